"""The conventional first-stage F, against statsmodels, linearmodels and articles."""

import json
import pickle
from dataclasses import astuple
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from processes import frame
from statsmodels.multivariate.cancorr import CanCorr
from statsmodels.regression.linear_model import OLS

import wildsvar as ws

RNG = np.random.default_rng(0)
Z = frame(RNG.standard_t(5, (160, 2)), ["z", "w"])
DATA = frame(RNG.standard_normal((160, 3)) + 0.15 * Z.to_numpy()[:, [0, 1, 0]])
FIT = ws.fit(DATA, 2, 3, draws=20, rng=0)
STATE = pd.Series(RNG.random(160), DATA.index)


def both_f(x, instruments, controls):
    """The conventional and the robust F of the `instruments`, on the complete rows."""
    table = pd.concat([x, *controls, instruments], axis=1).dropna().to_numpy()
    k, model = len(pd.DataFrame(instruments).columns), OLS(table[:, 0], table[:, 1:])
    last = np.eye(table.shape[1] - 1)[-k:]
    return [model.fit(cov_type=c).f_test(last).fvalue for c in ["nonrobust", "HC1"]]


def lagged(*tables):
    return [DATA["a"] * 0 + 1, *(t.shift(lag) for t in tables for lag in [1, 2])]


def assert_reported(result, conventional, robust):
    assert_allclose(result.first_stage.conventional_f, conventional)
    assert_allclose(dict(result.first_stage._steps)["variances"], robust)
    (caveat,) = [text for text in result.warnings if text.kind == "weak"]
    assert f"F is {conventional:.1f} (robust F {robust:.1f})" in caveat
    assert f"conventional F = {conventional:.1f}" in result.summary()


@pytest.mark.parametrize("scores", ["jackknife", "all", "paper"])
def test_a_proxy_with_gaps_and_excluded_dates(scores):
    fit = ws.fit(DATA, 2, 3, draws=20, scores=scores, exclude=("1968-01", "1968-06"))
    z = Z["z"]["1963":]
    expected = both_f(fit.residuals["a"], z, lagged())
    assert_reported(fit.irf(ws.ProxyIV(z, "a")), *expected)


def test_a_volatility_instrument():
    squares = FIT.residuals["b"] ** 2
    for given, z in [(STATE, STATE), ("internal", squares.shift())]:
        result = FIT.fevd(ws.VolatilityIV(given, "b"))
        assert_reported(result, *both_f(squares, z, lagged()))
    relaxed = FIT.irf(ws.VolatilityIV(STATE, "b", exclusive=False))
    assert np.isnan(relaxed.first_stage.conventional_f)
    assert "conventional" not in relaxed.summary()


def test_several_proxies():
    result = FIT.irf(ws.ProxyIV(Z, ["a", "b"]))
    square = CanCorr(FIT.residuals[["a", "b"]], Z[2:]).cancorr.min() ** 2
    expected = square / (1 - square) * (158 - 3) / 2
    assert_allclose(result.first_stage.conventional_f, expected)
    assert f"F is {expected:.1f} (Cragg-Donald" in "".join(result.warnings)


@pytest.mark.parametrize("names", [["z"], ["z", "w"]])
def test_lpiv_and_multipliers(names):
    shock, controls = ws.LPIV(Z[names], "a", after="c"), lagged(DATA, Z[names])
    controls.append(DATA["c"])
    expected = [
        both_f(DATA["a"].rolling(h + 1).sum().shift(-h), Z[names], controls)[0]
        for h in range(4)
    ]
    assert_allclose(FIT.irf(shock).first_stage.conventional_f, expected[0])
    result = FIT.multiplier(shock)
    assert_allclose(result.first_stage["conventional_f"], expected)
    h = result.first_stage["statistic"].abs().idxmin()
    assert f"F at horizon {h} is {expected[h]:.1f}" in result.warnings[-1]


def test_states():
    z, controls, weight = Z["z"], lagged(DATA, Z["z"]), STATE.shift()
    sharp = FIT.irf(ws.LPIV(z, "a", when=STATE > 0.4)).first_stage
    expected = both_f(DATA["a"].where(weight > 0.4), z, controls)
    assert_allclose([value for _, value in sharp._steps[:2]], expected)

    smooth = FIT.irf(ws.LPIV(z, "a", when=STATE)).first_stage
    halves = [c.mul(half, axis=0) for c in controls for half in [weight, 1 - weight]]
    expected = both_f(DATA["a"] * weight, z * weight, [*halves, z * (1 - weight)])
    assert_allclose([value for _, value in smooth._steps[:2]], expected)


