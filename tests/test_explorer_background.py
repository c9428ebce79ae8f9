"""Calibration in the background. Events, not clocks, decide the order of things."""

import asyncio
import threading
import warnings

import numpy as np
import pytest
from test_explorer import assert_reproduced, drop, problem, series, small_pictures

import wildsvar as ws
from wildsvar.base.errors import warn
from wildsvar.explorer import background

__all__ = ["small_pictures"]
DATA = series(columns="a")


class Loop:
    """An event loop that runs nothing until it is told to."""

    def __init__(self):
        self.soon, self.timers = [], []

    def call_soon_threadsafe(self, action, *arguments):
        self.soon.append(lambda: action(*arguments))

    def call_later(self, _, action, *arguments):
        self.timers.append(lambda: action(*arguments))

    def turn(self):
        while self.soon:
            self.soon.pop(0)()

    def rest(self):
        self.turn()
        while self.timers:
            self.timers.pop(0)()


def opened(data=DATA):
    def small(controls):
        controls.model.lags.value, controls.model.horizon.value = 1, 4

    app = ws.explore(data)
    app._actions.replications.value = "100"
    app._controls._apply(small)
    return app


@pytest.fixture
def loop(monkeypatch):
    monkeypatch.setattr(asyncio, "get_running_loop", lambda made=Loop(): made)  # noqa: B008
    return asyncio.get_running_loop()


@pytest.fixture
def gate(monkeypatch):
    """Holds each calibration at its start until `gate.set()`; lists how each ended."""
    gate, calibrated = threading.Event(), ws.Responses.calibrated
    gate.reached, gate.ends = threading.Event(), []

    def held(self, **options):
        gate.reached.set()
        gate.wait()
        try:
            result = calibrated(self, **options)
        except BaseException:
            gate.ends.append("abandoned")
            raise
        gate.ends.append("finished")
        return result

    monkeypatch.setattr(ws.Responses, "calibrated", held)
    yield gate
    gate.set()


def says(app):
    """Which bands the screen, the figure and the script claim; they must agree."""
    title = app.figure.get_suptitle() + app.figure.legends[0].get_title().get_text()
    claims = {
        "Quick bands" not in title,
        "; calibrated" in title,
        "Calibrated bands" in app._actions.status.value,
        ".calibrated(" in app.code,
    }
    (calibrated,) = claims
    return "calibrated" if calibrated else "quick"


def expected(lags):
    with warnings.catch_warnings(action="ignore"):
        quick = ws.fit(DATA, lags, 4, rng=0).irf(ws.Cholesky("a"))
        return quick.calibrated(replications=100, progress=False).bands()


def test_in_an_event_loop_it_calibrates_by_itself_and_draws_in_the_loop(monkeypatch):
    monkeypatch.setattr(background, "_REST", 0)
    threads = set()

    async def session():
        app, drawn = opened(), asyncio.Event()
        assert says(app) == "quick" and "Calibrating" in app._actions.status.value
        for widget in [app._image, app._actions.bar]:
            widget.observe(lambda _: threads.add(threading.current_thread()), "value")
        app._script.observe(lambda _: drawn.set(), "value")
        await asyncio.wait_for(drawn.wait(), 120)
        return app

    app = asyncio.run(session())
    assert says(app) == "calibrated" and threads == {threading.current_thread()}
    assert app.responses.bands().equals(expected(1))
    assert_reproduced(app, data=DATA)


def test_without_a_loop_it_calibrates_when_someone_waits():
    app = opened()
    app._controls.model.horizon.value = 30
    assert says(app) == "quick" and app._background.job.thread is None
    assert "less often" in app._warnings.text.value
    assert says(app.wait()) == "calibrated" and "Correction" in app._findings.value
    assert not app._warnings.text.value and "less often" in app._warnings.void.value

    legend = [text.get_text() for text in app.figure.legends[0].get_texts()]
    assert "uncalibrated" not in legend and "compare" not in app.code
    app._actions.compare.value, app._controls.bands.level.value = True, 68
    assert not app._background.job
    assert "uncalibrated" in [t.get_text() for t in app.figure.legends[0].get_texts()]
    assert_reproduced(app, data=DATA)

    assert app._controls.bands.kinds["hac"].disabled
    app._actions.calibration.value = False
    app._controls.bands.kinds["hac"].value = True
    assert says(app.wait()) == "quick" and '"hac"' in app.code


