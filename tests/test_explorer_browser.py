"""The widgets as a user meets them: served by Voila, in a real browser.

With WILDSVAR_PICTURE=nbs/explorer/explorer.png, `pytest -m drives` renews the picture.
"""

import json
import os
import socket
import subprocess
import sys
import time
from base64 import b64decode
from importlib.util import find_spec

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from conftest import ROOT, unavailable

NOTEBOOKS = {
    "explorer": "import wildsvar as ws\nws.explore()",
    "lesson": "import wildsvar.explorer.teaching as t\nt.anderson_rubin_lesson()",
}
MARKUP = "<i>$x$</i>"
pytestmark = pytest.mark.drives


def notebook(source):
    cell = {"cell_type": "code", "id": "0", "source": source, "metadata": {}}
    cell |= {"outputs": [], "execution_count": None}
    kernel = {"name": "python3", "display_name": "Python", "language": "python"}
    form = {"nbformat": 4, "nbformat_minor": 5}
    return json.dumps({"cells": [cell], "metadata": {"kernelspec": kernel}} | form)


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@pytest.fixture(scope="module")
def voila(browser, tmp_path_factory):
    """The address, on loopback, under which Voila renders the notebooks."""
    if find_spec("voila") is None:
        unavailable("voila is not installed; install wildsvar[dev]")
    folder = tmp_path_factory.mktemp("voila")
    for name, source in NOTEBOOKS.items():
        (folder / f"{name}.ipynb").write_text(notebook(source))
    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        port = free.getsockname()[1]
    command = [sys.executable, "-m", "voila", "--no-browser", "--Voila.ip=127.0.0.1"]
    command += [f"--port={port}", "--Voila.port_retries=0", folder]
    server = subprocess.Popen(command, env=os.environ | {"PYTHONPATH": str(ROOT)})
    try:
        for _ in range(1200):
            if listening(port) or server.poll() is not None:
                break
            time.sleep(0.1)
        assert server.poll() is None, "Voila did not start"
        yield f"http://127.0.0.1:{port}/voila/render"
    finally:
        server.terminate()
        server.wait()


@pytest.fixture
def explorer(page, voila):
    page.goto(f"{voila}/explorer.ipynb")
    script_has(page, "ws.fit")
    return page


def script_has(page, text):
    page.locator(".ws-script pre", has_text=text).wait_for()


def button(scope, name):
    return scope.get_by_role("button", name=name, exact=True)


def tab(page, name):
    page.locator(".ws-tabs button", has_text=name).click()


def type_in(page, label, text):
    page.get_by_label(label, exact=True).fill(text)
    page.keyboard.press("Enter")


def slide(page, label, key):
    slider = page.locator(".widget-slider", has=page.get_by_text(label, exact=True))
    slider.locator(".noUi-handle").press(key)


def picture(page):
    """The bytes of the first figure, as the browser holds them."""
    script = """async image => {
        const bytes = await (await fetch(image.src)).arrayBuffer();
        const letters = Array.from(new Uint8Array(bytes), b => String.fromCharCode(b));
        return btoa(letters.join(""));
    }"""
    return b64decode(page.locator(".ws-figure img").first.evaluate(script))


def download(page, label):
    with page.expect_download() as started:
        page.get_by_role("link", name=label).click()
    return started.value.path().read_bytes()


def upload(page, path):
    with page.expect_file_chooser() as chooser:
        page.locator(".widget-upload").click()
    chooser.value.set_files(path)


