"""Panels against other programs' results, and against regressions on dummies."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from processes import cells, firms

import wildsvar as ws


def long(shared, name, index):
    return pd.read_csv(shared / "data" / name).set_index(index)


def errors(result, response):
    return result.bands("hac").query("response == @response").set_index("horizon")


CLUSTERS = {
    "se_date": {},
    "se_unit": {"cluster": "unit"},
    "se_bandwidth_4": {"bandwidth": 4},
}


@pytest.mark.parametrize("column", CLUSTERS)
@pytest.mark.parametrize(
    ("name", "time_effects"), [("jst", False), ("jst", True), ("distress", True)]
)
def test_linearmodels(shared, name, time_effects, column):
    table = pd.read_csv(shared / "reference/panel_projections.csv")
    expected = table.query("data == @name and time_effects == @time_effects")
    options = {"time_effects": time_effects, "scores": "all", **CLUSTERS[column]}
    if name == "jst":
        data = long(shared, "jst_r6.csv", ["iso", "year"])
        result = ws.fit(data, 2, 8, **options).irf(ws.Cholesky("stir"))
    else:
        data = long(shared, "romer_romer2017_distress.csv", ["country", "halfyear"])
        fit = ws.fit(data["lngdp"], 4, 10, **options)
        result = fit.irf(ws.ObservedShock(data["distress"]))
    found = errors(result, data.columns[0]).loc[expected["horizon"]]
    assert_allclose(found[["estimate", "se"]], expected[["estimate", column]], 1e-7)
    assert f"{expected['n'].iloc[-1]:,} at horizon" in " ".join(
        result.summary().split()
    )


def test_stata(shared):
    levels = long(shared, "jst_r6.csv", ["iso", "year"])
    changes = levels.groupby(level=0).diff().add_prefix("d")
    found = ws.fit(changes, 2, 5, scores="all").irf().to_frame()["dlgrgdp"]
    for row in pd.read_csv(shared / "reference/jst_stata.csv").itertuples():
        assert_allclose(found[row.first_lag_of, row.horizon + 1], row.stata, atol=2e-7)


@pytest.mark.parametrize("spec", ["mean", "exposure"])
def test_almuzara_and_sancibrian(shared, spec):
    data = long(shared, "firms_simulated.csv", ["firm", "t"])
    table = pd.read_csv(shared / "reference/almuzara_sancibrian.csv")
    expected = table.query("spec == @spec and horizon >= 3")
    exposure = data["exposure"].groupby("firm").first() if spec == "exposure" else None
    fit = ws.fit(data["y"], 3, 8, time_effects=spec == "exposure", scores="all")
    for series in [data["shock"], data["shock"].groupby("t").first()]:
        found = errors(fit.irf(ws.ObservedShock(series, exposure=exposure)), "y")
        assert_allclose(
            found[["estimate", "se"]][3:], expected[["estimate", "se"]], 1e-7
        )


DATA = firms(np.random.default_rng(0))
UNITS, DATES = (DATA.index.get_level_values(k) for k in range(2))


def at(series, lead):
    """`series` so many periods later, by date."""
    later = pd.MultiIndex.from_arrays([UNITS, DATES + lead])
    return series.reindex(later).set_axis(DATA.index)


def by_dummies(outcome, x, z, controls, effects, state=1.0, keep=True):
    """Two-stage least squares with written-out effects; the slope and its scores."""
    time = DATES.to_numpy() - 2010.0
    units, dates = (pd.get_dummies(level).to_numpy(float) for level in [UNITS, DATES])
    terms = {"unit": units, "trend": units * time[:, None], "date": dates}
    w = np.column_stack([*controls, *(terms[name] for name in effects)])
    state = np.broadcast_to(state, len(DATA))[:, None]
    w, x, z = (
        np.hstack([a * (1 - state), a * state])
        for a in [w, np.c_[x], np.column_stack(z)]
    )
    rows = ~np.isnan(np.column_stack([outcome, w, x, z])).any(axis=1) & keep
    w, y = w[rows], outcome.to_numpy()[rows]
    y, x, z = (a - w @ np.linalg.lstsq(w, a, 1e-11)[0] for a in [y, x[rows], z[rows]])
    weights = np.linalg.pinv(z @ np.linalg.lstsq(z, x, 1e-11)[0], 1e-11)
    scores = pd.Series(weights[-1] * (y - x @ weights @ y), DATA.index[rows])
    return weights[-1] @ y, scores


def lags_of(*series):
    return [at(one, -1) for one in series]


EFFECTS = {
    "none": ({"trend": None}, []),
    "unit": ({}, ["unit"]),
    "date": ({"trend": None, "time_effects": True}, ["date"]),
    "all": ({"trend": 1, "time_effects": True}, ["unit", "trend", "date"]),
}
G, Y, Z, V, C = (DATA[name] for name in ["g", "y", "z", "v", "control"])
STATES = {"none": None, "binary": DATA["state"] > 0.4, "smooth": DATA["state"]}


@pytest.mark.parametrize("cluster", ["date", "unit"])
@pytest.mark.parametrize("state", STATES)
@pytest.mark.parametrize("effects", EFFECTS)
def test_two_stage_least_squares(effects, state, cluster):
    options, dummies = EFFECTS[effects]
    fit = ws.fit(
        DATA[["g", "y"]],
        1,
        2,
        exog=C,
        scores="all",
        cluster=cluster,
        draws=2,
        **options,
    )
    when = STATES[state]
    weights = 1.0 if when is None else at(when.astype(float), -1).to_numpy()
    for names in [["z"], ["z", "v"]]:
        shock, z = ws.LPIV(DATA[names], "g", when=when), [DATA[n] for n in names]
        controls = [C, *lags_of(G, Y, *z)]
        sums = [one + at(one, 1) + at(one, 2) for one in [Y, G]]
        for result, (y, x) in [
            (fit.irf(shock), (at(Y, 2), G)),
            (fit.multiplier(shock), sums),
        ]:
            slope, scores = by_dummies(y, x, z, controls, dummies, weights)
            se = np.linalg.norm(scores.groupby(level=int(cluster == "date")).sum())
            assert_allclose(
                errors(result, "y").loc[2, ["estimate", "se"]].tolist(),
                [slope, se],
                1e-6,
            )


@pytest.mark.parametrize("time_effects", [False, True])
@pytest.mark.parametrize("varying", [False, True])
@pytest.mark.parametrize("common", [False, True])
def test_an_exposure(common, varying, time_effects):
    series = Z.groupby("year").mean() if common else Z
    exposure = DATA["state"] if varying else DATA["state"].groupby("firm").mean()
    z = [
        series.reindex(DATES - lag).set_axis(DATA.index) if common else at(Z, -lag)
        for lag in [0, 1]
    ]
    s = [
        at(exposure, -lag) if varying else exposure[UNITS].set_axis(DATA.index)
        for lag in [1, 2]
    ]
    fit = ws.fit(DATA[["g", "y"]], 1, 2, time_effects=time_effects, draws=2)
    found = fit.irf(ws.ObservedShock(series, exposure=exposure, after="g"), size=2)
    x, controls = z[0] * s[0], [z[0], s[0], z[1] * s[1], G, *lags_of(G, Y)]
    effects = ["unit", "date"][: 1 + time_effects]
    slope = by_dummies(at(Y, 1), x, [x], controls, effects)[0]
    assert_allclose(found.estimate[1, 1, 0], 2 * slope)
    assert found.estimate[0, 0, 0] == 0


@pytest.mark.parametrize(
    ("cluster", "effects"), [("date", "unit"), ("unit", "date"), ("date", "none")]
)
def test_the_jackknife_leaves_one_cluster_out(cluster, effects):
    options, dummies = EFFECTS[effects]
    fit = ws.fit(DATA[["g", "y"]], 1, 1, cluster=cluster, draws=2, **options)
    labels, problem = (
        DATES if cluster == "date" else UNITS,
        (at(Y, 1), G, [G], lags_of(G, Y), dummies),
    )
    each = [by_dummies(*problem, keep=labels != one)[0] for one in labels.unique()]
    se = np.linalg.norm(by_dummies(*problem)[0] - np.array(each))
    assert_allclose(errors(fit.irf(ws.Cholesky("g")), "y").loc[1, "se"], se, 1e-6)


def test_exclude_drops_the_rows_whose_lags_or_leads_touch_it():
    fit = ws.fit(DATA[["g", "y"]], 1, 2, exclude=(2010, 2011), draws=2)
    keep = ~DATES.isin(range(2008, 2013))
    slope = by_dummies(at(Y, 2), G, [G], lags_of(G, Y), ["unit"], keep=keep)[0]
    assert_allclose(fit.irf(ws.Cholesky()).estimate[2, 1, 0], slope)


@pytest.mark.parametrize("scores", ["all", "jackknife"])
def test_one_unit_is_a_time_series(scores):
    one = firms(np.random.default_rng(1), units=1, periods=120, missing=0)
    series = one.droplevel(0)
    found = []
    for data in [one, series]:
        fit = ws.fit(data[["g", "y"]], 2, 3, bandwidth=3, scores=scores, rng=0)
        found.append(
            [
                fit.irf(ws.ObservedShock(data["z"]), size="sd").bands("sup-t"),
                fit.multiplier(ws.LPIV(data["z"], "g")).bands("anderson-rubin"),
                fit.irf(ws.LPIV(data[["z", "v"]], "g")).cumulative().bands("hac"),
            ]
        )
    for panel, plain in zip(*found, strict=True):
        for name in ["estimate", "lower", "upper"]:
            assert_allclose(cells(panel, name), cells(plain, name), 1e-5, 1e-9)
