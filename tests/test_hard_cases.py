"""Calibration of unlike differences, of weakly identified shocks and of sets."""

import itertools
import pickle
import warnings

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


@pytest.mark.slow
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


@pytest.mark.slow
def test_panels_and_checks_of_calibrated_bands_take_these_cases_too():
    index = pd.MultiIndex.from_product([list("abcdefgh"), range(30)])
    panel = ws.fit(pd.DataFrame(Y, index, ["y0", "y1", "y2"]), 1, 2, draws=99, rng=0)
    shock, weak = (pd.Series(z, index) for z in [Z, WEAK[:, 0]])
    observed = panel.irf(ws.ObservedShock(shock))
    results = [observed.cumulative() - observed, panel.irf(ws.LPIV(weak, "y0"))]
    for quick in [*results, WEAK_RESULTS["direct"](), WEAK_RESULTS["proxies"]()]:
        result = quick.calibrated(replications=19, progress=False)
        assert ((result.bands()["se"] > 0) == (quick.bands()["se"] > 0)).all()
        assert result.coverage(replications=2, progress=False).pointwise.mean() > 0.5


SIGNS = ws.Signs({"y0": "+", "y1": "-"}, horizons=2)


@pytest.mark.parametrize("estimator", ["lp", "var", "smoothed", "weighted"])
def test_calibrated_sets_nest_and_keep_their_signs(estimator):
    quick = FIT.irf(SIGNS, estimator)
    result = quick.calibrated(**QUICK)
    kinds = [("pointwise", 0.68, None), ("pointwise", 0.9, None), ("sup-t", 0.9, "all")]
    tables = [result.bands(kind, level, joint=joint) for kind, level, joint in kinds]
    sets = tables[0].assign(lower=tables[0].set_lower, upper=tables[0].set_upper)
    for inner, outer in itertools.pairwise([sets, *tables]):
        assert (outer["lower"] <= inner["lower"] + 1e-9).all()
        assert (inner["upper"] <= outer["upper"] + 1e-9).all()
    early = tables[-1].query("horizon <= 2").set_index("response")
    assert (early["lower"]["y0"] >= 0).all() and (early["upper"]["y1"] <= 0).all()
    # In a stable process the correction is a fraction of a standard error.
    before, ends = quick.bands(), ["set_lower", "set_upper"]
    assert (sets[ends] - before[ends]).abs().le(before["se"], axis=0).all(axis=None)


@pytest.mark.slow
def test_a_set_of_one_point_is_calibrated_as_a_cholesky_shock_is():
    point = FIT.irf(ws.Signs({"y0": 0, "y1": 0, "y2": "+"})).calibrated(progress=False)
    ordered = FIT.irf(ws.Cholesky("y2"), size="sd").calibrated(progress=False)
    ours, theirs = point.bands(), ordered.bands()
    assert_allclose(ours["set_lower"], ours["set_upper"], atol=1e-12)
    # Only the set corrects Sigma, by about 4 / 240, and so the impacts by 1%.
    assert_allclose(ours["estimate"], theirs["estimate"], rtol=0.02, atol=1e-12)
    lengths = ours.eval("upper - lower") / theirs.eval("upper - lower")
    assert lengths.isna().sum() == 2 and lengths.dropna().between(0.85, 1.25).all()


def test_calibrated_sets_have_sums_tables_figures_and_a_plain_estimate():
    quick = FIT.irf(SIGNS, "var", horizon=1)  # the signs hold past the last horizon
    result = pickle.loads(pickle.dumps(quick.calibrated(**QUICK)))
    first = quick.cumulative("y2").calibrated(**QUICK)
    pd.testing.assert_frame_equal(first.bands(), result.cumulative("y2").bands())
    plain = quick.calibrated(estimate="plain", **QUICK).bands()
    for other, names in [(quick, "set_|estimate"), (result, "^lower|^upper")]:
        pd.testing.assert_frame_equal(
            *(t.filter(regex=names) for t in [plain, other.bands()])
        )
    assert "set_lower" in result.to_csv() and "tabular" in result.to_latex()
    assert "end of the set" in " ".join(str(result.summary()).split())
    assert len(first.plot(compare=True).axes) == 3


