"""nrp-pgm report"""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

import nrp_pgm as nrp
from nrp_pgm.cli._console import show, tell

if TYPE_CHECKING:
    from nrp_pgm.study import StudyResults

Figures = Annotated[bool, Option(help="Draw the figures, which take most of a report's time.")]


def command(
    folder: Annotated[Path, Argument(metavar="DIR", help="The folder of a study.")],
    figures: Figures = True,
) -> None:
    """Write a study's report, tables and figures again."""

    report(nrp.load_study(folder), figures)


def report(results: StudyResults, figures: bool) -> None:
    from nrp_pgm.study.verdict import verdict

    path = nrp.write_report(results, figures=figures)
    failures = results.failures.groupby(["instance", "algorithm", "error"])
    for (instance, label, error), failed in failures:
        tell(f"{len(failed)} runs of {label} on {instance} failed: {error}")
    for sentence in verdict(results):
        show(sentence)
    show(f"Report: {path}")
