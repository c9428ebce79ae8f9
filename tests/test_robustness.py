"""Variants of a result, against the refits that a user would write."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from processes import economy, firms

import wildsvar as ws

DATA, SERIES = economy(rows=160)
STATE = pd.Series(np.arange(160) // 10 % 2, DATA.index)
PANEL = firms(np.random.default_rng(0), units=30)
QUICK = {"replications": 19, "progress": False, "workers": 1}
Z, V = SERIES["z"], SERIES["v"]

RESULTS = {
    "reduced form": lambda f: f.irf(),
    "Cholesky": lambda f: f.irf(ws.Cholesky(), "var", "sd", horizon=9),
    "weighted": lambda f: f.irf(ws.Cholesky("y"), "weighted", size=0.25),
    "volatility": lambda f: f.irf(ws.VolatilityIV((Z**2).to_numpy(), "g")),
    "remedy": lambda f: f.irf(ws.VolatilityIV(Z**2, "g", exclusive=False)),
    "proxy": lambda f: f.irf(ws.ProxyIV(V, "y")),
    "proxies": lambda f: f.irf(ws.ProxyIV(SERIES, ["g", "y"])),
    "long run": lambda f: f.irf(ws.LongRun()).cumulative("g"),
    "max share": lambda f: f.irf(ws.MaxShare("y", 4)),
    "short run": lambda f: f.irf(ws.ShortRun(B=np.tril(np.full((3, 3), np.nan)))),
    "custom": lambda f: f.irf(ws.Custom(lambda var: var.sigma[:, 0], "g")),
    "signs": lambda f: -f.irf(ws.Signs({"g": "+", "r": "-"}, 1)),
    "shares": lambda f: f.fevd(ws.Cholesky("y"), cumulative=["g"]),
    "multiplier": lambda f: f.multiplier(ws.LPIV(Z, "g")),
    "renamed": lambda f: (
        f.irf(ws.Cholesky()).rename({"g": "G"}, {"r": "R"}).flipped("G")
    ),
    "two states": lambda f: (
        f.irf(ws.ObservedShock(Z, when=STATE)).cumulative()
        - f.irf(ws.ObservedShock(Z, when=1 - STATE)).cumulative()
    ).flipped(),
}


def fitted(**options):
    usual = {"data": DATA, "lags": 2, "horizon": 6, "draws": 199, "rng": 0}
    return ws.fit(**usual | options)


def variant(table, start):
    return table[table["variant"].str.startswith(start)]


def assert_same(rows, result):
    bands = result.bands()
    assert rows["response"].tolist() == bands["response"].tolist()
    for column in {"estimate", "set_lower", "set_upper"} & set(bands):
        assert_allclose(rows[column], bands[column], rtol=1e-7, atol=1e-10)


@pytest.mark.parametrize("name", RESULTS)
def test_each_variant_is_the_users_own_refit(name):
    result = RESULTS[name](fitted())
    table = result.robustness()
    assert not table.failures and len(table.variants) == 7
    assert table["variant"].unique().tolist() == ["baseline", *table.variants]
    assert set(table["shock"]) == set(result.labels.shocks)
    assert_same(variant(table, "baseline"), result)
    for own, changes in table.variants.items():
        assert_same(variant(table, own), RESULTS[name](fitted(**changes, draws=2)))
    assert all(own in " ".join(table.summary().split()) for own in table.variants)


def test_the_usual_variants_are_what_their_names_say():
    make = RESULTS["proxy"]
    table = make(fitted(lags=4, trend=1)).robustness()
    assert [*table][:5] == ["variant", "shock", "response", "horizon", "estimate"]
    dates = [*table.variants][-1].split("touch ")[1].split(", ")
    expected = {
        "2 lags": {"lags": 2},
        "8 lags": {"lags": 8},
        "constant only": {"trend": 0},
        "quadratic trend": {"trend": 2},
        "early sample, to 1979Q4": {"data": DATA[:"1979"]},
        "late sample, from 1980Q1": {"data": DATA["1980":]},
        "without": {"exclude": [(d[:6], d[-6:]) for d in dates]},
    }
    for name, changes in expected.items():
        assert_same(
            variant(table, name), make(fitted(**{"lags": 4, "trend": 1} | changes))
        )


def test_a_planted_outlier_is_among_the_dates_left_out():
    data, news = DATA.copy(), Z.copy()
    news["1975Q2"], data.loc["1975Q2":"1976Q4"] = 6, data["1975Q2":"1976Q4"] - 9
    table = fitted(data=data).irf(ws.ObservedShock(news)).robustness()
    assert "1975Q2" in [*table.variants][-1]


def test_a_late_instrument_is_shared_between_the_halves():
    table = fitted().irf(ws.ProxyIV(V["1984":], "y")).robustness()
    assert "early sample, to 1991Q4" in table.variants and not table.failures


@pytest.mark.parametrize("form", [pd.DataFrame, np.asarray])
def test_the_fits_own_exclusions_stay_and_dummies_go_with_their_periods(form):
    dummies = pd.DataFrame(
        {d: DATA.index == d for d in ["1965Q1", "1990Q1"]}, DATA.index
    )
    options = {"exog": form(dummies), "exclude": zip(["1970"], ["1970"], strict=True)}
    table = fitted(**options).irf().robustness()
    assert not table.failures
    early = {"data": DATA[:"1980Q2"], "exclude": ("1970", "1970")}
    rows = variant(table, "early sample, to 1980Q2")
    assert_same(rows, fitted(**early, exog=dummies["1965Q1"]).irf())


@pytest.mark.parametrize(
    "index",
    [
        pd.RangeIndex(160),
        pd.Index(1960 + np.arange(160) / 12).round(2),
        pd.date_range("2000-01-31", periods=160, freq="ME"),
        pd.bdate_range("2000-01-03", periods=160, tz="Europe/Berlin"),
        pd.date_range("2000-01-01 16:00", periods=160, freq="h"),
        pd.period_range("1960Q1", periods=160, freq="Q-MAR"),
        pd.Index(DATA.index.astype(str)),
    ],
    ids=lambda index: str(index.dtype),
)
def test_halves_on_any_calendar_and_in_any_order(index):
    table = (
        fitted(
            data=DATA.set_axis(index)[::-1]
            if index.dtype.kind not in "if"
            else DATA.set_axis(index)
        )
        .irf()
        .robustness()
    )
    assert not table.failures
    assert_same(variant(table, "early"), fitted(data=DATA[:80]).irf())
    assert_same(variant(table, "late"), fitted(data=DATA[80:]).irf())


@pytest.mark.parametrize("cluster", ["date", "unit"])
def test_panels(cluster):
    def made(table=PANEL, **changes):
        options = {"cluster": cluster, "time_effects": True} | changes
        return fitted(data=table[["g", "y"]], **options).irf(ws.LPIV(PANEL["z"], "g"))

    table, (firm, year) = made().robustness(), map(PANEL.index.get_level_values, [0, 1])
    assert not table.failures
    assert_same(variant(table, "4 lags"), made(lags=4))
    assert_same(variant(table, "linear trend"), made(trend=1))
    assert_same(variant(table, "early sample, to 2009"), made(PANEL[year <= 2009]))
    assert_same(variant(table, "late sample, from 2010"), made(PANEL[year > 2009]))
    name, changes = [*table.variants.items()][-1]
    if cluster == "unit":
        gone = name.removeprefix("without ").split(", ")
        assert len(gone) == 3
        changes = {"table": PANEL[~firm.isin(gone)]}
    assert_same(variant(table, name), made(**changes))


def test_the_users_variants_may_change_variables_and_horizons(no_layout):
    def made(**changes):
        return fitted(**changes).irf(ws.Cholesky("y")).rename("Y", {"r": "R"})

    variants = {"no r": {"data": DATA[["g", "y"]]}, 2: {"horizon": 9, "lags": "aic"}}
    table = made().robustness(variants)
    assert_same(variant(table, "2"), made(horizon=9, lags="aic"))
    without = fitted(data=DATA[["g", "y"]]).irf(ws.Cholesky("y"))
    assert_same(variant(table, "no r"), without)
    figure = pickle.loads(pickle.dumps(table)).plot(horizons=(0, 4))
    for ax, name in zip(figure.axes, ["g", "y", "R"], strict=True):
        thin = [line.get_ydata() for line in ax.lines if line.get_marker() != "None"]
        rows = variant(table, "2").query(f"response == {name!r}")
        assert_array_equal(thin[1], rows["estimate"][:5])
        assert np.isnan(thin[0]).all() == (name == "R")
    assert {"baseline", "no r", "2"} <= {t.get_text() for t in figure.legends[0].texts}


def test_a_variant_that_fails_is_reported_and_the_others_come():
    result = fitted().irf(ws.VolatilityIV(DATA.index.year < 1970, "g"))
    with pytest.warns(UserWarning, match="'late sample.*could not be fitted.*constant"):
        table = result.robustness()
    assert [*table.failures] == ["late sample, from 1980Q1"]
    assert table["variant"].nunique() == 7
    assert "Not fitted    late sample" in table.summary()
    with pytest.warns(UserWarning, match="lags must be"):
        alone = result.robustness({"<b>": {"lags": -1}})
    assert "&lt;b&gt;: lags must be" in alone.summary()._repr_html_()


@pytest.mark.parametrize("kind", ["pointwise", "sup-t", "anderson-rubin"])
def test_the_summary_names_exactly_those_that_leave_the_band(kind):
    result = fitted().irf(ws.ProxyIV(V, "y"))
    table = result.robustness()
    both = table.merge(result.bands(kind, 0.5), on=["shock", "response", "horizon"])
    out = ~both["estimate_x"].between(both["lower"] - 1e-9, both["upper"] + 1e-9)
    text, left = " ".join(table.summary(kind, 0.5).split()), set(both["variant"][out])
    assert 0 < len(left) < 7
    assert {name for name in table.variants if f"Leaves it {name}:" in text} == left


def test_a_calibrated_result_is_compared_through_its_plain_estimate():
    walk = np.random.default_rng(0).standard_normal(120).cumsum()
    quick = fitted(data=walk, lags=1, horizon=20, trend=6).irf()
    calibrated = quick.calibrated(**QUICK)
    bands = calibrated.bands(level=0.3)
    assert (quick.estimate.ravel() < bands["lower"]).any()  # the bias is that large
    table = calibrated.robustness({"same": {}})
    assert_same(variant(table, "baseline"), quick)
    summary = table.summary(level=0.3)
    assert "Leaves it" not in summary and "Close         same" in summary


def test_a_band_that_misses_its_own_estimate_blames_no_variant():
    shares = fitted().fevd(ws.Cholesky(), "var")
    bands = shares.bands(level=0.2)
    assert (bands["estimate"] < bands["lower"]).any()  # squares of small numbers
    assert "Leaves it" not in shares.robustness({"same": {}}).summary(level=0.2)


def test_what_a_variant_lacks_is_named():
    other = {"data": DATA.rename(columns={"g": "h"})}
    table = (
        fitted().irf(ws.Cholesky("y")).cumulative(["g", "r"]).robustness({"h": other})
    )
    assert_same(
        variant(table, "h"), fitted(**other).irf(ws.Cholesky("y")).cumulative("r")
    )
    assert "Not compared  h: g at 0 to 6" in table.summary()


def test_a_reordered_difference_keeps_each_shocks_name():
    def made(**changes):
        fit = fitted(**changes)
        return fit.irf(ws.Cholesky(), "smoothed") - fit.irf(ws.Cholesky())

    changes, result = {"data": DATA[["r", "y", "g"]], "lags": 1}, made()
    rows = variant(result.robustness({"v": changes}), "v")
    assert_same(rows, made(**changes))
    assert rows["shock"].unique().tolist() == [*result.labels.shocks[::-1]]


def test_later_edits_of_the_data_change_nothing():
    data, summed = DATA.copy(), ["g"]
    result = fitted(data=data).irf().cumulative(summed)
    data[:], summed[0] = 0.0, "y"
    assert_same(variant(result.robustness({"same": {}}), "same"), result)


@pytest.mark.parametrize(
    ("variants", "message"),
    [
        ({}, "variants must be a dict"),
        ({"lags": 8}, "variants must be a dict"),
        ([{"lags": 8}], "variants must be a dict"),
        ({"baseline": {"lags": 8}}, "'baseline' is the result itself"),
        ({"a": {"estimator": "var"}}, "changes 'estimator', which fit does not take"),
    ],
)
def test_bad_variants_are_refused(variants, message):
    with pytest.raises(ws.InputError, match=message):
        fitted().irf().robustness(variants)


def test_a_result_without_a_history_says_so():
    with pytest.raises(ws.InputError, match="did not come from"):
        replace(fitted().irf(), _history=None).cumulative().robustness()
