"""The runner: known answers, workers, a real kill, a real cluster, files, bad input."""

import shutil
import sqlite3
import subprocess
import sys
import warnings
from contextlib import closing
from functools import partial
from pathlib import Path

import joblib
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from wildsvar.base.errors import InferenceWarning, InputError
from wildsvar.studies import monte_carlo
from wildsvar.studies.monte_carlo import load, run

TRUTH = [0.0, 1.0, 2.0]


def simulate(rng, sd=1.0):
    return rng.normal(TRUTH, sd)


def normal(sample, rng, z=1.6448536, shift=0.0):
    centre = sample + shift
    bounds = {"lower": centre - z, "upper": centre + z}
    return pd.DataFrame({"horizon": range(3), "estimate": centre, **bounds})


def noisy(sample, rng):
    return normal(sample, rng, z=1 + rng.random())


def picky(sample, rng):
    if sample[0] > 1:
        raise np.linalg.LinAlgError("too large")
    return normal(sample, rng)


def small(replications=20, **changes):
    arguments = {"simulate": simulate, "truth": TRUTH, "procedures": {"noisy": noisy}}
    arguments |= {"rng": 0, "progress": False}
    return run(replications=replications, **arguments | changes)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "new folder" / "étude #1?.sqlite"


@pytest.fixture
def importable_by_value():
    """Send this file's functions to workers whole, as a script's would be."""
    import cloudpickle

    cloudpickle.register_pickle_by_value(sys.modules[__name__])
    yield
    cloudpickle.unregister_pickle_by_value(sys.modules[__name__])


@pytest.mark.slow
def test_measures_match_their_exact_values():
    """2,000 replications; every tolerance is four Monte Carlo standard errors."""
    procedures = {"exact": normal, "biased": partial(normal, shift=0.5)}
    table = small(2000, procedures=procedures).table.set_index("procedure")
    exact, biased = table.loc["exact"], table.loc["biased"]
    np.testing.assert_allclose(exact["coverage"], 0.9, atol=4 * 0.0067)
    np.testing.assert_allclose(exact["path_coverage"], 0.9**3, atol=4 * 0.0099)
    np.testing.assert_allclose(biased["coverage"], 0.8579, atol=4 * 0.0078)
    np.testing.assert_allclose(biased["bias"], 0.5, atol=4 * 0.0224)
    np.testing.assert_allclose(exact["rmse"], 1, atol=4 * 0.0158)
    np.testing.assert_allclose(table[["median_length", "mean_length"]], 2 * 1.6448536)


def test_several_bands_and_responses_are_matched_by_label():
    truth = pd.DataFrame({"a": TRUTH, 7: [5.0, 5.0, 5.0]})
    calls = []

    def costly(sample, rng):
        calls.append(1)
        one = normal(np.array(TRUTH), rng)
        rows = pd.concat([one.assign(response=r) for r in (7, "unscored", "a")])[::-1]
        return {"narrow": rows, "wide": rows.assign(upper=np.inf)}

    table = small(4, truth=truth, procedures={"costly": costly}).table
    assert len(calls) == 4
    paths = table.groupby(["band", "response"])["path_coverage"].first().to_dict()
    assert paths == {
        ("narrow", "a"): 1, ("narrow", "7"): 0, ("wide", "a"): 1, ("wide", "7"): 1,
    }  # fmt: skip
    assert np.isinf(table.query("band == 'wide'")["median_length"]).all()


def test_two_rays_leave_out_their_gap(path):
    def rays(sample, rng):
        whole = normal(sample, rng, z=np.inf)
        return whole.assign(gap_lower=[np.nan, 0.5, 2.5], gap_upper=[np.nan, 1.5, 3])

    small(3, procedures={"rays": rays}, save=path)
    assert load(path).table["coverage"].tolist() == [1, 0, 1]


def test_procedures_do_not_affect_each_other():
    def vandal(sample, rng):
        sample += rng.random()
        return normal(sample, rng)

    both = small(procedures={"vandal": vandal, "noisy": noisy}).table
    assert_frame_equal(both[3:].reset_index(drop=True), small().table)


def test_any_number_of_workers_gives_the_same_results():
    assert_frame_equal(small(workers=2).records, small().records, check_exact=True)


@pytest.mark.drives
def test_a_local_dask_cluster_gives_the_same_results(path, importable_by_value):
    from distributed import Client, LocalCluster

    def which_process(sample, rng):
        import os

        return normal(np.full(3, float(os.getpid())), rng)

    with (
        LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        Client(cluster) as client,
        joblib.parallel_config(backend="dask"),
    ):  # fmt: skip
        small(8, save=path)
        study = small(save=path)
        used = small(procedures={"pid": which_process}).records["estimate"]
        workers = client.run(lambda: __import__("os").getpid())
    assert set(used) <= set(workers.values())
    assert_frame_equal(study.records, small().records, check_exact=True)


