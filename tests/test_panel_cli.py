"""The command on panels: its numbers are the library's, and its words are flags."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from processes import firms

import wildsvar as ws
from wildsvar.cli import main
from wildsvar.cli.estimating import _estimate
from wildsvar.cli.flags import _parser
from wildsvar.cli.parsing import _parse, _spelt_out

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
SIZES = pd.Series(np.linspace(1, 3, 8), [f"f{i:03}" for i in range(8)])


@pytest.fixture(autouse=True)
def panel(tmp_path, monkeypatch):
    """The file firms.csv in the current folder, and its table."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("wildsvar.cli.writing._pictures", lambda *_: {"a": b""})
    monkeypatch.setitem(ws.Responses.calibrated.__kwdefaults__, "replications", 19)
    rng = np.random.default_rng(0)
    table = firms(rng, units=8)
    table["size"] = SIZES[table.index.get_level_values(0)].to_numpy()
    table["news"] = rng.standard_normal(40)[table.index.get_level_values(1) - 1990]
    table["sales"] = np.exp(table["y"] / 100)
    table.to_csv("firms.csv")
    return ws.read("firms.csv", unit="firm")


def results(line):
    return _estimate(_parse(f"{line} --draws 50".split()))


def fitted(data, lags=2, horizon=8, **options):
    return ws.fit(data, lags, horizon, draws=50, rng=0, **options)


def assert_same(found, expected):
    assert_allclose(found.estimate, expected.estimate, atol=1e-9)
    assert_allclose(found.draws, expected.draws, atol=1e-9)


def test_the_models_flags(panel):
    found = results(
        "firms.csv --unit firm --columns g sales --log sales --exog control --shock g "
        "--exclude 2000 2001 --time-effects --cluster unit --trend 1 --cumulative"
    )
    data = panel[["g"]].assign(sales=100 * np.log(panel["sales"]))
    options = {"exog": panel["control"], "exclude": ("2000", "2001"), "trend": 1}
    fit = fitted(data, time_effects=True, cluster="unit", **options)
    assert_same(found.results[""], fit.irf(ws.Cholesky("g")).cumulative())


def test_a_fixed_exposure_loses_no_row_and_a_changing_one_is_lagged(panel):
    fit = fitted(panel[["y"]], time_effects=True)
    line = "--unit firms.csv --columns y --observed news --time-effects --exposure"
    for name, exposure in {"size": SIZES, "state": panel["state"]}.items():
        expected = fit.irf(ws.ObservedShock(panel["news"], exposure=exposure))
        assert_same(results(f"{line} {name}").results[""], expected)


def test_states_multipliers_and_no_test_that_needs_a_var(panel):
    fit = fitted(panel[["g", "y"]])
    line = "firms.csv --unit --columns g y --lpiv z --shock g"
    plain = results(line)
    assert_same(plain.results[""], fit.irf(ws.LPIV(panel["z"], "g")))
    assert not plain.tests
    after = ws.ObservedShock(panel["z"], after="g", lags=1)
    observed = "firms.csv --unit --columns g y --observed z --after g --own-lags 1"
    assert_same(results(observed).results[""], fit.irf(after))
    found = results(f"{line} --multiplier --when state --above 0.5")
    high = (panel["state"] > 0.5).astype(float).where(panel["state"].notna())
    inside, outside = (
        fit.multiplier(ws.LPIV(panel["z"], "g", when=w)) for w in [high, 1 - high]
    )
    assert_same(found.results["state <= 0.5"], outside)
    assert f"p = {(inside - outside).test().pvalue:.3f}" in found.tests[0]


@pytest.mark.parametrize(
    ("freq", "dates", "lags", "horizon"),
    [("Y", 6, 1, 1), ("Y", 40, 2, 8), ("Q", 24, 3, 6), ("Q", 90, 4, 20)],
)
def test_defaults_suit_the_frequency_and_the_length(freq, dates, lags, horizon):
    table = firms(np.random.default_rng(1), 8, dates, missing=0)[["y"]]
    periods = pd.period_range("1990", periods=dates, freq=freq, name="date")
    table.index = pd.MultiIndex.from_product([SIZES.index.rename("firm"), periods])
    table.assign(sector=np.repeat([3, 7], 4 * dates)).to_csv("own.csv")
    expected = fitted(table, lags, horizon).irf(ws.Cholesky())
    assert_same(results("own.csv --unit").results[""], expected)


