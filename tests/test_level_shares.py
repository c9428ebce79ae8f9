"""Variance shares in the level of a differenced series."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from processes import LOPSIDED, cells, frame, holds, instrumented, monte_carlo_error
from statsmodels.tsa.api import VAR
from statsmodels.tsa.vector_ar.var_model import VARProcess

import wildsvar as ws
from wildsvar.method.var import simulate_var

DATA, REGIME, SHOCK = instrumented(np.random.default_rng(0), 300)
FIT = ws.fit(DATA, 2, 8, draws=200, rng=0)
QUICK = {"replications": 40, "workers": 1, "progress": False}
SCHEMES = [
    ws.Cholesky(),
    ws.LongRun("b"),
    ws.MaxShare("a", 4),
    ws.ProxyIV(SHOCK, "a"),
    ws.VolatilityIV(REGIME, "a"),
    ws.VolatilityIV(REGIME, "a", exclusive=False),
    ws.ShortRun(B=[[np.nan, np.nan], [0, np.nan]]),
    ws.Custom(lambda var: var.sigma @ [0.2, 1], "b"),
]


def of_responses(paths):
    """The shares, from the responses `[horizon, response, shock]` to all shocks."""
    squares = (paths**2).cumsum(axis=0)
    return squares / squares.sum(axis=2, keepdims=True)


def test_statsmodels_agrees_on_the_implied_var_in_levels():
    found = VAR(DATA.to_numpy()).fit(2)
    lags = np.concatenate([found.coefs, np.zeros((1, 2, 2))])
    lags[1:, :, 0] -= found.coefs[:, :, 0]  # a is the level less its lag
    lags[0, 0, 0] += 1
    paths = VARProcess(lags, None, found.sigma_u).orth_ma_rep(8)
    shares = FIT.fevd(ws.Cholesky(), "var", cumulative="a").estimate
    assert_allclose(shares, of_responses(paths), atol=1e-12)
    assert_allclose(shares[:, 1], found.fevd(9).decomp[1], atol=1e-12)


def test_blanchard_and_quah(shared):
    fit = ws.fit(ws.read(shared / "data/blanchard_quah1989.csv"), 8, 1, draws=2)
    table = pd.read_csv(shared / "reference/blanchard_quah_irf.csv", index_col=0)
    paths = table.to_numpy().reshape(-1, 2, 2).copy()
    paths[:, 0] = paths[:, 0].cumsum(axis=0)
    shares = fit.fevd(ws.LongRun(), "var", horizon=40, cumulative=["dy"])
    assert_allclose(shares.estimate, of_responses(paths), atol=1e-6)


def test_closed_form():
    """If a = e + u(t - 1), then u has the share h / (2 h + 1) of its level."""
    noise = np.random.default_rng(1).standard_normal((20_000, 2))
    data = frame(simulate_var(np.array([[[0.0, 1], [0, 0]]]), noise), freq="D")
    fit, h = ws.fit(data, 1, 6, draws=2), np.arange(7)
    table = fit.fevd(ws.Cholesky("b"), cumulative="a").bands("hac")
    errors = cells(table, "estimate")[:, 0, 0] - h / (2 * h + 1)
    assert (np.abs(errors) <= 3.5 * cells(table, "se")[:, 0, 0]).all()
    assert np.abs(errors).max() < 0.025


@pytest.mark.parametrize("estimator", ["lp", "smoothed", "weighted", "var"])
@pytest.mark.parametrize("shock", SCHEMES, ids=lambda shock: type(shock).__name__)
def test_every_scheme_and_estimator(shock, estimator):
    shares = FIT.fevd(shock, estimator, cumulative=["a"])
    reduced = FIT.irf(None, estimator).cumulative("a").estimate
    paths = reduced @ FIT.irf(shock, size="sd").estimate[0]
    total = (reduced @ FIT.sigma.to_numpy() * reduced).sum(axis=2, keepdims=True)
    assert_allclose(shares.estimate, (paths**2).cumsum(0) / total.cumsum(0), atol=1e-9)
    plain = FIT.fevd(shock, estimator)
    assert_allclose(shares.draws[:, :, 1], plain.draws[:, :, 1], atol=1e-12)
    assert_allclose(shares.draws[:, 0], plain.draws[:, 0], atol=1e-12)
    assert not np.allclose(shares.draws[:, 1:, 0], plain.draws[:, 1:, 0])


def test_the_draws_and_the_delta_method_agree_in_a_long_sample():
    data = instrumented(np.random.default_rng(2), 3000, boost=0)[0]
    shares = ws.fit(data, 1, 4, draws=1000, rng=0).fevd(ws.LongRun(), cumulative=True)
    # The spread of 1,000 draws has a relative error of 2.2%.
    assert_allclose(shares.draws.std(0), cells(shares.bands("hac"), "se"), rtol=0.1)


def test_calibration_and_coverage_are_those_of_the_level():
    shock = ws.Cholesky("b")
    level, plain = FIT.fevd(shock, cumulative="a"), FIT.fevd(shock)
    ours, theirs = level.calibrated(**QUICK), plain.calibrated(**QUICK)
    assert_allclose(ours.draws[:, :, 1], theirs.draws[:, :, 1], atol=1e-12)
    near, far = (np.abs(ours.estimate - r.estimate)[:, 0].sum() for r in [level, plain])
    assert near < far / 2
    gap = (level - plain).calibrated(**QUICK)
    assert_allclose(gap.estimate, ours.estimate - theirs.estimate, atol=0.005)
    assert not gap.estimate[:, 1].any()
    rates = level.coverage(**QUICK).query("response == 'a' and horizon > 1")
    assert rates["pointwise"].mean() > 0.9 - 3 * monte_carlo_error(0.9, 40)


def test_labels():
    level = FIT.fevd(ws.Cholesky("b"), cumulative="a")
    assert "a cumulated" in level.summary()
    assert "cumulative" in level.to_latex()
    assert "a cumulated" in (level - FIT.fevd(ws.Cholesky("b"))).labels.title
    assert pickle.loads(pickle.dumps(level)).labels == level.labels
    with pytest.raises(ws.InputError, match=r"fevd\(\.\.\., cumulative="):
        level.cumulative()


@pytest.mark.parametrize(
    ("given", "same"),
    [(True, ["b", "a"]), (DATA.columns, True), ([], False), (None, False)],
)
def test_ways_to_name_the_variables(given, same):
    one, other = (FIT.fevd(ws.Cholesky(), cumulative=c) for c in [given, same])
    assert_array_equal(one.estimate, other.estimate)


@pytest.mark.parametrize(
    ("given", "message"),
    [("c", "Unknown variable 'c'"), ([True, False], "must list"), ({"a": 0}, "must")],
)
def test_bad_names(given, message):
    with pytest.raises(ws.InputError, match=message):
        FIT.fevd(ws.Cholesky(), cumulative=given)


@pytest.mark.slow
@pytest.mark.parametrize("estimator", ["lp", "var"])
def test_calibrated_bands_cover(estimator):
    mixing, samples = np.array([[1.0, 0], [0.5, 1]]), 150
    paths = np.array([np.linalg.matrix_power(LOPSIDED[0], h) for h in range(13)])
    paths[:, 0] = paths[:, 0].cumsum(axis=0)
    truth, held = of_responses(paths @ mixing)[..., 1:], []
    for seed in range(samples):
        data = instrumented(np.random.default_rng(seed), 200, 0, mixing=mixing)[0]
        fit = ws.fit(data, 2, 12, draws=400, rng=seed)
        shares = fit.fevd(ws.Cholesky("b"), estimator, cumulative="a")
        both = shares, shares.calibrated(**QUICK | {"replications": 100})
        held.append([holds(each.bands(), truth)[1:, 0].mean() for each in both])
    plain, calibrated = np.mean(held, axis=0)
    print(f"{plain=:.3f} {calibrated=:.3f}")
    assert abs(calibrated - 0.9) < 3 * monte_carlo_error(0.9, samples)
