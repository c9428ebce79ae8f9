"""A decomposition's figure stays true to its table, whatever was done to that."""

import io
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import wildsvar as ws

NOISE = np.random.default_rng(0).standard_normal((60, 3))
DATES = pd.period_range("1990Q1", periods=60, freq="Q")
DATA = pd.DataFrame(5 + NOISE + 0.5 * np.roll(NOISE, 1, (0, 1)), DATES, ["g", "y", "r"])
FIT = ws.fit(DATA, 2, 4, exclude=("1996Q1", "1996Q2"), draws=2, rng=0)
HISTORY = FIT.decomposition(ws.Cholesky())
KEYS = ["date", "response", "component"]
SHOCKS, WHOLE, SUM = (
    ["g shock", "y shock", "r shock"],
    "data less baseline",
    "sum of the bars",
)


def legend(figure):
    return [text.get_text() for text in figure.legends[0].texts]


def renamed(table, **names):
    return table.replace({"component": names})


def added_up(table):
    return table.groupby(KEYS, as_index=False)["value"].sum()


def changed_in_place(table):
    table.loc[table["component"] == "g", "value"] *= 2
    return table


def pickled(table):
    return pickle.loads(pickle.dumps(table))


GROUPS = pd.DataFrame(
    {"component": ["g", "y", "r"], "group": ["real", "real", "money"]}
)
EDITS = {
    "none": (lambda t: t, [*SHOCKS, WHOLE]),
    "renamed": (lambda t: renamed(t, g="supply"), ["supply shock", *SHOCKS[1:], WHOLE]),
    "renamed baseline": (lambda t: renamed(t, baseline="trend"), [*SHOCKS, WHOLE]),
    "renamed throughout": (
        lambda t: t.replace("g", "G"),
        ["G shock", *SHOCKS[1:], WHOLE],
    ),
    "renamed like another": (
        lambda t: renamed(t, y="g shock"),
        ["g shock (g)", "g shock (g shock)", "r shock", WHOLE],
    ),
    "merged": (lambda t: renamed(t, g="real", y="real"), ["real", "r shock", WHOLE]),
    "merged into other": (
        lambda t: renamed(t, g="other", y="other"),
        ["r shock", "other shocks", WHOLE],
    ),
    "merged into baseline": (lambda t: renamed(t, r="baseline"), [*SHOCKS[:2], SUM]),
    "merged and grouped": (
        lambda t: added_up(renamed(t.assign(value=t["value"] * 100), g="a", y="a")),
        ["a", "r shock", SUM],
    ),
    "merged responses": (lambda t: t.replace({"response": {"g": "y"}}), [*SHOCKS, SUM]),
    "one shock": (lambda t: t.query("component == 'y'"), ["y shock", SUM]),
    "no baseline": (lambda t: t.query("component != 'baseline'"), [*SHOCKS, WHOLE]),
    "some dates": (lambda t: t[t["date"].dt.quarter == 4], [*SHOCKS, WHOLE]),
    "some values": (lambda t: t.query("value > 0"), [*SHOCKS, SUM]),
    "a shock starts late": (lambda t: t.drop(t.index[:60:4]), [*SHOCKS, SUM]),
    "blanked": (
        lambda t: t.assign(value=t["value"].where(t.index % 7 > 0)),
        [*SHOCKS, SUM],
    ),
    "shuffled": (lambda t: t.sample(frac=1, random_state=0), [*SHOCKS, WHOLE]),
    "rescaled": (lambda t: t.assign(value=100 * t["value"]), [*SHOCKS, SUM]),
    "rounded": (lambda t: t.round({"value": 1}), [*SHOCKS, SUM]),
    "in place": (changed_in_place, [*SHOCKS, SUM]),
    "joined": (
        lambda t: pd.concat([t.query("response == 'y'"), t.query("response == 'g'")]),
        [*SHOCKS, WHOLE],
    ),
    "added column": (lambda t: t.assign(x=1).query("x > 0"), [*SHOCKS, WHOLE]),
    "looked up": (lambda t: t.merge(GROUPS), [*SHOCKS, WHOLE]),
    "reordered columns": (lambda t: t.iloc[:, ::-1].reset_index(), [*SHOCKS, WHOLE]),
    "indexed and back": (lambda t: t.set_index(KEYS).reset_index(), [*SHOCKS, WHOLE]),
    "widened and back": (
        lambda t: t.set_index(KEYS)["value"].unstack().reset_index().melt(KEYS[:2]),
        [*SHOCKS, WHOLE],
    ),
    "categories": (
        lambda t: t.astype(dict.fromkeys(KEYS, "category")),
        [*SHOCKS, WHOLE],
    ),
    "nullable": (lambda t: t.convert_dtypes(), [*SHOCKS, WHOLE]),
    "pickled": (lambda t: pickled(pd.concat([t[:50], t[50:]])), [*SHOCKS, WHOLE]),
    "timestamps": (
        lambda t: t.assign(date=t["date"].dt.start_time)[::-1],
        [*SHOCKS, WHOLE],
    ),
    "dates as text": (lambda t: t.astype({"date": str}), [*SHOCKS, WHOLE]),
}


