"""Build the site into _docs/: with Quarto if it is installed, or with smalldocs.

It gives the same pages as nbdev-docs, which would download Quarto if it is missing.
"""

import os
import re
import shutil
import subprocess
from pathlib import Path

from nbdev.config import nbpath2html
from nbdev.serve import proc_nbs

ROOT = Path(__file__).resolve().parents[1]
KATEX = Path("/usr/share/javascript/katex")  # Debian's libjs-katex
KATEX_CDN = re.compile(r"https://cdn\.jsdelivr\.net/npm/katex@[^/]+/dist")


def drop_number_prefixes(stage: Path) -> None:
    """Name pages as Quarto does; smalldocs ignores Quarto's `output-file`."""
    notebooks = list(stage.rglob("*.ipynb"))
    names = {nb.name: nbpath2html(nb).with_suffix(".ipynb").name for nb in notebooks}
    for path in [*notebooks, stage / "_quarto.yml"]:
        text = path.read_text(encoding="utf-8")
        for old, new in names.items():
            text = text.replace(old, new)
        path.unlink()
        path.with_name(names.get(path.name, path.name)).write_text(
            text, encoding="utf-8"
        )


def use_local_katex(site: Path) -> None:
    """Make the maths render with no network."""
    shutil.copytree(KATEX, site / "katex")
    shutil.copy(
        KATEX / "contrib/auto-render.js", site / "katex/contrib/auto-render.min.js"
    )
    for page in site.rglob("*.html"):
        local = Path(os.path.relpath(site / "katex", page.parent)).as_posix()
        page.write_text(
            KATEX_CDN.sub(local, page.read_text(encoding="utf-8")), encoding="utf-8"
        )


def main() -> None:
    shutil.copy(ROOT / "_quarto.yml", ROOT / "nbs")
    stage = proc_nbs(ROOT / "nbs", n_workers=0, force=True)
    if shutil.which("quarto"):
        subprocess.run(["quarto", "render", stage], check=True)
    else:
        drop_number_prefixes(stage)
        subprocess.run(["smalldocs", "render", stage], check=True)
    site = ROOT / "_docs"
    shutil.rmtree(site, ignore_errors=True)
    shutil.move(stage / "_docs", site)
    if KATEX.exists():
        use_local_katex(site)


if __name__ == "__main__":
    main()
