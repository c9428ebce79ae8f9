"""Caveats are values, and a call that would mislead gets one or is refused."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from processes import economy

import wildsvar as ws
from wildsvar.cli.respelling import _in_flags
from wildsvar.explorer.advice import _in_controls

DATA, MEASURES = economy()
Z = MEASURES["z"]


def quick(data=DATA, **options):
    return ws.fit(data, 2, 4, draws=200, rng=0, **options)


def kinds(result):
    return {caveat.kind for caveat in result.warnings}


def test_a_caveat_has_facts_and_a_cure_and_keeps_the_users_words():
    name = "size='sd' {exog} lags=2"
    pulse = pd.DataFrame({name: DATA.index == "1980Q1"}, DATA.index)
    (caveat,) = pickle.loads(pickle.dumps(quick(exog=pulse).warnings))
    assert isinstance(caveat, str) and (caveat.kind, caveat.cure) == (
        "pulses",
        "leave out",
    )
    assert caveat.facts["periods"] == [("1980Q1", "1980Q1")]
    assert caveat.endswith('exclude=("1980Q1", "1980Q1").')
    assert _in_flags(caveat).endswith("--exclude 1980Q1 1980Q1.")
    assert _in_controls(caveat).endswith("the control Leave out: 1980Q1.")
    assert all(name in say(caveat) for say in [str, _in_flags, _in_controls])


@pytest.mark.parametrize(
    ("when", "warned"),
    [
        (Z > 0, True),
        (Z.median() >= Z, True),
        (Z.abs() > 0.5, True),
        (1 / (1 + np.exp(-Z)), True),
        (Z.shift(-1) > 0, False),
        (DATA["y"] > 0, False),
    ],
)
def test_a_state_made_of_the_shock(when, warned):
    for shock in [ws.ObservedShock(Z, when=when), ws.LPIV(MEASURES, "g", when=when)]:
        assert ("own state" in kinds(quick().irf(shock))) == warned


def test_the_advice_on_the_sign_of_a_shock_finds_the_asymmetry():
    rng = np.random.default_rng(0)
    z = pd.Series(rng.standard_normal(600))
    y = 2 * z.clip(lower=0) + 0.5 * rng.standard_normal(600)
    rises = quick(y, exog=z.clip(upper=0)).irf(ws.ObservedShock(z.clip(lower=0)))
    impact = rises.bands().iloc[0]
    assert abs(impact["estimate"] - 2) < 3 * impact["se"]


@pytest.mark.parametrize(
    ("horizons", "warned"),
    [
        ((0, 3), True),
        ({"g": (1, 3)}, True),
        ((0, 1), False),
        ([0, 3], False),
        (range(4), False),
        (3, False),
    ],
)
def test_a_pair_of_horizons(horizons, warned):
    assert ("pair" in kinds(quick().irf(ws.Signs({"g": "+"}, horizons)))) == warned


def test_gaps_that_cost_most_of_an_instrument():
    gappy = Z.mask(np.arange(200) % 4 == 0)  # one row in four has both its lags
    for shock in [ws.LPIV(gappy, "g"), ws.ObservedShock(gappy)]:
        (caveat,) = [c for c in quick().irf(shock).warnings if c.kind == "gaps"]
        assert caveat.facts["share"] == pytest.approx(2 / 3, abs=0.01)
    assert "gaps" not in kinds(quick().irf(ws.LPIV(gappy, "g", lags=0)))
    assert "gaps" not in kinds(quick().irf(ws.LPIV(Z["1990":], "g")))


def test_gaps_just_before_the_events():
    events = Z.where(np.arange(200) % 6 == 0, 0).mask(np.arange(200) % 12 == 11)
    assert "gaps" in kinds(quick().irf(ws.ObservedShock(events, lags=1)))


def test_a_long_run_restriction_that_does_not_show():
    fit, kind = quick(), "restriction not shown"
    for estimator in ["lp", "smoothed", "weighted", "var"]:
        result = fit.irf(ws.LongRun(), estimator, "sd").cumulative()
        assert (kind in kinds(result)) == (estimator != "var")
    assert kind not in kinds(fit.irf(ws.LongRun("g"), size="sd"))


@pytest.mark.parametrize(("trend", "n", "lags"), [(1, 2, 1), (2, 2, 8), (4, 3, 4)])
def test_a_unit_root_is_noticed_under_any_trend(trend, n, lags):
    """At the 5% level, 80 samples give a Monte Carlo error of 0.025."""
    rng, missed = np.random.default_rng(0), 0
    for _ in range(80):
        y = rng.standard_normal((200, n))
        y[:, 0] = y[:, 0].cumsum()
        fit = ws.fit(y, lags, 1, trend=trend, draws=2, rng=0)
        try:
            missed += "unit root" not in kinds(fit.irf(ws.LongRun("y0"), "var", "sd"))
        except ws.InputError as error:
            assert "stationary" in str(error)
    assert missed / 80 < 0.05 + 3 * 0.025
    assert not kinds(quick(trend=trend).irf(ws.LongRun(), "var", "sd"))


def test_parameters_never_ignore_a_shock_in_silence():
    fit = quick()
    calls = [
        lambda shock: fit.covariance(shock=shock),
        lambda shock: fit.bootstrap(lambda theta: theta.sigma, shock),
    ]
    for call in calls:
        for shock in [ws.LPIV(Z, "g"), ws.ObservedShock(Z)]:
            with pytest.raises(ws.InputError, match=r"irf\(shock\)\.draws"):
                call(shock)
        for shock in [ws.Cholesky("y"), ws.ProxyIV(MEASURES, ["g", "y"])]:
            with pytest.warns(UserWarning, match="shock is not used"):
                call(shock)


def test_a_scheme_with_one_possible_size_needs_none():
    fit = quick()
    for shock in [ws.Signs({"g": "+"}), ws.MaxShare("y", 8, zero_impact=True)]:
        assert (fit.irf(shock).draws == fit.irf(shock, size="sd").draws).all()
        with pytest.raises(ws.InputError, match="size='sd'"):
            fit.irf(shock, size=1)
    assert fit.irf(ws.MaxShare("y", 8)).estimate[0, 1] == 1


def test_signs_as_numbers():
    words = quick().irf(ws.Signs({"g": "+", "y": 0, "r": "-"}))
    numbers = quick().irf(ws.Signs({"g": np.int64(1), "y": 0.0, "r": -1.0}))
    assert numbers.bands().equals(words.bands())
    for bad in [2, True, np.nan]:
        with pytest.raises(ws.InputError, match="or -1"):
            ws.Signs({"g": bad})


@pytest.mark.parametrize("estimator", ["var", "smoothed"])
def test_signs_past_the_last_horizon(estimator):
    fit, signs = quick(), ws.Signs({"g": "+", "y": "+"}, horizons=6)
    short, long = (fit.irf(signs, estimator, horizon=h).cumulative() for h in [2, 7])
    columns = ["set_lower", "set_upper", "lower", "upper"]
    expected = long.bands().query("horizon <= 2")[columns]
    assert_allclose(short.bands()[columns], expected, atol=1e-9)
    with pytest.raises(ws.InputError, match="estimator='var'"):
        fit.irf(signs)
