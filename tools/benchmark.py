"""Time wildsvar beside its peers: python tools/benchmark.py (needs the `bench` extra).

Every job runs in a process of its own, once on one thread and once on all. The table
is printed and saved to nbs/guide/benchmark.csv, which the page on speed reads.
"""

import argparse
import io
import itertools
import json
import os
import platform
import statistics
import subprocess
import sys
import time
import warnings
from collections.abc import Callable
from functools import partial
from importlib import metadata, util
from pathlib import Path
from typing import Any

RESULTS = Path(__file__).parents[1] / "nbs/guide/benchmark.csv"
THREADS = ["OMP", "OPENBLAS", "MKL", "RAYON", "NUMBA"]
LAGS, HORIZON, DRAWS = 12, 60, 1000
Job = Callable[[], object]


def simulated(periods: int = 900, n: int = 6) -> Any:
    """A persistent VAR with correlated innovations."""
    import numpy as np
    import pandas as pd

    rng = np.random.default_rng(0)
    lag = 0.9 * np.eye(n) + 0.07 / n
    y = rng.standard_normal((periods, n)) @ (np.eye(n) + 0.3 * np.tri(n, k=-1)).T
    for t in range(1, periods):
        y[t] += lag @ y[t - 1]
    return pd.DataFrame(y).add_prefix("y")


def ours(data: Any, shock: str | None, estimator: str = "lp", **options: Any) -> Job:
    import wildsvar as ws

    options = {"lags": LAGS, "horizon": HORIZON, "draws": DRAWS, "rng": 0} | options
    return lambda: (
        ws.fit(data, **options).irf(ws.Cholesky(shock), estimator).bands("sup-t")
    )


def ours_again(new_shock: bool) -> Job:
    """A further request to a fit that has answered one already."""
    import wildsvar as ws

    fit = ws.fit(simulated(), LAGS, HORIZON, draws=DRAWS, rng=0)
    irf = fit.irf(ws.Cholesky("y3"))
    irf.bands("sup-t")
    if new_shock:
        return lambda: fit.irf(ws.Cholesky("y2")).bands("sup-t")
    return lambda: irf.bands("sup-t", 0.68)


def product(shocks: int) -> Job:
    """The product of multipliers and scores, which no implementation can avoid."""
    import numpy as np

    rng, rows = np.random.default_rng(0), 900 - LAGS
    scores, multipliers = (
        rng.random((HORIZON * 6 * shocks, rows)),
        rng.random((DRAWS, rows)),
    )
    return lambda: scores @ multipliers.T


def us_monthly() -> Any:
    """From the FRED tables in the folder WILDSVAR_DATA, or else downloaded."""
    import wildsvar as ws

    folder, tables = os.environ.get("WILDSVAR_DATA"), ["monthly", "quarterly"]
    files = [ws.read(f"{folder}/fred_{name}.csv") for name in tables] if folder else []
    return ws.datasets.us_monthly(*files)[:"2024"]


def simulation(method: str, estimator: str = "lp", us: bool = False) -> Job:
    """From the data to the result of `calibrated` or `coverage`, with its defaults."""
    import wildsvar as ws

    data, shock, trend = (
        (us_monthly(), "fed_funds", 6) if us else (simulated(), "y3", 0)
    )
    workers = 1 if os.environ.get("OMP_NUM_THREADS") == "1" else -1

    def job() -> object:
        fit = ws.fit(data, LAGS, HORIZON, trend=trend, draws=DRAWS, rng=0)
        irf = fit.irf(ws.Cholesky(shock), estimator)
        result = getattr(irf, method)(workers=workers, progress=False)
        return result.bands("sup-t") if method == "calibrated" else result

    return job


