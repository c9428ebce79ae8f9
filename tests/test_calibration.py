"""Simulated coverage and calibrated bands, through the public API."""

import itertools
import pickle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from processes import MIXING, cells, frame, holds, instrumented, monte_carlo_error

import wildsvar as ws
from wildsvar.method.var import simulate_var, var_responses

QUICK = {"replications": 39, "progress": False}


@pytest.fixture(scope="module")
def sample():
    lags = np.array([[[0.7, 0.3], [0.1, 0.9]]])
    return instrumented(np.random.default_rng(0), 240, lag_matrices=lags)


@pytest.fixture(scope="module")
def raw(sample):
    return ws.fit(sample[0], 2, 10, draws=100, rng=0).irf(ws.Cholesky("a"))


@pytest.fixture(scope="module")
def calibrated(raw):
    return raw.calibrated(replications=199, progress=False)


def options(data):
    seasons = pd.get_dummies(data.index.quarter, drop_first=True).set_index(data.index)
    return {
        "no constant": {"trend": None},
        "trend": {"trend": 4, "scores": "paper"},
        "controls": {"exog": seasons.assign(late=data.index == data.index[-3])},
        "exclusions": {
            "exclude": [
                ("1960-01", "1960-06"),
                ("1970", "1970"),
                ("1979-10", "1979-12"),
            ]
        },
    }


@pytest.mark.parametrize("case", ["no constant", "trend", "controls", "exclusions"])
def test_every_scheme_under_every_specification(sample, case):
    data, regime, proxy = sample
    fit = ws.fit(data, 2, 8, draws=200, rng=0, **options(data)[case])
    volatility = ws.VolatilityIV(regime[30:], "a")
    results = [
        fit.irf(shock)
        for shock in [None, ws.Cholesky(), volatility, ws.ProxyIV(proxy[60:], "a")]
    ]
    results += [fit.irf(volatility, size="sd"), results[2] - fit.irf(ws.Cholesky("a"))]
    for irf in results:
        before, after = irf.bands(), irf.calibrated(**QUICK).bands()
        assert_array_equal(before.se == 0, after.se == 0)
        assert after.estimate.between(after.lower, after.upper).all()
        assert (
            0.7
            < ((after.upper - after.lower) / (before.upper - before.lower)).median()
            < 3
        )
        table = irf.coverage(replications=20, progress=False)
        assert (
            table.pointwise.mean() > 0.5
            and (table.pointwise[before.se == 0] == 1).all()
        )


def test_units_and_trends_change_nothing(sample):
    data, time = sample[0], np.linspace(0, 1, 240)[:, None]
    scale = np.array([1e-6, 1e7])
    changed = (data + [1e4, -300] * time**2 + 5000) * scale
    a, b = (
        ws.fit(d, 2, 8, trend=2, draws=50, rng=0).irf(ws.Cholesky("a"))
        for d in [data, changed]
    )
    upper = [cells(r.calibrated(**QUICK).bands("sup-t"), "upper") for r in [a, b]]
    assert_allclose(
        upper[0], upper[1] * scale[0] / scale[:, None], rtol=1e-5, atol=1e-7
    )
    assert_array_equal(a.coverage(**QUICK).pointwise, b.coverage(**QUICK).pointwise)


def test_a_negative_size_swaps_the_bounds(sample, calibrated):
    fit = ws.fit(sample[0], 2, 10, draws=100, rng=0)
    down = fit.irf(ws.Cholesky("a"), size=-2).calibrated(
        replications=199, progress=False
    )
    assert_allclose(down.bands().lower, -2 * calibrated.bands().upper)


def test_seeds_workers_and_progress(raw):
    calls = []
    first = raw.coverage(replications=20, progress=lambda *done: calls.append(done))
    pd.testing.assert_frame_equal(
        first, raw.coverage(replications=20, workers=2, progress=False)
    )
    assert calls[-1][0] == calls[-1][1]
    draws = [raw.calibrated(rng=seed, **QUICK).draws for seed in [None, None, 1]]
    assert_array_equal(draws[0], draws[1])
    assert not np.allclose(draws[0], draws[2])


def test_bands_nest_and_agree_with_the_test(calibrated):
    kinds = [
        ("pointwise", 0.68, None),
        ("pointwise", 0.9, None),
        ("sup-t", 0.9, None),
        ("sup-t", 0.9, "all"),
    ]
    tables = [
        calibrated.bands(kind, level, joint=joint) for kind, level, joint in kinds
    ]
    for narrow, wide in itertools.pairwise(tables):
        assert (wide.lower <= narrow.lower).all() and (narrow.upper <= wide.upper).all()

    noise = frame(np.random.default_rng(0).standard_normal((200, 2)))
    null = (
        ws.fit(noise, 1, 6, draws=20, rng=0)
        .irf()
        .calibrated(replications=199, progress=False)
    )
    p = null.test().pvalue
    assert holds(null.bands("sup-t", 1 - p + 0.003, joint="all"), 0)[1:].all()
    assert not holds(null.bands("sup-t", 1 - p - 0.003, joint="all"), 0)[1:].all()