@pytest.mark.parametrize("names", [["z"], ["z", "w"]])
@pytest.mark.parametrize(
    "options", [{}, {"time_effects": True, "cluster": "unit"}, {"trend": 1}]
)
def test_a_panel_with_gaps(names, options):
    rng = np.random.default_rng(1)
    index = pd.MultiIndex.from_product([list("ABCDEF"), range(1980, 2010)])
    table = pd.DataFrame(rng.standard_normal((180, 4)), index, list("abzw"))
    table["a"] += 0.1 * table["z"]
    table = table.mask(rng.random((180, 4)) < 0.03)
    fit = ws.fit(table[["a", "b"]], 1, 2, draws=20, **options)
    result = fit.multiplier(ws.LPIV(table[names], "a"))

    units, years = (pd.Series(index.get_level_values(k), index) for k in [0, 1])
    dummies, by_unit = pd.get_dummies(units, dtype=float), table.groupby(level=0)
    controls = [by_unit.shift()[["a", "b", *names]], dummies]
    if "time_effects" in options:
        controls.append(pd.get_dummies(years, dtype=float).iloc[:, 2:-1])
    if "trend" in options:
        controls.append(dummies.mul(years - 1995, axis=0))
    x = table["a"] + by_unit["a"].shift(-1)
    expected = both_f(x, table[names], controls)[0]
    assert_allclose(result.first_stage["conventional_f"][1], expected)
    assert any("The conventional F at horizon" in text for text in result.warnings)


def test_the_value_keeps_its_fields_and_survives_pickling():
    stage = FIT.irf(ws.ProxyIV(Z["z"], "a")).first_stage
    assert type(stage)(*astuple(stage)) == stage and len(astuple(stage)) == 3
    assert pickle.loads(pickle.dumps(stage)).conventional_f == stage.conventional_f


def test_an_exact_first_stage_is_infinite():
    assert FIT.irf(ws.LPIV(DATA["a"], "a")).first_stage.conventional_f == np.inf


def published(shared):
    """The first stages of five articles' instruments."""

    def read(name):
        return ws.read(shared / f"data/{name}.csv")

    def stage(data, lags, shock):
        return ws.fit(data, lags, 1, draws=2).irf(shock).first_stage

    oil, money = read("kaenzig2021_oil")["1974":"2017"], read("gertler_karadi2015")
    logs = 100 * np.log(oil.iloc[:, :6])
    logs["POIL"] -= logs["CPI"]
    yield stage(logs, 12, ws.ProxyIV(oil["surprise"], "POIL"))
    data = money[["gs1", "logcpi", "logip", "ebp"]]
    yield stage(data, 12, ws.ProxyIV(money["ff4_tc"]["1991":], "gs1"))
    tax = read("mertens_ravn2013")
    shock = ws.ProxyIV(tax[["m_PI", "m_CI"]], ["APITR", "ACITR"])
    yield stage(tax.loc[:, "APITR":], 4, shock)
    rate = read("stock_watson2018")
    data = rate[["R", "EBP"]].join(100 * np.log(rate[["IP", "P"]]).diff())
    yield stage(data, 4, ws.LPIV(rate["FFF"], "R"))
    war = read("ramey_zubairy2018")
    fit = ws.fit(war[["g", "y"]], 4, 7, draws=2)
    yield fit.multiplier(ws.LPIV(war["newsy"], "g"))._stages()[7]


def test_published_instruments_and_the_table_in_the_guide(shared):
    stages = [dict(stage._steps) for stage in published(shared)]
    kaenzig, gertler_karadi, _, stock_watson, _ = stages
    assert round(kaenzig["conventional"], 1) == 22.7
    assert round(gertler_karadi["conventional"], 2) == 21.55
    reference = pd.read_csv(shared / "reference/stock_watson_lpiv.csv")
    row = reference.query("spec == 'b_4_lags'").iloc[0]
    assert_allclose(stock_watson["conventional"], row["F_homoskedastic"])

    page = Path(__file__).parents[1] / "nbs/guide/04_weak_instruments.ipynb"
    cells = json.loads(page.read_text(encoding="utf-8"))["cells"]
    text = "".join("".join(cell["source"]) for cell in cells)
    for steps in stages:
        names = ["conventional", "variances", "size", "leverage", "serial"]
        values = [f"{steps[name]:.1f}" if name in steps else "-" for name in names]
        assert f"| {' | '.join(values)} |" in text
