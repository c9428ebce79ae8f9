"""Direct projections: against regressions written out in full, and on awkward input."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose, assert_array_equal

import wildsvar as ws
from wildsvar.method.var import simulate_var
from wildsvar.studies.direct_projections import _economies, _verdicts

pytestmark = pytest.mark.filterwarnings("ignore::wildsvar.InferenceWarning")
QUIET = {"progress": False, "workers": 1}


def economy(seed, periods=260):
    """Three variables, their first shock, two measures of it, and a smooth state."""
    rng = np.random.default_rng(seed)
    dates = pd.period_range("1950Q1", periods=periods, freq="Q")
    shocks = rng.standard_normal((periods, 3))
    lags = np.array([[[0.8, 0, 0.1], [0.2, 0.7, 0], [0, 0.1, 0.5]]])
    y = simulate_var(lags, shocks @ np.array([[1, 0.5, 0.2], [0.4, 1, 0], [0, 0.3, 1]]))
    data = pd.DataFrame(y, dates, ["g", "y", "r"])
    noisy = shocks[:, :1] + 0.7 * rng.standard_normal((periods, 2))
    state = 1 / (1 + np.exp(-data["y"]))
    return (
        data,
        pd.Series(shocks[:, 0], dates),
        pd.DataFrame(noisy, dates, ["a", "b"]),
        state,
    )


DATA, SHOCK, MEASURES, SMOOTH = economy(0)
Z, HIGH = MEASURES["a"], SMOOTH > 0.5
FIT = ws.fit(DATA, 2, 6, draws=400, rng=0)


def written_out(data, z, h, p, lags, variable, after, when, summed, dropped):
    """The textbook estimate and its error, with pandas' shifts and dense algebra."""
    dates = data.index.union(z.index)
    data, z = data.reindex(dates), z.reindex(dates)
    ahead = sum(data.shift(-j) for j in range(h + 1)) if summed else data.shift(-h)
    x = z if variable is None else (ahead if summed else data)[[variable]]
    past = [data.shift(j) for j in range(1, p + 1)] + [
        z.shift(j) for j in range(1, lags + 1)
    ]
    w = pd.concat([*past, data[list(after)]], axis=1).assign(one=1.0)
    halves = (
        [1.0] if when is None else [s.reindex(dates).shift() for s in [when, 1 - when]]
    )
    x, z = (
        np.hstack([part.mul(s, axis=0) for part in [own, w] for s in halves])
        for own in [x, z]
    )
    rows = ~np.isnan(np.hstack([x, z, ahead])).any(axis=1)
    for j in range(-h, max(p, lags) + 1):
        rows &= ~np.roll(dates.isin(dropped), j)
    x, z, ahead = x[rows], z[rows], ahead[rows].to_numpy()
    hat = z @ np.linalg.pinv(z)
    weights = np.linalg.pinv(hat @ x)
    errors = (ahead - x @ weights @ ahead) / (1 - np.diag(hat))[:, None]
    return weights[0] @ ahead, np.linalg.norm(weights[0, :, None] * errors, axis=0)


@pytest.mark.parametrize("seed", range(24))
def test_random_designs_equal_the_regression_written_out(seed):
    rng = np.random.default_rng(seed)
    data, _, z, state = economy(seed)
    variable = [None, "g", "g"][seed % 3]
    summed, z = (
        seed % 3 == 2,
        z.iloc[:, : 1 if variable is None else rng.integers(1, 3)],
    )
    z = z.iloc[rng.choice([0, 30]) : rng.choice([260, 220])].drop(data.index[[90, 150]])
    data = data.iloc[8:]  # the series' lags may reach back before the data
    when = [None, (state > 0.5) * 1.0, state, None][seed % 4]
    p, lags, after = rng.integers(1, 3), rng.integers(5), ["r"] * rng.integers(2)
    dropped = data.index[110:113] if seed % 5 < 2 else data.index[:0]
    exclude = tuple(dropped[[0, -1]]) if len(dropped) else None

    fit = ws.fit(data, p, 5, exclude=exclude, bandwidth=1, draws=2)
    options = {"lags": lags, "after": after, "when": when}
    shock = ws.LPIV(z, "g", **options) if variable else ws.ObservedShock(z, **options)
    result = fit.multiplier(shock) if summed else fit.irf(shock)
    se = result.bands("hac")["se"].to_numpy().reshape(3, 6).T
    for h in [0, 1, 5]:
        expected = written_out(
            data, z, h, p, lags, variable, after, when, summed, dropped
        )
        assert_allclose([result.estimate[h, :, 0], se[h]], expected, atol=1e-8)


