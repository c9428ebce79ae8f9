"""New names and opposite signs."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from processes import economy, firms

import wildsvar as ws

DATA, SERIES = economy(rows=120)
FIT = ws.fit(DATA, 1, 4, draws=199, rng=0)
FIRMS = firms(np.random.default_rng(0))
PANEL = ws.fit(FIRMS[["g", "y"]], 1, 3, draws=199, rng=0)
QUICK = {"replications": 19, "progress": False, "workers": 1}
NOISE = np.random.default_rng(3).standard_normal(120)
SIZED = {
    "all shocks": lambda size: FIT.irf(ws.Cholesky(), size=size),
    "weak proxy": lambda size: FIT.irf(ws.ProxyIV(NOISE, "g"), size=size),
    "LP-IV": lambda size: FIT.irf(ws.LPIV(SERIES["z"], "g"), size=size),
    "panel": lambda size: PANEL.irf(ws.ObservedShock(FIRMS["z"]), size=size),
}


def assert_same(ours, theirs):
    assert_allclose(ours.draws, theirs.draws, rtol=1e-6, atol=1e-9)
    for kind in theirs._inference.kinds:
        a, b = (r.bands(kind).drop(columns="shock") for r in [ours, theirs])
        pd.testing.assert_frame_equal(a, b, atol=1e-7)
    assert ours.test().pvalue == pytest.approx(theirs.test().pvalue)


@pytest.mark.parametrize("name", SIZED)
def test_flipping_equals_a_shock_of_the_opposite_size(name):
    up, down = SIZED[name](0.5), SIZED[name](-0.5)
    assert_same(-up, down)
    assert_same(up.flipped().cumulative(), down.cumulative())
    assert (-up).labels == down.labels and (-(-up)).labels == up.labels  # noqa: B002
    assert "-0.0," not in (-up).to_csv()
    calibrated = down.calibrated(**QUICK)
    assert_same((-up).calibrated(**QUICK), calibrated)
    late = -up.calibrated(**QUICK, estimate="plain")
    assert_allclose(late.estimate, down.estimate)
    assert_allclose(late.bands()["upper"], calibrated.bands()["upper"], rtol=1e-6)


def test_the_weak_proxy_above_has_rays_to_mirror():
    assert "two rays" in set(SIZED["weak proxy"](1).bands("anderson-rubin")["shape"])


def test_coverage_has_the_flipped_truth():
    up, down = (SIZED["all shocks"](size) for size in [1, -1])
    flipped = (-up).coverage(**QUICK)
    assert_allclose(flipped["truth"], down.coverage(**QUICK)["truth"])
    assert_array_equal(flipped["sup_t"], up.coverage(**QUICK)["sup_t"])


def test_a_flipped_set_is_that_of_the_opposite_signs():
    up, down = (FIT.irf(ws.Signs({"g": s, "r": -s}, 1)) for s in [1, -1])
    assert_same(-up, down)
    assert_same((-up).cumulative(), down.cumulative())
    ends = ["truth", "set_lower", "set_upper"]
    assert_allclose(
        (-up).coverage(**QUICK)[ends], down.coverage(**QUICK)[ends], atol=1e-9
    )
    with pytest.raises(ws.InputError, match="cannot be subtracted"):
        -up - down


@pytest.mark.parametrize(
    "pair",
    [
        [(ws.Cholesky("g"), "lp"), (ws.ProxyIV(SERIES["z"], "g"), "lp")],
        [(ws.Cholesky("g"), "lp"), (ws.Cholesky("y"), "var")],
        [(ws.Cholesky("g"), "lp"), (ws.LPIV(SERIES["z"], "g"), "lp")],
    ],
    ids=["two schemes", "two estimators", "a direct projection"],
)
def test_a_flipped_side_of_a_difference_keeps_its_sign_in_calibration(pair):
    left, right = (FIT.irf(*side) for side in pair)
    ours, theirs = left - right.flipped(), left - FIT.irf(*pair[1], size=-1)
    assert_same(ours, theirs)
    assert_same(ours.calibrated(**QUICK), theirs.calibrated(**QUICK))


def test_some_shocks_can_be_flipped():
    every = FIT.irf(ws.Cholesky(), size="sd")
    some = every.rename({"g": "Supply"}).flipped("Supply")
    assert_array_equal(some.estimate, every.estimate * [-1, 1, 1])
    assert "sign reversed for Supply" in some.summary()
    assert "reversed for Oil" in some.rename({"Supply": "Oil"}).summary()
    other = FIT.irf(ws.Cholesky(), "var", "sd")
    gap = (every.flipped("g") - other.flipped(["g", "r"])).calibrated(**QUICK)
    alike = (every - other).calibrated(**QUICK).estimate
    assert_allclose(gap.estimate[..., :2], alike[..., :2] * [-1, 1], atol=1e-9)


def test_new_names_reach_every_table_and_figure(no_layout):
    old = FIT.irf(ws.Cholesky("g")).cumulative("y")
    new = old.rename("Oil supply", {"g": "Oil & gas", "y": "GDP"})
    assert old.labels.responses == ("g", "y", "r")
    assert_array_equal(new.draws, old.draws)
    for result in [new, new.calibrated(**QUICK), new.cumulative("r")]:
        for table in [result.bands(), result.influence(), result.robustness({"a": {}})]:
            assert table["response"].unique().tolist() == ["Oil & gas", "GDP", "r"]
            assert set(table["shock"]) == {"Oil supply"}
    assert set(new.coverage(**QUICK)["shock"]) == {"Oil supply"}
    assert [*new.to_frame()] == ["Oil & gas", "GDP", "r"]
    assert r"Oil \& gas" in new.to_latex() and "GDP cumulated" in new.summary()
    figure = new.plot(variables=["Oil & gas", "GDP"])
    assert [ax.get_title() for ax in figure.axes] == ["Oil & gas", "GDP, cumulative"]
    assert "Oil supply shock" in figure.get_suptitle()
    assert new.test("GDP") == old.test("y")


def test_an_overlay_pairs_shocks_by_name_and_the_rest_in_order(no_layout):
    first = FIT.irf(ws.Cholesky()).rename({"r": "Policy"})
    second = ws.fit(DATA[["r", "g", "y"]], 1, 4, draws=2).irf(ws.Cholesky())
    figure = ws.plot({"a": first, "b": second}, None, variables="y")
    drawn = [ax.lines[-1].get_ydata() for ax in figure.axes]
    assert_array_equal(drawn, second.estimate[:, 2, [1, 2, 0]].T)


def test_titles_follow_the_new_names(no_layout):
    result = FIT.irf(ws.LPIV(SERIES["z"], "g", after="r")).rename(
        "Spending shock", {"g": "G", "r": "R"}
    )
    title = result.plot().get_suptitle()
    assert title.startswith("Response to the Spending shock\n")
    assert "G rises by 1" in title and "no impact on R" in title
    assert "Influence on y" in result.influence().plot().axes[0].get_title()


def test_a_renamed_multiplier_still_leaves_out_its_divisor(no_layout):
    result = FIT.multiplier(ws.LPIV(SERIES["z"], "g")).rename(responses=[*"GYR"])
    assert [ax.get_title() for ax in result.plot().axes] == ["Y", "R"]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda r: r.rename({"oil": "Oil"}), "Unknown shock 'oil'"),
        (lambda r: r.rename(responses={"gdp": "GDP"}), "Unknown response 'gdp'"),
        (lambda r: r.rename("Oil"), "a name for each of 'g', 'y', 'r'"),
        (lambda r: r.rename({"g": "y"}), "Several shocks would be named 'y'"),
        (lambda r: r.rename(responses={"g": None}), "must be text or a number"),
        (lambda r: r.rename(str.upper), "must be a dict"),
        (lambda r: r.flipped("oil"), "Unknown shock 'oil'"),
        (lambda r: r.flipped([]), "shocks is empty"),
        (lambda r: -FIT.fevd(ws.Cholesky()), "same for a shock of either sign"),
    ],
)
def test_bad_requests_are_named(call, message):
    with pytest.raises(ws.InputError, match=message):
        call(FIT.irf(ws.Cholesky()))
