"""Run every notebook under pytest, so that one runner reports all tests.

A notebook that reads third-party files from the folder `WILDSVAR_DATA` has the
directive `#| needs_data` in one of its code cells. One with cells that are flagged
`#| slow` runs without them, and whole under `pytest -m slow`.
"""

import gc
import json
import multiprocessing
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

NBS = Path(__file__).parents[1] / "nbs"
NOTEBOOKS = sorted(
    p for p in NBS.rglob("*.ipynb") if ".ipynb_checkpoints" not in p.parts
)
MARKER = re.compile(r"^# ?\| *needs_data *$", re.MULTILINE)
SLOW = re.compile(r"^# ?\| *slow *$", re.MULTILINE)
WORKERS = re.compile(r"workers=(2|-1)")  # these need a process that may start others
# Nearly every cell of these rests on a long bootstrap, so they are slow as a whole.
LONG = {"studies/00_us_monetary_policy", "studies/01_us_instruments"}
LIBRARIES = """
    ipywidgets joblib matplotlib.backends.backend_agg matplotlib.pyplot nbdev.test
    numpy.testing pytest scipy.signal scipy.stats tqdm.auto wildsvar
"""

# Each notebook gets a process of its own. Where the system allows it, that is a copy of
# one which has loaded the large libraries, and this saves seconds for every notebook.
if sys.platform == "win32":
    PROCESSES = multiprocessing.get_context("spawn")
else:
    PROCESSES = multiprocessing.get_context("forkserver")
    PROCESSES.set_forkserver_preload(LIBRARIES.split())


def run(notebook, data, skipped):
    """What `nbdev-test notebook` does, without the cells whose flags are `skipped`."""
    import nbdev.test
    from IPython.core import pylabtools

    gc.freeze()  # so that no collection walks through the libraries, and copies them
    gc.set_threshold(20_000)
    # Joblib's idle workers would keep a copied process alive for minutes.
    os.environ |= {"WILDSVAR_DATA": str(data), "JOBLIB_MULTIPROCESSING": "0"}
    # Nobody would see the pictures, and an error in making one fails no cell.
    pylabtools.print_figure = lambda *_, **__: None
    passed, _ = nbdev.test.test_nb(notebook, skip_flags=skipped)
    sys.exit(0 if passed else 1)


def has(notebook, pattern):
    """Whether the code of `notebook` holds the `pattern`."""
    cells = json.loads(notebook.read_text(encoding="utf-8"))["cells"]
    code = ("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
    return any(map(pattern.search, code))


def cases():
    for notebook in NOTEBOOKS:
        name = notebook.relative_to(NBS).with_suffix("").as_posix()
        if name not in LONG:
            yield pytest.param(notebook, False, id=name)
        if name in LONG or has(notebook, SLOW):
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
    process = PROCESSES.Process(target=run, args=(notebook, folder.resolve(), skipped))
    process.start()
    process.join()
    assert process.exitcode == 0, f"run {' '.join(command)} to see why"
