"""`Custom` against the built-in schemes, its errors, and schemes written by hand."""

import copy
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from processes import economy, firms

import wildsvar as ws
from wildsvar.engine.rules import _Impact, _Rule
from wildsvar.method.hac import Linearised
from wildsvar.sample.aligning import position_of
from wildsvar.schemes.shock import Shock

DATA = economy()[0]
QUICK = {"replications": 19, "progress": False}
UNITS = [[1, 1, 1], [1e-6, 1e6, 1], [1e6, 1, 1e-6]]


def quick(data=DATA, **options):
    return ws.fit(data, 2, 4, draws=60, rng=0, **options)


FIT = quick()


def recursive(var):
    return np.linalg.cholesky(var.sigma)[:, 1]


def long_run(var):
    pull = np.eye(3) - var.lag_matrices.sum(axis=0)
    total = np.linalg.inv(pull)
    return pull @ np.linalg.cholesky(total @ var.sigma @ total.T)[:, 1]


def assert_same(ours, theirs, units=1):
    units = np.reshape(units, (-1, 1))
    assert_allclose(ours.estimate / units, theirs.estimate / units, atol=1e-7)
    assert_allclose(ours.draws / units, theirs.draws / units, atol=1e-6)
    assert ours.test().cells == theirs.test().cells


@pytest.mark.parametrize("units", UNITS)
@pytest.mark.parametrize(
    ("function", "built_in", "scores"),
    [(recursive, ws.Cholesky("y"), "all"), (long_run, ws.LongRun("y"), "jackknife")],
)
def test_it_equals_a_built_in_scheme_in_any_units(function, built_in, scores, units):
    fit, shock = quick(DATA * units, scores=scores), ws.Custom(function, "y")
    both = shock, built_in
    for estimator in ["lp", "smoothed", "weighted", "var"]:
        assert_same(*(fit.irf(s, estimator, units[1]) for s in both), units)
    assert_same(*(fit.irf(s, size="sd") for s in both), units)
    assert_same(*(fit.fevd(s) for s in both))
    assert_allclose(*(fit.shocks(s) for s in both), atol=1e-9)
    assert_allclose(*(fit.decomposition(s)["value"] for s in both), rtol=1e-6)


@pytest.mark.parametrize(
    ("function", "built_in"),
    [(recursive, ws.Cholesky("y")), (long_run, ws.LongRun("y"))],
)
def test_so_do_its_calibration_and_coverage(function, built_in):
    fit = quick(scores="all")
    both = fit.irf(ws.Custom(function, "y")), fit.irf(built_in)
    assert_same(*(irf.calibrated(**QUICK) for irf in both))
    rates = (irf.coverage(replications=4, progress=False) for irf in both)
    assert_allclose(*(table.select_dtypes(float) for table in rates), atol=1e-9)


@pytest.mark.parametrize("outlier", [0, 30])
def test_jackknife_errors_are_near_the_built_in_ones(outlier):
    data = DATA.copy()
    data.iloc[-1] += outlier * np.array([0.3, 1, -1])
    fit = quick(data)
    for size in [1, "sd"]:
        shocks = ws.Custom(recursive, "y"), ws.Cholesky("y")
        errors = (fit.irf(shock, size=size).bands("hac")["se"] for shock in shocks)
        assert_allclose(*errors, rtol=0.04)


def spoiling(var):
    vector = recursive(var)
    var.sigma *= 0
    return vector


@pytest.mark.parametrize(
    "function",
    [
        lambda var: -1e200 * recursive(var),
        lambda var: recursive(var) * np.sin(1e9 * var.sigma[0, 0]),
        lambda var: list(recursive(var)),
        lambda var: recursive(var)[:, None] + 0j,
        lambda var: pd.Series(recursive(var), list("gyr"))[::-1],
        lambda var: var.sigma @ np.append(np.linalg.inv(var.sigma[:2, :2])[1], 0),
        spoiling,
    ],
)
def test_scale_sign_form_and_rounding_change_nothing(function):
    sigma, plain = FIT.sigma, FIT.irf(ws.Custom(recursive, "y"), size="sd")
    irf = FIT.irf(ws.Custom(function, "y"), size="sd")
    assert_same(irf, plain)
    assert not irf.draws[:, 0, 0].any()
    assert_array_equal(FIT.sigma, sigma)


