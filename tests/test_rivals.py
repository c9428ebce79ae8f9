"""The two rival intervals against statsmodels and against their authors' program."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.signal import lfilter

from wildsvar.base.errors import InputError
from wildsvar.studies import monte_carlo
from wildsvar.studies.rivals import augmented_autoregression, white_projection


def ar1(rho, rng):
    return lfilter([1], [1, -rho], rng.standard_normal(240))


@pytest.mark.parametrize("constant", [True, False])
def test_projections_equal_statsmodels(constant):
    y = 10 + ar1(1, np.random.default_rng(0))
    ours = white_projection(y, 60, 0.9, constant=constant).set_index("horizon")
    for h in (1, 7, 60):
        x = np.column_stack([y[1:-h], y[: -h - 1]])
        x = sm.add_constant(x, prepend=False) if constant else x
        fit = sm.OLS(y[h + 1 :], x).fit(cov_type="HC1")
        np.testing.assert_allclose(ours.loc[h], [fit.params[0], *fit.conf_int(0.1)[0]])
    augmented = augmented_autoregression(y, 3, constant=constant, rng=0)
    np.testing.assert_allclose(augmented["estimate"], ours["estimate"][1] ** np.r_[1:4])


@pytest.mark.slow
@pytest.mark.parametrize("rho", [0.95, 1.0])
def test_coverage_and_length_match_montiel_olea_and_plagborg_moller(shared, rho):
    """Within 3.5 standard errors of the difference, in each of 40 comparisons."""
    theirs = pd.read_csv(shared / "reference/mopm_ar1_coverage.csv").query(
        "rho == @rho"
    )
    horizons = theirs["horizon"].unique()
    procedures = {
        "lp_la_normal": lambda y, rng: white_projection(y, 60, 0.9),
        "ar_la_bootstrap": lambda y, rng: augmented_autoregression(
            y, 60, 0.9, correct_bias=True, draws=200, rng=rng
        ),
    }
    truth = pd.Series(rho**horizons, index=horizons)
    ours = monte_carlo.run(
        lambda rng: ar1(rho, rng), truth, procedures, 378, rng=0, progress=False
    ).table
    both = ours.merge(
        theirs, left_on=["procedure", "horizon"], right_on=["method", "horizon"]
    )
    assert len(both) == 10
    error = np.hypot(both["coverage_se"], both["coverage_mc_se"])
    assert ((both["coverage_x"] - both["coverage_y"]).abs() < 3.5 * error).all()
    # With as many replications as theirs, our medians are as noisy as theirs.
    spread = np.log(both["median_length_upper95"] / both["median_length_lower95"])
    gap = np.log(both["median_length_x"] / both["median_length_y"])
    assert (gap.abs() < 3.5 * np.sqrt(2) * spread / (2 * 1.96)).all()


@pytest.mark.parametrize("rival", [white_projection, augmented_autoregression])
@pytest.mark.parametrize("y", [np.ones((50, 2)), np.arange(8), [np.nan] * 50])
def test_bad_series(rival, y):
    with pytest.raises(InputError, match="one series of at least 15"):
        rival(y, 10)
