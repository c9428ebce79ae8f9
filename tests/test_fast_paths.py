"""Each tuned routine against its plain version, on random and on awkward inputs."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import wildsvar as ws
from wildsvar.calibration.tuned.batches import project_each
from wildsvar.method.bands import pointwise_band
from wildsvar.method.bootstrap import Quantity
from wildsvar.method.design import Specification, fit_autoregression, regressors
from wildsvar.method.hac import linearised_responses, window_sums
from wildsvar.method.minimum_distance import Distance, minimise
from wildsvar.method.projections import Projections
from wildsvar.method.smoothing import smooth


def random_case(rng):
    """Three samples of drifting walks in odd units, and a random specification."""
    periods, n = rng.integers(200, 300), rng.integers(1, 6)
    y = (0.2 + rng.standard_normal((3, periods, n))).cumsum(axis=1)
    excluded = np.isin(np.arange(periods), rng.integers(periods, size=rng.integers(3)))
    y[:, excluded] = 1e6  # which no regression may see
    spec = Specification(
        periods,
        lags=rng.integers(1, 7),
        horizon=rng.integers(1, 27),
        trend=[None, 0, 1, 5][rng.integers(4)],
        controls=rng.random((periods, 2)) if rng.random() < 0.3 else None,
        excluded=excluded,
        scores="jackknife",
    )
    return y * 10.0 ** rng.integers(-3, 4, n), spec


def assert_close(actual, expected, digits):
    assert_allclose(actual, expected, rtol=0, atol=10.0**-digits * abs(expected).max())


@pytest.mark.parametrize("seed", range(40))
def test_a_batch_is_fitted_as_each_sample_would_be(seed):
    samples, spec = random_case(np.random.default_rng(seed))
    for y, fast in zip(samples, project_each(samples, spec), strict=True):
        assert fast.parts is not None  # it did not fall back on the careful way
        careful, var = Projections(y, spec), fit_autoregression(y, spec)
        units = np.sqrt(var.sigma.diagonal())
        ratios = units / units[:, None]
        assert_close(fast.responses * ratios, careful.responses * ratios, 6)
        assert_close(fast.var.lag_matrices * ratios, var.lag_matrices * ratios, 6)
        assert_close(fast.var.residuals / units, var.residuals / units, 6)
        assert_close(fast.var._leverage, var._leverage, 6)
        scores = [
            linearised_responses(lp, np.diag(units)).influence / units[:, None]
            for lp in [fast, careful]
        ]
        assert_close(*scores, 5)


def test_a_batch_with_no_horizon_still_has_its_vars():
    samples, spec = np.random.default_rng(0).random((2, 50, 2)), Specification(50, 2, 0)
    for y, fast in zip(samples, project_each(samples, spec), strict=True):
        assert_allclose(fast.var.lag_matrices, fit_autoregression(y, spec).lag_matrices)


def test_a_row_that_fits_itself_has_a_leverage_of_one_in_a_batch():
    samples = np.random.default_rng(0).standard_normal((2, 200, 3))
    samples[..., 0] = np.arange(200) == 90
    spec = Specification(200, 5, 6)
    for y, fast in zip(samples, project_each(samples, spec), strict=True):
        plain = (np.linalg.qr(regressors(y, spec)[:, :-3])[0] ** 2).sum(axis=1)
        assert (plain > 1 - 1e-12).sum() == 5
        assert_allclose(fast.var._leverage, plain, rtol=0, atol=1e-11)


@pytest.mark.parametrize("layout", ["C", "F"])
@pytest.mark.parametrize("count", [2, 256, 300, 1001, 5000, 5001])
def test_percentile_bands_are_numpys_quantiles(count, layout):
    draws = np.random.default_rng(count).standard_t(2, (count, 11, 4, 3))
    for values in [draws, (1000 * draws).astype(int)]:
        quantity = Quantity(np.zeros((11, 4, 3)), np.asarray(values, order=layout))
        for level in [0.9, 0.5, 0.999]:
            band = pointwise_band(quantity, level)
            plain = np.quantile(values, [(1 - level) / 2, (1 + level) / 2], axis=0)
            assert_allclose([band.lower, band.upper], plain, rtol=1e-12, atol=1e-12)


@pytest.mark.parametrize("bandwidth", [1, 2, 7, 40, np.uint8(6)])
def test_window_sums_are_a_convolution(bandwidth):
    values = np.random.default_rng(0).standard_normal((40, 500, 2))
    plain = np.apply_along_axis(np.convolve, 0, values, np.ones(bandwidth))
    assert_allclose(window_sums(values, bandwidth) * bandwidth**0.5, plain, atol=1e-12)


@pytest.mark.parametrize("columns, lags, horizon", [(5, 9, 37), (8, 4, 20)])
def test_steps_from_products_end_where_the_plain_ones_do(
    shared, columns, lags, horizon
):
    table = ws.read(shared / "data" / "fred_monthly.csv")["1965":"2019"]
    y = np.log(table.dropna(axis=1).iloc[:, :columns].abs() + 1).to_numpy()
    lp = Projections(y, Specification(len(y), lags, horizon, scores="jackknife"))
    fast = smooth(lp, horizon)
    distance = Distance(fast.targets.estimate[None], fast.root)
    plain = minimise(distance, lp.var.lag_matrices, fast.metric)
    assert fast.converged and plain.converged.all()
    assert_allclose(fast.distance, plain.distance[0], rtol=1e-9)
    errors = np.linalg.norm(fast.lag_matrices.influence, axis=0)
    assert (
        abs(fast.lag_matrices.estimate - plain.lag_matrices[0]) < 1e-4 * errors
    ).all()
