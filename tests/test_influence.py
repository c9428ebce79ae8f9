"""Influences by date, against refits that leave that date's row out."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from processes import economy, firms

import wildsvar as ws

DATA, MEASURES = economy(rows=1500)
LOUD = pd.Series(np.arange(1500) // 50 % 2.0, DATA.index)
DATA["g"] += 2 * LOUD * np.random.default_rng(1).standard_normal(1500)
SERIES = MEASURES.assign(loud=LOUD)
SHORT = DATA.iloc[:120]

RESULTS = {
    "reduced form": lambda f, s: f.irf(),
    "Cholesky": lambda f, s: f.irf(ws.Cholesky("y")),
    "all shocks": lambda f, s: f.irf(ws.Cholesky(), size="sd"),
    "var": lambda f, s: f.irf(ws.Cholesky("y"), "var"),
    "smoothed": lambda f, s: f.irf(ws.Cholesky("y"), "smoothed"),
    "weighted": lambda f, s: f.irf(ws.Cholesky("y"), "weighted"),
    "proxy": lambda f, s: f.irf(ws.ProxyIV(s["v"], "y")),
    "volatility": lambda f, s: f.irf(ws.VolatilityIV(s["loud"], "g")),
    "long run": lambda f, s: f.irf(ws.LongRun("g"), "var"),
    "max share": lambda f, s: f.irf(ws.MaxShare("y", 3), "var"),
    "signs": lambda f, s: f.irf(ws.Signs({"g": "+", "r": "-"}), "var"),
    "shares": lambda f, s: f.fevd(ws.Cholesky("y"), "var"),
    "observed": lambda f, s: f.irf(ws.ObservedShock(s["v"], lags=0)),
    "state": lambda f, s: f.irf(ws.LPIV(s["v"], "y", lags=0, when=LOUD)),
    "multiplier": lambda f, s: f.multiplier(ws.LPIV(s["v"], "y", lags=0)),
    "flipped sum": lambda f, s: -f.irf(ws.Cholesky("y")).cumulative(["r"]),
    "difference": lambda f, s: f.irf(ws.ProxyIV(s["v"], "y")) - f.irf(ws.Cholesky("y")),
}


def fitted(data=DATA, **options):
    return ws.fit(data, 2, 3, **{"draws": 2, "rng": 0} | options)


def by_date(result):
    """`[date, cell]`, with the cells in the order of `bands`."""
    table = result.influence()
    keys = ["shock", "response", "horizon"]
    first = table[table.iloc[:, 0] == table.iloc[0, 0]]
    assert first[keys].to_numpy().tolist() == result.bands()[keys].to_numpy().tolist()
    values = table["value"].to_numpy().reshape(-1, len(first))
    return pd.DataFrame(values, table.iloc[:: len(first), 0])


DIRECT = {"observed", "state", "multiplier"}


@pytest.mark.parametrize("name", RESULTS)
def test_values_are_what_a_refit_without_the_row_loses(name):
    """A dummy takes a row out of a VAR, and a missing value out of a direct projection.

    We try the rows that matter most, whose second-order terms are the largest too.
    A refit also moves any smoothing weights, and a dummy's row stays in Sigma's count.
    """
    result = RESULTS[name](fitted(), SERIES)
    values, lost = by_date(result), []
    dates = (values**2).sum(axis=1).nlargest(3).index
    for date in dates:
        row = pd.Series(DATA.index == date, DATA.index)
        fit = fitted(exog=None if name in DIRECT else row.astype(float))
        without = RESULTS[name](fit, SERIES.mask(row, axis=0))
        lost.append((result.estimate - without.estimate).T.ravel())
    error = np.linalg.norm(values.loc[dates].to_numpy() - lost) / np.linalg.norm(lost)
    assert error < 0.1


@pytest.mark.parametrize("cluster", ["date", "unit"])
def test_a_panels_values_are_those_of_its_clusters(cluster):
    table = firms(np.random.default_rng(0), units=40, periods=60)
    fit = fitted(table[["g", "y"]], cluster=cluster)
    result = fit.irf(ws.ObservedShock(table["z"], lags=0))
    assert result.influence().columns[0] == cluster
    values = by_date(result)
    label = (values**2).sum(axis=1).idxmax()
    level = table.index.get_level_values("year" if cluster == "date" else "firm")
    own = label.year if isinstance(label, pd.Period) else label
    without = fit.irf(ws.ObservedShock(table["z"].mask(level == own), lags=0))
    lost = (result.estimate - without.estimate).T.ravel()
    assert np.linalg.norm(values.loc[label] - lost) < 0.1 * np.linalg.norm(lost)
    assert str(label) in names(result.influence().plot("y", 1, largest=60))


def names(figure):
    return [text.get_text() for text in figure.axes[0].texts]


def test_a_direct_projections_squared_values_add_up_to_its_variance():
    result = fitted(SHORT, bandwidth=1).irf(ws.ObservedShock(MEASURES["z"]))
    assert_allclose((by_date(result) ** 2).sum() ** 0.5, result.bands("hac")["se"])


@pytest.mark.parametrize("scores", ["all", "paper"])
def test_values_do_not_depend_on_the_scores(scores):
    """The paper's give the last rows none, although those move the estimate too."""
    other, usual = (fitted(SHORT, scores=s).irf() for s in [scores, "jackknife"])
    assert_allclose(by_date(other), by_date(usual), atol=1e-12)
    assert by_date(other).iloc[-2].any()


