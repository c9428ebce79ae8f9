"""Bands and tests keep their level on known processes.

Each test fixes its seed, and allows three Monte Carlo errors of one cell. Rates are
averaged over cells, which can only lower the error.
"""

import numpy as np
import pytest
from processes import (
    LOPSIDED,
    MIXING,
    asymmetric_noise,
    holds,
    instrumented,
    monte_carlo_error,
)

import wildsvar as ws
from wildsvar.method.var import simulate_var, var_responses

RECURSIVE = np.array([[1.0, 0.0], [0.5, 1.0]])
SEASONAL = np.zeros((4, 2, 2))
SEASONAL[3, 0, 0], SEASONAL[0, 1] = 1, [0.3, 0.5]


def assert_level(hits, level=0.9, draws=200):
    """`hits` is [sample, ...]; the rate must hold for each index of its second axis."""
    level *= (draws - 1) / (draws + 1)  # what lies between the quantiles of few draws
    hits = np.asarray(hits, dtype=float)
    rates = hits.reshape(len(hits), hits[0].shape[0] if hits.ndim > 1 else 1, -1).mean(
        axis=(0, 2)
    )
    assert np.abs(rates - level).max() <= 3 * monte_carlo_error(level, len(hits)), rates


@pytest.mark.slow
@pytest.mark.parametrize(
    ("lags", "periods", "control", "trend"),
    [
        pytest.param(LOPSIDED, 2000, 0, 0, id="stable"),
        pytest.param(LOPSIDED, 2000, 2, 0, id="random control"),
        pytest.param(
            np.array([[[0.7, 0.3], [0.1, 0.9]]]),
            4000,
            0,
            0,
            id="cointegrated",
        ),
        pytest.param(SEASONAL, 4000, 0, 0, id="seasonal unit roots"),
        pytest.param(
            np.array([[[1.0, 0.0], [0.3, 0.5]]]),
            4000,
            0,
            1,
            id="unit root and trend",
        ),
    ],
)
def test_bands_cover_with_asymmetric_heteroscedasticity(lags, periods, control, trend):
    rng, samples, last = np.random.default_rng(0), 400, 4
    x = rng.standard_normal((samples, periods, 1))
    noise = np.array([asymmetric_noise(rng, periods, 2) for _ in range(samples)])
    drift = trend * 0.001 * np.arange(periods)[:, None]
    truth = var_responses(lags, last) @ RECURSIVE
    pointwise, paths = [], []
    for y, exog in zip(
        simulate_var(lags, noise @ RECURSIVE.T + control * x + drift), x, strict=True
    ):
        fit = ws.fit(
            y,
            len(lags),
            last,
            trend=trend,
            exog=exog if control else None,
            draws=200,
            rng=rng,
        )
        irf = fit.irf(ws.Cholesky())
        hits = holds(irf.bands(), truth)
        pointwise.append([*hits[1:].mean(axis=(1, 2)), hits[0, 1, 0]])
        paths.append(holds(irf.bands("sup-t"), truth).all(axis=0).mean())
    assert_level(pointwise)
    assert_level(paths)


@pytest.mark.slow
@pytest.mark.parametrize("boost", [2, 0.1, 0], ids=["strong", "weak", "irrelevant"])
def test_anderson_rubin_sets_cover_whatever_the_instruments_strength(boost):
    rng = np.random.default_rng(0)
    truth = var_responses(LOPSIDED, 3) @ MIXING[:, :1]
    pointwise, paths = [], []
    for _ in range(600):
        data, regime, _ = instrumented(rng, 800, boost)
        irf = ws.fit(data, 1, 3, draws=300, rng=rng).irf(ws.VolatilityIV(regime, "a"))
        pointwise.append(holds(irf.bands("anderson-rubin"), truth).ravel()[1:].mean())
        paths.append(
            holds(irf.bands("anderson-rubin", joint="horizons"), truth).all(axis=0)
        )
    assert 0.87 <= np.mean(pointwise) <= 0.93  # Monte Carlo error at most 0.012
    assert np.mean(paths) >= 0.9 - 3 * monte_carlo_error(0.9, 600)


