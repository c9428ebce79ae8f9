"""The explorer without a browser: its script, its caches, odd data and bad input."""

import io
import re
import subprocess
import sys
import warnings
from base64 import b64decode
from datetime import UTC, datetime
from html import unescape

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text

import wildsvar as ws
from wildsvar.explorer import analysis
from wildsvar.explorer.advice import _in_controls
from wildsvar.explorer.controls import Controls
from wildsvar.explorer.display import png
from wildsvar.explorer.script import script
from wildsvar.explorer.settings import ModelChoice, ResponseChoice, Settings
from wildsvar.explorer.sources import given_source, with_notes

AWKWARD = ['<img src=x onerror="alert(1)">', "$a_$ 'b' \\", '")\nraise SystemExit #']


def series(periods=120, columns=("a", "b"), seed=0):
    """Positive random walks, monthly."""
    steps = np.random.default_rng(seed).standard_normal((periods, len(columns)))
    index = pd.period_range("1990-01", periods=periods, freq="M")
    return pd.DataFrame(100 + steps.cumsum(axis=0), index, list(columns))


def contents(canvas, buffer, **_):
    """What a figure holds, in place of its pixels, which are most of a test's time."""
    figure = canvas.figure
    texts = [figure.get_suptitle(), *(ax.get_title() for ax in figure.axes)]
    texts += [t.get_text() for legend in figure.legends for t in legend.findobj(Text)]
    buffer.write(repr([texts, figure.get_size_inches()]).encode())
    for ax in figure.axes:
        paths = [path for part in ax.collections for path in part.get_paths()]
        for path in paths + [line.get_path() for line in ax.lines]:
            buffer.write(path.vertices.tobytes())


@pytest.fixture(autouse=True)
def small_pictures(request, monkeypatch, no_layout):
    monkeypatch.setattr("wildsvar.explorer.display._DPI", 40)
    if "the_screen_is" not in request.node.name:
        monkeypatch.setattr(FigureCanvasAgg, "print_png", contents)


def problem(app):
    return unescape(app._message.value)


def drop(app, *names):
    rows = app._controls.model.variables.rows
    app._controls._apply(lambda _: [rows[name].drop.click() for name in names])


def saved(link):
    return b64decode(re.search(r'base64,([^"]*)', link.value)[1])


def upload(app, files):
    button = app._uploader.button
    if isinstance(button.value, dict):  # ipywidgets 7, as its browser side does it
        button.metadata = [{"name": name} for name in files]
        button.set_trait("data", list(files.values()))
        button._counter += len(files)
        return
    common = {"type": "", "last_modified": datetime.now(UTC)}
    app._uploader.button.value = [
        {"name": name, "size": len(content), "content": content} | common
        for name, content in files.items()
    ]


def run(code, **given):
    """The names that `code` leaves, and under "printed" its warnings."""
    _, given["printed"] = with_notes(lambda: exec(code, given))
    given["printed"] = [n for n in given["printed"] if "non-interactive" not in n]
    return given


def assert_reproduced(app, **given):
    """The script on screen gives the picture, the saved table and no other warning."""
    assert not problem(app)
    code = unescape(re.search("<pre>(.*)</pre>", app._script.value, re.S)[1])
    ran = run(code, **given)
    assert np.array_equal(ran["responses"].draws, app.responses.draws)
    assert png(ran["figure"]) == app._image.value == saved(app._saver.figure_link)
    assert code.endswith("\nplt.show()\n")
    if "= responses.plot(" in code:
        assert ran["csv"] == saved(app._saver.table_link).decode("utf-8-sig")
    shown = unescape(app._warnings.text.value + app._warnings.void.value)
    for warning in ran["printed"]:
        assert _in_controls(warning) in shown
    for name in {"specification_test", "first_stage"} & set(ran):
        statistic = min(np.ravel(ran[name].statistic), key=abs)
        power = 2 if "effective F =" in app._findings.value else 1
        assert f"= {statistic**power:.2f}," in app._findings.value
    plt.close("all")
    return ran


def test_importing_the_package_loads_no_graphics():
    check = "assert not {'matplotlib', 'ipywidgets'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", f"import sys, wildsvar; {check}"], check=True)


