"""Figures and tables that a journal can print as they are."""

import io
import pickle
from itertools import combinations, product

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.colors import to_rgb
from matplotlib.text import Text
from numpy.testing import assert_allclose

import wildsvar as ws
from wildsvar.output.drawing import frame
from wildsvar.output.stacks import _component_fills
from wildsvar.studies.scoring import plot_study

pytestmark = [
    pytest.mark.filterwarnings("ignore::wildsvar.InferenceWarning"),
    pytest.mark.usefixtures("no_layout"),
]

RNG = np.random.default_rng(0)
SHOCKS = RNG.standard_normal((240, 3))
DATA = pd.DataFrame(SHOCKS + 0.5 * np.roll(SHOCKS, 1, (0, 1)), columns=["a", "b", "c"])
FIT = ws.fit(DATA, 2, 8, draws=100, rng=0)
IRF = FIT.irf(ws.Cholesky("b"), "weighted", 0.25)
CUT = "continues beyond the axis"


def saved(figure, form):
    figure.savefig(file := io.BytesIO(), format=form)
    return file.getvalue()


@pytest.mark.parametrize(
    ("own", "form"), [pytest.param(True, "eps", marks=pytest.mark.slow), (False, "pdf")]
)
def test_no_type_3_fonts_and_no_change_of_settings(own, form):
    before = dict(plt.rcParams)
    axes = None if own else plt.figure().subfigures(1, 2)[0].subplots()
    figure = pickle.loads(pickle.dumps(IRF.plot(variables="a", axes=axes)))
    file = saved(figure, form)
    assert b"/Type3" not in file and b"/FontType 3" not in file
    assert b"/FontFile2" in file or b"/FontType 42" in file
    assert dict(plt.rcParams) == before


def test_pages_of_one_file_have_no_type_3_fonts_and_spoil_no_other_page():
    figure, other = IRF.plot(variables="a"), plt.figure()
    other.suptitle("Z")
    with PdfPages(ours := io.BytesIO()) as pages:
        pages.savefig(figure)
    assert b"/Type3" not in ours.getvalue()
    assert not any(text.get_path_effects() for text in figure.findobj(Text))
    with (
        plt.rc_context({"pdf.compression": 0}),
        PdfPages(both := io.BytesIO()) as pages,
    ):
        pages.savefig(figure)
        pages.savefig(other)
    assert b"(Z)" in both.getvalue() and b"/Type3" in both.getvalue()


def legend(figure):
    return [text.get_text() for text in figure.legends[0].texts]


def titles(figure):
    return [ax.get_title() for ax in figure.axes if ax.get_visible()]


def ticks(axis):
    low, high = axis.get_view_interval()
    return [t for t in axis.get_majorticklocs() if low - 1e-12 <= t <= high + 1e-12]


def shows(ax, rows, column):
    points = rows[["horizon", column]].to_numpy()
    return any(np.array_equal(line.get_xydata(), points) for line in ax.lines)


def arrows(ax, marker):
    return [h for x in ax.lines if x.get_marker() == marker for h in x.get_xdata()]


def grey(color):
    return np.dot(to_rgb(color), [0.299, 0.587, 0.114])


@pytest.mark.parametrize(
    ("horizons", "expected"),
    [
        (3, [0, 1, 2, 3]),
        ((4, 7), [4, 5, 6, 7]),
        (range(2, 5), [2, 3, 4]),
        (np.array([8, 0, 4]), [0, 4, 8]),
    ],
)
def test_part_of_the_path_has_the_bands_of_the_whole(horizons, expected):
    (ax,) = IRF.plot("sup-t", variables="c", horizons=horizons).axes
    rows = IRF.bands("sup-t").query("response == 'c' and horizon in @expected")
    assert all(shows(ax, rows, column) for column in ["estimate", "lower", "upper"])
    assert ax.get_xlim() == (expected[0], expected[-1])


def test_every_figure_of_paths_takes_horizons_and_limits():
    short = ws.fit(DATA, 2, 2, draws=20).irf(ws.Cholesky("b"))
    options = {"horizons": (3, 6), "variables": ["a", "c"], "ylim": {"c": (0.1, 0.9)}}
    for figure in [
        ws.plot({"short": short, "long": IRF}, **options),
        IRF.plot_weights(**options),
        IRF.coverage(replications=2, progress=False).plot(**options),
    ]:
        free, held = figure.axes
        assert held.get_ylim() == (0.1, 0.9) != free.get_ylim()
        assert held.get_xlim() == free.get_xlim() == (3, 6)


def test_arrowheads_mark_exactly_where_the_limits_cut_a_band():
    rows = IRF.bands().query("response == 'c'")
    top = rows["upper"].median()
    figure = IRF.plot(variables="c", ylim=(None, top))
    (ax,) = figure.axes
    assert arrows(ax, "^") == list(rows["horizon"][rows["upper"] > top])
    assert not arrows(ax, "v") and ax.get_ylim()[0] < rows["lower"].min()
    assert CUT in legend(figure) and CUT not in legend(IRF.plot(None, ylim=(-9, 9)))
    low, high = IRF.plot(variables="c", ylim=(5, None)).axes[0].get_ylim()
    assert low == 5 < high