def test_failures_are_counted_and_explained():
    def sometimes_nan(sample, rng):
        bands = {"always": normal(sample, rng)}
        bands["nan"] = bands["always"].assign(upper=np.nan if sample[0] > 1 else 9)
        return bands | ({} if sample[0] > 1 else {"absent": bands["always"]})

    procedures = {"picky": picky, "some": sometimes_nan, "never": lambda y, rng: 1 / 0}
    with pytest.warns(InferenceWarning) as caught:
        study = small(60, procedures=procedures)
    first = study.records.query("band == 'always' and horizon == 0")
    large = first.query("estimate > 1")["replication"].tolist()
    assert large and len(caught) == 3
    assert f"'picky' failed in {len(large)} of 60" in str(caught[0].message)
    failed = study.failures.groupby(["procedure", "band"])["replication"].agg(list)
    assert failed.to_dict() == {
        ("picky", ""): large, ("some", "nan"): large, ("some", "absent"): large,
        ("never", ""): list(range(60)),
    }  # fmt: skip
    table = study.table
    assert (table["replications"] + table["failed"] == 60).all()
    assert table.query("procedure == 'never'")["coverage"].isna().all()
    assert "LinAlgError: too large" in set(study.failures["error"])


def test_a_failed_simulation_is_a_failure_of_every_procedure():
    with pytest.warns(InferenceWarning, match="In simulate, ZeroDivisionError"):
        study = small(3, simulate=lambda rng: 1 / 0)
    assert len(study.failures) == 3 and study.records.empty


def test_inference_warnings_of_replications_are_silent():
    def worried(sample, rng):
        warnings.warn("weak", InferenceWarning, stacklevel=1)
        return normal(sample, rng)

    with warnings.catch_warnings(action="error"):
        assert small(procedures={"worried": worried}).failures.empty


KILLED = """
import sys
from test_monte_carlo import small
small(10**6, save=sys.argv[1], progress=lambda done, total: print(done, flush=True))
"""


def test_a_killed_study_resumes_with_nothing_lost_or_doubled(path):
    saved = 0
    for _ in range(2):
        with subprocess.Popen(
            [sys.executable, "-c", KILLED, path],
            cwd=Path(__file__).parent, stdout=subprocess.PIPE, text=True,
        ) as child:  # fmt: skip
            reported = next(int(line) for line in child.stdout if int(line) == 15)
            child.kill()
        assert child.returncode != 0
        assert load(path).replications >= saved + reported
        saved = load(path).replications

    totals = []
    study = small(saved + 10, save=path, progress=lambda _, total: totals.append(total))
    assert set(totals) == {10}
    assert_frame_equal(study.records, small(saved + 10).records, check_exact=True)


def test_an_interrupt_keeps_the_work_and_no_seed_takes_the_saved_one(path):
    def interrupt(done, total):
        if done == 5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        small(save=path, progress=interrupt)
    assert load(path).replications == 5
    assert_frame_equal(small(save=path, rng=None).records, small().records)
    assert_frame_equal(small(7, save=path).records, small(7).records)
    assert load(path).replications == 20


def test_a_fault_of_the_machine_is_not_saved_as_a_failure(path):
    def starved(sample, rng):
        if sample[0] > 1:
            raise MemoryError
        return noisy(sample, rng)

    with pytest.raises(MemoryError):
        small(60, save=path, procedures={"noisy": starved})
    assert_frame_equal(small(60, save=path).table, small(60).table)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"rng": 1}, "rng differs"),
        ({"truth": [0, 1, 2.001]}, "truth differs"),
        ({"truth": [0, 1]}, "truth differs"),
        ({"settings": {"periods": 5}}, "periods"),
        ({"procedures": {"other": noisy}}, "its procedures are"),
        ({"procedures": {"noisy": normal}}, "no longer gives"),
        ({"simulate": partial(simulate, sd=1.001)}, "no longer gives"),
    ],
)
@pytest.mark.parametrize("replications", [5, 9])
def test_work_from_other_settings_is_refused_and_kept(
    path, change, reason, replications
):
    small(5, save=path)
    before = path.read_bytes()
    with pytest.raises(InputError, match=reason):
        small(replications, save=path, **change)
    assert path.read_bytes() == before


def test_mending_a_rare_failure_makes_another_study(path):
    with pytest.warns(InferenceWarning):
        small(60, save=path, procedures={"mine": picky})
    with pytest.raises(InputError, match="no longer gives"):
        small(70, save=path, procedures={"mine": normal})