@pytest.mark.parametrize("name", EDITS)
def test_the_figure_is_true_to_an_edited_table(name):
    edit, names = EDITS[name]
    table = edit(HISTORY.copy())
    figure = table.plot("y")
    assert legend(figure) == names

    rows = pd.DataFrame(table).dropna().astype({"response": str, "component": str})
    rows = rows.query("response == 'y' and component not in ['baseline', 'trend']")
    quarters = pd.PeriodIndex(list(rows["date"]), freq="Q")
    sums = rows["value"].astype(float).groupby(quarters).sum()
    x, line = figure.axes[0].lines[-1].get_xydata().T
    drawn = ~np.isnan(line)
    assert_allclose(x[drawn], sums.index.year + (sums.index.quarter - 1) / 4)
    assert_allclose(line[drawn], sums, atol=1e-9)
    assert not drawn[(x >= 1996) & (x < 1997)].any() and (np.diff(x) == 0.25).all()
    heights = [
        [path.vertices[2, 1] - path.vertices[0, 1] for path in bars.get_paths()]
        for bars in figure.axes[0].collections
    ]
    assert_allclose(np.nansum(heights, axis=0)[drawn], sums, atol=1e-9)
    if names[-1] == WHOLE:
        baseline = HISTORY.query("response == 'y' and component == 'baseline'")
        rest = DATA["y"] - baseline.set_index("date")["value"]
        assert_allclose(line[drawn], rest[sums.index], atol=1e-9)


def test_renamed_responses_have_their_panels():
    table = HISTORY.replace({"response": {"y": "output"}})
    figure = table.plot(labels={"output": "GDP"})
    assert [ax.get_title() for ax in figure.axes] == ["g", "GDP", "r"]
    assert legend(figure)[-1] == WHOLE
    with pytest.raises(ws.InputError, match="Unknown variable 'y'"):
        table.plot("y")


def test_rows_of_two_fits_can_be_joined():
    earlier = DATA.set_axis(DATES - 80).add_prefix("old ")
    other = ws.fit(earlier, 1, 2, draws=2).decomposition(ws.Cholesky("old g"))
    figure = pd.concat([HISTORY, other]).plot(["y", "old y"])
    assert legend(figure) == [*SHOCKS, "old g", "other shocks", SUM]
    line = figure.axes[1].lines[-1].get_ydata()
    assert_allclose(line[:59], other.plot("old y").axes[0].lines[-1].get_ydata())


OTHER = FIT.decomposition(ws.LongRun())
REFUSED = [
    (lambda t: pd.concat([t, t]), "several rows"),
    (lambda t: pd.concat([t, OTHER]).query("component == 'g'"), "several rows"),
    (lambda t: t.assign(component=t["component"].map({"g": "supply"})), "missing"),
    (lambda t: t.assign(value=t["value"].map("{:.0%}".format)), "finite numbers"),
    (lambda t: t.assign(value=np.inf), "finite numbers"),
    (lambda t: t.query("component == 'baseline'"), "nothing to draw"),
    (lambda t: t[:0], "nothing to draw"),
    (lambda t: pd.concat([t[:60], t[60:].astype({"date": str})]), "kinds of dates"),
]


@pytest.mark.parametrize(("edit", "words"), REFUSED)
def test_tables_that_have_no_figure_are_refused(edit, words):
    with pytest.raises(ws.InputError, match=words):
        edit(HISTORY).plot()


def test_a_title_and_the_plots_of_pandas():
    assert HISTORY.plot("y", title="US$ or A$").get_suptitle() == r"US\$ or A\$"
    assert HISTORY.plot("y", title="").get_suptitle() == ""
    rows = HISTORY.query("response == 'y' and component == 'g'")
    for ax in [rows.plot(y="value"), rows.plot.line(y="value"), rows[["value"]].plot()]:
        assert_allclose(ax.lines[0].get_ydata(), rows["value"])
    with pytest.raises(TypeError, match="titel"):
        HISTORY.plot(titel="Output")


def test_a_date_without_neighbours_is_marked():
    figure = HISTORY[HISTORY["date"].isin(DATES[[5, 6, 9]])].plot("y")
    assert figure.axes[0].lines[-1].get_markevery() == [False] * 4 + [True]


def test_csv_files_hold_no_formula(tmp_path):
    fit = ws.fit(DATA.set_axis(["=1+1", "-y", "r"], axis=1), 1, 2, draws=2)
    history, shocks = fit.decomposition(ws.Cholesky()), fit.shocks(ws.Cholesky())
    history.to_csv(tmp_path / "history.csv", index=False)
    saved = pd.read_csv(tmp_path / "history.csv")
    assert list(saved["component"].unique()) == ["'=1+1", "'-y", "r", "baseline"]
    assert_allclose(saved["value"], history["value"])
    assert history["response"][0] == "=1+1"
    for text in [
        history.astype({"response": "category"}).to_csv(),
        history.set_index(KEYS).to_csv(),
        history.pivot(index="date", columns=KEYS[1:], values="value").to_csv(),
        shocks.to_csv(columns=["=1+1"]),
    ]:
        cells = pd.read_csv(io.StringIO(text), header=None, dtype=str).to_numpy()
        assert "'=1+1" in cells and "=1+1" not in cells and "-y" not in cells
    assert HISTORY.to_csv(sep=";") == pd.DataFrame(HISTORY).to_csv(sep=";")
