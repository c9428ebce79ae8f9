"""Known processes, and small helpers that several test files use."""

import numpy as np
import pandas as pd

import wildsvar as ws
from wildsvar.method.var import simulate_var

LOPSIDED = np.array([[[0.6, 0.3], [-0.1, 0.4]]])
MIXING = np.array([[1.0, 0.8], [-0.5, 1.0]])  # no order of the variables is recursive


def frame(values, names="abcdef", start="1960-01", freq="M"):
    index = pd.period_range(start, periods=len(values), freq=freq)
    return pd.DataFrame(values, index, list(names[: values.shape[1]]))


def asymmetric_noise(rng, periods, n):
    """Twice as volatile after a negative draw, as in the paper's AR(1) design."""
    normal = rng.standard_normal((periods + 1, n))
    return normal[1:] * (1 + (normal[:-1] <= 0))


def instrumented(rng, periods, boost=2.0, lag_matrices=LOPSIDED, mixing=MIXING):
    """Data, a regime that scales the first shock by 1 + boost, and that shock."""
    regime = rng.integers(2, size=periods).astype(float)
    shocks = rng.standard_normal((periods, len(mixing)))
    shocks[:, 0] *= 1 + boost * regime
    data = frame(simulate_var(lag_matrices, shocks @ mixing.T))
    return data, pd.Series(regime, data.index), pd.Series(shocks[:, 0], data.index)


def cells(table, column):
    """A column of a table of bands as [horizon, response, shock]."""
    shape = [table[name].nunique() for name in ["shock", "response", "horizon"]]
    return table[column].to_numpy().reshape(shape).T


def holds(table, truth):
    """Whether each cell's band or set holds the truth."""
    inside = (cells(table, "lower") <= truth + 1e-12) & (
        truth - 1e-12 <= cells(table, "upper")
    )
    if "gap_lower" in table:
        inside &= ~(
            (cells(table, "gap_lower") < truth) & (truth < cells(table, "gap_upper"))
        )
    return inside


def monte_carlo_error(rate, samples):
    return np.sqrt(rate * (1 - rate) / samples)


def us_monthly(shared):
    tables = [
        pd.read_csv(shared / f"data/fred_{f}.csv") for f in ["monthly", "quarterly"]
    ]
    return ws.datasets.us_monthly(*tables)[:"2024"]


def economy(seed=0, rows=200):
    """An invertible VAR(1), and valid noisy measures of its first two shocks."""
    rng = np.random.default_rng(seed)
    shocks = rng.standard_normal((rows, 3))
    y = shocks @ np.array([[1, 0.6, -0.4], [0.3, 1, 0.3], [0.1, 0.2, 1]])
    for t in range(1, rows):
        y[t] += 0.5 * y[t - 1]
    dates = pd.period_range("1960Q1", periods=rows, freq="Q", name="date")
    measures = shocks[:, :2] + 0.6 * rng.standard_normal((rows, 2))
    data = pd.DataFrame(y, dates, ["g", "y", "r"])
    return data, pd.DataFrame(measures, dates, ["z", "v"])


def firms(rng, units=14, periods=40, missing=0.04):
    """A panel with gaps: `z` and `v` measure a shock to `g`, which moves `y` by 0.5."""
    shock, noise, other, error, control = rng.standard_normal((5, periods, units))
    g, y = shock.copy(), 0.5 * shock + error + rng.standard_normal((periods, 1))
    for t in range(1, periods):
        g[t], y[t] = g[t] + 0.5 * g[t - 1], y[t] + 0.5 * y[t - 1]
    columns = {"g": g, "y": y + 5 * rng.standard_normal(units), "control": control}
    columns |= {
        "z": shock + noise / 2,
        "v": shock + other,
        "state": rng.random(g.shape),
    }
    index = pd.MultiIndex.from_product(
        [[f"f{i:03}" for i in range(units)], range(1990, 1990 + periods)],
        names=["firm", "year"],
    )
    table = pd.DataFrame({name: v.T.ravel() for name, v in columns.items()}, index)
    table = table.mask(rng.random(table.shape) < missing / 4)
    return table[rng.random(len(table)) >= missing]
