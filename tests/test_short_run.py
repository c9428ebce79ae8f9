"""`ShortRun` against other programs, the recursive scheme and known processes."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from processes import frame, holds
from statsmodels.tsa.api import SVAR

import wildsvar as ws
from wildsvar.method.hac import Linearised
from wildsvar.method.shares import linearised_shares
from wildsvar.method.var import simulate_var, var_responses

F = np.nan
LAGS = np.array([[[0.6, 0, 0.2], [0, 0.7, 0], [-0.05, 0.05, 0.6]]])
TRUE_A = np.array([[1, 0, -2], [0, 1, 0], [0.15, -0.2, 1]])
IMPACT = np.linalg.solve(TRUE_A, np.diag([2, 1.3, 0.9]))
A = np.array([[1, 0, -2], [0, 1, 0], [F, F, 1]])  # with a diagonal B, one to spare
B = np.array([[F, F, 0], [0, F, 0], [0, 0, F]])
LOWER = np.where(np.tri(3), F, 0)
QUICK = {"replications": 19, "progress": False}


def economy(seed=0, periods=240, impact=IMPACT, degrees=None):
    rng, shape = np.random.default_rng(seed), (periods, 3)
    shocks = rng.standard_normal(shape)
    if degrees:  # a common volatility, so that the shocks are not independent either
        shocks *= np.sqrt((degrees - 2) / rng.chisquare(degrees, (periods, 1)))
    return frame(simulate_var(LAGS, shocks @ impact.T))


def quick(data, **options):
    return ws.fit(data, 1, 4, draws=60, rng=0, **options)


DATA = economy()
FIT = quick(DATA)


def kinds(result):
    return [caveat.kind for caveat in result.warnings]


@pytest.mark.parametrize("elasticity", [2.08, 3.130476])
def test_blanchard_and_perotti(shared, elasticity):
    data = ws.read(shared / "data/blanchard_perotti_fiscal.csv")
    dummy = pd.Series(data.index.astype(str) == "1975Q2", data.index, float)
    fit = ws.fit(data, 4, 1, trend=2, exog=dummy, draws=2)
    paths, found = (
        pd.read_csv(shared / f"reference/blanchard_perotti_{name}.csv", index_col=0)
        for name in ["irf", "parameters"]
    )
    paths, found = paths.loc[elasticity], found.loc[elasticity]
    a = [[1, 0, -elasticity], [0, 1, 0], [F, F, 1]]
    irf = fit.irf(ws.ShortRun(a, B), "var", horizon=len(paths) - 1).estimate
    taxes, spending = -irf[..., 0] / 0.182160825, irf[..., 1] / 0.204839843
    a[2][:2] = -found["zeta_t"], -found["zeta_g"]
    b = np.diag(found[["sigma_t", "sigma_g", "sigma_y"]])
    b[0, 1] = found["theta_g"] * found["sigma_g"]
    impact, rows = np.linalg.solve(a, b), len(fit.residuals)
    ours = fit.irf(ws.ShortRun([*a[:2], [F, F, 1]], B), size="sd").estimate[0]
    assert_allclose(ours * (rows / (rows - 13)) ** 0.5, impact, rtol=1e-4)
    assert_allclose(np.hstack([taxes, spending]), paths.iloc[:, 1:], atol=2e-4)


@pytest.mark.filterwarnings("ignore")  # statsmodels' own
@pytest.mark.parametrize(
    ("a", "b"),
    [
        (A, B),
        (A, np.where(np.eye(3), F, 0)),
        (np.eye(3), [[F, 0, F], [0, F, 0], [0, F, F]]),
    ],
)
def test_statsmodels(a, b):
    def marked(matrix):
        return np.where(np.isnan(matrix), "E", np.array(matrix, float).astype(str))

    # From its default start, 0.1 everywhere, its search runs off to infinity.
    guesses = {"A_guess": np.eye(3)[np.isnan(a)], "B_guess": np.eye(3)[np.isnan(b)]}
    theirs = SVAR(DATA.to_numpy(), "AB", A=marked(a), B=marked(b)).fit(
        maxlags=1, solver="bfgs", maxiter=2000, **guesses
    )
    paths = theirs.svar_ma_rep(4)
    paths *= np.sign(paths[0].diagonal()) * (235 / 239) ** 0.5
    assert_allclose(FIT.irf(ws.ShortRun(a, b), "var", "sd").estimate, paths, atol=1e-4)


@pytest.mark.parametrize("units", [[1, 1, 1], [1e-6, 1e6, 1]])
@pytest.mark.parametrize(
    "matrices",
    [(None, LOWER), (LOWER, np.eye(3)), (np.where(np.eye(3), 1, LOWER), None)],
)
def test_a_triangle_is_the_recursive_scheme(matrices, units):
    fit, scale = quick(DATA * units, scores="all"), np.array(units)[:, None]
    shocks = ws.ShortRun(*matrices), ws.Cholesky()
    ours, theirs = (fit.irf(shock, "weighted", "sd") for shock in shocks)
    assert_allclose(ours.draws / scale, theirs.draws / scale, atol=1e-8)
    assert ours.test().cells == theirs.test().cells and not ours.warnings
    assert_allclose(*(fit.fevd(shock).draws for shock in shocks), atol=1e-8)
    assert_allclose(*(fit.shocks(shock) for shock in shocks), atol=1e-8)


def test_so_are_its_calibration_and_its_jackknife():
    shocks, data = (ws.ShortRun(B=LOWER, variable="b"), ws.Cholesky("b")), DATA.copy()
    fit = quick(data, scores="all")
    bands = (fit.irf(shock).calibrated(**QUICK).bands()["upper"] for shock in shocks)
    assert_allclose(*bands, atol=1e-8)
    data.iloc[-1] += [10, 30, -20]
    for fit in [FIT, quick(data)]:
        errors = (fit.irf(shock).bands("hac")["se"] for shock in shocks)
        assert_allclose(*errors, rtol=0.04)


def test_labels_and_units_change_nothing():
    plain, names = FIT.irf(ws.ShortRun(A, B), size="sd"), list(DATA)
    a = pd.DataFrame(A, names, names).iloc[[2, 0, 1], ::-1].astype("Float64")
    b = pd.DataFrame(B, names, names).iloc[::-1]
    for shock in [
        ws.ShortRun(a, b),
        ws.ShortRun(pd.DataFrame(A), np.ma.masked_invalid(B)),
    ]:
        assert_allclose(FIT.irf(shock, size="sd").draws, plain.draws)
    shock, units = ws.ShortRun(a, b), np.array([1e6, 1, 1e-6])
    a.iloc[:] = 0  # the shock has its own copy
    other = quick(DATA[["c", "a", "b"]]).irf(shock, size="sd").estimate
    assert_allclose(other[:, [1, 2, 0]][..., [1, 2, 0]], plain.estimate, atol=1e-9)
    scaled = quick(DATA * units).irf(
        ws.ShortRun(A * units[:, None] / units, B), size="sd"
    )
    assert_allclose(scaled.draws / units[:, None], plain.draws, atol=1e-8)
    assert pickle.loads(pickle.dumps(plain)).summary() == plain.summary()


def test_over_identified_shocks_are_the_models_own_and_add_up():
    wrong = np.array([[1, 0, -2], [0, 1, 0], [F, 0, 1]])
    irf, shocks = FIT.irf(ws.ShortRun(wrong), size="sd"), FIT.shocks(ws.ShortRun(wrong))
    assert kinds(irf) == ["restrictions rejected"] and "2 to spare" in irf.summary()
    assert_allclose(shocks @ irf.estimate[0].T, FIT.residuals, atol=1e-10)
    assert_allclose(shocks.var(ddof=0), 1)
    assert_allclose(FIT.shocks(ws.ShortRun(wrong, variable="c"))["c"], shocks["c"])
    parts = FIT.decomposition(ws.ShortRun(wrong)).groupby(["date", "response"])
    assert_allclose(parts["value"].sum().unstack(), DATA[1:], atol=1e-9)


def test_the_influences_on_shares_hold_for_impacts_of_any_length():
    rng = np.random.default_rng(0)
    points = [var_responses(LAGS, 3), IMPACT @ IMPACT.T, rng.standard_normal((3, 2))]
    moves = [rng.standard_normal(point.shape) for point in points]
    moves[1] += moves[1].T

    def at(step):
        pairs = zip(points, moves, strict=True)
        return linearised_shares(*(Linearised(p + step * m, m[None]) for p, m in pairs))

    slope = (at(1e-6).estimate - at(-1e-6).estimate) / 2e-6
    assert_allclose(at(0).influence[0], slope, atol=1e-7)


CIRCLE = np.array([[1, F, 0], [0, 1, F], [F, 0, 1]])


def test_several_solutions_are_reported_and_simulations_stay_with_the_chosen_one():
    impact = np.linalg.inv(np.nan_to_num(CIRCLE, nan=0.4))
    irf = quick(economy(periods=1000, impact=impact)).irf(
        ws.ShortRun(CIRCLE), size="sd"
    )
    assert kinds(irf) == ["several solutions"] and "least 2" in irf.warnings[0]
    assert_allclose(irf.estimate[0], impact, atol=0.15)  # the errors are about 0.04
    assert np.abs(irf.calibrated(**QUICK).draws[:, 0] - impact).max() < 0.3


def test_a_pattern_that_nearly_fails_is_flagged():
    """Here `b` is the only instrument for `a`, and it hardly moves `a`."""
    a = np.array([[1, F, F], [0, 1, 0], [F, 0, 1]])
    for strength, expected in [(0.02, ["weak restrictions"]), (1, [])]:
        impact = np.linalg.inv([[1, -strength, 0.3], [0, 1, 0], [-0.3, 0, 1]])
        fit = quick(economy(impact=impact))
        assert kinds(fit.irf(ws.ShortRun(a), size="sd")) == expected


LABELLED = pd.DataFrame(A, list("abc"), list("abx"))
REFUSED = {
    "7 free entries.*at most 6": ([[1, 0, F], [0, 1, 0], [F, F, 1]], B),
    r"of B\['a', 'a'\], B\['a', 'b'\], B\['b', 'a'\], B\['b', 'b'\] fit": (
        None,
        [[F, F, 0], [F, F, 0], [0, 0, F]],
    ),
    "equation of 'a' has no scale": (np.where(np.eye(3), F, 0), None),
    "no solution on these data": (None, [[F, 50, 0], [F, F, 0], [F, F, F]]),
    "B has no inverse": (None, [[F, F, 0], [F, F, 0], [F, F, 0]]),
    "A has no inverse": (np.ones((3, 3)), None),
    "no free entry": (np.eye(3), np.eye(3)),
    "does not move 'a'": (None, LOWER[:, ::-1][:, [0, 2, 1]]),
    "columns of A must be labelled": (LABELLED, None),
    "B is 2 by 2": (None, np.eye(2)),
    "not of shape": (A[:2], None),
    "with numpy.nan": ([[1, "E"], [0, 1]], None),
    "order of the arguments": (A, "a"),
    "finite numbers": (np.full((3, 3), np.inf), None),
    "B must be a square": (None, np.tri(3, dtype=bool)),
    "A must be a square": ([[1, 0], [F]], None),
}


@pytest.mark.parametrize("message", REFUSED)
def test_refusals(message):
    with pytest.raises(ws.InputError, match=message):
        FIT.irf(ws.ShortRun(*REFUSED[message]))


def test_the_coverage_check_finds_that_the_bands_cover():
    """The mean of the rates has a Monte Carlo error of about 0.02."""
    table = FIT.irf(ws.ShortRun(A, B)).coverage(replications=50, progress=False)
    assert abs(table.query("horizon > 0")["pointwise"].mean() - 0.9) < 0.06


@pytest.mark.slow
@pytest.mark.parametrize(("b", "degrees"), [(B, None), (None, 8)])
def test_the_bands_cover_and_the_test_has_its_size(b, degrees, samples=300):
    """The mean over cells has a Monte Carlo error below 0.15 / sqrt(samples)."""
    truth, hits, rejections = (
        var_responses(LAGS, 4) @ IMPACT / IMPACT.diagonal(),
        [],
        [],
    )
    for seed in range(samples):
        irf = quick(economy(seed, degrees=degrees)).irf(ws.ShortRun(A, b))
        hits.append(holds(irf.bands("hac"), truth)[irf.draws.std(axis=0) > 0].mean())
        rejections.append("restrictions rejected" in kinds(irf))
    assert abs(np.mean(hits) - 0.9) < 0.025 + 3 * 0.15 / samples**0.5
    assert np.mean(rejections) < 0.05 + 3 * (0.05 * 0.95 / samples) ** 0.5