@pytest.mark.drives
def test_later_plots_still_show_in_a_notebook():
    nbclient, nbformat = map(pytest.importorskip, ["nbclient", "nbformat"])
    cells = ["import wildsvar as ws\napp = ws.explore()", "app.responses.plot();"]
    notebook = nbformat.v4.new_notebook(cells=[*map(nbformat.v4.new_code_cell, cells)])
    nbclient.execute(notebook, kernel_name="python3", timeout=None)
    quiet, plotted = (cell.outputs for cell in notebook.cells)
    assert not quiet
    assert ["image/png" in output.data for output in plotted] == [True]


def test_the_screen_is_what_the_api_gives():
    app = ws.explore()
    model, response = app._controls.model, app._controls.response
    model.variables.rows["gdp"].drop.click()
    model.variables.rows["prices"].down.click()
    model.variables.rows["unemployment"].logged.value = True
    model.span.last.value = "2023"
    model.left_out.first.value = "2020Q2"
    model.trend.value = "quadratic"
    response.scheme.value = "volatility IV"
    response.size.value = "-0.25"
    response.measure.value = "cumulative responses"

    data = ws.datasets.us_quarterly().loc[:"2023Q4"]
    data = data[["unemployment", "prices", "fed_funds"]].copy()
    data["unemployment"] = 100 * np.log(data["unemployment"])
    fit = ws.fit(data, 4, 20, trend=2, exclude=("2020Q2", "2020Q2"), rng=0)
    shock = ws.VolatilityIV(ws.datasets.fomc_counts("Q"), "fed_funds")
    with pytest.warns(ws.InferenceWarning, match="weak"):
        expected = fit.irf(shock, size=-0.25).cumulative()
    assert np.array_equal(app.responses.draws, expected.draws)
    assert "The instrument is weak" in app._warnings.text.value
    assert not plt.get_fignums()
    assert_reproduced(app)


def test_the_script_follows_every_control():
    given = {"data": series(), "instruments": series(columns="z", seed=1)["z"]}
    app = ws.explore(**given)
    model, response, bands = (
        app._controls.model,
        app._controls.response,
        app._controls.bands,
    )
    moves = [
        (model.criterion, "by BIC"),
        (app._controls.test_var, True),
        (model.horizon, 8),
        (model.trend, "none"),
        (model.span.slider, (10, 115)),
        (response.variable, "(all shocks)"),
        (response.scheme, "proxy IV"),
        (bands.kinds["anderson-rubin"], True),
        (bands.all_paths, True),
        (bands.level, 68),
        (response.one_sd, True),
        (response.estimator, "weighted"),
        (response.smooth_horizon, "3"),
        (response.measure, "variance shares"),
        (response.scheme, "reduced form"),
        (bands.kinds["sup-t"], False),
        (bands.kinds["pointwise"], False),
    ]
    for control, value in moves:
        before = app.code
        control.value = value
        assert app.code != before, (control, problem(app))
        assert_reproduced(app, **given)


@pytest.mark.parametrize("scheme", ["Cholesky", "VolatilityIV", "ProxyIV"])
@pytest.mark.parametrize("size", [1.0, "sd"])
@pytest.mark.parametrize("measure", ["responses", "cumulative", "shares"])
def test_the_bands_on_offer_are_those_that_exist(scheme, size, measure):
    choice = ResponseChoice(scheme, "a", "b", size, measure=measure)
    settings = Settings(ModelChoice(("a",), 1, 4), choice)
    responses = analysis.Analysis(given_source(series())).outcome(settings).responses
    assert set(choice.kinds()) == set(responses._inference.kinds)
    calibrated = responses.calibrated(replications=19, progress=False)
    assert set(choice.kinds(calibrated=True)) == set(calibrated._inference.kinds)


def test_the_choice_of_scores_reaches_the_fit_and_the_script():
    data = series(columns="a")
    app = ws.explore(data)
    default = app.responses.draws
    app._controls.model.scores.value = "all rows"
    assert 'scores="all"' in app.code and not np.allclose(app.responses.draws, default)
    assert_reproduced(app, data=data)


def test_only_a_change_of_model_refits(monkeypatch):
    fits = []
    monkeypatch.setattr(
        analysis, "fit", lambda *args, **kw: fits.append(kw) or ws.fit(*args, **kw)
    )
    app = ws.explore(series(columns="a"))
    app._controls.bands.level.value = 68
    app._controls.response.scheme.value = "volatility IV"
    app._controls.response.estimator.value = "smoothed"
    assert len(fits) == 1
    app._controls.model.lags.value = 2
    assert [options["lags"] for options in fits] == [12, 2]


