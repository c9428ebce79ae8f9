"""The command that reruns the pages, and what it keeps out of their saved outputs."""

import json
import runpy

import pytest
from conftest import ROOT
from test_site import NOTEBOOKS

TOOL = runpy.run_path(str(ROOT / "tools/pages.py"))


def code(source, *printed):
    outputs = [{"output_type": "stream", "name": "stdout", "text": t} for t in printed]
    return {
        "cell_type": "code",
        "id": "a",
        "metadata": {},
        "execution_count": None,
        "source": [source],
        "outputs": outputs,
    }


def test_no_saved_output_has_a_progress_bar_a_path_or_a_run_time():
    found = {name: TOOL["unfit_outputs"](cells) for name, cells in NOTEBOOKS.items()}
    assert not {name: faults for name, faults in found.items() if faults}


@pytest.mark.parametrize(
    ("source", "printed", "unfit"),
    [
        ("f()", "Calibrating:  25%|##   | 100/400", True),
        ("f()", "Drawing: 3 panels [00:02, 1.2 panels/s]", True),
        ("f()", "Wrote /home/ada/irf.csv", True),
        ("f()", "C:\\Users\\ada\\irf.csv", True),
        ("f()", "Done in 1.2 s", True),
        ("print(time.perf_counter() - start)", "0.31", True),
        ("f()", "Wrote results/var/irf.csv for 2001-09-17 08:20 at 90%", False),
    ],
)
def test_what_counts_as_unfit(source, printed, unfit):
    assert bool(TOOL["unfit_outputs"]([code(source, printed)])) == unfit


@pytest.mark.slow
def test_only_a_page_that_runs_well_is_saved(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("WILDSVAR_DATA", str(tmp_path / "absent"))
    sources = {
        "good": "#| slow\nprint(6 * 7)",
        "broken": "print(1)\n1 / 0",
        "untidy": "print('/home/ada')",
        "hungry": "#| needs_data",
    }
    pages = {name: tmp_path / f"{name}.ipynb" for name in sources}
    for name, page in pages.items():
        notebook = {"cells": [code(sources[name], "stale")], "metadata": {}}
        page.write_text(json.dumps(notebook | {"nbformat": 4, "nbformat_minor": 5}))
    before = {name: page.read_bytes() for name, page in pages.items()}

    assert TOOL["rerun_all"](list(pages.values()), 2) == 2
    assert [n for n, page in pages.items() if page.read_bytes() != before[n]] == [
        "good"
    ]
    (cell,) = json.loads(pages["good"].read_text())["cells"]
    assert cell["outputs"][0]["text"] == ["42\n"] and not cell["metadata"]
    printed = capsys.readouterr().out
    skipped, failed = printed.splitlines()[-2:]
    assert "hungry" in skipped and "broken" in failed and "untidy" in failed
    assert "ZeroDivisionError" in printed
