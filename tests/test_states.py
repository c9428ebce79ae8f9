"""States and signs, and the quick routes by which direct projections are calibrated."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import wildsvar as ws
from wildsvar.calibration.joint import _JointSimulation
from wildsvar.calibration.simulating import _simulation_of
from wildsvar.engine.recipes import ingredients
from wildsvar.studies.states import _TwoSides

SERIES = _TwoSides("dummy", horizon=4).simulate(np.random.default_rng(0))
PANEL = _TwoSides("dummy", units=6, periods=50).simulate(np.random.default_rng(0))
QUICK = {"replications": 19, "progress": False, "workers": 1}


def fitted(table=SERIES, **options):
    return ws.fit(table[["x", "y"]], 2, 4, draws=99, rng=0, **options)


def by_least_squares(table, parts, horizon, others=()):
    """The slopes of y on the current `parts`, with two lags of all and unit dummies."""
    long = table if table.index.nlevels == 2 else pd.concat({0: table})
    parts = pd.DataFrame(np.column_stack(parts), long.index)
    past = pd.concat([long[["x", "y"]], parts], axis=1).groupby(level=0)
    dummies = pd.get_dummies(long.index.get_level_values(0)).to_numpy()
    x = np.column_stack([parts, past.shift(1), past.shift(2), dummies, *others])
    y = long["y"].groupby(level=0).shift(-horizon).to_numpy()
    rows = ~np.isnan(x.sum(axis=1) + y)
    return np.linalg.lstsq(x[rows], y[rows], rcond=None)[0][: parts.shape[1]]


@pytest.mark.parametrize("table", [SERIES, PANEL], ids=["series", "panel"])
def test_a_signs_slope_is_that_of_least_squares(table):
    e, fit = table["e"].mask(np.arange(len(table)) == 77), fitted(table)
    found = [fit.irf(ws.ObservedShock(e, sign=s)).estimate[3, 1, 0] for s in "+-"]
    assert_allclose(
        found, by_least_squares(table, [e.clip(lower=0), e.clip(upper=0)], 3)
    )


def test_an_exposure_does_not_turn_the_sign_of_a_shock():
    exposure = pd.Series([-2, -1, 0.5, 1, 2, 3], pd.RangeIndex(6, name="unit"))
    e, own = PANEL["e"], exposure.repeat(50).to_numpy()
    up, down = e.clip(lower=0), e.clip(upper=0)
    each = [
        fitted(PANEL).irf(ws.ObservedShock(e, sign=s, exposure=exposure)) for s in "+-"
    ]
    expected = by_least_squares(PANEL, [up * own, down * own], 2, [up, down])
    assert_allclose([r.estimate[2, 1, 0] for r in each], expected)
    assert np.isfinite(each[0].calibrated(**QUICK).bands()["upper"]).all()


def test_slopes_of_two_and_zero_are_found_and_survive_calibration():
    process = _TwoSides("sign", differ=True, periods=600, horizon=2)
    up, down = process.sides(process.simulate(np.random.default_rng(0)), rng=0)
    for result, truth in [(up, 2), (down, 0), (up - down, 2)]:
        for each in [result, result.calibrated(**QUICK)]:
            cell = each.bands().query("response == 'y'").iloc[0]
            assert abs(cell["estimate"] - truth) < 3.5 * cell["se"] < 0.9
    assert "positive values" in up.summary() and "negative values" in down.summary()


@pytest.mark.parametrize("table", [SERIES, PANEL], ids=["series", "panel"])
def test_a_sign_that_has_no_meaning_is_refused(table):
    fit, e = fitted(table), table["e"]
    with pytest.raises(ws.InputError, match="no negative values"):
        fit.irf(ws.ObservedShock(e.abs(), sign="-"))
    with pytest.raises(ws.InputError, match=r"single event|fall in one date"):
        fit.irf(ws.ObservedShock(e.abs().mask(np.arange(len(e)) == 20, -1), sign="-"))
    with pytest.raises(ws.InputError, match="one state or one sign"):
        fit.irf(ws.ObservedShock(e, sign="+"), size="sd")
    for wrong in ["positive", 1, ["+"], ""]:
        with pytest.raises(ws.InputError, match="sign must be"):
            ws.ObservedShock(e, sign=wrong)


def simulated_states(result):
    """In one simulated sample, y and the state of each side."""
    simulation = _simulation_of(result._model.lp, result._recipe)
    world = simulation.worlds(np.random.SeedSequence(0), checking=True)[0]
    periods = world._periods(1, np.random.default_rng(0))
    lp, recipe = next(iter(world._replays(result._recipe, periods)))
    terms = [part.rule.terms for part in ingredients(recipe)]
    return lp.y[..., 1], [(t[0] if isinstance(t, tuple) else t).state for t in terms]


@pytest.mark.parametrize("units", [1, 6])
@pytest.mark.parametrize("split", ["dummy", "smooth"])
def test_a_simulated_state_follows_its_data_and_keeps_its_values(split, units):
    process = _TwoSides(split, 0.7, units=units, periods=600 // units, horizon=4)
    table = process.simulate(np.random.default_rng(0))
    first, second = process.sides(table, draws=2)
    y, (state, other) = simulated_states(first - second)
    assert_allclose(state + other, 1)
    assert_allclose(np.sort(state, axis=None), np.sort(table["state"]))
    assert np.corrcoef(state.ravel(), y.ravel())[0, 1] > 0.4  # by chance, 0.1 at most


def test_a_common_state_stays_common_and_a_units_own_stays_put():
    fit, mean = fitted(PANEL), PANEL["y"].groupby("date").mean()
    _, (state,) = simulated_states(
        fit.irf(ws.ObservedShock(PANEL["e"], when=mean > mean.median()))
    )
    assert (state == state[:, :1]).all() and state[:, 0].sum() == 25
    large = pd.Series(np.arange(6) < 3, pd.RangeIndex(6, name="unit"))
    _, (state,) = simulated_states(fit.irf(ws.ObservedShock(PANEL["e"], when=large)))
    assert (state == large.to_numpy()).all()


@pytest.mark.parametrize("table", [SERIES, PANEL], ids=["series", "panel"])
def test_a_state_with_gaps_is_calibrated_and_checked_in_any_units(table):
    state, bands = table["state"].mask(np.arange(len(table)) % 50 == 30), []
    for scale in [1, 1e9]:
        fit = fitted(table * scale)
        a, b = (
            fit.multiplier(ws.LPIV(table["z"], "x", when=s)) for s in [state, 1 - state]
        )
        bands.append(
            (a - b).calibrated(**QUICK).bands()[["estimate", "lower", "upper"]]
        )
    assert_allclose(*bands, atol=2e-3)
    assert np.isfinite(bands[0]).all().all()
    assert a.coverage(replications=10, progress=False)["pointwise"].mean() > 0.6


ROUTES = {
    "observed": (ws.ObservedShock(SERIES["e"], after="x"), 0.5, {}),
    "one s.d.": (ws.ObservedShock(3 * SERIES["e"]), "sd", {"trend": 2}),
    "late": (ws.LPIV(SERIES["z"][60:], "x"), -2, {"exclude": (150, 152)}),
}


@pytest.mark.parametrize("name", ROUTES)
def test_the_joint_route_agrees_with_refitting_each_regression(name, monkeypatch):
    shock, size, options = ROUTES[name]
    result = fitted(**options).irf(shock, size=size)
    assert isinstance(
        _simulation_of(result._model.lp, result._recipe), _JointSimulation
    )
    joint = result.calibrated(replications=99, progress=False, workers=1)
    monkeypatch.setattr("wildsvar.sources.direct._joint_rows", lambda *_: None)
    plain = result.calibrated(replications=99, progress=False, workers=1)
    for a, b in [(joint, plain), (joint.cumulative(), plain.cumulative())]:
        a, b = a.bands(), b.bands()
        assert_array_equal(a["se"] == 0, b["se"] == 0)
        # The samples are the same, and only the scales and the bias factors differ.
        for column in ["estimate", "lower", "upper"]:
            assert ((a[column] - b[column]).abs() <= 0.5 * b["se"]).all()


def test_a_variable_as_its_own_shock_keeps_its_exact_impact():
    result = fitted().irf(ws.ObservedShock(SERIES["x"])).calibrated(**QUICK)
    cholesky = fitted().irf(ws.Cholesky("x")).bands()
    assert_allclose(result.bands().iloc[0][["lower", "upper"]].astype(float), 1)
    assert (
        (result.bands()["estimate"] - cholesky["estimate"]).abs()
        <= cholesky["se"] + 1e-9
    ).all()


@pytest.mark.parametrize("split", ["sign", "state"])
def test_calibration_does_not_take_a_real_difference_for_bias(split):
    z, x, y = np.random.default_rng(0).standard_normal((3, 400))
    if split == "sign":  # the two slopes differ by 2, a period later
        y[1:] += np.abs(z[:-1])
        sides, horizon = [{"sign": "+"}, {"sign": "-"}], 1
    else:  # a state without spells, in which the impact is larger by 2
        y[1:] += 2 * (x[:-1] > 0) * z[1:]
        sides, horizon = [{"when": x > 0}, {"when": x <= 0}], 0
    fit = ws.fit(np.column_stack([x, y]), 1, 2, draws=99, rng=0)
    first, second = (fit.irf(ws.ObservedShock(z, **side)) for side in sides)
    quick, calibrated = (
        r.bands().set_index(["response", "horizon"]).loc["y1", horizon]
        for r in [first - second, (first - second).calibrated(**QUICK)]
    )
    # There is no bias, and 19 replications move the estimate by 0.23 standard errors.
    assert abs(calibrated["estimate"] - quick["estimate"]) < 0.8 * quick["se"]
    assert abs(calibrated["estimate"] - 2) < 3.5 * quick["se"]


def test_a_sign_that_some_samples_lack_is_still_calibrated():
    rare = (1 + SERIES["e"].abs()).mask(
        SERIES.index.isin([50, 120, 180]), -SERIES["z"].abs() - 2
    )
    result = fitted().irf(ws.ObservedShock(rare, sign="-", lags=0))
    bands = result.calibrated(replications=59, progress=False, workers=1).bands()
    assert np.isfinite(bands[["lower", "upper"]]).all().all()


def test_the_change_in_a_variable_is_corrected_like_its_cholesky_shock():
    fit = ws.fit(SERIES[["y", "x"]], 2, 16, draws=99, rng=0)
    observed, cholesky = (
        fit.irf(shock).calibrated(replications=59, progress=False, workers=1).bands()
        for shock in [ws.ObservedShock(SERIES["y"].diff(), lags=2), ws.Cholesky("y")]
    )
    gaps = (observed["estimate"] - cholesky["estimate"]).abs()
    assert (gaps <= 0.75 * cholesky["se"] + 1e-9).all()


def test_one_results_lambda_does_not_keep_another_from_being_pickled():
    fit = fitted()
    result = fit.irf(ws.ObservedShock(SERIES["e"], when=SERIES["state"]))
    fit.irf(ws.Custom(lambda var: var.sigma[:, 0], "x"))
    assert_array_equal(pickle.loads(pickle.dumps(result)).draws, result.draws)


def test_a_series_beside_its_own_sum_is_calibrated_whatever_its_seed():
    z, y = np.random.default_rng(0).standard_normal((2, 200))
    fit = ws.fit(np.column_stack([y + z, z.cumsum()]), 2, 3, draws=99, rng=0)
    assert (
        abs(
            _simulation_of(
                fit._model.lp, fit._recipe(ws.ObservedShock(z))
            ).joint.var.lag_matrices
        ).max()
        < 1e4
    )
    bands = fit.irf(ws.ObservedShock(z)).calibrated(**QUICK).bands()
    assert np.isfinite(bands[["lower", "upper"]]).all().all()