def test_summing_and_calibrating_commute_and_pickle(raw, calibrated):
    first = raw.cumulative().calibrated(replications=199, progress=False)
    copy = pickle.loads(pickle.dumps(calibrated))
    pd.testing.assert_frame_equal(
        first.bands("sup-t"), copy.cumulative().bands("sup-t")
    )


def test_what_has_no_calibration_is_refused(sample, raw, calibrated):
    fit = ws.fit(sample[0], 2, 10, draws=20, rng=0)
    shares = fit.fevd(ws.Cholesky("a"))
    for call, message in [
        (lambda: calibrated.bands("anderson-rubin"), "a single instrument's"),
        (shares.calibrated(**QUICK).cumulative, "already sum"),
        (lambda: calibrated - raw, "Subtract first"),
        (lambda: calibrated.bands("hac"), "only 'pointwise', 'sup-t'"),
        (lambda: calibrated.bands(level=0.999), "replications=999"),
        (lambda: raw.calibrated(replications=3), "replications"),
        (lambda: raw.calibrated(replications=10**9), "limit of 1,000,000"),
        (lambda: raw.coverage(90), r"use 0\.9"),
    ]:
        with pytest.raises(ws.InputError, match=message):
            call()


def test_coverage_of_every_kind_of_result(sample, raw):
    fit = ws.fit(sample[0], 2, 6, draws=100, rng=0)
    results = [
        fit.irf(None, "weighted"),
        fit.irf(None, "smoothed", horizon=9),
        fit.fevd(ws.Cholesky()),
    ]
    for result in [*results, raw.cumulative(), raw.calibrated(**QUICK)]:
        table = result.coverage(0.8, replications=20, progress=False)
        assert 0.55 < table.query("horizon > 0").pointwise.mean() < 0.97
        assert 0.3 < table.query("horizon > 0").pointwise_persistent.mean() < 0.97
        assert_allclose(table.sup_t_se, monte_carlo_error(table.sup_t, 20))
    figure = table.plot()
    assert_array_equal(figure.axes[0].lines[0].get_ydata(), table.pointwise[1:11])
    plt.close(figure)


@pytest.mark.slow
def test_simulated_coverage_is_nominal_on_stationary_data_with_an_instrument():
    data, regime, _ = instrumented(np.random.default_rng(0), 2000)
    irf = ws.fit(data, 1, 4, draws=500, rng=0).irf(ws.VolatilityIV(regime, "a"))
    table = irf.coverage(replications=400, progress=False)[1:]
    assert abs(table.pointwise.mean() - 0.9) < 3 * monte_carlo_error(0.9, 400)


@pytest.mark.slow
def test_calibration_covers_a_random_walk_with_a_trend():
    rng, hits = np.random.default_rng(0), []
    for y in simulate_var(np.ones((1, 1, 1)), rng.standard_normal((150, 200, 1))):
        irf = ws.fit(y, 1, 20, trend=1, draws=200, rng=rng).irf()
        hits.append(
            [holds(r.bands("sup-t"), 1).all() for r in [irf, irf.calibrated(**QUICK)]]
        )
    before, after = np.mean(hits, axis=0)
    assert before < 0.6 and after > 0.9 - 3 * monte_carlo_error(0.9, 150)


def test_calibration_warns_of_a_weak_instrument(sample):
    one_event = pd.Series(np.arange(240) == 100, sample[0].index)
    irf = ws.fit(sample[0], 2, 4, draws=50, rng=0).irf(ws.VolatilityIV(one_event, "a"))
    with pytest.warns(ws.InferenceWarning, match="weak"):
        table = irf.calibrated(**QUICK).bands()
    assert not table.isna().any(axis=None)
    assert not irf.coverage(**QUICK).isna().any(axis=None)


@pytest.mark.parametrize("case", ["no constant", "trend", "controls", "exclusions"])
def test_every_estimator_and_shares_under_every_specification(sample, case):
    data, regime, proxy = sample
    fit = ws.fit(data, 2, 8, draws=200, rng=0, **options(data)[case])
    volatility = ws.VolatilityIV(regime, "a")
    smoothed = fit.irf(volatility, "smoothed")
    for irf in [
        fit.irf(ws.Cholesky(), "weighted"),
        fit.irf(volatility, "weighted", -2).cumulative(),
        fit.irf(ws.Cholesky("b"), "smoothed", "sd", horizon=12),
        fit.irf(None, "smoothed", horizon=3, smooth_weights="efficient"),
        smoothed - fit.irf(ws.Cholesky("a"), "smoothed"),
        fit.fevd(ws.Cholesky(), "weighted"),
        fit.fevd(ws.ProxyIV(proxy, "a"), "smoothed", horizon=10),
    ]:
        before, after = irf.bands(), irf.calibrated(**QUICK).bands()
        assert_array_equal(before.se < 1e-9, after.se == 0)
        assert after.estimate.between(after.lower, after.upper).all()
        ratio = (after.upper - after.lower) / (before.upper - before.lower)
        assert 0.7 < ratio.median() < 3.5