def calibration(kind: str) -> Job:
    """The standard job's calibration, for another kind of shock or with controls."""
    import numpy as np
    import pandas as pd

    import wildsvar as ws

    data, noise = simulated(), np.random.default_rng(1).standard_normal((2, 900))
    series = data["y3"].diff().fillna(0) + noise[0]
    controls = pd.DataFrame({"control": noise[1], "dummy": 1.0 * (data.index > 870)})
    shock = {
        "observed shock": ws.ObservedShock(series),
        "LP-IV": ws.LPIV(series, "y3"),
        "LP-IV that ends early": ws.LPIV(series[:700], "y3"),
        "state": ws.ObservedShock(series, when=data["y0"] > 0),
        "controls": ws.Cholesky("y3"),
    }[kind]
    exog = controls if kind == "controls" else None
    workers = 1 if os.environ.get("OMP_NUM_THREADS") == "1" else -1

    def job() -> object:
        irf = ws.fit(data, LAGS, HORIZON, exog=exog, draws=DRAWS, rng=0).irf(shock)
        return irf.calibrated(workers=workers, progress=False).bands("sup-t")

    return job


def large_system(variables: int) -> Job:
    return ours(simulated(500, variables), "y3", "weighted", lags=4, horizon=20)


def multiplier() -> Job:
    """Ramey and Zubairy's, on their table in WILDSVAR_DATA or one of its size."""
    import wildsvar as ws

    path = Path(os.environ.get("WILDSVAR_DATA", "."), "ramey_zubairy2018.csv")
    names = ["newsy", "g", "y"]
    table = (
        ws.read(path) if path.exists() else simulated(508, 3).set_axis(names, axis=1)
    )
    data, shock = table[["g", "y"]], ws.LPIV(table["newsy"], "g")
    return lambda: ws.fit(data, 4, 20, rng=0).multiplier(shock).bands("sup-t")


def signs() -> Job:
    """Uhlig's sets and bands, on his table in WILDSVAR_DATA or one of its size."""
    import wildsvar as ws

    path = Path(os.environ.get("WILDSVAR_DATA", "."), "uhlig2005.csv")
    names = ["y", "yd", "p", "i", "rnb", "rt"]
    data = ws.read(path) if path.exists() else simulated(468).set_axis(names, axis=1)
    shock = ws.Signs({"i": "+", "yd": "-", "p": "-", "rnb": "-"}, horizons=5)
    return lambda: (
        ws.fit(data, LAGS, HORIZON, rng=0).irf(shock, size="sd").bands("sup-t")
    )


def firms(units: int) -> Any:
    """A persistent panel of 80 dates, with each unit's own shock."""
    import numpy as np
    import pandas as pd
    from scipy.signal import lfilter

    x, error = np.random.default_rng(0).standard_normal((2, units, 80))
    columns = {"y": lfilter([1], [1, -0.9], x + error).ravel(), "x": x.ravel()}
    index = pd.MultiIndex.from_product([range(units), range(80)], names=["unit", "t"])
    return pd.DataFrame(columns, index)


def countries() -> Any:
    """The Jorda-Schularick-Taylor panel in WILDSVAR_DATA, or one of its size."""
    import pandas as pd

    path = Path(os.environ.get("WILDSVAR_DATA", "."), "jst_r6.csv")
    if path.exists():
        return pd.read_csv(path, index_col=[0, 1])
    index = pd.MultiIndex.from_product([range(18), range(151)], names=["iso", "year"])
    return simulated(len(index), 3).set_axis(index)


def panel(units: int | None, calibrated: bool = False) -> Job:
    """So many firms and their shock, or the countries and their last Cholesky shock."""
    import wildsvar as ws

    table = firms(units) if units else countries()
    data, lags, horizon = (table[["y"]], 4, 20) if units else (table, 2, 8)
    workers = 1 if os.environ.get("OMP_NUM_THREADS") == "1" else -1

    def job() -> object:
        shock = ws.ObservedShock(table["x"]) if units else ws.Cholesky(data.columns[-1])
        irf = ws.fit(data, lags, horizon, time_effects=True, rng=0).irf(shock)
        irf = irf.calibrated(workers=workers, progress=False) if calibrated else irf
        return irf.bands("sup-t")

    return job


def pyfixest(units: int | None) -> Job:
    """The same regressions, one by one, with errors that are clustered by date."""
    from pyfixest import feols

    table = firms(units) if units else countries()
    responses, lags, horizon = (["y"], 4, 20) if units else (list(table), 2, 8)
    (unit, date), by_unit = table.index.names, table.groupby(level=0)
    past = [by_unit.shift(lag).add_suffix(f"_{lag}") for lag in range(1, lags + 1)]
    rows = (table[["x"]] if units else table).join(past)
    formula = f"lead ~ {' + '.join(rows)} | {unit} + {date}"
    first = 0 if units else 1  # the Cholesky shock's impacts need no regression

    def job() -> None:
        for name, h in itertools.product(responses, range(first, horizon + 1)):
            data = rows.assign(lead=by_unit[name].shift(-h)).reset_index()
            feols(formula, data, vcov={"CRV1": date})

    return job