def test_an_observed_shock_has_statsmodels_hc3_errors():
    fit = ws.fit(DATA, 1, 3, bandwidth=1, draws=2)
    found = fit.irf(ws.ObservedShock(SHOCK, lags=0), size=-0.5).bands("hac")
    x = sm.add_constant(DATA.shift().assign(shock=SHOCK))
    ols = sm.OLS(DATA["y"].shift(-3), x, missing="drop").fit(cov_type="HC3")
    row = found.query("response == 'y' and horizon == 3").iloc[0]
    assert_allclose([row.estimate, row.se], [-ols.params.shock / 2, ols.bse.shock / 2])


def test_a_shock_of_one_standard_deviation_has_the_right_influence():
    """Its impact on a variable that is the shock is the Cholesky one."""
    fit = ws.fit(DATA, 2, 3, scores="paper", bandwidth=1, draws=2)
    ours = fit.irf(ws.ObservedShock(DATA["g"]), size="sd")
    assert_allclose(ours.estimate[0], fit.irf(ws.Cholesky("g"), size="sd").estimate[0])
    squares = fit.residuals["g"] ** 2
    se = squares.std(ddof=0) / (2 * np.sqrt(squares.sum()))
    assert_allclose(ours.bands("hac")["se"][0], se)


def test_controls_that_repeat_the_fits_own_are_dropped():
    with_exog = ws.fit(DATA, 2, 6, exog=Z.shift().fillna(0), draws=2)
    assert_allclose(
        with_exog.irf(ws.LPIV(Z, "g")).estimate, FIT.irf(ws.LPIV(Z, "g")).estimate
    )
    own = [FIT.irf(ws.LPIV(DATA["g"], "g", lags=lags)) for lags in [0, 2]]
    assert_allclose(own[0].bands("hac")["upper"], own[1].bands("hac")["upper"])
    assert own[0].first_stage.statistic == np.inf
    sets = own[0].bands("anderson-rubin", joint="horizons")
    assert (sets["shape"] == "interval").all()


def test_a_dummy_that_long_horizons_never_see_is_no_obstacle():
    late = pd.Series(np.arange(len(DATA)) >= len(DATA) - 3, DATA.index)
    with_dummy = ws.fit(DATA, 2, 6, exog=late, draws=2).irf(ws.LPIV(Z, "g"))
    assert_allclose(with_dummy.estimate[3:], FIT.irf(ws.LPIV(Z, "g")).estimate[3:])


@pytest.mark.parametrize("index", ["array", "years", "days", "reversed", "timestamps"])
def test_lags_reach_before_the_data_under_every_index(index):
    def fitted(data, z):
        fit = ws.fit(data, 1, 4, draws=2)
        return fit.irf(ws.ObservedShock(z, lags=4)).estimate

    data = DATA.copy()
    data.iloc[:6] = np.nan
    labels = {
        "years": pd.RangeIndex(1700, 1960),
        "days": pd.bdate_range("2001-01-01", periods=260),
        "timestamps": DATA.index.to_timestamp(),
    }.get(index, DATA.index)
    table, z = data.set_axis(labels), Z.set_axis(labels)
    if index in {"array", "reversed"}:
        step = -1 if index == "reversed" else 1
        table, z = table[::step], z[::step].to_numpy()
    assert_allclose(fitted(table, z), fitted(DATA[6:], Z))
    assert not np.allclose(fitted(DATA[6:], Z[6:]), fitted(DATA[6:], Z))


