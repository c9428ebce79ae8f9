"""A volatility instrument's test, and the estimator that lets all variances move."""

import pickle
import runpy
import warnings
from dataclasses import replace
from html import unescape

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT
from numpy.testing import assert_allclose
from scipy import linalg

import wildsvar as ws
from wildsvar.base.caveats import _of_kind
from wildsvar.cli import main
from wildsvar.method.var import simulate_var

pytestmark = pytest.mark.filterwarnings("ignore::wildsvar.InferenceWarning")
IMPACT = np.array([[1, 0.8, 0.3], [-0.5, 1, 0.3], [0.5, -0.4, 1]])


def sample(slopes, periods=600, seed=0, slow=False):
    """Shock k has the variance 1 + `slopes[k]` z, for a dummy z."""
    rng = np.random.default_rng(seed)
    z = np.arange(periods) < periods / 2 if slow else rng.random(periods) < 0.5
    shocks = rng.standard_normal((periods, 3)) * np.sqrt(1 + np.outer(z, slopes))
    y = simulate_var(0.5 * np.eye(3)[None], shocks @ IMPACT.T)
    return pd.DataFrame(y, columns=["a", "b", "c"]), z.astype(float)


def fitted(data, horizon=3, **options):
    return ws.fit(data, 1, horizon, **{"draws": 400, "rng": 0} | options)


def relaxed(z, variable="a"):
    return ws.VolatilityIV(z, variable, exclusive=False)


def kinds(result):
    return [caveat.kind for caveat in result.warnings]


def test_with_two_variables_the_statistic_is_the_t_ratio_of_a_mean():
    data, z = sample([8, 1, 0])
    fit = fitted(data[["a", "b"]], scores="all", bandwidth=1, draws=20_000)
    shock = ws.VolatilityIV(z, "a")
    u = fit.residuals @ [-fit.irf(shock).estimate[0, 1, 0], 1]
    terms = (u**2 - (u**2).mean()) * (z[1:] - z[1:].mean())
    t = terms.mean() / terms.sem(ddof=0)
    test = fit.identification_test(shock)
    # The standard error comes from the draws, with a Monte Carlo error of 0.7%.
    assert test.cells == 1 and test.statistic == pytest.approx(abs(t), rel=0.03)


@pytest.mark.parametrize("scores", ["jackknife", "all", "paper"])
def test_order_units_and_the_instruments_scale_do_not_matter(scores):
    data, z = sample([8, 1, 0])
    units = pd.Series({"c": 1e6, "a": 1e-5, "b": -1})
    plain, other = (
        fitted(d, scores=scores) for d in [data, data[[*units.index]] * units]
    )
    first = plain.identification_test(ws.VolatilityIV(z, "a"))
    second = other.identification_test(ws.VolatilityIV(5 - 1e4 * z, "a"))
    assert first.cells == 3 and first.statistic == pytest.approx(second.statistic)
    one, two = (
        plain.irf(relaxed(z), size="sd"),
        other.irf(relaxed(5 - 1e4 * z), size="sd"),
    )
    assert_allclose(
        (two.draws[..., 0] / units.to_numpy())[..., [1, 2, 0]], one.draws[..., 0]
    )
    assert one.first_stage.statistic == pytest.approx(-two.first_stage.statistic)


def test_a_rejection_is_in_the_summary_and_names_the_remedy():
    data, z = sample([8, 3, 0])
    fit, shock = fitted(data), ws.VolatilityIV(z, "a")
    with pytest.warns(ws.InferenceWarning, match="exclusive=False"):
        result = fit.irf(shock)
    assert f"moves: p = {fit.identification_test(shock).pvalue:.3f}" in result.summary()
    (caveat,) = _of_kind(pickle.loads(pickle.dumps(result)).warnings, "other variances")
    assert "--no-exclusive" in caveat.worded("command") and "slowly" not in caveat
    assert "Other variances move too" in caveat.worded("explorer")
    assert not fit.irf(relaxed(z)).warnings
    assert kinds(fit.fevd(shock)) == ["other variances"]


def test_the_misleading_cases_have_their_own_words():
    data, z = sample([8, 3, 0], slow=True)
    fit, internal = fitted(data), ws.VolatilityIV("internal", "a")
    assert "changes slowly" in fit.irf(ws.VolatilityIV(z, "a")).warnings[0]
    with pytest.warns(ws.InferenceWarning, match="changes slowly"):
        fit.identification_test(ws.VolatilityIV(z, "a"))
    rare = np.arange(600) % 20 == 0
    fit = fitted(data.diff().fillna(0) * (1 + 4 * rare[:, None]))
    assert "few large values" in " ".join(fit.irf(ws.VolatilityIV(rare, "a")).warnings)
    fit = fitted(sample([8, 3, 0])[0])
    with pytest.warns(ws.InferenceWarning, match="nearly blind"):
        fit.identification_test(internal)
    assert "nearly blind" in " ".join(fit.irf(internal).summary().split())


