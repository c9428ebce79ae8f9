"""Each warning sounds where it should, is quiet elsewhere, and its advice works."""

import ast
import itertools
import re
import warnings

import numpy as np
import pandas as pd
import pytest
from processes import frame, monte_carlo_error

import wildsvar as ws
from wildsvar.method.var import simulate_var
from wildsvar.studies.processes import _disturbed_processes

US = ws.datasets.us_quarterly()
RATE = ws.Cholesky("fed_funds")


def about(topic, result):
    return [text for text in result.warnings if topic in text]


def advice(text):
    return ast.literal_eval(re.search(r"exclude=(.*)\.$", text)[1])


@pytest.mark.parametrize(
    "columns", [list(US), ["gdp"], ["gdp", "fed_funds"], ["unemployment", "prices"]]
)
def test_2020_is_named_and_the_advice_silences_the_warning(columns):
    with pytest.warns(ws.InferenceWarning, match="Outliers.*2020Q2"):
        fit = ws.fit(US[columns], 4, 20, draws=2)
    (text,) = about("Outliers", fit)
    assert text in fit.irf().warnings
    assert not ws.fit(US[columns], 4, 20, exclude=advice(text), draws=2).warnings


@pytest.mark.parametrize(
    "index",
    [
        pd.RangeIndex(200),
        pd.Index(1950 + np.arange(200) / 4),
        pd.date_range("2000-01-07", periods=200, freq="W-FRI"),
        pd.date_range("2000-01-01", periods=200, freq="h", tz="Europe/Paris"),
        pd.date_range("2000-01-31", periods=200, freq="ME"),
        pd.Index([f'row "{chr(200 + k)}"' for k in range(200)]),
    ],
    ids=["rows", "decimal years", "weeks", "hours", "month ends", "text"],
)
@pytest.mark.filterwarnings("ignore:The index of data")
def test_the_advice_suits_any_index_and_keeps_what_was_excluded(index):
    data = pd.DataFrame(np.random.default_rng(0).standard_normal((200, 2)), index)
    data.iloc[150] += [40, -25]
    first = (index[20], index[22])
    *notes, text = ws.fit(data * [1e-9, 1e9], 1, 4, exclude=first, draws=2).warnings
    again = ws.fit(data, 1, 4, exclude=advice(text), draws=2)
    assert list(again.warnings) == notes and len(notes) == isinstance(index[0], str)
    lost = set(index[1:]) - set(again.residuals.index)
    assert {*index[20:23], index[150]} <= lost and len(lost) <= 8


def test_quiet_on_the_embedded_data_to_2019_and_without_2020():
    for size in range(1, 6):
        for columns in itertools.combinations(US, size):
            assert not about("Outliers", ws.fit(US.loc[:"2019", list(columns)], 4, 4))
    assert not ws.fit(US, 4, 20, exclude=("2020", "2020")).warnings


@pytest.mark.parametrize("shape", [(60, 1), (80, 5), (240, 5), (900, 6)])
def test_quiet_on_heavy_tails(shape):
    rng = np.random.default_rng(0)
    fits = [ws.fit(rng.standard_t(8, shape), 2, 2, draws=2) for _ in range(100)]
    assert np.mean([bool(about("Outliers", fit)) for fit in fits]) <= 0.1


def test_a_simulated_pandemic_is_found_at_its_dates():
    process = _disturbed_processes()["Pandemic, 24 from the end"]
    rng, found = np.random.default_rng(0), []
    for _ in range(60):
        texts = about("Outliers", ws.fit(process.simulate(rng)[0], 4, 20, draws=2))
        found.append(bool(texts) and 215 <= np.min(advice(texts[0])) <= 219)
    assert np.mean(found) > 0.9 - 3 * monte_carlo_error(0.9, 60)


def test_pulse_dummies_point_to_exclude():
    quarters = ["2020Q2", "2020Q3"]
    pulses = US[[]].assign(**{quarter: US.index == quarter for quarter in quarters})
    (text,) = about("pulse dummies", ws.fit(US, 4, 20, exog=pulses))
    assert "'2020Q2', '2020Q3'" in text and advice(text) == tuple(quarters)


def test_other_dummies_are_not_pulses():
    steps = US[[]].assign(late=US.index.year > 1984, winter=US.index.quarter == 1)
    steps["recent"] = US.index.year >= 2017
    assert not about("pulse", ws.fit(US[:"2019"], 4, 20, exog=steps))
    weeks = np.eye(52)[np.arange(156) % 52, 1:]
    noise = np.random.default_rng(0).standard_normal(156)
    assert not about("pulse", ws.fit(noise, 1, 2, exog=weeks))


@pytest.mark.parametrize("events", [2, 4, 30])
def test_few_events_are_counted_and_are_not_called_outliers(events):
    rng = np.random.default_rng(0)
    dummy = np.isin(range(240), rng.choice(range(5, 220), events, replace=False)) * 1.0
    data = frame(np.column_stack([dummy, dummy + rng.standard_normal(240)]))
    fit, alone = ws.fit(data, 2, 8, draws=20), ws.fit(data[["b"]], 2, 8, draws=20)
    assert not fit.warnings and not about("events", fit.irf(ws.Cholesky("b")))
    for irf in [
        fit.irf(ws.Cholesky("a")),
        fit.irf(ws.Cholesky()),
        alone.irf(ws.ProxyIV(dummy, "b")),
        alone.irf(ws.VolatilityIV(1 - dummy, "b")),
    ]:
        assert len(about(f"about {events} events", irf)) == (events < 8)
        assert len(about("rests on", irf)) == (events < 8)


