"""The US study's inputs, its conventional VAR, and its headline figures."""

import shutil

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.api import VAR

import wildsvar as ws
from wildsvar.data import datasets
from wildsvar.method.var import simulate_var
from wildsvar.studies.recursive_var import recursive_var
from wildsvar.studies.us_files import us_inputs

pytestmark = pytest.mark.filterwarnings("ignore::wildsvar.InferenceWarning")


@pytest.fixture(autouse=True)
def downloads(monkeypatch, request):
    """Stand in for FRED, and record the series that are asked for."""
    asked = []

    def fred(names, **_):
        asked.extend(names)
        folder = request.getfixturevalue("shared") / "data"
        return pd.concat(
            [
                pd.read_csv(folder / f"fred_{name}.csv", index_col=0, parse_dates=True)
                for name in ["monthly", "quarterly"]
            ],
            axis=1,
            sort=True,
        )[names]

    monkeypatch.setattr(datasets, "fred", fred)
    monkeypatch.delenv("WILDSVAR_DATA", raising=False)
    return asked


def test_the_folder_spares_the_download(shared, monkeypatch, downloads):
    monkeypatch.setenv("WILDSVAR_DATA", str(shared / "data"))
    inputs = us_inputs(market=False)
    assert not downloads
    assert list(inputs.data.index[[0, -1]].astype(str)) == ["1959-01", "2024-12"]
    assert inputs.calendar["scheduled"].any()
    assert str(shared) not in repr(inputs)


def test_without_a_folder_the_series_are_downloaded(shared, downloads):
    inputs = us_inputs()
    assert len(downloads) == 9
    assert inputs.market is None
    assert "scheduled" not in inputs.calendar
    assert_allclose(inputs.data, us_inputs(shared / "data", market=False).data)


def test_a_market_file_as_yfinance_saves_it_is_enough(shared, tmp_path):
    saved = shared / "data/as-saved/yfinance_3row_GSPC.csv"
    shutil.copy(saved, tmp_path / "sp500_daily.csv")
    inputs = us_inputs(tmp_path)
    assert ws.datasets.daily_volume_surprises(inputs.market).notna().any()
    assert "downloaded from FRED" in repr(inputs)


@pytest.mark.parametrize("name", ["", "absent"])
def test_a_folder_without_the_files_is_refused(tmp_path, name, downloads):
    with pytest.raises(ws.InputError, match=r"holds none of fred_monthly\.csv"):
        us_inputs(tmp_path / name)
    assert not downloads


def test_headline_figures(shared):
    inputs = us_inputs(shared / "data", market=False)
    fit = ws.fit(inputs.data, 12, 60, trend=6, scores="paper", draws=50, rng=0)
    shock = ws.VolatilityIV(ws.datasets.event_counts(inputs.calendar), "fed_funds")
    cholesky, meetings = (
        fit.irf(s, size=25) for s in [ws.Cholesky("fed_funds"), shock]
    )
    assert cholesky.estimate[24, 0, 0] == pytest.approx(-14.8, abs=0.05)
    assert meetings.estimate[24, 0, 0] == pytest.approx(-14.1, abs=0.05)
    assert meetings.first_stage.statistic == pytest.approx(1.83, abs=0.02)


@pytest.mark.parametrize(
    ("trend", "code"), [(None, "n"), (0, "c"), (1, "ct"), (2, "ctt")]
)
def test_recursive_var_equals_statsmodels(trend, code):
    data = ws.datasets.us_quarterly()
    table = recursive_var(data, 4, 12, "fed_funds", size=-0.25, trend=trend, draws=20)
    theirs = VAR(data.to_numpy()).fit(4, trend=code).orth_ma_rep(12)[:, :, 3]
    assert_allclose(
        table["estimate"], -0.25 * theirs.T.ravel() / theirs[0, 3], atol=1e-6
    )
    assert (table["lower"] <= table["upper"]).all()
    assert list(table) == list(ws.fit(data, 1, 2, draws=2).irf().bands())


@pytest.mark.slow
def test_recursive_var_bands_match_the_sampling_spread():
    """Each side's quantile range has a Monte Carlo error near 3%, the sample's too."""
    lag_matrices = np.array([[[0.5, 0.3], [-0.1, 0.4]], [[0.1, 0.0], [0.2, 0.1]]])
    mixing = np.array([[1.0, 0.5], [0.0, 2.0]])
    noise = np.random.default_rng(0).standard_normal((1000, 1000, 2)) @ mixing
    samples = simulate_var(lag_matrices, noise + np.array([3.0, -1.0]))
    paths = np.array([VAR(y).fit(2).orth_ma_rep(2)[:, :, 0] for y in samples])
    paths = (paths / paths[:, :1, :1]).swapaxes(1, 2).reshape(len(paths), -1)
    table = recursive_var(samples[0], 2, 2, "y0", level=0.8, rng=0)
    spread = np.diff(np.quantile(paths, [0.1, 0.9], axis=0), axis=0)[0]
    assert_allclose(table["upper"] - table["lower"], spread, rtol=0.2)


@pytest.mark.parametrize(
    "bad",
    [{"size": 0}, {"size": "sd"}, {"size": np.nan}, {"level": 90}, {"variable": "gnp"}],
)
def test_recursive_var_refuses(bad):
    arguments = {"lags": 2, "horizon": 4, "variable": "gdp"} | bad
    with pytest.raises(ws.InputError, match=next(iter(bad))):
        recursive_var(ws.datasets.us_quarterly(), **arguments)
