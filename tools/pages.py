"""Rerun the pages, save their outputs, and write the README.

    python tools/pages.py                       every page
    python tools/pages.py method/04_hac guide   one page, and a folder

The modules are exported first. Every cell runs, the slow ones too. A page that fails,
or whose data are missing, is named at the end and left as it was.
"""

import argparse
import json
import os
import re
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path
from tempfile import TemporaryDirectory

ROOT = Path(__file__).resolve().parents[1]
NBS = ROOT / "nbs"
SETTINGS = {
    "TQDM_DISABLE": "1",
    "COLUMNS": "80",  # pandas cuts its tables to the width of the terminal
    "VECLIB_MAXIMUM_THREADS": "1",  # the pages fill the cores
    **{f"{name}_NUM_THREADS": "1" for name in ["OMP", "OPENBLAS", "MKL", "BLIS"]},
}
UNFIT = {
    "a progress bar": r"\r|\d%\||\[\d\d:\d\d[<,]",
    "a machine's path": r"(?<![\w.])/(?:tmp|home|root|work|usr|opt|var|private|Users)/"
    r"|\b[A-Z]:\\\w|site-packages",
    "a run time": r"(?:CPU times|Wall time): |per loop"
    r"|\b(?:[Tt]ook|[Dd]one in|[Ff]inished in|[Ee]lapsed:?) [\d.]+ ?(?:m?s|sec|min)",
    # IPython prints an error in drawing a figure, and lets the cell pass.
    "a traceback": r"Traceback \(most recent call last\)",
}
CLOCK = re.compile(r"\b(?:perf_counter|process_time|monotonic|time\.time|timeit)\b")


def unfit_outputs(cells: list[dict]) -> list[str]:
    """What the outputs of these `cells` hold that would differ at the next run."""
    found = []
    for cell in cells:
        outputs = cell.get("outputs", [])
        if outputs and CLOCK.search("".join(cell["source"])):
            found.append(f"cell {cell['id']} reads the clock, and has an output")
        for output in outputs:
            data = output.get("data", {})
            parts = [output.get("text", ""), output.get("traceback", "")]
            parts += [data[kind] for kind in data if kind.startswith("text/")]
            text = "\n".join(map("".join, parts))
            found += [
                f"cell {cell['id']} shows {what}: {text[hit.start() :][:60]!r}"
                for what, pattern in UNFIT.items()
                if (hit := re.search(pattern, text))
            ]
    return found


def rerun_here(page: Path) -> None:
    """Run `page` in this process, and replace it only if all went well."""
    from execnb.shell import CaptureShell
    from fastcore.nbio import nb2str, read_nb
    from nbdev.clean import clean_nb
    from nbdev.test import nb_test_cells

    before, notebook = page.read_bytes(), read_nb(page)
    wanted = {cell.id for cell in nb_test_cells(page)}
    os.chdir(page.parent)
    shell = CaptureShell(page)
    try:
        shell.run_all(
            notebook,
            exc_stop=True,
            preproc=lambda cell: cell.id not in wanted,
            cell_timeout=None,
        )
    except Exception as error:
        sys.exit(shell.prettytb(fname=page) or repr(error))
    saved = json.loads(nb2str(notebook))
    clean_nb(saved)
    if faults := unfit_outputs(saved["cells"]):
        sys.exit("\n".join(faults))
    if page.read_bytes() != before:
        sys.exit("The page was edited while it ran.")
    draft = page.with_suffix(".part")
    draft.write_text(nb2str(saved), encoding="utf-8", newline="\n")
    draft.replace(page)


def flagged(page: Path, flag: str) -> bool:
    cells = json.loads(page.read_text(encoding="utf-8"))["cells"]
    code = ("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
    return any(re.search(rf"^# ?\| *{flag} *$", source, re.M) for source in code)


def rerun(page: Path, data: Path) -> tuple[str, str]:
    """Whether `page` was saved, skipped or failed, and a remark on that."""
    needs_data = flagged(page, "needs_data")
    if needs_data and not data.is_dir():
        return "skipped", f"no data in {data}; set WILDSVAR_DATA or WILDSVAR_SHARED"
    start = time.perf_counter()
    with TemporaryDirectory() as empty:  # so that no page falls back on a download
        places = {
            "WILDSVAR_DATA": str(data) if needs_data else empty,
            "PYTHONPATH": str(ROOT),  # this checkout, whichever copy is installed
        }
        done = subprocess.run(
            [sys.executable, __file__, "--here", page],
            env=os.environ | SETTINGS | places,
            capture_output=True,
            text=True,
            errors="replace",
        )
    if done.returncode:
        return "failed", done.stderr.strip() or f"exit status {done.returncode}"
    return "saved", f"{time.perf_counter() - start:.0f} s"


def pages_named(name: str) -> list[Path]:
    """The page of that name, or the pages in that folder."""
    for path in [NBS / name, NBS / f"{name}.ipynb", Path(name).resolve()]:
        if path.is_dir() and path.is_relative_to(NBS):
            found = path.rglob("*.ipynb")
            return sorted(p for p in found if ".ipynb_checkpoints" not in p.parts)
        if path.is_file() and path.suffix == ".ipynb":
            return [path]
    return []


def rerun_all(pages: list[Path], workers: int) -> int:
    """Rerun the `pages`, say how each fared, and count those that failed."""
    shared = Path(os.environ.get("WILDSVAR_SHARED", ROOT.parent / "shared"))
    data = Path(os.environ.get("WILDSVAR_DATA") or shared / "data").resolve()
    # The long ones start first, so that no core waits for one of them at the end.
    pages = sorted(
        pages, key=lambda p: -2 * flagged(p, "needs_data") - flagged(p, "slow")
    )
    left = {"skipped": [], "failed": []}
    pool = ThreadPoolExecutor(workers)
    try:
        jobs = {pool.submit(rerun, page, data): page for page in pages}
        for job in as_completed(jobs):
            name = Path(os.path.relpath(jobs[job], NBS)).with_suffix("").as_posix()
            outcome, remark = job.result()
            print(f"{outcome} {name}: {remark}", flush=True)
            left.get(outcome, []).append(name)
    finally:
        pool.shutdown(cancel_futures=True)
    print(f"\nSaved {len(pages) - sum(map(len, left.values()))} of {len(pages)} pages.")
    for outcome, names in left.items():
        if names:
            print(
                f"{outcome.title()}, and left as they were: {' '.join(sorted(names))}"
            )
    return len(left["failed"])


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("names", nargs="*", default=["."], help="pages or folders")
    parser.add_argument(
        "--workers", type=int, default=os.cpu_count(), help="pages to run at a time"
    )
    parser.add_argument("--here", type=Path, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.here:
        return rerun_here(options.here)
    named = {name: pages_named(name) for name in options.names}
    if unknown := [name for name, pages in named.items() if not pages]:
        parser.error(f"no such page or folder in nbs/: {', '.join(unknown)}")
    if options.workers < 1:
        parser.error("--workers must be at least 1")

    pages = sorted({page for pages in named.values() for page in pages})
    subprocess.run(["nbdev-export"], check=True, cwd=ROOT)
    failed = rerun_all(pages, options.workers)
    subprocess.run([sys.executable, ROOT / "tools/readme.py"], check=True)
    sys.exit(1 if failed else 0)


if __name__ == "__main__":
    main()