def test_lag_matrices_cost_calls_only_if_they_are_read():
    calls = []

    def counted(var, lags):
        calls.append(lags)
        if lags:
            copy.deepcopy(var).lag_matrices[:] = 0
        return recursive(var)

    before = FIT.irf(estimator="var").estimate
    rules = [
        FIT._recipe(ws.Custom(lambda var, lags=lags: counted(var, lags), "y")).rule
        for lags in [False, True]
    ]
    calls.clear()
    for rule in rules:
        rule.impact(quick(scores="all")._model.lp)
    assert calls.count(False) == 2 + 2 * 6
    assert calls.count(True) == 2 + 2 * 6 + 2 * 18
    assert_array_equal(FIT.irf(estimator="var").estimate, before)


FAULTS = {
    "raised ZeroDivisionError": lambda var: 1 / 0,
    "raised AttributeError": lambda var: var.covariance,
    "returned None": lambda var: None,
    r"returned the shape \(3, 3\)": lambda var: var.sigma,
    r"returned the shape \(2,\)": lambda var: [1, 2],
    "differ in shape": lambda var: [1, [2, 3], 4],
    "not a vector of numbers": lambda var: ["1", "2", "3"],
    "the labels": lambda var: pd.Series([1, 2, 3], list("abc")),
    "NaN": lambda var: np.sqrt(-var.sigma[0]),
    "infinite": lambda var: [1, np.inf, 1],
    "complex": lambda var: var.sigma[0] + 1j,
    "only zeros": lambda var: np.zeros(3),
    "no impact on 'y'": lambda var: np.linalg.cholesky(var.sigma)[:, 2],
}
JUMPS = [
    lambda var: recursive(var).round(2),
    lambda var: recursive(var).round(5),
    lambda var: var.sigma[:, int(var.sigma[0, 1] > FIT.sigma.iloc[0, 1])],
    lambda var: var.sigma[:, int(var.sigma[0, 1] > FIT.sigma.iloc[0, 1] + 0.03)],
    lambda var: [1, 1, var.lag_matrices[0, 0, 0].round(1)],
]


@pytest.mark.parametrize(
    ("message", "function"), [*FAULTS.items(), *(("jumps", f) for f in JUMPS)]
)
def test_a_bad_function_is_refused(message, function):
    with pytest.raises(ws.InputError, match=f"{message}.* the estimates"):
        FIT.irf(ws.Custom(function, "y"))


@pytest.mark.parametrize(
    ("message", "fault"),
    [*FAULTS.items(), ("jumps", lambda var: [1, 1, hash(var.sigma.tobytes()) % 97])],
)
def test_so_is_one_that_fails_only_in_a_simulated_sample(message, fault):
    simulating = []

    def function(var):
        is_data = np.array_equal(var.sigma, FIT.sigma)
        return fault(var) if simulating and not is_data else recursive(var)

    irf = FIT.irf(ws.Custom(function, "y"))
    simulating.append(True)
    with pytest.raises(ws.InputError, match=f"{message}.* in a simulated sample"):
        irf.calibrated(**QUICK)


def test_a_function_that_changes_is_refused():
    rng, slope = np.random.default_rng(0), 1
    with pytest.raises(ws.InputError, match="two different results"):
        FIT.irf(ws.Custom(lambda var: rng.random(3), "y"))
    irf = FIT.irf(ws.Custom(lambda var: var.sigma @ [slope, 1, 0], "y"))
    slope = 2
    with pytest.raises(ws.InputError, match="two different results"):
        irf.coverage(**QUICK)


@pytest.mark.parametrize(
    ("message", "call"),
    [
        ("must be a function", lambda: ws.Custom([1, 2, 3], "y")),
        ("own column", lambda: ws.Custom(recursive, None)),
        ("name must be", lambda: ws.Custom(recursive, "y", name=3)),
        ("Unknown variable", lambda: FIT.irf(ws.Custom(recursive, "z"))),
        (r"Pass Custom\(", lambda: FIT.irf(recursive)),
    ],
)
def test_bad_arguments(message, call):
    with pytest.raises(ws.InputError, match=message):
        call()


