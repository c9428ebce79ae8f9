"""Seeded miniatures of the paper's studies, through the command that runs them."""

import runpy
from pathlib import Path

import numpy as np
import pytest

from wildsvar.studies.saved import read_results

ROOT = Path(__file__).parents[1]
main = runpy.run_path(str(ROOT / "tools/studies.py"))["main"]


def miniature(study, folder, replications, draws):
    """A small run, beside the published table's rows with the same labels."""
    output = folder / "table.csv"
    sizes = f"--workers 1 --replications {replications} --draws {draws}".split()
    main([study, *sizes, "--saved", str(folder), "--output", str(output)])
    small = read_results(output)
    full = read_results(ROOT / f"nbs/studies/results/{study}.csv")
    assert list(small.columns) == list(full.columns)
    labels = [*full.loc[:, :"replications"].columns[:-1], "horizon"]
    assert small[labels].equals(full[labels])
    assert (small["replications"] == replications).all()
    assert not full["failed"].any()
    return small, full


@pytest.mark.slow
def test_the_ar1_miniature_resembles_the_published_table(tmp_path):
    small, full = miniature("ar1", tmp_path, replications=2, draws=200)
    # A length at h <= 5 varies by up to 30% between samples; these average 32 of them.
    short = full["horizon"].le(5) & full["rho"].gt(0.9)
    ratio = np.log(small["median_length"] / full["median_length"])[short]
    assert ratio.groupby(full["method"]).mean().abs().max() < 0.2


def test_the_smets_wouters_miniature_resembles_the_published_table(tmp_path):
    small, full = miniature("smets_wouters", tmp_path, replications=2, draws=200)
    # A sample's lengths vary together by about 15%; these average four samples.
    ratio = np.log(small["mean_length"] / full["mean_length"])
    assert ratio.groupby(full["estimator"]).mean().abs().max() < 0.3


def test_a_small_run_cannot_overwrite_the_published_table(capsys):
    with pytest.raises(SystemExit):
        main(["ar1", "--replications", "2"])
    assert "give --output" in capsys.readouterr().err
