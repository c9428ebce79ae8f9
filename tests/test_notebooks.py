"""Run every notebook under pytest, so that one runner reports all tests.

A notebook that reads third-party files from the folder `WILDSVAR_DATA` has the
directive `#| needs_data` in one of its code cells. One with cells that are flagged
`#| slow` runs without them, and whole under `pytest -m slow`. So do the pages in
`ROUGH`, which otherwise calibrate with 50 replications in place of 400.
"""

import json
import multiprocessing
import os
import re
import subprocess
import sys
from multiprocessing import forkserver
from pathlib import Path

import pytest
from notebook_runner import run

NBS = Path(__file__).parents[1] / "nbs"
NOTEBOOKS = sorted(
    p for p in NBS.rglob("*.ipynb") if ".ipynb_checkpoints" not in p.parts
)
MARKER = re.compile(r"^# ?\| *needs_data *$", re.MULTILINE)
SLOW = re.compile(r"^# ?\| *slow *$", re.MULTILINE)
WORKERS = re.compile(r"workers=(2|-1)")  # these need a process that may start others
# Nearly every cell of these rests on a long bootstrap, so they are slow as a whole.
LONG = {"studies/00_us_monetary_policy", "studies/01_us_instruments"}
# These calibrate, but assert nothing that needs many replications.
ROUGH = {
    "analysis/04_checking",
    "guide/02_choices",
    "guide/03_schemes",
    "guide/06_multipliers",
    "guide/08_tables",
    "guide/12_contributing",
    "guide/17_panels",
    "reference/01_responses",
}

# Each notebook gets a process of its own. Where the system allows it, that is a copy of
# one which has loaded the large libraries, and this saves seconds for every notebook.
PROCESSES = multiprocessing.get_context(
    "spawn" if sys.platform == "win32" else "forkserver"
)


@pytest.fixture(scope="module", autouse=True)
def server():
    """The process to copy. Only its environment can tell it where this folder is."""
    if sys.platform != "win32":
        PROCESSES.set_forkserver_preload(["notebook_libraries"])
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("PYTHONPATH", str(Path(__file__).parent), prepend=os.pathsep)
            forkserver.ensure_running()


def has(notebook, pattern):
    """Whether the code of `notebook` holds the `pattern`."""
    cells = json.loads(notebook.read_text(encoding="utf-8"))["cells"]
    code = ("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
    return any(map(pattern.search, code))


def name_of(notebook):
    return notebook.relative_to(NBS).with_suffix("").as_posix()


def cases():
    for notebook in NOTEBOOKS:
        name = name_of(notebook)
        if name not in LONG:
            yield pytest.param(notebook, False, id=name)
        if name in LONG | ROUGH or has(notebook, SLOW):
            yield pytest.param(
                notebook, True, id=f"{name}-slow", marks=pytest.mark.slow
            )


@pytest.mark.parametrize(("notebook", "slow"), list(cases()))
def test_notebook(notebook, slow, request, tmp_path):
    # The others get an empty folder: if one lacks its marker, it fails, and does not
    # fall back on a download.
    marked = has(notebook, MARKER)
    folder = request.getfixturevalue("shared") / "data" if marked else tmp_path
    command = ["nbdev-test", str(notebook), *["--flags", "slow"] * slow]
    if has(notebook, WORKERS):
        environment = os.environ | {"WILDSVAR_DATA": str(folder.resolve())}
        subprocess.run(command, check=True, env=environment)
        return
    skipped = [] if slow else ["slow"]
    rough = not slow and name_of(notebook) in ROUGH
    arguments = notebook, folder.resolve(), skipped, 50 if rough else None
    process = PROCESSES.Process(target=run, args=arguments)
    process.start()
    process.join()
    assert process.exitcode == 0, f"run {' '.join(command)} to see why"