def test_the_test_of_calibrated_sets_rejects_only_sets_that_leave_out_zero():
    tight = FIT.irf(ws.Signs({"y0": "+", "y1": 0, "y2": 0})).calibrated(**QUICK)
    assert tight.test("y0").pvalue < 0.05
    assert FIT.irf(ws.Signs({"y0": "+"})).calibrated(**QUICK).test().pvalue == 1


def test_the_coverage_of_a_set_counts_its_true_ends():
    quick = FIT.irf(ws.Signs({"y0": "+"}), "var", horizon=2)
    table = quick.cumulative().coverage(0.5, replications=60, progress=False)
    # On impact the true set runs from zero to the world's standard deviation.
    sd = np.sqrt(FIT.sigma.iloc[0, 0] * 239 / 235)
    assert_allclose(table.loc[0, ["set_lower", "set_upper"]], [0, sd], atol=1e-9)
    # Each end of a 50% band holds 75% of the time; the Monte Carlo error is 0.056.
    assert abs(table["pointwise"].mean() - 0.75) < 3 * 0.056
    assert (table["sup_t"] > 0.5 - 3 * 0.065).all()
    again = quick.calibrated(replications=19, progress=False)
    assert again.coverage(replications=2, progress=False).notna().all(axis=None)


@pytest.mark.slow
def test_signs_that_fit_by_chance_are_calibrated_and_their_check_says_so():
    """In noise, a few samples satisfy many signs, and their worlds seldom do."""
    shock, checked = ws.Signs({"y0": "+", "y1": "+"}, horizons=2), 0
    for seed in range(12):
        y = np.random.default_rng(seed).standard_normal((100, 2))
        try:
            quick = ws.fit(y, 1, 3, draws=99, rng=0).irf(shock)
        except ws.InputError:
            continue
        assert quick.calibrated(**QUICK).bands().notna().all(axis=None)
        with (
            pytest.raises((ws.InputError, ws.InferenceWarning), match="fewer horizons"),
            warnings.catch_warnings(action="error"),
        ):
            quick.coverage(replications=20, progress=False)
        checked += 1
    assert checked >= 2


@pytest.mark.slow
def test_calibration_does_not_lower_coverage_on_mertens_and_ravn(shared):
    table = ws.read(shared / "data/mertens_ravn2013.csv")
    y, z = table.loc[:, "APITR":].to_numpy(), table[["m_PI", "m_CI"]].to_numpy()
    fit, own, rng = ws.fit(y, 4, 4), ["y0", "y1"], np.random.default_rng(0)
    var, truth = fit._model.lp.var, fit.irf(ws.ProxyIV(z, own), "var").estimate
    fitted = sum(y[4 - lag : -lag] @ a.T for lag, a in enumerate(var.lag_matrices, 1))
    constant, held = (y[4:] - fitted).mean(axis=0), []
    for _ in range(200):  # the Monte Carlo error of a rate is 0.025
        rows = rng.integers(len(fitted), size=len(y))
        sample = simulate_var(var.lag_matrices, var.residuals[rows] + constant, y[:4])
        quick = ws.fit(sample, 4, 4, draws=499, rng=rng).irf(
            ws.ProxyIV(z[4:][rows], own)
        )
        both = [
            r._inference.band("pointwise", 0.9)
            for r in [quick, quick.calibrated(**QUICK)]
        ]
        held.append(
            [(b.lower <= truth + 1e-9) & (truth <= b.upper + 1e-9) for b in both]
        )
    before, after = np.mean(held, axis=0)
    assert (after >= before).all() and after[1].min() > 0.85 - 3 * 0.025