def test_a_move_is_answered_during_calibration_and_abandons_it(loop, gate):
    app = opened()
    loop.rest()
    assert gate.reached.wait(120)
    first = app._background.job
    app._controls.bands.level.value = 68  # needs the same simulation
    assert app._background.job is first and "level=0.68" in app.code
    app._controls.model.lags.value = 2
    assert "lags=2" in app.code and says(app) == "quick"
    assert app._background.job.thread is None  # until the controls rest
    loop.rest()
    gate.set()
    app._background.job.thread.join()
    loop.turn()
    assert gate.ends == ["abandoned", "finished"] and says(app) == "calibrated"
    assert app.responses.bands().equals(expected(2))


@pytest.mark.parametrize("move", ["lags", "newer result", "error", "off", "close"])
def test_a_result_that_is_on_its_way_never_replaces_a_newer_screen(loop, move):
    app = opened()
    loop.rest()
    app._background.job.thread.join()
    late, loop.soon = loop.soon, []
    if move in {"lags", "newer result"}:
        app._controls.model.lags.value = 2
    if move == "newer result":
        assert says(app.wait()) == "calibrated"
    elif move == "error":
        app._controls.response.size.value = "big"
    elif move == "off":
        app._actions.calibration.value = False
    elif move == "close":
        app.close()

    def screen():
        texts = app.code, problem(app), app._actions.status.value
        return app.responses, app._image.value, app._actions.bar.value, texts

    before, loop.soon = screen(), late
    assert late
    loop.turn()
    assert screen() == before


def test_closing_stops_the_work(loop, gate):
    app = opened()
    loop.rest()
    assert gate.reached.wait(120)
    thread = app._background.job.thread
    app.close()
    gate.set()
    thread.join()
    app._controls.model.lags.value = 2
    assert gate.ends == ["abandoned"] and app._background.job is None


def test_each_thread_keeps_its_own_warnings(loop, monkeypatch):
    inside, go_on = threading.Event(), threading.Event()
    calibrated = ws.Responses.calibrated

    def noisy(self, **options):
        inside.set()
        go_on.wait()
        warn("From the simulation.")
        return calibrated(self, **options)

    monkeypatch.setattr(ws.Responses, "calibrated", noisy)
    app = opened()
    loop.rest()
    assert inside.wait(120)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        warn("From a cell.")
        go_on.set()
        app._background.job.thread.join()
    loop.turn()
    assert [str(warning.message) for warning in caught] == ["From a cell."]
    assert "From the simulation." in app._warnings.text.value
    assert "From a cell." not in app._warnings.text.value


@pytest.mark.parametrize("error", [ws.InputError("No room."), MemoryError("No room.")])
def test_a_failed_calibration_leaves_the_quick_bands_and_says_why(monkeypatch, error):
    def fail(self, **options):
        raise error

    monkeypatch.setattr(ws.Responses, "calibrated", fail)
    app = opened().wait()
    assert says(app) == "quick" and not problem(app) and not app._background.job
    assert "Calibration failed" in app._warnings.text.value
    assert "No room." in app._warnings.text.value


def test_coverage_is_a_figure_of_its_own():
    app = opened()
    app._actions.view.value = "Check coverage"
    assert "Checking coverage" in app._actions.status.value and says(app) == "quick"
    ran = assert_reproduced(app.wait(), data=DATA)
    assert ran["coverage"].replications == 100 and "Coverage" in app._findings.value
    assert 'download="coverage.csv"' in app._saver.table_link.value


def test_the_test_of_two_states_is_calibrated_with_the_figure():
    data = series(200, "az").diff()[1:]
    app = opened(data)
    drop(app, "z")
    response = app._controls.response
    response.scheme.value, response.instrument.value = "observed shock", "z"
    response.direct.state.value = "(a range of dates)"
    response.direct.dates.first.value = "1998"
    assert "not calibrated" in app._findings.value

    fit, late = ws.fit(data[["a"]], 1, 4, rng=0), data.index.year >= 1998
    after, before = (
        fit.irf(ws.ObservedShock(data["z"], when=s)) for s in [late, ~late]
    )
    test = (after - before).calibrated(replications=100, progress=False).test()
    assert not np.isclose(test.pvalue, (after - before).test().pvalue)
    assert assert_reproduced(app.wait(), data=data)["states_test"] == test
    assert f"p = {test.pvalue:.3f}, calibrated" in app._findings.value
    response.direct.side.value = "the difference"
    assert not app._background.job and app.responses.test() == test
    assert "states_test = responses.test()" in app.code.partition(".calibrated(")[2]