def indexed(index):
    return series(columns="a").set_axis(index)


SHAPES = {
    "array": series().to_numpy(),
    "series": series()["a"].rename(None),
    "numbered columns": series(columns=(10, 20)),
    "two levels": series().set_axis(
        pd.MultiIndex.from_product([["x"], ["a", "b"]]), axis=1
    ),
    "newest first": series(columns="a")[::-1],
    "shuffled": series(columns="a").sample(frac=1, random_state=0),
    "month ends": indexed(pd.date_range("1990-01-31", periods=120, freq="ME")),
    "trading days": indexed(pd.bdate_range("1990-01-01", periods=120, tz="UTC")),
    "hours": indexed(pd.date_range("1990-01-01", periods=120, freq="h")),
    "weeks": indexed(pd.period_range("1990-01-01", periods=120, freq="W")),
    "fiscal quarters": indexed(pd.period_range("1990Q1", periods=120, freq="Q-MAR")),
    "dates as text": indexed(series().index.astype(str)),
    "years": indexed(range(1900, 2020)),
    "decimal years": indexed(1990 + np.arange(120) / 4),
    "labels": indexed([f"row {k}" for k in range(120)]),
    "a text column": series(columns="a").assign(note="x"),
    "nullable": series(columns="a").astype("Float64"),
}


@pytest.mark.parametrize("data", SHAPES.values(), ids=SHAPES)
def test_any_data_that_fit_takes(data):
    instruments = {7: np.random.default_rng(1).standard_normal(120)}
    source = given_source(data, instruments)
    controls = Controls(source, lambda: None)
    controls.model.span.slider.value = 5, 109
    controls.response.scheme.value = "proxy IV"
    settings = controls.read()
    shown = analysis.Analysis(source).outcome(settings).responses
    code = script(source, settings, tested=False).split("figure =")[0]
    ran = run(code, data=data, instruments=instruments)
    assert np.array_equal(ran["responses"].draws, shown.draws)
    assert len(ran["sample"]) == 105


def test_names_stay_text():
    data = series(columns=AWKWARD)
    app = ws.explore(data)
    picker, response = app._controls.model.variables, app._controls.response
    picker.rows[AWKWARD[2]].logged.value = True
    response.scheme.value = "proxy IV"
    response.instrument.value = AWKWARD[2]
    assert_reproduced(app, data=data)
    app._controls.model.span.first.value = AWKWARD[0]
    assert "onerror" in problem(app)
    shown = [app._message, app._script, picker.rows[AWKWARD[0]].children[0]]
    assert not any("<img" in widget.value for widget in shown)


