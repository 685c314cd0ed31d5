"""nrp-pgm report"""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from nrp_pgm.cli._console import show, tell

if TYPE_CHECKING:
    from nrp_pgm.study import StudyResults

Figures = Annotated[bool, Option(help="Draw the figures, which take most of a report's time.")]


def command(
    folder: Annotated[Path, Argument(metavar="DIR", help="The folder of a study.")],
    figures: Figures = True,
) -> None:
    """Write a study's report, tables and figures again."""
    from nrp_pgm.study import load_study

    report(load_study(folder), figures)


def report(results: StudyResults, figures: bool) -> None:
    from nrp_pgm.study.verdict import verdict
    from nrp_pgm.views.report import write_report

    path = write_report(results, figures=figures)
    for (problem, label, error), failed in results.failures.groupby(
        ["instance", "algorithm", "error"]
    ):
        tell(f"{len(failed)} runs of {label} on {problem} failed: {error}")
    for sentence in verdict(results):
        show(sentence)
    show(f"Report: {path}")