def reading(package: str, rows: int) -> Job:
    """A CSV file of 130 daily series."""
    import pandas as pd

    import wildsvar as ws
    from wildsvar.dates.spellings import meanings
    from wildsvar.files.numbers import _readings

    table = simulated(rows, 130).set_axis(pd.date_range("1990", periods=rows))
    content = table.to_csv(index_label="date", float_format="%.4f").encode()
    read = ws.read if package == "wildsvar" else pd.read_csv

    def job() -> object:
        meanings.cache_clear()  # a user reads a file once
        _readings.cache_clear()
        return read(io.BytesIO(content))

    return job


def tsecon(data: Any) -> Job:
    from tsecon import var_irf_bands

    options = {"method": "bootstrap", "band": "sup-t", "alpha": 0.1, "n_boot": DRAWS}
    return lambda: var_irf_bands(data.to_numpy(), LAGS, HORIZON, **options)


def statsmodels() -> Job:
    from statsmodels.tsa.api import VAR

    data, options = simulated(), {"orth": True, "repl": DRAWS, "signif": 0.1}
    return lambda: VAR(data).fit(LAGS).irf(HORIZON).errband_mc(**options)


def localproj() -> Job:
    from localproj import lp

    data = simulated()
    lags = [f"l({name}, 1:{LAGS})" for name in data]
    formula = f"{' + '.join(data)} ~ {' + '.join([*data.columns[:4], *lags])}"
    options = {"horizons": range(1, HORIZON + 1), "sample": "common", "vcov": "hc1"}
    return lambda: lp(formula, data, shock="y3", **options).tidy(
        0.9, band="sup-t", draws=DRAWS
    )


def importing(modules: str) -> Job:
    command = [sys.executable, "-c", f"import {modules}"]
    return partial(subprocess.run, command, check=True)


JOBS: dict[tuple[str, str], Callable[[], Job]] = {
    ("wildsvar", "all shocks"): lambda: ours(simulated(), None),
    ("wildsvar", "one shock"): lambda: ours(simulated(), "y3"),
    ("tsecon", "all shocks"): lambda: tsecon(simulated()),
    ("statsmodels", "all shocks"): statsmodels,
    ("localproj", "one shock"): localproj,
    ("wildsvar", "US, weighted"): lambda: ours(
        us_monthly(), "fed_funds", "weighted", trend=6
    ),
    ("tsecon", "US"): lambda: tsecon(us_monthly()),
    ("wildsvar", "weighted"): lambda: ours(simulated(), "y3", "weighted"),
    ("wildsvar", "calibrated"): partial(simulation, "calibrated"),
    ("wildsvar", "calibrated and weighted"): partial(
        simulation, "calibrated", "weighted"
    ),
    **{
        ("wildsvar", f"calibrated, {kind}"): partial(calibration, kind)
        for kind in [
            "observed shock",
            "LP-IV",
            "LP-IV that ends early",
            "state",
            "controls",
        ]
    },
    ("wildsvar", "US, calibrated"): partial(simulation, "calibrated", us=True),
    ("wildsvar", "coverage"): partial(simulation, "coverage"),
    ("wildsvar", "weighted, 20 variables"): partial(large_system, 20),
    ("wildsvar", "weighted, 40 variables"): partial(large_system, 40),
    ("wildsvar", "a multiplier"): multiplier,
    ("wildsvar", "sign restrictions"): signs,
    ("wildsvar", "a second shock"): partial(ours_again, True),
    ("wildsvar", "a second band"): partial(ours_again, False),
    ("wildsvar", "all shocks, T = 9000"): lambda: ours(simulated(9000), None),
    ("wildsvar", "one shock, T = 9000"): lambda: ours(simulated(9000), "y3"),
    ("wildsvar", "one shock, T = 9000, n = 20, H = 120"): lambda: ours(
        simulated(9000, 20), "y3", horizon=120
    ),
    ("wildsvar", "panel, 5,000 units"): partial(panel, 5000),
    ("wildsvar", "panel, 20,000 units"): partial(panel, 20_000),
    ("wildsvar", "panel, 5,000 units, calibrated"): partial(panel, 5000, True),
    ("pyfixest", "panel, 5,000 units"): partial(pyfixest, 5000),
    ("wildsvar", "panel of countries"): partial(panel, None),
    ("wildsvar", "panel of countries, calibrated"): partial(panel, None, True),
    ("pyfixest", "panel of countries"): partial(pyfixest, None),
    ("numpy", "product, all shocks"): partial(product, 6),
    ("numpy", "product, one shock"): partial(product, 1),
    ("wildsvar", "read 800 x 130"): partial(reading, "wildsvar", 800),
    ("wildsvar", "read 8,000 x 130"): partial(reading, "wildsvar", 8000),
    ("pandas", "read 8,000 x 130"): partial(reading, "pandas", 8000),
    ("wildsvar", "import"): partial(importing, "wildsvar"),
    ("pandas", "import, with scipy.linalg"): partial(importing, "pandas, scipy.linalg"),
}


