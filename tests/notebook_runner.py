"""What runs in a notebook's own process, which need not import the tests."""

import gc
import os
import sys

import wildsvar as ws


def run(notebook, data, skipped, replications):
    """What `nbdev-test notebook` does, without the cells whose flags are `skipped`.

    - `replications`: another default for `calibrated`, if any
    """
    import nbdev.test
    from IPython.core import pylabtools

    gc.freeze()  # so that no collection walks through the libraries, and copies them
    gc.set_threshold(20_000)
    # Joblib's idle workers would keep a copied process alive for minutes.
    os.environ |= {"WILDSVAR_DATA": str(data), "JOBLIB_MULTIPROCESSING": "0"}
    # Nobody would see the pictures, and an error in making one fails no cell.
    pylabtools.print_figure = lambda *_, **__: None
    if replications:
        ws.Responses.calibrated.__kwdefaults__["replications"] = replications
    passed, _ = nbdev.test.test_nb(notebook, skip_flags=skipped)
    sys.exit(0 if passed else 1)
