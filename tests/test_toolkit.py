"""Long-run, max-share and several-proxy shocks, the VAR, and decompositions."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.api import VAR

import wildsvar as ws
from wildsvar.method.hac import Linearised
from wildsvar.method.iterated import _linearised_lags
from wildsvar.method.var import simulate_var
from wildsvar.schemes.long_run import _long_run_impact
from wildsvar.schemes.max_share import _max_share_impact
from wildsvar.schemes.proxies import _proxies_impact

pytestmark = pytest.mark.filterwarnings("ignore::wildsvar.InferenceWarning")
QUIET = {"progress": False, "workers": 1}
LAGS = np.array([[[0.5, 0.3, 0], [0, 0.6, 0.1], [0.1, 0.2, 0.3]], 0.1 * np.eye(3)])
IMPACT = np.array([[1, 0.2, 0.1], [0.3, 1, -0.2], [-0.4, 0.3, 1]])


def economy(rng, periods):
    shocks = rng.standard_normal((periods, 3))
    dates = pd.period_range("1900Q1", periods=periods, freq="Q")
    data = pd.DataFrame(simulate_var(LAGS, shocks @ IMPACT.T + 1), dates, list("abc"))
    proxies = shocks[:, :2] @ [[1, 0.4], [0.3, 1]] + 0.5 * rng.standard_normal(
        (periods, 2)
    )
    return data, pd.DataFrame(proxies, dates)


DATA, PROXIES = economy(np.random.default_rng(0), 400)
FIT = ws.fit(DATA, 2, 6, draws=300, rng=0)
SHOCKS = {
    "long run": ws.LongRun(),
    "one long run": ws.LongRun("b"),
    "max share": ws.MaxShare("b", 12),
    "news": ws.MaxShare("a", 12, zero_impact=True),
    "proxies": ws.ProxyIV(PROXIES, ["b", "a"]),
    "proxy": ws.ProxyIV(PROXIES[0], "a"),
    "Cholesky": ws.Cholesky("b"),
}


@pytest.mark.parametrize(
    "impact",
    [
        lambda a, s, g: _long_run_impact(a, s),
        lambda a, s, g: _max_share_impact(a, s, 1, 7, False)[0],
        lambda a, s, g: _max_share_impact(a, s, 0, 7, True)[0],
        lambda a, s, g: _max_share_impact(a, s, 2, 0, False)[0],
        lambda a, s, g: _proxies_impact(g, s, [2, 0]),
    ],
)
def test_influences_are_derivatives(impact):
    rng = np.random.default_rng(1)
    points = [LAGS, IMPACT @ IMPACT.T, rng.standard_normal((3, 2))]
    moves = [rng.standard_normal(point.shape) for point in points]
    moves[1] += moves[1].T

    def at(step):
        return impact(
            *(
                Linearised(p + step * m, m[None])
                for p, m in zip(points, moves, strict=True)
            )
        )

    slope = (at(1e-6).estimate - at(-1e-6).estimate) / 2e-6
    assert_allclose(at(0).influence[0], slope, rtol=1e-5, atol=1e-7)


def test_a_rows_influence_on_the_var_is_what_leaving_it_out_changes():
    lp = ws.fit(DATA, 2, 6, trend=1, exog=PROXIES, draws=2)._model.lp
    influence = _linearised_lags(lp).influence
    x, y = lp.var.regressors, lp.y[2:]
    kept = np.arange(len(x)) != 17
    without = np.linalg.lstsq(x[kept], y[kept], rcond=None)[0][-6:].reshape(2, 3, 3)
    assert_allclose(
        influence[17], lp.var.lag_matrices - without.swapaxes(1, 2), atol=1e-12
    )


def test_the_var_equals_statsmodels():
    """Their standard errors assume a constant variance, as these data have."""
    theirs = VAR(DATA.to_numpy()).fit(2).irf(15)
    ours = FIT.irf(estimator="var", horizon=15)
    assert_allclose(ours.estimate, theirs.irfs, atol=1e-10)
    se = ours.bands("hac")["se"].to_numpy().reshape(3, 3, 16).T
    assert abs(np.median(se[1:] / theirs.stderr()[1:]) - 1) < 0.1


@pytest.mark.parametrize("estimator", ["lp", "smoothed", "weighted", "var"])
@pytest.mark.parametrize("name", SHOCKS)
def test_every_scheme_with_every_estimator(name, estimator):
    irf = FIT.irf(SHOCKS[name], estimator, "sd")
    impact = irf.estimate[0]
    assert_allclose(
        impact.T @ np.linalg.solve(FIT.sigma, impact),
        np.eye(impact.shape[1]),
        atol=1e-9,
    )
    shares = FIT.fevd(SHOCKS[name], estimator)
    assert_allclose(
        shares.estimate[0], impact**2 / np.diag(FIT.sigma)[:, None], atol=1e-12
    )
    assert (irf - FIT.irf(SHOCKS[name], "lp", "sd")).test().pvalue > 0.01
    for result in [irf.cumulative(), shares]:
        plain = result.bands().query("se > 0")
        assert abs((plain["se"] / result.bands("hac")["se"]).median() - 1) < 0.15
        calibrated = (
            result.calibrated(replications=39, **QUIET).bands().loc[plain.index]
        )
        assert (
            (calibrated["estimate"] - plain["estimate"]).abs() / plain["se"]
        ).median() < 0.7
        assert 0.75 < (calibrated["se"] / plain["se"]).median() < 1.6


@pytest.mark.parametrize(
    ("name", "estimator"),
    [("long run", "var"), ("news", "lp"), ("proxies", "var"), ("proxy", "var")],
)
def test_the_coverage_check_finds_that_these_bands_cover(name, estimator):
    """The mean of the rates has a Monte Carlo error of about 0.015."""
    table = FIT.irf(SHOCKS[name], estimator, "sd").coverage(replications=120, **QUIET)
    assert abs(table.query("horizon > 0")["pointwise"].mean() - 0.9) < 0.05


@pytest.mark.parametrize("name", SHOCKS)
def test_units_change_nothing(name):
    units = np.array([1e-5, 1e6, 1])
    scaled = ws.fit(DATA * units, 2, 6, draws=300, rng=0).irf(SHOCKS[name], "var", "sd")
    assert_allclose(
        scaled.draws / units[:, None],
        FIT.irf(SHOCKS[name], "var", "sd").draws,
        atol=1e-7,
    )


def test_no_other_shock_explains_more():
    directions = np.random.default_rng(0).standard_normal((3, 20_000))
    impacts = (
        np.linalg.cholesky(FIT.sigma) @ directions / np.linalg.norm(directions, axis=0)
    )
    responses = FIT.irf(estimator="var", horizon=12).estimate[:, 1]
    best = FIT.irf(SHOCKS["max share"], "var", "sd", horizon=12).estimate[:, 1]
    assert 0.999 < ((responses @ impacts) ** 2).sum(axis=0).max() / (best**2).sum() <= 1
    assert best.sum() > 0


def test_a_list_of_one_proxy_is_that_proxy():
    listed = FIT.irf(ws.ProxyIV(PROXIES[[0]], ["a"]))
    assert_allclose(listed.draws, FIT.irf(SHOCKS["proxy"]).draws)
    arrays = FIT.irf(ws.ProxyIV(PROXIES.to_numpy() @ [[1, 2], [3, -1]], ("b", "a")))
    assert_allclose(arrays.estimate, FIT.irf(SHOCKS["proxies"]).estimate)
    assert arrays.labels.shocks == ("b", "a")


@pytest.mark.parametrize("name", SHOCKS)
def test_a_decomposition_with_a_trend_a_control_and_a_gap(name):
    gap = ("1950Q1", "1951Q2")
    control = pd.Series(np.sin(np.arange(400)), DATA.index)
    fit = ws.fit(DATA, 2, 6, trend=2, exog=control, exclude=gap, draws=2)
    shocks, history = fit.shocks(SHOCKS[name]), fit.decomposition(SHOCKS[name])
    assert shocks.index.equals(fit.residuals.index)
    assert_allclose(shocks.T @ shocks / len(shocks), np.eye(shocks.shape[1]), atol=1e-9)
    wide = history.pivot(
        index="date", columns=["component", "response"], values="value"
    )
    assert_allclose(wide.T.groupby("response").sum().T, DATA.loc[shocks.index])
    assert ("other" in wide) == (shocks.shape[1] < 3)

    # After the gap and its two lags, a shock's part is its responses times its values.
    responses, own = (
        fit.irf(SHOCKS[name], "var", "sd").estimate[..., 0],
        shocks.iloc[:, 0],
    )
    expected = own["1952Q1":"1952Q3"].to_numpy() @ responses[2::-1]
    assert_allclose(wide[own.name].loc["1952Q3"], expected, atol=1e-10)
    assert len(pickle.loads(pickle.dumps(history)).plot().axes) == 3


@pytest.mark.parametrize(
    "index",
    [
        pd.RangeIndex(400),
        pd.bdate_range("2020-01-01", periods=400),
        pd.Index([f"$t_{k}" for k in range(400)]),
    ],
)
def test_a_decomposition_is_drawn_under_any_labels(index):
    data = DATA.set_axis(index).set_axis(["other", "baseline", "$x_"], axis=1)
    history = ws.fit(data, 1, 2, draws=2).decomposition(ws.Cholesky())
    assert history["component"].nunique() == 4
    figure = history.plot("$x_", dates=(index[10], index[40]))
    figure.canvas.draw()
    assert len(figure.axes[0].collections[0].get_paths()) == 31


REFUSED = {
    "stationary columns": lambda: ws.fit(DATA.cumsum(), 2, 6).irf(ws.LongRun()),
    "Pass size='sd'": lambda: FIT.irf(SHOCKS["news"], size=1),
    "at least 1": lambda: ws.MaxShare("a", 0, zero_impact=True),
    "second variable": lambda: ws.fit(DATA["a"], 1, 2).irf(SHOCKS["news"], size="sd"),
    "Shorten it": lambda: FIT.irf(ws.MaxShare("a", 10**7)),
    "there are 2 for 1": lambda: FIT.irf(ws.ProxyIV(PROXIES, ["a", "a"])),
    "there are 1 for 2": lambda: FIT.irf(ws.ProxyIV(PROXIES[0], ["a", "b"])),
    "other proxies": lambda: FIT.irf(
        ws.ProxyIV(PROXIES[[0]].assign(z=2 * PROXIES[0]), ["a", "b"])
    ),
    "no 'anderson-rubin'": lambda: FIT.irf(SHOCKS["proxies"]).bands("anderson-rubin"),
    "no uncorrelated shocks": lambda: FIT.shocks(None),
    "rest on the VAR": lambda: FIT.decomposition(ws.LPIV(PROXIES, "a")),
    "dates=.* holds no period": lambda: FIT.decomposition(ws.Cholesky()).plot(
        dates=("1800", "1801")
    ),
}


@pytest.mark.parametrize("message", REFUSED)
def test_refusals_name_their_cause(message):
    with pytest.raises(ws.InputError, match=message):
        REFUSED[message]()


def test_the_var_warns_near_a_unit_root_and_not_far_from_one():
    assert not FIT.irf(estimator="var", horizon=80).warnings
    with pytest.warns(ws.InferenceWarning, match="too near one"):
        irf = ws.fit(DATA.cumsum(), 2, 6, draws=50).irf(ws.Cholesky("a"), "var")
    assert not irf.calibrated(replications=19, **QUIET).warnings


def test_two_orders_of_proxies_are_overlaid_by_name_and_never_subtracted():
    one, other = FIT.irf(ws.ProxyIV(PROXIES, ["a", "b"])), FIT.irf(SHOCKS["proxies"])
    ax = ws.plot({"one": one, "other": other}, None, variables="c").axes[0]
    assert_allclose(ax.lines[-1].get_ydata(), other.to_frame()["c"]["a"])
    with pytest.raises(ws.InputError, match="different orders"):
        one - other


def test_selected_rows_of_a_decomposition_keep_its_figure():
    history = FIT.decomposition(ws.Cholesky("b"))
    late = history[history["date"] >= "1990"].query("response != 'a'")
    figure = late.sort_values("value").plot()
    assert [ax.get_title() for ax in figure.axes] == ["b", "c"]
    assert len(figure.axes[0].collections[0].get_paths()) == 40
    assert figure.legends[0].texts[0].get_text() == "b shock"
    assert len(late.set_index("date").plot.line().lines) == 1  # now pandas' own