def test_what_has_no_meaning_is_refused():
    data, z = sample([8, 3, 0])
    fit = fitted(data)
    with pytest.raises(ws.InputError, match="exclusive must be"):
        ws.VolatilityIV(z, "a", exclusive="no")
    with pytest.raises(ws.InputError, match="no restriction left"):
        fit.identification_test(relaxed(z))
    result = fit.irf(relaxed(z))
    for each in result, result.calibrated(replications=19, progress=False):
        with pytest.raises(ws.InputError, match="exclusive=False"):
            each.bands("anderson-rubin")
    alone = fitted(data[["a"]])
    with pytest.raises(ws.InputError, match="one variable"):
        alone.identification_test(ws.VolatilityIV(z, "a"))
    assert "Assumption" not in alone.irf(ws.VolatilityIV(z, "a")).summary()
    assert_allclose(alone.irf(relaxed(z)).draws, alone.irf().draws)


def test_a_long_sample_recovers_the_shock_although_all_variances_move():
    data, z = sample([8, 2, 1], periods=20_000)
    z[:3000] = np.nan
    fit, truth = fitted(data, draws=100), 0.5 ** np.arange(4)[:, None] * IMPACT[:, 0]
    for estimator in ["lp", "smoothed", "weighted", "var"]:
        table = fit.irf(relaxed(z), estimator).bands("hac")
        errors = table["estimate"] - truth.T.ravel()
        assert (errors.abs() <= 4 * table["se"] + 1e-12).all() and table[
            "se"
        ].max() < 0.03
    assert fit.irf(ws.VolatilityIV(z, "a")).estimate[0, 1, 0] > -0.4
    scaled = IMPACT**2 * [5, 2, 1.5]
    shares = fit.fevd(relaxed(z)).estimate[0, :, 0]
    assert_allclose(shares, scaled[:, 0] / scaled.sum(axis=1), atol=0.04)


def test_shock_series_and_decomposition():
    data, z = sample([8, 2, 1])
    fit = fitted(data)
    series, eta = fit.shocks(relaxed(z))["a"], fit.residuals.to_numpy()
    calm, wild = (eta[z[1:] == k] for k in [0, 1])
    expected = eta @ linalg.eigh(wild.T @ wild, calm.T @ calm)[1][:, -1]
    assert_allclose(series.abs(), np.abs(expected / expected.std()))
    parts = fit.decomposition(relaxed(z)).groupby(["date", "response"])["value"].sum()
    assert_allclose(parts.unstack(), data.loc[parts.index.levels[0]], atol=1e-9)


def test_the_warnings_of_the_remedy():
    data, z = sample([4, 4, 0])
    assert "alike" in kinds(fitted(data).irf(relaxed(z)))
    rng = np.random.default_rng(0)
    apart = rng.standard_normal((600, 2)) * (1 + np.outer(z, [0, 2]))
    assert "no side" in kinds(fitted(apart).irf(relaxed(z, "y0")))
    assert not fitted(apart).irf(relaxed(z, "y1")).warnings


@pytest.mark.parametrize("instrument", ["outside", "internal"])
def test_the_remedy_is_simulated(instrument):
    data, z = sample([8, 2, 1], periods=300)
    result = fitted(data).irf(relaxed(z if instrument == "outside" else instrument))
    rates = result.coverage(replications=40, progress=False)["pointwise"]
    assert rates.mean() > (0.8 if instrument == "outside" else 0.5)  # an error of 0.03
    bands = result.calibrated(replications=39, progress=False).bands()
    assert np.isfinite(bands[["lower", "upper"]]).all(axis=None)


@pytest.fixture
def svars(shared):
    """The fit to the example of R's svars, its second regime, and its results."""
    data = pd.read_csv(shared / "data/svars_usa.csv", index_col=0, parse_dates=True)
    table = pd.read_csv(shared / "reference/svars_id_cv.csv").query("spec == 'const'")
    b = table.query("quantity == 'B'")[["value", "se"]].to_numpy().T.reshape(2, 3, 3)
    ratios = table.query("quantity == 'lambda'")["value"].to_numpy()
    return ws.fit(data, 6, 1, draws=100, rng=0), data.index >= "1979-07-01", *b, ratios


# The variance of inflation falls, and that of the funds rate rises.
@pytest.mark.parametrize("variable, k", [("pi", 1), ("i", 2)])
def test_the_example_of_r_svars_is_close(svars, variable, k):
    """Its VAR is by generalised least squares, and its sizes are the first regime."""
    fit, late, b, se, _ = svars
    before = (fit.shocks(relaxed(late, variable))[variable][~late[6:]] ** 2).mean()
    impact = fit.irf(relaxed(late, variable), size="sd").estimate[0, :, 0] * before**0.5
    assert (np.abs(impact - b[:, k]) < se[:, k]).all()