def test_units_change_nothing():
    units = np.array([1e-6, 1e7, 1])
    fit = ws.fit(DATA * units + [0, 1e9, 50], 2, 6, draws=400, rng=0)
    for z in [Z, MEASURES]:
        scaled = fit.multiplier(ws.LPIV(z * [1e-5, 1e4][: z.ndim][-1] + 3, "g"))
        plain = FIT.multiplier(ws.LPIV(z, "g"))
        assert_allclose(
            scaled.draws[..., 0] / units * 1e-6, plain.draws[..., 0], atol=1e-6
        )
        assert_allclose(scaled.first_stage["statistic"], plain.first_stage["statistic"])


def test_known_cells_are_exact_and_take_no_part_in_tests():
    irf = FIT.irf(ws.LPIV(Z, "g", after="r"), size=0.25)
    assert_array_equal(irf.draws[:, 0, [0, 2], 0], np.tile([0.25, 0], (400, 1)))
    assert irf.test().cells == 3 * 7 - 2
    assert_array_equal(FIT.multiplier(ws.LPIV(Z, "g")).draws[:, :, 0], 1)


def test_every_band_figure_and_table():
    shock = ws.LPIV(Z, "g", when=HIGH)
    for result in [FIT.irf(shock), FIT.irf(shock).cumulative(), FIT.multiplier(shock)]:
        for kind in ["pointwise", "hac", "sup-t", "bonferroni", "anderson-rubin"]:
            table = result.bands(kind)
            assert table["estimate"].between(table["lower"], table["upper"]).all()
        one, whole = (result.bands("anderson-rubin", joint=j) for j in [None, "all"])
        assert (whole["upper"] >= one["upper"]).all()
        panels = result.plot(["pointwise", "anderson-rubin"]).axes
        assert len(panels) == 3 - (result.labels.measure == "Multiplier")
        assert "tabular" in result.to_latex() and "horizon" in result.to_csv()
        assert_array_equal(pickle.loads(pickle.dumps(result)).draws, result.draws)
    with pytest.raises(ws.InputError, match="no 'anderson-rubin'"):
        FIT.irf(ws.LPIV(MEASURES, "g")).bands("anderson-rubin")


def test_the_summary_gives_rows_and_dates_by_state():
    state = pd.Series(DATA.index < "1980Q1", DATA.index)
    summary = " ".join(FIT.irf(ws.LPIV(Z[:"2009"], "g", when=state)).summary().split())
    assert (
        "119 on impact and 119 at horizon 6, with shocks from 1950Q3 to 1980Q1"
        in summary
    )
    assert "with shocks from 1980Q2 to 2009Q4" in summary


def test_a_multiplier_has_a_first_stage_at_each_horizon():
    slow = DATA.assign(g=DATA["r"] + 2 * SHOCK.shift(fill_value=0))
    with pytest.warns(ws.InferenceWarning, match="weak at horizon 0 "):
        result = ws.fit(slow[["g", "y"]], 1, 2, draws=50).multiplier(
            ws.LPIV(SHOCK, "g")
        )
    assert result.first_stage["weak"].tolist() == [True, False, False]
    noise = np.random.default_rng(1).standard_normal((len(DATA), 2))
    with pytest.warns(ws.InferenceWarning, match="instruments are weak"):
        assert FIT.irf(ws.LPIV(noise, "g")).first_stage.weak


def test_a_shock_keeps_its_own_copy():
    z, state = Z.copy(), HIGH.copy()
    shock = ws.ObservedShock(z, when=state)
    before = FIT.irf(shock).estimate
    z[:], state[:] = 0, False
    assert_array_equal(FIT.irf(shock).estimate, before)