def test_uploads_are_joined_and_any_column_is_an_instrument(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    series().to_csv("it's.csv")
    series(80, columns="z", seed=1).to_csv("z.csv")
    app = ws.explore(series(columns="x"))
    first = app.code
    upload(app, {path.name: path.read_bytes() for path in sorted(tmp_path.iterdir())})
    app._controls.model.variables.rows["z"].drop.click()
    app._controls.response.scheme.value = "proxy IV"
    app._controls.response.instrument.value = "z"
    assert len(assert_reproduced(app)["sample"]) == 120
    app._data.value = "Your data"
    assert app.code == first


def test_a_bad_file_loses_nothing():
    app = ws.explore(series(columns="a"))
    before = app._image.value, app.code
    upload(app, {"empty.csv": b""})
    assert "empty.csv" in problem(app)
    assert (app._image.value, app.code) == before
    app._controls.bands.level.value = 80
    assert not problem(app)


def test_real_files_open_on_a_figure(shared):
    app = ws.explore(series(columns="a"))
    for name in ["fred_md_2025-03.csv", "bundesbank_semicolon_BBEX3.csv"]:
        upload(app, {name: (shared / "data/as-saved" / name).read_bytes()})
        assert not problem(app)
        assert name in app.code


def test_impossible_settings_keep_the_last_figure():
    app = ws.explore(series(columns="a") - 100)
    model, response = app._controls.model, app._controls.response
    before = app._image.value, app.code
    for control, value, words in [
        (model.span.first, "soon", "no period 'soon'"),
        (model.span.first, "1999", "Too few rows"),
        (model.variables.rows["a"].logged, True, "no logarithm"),
        (response.size, "0", "other than 0"),
        (response.size, "", "must be a number"),
    ]:
        old, control.value = control.value, value
        assert words in problem(app)
        assert (app._image.value, app.code) == before
        control.value = old
        assert not problem(app)
    model.variables.rows["a"].drop.click()
    assert "no variables" in problem(app)
    model.variables.menu.value = "a"
    assert (problem(app), app.code) == ("", before[1])


def test_data_that_cannot_be_fitted_yet_still_open():
    data = series(columns="a")
    data.loc["1995-01"] = np.nan
    app = ws.explore(data)
    assert app.figure is None
    assert "missing at 1995-01" in problem(app)
    app._controls.model.left_out.first.value = "1995-01"
    assert_reproduced(app, data=data)


def test_daily_data_with_empty_weekends():
    data = indexed(pd.date_range("2001-01-01", periods=120))
    data.loc[data.index.day_of_week >= 5] = np.nan
    app = ws.explore(data)
    assert len(assert_reproduced(app, data=data)["sample"]) == data["a"].count()
    app._controls.model.skip_days.value = False
    assert "missing at 2001-01-06" in problem(app)


def test_other_formats():
    app = ws.explore(series(columns=["a_1"]))
    saver = app._saver
    saver.figure_format.value, saver.table_format.value = "PDF", "LaTeX"
    assert saved(saver.figure_link).startswith(b"%PDF")
    assert app.responses.to_latex(bands="sup-t") in saved(saver.table_link).decode()


@pytest.mark.parametrize(
    ("data", "instruments", "words"),
    [
        ("file.csv", None, "wildsvar.read"),
        (pd.DataFrame({"a": ["x", "y"]}), None, "no column of numbers"),
        (series().iloc[[0, 0, 1]], None, "more than once"),
        (series(), np.zeros(7), "array of 120 numbers"),
        (series(), {"z": "text"}, "'z'"),
    ],
)
def test_bad_arguments_are_refused_at_once(data, instruments, words):
    with pytest.raises(ws.InputError, match=words):
        ws.explore(data, instruments)


def test_the_script_follows_the_controls_of_a_direct_projection():
    data = series(300, ["a", "b", "c", "d", AWKWARD[2], "u"])
    data[AWKWARD[2]] = data["d"].diff() + series(300, "z", seed=1)["z"].diff()
    data.loc[data.index[:20], "u"] = np.nan
    app = ws.explore(data)
    response = app._controls.response
    drop(app, AWKWARD[2], "u")
    app._controls.model.lags.value, app._controls.model.horizon.value = 2, 6
    response.one_sd.value = True
    response.scheme.value, response.instrument.value = "observed shock", AWKWARD[2]
    assert (
        "one standard deviation"
        in assert_reproduced(app, data=data)["responses"].summary()
    )

    response.direct.state.value = "(the shock is positive)"
    response.direct.side.value = "to negative shocks"
    ran = assert_reproduced(app, data=data)
    assert "negative values" in ran["responses"].summary()
    assert f"sup-t = {ran['states_test'].statistic:.2f}," in app._findings.value

    response.scheme.value = "LP-IV"
    test = assert_reproduced(app, data=data)["invertibility_test"]
    assert f"sup-t = {test.statistic:.2f}," in app._findings.value
    direct = response.direct
    for control, value in [
        (direct.lags, "1"),
        (direct.after, ("a",)),
        (response.measure, "multipliers"),
        (direct.others, ("u",)),
        (direct.state, "u"),
        (direct.above, str(round(data["u"].median()))),
        (direct.side, "outside it"),
        (direct.side, "the difference"),
    ]:
        control.value = value
        if control is direct.state:
            assert "Type a Threshold" in problem(app)
        else:
            ran = assert_reproduced(app, data=data)
    assert f"sup-t = {ran['states_test'].statistic:.2f}," in app._findings.value
    assert not app._actions.calibration.disabled

    high = (data["u"] > round(data["u"].median())).astype(float)[20:]
    fit, options = ws.fit(data[list("abcd")], 2, 6, rng=0), {"lags": 1, "after": "a"}
    with warnings.catch_warnings(action="ignore"):
        inside, outside = (
            fit.multiplier(ws.LPIV(data[[AWKWARD[2], "u"]], "d", when=state, **options))
            for state in [high, 1 - high]
        )
    assert np.array_equal(app.responses.draws, (inside - outside).draws)
    response.scheme.value = "Cholesky"
    assert "specification_test" not in assert_reproduced(app, data=data)
    response.estimator.value = "smoothed"
    assert "specification_test" in assert_reproduced(app, data=data)


def test_a_logged_variable_is_its_own_instrument_in_logs():
    data = series(200)
    app = ws.explore(data)
    app._controls.model.variables.rows["b"].logged.value = True
    response = app._controls.response
    response.scheme.value, response.instrument.value = "LP-IV", "b"
    assert assert_reproduced(app, data=data)["first_stage"].statistic == np.inf


def test_the_script_follows_the_var_long_run_signs_and_decomposition():
    data = series(300, ["a", AWKWARD[0], AWKWARD[2]]).diff()[1:]
    app = ws.explore(data)
    response = app._controls.response
    app._controls.model.lags.value, app._controls.model.horizon.value = 1, 6
    for control, value in [
        (response.estimator, "least-squares VAR"),
        (response.scheme, "long run"),
        (response.variable, "(all shocks)"),
        (response.scheme, "sign restrictions"),
        (response.signs.menus["a"], "zero on impact"),
        (response.signs.last, "1"),
        (response.measure, "cumulative responses"),
    ]:
        control.value = value
        assert_reproduced(app, data=data)
    shock = ws.Signs({"a": 0, AWKWARD[2]: "+"}, 1)
    expected = ws.fit(data, 1, 6, rng=0).irf(shock, "var", "sd").cumulative()
    assert app.responses.bands().equals(expected.bands())
    app._actions.replications.value = "100"
    app.wait()
    calibrated = expected.calibrated(replications=100, progress=False)
    assert app.responses.bands().equals(calibrated.bands())

    response.scheme.value, response.measure.value = "long run", "decomposition"
    ran = run(app.code, data=data)
    assert not problem(app) and png(ran["figure"]) == app._image.value
    table = pd.read_csv(io.BytesIO(saved(app._saver.table_link)))
    np.testing.assert_allclose(table["value"], ran["history"]["value"])
    plt.close("all")


def cures(app):
    return {button.description: button for button in app._warnings.buttons.children}


def test_warnings_name_the_controls_and_their_buttons_cure_them():
    app = ws.explore()
    model, response = app._controls.model, app._controls.response
    model.span.last.value, model.trend.value = "2025", "cubic"
    model.variables.rows["gdp"].logged.value = True
    response.scheme.value = "volatility IV"
    text = unescape(app._warnings.text.value)
    assert "Leave out: 2020" in text and "not a logarithm already" in text
    assert not re.search(r"\w=|\(\)|bands\(", re.sub("<.*?>", "", text))

    for label in ["Switch off the log of gdp", "Leave these periods out"]:
        cures(app)[label].click()
        assert label not in cures(app)
    assert 'exclude=("2020' in app.code and "np.log" not in app.code
    cures(app)["Show Anderson-Rubin sets"].click()
    assert 'bands=["anderson-rubin"]' in app.code
    response.scheme.value = "Cholesky"
    app._controls.bands.kinds["pointwise"].value = True
    app._actions.replications.value = "100"
    assert not cures(app)
    app._actions.calibration.value = False
    cures(app)["Calibrate the bands"].click()
    app.wait()
    assert not (cures(app) or app._warnings.text.value or problem(app))
    assert_reproduced(app)


def test_several_outliers_are_left_out_at_once():
    shocks = np.random.default_rng(0).standard_normal((200, 2))
    shocks[[50, 120]] = [[40, 0], [0, 40]]
    app = ws.explore(
        pd.DataFrame(shocks, pd.period_range("1970Q1", periods=200, freq="Q"))
    )
    while cure := cures(app).get("Leave these periods out"):
        code = app.code
        cure.click()
        assert app.code != code
    assert re.search(r'exclude=\[\("1982Q3".*"2000Q1"', app.code)


def test_a_pinned_figure_stays_and_both_are_labelled():
    app = ws.explore(series())
    app._actions.pin.value = True
    first = app._image.value
    app._controls.model.lags.value = 2
    assert app._pinned.image.value == first != app._image.value
    assert "lags 12" in app._pinned.caption.value
    assert "lags 2" in app._current.caption.value
    assert_reproduced(app, data=series())
    app._actions.pin.value = False
    assert app._pinned.layout.display == app._current.caption.layout.display == "none"
