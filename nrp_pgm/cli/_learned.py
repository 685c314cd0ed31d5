"""What a model has right and wrong, for `inspect`."""

from __future__ import annotations

from math import isnan
from textwrap import fill
from typing import TYPE_CHECKING

from nrp_pgm.cli._console import show, show_table

if TYPE_CHECKING:
    from nrp_pgm.runs import History
    from nrp_pgm.views.findings import Findings

_WIDTH = 100
_MOST_LISTED = 10
_MOST_GENERATIONS = 6


def print_findings(findings: Findings, history: History | None) -> None:
    """With a `history`, also the hit rate and the divergence of a few generations."""
    from nrp_pgm.inference.quantity import Quantity
    from nrp_pgm.views.findings import with_error
    from nrp_pgm.views.profile import by_generation

    show(f"\n{findings.verdict()}\n{fill(findings.reach(), _WIDTH)}")
    for heading, found in (
        ("most wrong", findings.wrong(_MOST_LISTED)),
        ("still undecided", findings.undecided(_MOST_LISTED)),
    ):
        if found:
            show()
            show_table((heading, "how often it is in"), [(one.label, one.text) for one in found])
    if findings.best and history:
        measured = by_generation(findings.best, history, _MOST_GENERATIONS)
        rows = [
            (
                row["generation"],
                with_error(Quantity(row["hit_rate"], row["hit_rate_error"]), "%"),
                with_error(Quantity(row["divergence"], row["divergence_error"])),
            )
            for row in measured.to_dict("records")
        ]
        show()
        show_table(("generation", "hit rate", "divergence"), rows, right=3)
    show()
    for line in findings.nearness() + findings.definitions():
        show(fill(line, _WIDTH))


def print_by_effort(findings: Findings, node: int) -> None:
    """One node's row of the overview."""
    profile = findings.profile
    model, optimal = profile.model[node].round(2), profile.compared[node].round(2)
    columns = {"samples": profile.drawn[:-1] / profile.samples, "model": model}
    if findings.best:
        columns |= {"optimal": optimal, "difference": model - optimal}
    cells = (["-" if isnan(value) else f"{value:z.2f}" for value in c] for c in columns.values())
    show(f"\nP(in) by effort, for {findings.label(node)}")
    show(fill(f"{findings.verdicts()[node]} {findings.entries()[node]}".strip(), _WIDTH))
    show_table(("effort", *columns), zip(findings.bands(), *cells, strict=True), len(columns) + 1)
    show("\n`samples` is the band's share of them. A dash: too few samples, or no optimal release.")
    show(fill(findings.reach(), _WIDTH))
    show(fill(findings.definitions()[0], _WIDTH))
