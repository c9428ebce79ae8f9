"""The site builds, and in a browser its formulas, images and links all work."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path
from urllib.parse import unquote, urlsplit
from urllib.request import url2pathname

import pytest
from conftest import ROOT, unavailable

import wildsvar as ws
from wildsvar.studies import monte_carlo

# It looks at the page that is loaded, or else parses the `html` from that `address`.
INSPECT = r"""async ({html, address}) => {
    const document = html
        ? new DOMParser().parseFromString(html, 'text/html') : window.document;
    const base = Object.assign(document.createElement('base'), {href: address});
    document.querySelector('base')?.remove();
    document.head.append(base);
    const all = (root, selector) => [...root.querySelectorAll(selector)];
    const prose = document.querySelector('main').cloneNode(true);
    all(prose, 'pre, code, script, style, table, .katex').forEach(e => e.remove());
    // KaTeX shows an unknown command in red, without raising an error.
    const broken = all(document, '.katex-error, .katex [mathcolor="#cc0000"]');
    const missing = [];
    for (const {src} of document.images) {
        const image = Object.assign(new Image(), {src});
        await new Promise(done => image.onload = image.onerror = done);
        if (!image.naturalWidth) missing.push(image);
    }
    const crowded = all(document, '.katex-display').filter(formula => {
        const edge = e => e.getBoundingClientRect();
        const tag = formula.querySelector('.tag');
        const right = Math.max(...all(formula, '.base').map(e => edge(e).right));
        return right > (tag ? edge(tag).left : edge(formula).right + 1);
    });
    return {
        crowded: crowded.map(e => e.querySelector('annotation').textContent),
        formulas: all(document, '.katex').length,
        broken: broken.map(e => e.textContent),
        unrendered: prose.textContent.match(/\$\$|\\[a-zA-Z]{3,}|#\| ?\w+/g) || [],
        images: missing.map(image => image.src.slice(0, 99)),
        links: [...document.links].map(a => a.href).filter(h => h.startsWith('file:')),
        anchors: all(document, '[id]').map(e => e.id),
    };
}"""

# It shows `html` in the loaded page, if that has the same scripts and styles.
SWAP = r"""html => {
    const other = new DOMParser().parseFromString(html, 'text/html');
    const files = page => [...page.querySelectorAll('script[src], link')]
        .map(e => e.getAttribute('src') || e.getAttribute('href')).join();
    if (!window.smalldocsMath || files(other) !== files(document)) return false;
    document.body.replaceWith(other.body);
    window.smalldocsMath();
    return true;
}"""

NBS = ROOT / "nbs"
NOTEBOOKS = {
    path.relative_to(NBS).as_posix(): json.loads(path.read_text(encoding="utf-8"))[
        "cells"
    ]
    for path in NBS.rglob("*.ipynb")
    if ".ipynb_checkpoints" not in path.parts
}
SIDEBAR = re.findall(r"[\w/]+\.ipynb", (ROOT / "_quarto.yml").read_text())


def sources(name, kind=None):
    cells = NOTEBOOKS[name]
    return ["".join(c["source"]) for c in cells if kind in (None, c["cell_type"])]


def test_every_notebook_is_in_the_sidebar_or_on_the_contributors_page():
    inside = sources("guide/12_contributing.ipynb")[-1]
    others = re.findall(r"\(\.\./([\w/]+\.ipynb)\)", inside)
    assert sorted(SIDEBAR + others) == sorted(NOTEBOOKS)


def test_the_sidebar_is_a_course():
    text = (ROOT / "_quarto.yml").read_text()
    assert (NBS / "_quarto.yml").read_text() == text
    assert re.findall(r"^ {6}- (?:section: )?(.+)", text, flags=re.M) == [
        "index.ipynb",
        "00_start.ipynb",
        "explorer/00_launch.ipynb",
        "Guides",
        "The paper",
        "What we added",
        "Studies",
        "Reference",
    ]
    assert not [name for name in SIDEBAR if "/tuned/" in name]


def test_the_sidebar_is_short_enough_to_read():
    prose = [text for name in SIDEBAR for text in sources(name, "markdown")]
    assert len(SIDEBAR) <= 65
    assert sum(len(text.split()) for text in prose) <= 46_000


def test_every_public_name_has_an_entry_and_an_example():
    def members(owner):
        names = {*vars(owner), *owner.__dataclass_fields__}
        return {f"{owner.__name__}.{name}" for name in names if name[0] != "_"}

    public = {f"ws.{name}" for name in ws.__all__ if name != "datasets"}
    public |= {f"ws.datasets.{name}" for name in ws.datasets.__all__}
    public |= members(ws.Fit) | members(ws.Responses) | members(monte_carlo.Study)
    for page in [name for name in NOTEBOOKS if name.startswith("reference/")]:
        text = "\n".join(sources(page))
        for entry in re.split(r'^(?:_entry\("|## `)', text, flags=re.M)[1:]:
            name, _, example = re.split(r'(["`])', entry, maxsplit=1)
            assert name.rpartition(".")[2] in example or name[0].isupper(), name
            public.discard(name)
    assert not public


def test_lessons_show_their_source_a_screen_at_a_time():
    for name in SIDEBAR:
        if name.startswith(("method/", "schemes/", "calibration/")):
            for source in sources(name, "code"):
                shown = "#| exports" in source and "code-fold: true" not in source
                assert not shown or source.count("\n") < 48, name


def test_no_guide_silences_warnings():
    for name in SIDEBAR:
        if name.startswith(("guide/", "reference/", "00_", "index")):
            code = "\n".join(sources(name, "code"))
            assert "simplefilter" not in code and "filterwarnings" not in code, name


def test_nothing_is_a_symbolic_link():
    assert not [
        path for path in [*ROOT.iterdir(), *NBS.rglob("*")] if path.is_symlink()
    ]


def inspected(page, file):
    """What `INSPECT` finds in `file`. Loading is slow, so one page serves a folder."""
    html, address = file.read_text(encoding="utf-8"), file.as_uri()
    formulas = 'class="math' in html  # only these need the scripts and the layout
    if page.url.rpartition("/")[0] != address.rpartition("/")[0]:
        page.goto(address)
    elif not formulas:
        return page.evaluate(INSPECT, {"html": html, "address": address})
    elif not page.evaluate(SWAP, html):
        page.goto(address)
    return page.evaluate(INSPECT, {"html": None, "address": address})


@pytest.mark.drives
def test_the_site_in_a_browser(page):
    if not (shutil.which("quarto") or Path("/usr/share/javascript/katex").is_dir()):
        unavailable("no KaTeX to render formulas offline; install libjs-katex")
    subprocess.run([sys.executable, ROOT / "tools/docs.py"], check=True, cwd=ROOT)
    files = sorted((ROOT / "_docs").rglob("*.html"), key=lambda f: (f.parent, f.name))
    pages = {file: inspected(page, file) for file in files}

    faults = []
    for file, found in pages.items():
        faults += [
            (file.name, fault)
            for kind in ["broken", "crowded", "unrendered", "images"]
            for fault in found[kind]
        ]
        for link in map(urlsplit, set(found["links"])):
            target = Path(url2pathname(link.path))
            anchors = pages.get(target, {}).get("anchors", [])
            if not target.exists() or (
                link.fragment and unquote(link.fragment) not in anchors
            ):
                faults.append((file.name, link.geturl()))
    assert not faults, "\n".join(map(str, faults))
    assert pages[ROOT / "_docs/method/hac.html"]["formulas"] > 10
    searched = "".join(p.read_text() for p in (ROOT / "_docs").glob("search*.js*"))
    assert "method/hac.html" in searched and "files/sheets.html" not in searched


def test_no_title_cell_holds_text_that_the_site_would_drop():
    for notebook in (ROOT / "nbs").rglob("*.ipynb"):
        lines = json.loads(notebook.read_text(encoding="utf-8"))["cells"][0]["source"]
        assert len(lines) == 3 and lines[2].startswith("> "), notebook