def test_the_warning_on_persistence_comes_once_and_with_the_responses():
    noise = np.random.default_rng(0).standard_normal((800, 2))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        ws.fit(simulate_var(0.5 * np.eye(2)[None], noise), 4, 60, trend=6).irf().bands()
        fit = ws.fit(noise.cumsum(axis=0), 4, 60, trend=6, draws=50)
        assert not caught
        irf = fit.irf(ws.Cholesky("y0"))
        irf.cumulative().bands("sup-t")
    assert [w.category for w in caught] == [ws.InferenceWarning]
    assert "coverage()" in irf.summary() and "calibrated()" in irf.summary()
    calibrated = irf.calibrated(replications=39, progress=False)
    assert not calibrated.warnings and not calibrated.cumulative().warnings


def test_shares_get_the_warning_of_their_responses():
    fit = ws.fit(US[:"2019"], 4, 20, trend=6, draws=20)
    assert about("far less often", fit.fevd(RATE))
    assert not ws.fit(US[:"2019"].diff(), 4, 20, draws=20).fevd(RATE).warnings


def test_a_short_normal_sample_is_not_said_to_rest_on_events():
    samples = np.random.default_rng(0).standard_normal((40, 24, 2))
    irfs = [ws.fit(y, 1, 2, draws=2).irf(ws.Cholesky("y0")) for y in samples]
    assert np.mean([bool(about("rests on", irf)) for irf in irfs]) <= 0.1


def test_a_sum_is_judged_on_its_own():
    changes = np.random.default_rng(0).standard_normal(200)
    irf = ws.fit(changes, 1, 40, trend=3, draws=20).irf()
    assert not irf.warnings
    with pytest.warns(ws.InferenceWarning, match="less often"):
        assert about("less often", irf.cumulative())
    assert not (irf.cumulative() - irf.cumulative()).warnings


def assert_agrees_with_coverage(irf, wording):
    """The worst cell, with an error of about 0.05, fits what the warning says."""
    table = irf.coverage(replications=60, progress=False).query("horizon > 0")
    worst = table["pointwise"].min()
    low, high = {"far": (0, 0.7), "cover": (0.7, 0.82), None: (0.7, 1)}[wording]
    assert low - 0.05 <= worst <= high + 0.05
    said = [
        re.search(r"(\w+) less often", text)[1] for text in about("less often", irf)
    ]
    assert said == [wording] * bool(wording)


@pytest.mark.parametrize(
    ("first", "trend", "wording"),
    [("1959", 6, "far"), ("1985", 0, "far"), ("1959", 0, None)],
)
def test_the_wording_agrees_with_coverage(first, trend, wording):
    fit = ws.fit(US[first:"2019"], 4, 20, trend=trend, draws=200, rng=0)
    assert_agrees_with_coverage(fit.irf(RATE), wording)


def test_a_moderate_shortfall_gets_the_milder_wording():
    fit = ws.fit(US.loc[:"2019", ["fed_funds"]], 4, 20, draws=200, rng=0)
    assert_agrees_with_coverage(fit.irf(), "cover")


def test_gertler_and_karadis_proxy_is_not_warned_of(shared):
    table = ws.read(shared / "data/gertler_karadi2015.csv")
    fit = ws.fit(table[["logip", "logcpi", "gs1", "ebp"]], 12, 48, draws=200, rng=0)
    assert_agrees_with_coverage(fit.irf(ws.ProxyIV(table["ff4_tc"], "gs1")), None)


def test_romer_and_romers_shock_is_said_to_fall_far_short(shared):
    table = ws.read(shared / "data/ramey2016_monetary.csv")
    data = table.loc["1969-03":, ["lip", "unemp", "lcpi", "lpcom", "ffr"]]
    shock = ws.ObservedShock(table["rrshockorig"], after=data.columns[:4])
    assert_agrees_with_coverage(ws.fit(data, 2, 48, draws=200, rng=0).irf(shock), "far")


def test_one_persistent_response_is_not_hidden_among_many():
    """The random walk's interval at horizon 40 covers about 0.4 of the time."""
    noise = np.random.default_rng(0).standard_normal((20, 160, 6))
    said = []
    for y in noise:
        y[:, 0] = y[:, 0].cumsum()
        irf = ws.fit(y, 1, 40, trend=1, draws=2).irf(ws.Cholesky("y0"))
        said.append(bool(about("far less often", irf)))
    assert np.mean(said) >= 0.8


@pytest.mark.parametrize("trend", [0, 1])
def test_stationary_data_are_not_warned_of(trend):
    noise = np.random.default_rng(0).standard_t(5, (20, 160, 4))
    for y in simulate_var(0.5 * np.eye(4)[None], noise):
        irf = ws.fit(y, 2, 20, trend=trend, draws=2).irf(ws.Cholesky())
        assert not about("less often", irf)


def test_a_short_panel_with_trends_is_said_to_fall_far_short():
    walks = np.random.default_rng(0).standard_normal((20, 30)).cumsum(axis=1)
    index = pd.MultiIndex.from_product([range(20), range(30)], names=["unit", "date"])
    fit = ws.fit(pd.DataFrame({"y": walks.ravel()}, index), 1, 6, trend=1, rng=0)
    assert_agrees_with_coverage(fit.irf(ws.Cholesky("y")), "far")