RARE = pd.Series(np.arange(len(DATA)) % 30 == 9, DATA.index)
REFUSED = {
    "rests on the VAR": lambda: FIT.irf(ws.LPIV(Z, "g"), "weighted"),
    "shares rest on the VAR": lambda: FIT.fevd(ws.ObservedShock(Z)),
    "size='sd' has no meaning": lambda: FIT.irf(ws.LPIV(Z, "g"), size="sd"),
    "needs shock=LPIV": lambda: FIT.multiplier(ws.ObservedShock(Z)),
    "A multiplier needs": lambda: FIT.multiplier(ws.ProxyIV(Z, "g")),
    "already sum": lambda: FIT.multiplier(ws.LPIV(Z, "g")).cumulative(),
    "The state .* 9 rows": lambda: FIT.irf(ws.LPIV(Z, "g", when=RARE)),
    "The state .* 0 rows": lambda: FIT.irf(ws.LPIV(Z, "g", when=RARE & ~RARE)),
    "The other state": lambda: FIT.irf(ws.LPIV(Z, "g", when=1 - SMOOTH / 50)),
    "weight from 0 to 1": lambda: FIT.irf(ws.LPIV(Z, "g", when=DATA["y"])),
    "write 1 - state": lambda: FIT.irf(ws.LPIV(Z, "g", when=~HIGH.astype(int))),
    "exactly in this state": lambda: FIT.irf(
        ws.ObservedShock(Z * ~HIGH.shift(fill_value=False), when=HIGH)
    ),
    "explain the series": lambda: FIT.irf(ws.ObservedShock(DATA["y"].shift())),
    "a variable in after": lambda: FIT.irf(ws.ObservedShock(DATA["y"], after="y")),
    "single event": lambda: FIT.irf(ws.ObservedShock(np.isin(range(260), [99, 257]))),
    "one DataFrame": lambda: ws.LPIV([Z, SHOCK], "g"),
    "must vary": lambda: FIT.irf(ws.ObservedShock(Z * 0 + 2)),
    "other instruments": lambda: FIT.irf(ws.LPIV(MEASURES.assign(b=2 * Z), "g")),
    "explain 'g' exactly": lambda: FIT.irf(ws.LPIV(Z, "g", after=["g"])),
    "should be 0, not missing": lambda: FIT.irf(ws.ObservedShock(Z.where(Z > 0.5))),
    "no value on any date": lambda: FIT.irf(
        ws.ObservedShock(Z.set_axis(Z.index + 400))
    ),
    "infinite at 1952Q2": lambda: FIT.irf(ws.ObservedShock(Z.mask(RARE, np.inf))),
    "one series, not 2": lambda: FIT.irf(ws.ObservedShock(MEASURES)),
    "when must be one series": lambda: FIT.irf(ws.LPIV(Z, "g", when=MEASURES > 0)),
    "as long as the data": lambda: FIT.irf(ws.ObservedShock(Z.to_numpy()[1:])),
    "Unknown variable in after": lambda: FIT.irf(ws.ObservedShock(Z, after="x")),
    "lags must be a whole number": lambda: ws.ObservedShock(Z, lags=-1),
    "too many for a sample": lambda: FIT.irf(ws.ObservedShock(Z, lags=10**9)),
    "series must be a Series": lambda: ws.ObservedShock("news"),
    "when must be a Series": lambda: ws.LPIV(Z, "g", when="slack"),
    "own column": lambda: ws.LPIV(Z, None),
}


@pytest.mark.parametrize("message", REFUSED)
def test_refusals_name_their_cause(message):
    with pytest.raises(ws.InputError, match=message):
        REFUSED[message]()


@pytest.mark.slow
def test_lpiv_covers_where_no_var_does_and_the_tests_have_their_size():
    """With 100 samples, rates near 0.1 and 0.9 have a Monte Carlo error of 0.03."""
    rng, rates = np.random.default_rng(0), {}
    for name in ["News", "Stable"]:
        process = replace(_economies()[name], loading=1, periods=600)
        rates[name] = pd.DataFrame([_verdicts(process, rng) for _ in range(100)]).mean()
    news, stable = rates.values()
    assert news["ProxyIV at 2"] < 0.5 and news["invertibility"] > 0.9
    assert abs(news[["LPIV at 2", "multiplier sets at 5"]] - 0.9).max() < 3 * 0.03
    assert (
        abs(stable[["invertibility", "states", "multipliers"]] - 0.1).max() < 3 * 0.03
    )


