"""Figures for a paper, and sums of only some variables."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import wildsvar as ws
from wildsvar.cli import main

RNG = np.random.default_rng(0)
SHOCKS = RNG.standard_normal((240, 3))
DATA = pd.DataFrame(SHOCKS + 0.5 * np.roll(SHOCKS, 1, (0, 1)), columns=["a", "b", "c"])
PROXY = SHOCKS[:, 1] + RNG.standard_normal(240)
FIT = ws.fit(DATA, 2, 6, draws=200, rng=0)
QUICK = {"replications": 19, "progress": False}
RESULTS = {
    "Cholesky": lambda: FIT.irf(ws.Cholesky()),
    "weighted": lambda: FIT.irf(ws.Cholesky("b"), "weighted"),
    "proxy": lambda: FIT.irf(ws.ProxyIV(PROXY, "b")),
    "LP-IV": lambda: FIT.irf(ws.LPIV(PROXY, "b")),
    "difference": lambda: FIT.irf(ws.ProxyIV(PROXY, "b")) - FIT.irf(ws.Cholesky("b")),
    "signs": lambda: FIT.irf(ws.Signs({"a": "+", "b": "+"}), size="sd"),
}


def assert_spliced(some, plain, every):
    """`some` has the sums of a and c from `every`, and b from `plain`."""
    for kind in some._inference.kinds:
        found, *parts = (r.bands(kind) for r in [some, plain, every])
        expected = parts[0].where(found["response"] == "b", parts[1], axis=0)
        pd.testing.assert_frame_equal(found, expected, atol=1e-9)


@pytest.mark.parametrize("name", RESULTS)
def test_sums_of_some_variables(name):
    plain = RESULTS[name]()
    some, every = plain.cumulative(["c", "a"]), plain.cumulative()
    assert_spliced(some, plain, every)
    assert_spliced(plain.cumulative("a").cumulative("c"), plain, every)
    if name != "signs":
        calibrated = plain.calibrated(**QUICK)
        for route in [some.calibrated(**QUICK), calibrated.cumulative(["a", "c"])]:
            assert_spliced(route, calibrated, calibrated.cumulative())
        truths = [
            r.coverage(replications=2, progress=False) for r in [some, plain, every]
        ]
        b = truths[0]["response"] == "b"
        assert_allclose(
            truths[0]["truth"], np.where(b, *(t["truth"] for t in truths[1:]))
        )


def test_sums_are_named_in_the_figure_and_bad_names_are_refused():
    irf = RESULTS["weighted"]()
    titles = [ax.get_title() for ax in irf.cumulative(["a"]).plot().axes]
    assert titles == ["a, cumulative", "b", "c"]
    twice = irf.cumulative("a").cumulative("b").calibrated(**QUICK)
    gap = irf.cumulative("a") - FIT.irf(ws.Cholesky("b")).cumulative("a")
    assert "a, b cumulated" in str(twice) and "a cumulated" in str(gap)
    assert irf.cumulative(list(DATA)).labels == irf.cumulative().labels
    for bad, words in [([], "empty"), (["z"], "'z'")]:
        with pytest.raises(ws.InputError, match=words):
            irf.cumulative(bad)
    raw = FIT.irf(ws.Cholesky("b"))
    unlike = (raw.cumulative("a") - raw.cumulative("c")).calibrated(**QUICK)
    largest = unlike.bands().groupby("response")["se"].max()
    assert largest["b"] == 0 < largest[["a", "c"]].min()  # b is summed on neither side


def test_nested_bands_are_drawn_and_can_be_told_apart():
    irf = RESULTS["weighted"]()
    figure = irf.plot(["pointwise", "sup-t"], level=[0.68, 0.9])
    lines = [line.get_ydata() for line in figure.axes[2].lines]
    for level in [0.68, 0.9]:
        upper = irf.bands("sup-t", level).query("response == 'c'")["upper"]
        assert any(np.array_equal(line, upper) for line in lines)
    legend = figure.legends[0]
    assert [text.get_text() for text in legend.get_texts()][1:] == [
        "90% sup-t",
        "68% sup-t",
        "90% pointwise",
        "68% pointwise",
    ]
    greys = [np.mean(patch.get_facecolor()[:3]) for patch in legend.get_patches()]
    assert np.diff(greys).max() < -0.1


def test_display_names_stay_text_and_the_size_is_kept():
    labels = {"a": "US$ per A$ (%)", "b": "Rate (points)", "elsewhere": "Unused"}
    irf, options = RESULTS["weighted"](), {"labels": labels, "figsize": (4, 7)}
    figures = [
        ws.plot({"one": irf, "two": irf}, **options),
        FIT.decomposition(ws.Cholesky()).plot(**options),
        irf.coverage(replications=2, progress=False).plot(**options),
    ]
    for figure in figures:
        titles = [ax.get_title() for ax in figure.axes]
        assert titles == [r"US\$ per A\$ (%)", "Rate (points)", "c"]
        assert tuple(figure.get_size_inches()) == (4, 7)
    assert "to the Rate shock" in figures[0].get_suptitle()


@pytest.mark.parametrize(
    ("labels", "names"),
    [
        (["Rate (3m)", "Rate [10y]", "GDP (%)"], ["Rate (3m)", "Rate [10y]", "GDP"]),
        (["Rate", "Rate", "Rate (%)"], ["Rate (a)", "Rate (b)", "Rate (%)"]),
        (["c (%)", "c"], ["c (%)", "c (b)", "c"]),
    ],
)
def test_two_shocks_never_share_a_name(labels, names):
    labels, every = dict(zip("abc", labels, strict=False)), FIT.irf(ws.Cholesky())
    coverage = every.coverage(replications=2, progress=False)
    for figure in [every.plot(None, labels=labels), coverage.plot(labels=labels)]:
        titles = [ax.get_title() for ax in figure.axes]
        assert [title.partition(" \u2192")[0] for title in titles[:3]] == names
        assert len(set(titles)) == 9
    legend = FIT.decomposition(ws.Cholesky()).plot("a", labels=labels).legends[0]
    assert [text.get_text() for text in legend.texts[:3]] == [
        f"{n} shock" for n in names
    ]
    figure = FIT.irf(ws.Cholesky("b")).plot(None, variables="c", labels=labels)
    assert f"to the {names[1]} shock" in figure.get_suptitle()


def test_the_fact_on_sums_follows_the_summed_responses():
    plain = FIT.irf(ws.Cholesky("b"))
    labels = plain.cumulative("a").cumulative("c").labels
    assert labels.summed == ("a", "c")
    assert labels.facts == (*plain.labels.facts, ("Sums", "a, c cumulated"))
    assert replace(labels, summed=()) == plain.labels
    assert replace(plain.labels, summed=("a", "c")) == labels


def test_latex_says_what_the_numbers_are():
    one, other = RESULTS["LP-IV"](), FIT.irf(ws.Cholesky("b"))
    ratio, shares = FIT.multiplier(ws.LPIV(PROXY, "b")), FIT.fevd(ws.Cholesky("b"))
    results = [
        (other, {"response"}),
        (ratio, {"multiplier"}),
        (ratio - ratio, {"difference", "multiplier"}),
        (shares, {"share"}),
        (shares - shares, {"difference", "share"}),
        (other.cumulative(), {"cumulative", "response"}),
        (other.cumulative("a"), {"cumulative", "response"}),
        (one - other, {"difference"}),
        ((one - other).cumulative(), {"cumulative", "difference"}),
        (one.cumulative() - other.cumulative(), {"cumulative", "difference"}),
        (other.calibrated(**QUICK), {" calibrated", "response"}),
        (RESULTS["signs"](), {"identified set", "response"}),
    ]
    every = set().union(*(words for _, words in results))
    for result, words in results:
        printed = result.to_latex().partition(r"\toprule")[2].lower()
        assert {word for word in every if word in printed} == words
        assert r"90\% pointwise" in printed
    assert "cumul" not in other.cumulative("a").to_latex(variables="b")
    assert r"68\% sup-{}t,{} whole path" in other.to_latex(None, "sup-t", 0.68)
    assert "Bonferroni,{} all paths" in other.to_latex(None, "bonferroni", joint="all")


@pytest.mark.parametrize(
    "options",
    [
        {"level": []},
        {"level": [0.9, 68]},
        {"labels": ["A", "B", "C"]},
        {"labels": {"z": "Z"}},
        {"figsize": 7},
        {"figsize": (700, 400)},
    ],
)
def test_bad_options_are_refused_by_name(options):
    with pytest.raises(ws.InputError, match=next(iter(options))):
        RESULTS["weighted"]().plot(**options)


def test_the_command_writes_vector_figures_too(tmp_path):
    DATA.to_csv(tmp_path / "data.csv", index=False)
    flags = ["--shock", "b", "--draws", "50", "-o", str(tmp_path)]
    assert main([str(tmp_path / "data.csv"), *flags]) == 0
    assert (tmp_path / "responses.pdf").read_bytes().startswith(b"%PDF")
    assert b"<svg" in (tmp_path / "responses.svg").read_bytes()

    own, earlier = tmp_path / "calibrated.pdf", tmp_path / "calibrated.svg"
    own.write_text("a figure of the user's")
    earlier.write_bytes((tmp_path / "responses.svg").read_bytes())
    assert main([str(tmp_path / "data.csv"), *flags]) == 0
    assert own.exists() and not earlier.exists()
