"""The command's lists of names, its shares and its variants, against the library."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from processes import frame

import wildsvar as ws
from wildsvar.cli import main
from wildsvar.cli.parsing import _parse
from wildsvar.method.var import simulate_var

COMMON = "data.csv --columns a b c --lags 2 --horizon 4 --draws 50 --bands pointwise "


@pytest.fixture(autouse=True)
def table(tmp_path, monkeypatch):
    """The file data.csv in the current folder: three variables, proxies, a state."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(
        "wildsvar.cli.writing._pictures", lambda s, _: {f"{s}.png": b""}
    )
    monkeypatch.setattr("wildsvar.cli.writing.plot", lambda *_: None)
    monkeypatch.setitem(ws.Responses.calibrated.__kwdefaults__, "replications", 19)
    rng = np.random.default_rng(0)
    shocks = rng.standard_normal((200, 3))
    y = simulate_var(0.3 * np.eye(3)[None] + 0.05, shocks @ (np.eye(3) + 0.3))
    z = shocks[:, :2] + rng.standard_normal((200, 2))
    values = np.column_stack([y, z, rng.integers(2, size=200)])
    frame(values, "abczwu").to_csv("data.csv", index_label="date")
    return ws.read("data.csv")


def fitted(data):
    return ws.fit(data, 2, 4, draws=50, rng=0)


def written(stem="responses"):
    return pd.read_csv(f"wildsvar-output/{stem}.csv")


def printed(capsys):
    return " ".join(capsys.readouterr().out.split())


CASES = {
    "--max-share 8 --shock b": (
        lambda fit, _: fit.irf(ws.MaxShare("b", 8)),
        "horizons 0 to 8",
    ),
    "--max-share 3 --shock a --zero-impact --estimator var": (
        lambda fit, _: fit.irf(ws.MaxShare("a", 3, zero_impact=True), "var"),
        "horizons 0 to 3",
    ),
    "--max-share 6 --shock a --shares": (
        lambda fit, _: fit.fevd(ws.MaxShare("a", 6)),
        "horizons 0 to 6",
    ),
    "--proxy z w --shock b a --size -1": (
        lambda fit, z: fit.irf(ws.ProxyIV(z, ["b", "a"]), size=-1),
        "several proxies",
    ),
    "--proxy z,w --shock a,b --shares --calibrated": (
        lambda fit, z: fit.fevd(ws.ProxyIV(z, ["a", "b"])).calibrated(),
        "Variance share",
    ),
    "--shock a --cumulative c a": (
        lambda fit, _: fit.irf(ws.Cholesky("a")).cumulative(["a", "c"]),
        "a, c cumulated",
    ),
    "--long-run --estimator var --shares --cumulative a": (
        lambda fit, _: fit.fevd(ws.LongRun(), "var", cumulative=["a"]),
        "a cumulated",
    ),
    "--shares --cumulative": (
        lambda fit, _: fit.fevd(ws.Cholesky(), cumulative=True),
        "a, b, c cumulated",
    ),
}


