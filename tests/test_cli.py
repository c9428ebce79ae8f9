"""The command, run as a user runs it."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from processes import instrumented

import wildsvar as ws
from wildsvar.cli import main


@pytest.fixture(autouse=True)
def data(tmp_path, monkeypatch, no_layout):
    """A file of two positive series and an instrument, in the current folder."""
    monkeypatch.chdir(tmp_path)
    data, regime, _ = instrumented(np.random.default_rng(0), 300)
    np.exp(data / 100).assign(z=regime).to_csv("data.csv", index_label="date")
    return data, regime


@pytest.fixture(autouse=True)
def quickly(monkeypatch):
    """Few replications and small pictures, but for the command in its own process."""
    monkeypatch.setitem(ws.Responses.calibrated.__kwdefaults__, "replications", 19)
    savefig = Figure.savefig

    def save(figure, file, format, dpi, metadata):
        if format == "png":
            savefig(figure, file, format=format, dpi=20)
        else:  # test_figures.py reads the real ones
            file.write(metadata["Creator"].encode())

    monkeypatch.setattr(Figure, "savefig", save)


def written(folder="wildsvar-output", stem="responses"):
    assert Path(folder, f"{stem}.png").read_bytes().startswith(b"\x89PNG")
    return pd.read_csv(Path(folder, f"{stem}.csv"))


def test_with_no_arguments_in_an_ascii_terminal():
    command = Path(sys.executable).with_name("wildsvar")
    run = subprocess.run(
        [command],
        capture_output=True,
        text=True,
        env=os.environ | {"PYTHONIOENCODING": "ascii"},
    )
    assert run.returncode == 0 and "wildsvar:" not in run.stderr  # only a progress bar
    assert "1959Q1" in run.stdout
    expected = ws.fit(
        ws.datasets.us_quarterly(), 4, 20, exclude=("2020", "2020"), rng=0
    ).irf(ws.Cholesky("fed_funds"))
    assert "2020 is left out" in run.stdout and "Report the calibrated" in run.stdout
    row = expected.bands().query("response == 'gdp' and horizon == 8").iloc[0]
    assert f"[{row.lower:.3g}, {row.upper:.3g}]" in run.stdout
    assert_allclose(
        written(stem="calibrated").query("band == 'pointwise'").upper,
        expected.calibrated(replications=400, progress=False).bands().upper,
    )
    assert_allclose(
        written().query("band == 'sup-t'").upper, expected.bands("sup-t").upper
    )


def test_the_flags_reach_the_fit(data):
    flags = (
        "data.csv --log a,b --volatility-iv z --shock a --size -0.5 --lags 2 "
        "--horizon 5 --trend none --estimator weighted --cumulative --seed 7 "
        "--exclude 1970 1971 --scores paper "
        "--draws 300 --bands anderson-rubin --level 0.8 --output deep/er"
    )
    assert main(flags.split()) == 0
    fit = ws.fit(
        data[0],
        2,
        5,
        trend=None,
        exclude=("1970", "1971"),
        scores="paper",
        draws=300,
        rng=7,
    )
    irf = fit.irf(ws.VolatilityIV(data[1], "a"), "weighted", -0.5).cumulative()
    assert_allclose(
        written("deep/er").lower, irf.bands("anderson-rubin", 0.8).lower, atol=1e-7
    )


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--nonsense", "--nonsense"),
        ("--lags many", "--lags: 'many'"),
        ("--lags 90", "--lags 90"),
        ("--level 90", "use 0.9"),
        ("--seed -1", "--seed"),
        ("--bands wide", "--bands must be one of"),
        ("--shock oil", "'fed_funds'"),
        ("--log oil", "Unknown column 'oil'"),
        ("--bands anderson-rubin", "instrument"),
        ("--output data.csv", "Cannot write"),
        ("absent.csv", "absent.csv"),
        (".", "directory"),
        ("data.csv --log z", "'z' is 0"),
        ("data.csv --proxy z", "--shock"),
    ],
)
def test_a_bad_call_gets_one_line_and_writes_nothing(flags, message, capsys):
    assert main(flags.split()) == 2
    out, error = capsys.readouterr()
    assert not out and error.count("\n") == 1 and message in error
    assert os.listdir() == ["data.csv"]


def test_an_input_file_is_never_overwritten(capsys):
    source = Path("data.csv").rename("responses.csv")
    before = source.read_bytes()
    assert main(["responses.csv", "--horizon", "2", "--output", "."]) == 2
    assert source.read_bytes() == before and "input file" in capsys.readouterr().err


PERSISTENT = "walks.csv --trend 3 --lags 1 --horizon 30 --draws 50 "


@pytest.fixture
def walks(data):
    """Two random walks, a strong and a useless instrument, and an earlier run."""
    noise = np.random.default_rng(0).standard_normal(300)
    table = data[0].cumsum().assign(z=data[1], noise=noise)
    table.to_csv("walks.csv", index_label="date")
    Path("wildsvar-output").mkdir()
    for end in ["png", "csv"]:
        Path(f"wildsvar-output/calibrated.{end}").write_text("of an earlier run")
    return table


def test_persistent_data_get_calibrated_files(walks, capsys):
    assert main(f"{PERSISTENT} --columns a b --shock a --bands hac sup-t".split()) == 0
    assert "Report the calibrated bands" in capsys.readouterr().out
    assert set(written().band) == {"hac", "sup-t"}
    assert set(written(stem="calibrated").band) == {"sup-t"}


def test_a_weak_instrument_gets_calibrated_sets(walks, capsys):
    flags = "--columns a b --shock a --proxy noise --estimator weighted"
    assert main(f"walks.csv --trend 6 --lags 1 --horizon 60 {flags}".split()) == 0
    out = " ".join(capsys.readouterr().out.split())
    assert "only Anderson-Rubin sets, the calibrated" in out
    assert "--calibrated corrects" in out and "--bands anderson-rubin" in out
    assert "anderson-rubin" in set(written(stem="calibrated").band)


@pytest.mark.parametrize(
    ("flags", "note"),
    [
        (f"{PERSISTENT} --columns a b --shock a --no-calibrated", "--no-calibrated"),
        (f"{PERSISTENT} --columns a b", "one --shock"),
        (f"{PERSISTENT} --columns a --level 0.9999", "replications=9999"),
        (f"{PERSISTENT} --columns a --calibrated", None),
        ("data.csv --log a b --columns a b --shock a --lags 1 --horizon 4", None),
    ],
)
def test_no_calibrated_files_stay_when_none_are_written(walks, flags, note, capsys):
    assert main(flags.split()) == 0
    out = capsys.readouterr().out
    written = [f"responses.{end}" for end in ["csv", "pdf", "png", "svg"]]
    assert sorted(os.listdir("wildsvar-output")) == written
    assert ("Calibration was skipped" in out) == bool(note)
    assert note is None or note in out.splitlines()[-1]


def test_an_input_called_calibrated_is_neither_replaced_nor_removed(walks, capsys):
    source = Path("walks.csv").rename("calibrated.csv")
    before, flags = source.read_bytes(), PERSISTENT.replace("walks", "calibrated")
    assert main(f"{flags} --columns a --output .".split()) == 0
    assert source.read_bytes() == before and "input file" in capsys.readouterr().out


def test_exclude_replaces_the_default_and_the_advice_is_in_flags(capsys):
    assert main(["--exclude", "1980", "1980", "--no-calibrated", "--draws", "20"]) == 0
    out = " ".join(capsys.readouterr().out.split())
    assert "2020 is left out" not in out
    assert "with --exclude 1980Q1 1980Q4 --exclude 2020Q2 2020Q3." in out


@pytest.fixture
def measured():
    """A file with a proxy and a number that sets the state, which starts late."""
    data, _, proxy = instrumented(np.random.default_rng(1), 300)
    table = data.assign(z=proxy, u=data["b"].where(np.arange(300) > 9))
    table.to_csv("measured.csv", index_label="date")
    return ws.read("measured.csv")


@pytest.mark.filterwarnings("ignore::wildsvar.InferenceWarning")
def test_direct_projections(measured, capsys):
    common = "measured.csv --columns a b --lags 2 --horizon 5 --bands hac "
    fit, z = ws.fit(measured[["a", "b"]], 2, 5, rng=0), measured["z"]
    lpiv = fit.irf(ws.LPIV(z, "a"))
    for flags, expected in {
        "--observed z --own-lags 1 --after b --size 2": fit.irf(
            ws.ObservedShock(z, lags=1, after="b"), size=2
        ),
        "--lpiv z a --shock a --multiplier": fit.multiplier(
            ws.LPIV(measured[["z", "a"]], "a")
        ),
        "--lpiv z --shock a": lpiv,
    }.items():
        assert main((common + flags).split()) == 0
        assert_allclose(written().upper, expected.bands("hac").upper)
    test = (lpiv - fit.irf(ws.ProxyIV(z, "a"))).test()
    assert f"all variables p = {test.pvalue:.3f}" in capsys.readouterr().out


@pytest.mark.filterwarnings("ignore::wildsvar.InferenceWarning")
def test_two_states(measured, capsys):
    flags = "measured.csv --columns a b --lags 2 --observed z --when u --above 0.5"
    assert main([*flags.split(), "--horizon", "20", "--no-calibrated"]) == 0
    fit, high = ws.fit(measured[["a", "b"]], 2, 20, rng=0), measured["u"].dropna() > 0.5
    both = [fit.irf(ws.ObservedShock(measured["z"], when=s)) for s in [high, ~high]]
    table = written().query("band == 'sup-t'").groupby("state")
    for name, expected in zip(["u > 0.5", "u <= 0.5"], both, strict=True):
        assert_allclose(table.get_group(name).upper, expected.bands("sup-t").upper)
    assert f"p = {(both[0] - both[1]).test().pvalue:.3f}" in capsys.readouterr().out


@pytest.mark.filterwarnings("ignore::wildsvar.InferenceWarning")
def test_two_signs_are_calibrated_beside_the_quick_results(walks, capsys):
    table = ws.read("walks.csv")
    table["news"] = table["a"].diff() + np.random.default_rng(0).normal(size=len(table))
    table.to_csv("walks.csv", index_label="date")
    flags = "walks.csv --columns a --observed news --by-sign --lags 1 --trend 2"
    assert main(flags.split()) == 0
    fit = ws.fit(table[["a"]], 1, 48, trend=2, rng=0)
    up, down = (fit.irf(ws.ObservedShock(table["news"], sign=s)) for s in "+-")
    found = written(stem="calibrated").query("band == 'sup-t'").groupby("state")
    for name, result in {"positive": up, "negative": down}.items():
        own = found.get_group(f"the shock is {name}")
        assert_allclose(own.upper, result.calibrated().bands("sup-t").upper, atol=1e-4)
    test = capsys.readouterr().out.split("Calibrated test that the two signs agree")[1]
    assert f"p = {(up - down).calibrated().test().pvalue:.3f}" in test


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--after b", "--after needs --observed or --lpiv"),
        ("--observed z --above 1", "--above needs --when"),
        ("--observed z --multiplier", "--multiplier needs --lpiv"),
        ("--observed z --shock a", "drop --shock"),
        ("--lpiv z", "needs --shock"),
        ("--lpiv z --shock a --multiplier --size 2", "no --size"),
        ("--lpiv z --shock a --estimator weighted", "rests on the VAR"),
        ("--lpiv z --shock a --when u", "--when must be true or false"),
        ("--lpiv z --shock a --when u --above 999", "state of --when has too few rows"),
        ("--lpiv z --shock a --by-sign", "--by-sign needs --observed"),
        ("--observed z --when u --by-sign", "without --when"),
    ],
)
def test_flags_of_direct_projections_that_do_not_go_together(
    measured, capsys, flags, message
):
    assert main(f"measured.csv --columns a b --lags 2 --horizon 5 {flags}".split()) == 2
    assert message in capsys.readouterr().err


@pytest.mark.filterwarnings("ignore::wildsvar.InferenceWarning")
def test_long_run_restrictions_and_the_decomposition(measured):
    measured[["a", "b"]].diff().rename(columns={"a": "=a"}).to_csv("growth.csv")
    flags = "growth.csv --lags 2 --horizon 5 --long-run --estimator var --decomposition"
    assert main(flags.split()) == 0
    fit = ws.fit(measured[["a", "b"]].diff(), 2, 5, rng=0)
    expected = fit.irf(ws.LongRun(), "var", "sd").bands("sup-t")
    assert_allclose(written().query("band == 'sup-t'").upper, expected.upper)
    assert_allclose(
        written(stem="decomposition").value, fit.decomposition(ws.LongRun()).value
    )
    shocks = pd.read_csv("wildsvar-output/shocks.csv", index_col="date")
    assert list(shocks) == ["'=a", "b"]
    assert_allclose(shocks, fit.shocks(ws.LongRun()))


@pytest.mark.filterwarnings("ignore::wildsvar.InferenceWarning")
def test_sign_restrictions(capsys):
    assert (
        main(["--signs", "fed_funds=+,prices=-", "gdp=0", "--sign-horizon", "2"]) == 0
    )
    assert "Report the calibrated bands" in capsys.readouterr().out
    fit = ws.fit(ws.datasets.us_quarterly(), 4, 20, exclude=("2020", "2020"), rng=0)
    shock = ws.Signs({"fed_funds": "+", "prices": "-", "gdp": 0}, 2)
    columns = ["lower", "upper", "set_lower", "set_upper"]
    expected = fit.irf(shock, size="sd").bands()[columns]
    assert_allclose(
        written().query("band == 'pointwise'")[columns], expected, atol=1e-12
    )
    for flags, message in {
        "--signs gdp=up": "rate=+ prices=-",
        "--signs gdp=+ --size 1": "need --size sd",
        "--signs gdp=+ --decomposition": "no variance shares, shock series",
        "--long-run": "Difference the columns that trend, and add",
    }.items():
        assert main(flags.split()) == 2 and message in capsys.readouterr().err
