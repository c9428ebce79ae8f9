"""Figures show the tables' numbers, and users' names stay text everywhere."""

import io

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from processes import frame, instrumented

import wildsvar as ws

NAMES = ["=SUM(A1)", r"US$ per \frac{A$", "<script>x</script>", '_R&D, "real" 100%']


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.fixture(scope="module")
def sample():
    return instrumented(np.random.default_rng(0), 300)


@pytest.fixture(scope="module")
def fit(sample):
    return ws.fit(sample[0], 1, 8, draws=200, rng=0)


@pytest.fixture(scope="module")
def awkward():
    data = frame(np.random.default_rng(0).standard_normal((100, 4)), NAMES)
    return ws.fit(data, 1, 4, draws=20, rng=0)


def shows(ax, values):
    return any(np.array_equal(line.get_ydata(), values) for line in ax.lines)


@pytest.mark.parametrize("kind", ["pointwise", "hac", "sup-t", "bonferroni"])
def test_each_panel_shows_exactly_its_rows_of_the_table(fit, kind):
    irf = fit.irf(ws.Cholesky(), "weighted").cumulative()
    figure, table = irf.plot([kind], 0.68), irf.bands(kind, 0.68)
    panels = {ax.get_title(): ax for ax in figure.axes}
    for (shock, response), rows in table.groupby(["shock", "response"]):
        ax = panels[f"{shock} \u2192 {response}"]
        assert all(shows(ax, rows[column]) for column in ["estimate", "lower", "upper"])
        assert shows(ax, [0, 0])
    assert figure.axes[-1].get_xlabel() == "Months"
    assert figure.legends[0].get_texts()[1].get_text().startswith("68% ")


def test_an_overlay_matches_variables_by_name(fit, sample):
    other = ws.fit(sample[0][["b", "a"]], 2, 5, draws=50, rng=0).irf(ws.Cholesky("a"))
    results = {"first": fit.irf(ws.Cholesky("a")), "_second": other}
    figure = ws.plot(results, {"_second": "sup-t"}, joint="all")
    assert shows(
        figure.axes[1], other.bands("sup-t", joint="all").query("response == 'b'").upper
    )
    assert [text.get_text() for text in figure.legends[0].get_texts()][:2] == list(
        results
    )


def test_drawing_into_given_axes_changes_no_settings(fit):
    before = dict(plt.rcParams)
    figure, axes = plt.subplots(2)
    assert fit.irf(ws.Cholesky("a")).plot(axes=axes) is figure
    assert plt.get_fignums() == [figure.number] and dict(plt.rcParams) == before
    with pytest.raises(ws.InputError, match="must hold 4"):
        fit.irf().plot(axes=axes)


def test_a_bad_request_leaves_no_figure(fit):
    for options in [{"bands": "wide"}, {"level": 90}, {"variables": "z"}]:
        with pytest.raises(ws.InputError):
            fit.irf().plot(**options)
    assert not plt.get_fignums()


def test_unbounded_sets_are_drawn_and_written_as_unbounded(fit):
    irf = fit.irf(ws.VolatilityIV("internal", "a"))
    assert (irf.bands("anderson-rubin", 0.99)["shape"] != "interval").any()
    figure = irf.plot("anderson-rubin", 0.99)
    assert "unbounded" in figure.legends[0].get_texts()[-1].get_text()
    assert any(collection.get_hatch() for collection in figure.axes[0].collections)
    assert r"\infty" in irf.to_latex(None, "anderson-rubin", 0.99)
    assert np.isinf(
        pd.read_csv(io.StringIO(irf.to_csv(None, "anderson-rubin", 0.99))).upper
    ).any()


def test_names_in_html(awkward):
    irf = awkward.irf(ws.Cholesky(NAMES[2]))
    named = awkward.bootstrap(lambda t: pd.Series(t.sigma[0], NAMES))
    for result in [awkward, irf, awkward.irf(), irf - irf, named]:
        page = result._repr_html_()
        assert (
            "<script>" not in page
            and "&lt;script&gt;" in page
            and "mathjax_ignore" in page
        )


def test_names_in_figures(awkward):
    irf = awkward.irf(ws.Cholesky(NAMES[1]))
    figure = ws.plot({NAMES[1]: irf, NAMES[3]: irf})
    figure.savefig(io.BytesIO())  # a name taken for a formula would fail to parse
    assert [ax.get_title().replace(r"\$", "$") for ax in figure.axes] == NAMES


def test_names_in_csv(awkward, tmp_path):
    irf = awkward.irf()
    irf.to_csv(tmp_path / "table.csv")
    table = pd.read_csv(tmp_path / "table.csv")
    assert list(table.response.unique()) == ["'=SUM(A1)", *NAMES[1:]]
    assert list(table.lower) == pytest.approx(list(irf.bands().lower), rel=1e-12)


def test_names_in_latex(awkward):
    header = awkward.irf().to_latex().splitlines()[3]
    assert header.replace(r"\&", "").count("&") == 4
    assert r"US\$ per \textbackslash{}frac\{A\$" in header and r"100\%" in header


def test_names_in_the_heading_and_the_foot_of_a_latex_table(awkward):
    noise = np.random.default_rng(1).standard_normal(len(awkward.residuals))
    shock = ws.LPIV((awkward.residuals[NAMES[1]] + noise).rename("%z_ж"), NAMES[1])
    with pytest.warns(UserWarning, match="pdfLaTeX"):
        text = awkward.multiplier(shock).to_latex(variables=NAMES[:1])
    assert r"Multipliers of US\$ per \textbackslash{}frac\{A\$" in text
    assert r"\%z\_\wsword" in text and r"\providecommand{\wsword}" in text


@pytest.mark.drives
def test_a_first_plot_leaves_a_notebooks_own_figures_working():
    from nbclient import NotebookClient
    from nbformat import v4

    cells = [
        "import wildsvar as ws\nfit = ws.fit(ws.datasets.us_quarterly(), 2, 4)\n"
        "fit.irf(ws.Cholesky('gdp')).plot()",
        "import matplotlib.pyplot as plt; plt.plot([1, 2]);",
    ]
    notebook = NotebookClient(
        v4.new_notebook(cells=list(map(v4.new_code_cell, cells)))
    ).execute()
    images = [
        sum("image/png" in o.get("data", {}) for o in c.outputs) for c in notebook.cells
    ]
    assert images == [1, 1]
