"""The layout of the contributors' page: who imports whom, and what files are called."""

import ast
import json
import re
from graphlib import TopologicalSorter
from importlib.util import resolve_name

import pytest
from conftest import ROOT

# From the top. The package's own `__init__` is the public API that the first row uses.
LAYERS = [
    {"studies", "cli", "doc_procs"},
    {"__init__"},
    {"released"},
    {"explorer"},
    {"analysis"},
    {"output"},
    {"schemes"},
    {"calibration"},
    {"sample"},
    {"data"},
    {"files"},
    {"engine"},
    {"method"},
    {"dates"},
    {"base"},
]
PACKAGES = {"api": "__init__", "cli.command": "cli.__init__"}
RANK = {name: rank for rank, layer in enumerate(LAYERS) for name in layer}
FILES = {
    ".".join(path.relative_to(ROOT / "wildsvar").with_suffix("").parts): path
    for path in (ROOT / "wildsvar").rglob("*.py")
    if path.stat().st_size and path.name != "_modidx.py"
}


def nodes(module):
    return ast.walk(ast.parse(FILES[module].read_text(encoding="utf-8")))


def imported(module):
    """Every full name that `module` imports, also inside functions and for types."""
    package = f"wildsvar.{module}".rpartition(".")[0]
    for node in nodes(module):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), package)
            for alias in node.names:
                inner = f"{base}.{alias.name}"
                yield inner if inner.removeprefix("wildsvar.") in FILES else base


IMPORTS = {
    module: {
        name.partition(".")[2] or "__init__"
        for name in imported(module)
        if name.partition(".")[0] == "wildsvar"
    }
    for module in FILES
}


def folder(module):
    return module.partition(".")[0]


@pytest.mark.parametrize("module", sorted(FILES))
def test_imports_point_down(module):
    for other in IMPORTS[module]:
        assert other in FILES, f"{other} is only a released path"
        assert RANK[folder(other)] >= RANK[folder(module)], other
        assert other != "released" or module == "__init__"


def test_imports_make_no_circle():
    assert len(list(TopologicalSorter(IMPORTS).static_order())) == len(FILES)


def test_the_method_and_calibration_work_on_arrays_only():
    for module in FILES:
        if folder(module) in {"method", "engine", "calibration"}:
            assert "pandas" not in set(imported(module)), module


def test_only_a_scheme_knows_which_scheme_it_is():
    special = r"Cholesky|Volatility|Proxy|ReducedForm|[a-z] IV|Rule|Calibrat(ed|ion)"
    for module in FILES:
        if folder(module) in {"schemes", "released"}:
            continue
        for node in nodes(module):
            asks = isinstance(node, ast.Compare | ast.MatchClass | ast.MatchValue) or (
                isinstance(node, ast.Call) and ast.unparse(node.func) == "isinstance"
            )
            assert not (asks and re.search(special, ast.unparse(node))), module


def test_notebooks_are_numbered_once_and_named_after_their_modules():
    numbers = set()
    for path in (ROOT / "nbs").rglob("*.ipynb"):
        if path.stem == "index" or ".ipynb_checkpoints" in path.parts:
            continue
        number, name = path.stem.split("_", 1)
        assert (path.parent, int(number)) not in numbers, path
        numbers.add((path.parent, int(number)))
        cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
        text = "\n".join("".join(cell["source"]) for cell in cells)
        expected = ".".join([*path.relative_to(ROOT / "nbs").parts[:-1], name])
        for module in re.findall(r"^#\| default_exp (\S+)", text, flags=re.M):
            assert module == PACKAGES.get(expected, expected), path