@pytest.mark.parametrize("flags", CASES)
def test_the_result_is_the_librarys_and_is_described(flags, table, capsys):
    assert main((COMMON + flags).split()) == 0
    make, words = CASES[flags]
    expected = make(fitted(table[["a", "b", "c"]]), table[["z", "w"]]).bands()
    pd.testing.assert_frame_equal(written()[expected.columns], expected, atol=1e-9)
    out = printed(capsys)
    assert words in out
    assert out.endswith("add --calibrated.") == ("--calibrated" not in flags)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--max-share 8", "--max-share needs --shock"),
        ("--max-share -1 --shock a", "--max-share must be a whole number"),
        ("--max-share 0 --shock a --zero-impact", "at least 1"),
        ("--max-share 8 --shock a --zero-impact --size 1", "With --zero-impact"),
        ("--max-share 8 --long-run", "not allowed with argument --max-share"),
        ("--max-share 8 --unit", "--max-share is for one VAR"),
        ("--zero-impact", "--zero-impact needs --max-share"),
        ("--proxy z w --shock a", "--shock needs 2 different"),
        ("--proxy z w --shock a a", "--shock needs 2 different"),
        ("--proxy z z --shock a b", "twice"),
        ("--proxy z --shock a b", "--shock takes one variable"),
        ("--cumulative z", "Unknown variable 'z'"),
        ("--lpiv z --shock a --multiplier --cumulative a", "Drop --cumulative"),
        ("--shares --size sd", "--shares does not go with --size"),
        ("--shares --signs a=+", "--shares does not go with --signs"),
        ("--shares --observed z", "--shares does not go with --observed"),
        ("--shares --lpiv z --shock a", "--shares does not go with --lpiv"),
        ("--shares --bands anderson-rubin", "--shares does not go with --bands"),
        ("--shares --unit", "--shares is for one VAR"),
        ("--observed z --decomposition", "--proxy has them"),
    ],
)
def test_what_has_no_meaning_is_refused_by_name(flags, message, capsys):
    assert main((COMMON + flags).split()) == 2
    assert message in capsys.readouterr().err and os.listdir() == ["data.csv"]


@pytest.mark.parametrize(
    "flags", ["--cumulative", "--cum", "--shock a", "--sho a --pro z", "--shock=a"]
)
def test_files_may_follow_a_flag_that_took_no_list_when_it_was_released(flags):
    Path("more").touch()
    for files in [["data.csv"], ["more", "data.csv"], ["absent.csv"]]:
        assert _parse([*flags.split(), *files]) == _parse([*files, *flags.split()])


def test_a_repeated_flag_keeps_its_last_value_and_says_so():
    with pytest.warns(UserWarning, match="Only the last --proxy"):
        assert _parse(["--proxy", "z", "--proxy", "w"]).proxy == ["w"]


def test_robustness_keeps_names_as_text_and_reports_failures(table, capsys, no_layout):
    data = table[["a"]].rename(columns={"a": "=a"})[:40]
    data.to_csv("short.csv", index_label="date")
    flags = "short.csv --lags 8 --horizon 4 --draws 50 --level 0.5 --calibrated"
    assert main([*flags.split(), "--robustness"]) == 0
    irf = ws.fit(data, 8, 4, draws=50, rng=0).irf(ws.Cholesky()).calibrated()
    with pytest.warns(UserWarning, match="could not be fitted"):
        expected = irf.robustness()
    found, (out, error) = written("robustness"), capsys.readouterr()
    assert list(found) == list(expected) and set(found["response"]) == {"'=a"}
    assert_allclose(found["estimate"], expected["estimate"])
    assert expected.summary(level=0.5).split("Not fitted")[0] in out
    assert "Not fitted" in out and "lags=" not in out and "variant" not in error
    assert Path("wildsvar-output/robustness.png").exists()


def test_robustness_of_two_states(table, capsys, no_layout):
    flags = "data.csv --columns a --lags 2 --horizon 4 --draws 50 --observed z --when u"
    assert main([*flags.split(), "--robustness"]) == 0
    found = written("robustness").groupby("state")
    for name, state in {"u": table["u"], "not u": 1 - table["u"]}.items():
        irf = fitted(table[["a"]]).irf(ws.ObservedShock(table["z"], when=state))
        assert_allclose(found.get_group(name)["estimate"], irf.robustness()["estimate"])
    assert printed(capsys).count("Robustness: ") == 2
    assert Path("wildsvar-output/robustness-2.png").exists()
    assert main(flags.split()) == 0
    assert "robustness.csv and its figures are not from" in capsys.readouterr().err


def test_an_input_called_robustness_stops_the_run_before_it_writes(capsys):
    Path("data.csv").rename("robustness.csv")
    flags = COMMON.replace("data", "robustness") + "--robustness --output ."
    assert main(flags.split()) == 2 and "input file" in capsys.readouterr().err
    assert os.listdir() == ["robustness.csv"]
