"""Calibration of unlike differences, of weakly identified shocks and of sets."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import wildsvar as ws
from wildsvar.method.var import simulate_var

pytestmark = pytest.mark.filterwarnings("ignore::wildsvar.InferenceWarning")

QUICK = {"replications": 39, "progress": False}
LAGS = np.array([[[0.8, 0.1, 0.1], [-0.05, 0.8, 0.1], [-0.25, 0, 0.7]]])
IMPACT = np.array([[1, 0.4, 0.5], [-0.3, 1, 0.4], [-0.2, -0.5, 1]])
RNG = np.random.default_rng(0)
SHOCKS, NOISE = RNG.standard_normal((2, 240, 3))
Y = simulate_var(LAGS, SHOCKS @ IMPACT.T)
Z = SHOCKS[:, 0] + 0.5 * NOISE[:, 0]
FIT = ws.fit(Y, 1, 6, draws=299, rng=0)
PROXY, FIRST = ws.ProxyIV(Z, "y0"), ws.Cholesky("y0")

PAIRS = {
    "weighted": lambda f: (f.irf(PROXY, "weighted"), f.irf(FIRST, "weighted")),
    "all shocks": lambda f: (f.irf(ws.Cholesky(), "weighted"), f.irf(None, "weighted")),
    "estimators": lambda f: (f.irf(FIRST), f.irf(FIRST, "smoothed")),
    "past the fit": lambda f: (
        f.irf(PROXY, "var", horizon=9),
        f.irf(FIRST, "smoothed", horizon=9),
    ),
    "some sums": lambda f: (f.irf(PROXY).cumulative("y1"), f.irf(FIRST)),
    "nested": lambda f: (f.irf(PROXY, "weighted") - f.irf(FIRST), f.irf(FIRST, "var")),
    "shares": lambda f: (f.fevd(PROXY), f.fevd(FIRST, "weighted")),
}


@pytest.mark.parametrize("name", PAIRS)
def test_a_difference_is_corrected_as_its_sides_are(name):
    a, b = PAIRS[name](FIT)
    gap, left, right = (result.calibrated(**QUICK) for result in [a - b, a, b])
    # A single share averages the two worlds' angles, and a difference their shares.
    close = 1e-3 if name == "shares" else 1e-7
    assert_allclose(gap.estimate, left.estimate - right.estimate, atol=close)
    table, quick = gap.bands(), (a - b).bands()
    assert table["estimate"].between(table["lower"], table["upper"]).all()
    assert ((table["se"] > 0) == (quick["se"] > 0)).all()
    # In a stable process the two kinds of standard error estimate the same thing.
    assert 0.75 < (table["se"] / quick["se"]).median() < 1.5


@pytest.mark.parametrize("estimator", ["weighted", "smoothed"])
def test_a_result_less_itself_is_exactly_zero(estimator):
    for result in [FIT.irf(PROXY, estimator), FIT.fevd(PROXY, estimator)]:
        gap = (result - result).calibrated(**QUICK)
        assert not gap.bands("sup-t")[["estimate", "lower", "upper"]].any(axis=None)
        assert gap.test().pvalue == 1


def test_summing_and_calibrating_a_difference_commute():
    gap = FIT.irf(PROXY, "weighted") - FIT.irf(FIRST, "weighted")
    later = pickle.loads(pickle.dumps(gap.calibrated(**QUICK))).cumulative("y2")
    first = gap.cumulative("y2").calibrated(**QUICK)
    pd.testing.assert_frame_equal(first.bands("sup-t"), later.bands("sup-t"))


def test_a_direct_projection_may_be_compared_with_any_result():
    direct = FIT.irf(ws.LPIV(Z, "y0"))
    for other in [FIT.irf(PROXY, "weighted"), FIT.irf(PROXY, "var").cumulative("y1")]:
        table, quick = (direct - other).calibrated(**QUICK), (direct - other).bands()
        assert 0.75 < (table.bands()["se"] / quick["se"]).median() < 1.5


WEAK = 0.1 * SHOCKS + NOISE
WEAK_RESULTS = {
    "proxy": lambda: FIT.irf(ws.ProxyIV(WEAK[:, 0], "y0")),
    "proxies": lambda: FIT.irf(ws.ProxyIV(WEAK[:, :2], ["y0", "y1"]), "var"),
    "volatility": lambda: FIT.irf(ws.VolatilityIV(NOISE[:, 1] ** 2, "y0")),
    "direct": lambda: FIT.irf(ws.LPIV(WEAK[:, 0], "y0")),
    "shares": lambda: FIT.fevd(ws.ProxyIV(WEAK[:, 0], "y0")),
    "difference": lambda: FIT.irf(ws.ProxyIV(WEAK[:, 0], "y0")) - FIT.irf(FIRST),
}


@pytest.mark.parametrize("name", WEAK_RESULTS)
def test_calibration_never_shortens_the_band_of_a_weak_shock(name):
    quick = WEAK_RESULTS[name]()
    assert any("weak" in note for note in quick.warnings)
    pairs = [(quick, quick.calibrated(**QUICK))]
    if name != "shares":
        pairs.append([result.cumulative("y1") for result in pairs[0]])
    for before, after in pairs:
        for kind, joint in [("pointwise", None), ("sup-t", None), ("sup-t", "all")]:
            inner, outer = (r.bands(kind, 0.8, joint=joint) for r in [before, after])
            assert (outer["lower"] <= inner["lower"]).all()
            assert (inner["upper"] <= outer["upper"]).all()
        assert after.test().pvalue >= before.test().pvalue
