"""A cell that is known by algebra takes no part in any band, test or calibration."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from processes import cells, economy

import wildsvar as ws
from wildsvar.cli import main

UNITS = [(1, 0), (1e-12, 0), (1e12, 0), (1, 1e5)]  # a factor, and a level to add


def quick(data, **options):
    return ws.fit(data, 2, 4, draws=200, rng=0, **options)


@pytest.mark.parametrize("scores", ["jackknife", "all", "paper"])
@pytest.mark.parametrize(("unit", "level"), UNITS)
def test_two_estimates_that_are_equal_on_impact(scores, unit, level):
    data, measures = economy()
    fit, z = quick((data + level) * [1, unit, 1 / unit], scores=scores), measures["z"]
    gap = fit.irf(ws.LPIV(z, "g", lags=0)) - fit.irf(ws.ProxyIV(z, "g"))
    assert gap.test().cells == gap.cumulative().test().cells == 4 * 3
    for kind in ["pointwise", "hac", "sup-t", "bonferroni"]:
        impact = gap.bands(kind).query("horizon == 0")
        assert not impact[["estimate", "se", "lower", "upper"]].to_numpy().any()


def test_the_invertibility_test_has_its_size():
    """With 100 samples the Monte Carlo error of a rate of 0.1 is 0.03."""
    rejections = []
    for seed in range(100):
        data, measures = economy(seed)
        fit, z = quick(data), measures["z"]
        gap = fit.irf(ws.LPIV(z, "g", lags=0)) - fit.irf(ws.ProxyIV(z, "g"))
        rejections.append(gap.test().pvalue < 0.1)
    assert np.mean(rejections) < 0.1 + 3 * 0.03


@pytest.mark.parametrize(
    ("left", "right", "free"),
    [
        (lambda m: ws.LPIV(m["z"], "g", lags=0), lambda m: ws.ProxyIV(m["z"], "g"), 12),
        (lambda m: ws.MaxShare("g", 0), lambda m: ws.Cholesky("g"), 0),
    ],
)
def test_calibration_and_coverage_leave_exact_cells_alone(left, right, free):
    data, measures = economy()
    fit = quick(data)
    gap = fit.irf(left(measures)) - fit.irf(right(measures))
    calibrated = gap.calibrated(replications=19, progress=False)
    assert gap.test().cells == calibrated.test().cells == free
    assert not cells(calibrated.bands("sup-t"), "upper")[0].any()
    assert not calibrated.estimate[0].any()
    coverage = gap.coverage(replications=4, progress=False)
    assert (coverage.query("horizon == 0")["pointwise"] == 1).all()


def test_the_command_does_not_reject_equal_estimates(tmp_path, capsys):
    economy()[0].to_csv(file := tmp_path / "data.csv")
    flags = "--lpiv g --shock g --lags 2 --horizon 2 --draws 200 --no-calibrated"
    assert main([str(file), *flags.split(), "-o", str(tmp_path / "out")]) == 0
    fit = ws.fit(ws.read(file), 2, 2, draws=200, rng=0)
    own = ws.read(file)["g"]
    test = (fit.irf(ws.LPIV(own, "g")) - fit.irf(ws.ProxyIV(own, "g"))).test()
    assert test.cells == 2 * 3
    assert f"all variables p = {test.pvalue:.3f}" in capsys.readouterr().out


@pytest.mark.parametrize("peg", [0, 0.125, 1e5 / 3, 1e-7 / 3])
def test_a_pegged_rate_does_not_respond(peg):
    data, measures = economy()
    data.iloc[118:, 2] = peg
    fit, when = quick(data), np.arange(200) >= 120
    lpiv = ws.LPIV(measures, "g", when=when)
    observed = ws.ObservedShock(measures["z"], when=when)
    for result in [fit.irf(lpiv), fit.multiplier(lpiv), fit.irf(observed, size=3)]:
        test = result.test("r")
        assert (test.cells, test.pvalue) == (0, 1) and result.test("y").cells == 5
        assert not result.estimate[:, 2].any() and not result.draws[:, :, 2].any()


def test_a_rate_that_is_tied_to_the_instrumented_variable():
    data, measures = economy()
    data.iloc[118:, 2] = 1 + data.iloc[118:, 0] / 3
    shock = ws.LPIV(measures["z"], "g", when=np.arange(200) >= 121)
    result = quick(data).multiplier(shock)
    assert result.test("r").cells == 0
    sets = result.bands("anderson-rubin").query("response == 'r'")
    assert_allclose(sets[["lower", "estimate", "upper"]], 1 / 3)


def test_an_exact_response_after_the_impact_survives_calibration():
    data, measures = economy()
    data["r"] = 2 * measures["z"].shift(fill_value=0)
    result = quick(data).irf(ws.ObservedShock(measures["z"], lags=0))
    bands = result.calibrated(replications=19, progress=False).bands()
    cell = bands.query("response == 'r' and horizon == 1")
    assert_allclose(cell[["lower", "estimate", "upper"]], 2)


def test_a_sum_that_cancels():
    level = quick(economy()[0]).irf(ws.LongRun("r"), "var", "sd", horizon=150)
    far = level.cumulative().bands().query("horizon == 150").set_index("response")
    assert not far.loc[["g", "y"], ["estimate", "se"]].to_numpy().any()
    assert far.loc["r", "se"] > 0


def test_a_function_that_is_constant_by_algebra():
    def f(theta):
        product = theta.sigma @ np.linalg.inv(theta.sigma)
        return [product[0, 1] + product[2, 0], 1e-20 * theta.sigma[0, 1]]

    found = quick(economy()[0]).bootstrap(f)
    assert found.test().cells == 1 and found.estimate[0] == 0
    assert (found.bands("hac")["se"] > 0).tolist() == [False, True]