def test_a_short_panel_is_calibrated_unasked(capsys):
    table = firms(np.random.default_rng(2), 60, 12, missing=0)[["g"]]
    table.to_csv("short.csv")
    assert main(["short.csv", "--unit", "--draws", "50"]) == 0
    said = " ".join(capsys.readouterr().out.split())
    assert "--calibrated corrects it" in said and "bias of a short panel" in said
    expected = fitted(table, 1, 3).irf(ws.Cholesky()).calibrated(progress=False)
    written = pd.read_csv("wildsvar-output/calibrated.csv").query("band == 'pointwise'")
    assert_allclose(written["upper"], expected.bands()["upper"])


def test_unit_never_swallows_a_file():
    Path("b.csv").touch()
    Path("firm").touch()
    for line, unit, files in [
        ("--unit firms.csv b.csv", True, ["firms.csv", "b.csv"]),
        ("firms.csv --unit b.csv", True, ["firms.csv", "b.csv"]),
        ("--unit firm firms.csv", "firm", ["firms.csv"]),
        ("firms.csv --unit=b.csv", "b.csv", ["firms.csv"]),
    ]:
        flags = _parse(line.split())
        assert (flags.unit, flags.files) == (unit, files)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--time-effects", "--time-effects needs a panel, which --unit reads"),
        ("--cluster date", "--cluster needs a panel"),
        ("--observed z --exposure size", "--exposure needs a panel"),
        ("--unit --exposure size", "--exposure needs --observed or --lpiv"),
        ("--unit --proxy z --shock g", "--proxy is for one VAR"),
        ("--unit --volatility-iv z --shock g", "--volatility-iv is for one VAR"),
        ("--unit --long-run", "--long-run is for one VAR"),
        ("--unit --signs g=+", "--signs is for one VAR"),
        ("--unit --decomposition", "--decomposition is for one VAR"),
        ("--unit --estimator var", "--estimator var is for one VAR"),
        ("--unit --lags aic", "--lags aic is for one VAR"),
        ("--unit --scores paper", "--scores paper is for one VAR"),
        ("--unit company", "Pass --unit 'firm'."),
        ("--unit --log control", "in unit f000."),
        ("--unit --columns y --observed news --time-effects", "give an --exposure"),
        ("--unit --columns y --observed z --exposure news", "--exposure is the same"),
        ("--unit --columns y --observed z --exposure size --size sd", "Give --size"),
        ("--columns y", "as one panel, add --unit firm."),
    ],
)
def test_what_has_no_meaning_is_refused_in_flags(flags, message, capsys):
    assert main(["firms.csv", *flags.split()]) == 2
    said = capsys.readouterr().err
    assert message in said and "=" not in said


def test_one_unit_has_no_time_effects(panel, capsys):
    panel.loc[["f000"], ["y"]].to_csv("one.csv")
    assert main(["one.csv", "--unit", "firm", "--time-effects"]) == 2
    assert "--time-effects and --cluster unit need" in capsys.readouterr().err


def test_a_stacked_panel_needs_unit(capsys):
    table = firms(np.random.default_rng(3), 3, missing=0)[["g", "y"]]
    table.index = pd.MultiIndex.from_product([[1, 2, 3], range(1, 41)])
    table.to_csv("stacked.csv", index_label=["id", "t"])
    assert main(["stacked.csv", "--columns", "g", "y"]) == 2
    assert "as one series. Add --unit id." in capsys.readouterr().err
    found = results("stacked.csv --unit id --exclude 20 21").results[""]
    assert_same(found, fitted(table, 4, 10, exclude=(20, 21)).irf(ws.Cholesky()))


def test_every_released_abbreviation_keeps_its_flag(shared):
    today = _parser()._option_string_actions
    first, second = (
        json.loads((shared / f"released/{commit}/release.json").read_text())["flags"]
        for commit in ["bf76155", "0882de4"]
    )
    for released in [first, second]:
        for flag in released:
            for start in (flag[:k] for k in range(3, len(flag))):
                if sum(other.startswith(start) for other in released) == 1:
                    assert _spelt_out([start]) == [flag] and flag in today
