"""Figures and tables that a journal can print as they are."""

import io
import pickle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.backends.backend_pdf import PdfPages

import wildsvar as ws

pytestmark = [
    pytest.mark.filterwarnings("ignore::wildsvar.InferenceWarning"),
    pytest.mark.usefixtures("no_layout"),
]

RNG = np.random.default_rng(0)
SHOCKS = RNG.standard_normal((240, 3))
DATA = pd.DataFrame(SHOCKS + 0.5 * np.roll(SHOCKS, 1, (0, 1)), columns=["a", "b", "c"])
FIT = ws.fit(DATA, 2, 8, draws=100, rng=0)
IRF = FIT.irf(ws.Cholesky("b"), "weighted", 0.25)


def saved(figure, form):
    figure.savefig(file := io.BytesIO(), format=form)
    return file.getvalue()


@pytest.mark.parametrize("own", [True, False])
def test_no_type_3_fonts_and_no_change_of_settings(own):
    before = dict(plt.rcParams)
    axes = None if own else plt.figure().subfigures(1, 2)[0].subplots()
    figure = pickle.loads(pickle.dumps(IRF.plot(variables="a", axes=axes)))
    pdf, eps = saved(figure, "pdf"), saved(figure, "eps")
    assert b"/Type3" not in pdf and b"/FontFile2" in pdf
    assert b"/FontType 3" not in eps and b"/FontType 42" in eps
    assert dict(plt.rcParams) == before


def test_pages_of_one_file_have_no_type_3_fonts_and_spoil_no_other_page():
    figure, other = IRF.plot(variables="a"), plt.figure()
    other.suptitle("Z")
    with PdfPages(ours := io.BytesIO()) as pages:
        pages.savefig(figure)
    assert b"/Type3" not in ours.getvalue()
    assert b"/FontFile2" in saved(figure, "pdf")  # its text is text again
    with (
        plt.rc_context({"pdf.compression": 0}),
        PdfPages(both := io.BytesIO()) as pages,
    ):
        pages.savefig(figure)
        pages.savefig(other)
    assert b"(Z)" in both.getvalue() and b"/Type3" in both.getvalue()
