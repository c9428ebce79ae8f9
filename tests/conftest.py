"""One thread for each process, and fixtures for reference data and a browser."""

import gc
import os
import shutil
from pathlib import Path
from urllib.parse import urlsplit

import matplotlib
import matplotlib.pyplot as plt
import pytest
from threadpoolctl import threadpool_limits

from wildsvar.output.style import STYLE

matplotlib.use("Agg")

ROOT = Path(__file__).parents[1]
CHROMIUM_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


def pytest_configure():
    """The workers fill the cores, so threads of their own would only get in the way.

    Workers, notebooks and other subprocesses inherit the variables.
    """
    for library in ["OMP", "OPENBLAS", "MKL", "BLIS"]:
        os.environ[f"{library}_NUM_THREADS"] = "1"
    os.environ["VECLIB_MAXIMUM_THREADS"] = "1"
    threadpool_limits(1)  # for what this process has loaded already


def pytest_collection_finish():
    gc.freeze()  # spares each full collection a walk through all that was imported
    gc.set_threshold(20_000)


def unavailable(reason):
    """Skip on a user's machine; fail under CI, where everything must be present."""
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture(autouse=True)
def no_open_figures():
    """One test's figures must not be counted by the next."""
    yield
    plt.close("all")


@pytest.fixture
def no_layout(monkeypatch):
    """Leave panels where they start, which halves the time that a picture takes."""
    monkeypatch.setitem(STYLE, "figure.constrained_layout.use", False)


@pytest.fixture(scope="session")
def shared():
    """The folder of third-party data and reference numbers, never committed."""
    folder = Path(os.environ.get("WILDSVAR_SHARED", ROOT.parent / "shared"))
    if not (folder / "reference").is_dir():
        unavailable(f"no reference data in {folder}; set WILDSVAR_SHARED to its folder")
    return folder


@pytest.fixture(scope="module")
def browser():
    """Headless Chromium, for one module, since Playwright holds the event loop."""
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        unavailable("playwright is not installed; install wildsvar[dev]")
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        unavailable("no browser; install chromium")
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(
            executable_path=program, args=CHROMIUM_FLAGS
        )
        yield chromium
        chromium.close()


@pytest.fixture
def page(browser):
    """A fresh tab that can load local files and 127.0.0.1, and nothing else."""

    def is_remote(url):
        parts = urlsplit(url)
        return parts.scheme in {"http", "https"} and parts.hostname != "127.0.0.1"

    context = browser.new_context(viewport={"width": 1360, "height": 960})
    context.route(is_remote, lambda route: route.abort())
    context.set_default_timeout(60_000)
    yield context.new_page()
    context.close()
