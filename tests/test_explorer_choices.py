"""What the explorer chooses for you, and its differences, dates and controls."""

import io
import re
from html import unescape

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from processes import firms
from test_explorer import (
    AWKWARD,
    SHAPES,
    assert_reproduced,
    cures,
    drop,
    problem,
    saved,
    series,
    small_pictures,
)
from test_panel_explorer import reproduced

import wildsvar as ws
from wildsvar.explorer.controls import Controls
from wildsvar.explorer.sources import given_source

__all__ = ["small_pictures"]
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def controls_of(data=None, instruments=None):
    source = given_source(data, instruments)
    controls = Controls(source, lambda: None)
    controls.read()
    return source, controls


def test_it_opens_on_all_columns_or_names_the_others():
    data = series(300, "abcdefghij")
    _, controls = controls_of(data[list("abcdef")])
    picker = controls.model.variables
    assert controls.read().model.variables == tuple("abcdef")
    assert picker._unused not in picker.children
    holed = data[list("abcde")].assign(spread=(data["a"] - data["c"]).round(5))
    holed.loc["2000-01", "b"] = np.nan
    for table, unused in [(holed, "b, spread"), (data, "e, f, g, h, i, j")]:
        picker = controls_of(table)[1].model.variables
        assert picker._unused in picker.children
        assert f"Not in the model: {unused}<" in picker._unused.value


def test_a_column_is_an_instrument_only_by_choice():
    _, controls = controls_of()
    response = controls.response
    for scheme in ["proxy IV", "LP-IV", "observed shock"]:
        response.scheme.value = "volatility IV"
        assert controls.read().response.instrument == "FOMC meetings"
        response.scheme.value = scheme
        with pytest.raises(ws.InputError, match="Choose the"):
            controls.read()
        assert "FOMC meetings" not in response.instrument.options
    response.instrument.value = "one_year_rate"
    for scheme in ["Cholesky", "volatility IV", "proxy IV"]:
        response.scheme.value = scheme
        chosen = controls.read().response.instrument
        assert chosen == (None if scheme == "Cholesky" else "one_year_rate")

    _, controls = controls_of(series(), {"news": series()["a"]})
    controls.response.scheme.value = "proxy IV"
    assert controls.read().response.instrument == "news"


def test_an_instrument_among_the_variables_is_questioned():
    app = ws.explore(series(columns="az"))
    response = app._controls.response
    response.scheme.value = "proxy IV"
    assert "Next step" in problem(app) and "ws-error" not in problem(app)
    response.instrument.value = "z"
    cures(app)["Remove z from the model"].click()
    assert 'ws.ProxyIV(data["z"], "a")' in app.code
    assert "also a variable" not in app._warnings.text.value


@pytest.mark.parametrize("own", [0.25, "sd"])
def test_a_size_that_a_scheme_set_does_not_outlive_it(own):
    _, controls = controls_of(series(), {"z": series()["a"]})
    response = controls.response
    response.size.value, response.one_sd.value = "0.25", own == "sd"
    for schemes, size in [
        (["long run"], "sd"),
        (["sign restrictions"], "sd"),
        (["LP-IV"], 0.25),
        (["LP-IV", "long run", "sign restrictions", "max share"], "sd"),
    ]:
        for response.scheme.value in schemes:
            found = controls.read().response.size
        assert found == size
        response.scheme.value = "Cholesky"
        assert controls.read().response.size == own


def test_the_warnings_of_the_invertibility_test_are_shown():
    data = series(200, "abz").diff()[1:]
    app = ws.explore(data)
    drop(app, "z")
    response = app._controls.response
    response.scheme.value, response.instrument.value = "LP-IV", "z"
    ran = assert_reproduced(app, data=data)
    hidden = set(ran["by_proxy"].warnings) - set(app.responses.warnings)
    assert hidden and hidden <= set(ran["printed"])
    assert "For the invertibility test: " in app._warnings.text.value