@pytest.mark.slow
def test_in_a_long_stable_sample_calibration_changes_little():
    data, regime, _ = instrumented(np.random.default_rng(0), 4000)
    fit, shock = ws.fit(data, 1, 4, rng=0), ws.VolatilityIV(regime, "a")
    for irf, kind in [
        (fit.irf(shock, "smoothed"), "pointwise"),
        (fit.irf(shock, "weighted"), "anderson-rubin"),
        (fit.irf(shock).cumulative(), "anderson-rubin"),
        (fit.fevd(shock), "pointwise"),
    ]:
        before, after = irf.bands(kind), irf.calibrated(progress=False).bands(kind)
        length = (before.upper - before.lower)[before.se > 0]
        # Each length has a Monte Carlo error of about 5%, and the HAC's one of 7%.
        assert abs(((after.upper - after.lower) / length).median() - 1) < 0.2
        assert ((after.estimate - before.estimate) / length).abs().max() < 0.15


def test_one_of_all_weighted_shocks_is_calibrated_as_it_is_alone(sample):
    fit = ws.fit(sample[0], 2, 8, draws=20, rng=0)
    every, one = (
        cells(fit.irf(shock, "weighted").calibrated(**QUICK).bands(), "upper")
        for shock in [ws.Cholesky(), ws.Cholesky("b")]
    )
    assert_allclose(every[..., 1:], one, atol=1e-9)


def test_calibrated_shares_add_up_and_ignore_units(sample):
    plain, scaled = (
        ws.fit(data, 2, 8, draws=20, rng=0).fevd(ws.Cholesky()).calibrated(**QUICK)
        for data in [sample[0], sample[0] * [1e-5, 1e6]]
    )
    assert_allclose(plain.estimate.sum(axis=2), 1)
    assert plain.draws.min() >= 0 and plain.draws.max() <= 1
    assert_allclose(plain.bands("sup-t").upper, scaled.bands("sup-t").upper, atol=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("boost", [0.15, 0], ids=["weak", "irrelevant"])
def test_calibrated_anderson_rubin_sets_cover_with_a_unit_root_and_a_trend(boost):
    rng, lags, hits = np.random.default_rng(0), np.array([[[1, 0], [0.2, 0.9]]]), []
    truth = var_responses(lags, 12) @ MIXING[:, :1]
    for _ in range(60):
        data, regime, _ = instrumented(rng, 160, boost, lags)
        fit = ws.fit(data, 1, 12, trend=3, draws=2, rng=rng)
        irf = fit.irf(ws.VolatilityIV(regime, "a"), "weighted").calibrated(**QUICK)
        single, paths = (
            holds(irf.bands("anderson-rubin", joint=joint), truth)
            for joint in [None, "horizons"]
        )
        assert (paths >= single).all()
        hits.append([single[-1].mean(), single[0, 1, 0], paths.all(axis=0).mean()])
    assert np.mean(hits, axis=0).min() > 0.9 - 3 * monte_carlo_error(0.9, 60)


def test_calibrated_sets_take_all_three_shapes_and_nest():
    data, regime, _ = instrumented(np.random.default_rng(1), 240, boost=0.2)
    irf = ws.fit(data, 1, 6, draws=2, rng=0).irf(ws.VolatilityIV(regime, "a"))
    calibrated = irf.calibrated(replications=999, progress=False)
    tables = [
        calibrated.bands("anderson-rubin", p) for p in np.linspace(0.1, 0.999, 60)
    ]
    assert set(pd.concat(tables)["shape"]) == {"interval", "two rays", "whole line"}
    for table in tables:
        assert holds(table, calibrated.estimate).all()
    for value in np.linspace(-5, 5, 21):
        assert (np.diff([holds(t, value) * 1 for t in tables[::10]], axis=0) >= 0).all()


def test_the_calibrated_band_is_drawn_over_the_uncalibrated_one(raw, calibrated):
    figure = calibrated.cumulative().plot("sup-t", compare=True, variables="b")
    drawn = [line.get_ydata() for line in figure.axes[0].lines]
    for result in [raw, calibrated]:
        upper = cells(result.cumulative().bands("sup-t"), "upper")[:, 1, 0]
        assert any(len(line) == 11 and np.allclose(line, upper) for line in drawn)
    plt.close(figure)
    with pytest.raises(ws.InputError, match="calibrated"):
        raw.plot(compare=True)


def test_samples_that_draw_no_event_are_left_out(sample):
    two_events = np.isin(range(240), [50, 120]) * 1.0
    irf = ws.fit(sample[0], 2, 4, draws=50, rng=0).irf(ws.ProxyIV(two_events, "a"))
    calibrated = irf.calibrated(replications=200, progress=False)
    # Each of the two is missed with probability 1 / e, so 14% of the samples have none.
    assert abs(len(calibrated.draws) / 400 - 0.865) < 3 * monte_carlo_error(0.865, 200)
    assert np.abs(calibrated.draws).max() < 1e6