SIMULATED = {
    "an exact shock": lambda: FIT.irf(ws.ObservedShock(SHOCK), size="sd"),
    "its own instrument": lambda: FIT.multiplier(ws.LPIV(DATA["g"], "g")),
    "two instruments": lambda: FIT.irf(ws.LPIV(MEASURES, "g", after="r")).cumulative(),
    "gaps and no lags": lambda: FIT.irf(ws.LPIV(Z[60:].where(~RARE), "g", lags=0)),
    "many lags": lambda: FIT.irf(ws.ObservedShock(Z[:200], lags=6)),
    "against a proxy": lambda: (
        FIT.irf(ws.LPIV(Z[60:], "g")) - FIT.irf(ws.ProxyIV(Z[60:], "g"))
    ),
    "two series": lambda: (
        FIT.irf(ws.LPIV(Z, "g")) - FIT.irf(ws.LPIV(MEASURES["b"], "g"))
    ),
    "trend, control and gap": lambda: ws.fit(
        DATA,
        2,
        6,
        trend=2,
        exog=SMOOTH.shift(5),
        exclude=("1970Q1", "1971Q4"),
        draws=400,
        rng=0,
    ).irf(ws.LPIV(Z, "g")),
    "no constant": lambda: ws.fit(DATA, 2, 6, trend=None, draws=400, rng=0).irf(
        ws.LPIV(Z, "g")
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("case", SIMULATED)
def test_on_stable_data_the_bands_cover_and_calibration_changes_little(case):
    """The mean of the rates has a Monte Carlo error of about 0.015."""
    result = SIMULATED[case]()
    plain = result.bands("hac").query("se > 0 and horizon > 0")
    table = result.coverage(replications=100, **QUIET).loc[plain.index]
    assert abs(table["pointwise"].mean() - 0.9) < 0.06
    assert (abs(table["truth"] - plain["estimate"]) / plain["se"]).median() < 1.2

    calibrated = result.calibrated(replications=99, **QUIET)
    band = calibrated.bands().loc[plain.index]
    assert (abs(band["estimate"] - plain["estimate"]) / plain["se"]).max() < 1.5
    assert 0.85 < (band["se"] / plain["se"]).median() < 1.4
    if "anderson-rubin" in result._inference.kinds:
        sets = calibrated.bands("anderson-rubin").loc[plain.index]
        assert (
            0.9
            < ((sets.upper - sets.lower) / (band.upper - band.lower)).median()
            < 1.25
        )


def test_calibration_does_not_depend_on_the_workers_and_can_be_checked():
    result = FIT.irf(ws.LPIV(Z, "g"))
    one, two = (
        result.calibrated(replications=60, workers=k, progress=False) for k in [1, 2]
    )
    assert_allclose(one.draws, two.draws)
    quick = result.calibrated(replications=19, **QUIET)
    assert quick.coverage(replications=4, **QUIET)["pointwise"].mean() > 0.7


def test_a_persistent_series_without_its_lags_warns_and_calibrates_sanely():
    with pytest.warns(ws.InferenceWarning, match="far from a surprise"):
        result = ws.fit(DATA, 2, 24, rng=0).irf(ws.ObservedShock(Z.cumsum(), lags=0))
    plain = result.bands("hac")
    corrected = result.calibrated(replications=39, **QUIET).bands()
    assert (abs(corrected["estimate"] - plain["estimate"]) / plain["se"]).max() < 3
    assert not FIT.irf(ws.ObservedShock(Z.cumsum(), lags=1)).warnings


def test_the_bands_of_a_difference_from_a_proxy_agree_with_the_delta_method():
    gap = FIT.irf(ws.LPIV(Z, "g")) - FIT.irf(ws.ProxyIV(Z, "g"))
    assert_allclose(gap.bands()["se"], gap.bands("hac")["se"], rtol=0.2)
