"""nrp-pgm study"""

import warnings
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

import nrp_pgm as nrp
from nrp_pgm.cli._console import exit_interrupted, progress_bar, tell
from nrp_pgm.cli.report import Figures, report

SOME_RUNS_FAILED = 1


def command(
    file: Annotated[Path, Argument(metavar="STUDY.toml", help="The study file.")],
    out: Annotated[Path, Option(metavar="DIR", help="The study's folder. Running again resumes.")],
    jobs: Annotated[
        int | None, Option(metavar="N", help="Local worker processes; else one for each core.")
    ] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
    ] = None,
    figures: Figures = True,
) -> None:
    """Run problems × budgets × variants × runs, and write the report."""

    # loky takes the memory that a large problem needs for a leak. A new worker changes no result.
    warnings.filterwarnings("ignore", "A worker was restarted while some jobs")
    try:
        with progress_bar("study") as progress:
            results = nrp.run_study(
                file, out, jobs=jobs, scheduler=scheduler, progress=progress, log=tell
            )
    except KeyboardInterrupt:
        tell("Interrupted. The finished runs are kept, and the same command resumes.")
        exit_interrupted()
    report(results, figures)
    if len(results.failures):
        raise Exit(SOME_RUNS_FAILED)