def test_only_rows_in_use_are_listed_and_calibration_changes_nothing():
    result = fitted(SHORT, exclude=("1970", "1970")).irf(ws.Cholesky("y"))
    table = result.influence()
    assert [*table] == ["date", "shock", "response", "horizon", "value"]
    dropped = SHORT.index.difference(table["date"]).astype(str)
    assert [*dropped[[0, 1, 2, -1]], len(dropped)] == [
        *["1960Q1", "1960Q2", "1970Q1", "1971Q2"],
        8,
    ]
    calibrated = result.calibrated(replications=19, progress=False, workers=1)
    pd.testing.assert_frame_equal(calibrated.influence(), table)
    table.loc[:, "value"] = 0.0  # the table is the user's own
    assert result.influence()["value"].any()


def test_the_war_carries_the_multiplier_in_slack(shared):
    data = ws.read(shared / "data/ramey_zubairy2018.csv")
    shock = ws.LPIV(data["newsy"], "g", when=data["slack"])
    table = ws.fit(data[["g", "y"]], 4, 20, draws=2).multiplier(shock).influence()
    for horizon in [7, 15]:
        cell = table.query(f"response == 'y' and horizon == {horizon}")
        squares = (cell["value"] ** 2).groupby(cell["date"].dt.year).sum()
        assert squares[[1941, 1942]].sum() > squares.sum() / 2
    top = cell.loc[cell["value"].abs().idxmax()]  # it carries much of the first stage
    rows = data["slack"].mask(data.index == top["date"] - 1)
    fit = ws.fit(data[["g", "y"]], 4, 20, draws=2)
    without = fit.multiplier(ws.LPIV(data["newsy"], "g", when=rows))
    lost = fit.multiplier(shock).estimate - without.estimate
    assert_allclose(top["value"], lost[15, 1, 0], rtol=1e-6)
    assert {"1941Q4", "1942Q2"} <= set(names(table.plot(horizon=7)))


def test_the_years_around_1980_carry_the_funds_rate_shock():
    fit = ws.fit(ws.datasets.us_quarterly()[:"2019"], 4, 20, draws=2)
    table = fit.irf(ws.Cholesky("fed_funds")).influence()
    squares = (table["value"] ** 2).groupby(table["date"].dt.year).sum()
    assert squares.rolling(4).sum().idxmax() in range(1980, 1984)


def test_the_figure_shows_the_cell_that_was_asked_for(no_layout):
    result = fitted(SHORT).irf(ws.Cholesky()).rename(responses={"r": "$r$ & co"})
    table = pickle.loads(pickle.dumps(result.influence()))
    cell = table.query("shock == 'y' and response == '$r$ & co' and horizon == 2")
    for figure in [table.plot("$r$ & co", 2, "y"), cell[::-1].plot()]:
        stems = np.array(figure.axes[0].collections[0].get_segments())
        assert_array_equal(stems[:, 1, 1], cell["value"])
        top = cell.loc[cell["value"].abs().nlargest(5).index, "date"].astype(str)
        assert set(names(figure)) == set(top)
        assert r"\$r\$ & co at horizon 2" in figure.axes[0].get_title()
    wide = cell.pivot(index="date", columns="horizon", values="value")
    assert hasattr(wide.plot, "line")  # no longer that table, so pandas draws it


@pytest.mark.parametrize(
    ("request_", "message"),
    [
        ({"response": "gdp"}, "Unknown response 'gdp'"),
        ({"horizon": 9}, "horizon must be at most 3, not 9"),
        ({"shock": "r"}, "Unknown shock 'r'"),
        ({"response": "g", "horizon": 0}, "fixed by construction"),
        ({"largest": -1}, "largest must be"),
    ],
)
def test_a_cell_that_cannot_be_drawn_is_named(request_, message):
    with pytest.raises(ws.InputError, match=message):
        fitted(SHORT).irf(ws.Cholesky("y")).influence().plot(**request_)