def test_differencing_opens_the_way_to_a_long_run_restriction():
    app = ws.explore()
    model, response = app._controls.model, app._controls.response
    drop(app, "prices", "fed_funds")
    response.scheme.value, response.variable.value = "long run", "gdp"
    assert "buttons diff" in problem(app) and "()" not in problem(app)
    model.variables.rows["gdp"].differenced.value = True
    assert_reproduced(app)
    data = ws.datasets.us_quarterly().loc[:"2019"]
    changes = pd.concat([data["gdp"].diff(), data["unemployment"]], axis=1)[1:]
    irf = ws.fit(changes, 4, 20, rng=0).irf(ws.LongRun("gdp"), size="sd")
    assert_allclose(app.responses.draws, irf.cumulative(["gdp"]).draws)
    response.measure.value = "variance shares"
    assert 'fevd(shock, estimator="lp", cumulative=["gdp"])' in app.code
    response.levels.value, response.measure.value = False, "responses"
    assert_allclose(app.responses.draws, irf.draws)
    assert app.figure.axes[0].get_title() == "gdp (change)"


@pytest.mark.parametrize(
    "shape", ["newest first", "shuffled", "dates as text", "labels"]
)
def test_differences_and_ranges_of_dates_follow_time(shape):
    data = SHAPES[shape]
    data = data[::-1] if shape == "dates as text" else data
    source, controls = controls_of(data)
    row, response = controls.model.variables.rows["a"], controls.response
    row.logged.value = row.differenced.value = True
    controls.model.lags.value = controls.model.horizon.value = 2
    response.scheme.value = "volatility IV"
    response.instrument.value = "(a range of dates)"
    with pytest.raises(ws.InputError, match="first and the last date"):
        controls.read()
    response.scheme.value, response.levels.value = "observed shock", False
    response.dates._settle(source.periods[30], source.periods[59])
    shown = reproduced(source, controls, data=data)
    growth = 100 * np.diff(np.log(series(columns="a").to_numpy()), axis=0)
    dummy = np.isin(np.arange(1, 120), range(30, 60)).astype(float)
    assert_allclose(
        shown.estimate, ws.fit(growth, 2, 2).irf(ws.ObservedShock(dummy)).estimate
    )


def test_a_panel_is_differenced_within_each_unit():
    data = firms(np.random.default_rng(0), units=6, missing=0)[["g", "y"]]
    changes = data.assign(y=data["y"].unstack(0).diff().stack().swaplevel())
    shuffled = data.sample(frac=1, random_state=0)
    source, controls = controls_of(shuffled)
    controls.model.variables.rows["y"].differenced.value = True
    controls.model.lags.value = controls.model.horizon.value = 2
    response = controls.response
    response.scheme.value, response.levels.value = "observed shock", False
    response.instrument.value = "g"
    controls.model.variables.rows["g"].drop.click()
    controls.read()
    response.direct.state.value = "(a range of dates)"
    response.direct.dates.last.value = "2009"
    shown = reproduced(source, controls, data=shuffled)
    early = pd.Series(np.arange(1990, 2030) <= 2009, range(1990, 2030))
    expected = ws.fit(changes[["y"]], 2, 2).irf(ws.ObservedShock(data["g"], when=early))
    assert_allclose(shown.estimate, expected.estimate)

    source, controls = controls_of(data.drop(("f002", 2000)))
    controls.model.variables.rows["y"].differenced.value = True
    with pytest.raises(ws.InputError, match="before 2001 in unit f002"):
        controls.read().model.sample(source)


def test_controls_and_max_share():
    data = series(200, ["a", "b", AWKWARD[2]])
    app = ws.explore(data)
    model, response = app._controls.model, app._controls.response

    def moves(_):
        model.variables.rows[AWKWARD[2]].drop.click()
        model.lags.value, model.horizon.value, model.span.first.value = 2, 6, "1992"
        response.scheme.value = "max share"

    app._controls._apply(moves)
    model.controls.menu.value = AWKWARD[2]
    fit = ws.fit(data.loc["1992":, ["a", "b"]], 2, 6, exog=data[AWKWARD[2]], rng=0)
    assert_allclose(app.responses.draws, fit.irf(ws.MaxShare("b", 6), size="sd").draws)
    response.share_horizon.value, response.zero_impact.value = "12", True
    shock = ws.MaxShare("b", 12, zero_impact=True)
    assert_allclose(app.responses.draws, fit.irf(shock).draws)
    assert_reproduced(app, data=data)
    model.variables.menu.value = AWKWARD[2]
    assert "exog" not in app.code and not problem(app)


