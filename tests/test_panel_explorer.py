"""The explorer on panels: what it offers, what it shows, and its script."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from processes import firms
from test_explorer import AWKWARD, assert_reproduced, problem, run, upload

import wildsvar as ws
from wildsvar.explorer.analysis import Analysis
from wildsvar.explorer.controls import Controls
from wildsvar.explorer.script import script
from wildsvar.explorer.sources import given_source, uploaded_source

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
SIZES = pd.Series(np.linspace(1, 3, 8), [f"f{i:03}" for i in range(8)])


@pytest.fixture(autouse=True)
def small_pictures(monkeypatch):
    monkeypatch.setattr("wildsvar.explorer.display._DPI", 30)


@pytest.fixture
def panel():
    """`y`, a shock that is common to all firms, and their fixed sizes."""
    rng = np.random.default_rng(0)
    table = firms(rng, units=8)[["y"]]
    table["size"] = SIZES[table.index.get_level_values(0)].to_numpy()
    table["news"] = rng.standard_normal(40)[table.index.get_level_values(1) - 1990]
    return table


def reproduced(source, controls, **given):
    """The responses that the `controls` ask for, once the script has given them too."""
    settings = controls.read()
    shown = Analysis(source).outcome(settings).responses
    ran = run(script(source, settings).split("figure =")[0], **given)
    assert np.array_equal(ran["responses"].draws, shown.draws)
    return shown


def test_only_a_panel_has_its_controls_and_it_has_none_of_a_var(panel):
    controls = Controls(given_source(panel), lambda: None)
    assert controls.read().model.variables == ("y",)
    model, response = controls.model, controls.response
    schemes = "Cholesky", "observed shock", "LP-IV", "reduced form"
    assert response.scheme.options == schemes
    assert response.estimator.options == ("raw projections",)
    assert response.measure.options == ("responses", "cumulative responses")
    assert model.scores.options == ("jackknife", "all rows")
    assert model.criterion.layout.display == "none"
    assert {model.time_effects, model.cluster} < set(model.fit)
    assert response.direct.exposure.layout.display is None
    plain = Controls(given_source(), lambda: None)
    assert not {plain.model.time_effects, plain.model.cluster} & {*plain.model.fit}
    assert plain.response.direct.exposure.layout.display == "none"


def test_an_exposure_on_screen_is_the_librarys_and_names_stay_text(panel):
    data = panel.set_axis(AWKWARD, axis=1).rename(index={"f000": AWKWARD[0]})
    app = ws.explore(data)

    def moves(controls):
        controls.model.time_effects.value = True
        controls.model.span.first.value = "1993"
        controls.model.left_out.first.value = "2010"
        controls.response.scheme.value = "observed shock"

    app._controls._apply(moves)
    app._controls.response.instrument.value = AWKWARD[2]
    assert "time effects absorb it" in problem(app)
    app._controls.response.direct.exposure.value = AWKWARD[1]
    assert app._controls.response.one_sd.disabled
    assert_reproduced(app, data=data)
    assert "<img" not in app._script.value + app._findings.value
    sample = panel.query("year >= 1993")[["y"]]
    fit = ws.fit(sample, 4, 9, time_effects=True, exclude=(2010, 2010), rng=0)
    expected = fit.irf(ws.ObservedShock(panel["news"], exposure=SIZES))
    assert_allclose(app.responses.estimate, expected.estimate)
    assert_allclose(app.responses.draws, expected.draws)


@pytest.mark.parametrize(
    "dates",
    [
        pd.period_range("1990Q1", periods=40, freq="Q"),
        pd.date_range("1990-01-01", periods=40, freq="MS"),
        pd.date_range("1990-01-01", periods=40, freq="MS").strftime("%b %Y"),
        pd.Index(range(1, 41), name="t"),
    ],
    ids=["periods", "days", "text", "counts"],
)
def test_the_script_on_any_index_with_the_date_first(dates):
    data = firms(np.random.default_rng(1), units=8)
    units, years = map(data.index.get_level_values, [0, 1])
    data.index = pd.MultiIndex.from_arrays([dates[years - 1990], units])
    given = {"z": data["z"]}
    data = data[["g", "y", "state"]].assign(size=SIZES[units].to_numpy())
    source = given_source(data, given)
    controls = Controls(source, lambda: controls.read())
    controls.model.variables.rows["state"].drop.click()
    controls.model.horizon.value = controls.model.lags.value = 2
    controls.model.span.slider.value = 3, 36
    response = controls.response
    response.scheme.value = "LP-IV"
    response.variable.value, response.instrument.value = "g", "z"
    response.measure.value, response.direct.exposure.value = "multipliers", "size"
    shown = reproduced(source, controls, data=data, instruments=given)
    fit = ws.fit(data.loc[(years >= 1993) & (years <= 2026), ["g", "y"]], 2, 2)
    expected = fit.multiplier(ws.LPIV(given["z"], "g", exposure=SIZES))
    assert_allclose(shown.estimate, expected.estimate)
    response.direct.state.value, response.direct.exposure.value = "state", "y"
    response.direct.side.value = "the difference"
    reproduced(source, controls, data=data, instruments=given)


def test_the_cures_and_the_simulations():
    rng = np.random.default_rng(2)
    data = firms(rng, units=40, periods=16, missing=0)[["g"]]
    data["g"] += 2 * np.tile(rng.standard_normal(16).cumsum(), 40)
    app = ws.explore(data)
    app._actions.replications.value = "100"
    app._controls.model.cluster.value = "by unit"
    buttons = {b.description: b for b in app._warnings.buttons.children}
    assert "Use Cluster by date" in app._warnings.text.value
    buttons["Cluster by date"].click()
    assert 'cluster="date"' in app.code
    assert "calibrated(" in app.wait().code
    assert_reproduced(app, data=data)
    app._actions.view.value = "Check coverage"
    assert "Coverage" in app.wait()._findings.value


def test_a_file_opens_as_a_panel_and_still_opens_wide(panel, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    panel.loc[["f000", "f001"], ["y"]].to_csv("firms.csv")
    content = (tmp_path / "firms.csv").read_bytes()
    app = ws.explore(tmp_path / "firms.csv")
    assert 'unit="firm"' in app.code and not problem(app)
    upload(app, {"firms.csv": content})
    assert 'ws.read("firms.csv", unit="firm")' in app.code
    assert_reproduced(app)
    assert app._uploader.wide.layout.display is None
    app._uploader.wide.value = True
    assert 'ws.read("firms.csv")' in app._uploader.source().code[0]
    assert app._uploader.source().columns == ("f000", "f001")
    assert uploaded_source({"firms.csv": content}).columns == ("f000", "f001")


def test_a_stacked_panel_is_never_one_series(tmp_path):
    table = firms(np.random.default_rng(3), 3, missing=0)[["g", "y"]]
    table.index = pd.MultiIndex.from_product([[1, 2, 3], range(1, 41)])
    table.to_csv(path := tmp_path / "stacked.csv", index_label=["id", "t"])
    upload(app := ws.explore(path), {"stacked.csv": path.read_bytes()})
    assert "Units: 3." in app._findings.value and not problem(app)
    assert app._uploader.wide.layout.display == "none"
    with pytest.raises(ws.InputError, match="unit='id'"):
        uploaded_source({"stacked.csv": path.read_bytes()}, unit=False)
    with pytest.raises(ws.InputError, match="unit='id'"):
        given_source(stacked := ws.read(path))
    assert len(given_source(stacked.query("id == 1")).periods) == 40
