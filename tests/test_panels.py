"""What users do with a panel: indexes, series, results, calibration and mistakes."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from processes import cells, firms

import wildsvar as ws
from wildsvar.calibration.simulating import _simulation_of
from wildsvar.engine.recipes import _model_of
from wildsvar.engine.sources import _without_draws
from wildsvar.studies.panels import _panel_designs

TABLE = firms(np.random.default_rng(0))
DATA, Z = TABLE[["g", "y"]], TABLE["z"]
COMMON, EXPOSURE = Z.groupby("year").mean(), TABLE["state"].groupby("firm").mean()


def quick(data=DATA, lags=1, horizon=3, **options):
    return ws.fit(data, lags, horizon, draws=200, rng=0, **options)


def kinds(result):
    return {caveat.kind for caveat in result.warnings}


def relabelled(table, dates=None, units=None, names=("firm", "year")):
    levels = [table.index.get_level_values(k) for k in range(2)]
    new = [
        k if f is None else f(k) for k, f in zip(levels, [units, dates], strict=True)
    ]
    return table.set_axis(pd.MultiIndex.from_arrays(new, names=names))


def quarters(years):
    return pd.PeriodIndex.from_ordinals(years - 1990, freq="Q")


def numbered(units):
    return units.str[1:].astype(int) + 1


def fiscal_ends(table):
    late = numbered(table.index.get_level_values(0)) % 3
    months = 3 * (table.index.get_level_values(1) - 1990) + late
    ends = pd.PeriodIndex.from_ordinals(months, freq="M").to_timestamp(how="end")
    return relabelled(table, lambda _: ends.normalize())


FORMS = {
    "date first": lambda t: t.swaplevel(),
    "shuffled": lambda t: t.sample(frac=1, random_state=0),
    "periods": lambda t: relabelled(t, quarters),
    "stamps": lambda t: relabelled(t, lambda y: quarters(y).to_timestamp()),
    "text": lambda t: relabelled(t, lambda y: quarters(y).astype(str)).swaplevel(),
    "weeks": lambda t: relabelled(t, lambda y: pd.to_datetime(7 * y, unit="D")),
    "half years": lambda t: relabelled(
        t, lambda y: quarters(2 * y - 1990).to_timestamp()
    ),
    "ids like years": lambda t: relabelled(
        t, lambda y: y - 1900, lambda u: numbered(u) + 1700, ["gvkey", "x"]
    ),
    "a wave first": lambda t: relabelled(
        t, lambda y: y - 1900, numbered, ["country", "wave"]
    ).swaplevel(),
    "every fifth year": lambda t: relabelled(t, lambda y: 5 * y - 8100),
    "decimal years": lambda t: relabelled(t, lambda y: np.round(1800 + y / 12, 2)),
    "year and month": lambda t: relabelled(
        t, lambda y: 100 * (y // 12 + 1800) + y % 12 + 1
    ),
    "two counters": lambda t: relabelled(t, lambda y: y - 1990, numbered, [None, None]),
    "named counter first": lambda t: relabelled(
        t, lambda y: y - 1990, numbered, ["id", "t"]
    ).swaplevel(),
    "unnamed years first": lambda t: relabelled(
        t, None, numbered, [None, None]
    ).swaplevel(),
    "categories": lambda t: relabelled(t, pd.CategoricalIndex, pd.CategoricalIndex),
    "nullable": lambda t: t.astype("Float64"),
    "fiscal ends": fiscal_ends,
}


@pytest.mark.filterwarnings("ignore:The units of")
@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_index_gives_one_result(form):
    def result(table):
        fit = quick(table[["g", "y"]], exog=table["control"], time_effects=True)
        return fit.irf(ws.LPIV(table["z"], "g")).bands("sup-t")

    table = TABLE.drop(2005, level="year")  # a date that no unit has
    expected = result(table)
    assert_allclose(result(FORMS[form](table)).iloc[:, 3:], expected.iloc[:, 3:], 1e-8)


def test_twelve_named_units_are_no_months_and_a_year_with_its_month_is_no_panel():
    twelve = TABLE.loc[:"f011", ["y"]]
    named = relabelled(twelve, None, numbered, ["industry", "year"]).swaplevel()
    assert_allclose(quick(named).irf().estimate, quick(twelve).irf().estimate)
    unnamed = relabelled(twelve, None, numbered, [None, None])
    assert_allclose(quick(unnamed).irf().estimate, quick(twelve).irf().estimate)
    for names in [["year", "month"], [None, None], ["year", "q"]]:
        with pytest.raises(ws.InputError, match="several levels"):
            quick(named.rename_axis(names))


def test_a_series_may_be_an_array_a_column_or_one_value_for_each_date_or_unit():
    fit, (units, years) = quick(), (DATA.index.get_level_values(k) for k in range(2))
    column = COMMON[years].set_axis(DATA.index)
    large = EXPOSURE.median() < EXPOSURE
    first, *others = (
        fit.irf(ws.ObservedShock(series, when=when)).estimate
        for series, when in [
            (COMMON, large),
            (column.swaplevel().sort_index(), large.rename_axis(None)),
            (column.to_numpy(), large[units].to_numpy()),
        ]
    )
    only = quick(DATA[large[units].to_numpy()]).irf(ws.ObservedShock(COMMON)).estimate
    for found in [*others, only]:
        assert_allclose(found, first)


@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_units_levels_and_effects_change_nothing(scale):
    years = DATA.index.get_level_values("year").to_numpy()
    moved = (DATA + 1e4 + np.sin(years)[:, None]) * [scale, 1 / scale]
    results = [
        quick(data, time_effects=True)
        .irf(ws.LPIV(Z * k, "g"))
        .calibrated(replications=19, progress=False)
        for data, k in [(DATA, 1), (moved, scale)]
    ]
    plain, other = (cells(result.bands(), "upper")[..., 0] for result in results)
    assert_allclose(other * [1, scale**2], plain, rtol=0.02)


def test_a_series_by_date_is_not_taken_for_one_by_unit():
    data = relabelled(DATA, lambda y: y - 1989, numbered, ["id", "t"])
    series = COMMON.set_axis(COMMON.index - 1989)[:36]
    expected = quick(data).irf(ws.ObservedShock(series.rename_axis("t"))).estimate
    for name in [None, "time"]:
        found = quick(data).irf(ws.ObservedShock(series.rename_axis(name)))
        assert_allclose(found.estimate, expected)
    with pytest.raises(ws.InputError, match="could be units or dates"):
        quick(data, exog=series.rename_axis(None))


def test_values_that_no_regression_uses_change_nothing():
    years = DATA.index.get_level_values("year")
    late, huge = (
        ws.ObservedShock(Z[years > 2000]),
        DATA.mask(np.c_[years == 1992].repeat(2, 1), 1e13),
    )
    assert_allclose(quick(huge).irf(late).draws, quick().irf(late).draws, atol=1e-9)
    fit, junk = quick(exclude=(2005, 2006)), Z.mask(years.isin([2005, 2006]), np.inf)
    for shock in [
        lambda z: ws.ObservedShock(z, lags=3),
        lambda z: ws.ObservedShock(COMMON, exposure=z),
    ]:
        assert_allclose(fit.irf(shock(junk)).estimate, fit.irf(shock(Z)).estimate)


@pytest.mark.parametrize("trend", [0, 1])
def test_units_that_their_effects_fit_exactly_do_not_count(trend):
    brief = firms(np.random.default_rng(1), units=600, periods=2, missing=0)
    table = pd.concat([TABLE, relabelled(brief, None, lambda u: "brief " + u)])
    found, expected = (
        quick(t[["g", "y"]], trend=trend).irf(ws.ObservedShock(t["z"]), size="sd")
        for t in [table, TABLE]
    )
    assert found.summary() == expected.summary()


@pytest.mark.parametrize("noise", [0, 1e-3, 0.03])
def test_a_variable_that_nearly_repeats_others_leaves_calibration_alone(noise):
    """With 39 samples a critical value has a Monte Carlo error of about 15%."""
    total = DATA.sum(axis=1, skipna=False) + noise * TABLE["control"].fillna(0)
    irfs = [
        quick(data).irf(ws.ObservedShock(Z)) for data in [DATA.assign(n=total), DATA]
    ]
    found, plain = (
        irf.calibrated(replications=39, progress=False).bands()[:8] for irf in irfs
    )
    assert ((found["estimate"] - plain["estimate"]).abs() < plain["se"]).all()
    assert np.median(found["se"] / plain["se"]) == pytest.approx(1, abs=2 * 0.15)


def test_a_panel_has_all_that_a_result_has(tmp_path):
    fit, state = quick(), TABLE["state"] > 0.5
    irf = fit.irf(ws.LPIV(Z, "g"))
    for kind in ["pointwise", "hac", "sup-t", "bonferroni", "anderson-rubin"]:
        bands = irf.cumulative("y").bands(kind)
        assert bands["estimate"].between(bands["lower"], bands["upper"]).all()
    gap = fit.irf(ws.LPIV(Z, "g", when=state)) - fit.irf(ws.LPIV(Z, "g", when=~state))
    assert irf.test("y").pvalue < 0.01 and gap.test().cells == 7
    assert len(fit.multiplier(ws.LPIV(Z, "g")).first_stage) == 4
    assert len(fit.irf(ws.Cholesky(), size="sd").plot().axes) == 4
    assert "tabular" in irf.to_latex() and "anderson" in irf.to_csv(
        bands="anderson-rubin"
    )
    assert pickle.loads(pickle.dumps(irf)).bands().equals(irf.bands())
    rows = DATA.join(Z).reindex(pd.MultiIndex.from_product(DATA.index.levels))
    complete = rows.join(rows.groupby(level=0).shift().add_suffix("1")).notna()
    count = complete.drop(columns="y").all(axis=1).sum()
    summary = " ".join(irf.summary().split())
    assert "Units 14 Dates 39 on impact and 36 at" in summary
    assert f"{count} on impact" in summary


def test_a_standard_deviation_is_that_of_the_pooled_residuals():
    table = firms(np.random.default_rng(1), missing=0)[["g", "y"]]
    both = table.join(table.groupby(level=0).shift().add_suffix("1")).dropna()
    both = (both - both.groupby(level=0).transform("mean")).to_numpy()
    errors = (
        both[:, :2] - both[:, 2:] @ np.linalg.lstsq(both[:, 2:], both[:, :2], None)[0]
    )
    sigma, fit = errors.T @ errors / len(errors), quick(table)
    found = fit.irf(ws.Cholesky(), size="sd")
    assert_allclose(found.estimate[0], np.linalg.cholesky(sigma))
    assert_allclose(fit.irf(size="sd").estimate[0], np.diag(np.diag(sigma) ** 0.5))
    se = found.bands("hac")["se"].iloc[0]  # from 39 dates, so within about 12%
    assert se == pytest.approx((sigma[0, 0] / 2 / len(errors)) ** 0.5, rel=3 * 0.12)


def test_a_variable_that_the_effects_absorb_does_not_respond():
    world_rate = COMMON[DATA.index.get_level_values("year")].to_numpy()
    irf = quick(DATA.assign(rate=world_rate), time_effects=True).irf(
        ws.ObservedShock(Z)
    )
    for result in [irf, irf.calibrated(replications=19, progress=False)]:
        assert result.test("rate").cells == 0 and not result.estimate[:, 2].any()
    without = quick(time_effects=True).irf(ws.ObservedShock(Z))
    assert_allclose(irf.estimate[:, :2], without.estimate)


LONG = firms(np.random.default_rng(2), units=8, periods=400)
WORLDS = {
    "recursive": lambda t: ({}, ws.Cholesky()),
    "reduced form": lambda t: ({"trend": 1}, None),
    "after": lambda t: (
        {"exog": t["control"]},
        ws.ObservedShock(t["z"], after="g", lags=2),
    ),
    "two instruments": lambda t: ({"time_effects": True}, ws.LPIV(t[["z", "v"]], "g")),
    "common": lambda t: ({}, ws.ObservedShock(t["z"].groupby("year").mean())),
    "exposure": lambda t: (
        {},
        ws.ObservedShock(t["z"].groupby("year").mean(), exposure=t["state"]),
    ),
    "own instrument": lambda t: ({"exclude": (2100, 2110)}, ws.LPIV(t["g"], "g")),
}


@pytest.mark.parametrize("name", WORLDS)
def test_a_long_worlds_estimates_are_centred_on_its_truth(name):
    """The mean of 25 samples has an error of 0.2 s.e., and the bias is below 0.3."""
    options, shock = WORLDS[name](LONG)
    irf = quick(LONG[["g", "y"]], horizon=2, **options).irf(shock)
    simulation = _simulation_of(irf._model.lp, irf._recipe)
    world = simulation.worlds(np.random.SeedSequence(0), checking=True)[0]
    replays = world._replays(irf._recipe, np.arange(25))
    found = [_without_draws(_model_of(lp), recipe).estimate for lp, recipe in replays]
    truth, se = world.truth(irf._recipe), cells(irf.bands("hac"), "se")
    assert (np.abs(np.mean(found, axis=0) - truth) <= (0.3 + 3 * 0.2) * se + 1e-9).all()
    assert (np.abs(irf.estimate - truth) <= 3.5 * se + 1e-9).all()
    assert_allclose(np.std(found, axis=0), se, rtol=0.5, atol=1e-9)


@pytest.mark.parametrize(
    ("units", "cluster"), [(300, "date"), (300, "unit"), (2400, "date")]
)
def test_calibration_removes_the_bias_of_a_short_panel(units, cluster):
    """The largest panel is simulated a group of its units at a time."""
    process = replace(_panel_designs()["Short"], units=units)
    irf = process.estimate(
        process.simulate(np.random.default_rng(0)), cluster=cluster, rng=0
    )
    told = []
    calibrated = irf.calibrated(
        replications=40, progress=lambda *done: told.append(done)
    )
    before, after = (result.bands().iloc[-1] for result in [irf, calibrated])
    assert before["upper"] < process.truth[-1] - 2 * before["se"]
    assert abs(after["estimate"] - process.truth[-1]) < 3 * after["se"]
    assert kinds(irf) == {"persistence"} and not calibrated.warnings
    assert told[-1] == (40, 40)


def test_coverage_shows_what_clustering_by_unit_does():
    """With 30 samples and 9 horizons a mean rate has an error of at most 0.09."""
    process = _panel_designs()["Countries"]
    table, rates = process.simulate(np.random.default_rng(0)), {}
    for cluster in ["unit", "date"]:
        irf = process.estimate(table, cluster=cluster, rng=0)
        assert ("units move together" in kinds(irf)) == (cluster == "unit")
        rates[cluster] = irf.coverage(replications=30, progress=False)[
            "pointwise"
        ].mean()
    assert rates["unit"] < 0.55 + 2 * 0.09 and rates["date"] > 0.85 - 2 * 0.09


def test_sums_differences_multipliers_and_sets_calibrate():
    fit, options = quick(), {"replications": 19, "progress": False}
    irf = fit.irf(ws.LPIV(Z, "g"))
    first, later = irf.cumulative().calibrated(**options), irf.calibrated(**options)
    assert_allclose(
        cells(first.bands(), "upper"), cells(later.cumulative().bands(), "upper")
    )
    gap = (irf - fit.irf(ws.Cholesky("g"))).calibrated(**options)
    assert gap.test().cells == 7
    sets = fit.multiplier(ws.LPIV(Z, "g")).calibrated(**options).bands("anderson-rubin")
    output = sets.query("response == 'y'")
    assert ((output["estimate"] - 0.5).abs() < 3 * output["se"]).all()
    assert (output["shape"] == "interval").all()


def test_calibration_does_not_narrow_a_band_that_one_date_dominates():
    fit, series = quick(), COMMON.mask(COMMON.index == 2010, 30)
    for irf in [
        fit.irf(ws.ObservedShock(series)),
        fit.irf(ws.ObservedShock(series)).cumulative(),
    ]:
        bands = irf.calibrated(replications=19, progress=False).bands()
        assert (
            bands["upper"] - bands["lower"] >= 2 * 1.645 * irf.bands("hac")["se"]
        ).all()


def test_workers_change_nothing():
    irf = quick(time_effects=True).irf(ws.ObservedShock(COMMON, exposure=EXPOSURE))
    one, two = (
        irf.calibrated(replications=20, workers=k, progress=False) for k in [1, 2]
    )
    assert_allclose(one.draws, two.draws, atol=1e-10)


def test_few_dates_units_or_events_get_a_caveat():
    recent = TABLE[TABLE.index.get_level_values("year") > 2015]
    assert "few clusters" in kinds(quick(recent[["g", "y"]]).irf(ws.Cholesky("g")))
    assert "few clusters" in kinds(quick(cluster="unit").irf(ws.Cholesky("g")))
    events = pd.Series(COMMON.index % 10 == 5, COMMON.index)
    assert "few events" in kinds(quick().irf(ws.ObservedShock(events)))
    assert "own state" in kinds(quick().irf(ws.ObservedShock(Z, when=Z > 0)))
    assert "weak" in kinds(quick().irf(ws.LPIV(TABLE["control"], "g")))
    assert not quick(LONG[["g", "y"]]).irf(ws.LPIV(LONG["z"], "g")).warnings


def test_units_without_an_exposure_are_named():
    with pytest.warns(UserWarning, match="2 of the 14 units.*f000, f001"):
        irf = quick().irf(ws.ObservedShock(COMMON, exposure=EXPOSURE[2:]))
    assert "Units 12" in " ".join(irf.summary().split())


FIT, TIMED = quick(), quick(time_effects=True)
ONE_DATE = pd.Series(COMMON.index == 2000, COMMON.index)
REFUSED = [
    ("common to all units", lambda: TIMED.irf(ws.ObservedShock(COMMON))),
    ("common to all units", lambda: TIMED.irf(ws.LPIV(Z * 0 + COMMON, "g"))),
    (
        "Time effects absorb",
        lambda: quick(DATA.assign(g=Z * 0 + COMMON), time_effects=True).irf(
            ws.Cholesky("g")
        ),
    ),
    ("explain 'g' or its instrument", lambda: FIT.irf(ws.LPIV(Z, "g", after="g"))),
    ("explain 'z' exactly", lambda: quick(exog=Z).irf(ws.ObservedShock(Z))),
    ("'f000' has 1990 twice.*rows 1 and", lambda: quick(pd.concat([DATA, DATA[:1]]))),
    ("twice in the series", lambda: FIT.irf(ws.ObservedShock(pd.concat([Z, Z[:1]])))),
    ("needs one VAR", lambda: FIT.irf(ws.ProxyIV(Z, "g"))),
    ("needs one VAR", lambda: FIT.irf(ws.VolatilityIV("internal", "g"))),
    ("needs one VAR", lambda: FIT.irf(ws.Signs({"g": "+"}))),
    ("needs one VAR", lambda: FIT.irf(ws.LongRun())),
    ("needs one VAR", lambda: FIT.irf(ws.MaxShare("g", 2))),
    ("needs one VAR", lambda: FIT.irf(None, "weighted")),
    ("needs one VAR", lambda: FIT.irf(ws.Cholesky(), "var")),
    ("needs one VAR", lambda: FIT.fevd(ws.Cholesky())),
    ("needs one VAR", lambda: FIT.shocks(ws.Cholesky())),
    ("needs one VAR", lambda: FIT.decomposition(ws.Cholesky())),
    ("needs one VAR", lambda: FIT.covariance()),
    ("needs one VAR", lambda: FIT.bootstrap(lambda theta: 1)),
    ("needs one VAR", lambda: FIT.var()),
    ("needs one VAR", lambda: FIT.specification_test()),
    ("needs one VAR", lambda: FIT.residuals),
    ("needs one VAR", lambda: FIT.sigma),
    ("compares VARs", lambda: quick(lags="aic")),
    ("max_lags", lambda: quick(max_lags=3)),
    ("scores, for a panel", lambda: quick(scores="paper")),
    ("1 with cluster='unit'", lambda: quick(cluster="unit", bandwidth=3)),
    ("cluster must be", lambda: quick(cluster="firm")),
    ("several units", lambda: quick(DATA.loc[["f000"]], time_effects=True)),
    ("are for panels", lambda: quick(np.arange(50.0) ** 2 % 7, time_effects=True)),
    ("are for panels", lambda: quick(np.arange(50.0) ** 2 % 7, cluster="unit")),
    (
        "one time series",
        lambda: quick(np.arange(50.0) ** 2 % 11).irf(
            ws.ObservedShock(np.ones(50), exposure=EXPOSURE)
        ),
    ),
    ("too few for lags", lambda: quick(horizon=40)),
    ("too few complete rows", lambda: FIT.irf(ws.ObservedShock(COMMON[:3]))),
    ("fall in one date", lambda: FIT.irf(ws.ObservedShock(ONE_DATE))),
    (
        "horizon 2, all events",
        lambda: FIT.irf(ws.ObservedShock(ONE_DATE | (ONE_DATE.index == 2028))),
    ),
    (
        "fall in one date",
        lambda: quick(DATA.assign(g=Z * 0 + ONE_DATE)).irf(ws.Cholesky("g")),
    ),
    ("same in every unit", lambda: quick(Z * 0 + COMMON, cluster="unit")),
    ("too uneven", lambda: quick(relabelled(DATA, lambda y: 10 * (y // 4) + y % 4))),
    (
        "rows in common",
        lambda: (
            FIT.irf(ws.ObservedShock(COMMON[:20]))
            - FIT.irf(ws.ObservedShock(COMMON[20:]))
        ).calibrated(),
    ),
    ("same for all units", lambda: FIT.irf(ws.ObservedShock(Z, exposure=COMMON))),
    (
        "none of the data's units",
        lambda: FIT.irf(ws.ObservedShock(Z, exposure=EXPOSURE.reset_index(drop=True))),
    ),
    (
        "no meaning with an exposure",
        lambda: FIT.irf(ws.ObservedShock(Z, exposure=EXPOSURE), size="sd"),
    ),
    ("as long as the data", lambda: FIT.irf(ws.ObservedShock(COMMON.to_numpy()))),
    (
        "neither unit nor date",
        lambda: FIT.irf(ws.ObservedShock(Z.reset_index(drop=True))),
    ),
    (
        "no value on any date",
        lambda: FIT.irf(ws.ObservedShock(COMMON.set_axis(COMMON.index + 99))),
    ),
    (
        "infinite for unit 'f000' at 1990",
        lambda: quick(DATA.replace(DATA.iloc[0, 0], np.inf)),
    ),
    ("not numeric", lambda: quick(DATA.assign(name="a"))),
    ("weight from 0 to 1", lambda: FIT.irf(ws.ObservedShock(Z, when=Z))),
    (
        "cannot be read",
        lambda: quick(
            relabelled(DATA, lambda y: "wave " + y.astype(str).str[2:] + "x")
        ),
    ),
    ("A multiplier needs", lambda: FIT.multiplier(ws.Cholesky("g"))),
]


@pytest.mark.parametrize(("message", "call"), REFUSED)
def test_what_has_no_meaning_is_refused_with_its_reason(message, call):
    with pytest.raises(ws.InputError, match=message):
        call()


def test_a_grid_that_would_not_fit_is_refused(monkeypatch):
    monkeypatch.setenv("WILDSVAR_MEMORY_GB", "0.1")
    sparse = pd.Series(1.0, pd.MultiIndex.from_arrays([range(9000), range(9000)]))
    with pytest.raises(ws.InputError, match="9,000 dates and 9,000 units"):
        quick(sparse)
