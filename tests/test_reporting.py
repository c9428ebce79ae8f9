"""The plain estimate beside calibrated bands, and what a result says of its bands."""

import pickle
import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import wildsvar as ws
from wildsvar.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::wildsvar.InferenceWarning")

QUICK = {"replications": 19, "progress": False}
RNG = np.random.default_rng(0)
NOISE = RNG.standard_normal((120, 3))
DATA = pd.DataFrame((NOISE[:, :2] + NOISE[:, 2:]).cumsum(axis=0), columns=["a", "b"])
Z = pd.Series(NOISE[:, 2], name="z")
FIT = ws.fit(DATA, 1, 6, trend=1, draws=100, rng=0)


def panel():
    index = pd.MultiIndex.from_product([range(8), range(30)], names=["unit", "date"])
    x, e = np.random.default_rng(1).standard_normal((2, 8, 30))
    y = pd.DataFrame({"y": (x + e).cumsum(axis=1).ravel()}, index)
    shock = ws.ObservedShock(pd.Series(x.ravel(), index, name="x"))
    return ws.fit(y, 1, 3, draws=100, rng=0).irf(shock)


RESULTS = {
    "all shocks": lambda: FIT.irf(ws.Cholesky()),
    "VAR": lambda: FIT.irf(ws.ProxyIV(Z, "a"), "var"),
    "weighted": lambda: FIT.irf(ws.Cholesky("a"), "weighted"),
    "shares": lambda: FIT.fevd(ws.Cholesky("a")),
    "some sums": lambda: FIT.irf(ws.Cholesky("a")).cumulative("b"),
    "difference": lambda: FIT.irf(ws.Cholesky("a")) - FIT.irf(ws.ProxyIV(Z, "a")),
    "direct": lambda: FIT.irf(ws.ObservedShock(Z)),
    "multiplier": lambda: FIT.multiplier(ws.LPIV(Z, "a")),
    "panel": panel,
}
OTHERS = {
    "state": lambda: FIT.irf(ws.ObservedShock(Z, when=DATA.index % 2 == 0)),
    "signs": lambda: FIT.irf(ws.Signs({"a": "+", "b": "+"}), size="sd"),
    "unlike": lambda: FIT.irf(ws.Cholesky("a")) - FIT.irf(ws.Cholesky("b"), "var"),
    "shares apart": lambda: FIT.fevd(ws.Cholesky("a")) - FIT.fevd(ws.Cholesky("b")),
}
ESTIMATES = ["estimate", "set_lower", "set_upper"]


def words(result):
    return " ".join(result.summary().split())


def foot(result):
    lines = re.findall(r"\{l\}\{(.*)\} \\\\", result.to_latex())
    return " ".join(lines).replace("{}", "")


def assert_only_the_estimate_differs(quick, corrected, plain):
    assert_array_equal(plain.estimate, quick.estimate)
    assert_array_equal(plain.draws, corrected.draws)
    assert plain.test() == corrected.test()
    assert plain.to_frame().equals(quick.to_frame())
    for kind in corrected._inference.kinds:
        ours, theirs = plain.bands(kind), corrected.bands(kind)
        own = ours.columns.intersection(ESTIMATES)
        assert ours.drop(columns=own).equals(theirs.drop(columns=own))
        assert ours[own].equals(quick.bands()[own])


@pytest.mark.parametrize("name", RESULTS)
def test_a_plain_estimate_changes_nothing_else_and_the_move_is_stated(name):
    quick = RESULTS[name]()
    corrected = quick.calibrated(**QUICK)
    plain = quick.calibrated(estimate="plain", **QUICK)
    assert not np.allclose(corrected.estimate, quick.estimate)
    assert_only_the_estimate_differs(quick, corrected, plain)
    if name not in {"shares", "multiplier"}:
        sums = [result.cumulative() for result in [quick, corrected, plain]]
        assert_only_the_estimate_differs(*sums)

    before, after = quick.bands().query("se > 0"), corrected.bands()["estimate"]
    moves = (after - before["estimate"]).abs() / before["se"]
    cell = before.loc[moves.idxmax()]
    for text in map(words, [corrected, plain]):
        assert (
            f"{moves.max():.1f} uncalibrated standard errors: {cell.response}" in text
        )
        ends = f"from {cell.estimate:.3g} to {after[cell.name]:.3g}"
        assert f"at horizon {cell.horizon} moves {ends}" in text
        assert "Bands calibrated" in text and "calibrated()" not in text
    assert "not applied" in words(plain) and "not applied" not in words(corrected)
    assert ", calibrated. Estimates: plain" in foot(plain)
    assert ", calibrated. Estimates: corrected" in foot(corrected)