@pytest.mark.parametrize(
    "options",
    [
        *({"horizons": bad} for bad in [9, -1, 0, 2.5, True, "4", [], [3], (6, 2)]),
        *({"ylim": bad} for bad in [1, "ab", (2, 1), (0, np.nan), (0, 1, 2), {1, 2}]),
        {"ylim": {"z": (0, 1)}},
        {"ylim": {"a": 1}},
        {"ylim": {"a": (0, 1)}, "variables": "b"},
    ],
)
def test_bad_horizons_and_limits_are_refused_by_name(options):
    with pytest.raises(ws.InputError, match=next(iter(options))):
        IRF.plot(None, **options)
    assert not plt.get_fignums()


@pytest.fixture(scope="module")
def multiplier():
    """News moves spending from the second period on, and the multiplier is 0.7."""
    news, other, noise = np.random.default_rng(1).standard_normal((3, 400))
    g = np.convolve(news, [0.01, 0.01, 1])[:400] + 0.05 * other
    fit = ws.fit(pd.DataFrame({"g": g, "y": 0.7 * g + noise}), 2, 12, draws=100, rng=0)
    return fit.multiplier(ws.LPIV(news, "g"))


def test_a_multipliers_axis_shows_its_result(multiplier):
    rows = multiplier.bands().query("response == 'y'")
    assert np.ptp(rows[["lower", "upper"]].to_numpy()) > 10
    for bands in ["pointwise", "anderson-rubin"]:
        low, high = multiplier.plot(bands).axes[0].get_ylim()
        later = multiplier.bands(bands).query("response == 'y' and horizon >= 2")
        assert low < 0 < later["lower"].min() and later["upper"].max() < high < low + 5
    assert CUT in legend(multiplier.plot())
    for options in [{"ylim": (None, None)}, {"horizons": (2, 12)}]:
        assert CUT not in legend(multiplier.plot(**options))


def test_the_slack_multiplier_of_ramey_and_zubairy_can_be_read(shared):
    data = ws.read(shared / "data/ramey_zubairy2018.csv")
    fit = ws.fit(data[["g", "y"]], 4, 20, draws=300, rng=0)
    slack = fit.multiplier(ws.LPIV(data["newsy"], "g", when=data["slack"]))
    (ax,) = slack.plot().axes
    (low, high), rows = ax.get_ylim(), slack.bands().query("response == 'y'")
    assert high - low < 6 and rows["estimate"].between(low, high).all()
    assert low < rows["lower"][4:].min() and rows["upper"][4:].max() < high


def test_a_fixed_panel_is_left_out_unless_it_is_asked_for(multiplier):
    renamed = multiplier.rename("Spending", {"g": "G"})
    assert titles(renamed.plot(None)) == ["y"]
    assert titles(multiplier.coverage(replications=2, progress=False).plot()) == ["y"]
    assert titles(multiplier.plot(variables=["g", "y"])) == ["g", "y"]
    assert titles(multiplier.plot(axes=plt.subplots(2)[1])) == ["y", ""]
    raw = FIT.irf(ws.Cholesky("b"))
    gap = raw.cumulative("a") - raw.cumulative("c")  # b is summed on neither side
    assert titles(gap.plot()) == titles(gap.plot(axes=plt.subplots(2)[1])) == ["a", "c"]
    assert titles(gap.plot(axes=plt.subplots(3)[1])) == ["a", "b", "c"]
    assert len(titles(ws.plot({"gap": gap, "raw": raw}))) == 3
    assert len(titles((raw - raw).plot())) == 3


def test_one_result_is_filled_and_the_others_are_outlined():
    raw = FIT.irf(ws.Cholesky("b"), size=0.25)
    results = {"none": raw, "first": IRF, "second": raw, "third": raw.cumulative()}
    bands = dict.fromkeys(results, "pointwise") | {"none": None}
    figure = ws.plot(results, bands, variables="c")
    ((ax,), (filled, *outlined)) = figure.axes, figure.legends[0].get_patches()
    (fill,) = ax.collections
    upper = IRF.bands().query("response == 'c'")["upper"]
    assert np.isin(upper, fill.get_paths()[0].vertices).all()
    assert fill.get_facecolor()[0, 3] == 1  # EPS has no transparency
    edges = [line for line in ax.lines if line.get_linewidth() == 1]
    assert len(edges) == 4 and len({line.get_linestyle() for line in edges}) == 2
    for patch in outlined:
        assert patch.get_facecolor()[3] == 0
        assert grey(filled.get_facecolor()) - grey(patch.get_edgecolor()) > 0.3