@pytest.mark.slow
def test_a_late_gappy_proxy_that_is_correlated_with_the_lags():
    rng, hits = np.random.default_rng(0), []
    truth = var_responses(LOPSIDED, 3) @ MIXING[:, :1]
    for _ in range(400):
        data, _, shock = instrumented(rng, 1500, boost=0)
        proxy = (shock + rng.standard_normal(1500) + data["b"].shift() + 3)[700:]
        proxy = proxy.where(rng.random(800) < 0.7)
        irf = ws.fit(data, 1, 3, draws=200, rng=rng).irf(ws.ProxyIV(proxy, "a"))
        hits.append(holds(irf.bands(), truth).ravel()[1:])
    assert_level(hits)


def test_the_internal_instrument_finds_a_shock_with_persistent_volatility():
    rng = np.random.default_rng(0)
    regime = np.cumsum(rng.random(20_000) < 0.05) % 2
    shocks = rng.standard_normal((20_000, 2)) * np.column_stack(
        [1 + 2 * regime, np.ones(20_000)]
    )
    fit = ws.fit(simulate_var(LOPSIDED, shocks @ MIXING.T), 1, 1, draws=200, rng=0)
    internal, recursive = (
        fit.irf(s).bands("hac", 0.997)
        for s in [ws.VolatilityIV("internal", "y0"), ws.Cholesky("y0")]
    )
    assert holds(internal, MIXING[:, :1])[0].all()
    assert not holds(recursive, MIXING[:, :1])[0].all()


@pytest.mark.slow
def test_weighting_survives_white_noise_where_smoothing_fails():
    rng, hits = np.random.default_rng(0), {"smoothed": [], "weighted": []}
    for _ in range(400):
        fit = ws.fit(asymmetric_noise(rng, 2400, 1), 1, 6, draws=200, rng=rng)
        for estimator, found in hits.items():
            found.append(
                holds(fit.irf(None, estimator).bands(level=0.95), 0)[1:].ravel()
            )
    assert_level(hits["weighted"], 0.95)
    assert np.mean(hits["smoothed"], axis=0)[1] < 0.1


@pytest.mark.slow
def test_variance_shares_cover():
    rng, hits = np.random.default_rng(0), []
    paths = var_responses(LOPSIDED, 3) @ (MIXING * [np.sqrt(5), 1])
    squares = (paths**2).cumsum(axis=0)
    truth = (squares / squares.sum(axis=2, keepdims=True))[..., :1]
    for _ in range(300):
        data, regime, _ = instrumented(rng, 2000)
        shares = ws.fit(data, 1, 3, draws=200, rng=rng).fevd(
            ws.VolatilityIV(regime, "a")
        )
        hits.append([holds(shares.bands(kind), truth) for kind in ["pointwise", "hac"]])
    assert_level(hits)


def test_a_large_system_is_smoothed_as_a_small_one_would_be(monkeypatch):
    rng = np.random.default_rng(0)
    data = simulate_var(0.6 * np.eye(12)[None], rng.standard_normal((300, 12)))

    def bands():
        fit = ws.fit(data, 4, 8, draws=100, rng=0)
        return fit.irf(ws.Cholesky("y3"), "weighted").bands()[["lower", "upper"]]

    by_products = bands()
    monkeypatch.setattr("wildsvar.method.smoothing._is_large", lambda *_, **__: False)
    np.testing.assert_allclose(by_products, bands(), atol=1e-6)


def test_drawing_by_path_gives_the_coverage_of_the_full_bootstrap(monkeypatch):
    rng = np.random.default_rng(0)
    data = simulate_var(0.9 * np.eye(2)[None], rng.standard_normal((200, 2)))
    irf = ws.fit(data, 1, 8, rng=0).irf(ws.Cholesky("y0")).cumulative()
    by_path = irf.coverage(replications=100, progress=False)
    monkeypatch.setattr("wildsvar.engine.inference._is_linear", lambda *_: False)
    full = irf.coverage(replications=100, progress=False)
    # The samples are the same, so only the noise of 2,000 draws can change a verdict.
    gaps = (by_path[["pointwise", "sup_t"]] - full[["pointwise", "sup_t"]]).abs()
    assert 0 < gaps.mean().max() < 0.02