@pytest.mark.parametrize("name", ["VAR", "panel", *OTHERS])
def test_an_uncalibrated_result_says_so_and_advises_only_what_works(name):
    quick = (RESULTS | OTHERS)[name]()
    assert "Bands uncalibrated" in words(quick)
    assert "uncalibrated" in quick._repr_html_()
    assert "90\\% pointwise, uncalibrated." in foot(quick)
    assert "use calibrated()" in words(quick)
    plain = quick.calibrated(estimate="plain", **QUICK)
    assert_only_the_estimate_differs(quick, quick.calibrated(**QUICK), plain)


def test_the_plain_estimate_is_drawn_written_and_kept():
    quick = RESULTS["VAR"]()
    plain = pickle.loads(pickle.dumps(quick.calibrated(estimate="plain", **QUICK)))
    figure = plain.plot(variables="b")
    paths = [line.get_ydata() for line in figure.axes[0].lines]
    assert any(np.array_equal(path, quick.estimate[:, 1, 0]) for path in paths)
    assert "plain estimate" in " ".join(figure.get_suptitle().split())
    assert f"6 & ${quick.estimate[6, 1, 0]:.2f}$" in plain.to_latex(variables="b")

    again = plain.calibrated(**QUICK)
    assert again.summary() == quick.calibrated(**QUICK).summary()
    assert again._uncalibrated().bands().equals(quick.bands())
    for wrong in ["raw", None, True, ["plain"]]:
        with pytest.raises(ws.InputError, match=r"estimate.*'corrected'.*'plain'"):
            quick.calibrated(estimate=wrong)


def test_the_command_says_which_bands_and_keeps_the_plain_estimate(tmp_path, capsys):
    DATA.to_csv(file := tmp_path / "data.csv", index=False)
    flags = [str(file), "-o", str(tmp_path), "--date", "none", "--columns", "a"]
    flags += ["--lags", "1", "--horizon", "4", "--draws", "100", "--bands", "sup-t"]
    assert main([*flags, "--no-calibrated"]) == 0
    assert "to report them, use --calibrated" in capsys.readouterr().out
    assert main([*flags, "--calibrated", "--estimate", "plain"]) == 0
    assert "not applied to the estimate" in capsys.readouterr().out
    quick = ws.fit(DATA[["a"]], 1, 4, draws=100, rng=0).irf(ws.Cholesky())
    saved = pd.read_csv(tmp_path / "responses.csv")
    assert_allclose(saved["estimate"], quick.estimate.ravel())
    bands = quick.calibrated(progress=False).bands("sup-t")
    assert_allclose(saved[["lower", "upper"]], bands[["lower", "upper"]])
    assert main([*flags, "--estimate", "plain"]) == 2
    assert "--estimate needs --calibrated" in capsys.readouterr().err


@pytest.mark.slow
def test_the_move_of_kaenzigs_oil_price_is_announced(shared):
    table = ws.read(shared / "data/kaenzig2021_oil.csv")["1974":"2017"]
    data = 100 * np.log(table.iloc[:, :6])
    data["POIL"] -= data["CPI"]
    shock = ws.ProxyIV(table["surprise"], "POIL")
    quick = ws.fit(data, 12, 24, rng=0).irf(shock, "var", 10)
    text = words(quick.calibrated(progress=False))
    found = re.search(r"errors: POIL at horizon 24 moves from 5.48 to ([\d.]+)", text)
    assert found and float(found[1]) > 8
