"""Rerun one of the simulation studies, and rewrite its table of results.

Work is saved as it goes, so the same command resumes after an interruption.
"""

import argparse
from pathlib import Path

from wildsvar import InputError
from wildsvar.base.saving import _write_whole
from wildsvar.studies import (
    ar1,
    calibrated_bands,
    direct_projections,
    hard_cases,
    identification,
    panels,
    smets_wouters_experiment,
    states,
    svar_schemes,
    undercoverage,
)
from wildsvar.studies.saved import write_results

ROOT = Path(__file__).resolve().parents[1]

# For each study: what runs it, and the measures to keep with their significant digits.
STUDIES = {
    "ar1": (ar1.run, {"coverage": 3, "median_length": 3, "bias": 2}),
    "smets_wouters": (
        smets_wouters_experiment.run,
        {"coverage": 3, "mean_length": 3, "bias": 2, "rmse": 3},
    ),
    "calibrated_bands": (calibrated_bands.run_all, {"coverage": 3, "median_length": 3}),
    "direct_bands": (
        direct_projections._run_bands,
        {"coverage": 3, "median_length": 3},
    ),
    "panels": (panels._run_panels, {"coverage": 3, "median_length": 3, "bias": 2}),
}
# These save no work as they go, and their tables are written as they come.
SHORT = {
    "undercoverage": undercoverage.run,
    "wordings": undercoverage._run_wordings,
    "calibrated_estimates": calibrated_bands._run_estimates,
    "direct_tests": direct_projections._run_tests,
    "svar_schemes": svar_schemes._run,
    "hard_cases": hard_cases._run,
    "states": states._run_states,
    "identification": identification._run,
}
# These are the same at every horizon, so they are written once, beside the labels.
ONCE = ["replications", "failed", "path_coverage", "bounded"]


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("study", choices=[*STUDIES, *SHORT])
    add("--workers", type=int, default=-1, help="processes (default: one per core)")
    add("--replications", type=int, help="samples per design (default: the full study)")
    add("--draws", type=int, help="bootstrap draws (default: the full study)")
    add("--saved", type=Path, default=ROOT / "build/studies", help="folder to save in")
    add("--output", type=Path, help="CSV file (default: the one the notebook reads)")
    options = parser.parse_args(arguments)

    sizes = {"replications": options.replications, "draws": options.draws}
    sizes = {name: size for name, size in sizes.items() if size is not None}
    if sizes and not options.output:
        parser.error("give --output too, so that the full study's table is kept")
    output = options.output or ROOT / f"nbs/studies/results/{options.study}.csv"
    output.parent.mkdir(parents=True, exist_ok=True)
    if options.study in SHORT:
        sizes.pop("draws", None)
        table = SHORT[options.study](**sizes, workers=options.workers)
        _write_whole({output: table.round(3).to_csv(index=False).encode()})
        print(f"Wrote {output}")
        return
    run, digits = STUDIES[options.study]
    try:
        table = run(**sizes, workers=options.workers, folder=options.saved)
    except InputError as error:
        parser.error(str(error))
    labels = table.loc[:, :"horizon"].columns
    once = [name for name in ONCE if name in table]
    kept = table[[*labels, *once, *digits]].round(dict.fromkeys(once, 3))
    write_results(kept, output, digits)
    print(f"Wrote {output}")


if __name__ == "__main__":
    main()