def cpu_seconds() -> float:
    if sys.platform == "win32":  # it does not count the time of child processes
        return time.perf_counter()
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


def peak_megabytes() -> float:
    if sys.platform == "win32":
        import psutil

        return psutil.Process().memory_info().peak_wset / 1e6
    import resource

    processes = [resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN]
    peak = max(resource.getrusage(process).ru_maxrss for process in processes)
    return peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024)


def measure(job: Job) -> dict[str, float]:
    """Medians over five seconds of runs, after a warm-up; a very slow job runs once."""
    cpu: list[float] = []
    wall: list[float] = []
    while len(wall) < 42 and (sum(wall[1:]) < 5 or len(wall) < 4):
        cpu_start, wall_start = cpu_seconds(), time.perf_counter()
        job()
        cpu.append(cpu_seconds() - cpu_start)
        wall.append(time.perf_counter() - wall_start)
        if wall[0] > 10:
            break
    cpu, wall = cpu[1:] or cpu, wall[1:] or wall
    return {
        "cpu": statistics.median(cpu),
        "wall": statistics.median(wall),
        "peak": peak_megabytes(),
    }


def in_new_process(number: int, threads: int) -> dict[str, float]:
    settings = {f"{library}_NUM_THREADS": str(threads) for library in THREADS}
    command = [sys.executable, __file__, "--job", str(number)]
    output = subprocess.check_output(command, env=os.environ | settings, text=True)
    return json.loads(output.splitlines()[-1])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--only",
        default="",
        help="run the jobs whose name holds this text, and save nothing",
    )
    parser.add_argument(
        "--quick",
        action="store_true",
        help="keep the saved rows of the two slow peers, which enter no ratio",
    )
    parser.add_argument("--job", type=int, help=argparse.SUPPRESS)
    flags = parser.parse_args()
    if flags.job is not None:
        warnings.simplefilter("ignore")
        print(json.dumps(measure(list(JOBS.values())[flags.job]())))
        return

    cores, rows = os.cpu_count() or 1, []
    print(f"{platform.platform()}, {cores} cores, Python {platform.python_version()}")
    for number, (package, name) in enumerate(JOBS):
        if flags.only not in f"{package} {name}":
            continue
        if flags.quick and package in {"statsmodels", "localproj"}:
            saved = RESULTS.read_text(encoding="utf-8").splitlines()
            rows += [row for row in saved if row.startswith(package)]
            continue
        if util.find_spec(package) is None:
            sys.exit(f'{package} is not installed. Run: pip install ".[bench]"')
        one, every = in_new_process(number, 1), in_new_process(number, cores)
        numbers = f"{one['cpu']:.4g},{every['wall']:.4g},{one['peak']:.0f}"
        rows.append(f'{package},{metadata.version(package)},"{name}",{numbers}')
        print(rows[-1], flush=True)
    if not flags.only:
        header = "package,version,job,cpu_seconds,wall_seconds,peak_mb"
        RESULTS.write_text("\n".join([header, *rows, ""]), encoding="utf-8")


if __name__ == "__main__":
    main()
