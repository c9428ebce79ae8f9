"""The tests of what a scheme assumes beyond its needs."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import wildsvar as ws
from wildsvar.method.var import simulate_var
from wildsvar.sample import news

MIX = np.array([[1, 0.5, -0.5], [0.8, 1, 0], [0.3, 0.3, 1]])


def instrumented(rng, periods=240, instruments=3, fault=0.0):
    """The first instrument also holds `fault` times the second shock."""
    shocks = rng.standard_normal((periods, 3))
    z = shocks[:, :1] + rng.standard_normal((periods, instruments))
    z[:, 0] += fault * shocks[:, 1]
    return simulate_var(np.diag([1, 0.9, 0.5])[None], shocks @ MIX), z


def panel_of(samples):
    dates = pd.period_range("1970Q1", periods=len(samples[0][0]), freq="Q")
    return [
        pd.concat({f"u{i}": pd.DataFrame(x, dates) for i, x in enumerate(part)})
        for part in zip(*samples, strict=True)
    ]


def test_with_one_cell_the_statistic_is_the_robust_score_test():
    """Wooldridge's (1995) form: the spare instrument net of the fitted regressors."""
    y, z = instrumented(np.random.default_rng(0), instruments=2, fault=0.2)
    fit = ws.fit(y[:, :2], 1, 1, bandwidth=1, scores="all", draws=40_000, rng=0)
    rule = fit._recipe(ws.LPIV(z, "y0", lags=0)).rule
    found = rule.restrictions(fit._model.lp)

    controls = np.column_stack([np.ones(239), y[:-1, :2]])
    x, both = np.hstack([y[1:, :1], controls]), np.hstack([z[1:], controls])
    fitted = both @ np.linalg.lstsq(both, x, rcond=None)[0]
    errors = y[1:, 1] - x @ np.linalg.lstsq(fitted, y[1:, 1], rcond=None)[0]
    terms = errors * (z[1:, 0] - fitted @ np.linalg.lstsq(fitted, z[1:, 0], None)[0])
    np.testing.assert_allclose(found.influence[:, 0, 1, 0], terms, atol=1e-10)
    np.testing.assert_allclose(found.estimate[0, 1, 0], terms.sum())
    test = fit.identification_test(ws.LPIV(z, "y0", lags=0))
    assert test.cells == 6  # the instrumented variable has no residual on impact
    assert test.pvalue >= 2 * stats.norm.sf(test.statistic)


@pytest.mark.parametrize("state", [None, "dummy", "weights"])
@pytest.mark.parametrize("after", [(), "y2"])
def test_a_panel_of_one_unit_has_the_statistic_of_its_series(state, after):
    rng = np.random.default_rng(1)
    data, z = panel_of([instrumented(rng, 400)])
    data.columns = ["y0", "y1", "y2"]
    weights = pd.Series(rng.random(400), data.loc["u0"].index)
    when = {None: None, "dummy": weights > 0.4, "weights": weights}[state]
    shock = ws.LPIV(z.loc["u0"], "y0", when=when, after=after)
    options = {"bandwidth": 1, "scores": "all", "draws": 200, "rng": 0}
    one, other = (
        ws.fit(table, 1, 3, **options).identification_test(shock)
        for table in [data, data.loc["u0"]]
    )
    assert one.cells == other.cells == 3 * (11 - len(after) // 2)
    assert one.statistic == pytest.approx(other.statistic)


@pytest.mark.parametrize("options", [{}, {"time_effects": True}, {"cluster": "unit"}])
def test_a_faulty_instrument_is_found_in_a_panel(options):
    rng = np.random.default_rng(2)
    data, z = panel_of([instrumented(rng, 50, fault=0.5) for _ in range(50)])
    fit = ws.fit(data, 1, 2, draws=500, rng=0, **options)
    assert fit.identification_test(ws.LPIV(z, 0)).pvalue < 0.01
    assert fit.identification_test(ws.LPIV(z[[1, 2]], 0)).pvalue > 0.01


def test_the_units_of_instruments_and_variables_do_not_matter():
    y, z = instrumented(np.random.default_rng(3))
    plain, scaled = (
        ws.fit(y * a, 2, 4, rng=0).identification_test(ws.LPIV(z * b, "y0"))
        for a, b in [(1, 1), ([1e-5, 1e6, -1], [1e7, -1e-6, 1])]
    )
    assert scaled.statistic == pytest.approx(plain.statistic)
    assert (scaled.pvalue, scaled.cells) == (plain.pvalue, plain.cells)


def test_an_instrument_that_is_the_variable_itself_takes_no_part():
    y, z = instrumented(np.random.default_rng(4), instruments=2)
    z[:, 0] = y[:, 0]
    test = ws.fit(y, 1, 3, rng=0).identification_test(ws.LPIV(z, "y0", lags=0))
    assert test.cells == 11


def test_schemes_with_nothing_to_spare_are_refused():
    sample = instrumented(np.random.default_rng(5))
    y, z = sample[0], sample[1][:, 0]
    shocks = [ws.Cholesky("y0"), ws.ProxyIV(z, "y0"), ws.LPIV(z, "y0"), None]
    for shock in [*shocks, ws.ObservedShock(z), ws.Signs({"y0": "+"})]:
        with pytest.raises(ws.InputError, match="several instruments"):
            ws.fit(y, 1, 3, draws=50).identification_test(shock)
    data, z = panel_of([sample, instrumented(np.random.default_rng(6))])
    for shock in [ws.Cholesky(0), ws.LPIV(z[0], 0), ws.ObservedShock(z[0])]:
        with pytest.raises(ws.InputError, match="several instruments"):
            ws.fit(data, 1, 3, draws=50).identification_test(shock)


def test_many_instruments_are_checked_without_a_regression_for_each(monkeypatch):
    rng, calls, adds_to = np.random.default_rng(7), [], news._adds_to
    monkeypatch.setattr(news, "_adds_to", lambda *x: calls.append(1) or adds_to(*x))
    controls, z = rng.standard_normal((300, 5)), rng.standard_normal((300, 100))
    assert not news._single_event(controls, z) and not calls
    z[:, 40] = controls[:, 0] + (np.arange(300) == 17)
    assert news._single_event(controls, z)