def test_controls_an_error_and_the_way_back(explorer):
    page = explorer
    script_has(page, "calibrated(")  # by itself
    if path := os.environ.get("WILDSVAR_PICTURE"):
        page.set_viewport_size({"width": 1000, "height": 1200})
        page.locator(".ws-app").screenshot(path=path)
    button(page, "Calibrate bands").click()
    script_has(page, "Quick bands")
    first = picture(page)
    assert not page.get_by_label("Instrument").is_visible()

    tab(page, "Model")
    slide(page, "Lags", "ArrowRight")
    script_has(page, "lags=5")
    tab(page, "Data")
    button(page.locator(".ws-variable", has_text="gdp"), "\u2193").click()
    script_has(page, '["prices", "gdp", ')
    page.get_by_label("Add", exact=True).select_option("one_year_rate")
    script_has(page, '"fed_funds", "one_year_rate"]')
    button(page.locator(".ws-variable", has_text="fed_funds"), "\u00d7").click()
    script_has(page, 'ws.Cholesky("one_year_rate")')
    assert page.get_by_label("Shock to").input_value() == "one_year_rate"
    assert page.get_by_label("Add", exact=True).input_value() == ""
    tab(page, "Bands")
    assert button(page, "Anderson-Rubin").is_disabled()
    page.get_by_label("Scheme").select_option("volatility IV")
    button(page, "Anderson-Rubin").click()
    script_has(page, "anderson-rubin")
    assert page.get_by_text("First stage", exact=True).is_visible()
    last = picture(page)
    assert last != first

    tab(page, "Data")
    type_in(page, "Dates", "2018")
    page.locator(".ws-error", has_text="Too few rows").wait_for()
    assert picture(page) == last
    type_in(page, "Dates", "1984")
    page.locator(".ws-error").wait_for(state="detached")
    script_has(page, '"1984Q1"')
    assert picture(page) != last


def test_upload_save_and_copy(explorer, tmp_path, monkeypatch):
    page, rng = explorer, np.random.default_rng(0)
    shocks = rng.standard_normal((150, 3))
    columns = {MARKUP: np.exp(shocks[:, 0].cumsum() / 50), "rate": shocks[:, 1]}
    columns["z"] = shocks[:, 1] + shocks[:, 2]
    dates = pd.period_range("1980Q1", periods=150, freq="Q", name="date")
    pd.DataFrame(columns, dates).to_csv(tmp_path / "mine.csv")
    (tmp_path / "empty.csv").write_text("nothing here\n")

    upload(page, tmp_path / "empty.csv")
    page.locator(".ws-error", has_text="empty.csv").wait_for()
    upload(page, tmp_path / "mine.csv")
    script_has(page, 'ws.read("mine.csv")')
    rows = page.locator(".ws-variable")
    button(rows.filter(has_text=MARKUP), "log").click()
    button(rows.filter(has_text="z"), "\u00d7").click()
    page.get_by_label("Scheme").select_option("proxy IV")
    page.locator(".ws-prompt", has_text="Choose the instrument").wait_for()
    page.get_by_label("Instrument").select_option("z")
    script_has(page, 'ws.ProxyIV(data["z"], "rate")')
    script_has(page, "calibrated(")
    assert page.locator(".ws-variable i, .ws-script i, .ws-error").count() == 0

    page.context.grant_permissions(["clipboard-read"])
    button(page, "Copy").click()
    code = page.evaluate("navigator.clipboard.readText()")
    assert code.strip() == download(page, "Save script").decode().strip()
    monkeypatch.chdir(tmp_path)
    exec(code, ran := {})
    plt.close("all")
    assert download(page, "Save table").decode() == ran["csv"]
    assert download(page, "Save figure") == picture(page)
    assert "np.log" in code

    tab(page, "Bands")
    assert button(page, "HAC").is_disabled()
    page.get_by_label("Simulations").select_option("100")
    tab(page, "Check coverage")
    page.locator(".ws-card", has_text="in 100 samples").wait_for()


def test_the_results_fit_a_small_screen_and_grow_on_a_wide_one(explorer):
    page, figure = explorer, explorer.locator(".ws-figure img").first
    page.set_viewport_size({"width": 2200, "height": 1300})
    large = figure.bounding_box()
    # What JupyterLab leaves of 1366 x 768, beside its file browser and under its menus.
    page.set_viewport_size({"width": 965, "height": 580})
    controls = [page.get_by_label(name) for name in ["Scheme", "Leave out"]]
    controls += [button(page, name) for name in ["Pin figure", "Calibrate bands"]]
    places = [control.bounding_box() for control in controls]
    small = figure.bounding_box()
    assert small["width"] > 580 and places[0]["y"] < small["y"]
    assert max(box["y"] + box["height"] for box in [small, *places]) < 580
    assert large["height"] > 2 * small["height"]
    button(page, "Pin figure").click()
    page.get_by_text("Pinned", exact=True).wait_for()
    assert [control.bounding_box() for control in controls] == places


def test_a_teaching_widget(page, voila):
    page.goto(f"{voila}/lesson.ipynb")
    page.get_by_text("interval (13)").wait_for()
    slide(page, "Variance ratio", "Home")
    page.get_by_text("whole line").wait_for()
