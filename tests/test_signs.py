"""Sign restrictions: the bounds against random rotations, and the bands' coverage."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import wildsvar as ws
from wildsvar.method.var import simulate_var

pytestmark = pytest.mark.filterwarnings("ignore::wildsvar.InferenceWarning")


def random_fit(rng, n, periods=300):
    lags = 0.8 * np.eye(n) + 0.3 / n * rng.standard_normal((n, n))
    mixture = np.eye(n) + 0.3 * rng.standard_normal((n, n))
    lags /= max(1, abs(np.linalg.eigvals(lags)).max() / 0.95)
    y = simulate_var(lags[None], rng.standard_normal((periods, n)) @ mixture.T)
    return pd.DataFrame(y), ws.fit(y, 1, 6, draws=300, rng=rng)


@pytest.mark.parametrize("seed", range(30))
def test_the_bounds_hold_every_admissible_rotation_and_are_approached(seed):
    rng = np.random.default_rng(seed)
    n, estimator = 1 + seed % 5, ["lp", "var", "smoothed"][seed % 3]
    _, fit = random_fit(rng, n)
    order, last = rng.permutation(n), rng.integers(4)
    signed = order[: rng.integers(1, n + 1)]
    zeros = order[len(signed) :][: rng.integers(3)]
    signs = rng.choice([-1, 1], len(signed))

    factor = np.linalg.cholesky(fit.sigma)
    q = rng.standard_normal((n, 200_000))
    q -= np.linalg.pinv(factor[zeros]) @ factor[zeros] @ q
    paths = (
        fit.irf(estimator=estimator).estimate @ factor @ (q / np.linalg.norm(q, axis=0))
    )
    paths = paths[
        ..., (paths[: last + 1, signed] * signs[:, None] >= 0).all(axis=(0, 1))
    ]

    given = {f"y{j}": "+" if s > 0 else "-" for j, s in zip(signed, signs, strict=True)}
    shock = ws.Signs(given | {f"y{j}": 0 for j in zeros}, horizons=last)
    if not paths.size:
        with pytest.raises(ws.InputError, match="empty"):
            fit.irf(shock, estimator, "sd")
        return
    irf = fit.irf(shock, estimator, "sd")
    for result, drawn in [(irf, paths), (irf.cumulative(), paths.cumsum(axis=0))]:
        table = result.bands()
        room = [
            drawn.min(-1).T.ravel() - table["set_lower"],
            table["set_upper"] - drawn.max(-1).T.ravel(),
        ]
        assert np.min(room) > -1e-9
        assert np.max(room) < 2.5 * paths.shape[-1] ** (-1 / n) * np.abs(drawn).max()
        whole = result.bands("sup-t")
        ends = [
            whole.lower,
            table.lower,
            table.set_lower,
            table.set_upper,
            table.upper,
            whole.upper,
        ]
        assert np.diff(ends, axis=0).min() > -1e-7


DATA, FIT = random_fit(np.random.default_rng(1), 4, periods=600)
SHOCK = ws.Signs({"y0": "+", "y1": "-", "y3": 0}, {"y0": range(1, 4), "y1": 2})
IRF = FIT.irf(SHOCK, size="sd")


def test_neither_the_order_nor_the_units_of_the_columns_matter():
    units = np.array([1e-6, 1, 1e5, 30])
    data = (DATA * units).add_prefix("y").iloc[:, ::-1]
    fits = [ws.fit(d, 1, 6, draws=300, rng=0) for d in [DATA.add_prefix("y"), data]]
    one, other = (
        f.irf(SHOCK, size="sd").bands("sup-t").set_index(["response", "horizon"])
        for f in fits
    )
    for name, unit in zip(data.columns[::-1], units, strict=True):
        columns = ["set_lower", "set_upper", "lower", "upper"]
        assert_allclose(
            other.loc[name, columns] / unit, one.loc[name, columns], atol=1e-6
        )


def test_what_is_assumed_holds_in_the_band():
    table = IRF.bands("sup-t", 0.99).set_index(["response", "horizon"])
    assert (table.loc["y0", "lower"][1:4] >= 0).all() and (
        table.loc["y1", "upper"][:3] <= 0
    ).all()
    assert (table.loc[("y3", 0), ["lower", "upper", "se"]] == 0).all()
    assert_allclose(table["estimate"], (table["set_lower"] + table["set_upper"]) / 2)


def test_figures_and_tables_show_the_set_and_not_its_middle():
    for ax in IRF.plot(bands=None).axes:
        assert len(ax.lines) == len(ax.collections) == 1  # the zero line, and the set
    row = IRF.bands().query("response == 'y2' and horizon == 6").iloc[0]
    assert f"{row.set_lower:.3g} to {row.set_upper:.3g}" in IRF.summary()
    assert f"${row.set_lower:.2f}$ to ${row.set_upper:.2f}$" in IRF.to_latex()
    assert "set_lower" in IRF.to_csv() and "y0 + at 1 to 3" in IRF.summary()
    assert ws.plot({"signs": IRF, "Cholesky": FIT.irf(ws.Cholesky("y0"), size="sd")})
    assert pickle.loads(pickle.dumps(IRF)).bands().equals(IRF.bands())


def test_the_test_rejects_only_where_a_set_is_clear_of_zero():
    rng = np.random.default_rng(0)
    y = rng.standard_normal((500, 3)) @ np.array([[1, 0, 1], [0, 1, 1], [0, 0, 0.3]])
    shock = ws.Signs({"y0": "+", "y1": "+"})
    assert ws.fit(y, 1, 2, rng=0).irf(shock, size="sd").test("y2").pvalue > 0.1
    exact = ws.fit(y[:, [0, 2]], 1, 2, rng=0).irf(
        ws.Signs({"y0": "+", "y1": 0}), size="sd"
    )
    assert exact.test("y0").pvalue < 0.01


def test_an_empty_set_names_just_the_restrictions_at_fault():
    lags = np.array([[[-0.7, 0], [0, 0.5]]])
    y = simulate_var(lags, np.random.default_rng(0).standard_normal((2000, 2)))
    with pytest.raises(ws.InputError, match="empty") as problem:
        ws.fit(y, 1, 4).irf(ws.Signs({"y0": "+", "y1": 0}, 1), size="sd")
    assert "'y0' + at horizon 0; 'y0' + at horizon 1" in str(problem.value)


REFUSED = {
    "need size='sd'": lambda: FIT.irf(SHOCK, size=1),
    "no variance shares": lambda: FIT.fevd(SHOCK),
    "shock series": lambda: FIT.shocks(SHOCK),
    "decomposition": lambda: FIT.decomposition(SHOCK),
    "a set of responses": lambda: IRF.calibrated(replications=19) - IRF,
    "cannot be subtracted": lambda: FIT.irf(ws.Cholesky("y0")) - IRF,
    "no 'hac' bands": lambda: IRF.bands("hac"),
    "first stage": lambda: IRF.first_stage,
    "horizons reaches 7": lambda: FIT.irf(ws.Signs({"y0": "+"}, 7), size="sd"),
    "Unknown variable": lambda: FIT.irf(ws.Signs({"rate": "+"}), size="sd"),
    "must be a dict": lambda: ws.Signs({"y0": "up"}),
    "at least one": lambda: ws.Signs({"y0": 0}),
    "not empty": lambda: ws.Signs({"y0": "+"}, range(0)),
    "whole number": lambda: ws.Signs({"y0": "+"}, [0, -1]),
    "impact only": lambda: ws.Signs({"y0": "+", "y1": 0}, {"y1": 3}),
}


@pytest.mark.parametrize("message", REFUSED)
def test_refusals_name_their_cause(message):
    with pytest.raises(ws.InputError, match=message):
        REFUSED[message]()


def test_a_problem_with_too_many_edges_is_refused_at_once():
    lags, rng = 0.95 * np.eye(16)[None], np.random.default_rng(0)
    fit = ws.fit(simulate_var(lags, rng.standard_normal((900, 16))), 1, 20, draws=20)
    shock = ws.Signs(dict.fromkeys(["y0", "y1", "y2", "y3"], "+"), 17)
    with pytest.raises(ws.InputError, match="too many for exact bounds"):
        fit.irf(shock, "var", "sd")