def test_on_the_residuals_of_r_svars_the_numbers_are_equal(svars):
    fit, late, b, _, ratios = svars
    lp, regimes = fit._model.lp, [~late[6:], late[6:]]
    x, y, eta = lp.var.regressors, lp.y[6:], lp.var.residuals
    for _ in range(100):
        parts = [
            (x[r], y[r], np.linalg.inv(eta[r].T @ eta[r] / r.sum())) for r in regimes
        ]
        gram = sum(np.kron(u.T @ u, w) for u, _, w in parts)
        cross = sum(u.T @ v @ w for u, v, w in parts)
        eta = y - x @ np.linalg.solve(gram, cross.ravel()).reshape(-1, 3)
    var = replace(lp.var, residuals=eta, sigma=eta.T @ eta / len(eta))
    weighted = type(lp)._from_parts(lp.y, lp.spec, var=var)
    for variable, k in [("pi", 1), ("i", 2)]:
        found = fit._recipe(relaxed(late, variable)).rule.impact(weighted).standard
        size = (1 + regimes[1].mean() * (ratios[k] - 1)) ** 0.5
        assert_allclose(found.estimate[:, 0] / size, b[:, k], atol=1e-5)


@pytest.mark.usefixtures("no_layout")
def test_the_command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    data, z = sample([8, 3, 0])
    data.assign(z=z).to_csv("data.csv", index_label="date")
    common = "data.csv --shock a --lags 1 --horizon 2 --draws 400 --no-calibrated"

    def run(more):
        status = main(f"{common} {more}".split())
        return status, " ".join("".join(capsys.readouterr()).split())

    status, text = run("--volatility-iv z")
    assert not status and "moves: p = 0.00" in text and "with --no-exclusive" in text
    assert not run("--volatility-iv z --no-exclusive")[0]
    written = pd.read_csv("wildsvar-output/responses.csv").query("band == 'pointwise'")
    assert_allclose(written["upper"], fitted(data, 2).irf(relaxed(z)).bands()["upper"])
    status, text = run("--volatility-iv z --no-exclusive --bands anderson-rubin")
    assert status == 2 and "--no-exclusive" in text
    assert run("--no-exclusive") == (
        2,
        "wildsvar: --no-exclusive needs --volatility-iv.",
    )
    assert "instruments agree all variables p =" in run("--columns a --lpiv b c")[1]


@pytest.mark.usefixtures("no_layout")
def test_the_explorer(monkeypatch):
    monkeypatch.setattr("wildsvar.explorer.display._DPI", 40)
    data, z = sample([8, 3, 0])
    data = data.assign(z=z)
    app = ws.explore(data)

    def rerun():
        assert not app._message.value
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)
            exec(app.code.partition("figure = ")[0], ran := {"data": data})
        assert np.array_equal(ran["responses"].draws, app.responses.draws)
        return ran

    def choose(controls):
        controls.model.variables.value = tuple((name, False) for name in "abc")
        controls.model.lags.value, controls.model.horizon.value = 1, 2
        controls.response.scheme.value = "volatility IV"
        controls.response.instrument.value, controls.response.variable.value = "z", "a"

    controls = app._controls
    controls._apply(choose)
    statistic = rerun()["identification_test"].statistic
    assert f"sup-t = {statistic:.2f}" in unescape(app._findings.value)
    (button,) = app._warnings.buttons.children
    button.click()
    assert controls.response.others_move.value
    assert "exclusive=False" in app.code and "identification_test" not in rerun()
    assert "gap to the next" in app._findings.value
    assert controls.bands.kinds["anderson-rubin"].disabled

    def several(controls):
        controls.response.scheme.value = "LP-IV"
        controls.response.instrument.value = "b"
        controls.response.direct.others.value = ["c"]
        controls.response.direct.state.value = "z"

    controls._apply(several)
    statistic = rerun()["identification_test"].statistic
    assert f"sup-t = {statistic:.2f}" in unescape(app._findings.value)


@pytest.mark.slow
def test_the_study_can_be_repeated(tmp_path):
    study = runpy.run_path(str(ROOT / "tools/studies.py"))["main"]
    output = tmp_path / "table.csv"
    study(f"identification --workers 1 --replications 40 --output {output}".split())
    small = pd.read_csv(output)
    full = pd.read_csv(ROOT / "nbs/studies/results/identification.csv")
    assert small.iloc[:, :3].equals(full.iloc[:, :3])
    # Each rate has an error of up to 0.08 in the first part, and these average 20.
    assert (
        abs((small["rate"] - full["rate"])[full["part"] == "volatility"].mean()) < 0.04
    )