def test_restricted_horizons_are_marked():
    shock = ws.Signs({"b": "+", "c": 0}, 1)
    irf = FIT.irf(shock, "var", horizon=4).rename(responses={"b": "B"})
    figure = irf.plot(None)
    spans = [{(p.get_x(), p.get_width()) for p in ax.patches} for ax in figure.axes]
    assert spans == [set(), {(0, 1)}, {(-0.3, 0.6)}]
    assert "restricted horizons" in legend(figure)
    assert legend(irf.plot(None, horizons=(2, 4))) == ["identified set"]


def test_titles_use_plain_words():
    def words(result, **options):
        figure = result.plot(None, variables="c", **options)
        return " ".join(figure.get_suptitle().split())

    assert words(IRF).endswith("; b rises by 0.25 on impact")
    assert words(-IRF, labels={"b": "Rate (%)"}).endswith(
        "Rate falls by 0.25 on impact"
    )
    assert "; Rate rises" in words(
        pickle.loads(pickle.dumps(IRF)), labels={"b": "Rate"}
    )
    measured = pd.Series(SHOCKS[:, 1] + SHOCKS[::-1, 0], name="news")
    observed = FIT.irf(ws.ObservedShock(measured))
    assert words(observed).endswith("the measured shock rises by 1")
    assert words(FIT.irf(ws.LPIV(measured, "b"))).endswith("instrumented by news")
    gap = FIT.irf(ws.Cholesky("a")) - FIT.irf(ws.Cholesky("b"))
    assert gap.labels.shocks == ("a - b",)


def test_no_panel_has_only_two_ticks():
    ax, rng = plt.subplots()[1], np.random.default_rng(0)
    for unit, first, length in product(
        ["months", "quarters", "years"], [0, 5], range(2, 62, 3)
    ):
        frame(ax, "", first + length, unit, first)
        ax.set_ylim(np.sort(rng.standard_normal(2)) * 10.0 ** rng.integers(-3, 4))
        assert len(ticks(ax.xaxis)) > 2 and len(ticks(ax.yaxis)) > 2
    dated = DATA.set_axis(pd.period_range("1960", periods=240, freq="Q"))
    history = ws.fit(dated, 1, 1, draws=2).decomposition(ws.Cholesky())
    for last in ["1970Q3", "1972", "1973", "1981"]:
        (ax,) = history.plot("a", dates=("1970", last), figsize=(3, 1)).axes
        assert len(ticks(ax.xaxis)) > 2 and len(ticks(ax.yaxis)) > 2


def test_a_long_legend_does_not_flatten_the_panels():
    results = {f"a result with a long name, number {k}": IRF for k in range(4)}
    one, many = (ws.plot(r, variables="a").get_figheight() for r in [IRF, results])
    assert many > one + 1
    assert ws.plot(results, variables="a", figsize=(5, 3)).get_figheight() == 3


def test_a_decomposition_with_a_panel_for_each_shock():
    history = FIT.decomposition(ws.Cholesky())
    figure = history.plot(["c", "a"], by_shock=True, ylim={"a": (-1, 1)})
    cells = [(shock, name) for name in "ca" for shock in "abc"]
    assert titles(figure) == [f"{shock} shock \u2192 {name}" for shock, name in cells]
    for ax, (shock, name) in zip(figure.axes, cells, strict=True):
        rows = history[history["response"] == name]
        (bars,) = ax.collections
        heights = [path.vertices[2, 1] for path in bars.get_paths()]
        assert_allclose(heights, rows["value"][rows["component"] == shock], atol=1e-12)
        baseline = rows["value"][rows["component"] == "baseline"].to_numpy()
        assert_allclose(ax.lines[-1].get_ydata(), DATA[name][2:] - baseline, atol=1e-9)
    limits = [ax.get_ylim() for ax in figure.axes]
    assert limits == [limits[0]] * 3 + [(-1, 1)] * 3
    for bad in [{"by_shock": "yes"}, {"horizons": 4}, {"ylim": 3}]:
        with pytest.raises(ws.InputError, match=next(iter(bad))):
            history.plot(**bad)


@pytest.mark.parametrize("count", [2, 4, 7, 40])
def test_the_fills_of_a_decomposition_differ_in_grey(count):
    for one, other in combinations(_component_fills(count, other=True), 2):
        gap = abs(grey(one["facecolor"]) - grey(other["facecolor"]))
        assert gap > 0.13 or one.get("hatch", "") != other.get("hatch", "")


@pytest.mark.slow
def test_a_study_is_saved_like_any_other_figure():
    table = pd.DataFrame({"horizon": range(4), "coverage": [0.88, 0.9, 0.91, 0.9]})
    figure = plot_study(table, measures=["coverage"])
    assert len(ticks(figure.axes[0].yaxis)) > 2
    assert b"/Type3" not in saved(figure, "pdf")