def test_a_panel_refuses_both_schemes():
    panel = ws.fit(firms(np.random.default_rng(0))[["g", "y"]], 1, 2, draws=2)
    for shock in [ws.Custom(recursive, "y"), ws.ShortRun()]:
        with pytest.raises(ws.InputError, match=f"{type(shock).__name__} .* a panel"):
            panel.irf(shock)


@pytest.mark.slow
def test_a_closure_works_on_every_core():
    weights = np.array([-0.3, 1, 0])
    irf = FIT.irf(ws.Custom(lambda var: var.sigma @ weights, "y"))
    assert_same(irf.calibrated(workers=-1, **QUICK), irf.calibrated(**QUICK))
    assert irf.coverage(workers=2, **QUICK).equals(irf.coverage(**QUICK))


def test_a_name_stays_text(no_layout):
    name = r"=<b>$\x_{</b> 5% {name}"
    shock = ws.Custom(recursive, "y", name=name)
    irf = FIT.irf(shock)
    assert irf.labels.shocks == (name,) == tuple(FIT.shocks(shock))
    assert name in irf.summary() and "<b>$" not in irf._repr_html_()
    assert r"\x_{" not in irf.to_latex() and f"'{name}" in irf.to_csv()
    irf.plot(variables=["y"]).canvas.draw()


# The scheme that the second release's page for contributors taught, which is a promise.
@dataclass(frozen=True, eq=False)
class KnownRule(_Rule):
    vector: np.ndarray
    label = "known impact"

    def impact(self, lp):
        influence = np.zeros((len(lp.spec.reach), *self.vector.shape))
        return _Impact(Linearised(self.vector, influence))


@dataclass(frozen=True)
class Known(Shock):
    variable: str
    impacts: dict

    def _bind(self, sample, lp):
        vector = np.zeros((len(sample.names), 1))
        for name, impact in (self.impacts | {self.variable: 1}).items():
            vector[position_of(name, sample.names)] = impact
        return KnownRule(position_of(self.variable, sample.names), vector)


@pytest.mark.parametrize(
    "shock", [Known("g", {"y": -0.2}), ws.Custom(lambda var: [5, -1, 0], "g")]
)
def test_a_known_impact(shock):
    b, level = np.array([1, -0.2, 0]), FIT.irf(shock).cumulative()
    assert_allclose(level.draws[..., 0], FIT.irf().cumulative().draws @ b, atol=1e-12)
    assert_allclose(level.calibrated(**QUICK).estimate[0, :, 0], b)
    assert FIT.irf(shock, "weighted", "sd").test().cells == 14
    share = b**2 / (b @ np.linalg.solve(FIT.sigma, b)) / np.diag(FIT.sigma)
    assert_allclose(FIT.fevd(shock).estimate[0, :, 0], share)
    with pytest.warns(ws.InferenceWarning, match="'g', 'y' are taken as known"):
        table = level.coverage(replications=4, progress=False)
    assert (table.query("horizon == 0")["pointwise"] == 1).all()


def test_bands_of_no_width_around_an_estimate_do_not_cover(recwarn):
    class Careless(KnownRule):
        def impact(self, lp):
            vector = lp.var.sigma[:, :1] / lp.var.sigma[0, 0]
            return KnownRule(0, vector).impact(lp)

    class Scheme(Shock):
        def _bind(self, sample, lp):
            return Careless(0, None)

    FIT.irf(ws.Cholesky()).coverage(replications=2, progress=False)
    assert not recwarn
    with pytest.warns(ws.InferenceWarning, match="for 'y', 'r' have no width"):
        table = FIT.irf(Scheme()).coverage(replications=4, progress=False)
    assert table.query("horizon == 0")["pointwise"].tolist() == [1, 0, 0]
    assert table.query("horizon == 0")["sup_t"].tolist()[1:] == [0, 0]