def test_a_mistake_before_the_first_result_does_not_claim_the_file(path):
    with pytest.raises(InputError, match="no row for"):
        small(truth=[*TRUTH, 3], save=path)
    assert small(save=path).replications == 20


@pytest.mark.parametrize("moment", [0, 2])
def test_two_runs_cannot_share_a_file(path, moment):
    def second_run(done, total):
        if done == moment:
            small(6, save=path)

    with pytest.raises(InputError, match="Another run"):
        small(save=path, progress=second_run)
    assert_frame_equal(load(path).records, small(6).records)


def test_format_1_still_opens(tmp_path):
    """The file was written by the first release. It must never be regenerated."""
    copy = shutil.copy(Path(__file__).parent / "data/study_v1.sqlite", tmp_path)
    with pytest.warns(InferenceWarning, match="'picky' failed in 1 of 4"):
        study = load(copy)
    assert study.settings == {"note": "format 1"}
    assert study.failures.to_numpy().tolist() == [
        [2, "picky", "", "ValueError: the third sample"]
    ]
    table = study.table.set_index(["procedure", "band"]).sort_index()
    assert table.loc["both", "interval"]["coverage"].tolist() == [0.5, 0.75]
    assert table.loc["both", "rays"]["coverage"].tolist() == [1, 0]
    assert table.loc["both", "interval"]["bias"].tolist() == [1.5, 0.5]
    assert set(table["response"]) == {"gdp"}


def test_other_files_are_refused_and_kept(tmp_path):
    text, other, newer, cut = (tmp_path / name for name in "abcd")
    text.write_text("date,gdp\n2000,1\n" * 20)
    small(2, save=newer)
    cut.write_bytes(newer.read_bytes()[:5000])
    for file, change in [
        (other, "CREATE TABLE t (x)"),
        (newer, "PRAGMA user_version=2"),
    ]:
        with closing(sqlite3.connect(file)) as database:
            database.execute(change)
    for file, reason in [
        (text, "not a database"), (other, "another program"), (newer, "Upgrade"),
        (cut, "cannot be used"),
    ]:  # fmt: skip
        before = file.read_bytes()
        with pytest.raises(InputError, match=reason):
            small(save=file)
        assert file.read_bytes() == before
    with pytest.raises(InputError, match="no saved study"):
        load(tmp_path / "missing")
    assert not (tmp_path / "missing").exists()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"replications": 0}, "replications"),
        ({"simulate": lambda: 0}, r"function of \(rng\)"),
        ({"simulate": np.zeros(3)}, r"function of \(rng\)"),
        ({"procedures": normal}, "dict from names"),
        ({"procedures": {}}, "dict from names"),
        ({"procedures": {"a": lambda sample: 0}}, r"\(sample, rng\)"),
        ({"procedures": {"a": lambda y, rng: y}}, "returned ndarray"),
        ({"procedures": {"a": lambda y, rng: {}}}, "returned dict"),
        (
            {"procedures": {"a": lambda y, rng: pd.concat([normal(y, rng)] * 2)}},
            "several",
        ),
        ({"truth": []}, "finite numbers"),
        ({"truth": [0, np.nan]}, "finite numbers"),
        ({"truth": np.zeros((3, 2, 2))}, "column per response"),
        ({"truth": pd.Series([0, 1], index=[1, 1])}, "several rows"),
        ({"truth": pd.DataFrame({"gdp": TRUTH})}, "columns response, horizon"),
        ({"settings": {"f": print}}, "settings may hold"),
        ({"save": "."}, "is a folder"),
        ({"save": True}, "give its path"),
    ],
)
def test_bad_input(change, message):
    with pytest.raises(InputError, match=message):
        small(**change)


def test_the_figure_shows_the_table_and_keeps_names_as_text():
    names = ["_mine", r"$\oops$ & co"]
    shown = ["_mine", r"\$\oops\$ & co"]
    study = small(procedures=dict(zip(names, [noisy, normal], strict=True)))
    figure = study.plot(0.9)
    figure.canvas.draw()
    for axes, measure in zip(figure.axes, ["coverage", "median_length"], strict=True):
        drawn = np.concatenate([line.get_ydata() for line in axes.lines[:2]])
        np.testing.assert_array_equal(drawn, study.table[measure])
    assert [text.get_text() for text in figure.legends[0].get_texts()] == shown
    plt.close(figure)
    with pytest.raises(InputError, match="several rows"):
        monte_carlo.plot_study(study.table, lines=[])
    with pytest.raises(InputError, match="measures"):
        study.plot(measures=["size"])