def test_the_figures_of_influence_and_robustness():
    data = series(columns=["a", AWKWARD[1]])
    app, name = ws.explore(data), AWKWARD[1]
    actions = app._actions
    app._controls.model.lags.value, app._controls.model.horizon.value = 1, 3
    irf = ws.fit(data, 1, 3, rng=0).irf(ws.Cholesky(name))
    actions.replications.value, actions.view.value = "100", "Influence"
    assert actions.variable.value == "a" and not app._background.job
    actions.horizon.value = "0"
    assert "fixed by construction" in problem(app)
    actions.horizon.value = "2"
    assert_reproduced(app, data=data)
    table = pd.read_csv(io.BytesIO(saved(app._saver.table_link)))
    assert_allclose(table["value"], irf.influence().query("response == 'a'")["value"])

    actions.view.value = "Robustness"
    assert "Calibrating" in actions.status.value and "robustness" not in app.code
    ran = assert_reproduced(app.wait(), data=data)
    assert "90% pointwise, calibrated" in ran["verdict"]
    assert ran["verdict"] in unescape(app._findings.value)
    table = pd.read_csv(io.BytesIO(saved(app._saver.table_link)))
    assert_allclose(table["estimate"], irf.robustness()["estimate"])


def with_a_state():
    data = series(160, "abz").assign(z=lambda t: t["z"].diff().fillna(0))
    data["$s$"] = 1.0 * (np.arange(160) % 40 < 12)
    app = ws.explore(data)
    assert app._controls.read().model.variables == tuple("abz")  # a dummy is none
    drop(app, "z")
    response = app._controls.response
    response.scheme.value, response.instrument.value = "LP-IV", "z"
    return app, response, data


def test_the_figure_and_its_card_say_which_state_it_shows():
    app, response, data = with_a_state()
    response.direct.state.value, response.direct.side.value = "$s$", "outside it"
    assert_reproduced(app, data=data)
    assert app.figure.get_suptitle().endswith("\nOutside the state: \\$s\\$")
    assert "outside the state: $s$" in app._current.caption.value
    rows = re.findall(r"(Outside the state|In it): (\d+)", app._findings.value)
    assert int(dict(rows)["Outside the state"]) > 2 * int(dict(rows)["In it"])
    response.direct.state.value, response.direct.above.value = "a", "99"
    response.direct.state.value = "$s$"
    assert not response.direct.above.value and not problem(app)


def test_a_change_is_never_taken_for_its_level_in_silence():
    app, response, data = with_a_state()
    row = app._controls.model.variables.rows["a"]
    response.measure.value, row.differenced.value = "multipliers", True
    assert "The multiplier sums the change in 'a'" in unescape(app._warnings.text.value)
    assert app.figure.axes[0].get_title() == "a (change)"
    response.direct.state.value = "a"
    response.direct.above.value = str(data["a"].median())
    assert "'a' as it stands in the data" in unescape(app._warnings.text.value)
    response.scheme.value, response.variable.value = "max share", "a"
    assert "as much as it can of the change" in app._warnings.text.value
    cures(app)["Use the level of a"].click()
    assert ".diff()" not in app.code


def test_influence_follows_the_shock():
    app, response, _ = with_a_state()
    response.variable.value, response.measure.value = "a", "multipliers"
    app._actions.view.value = "Influence"
    assert not problem(app) and app._actions.variable.options == ("b",)


def test_the_status_promises_only_bands_that_are_there():
    app, response, _ = with_a_state()
    for kind, button in app._controls.bands.kinds.items():
        button.value = kind == "anderson-rubin"
    response.scheme.value = "Cholesky"
    assert 'bands=["pointwise"]' in app.code and "Quick" in app._actions.status.value
    response.size.value = "big"
    assert problem(app) and not app._actions.status.value
