"""nrp-pgm check"""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from nrp_pgm.cli import _options as shared
from nrp_pgm.cli._console import show, show_table

if TYPE_CHECKING:
    from nrp_pgm.problem import Problem

_MOST_LINES = 30


@shared.reads_a_problem
def command(
    source: shared.Source = "demo",
    budget: shared.Budget = None,
    *,
    reading: shared.Reading,
) -> None:
    """Say how a problem was understood, and how hard it is."""
    from nrp_pgm.exact.forecast import difficulty_of
    from nrp_pgm.formats.mending import ReadingWarning
    from nrp_pgm.problem import ProblemWarning
    from nrp_pgm.problem.errors import listing
    from nrp_pgm.problem.numbers import unscale

    warnings.simplefilter("ignore", ProblemWarning)  # they are all listed below
    warnings.simplefilter("always", ReadingWarning)
    problem = shared.load_problem(source, budget, reading)
    graph, requirements = problem.graph, problem.requirements
    show(str(problem))
    for note in (*shared.notes_of(problem, _MOST_LINES), *_hints(problem)):
        show(note)
    show()
    clients = [f"{client.id} (weight {client.weight})" for client in problem.clients]
    implications = sum(len(r.requires) for r in requirements)
    combinations = len({frozenset((r.id, o)) for r in requirements for o in r.together_with})
    exclusions = len({frozenset((r.id, o)) for r in requirements for o in r.excludes})
    show(f"Total effort        {problem.total_effort}")
    show(f"Total satisfaction  {problem.total_satisfaction}")
    show(f"Clients             {listing(clients, 10) or 'none'}")
    show(
        f"Interactions        {implications} implications, {combinations} combinations, "
        f"{exclusions} exclusions"
    )
    show(f"Graph               {len(graph)} nodes in {len(graph.components())} components")
    show(f"Exact front         {difficulty_of(graph)}")
    if problem.resources:
        _resources(problem)

    cycles = set(graph.cycles)
    groups = [listing(ids, 20) for ids in graph.members if len(ids) > 1 and ids not in cycles]
    never = [f"{name}: {cause}" for name, cause in problem.never_chosen.items()]
    never += [
        f"{graph.nodes[node]}: with all that it requires, its effort of "
        f"{unscale(effort, graph.effort_scale)} or more is over the budget"
        for node, effort in graph.over_budget().items()
        if graph.nodes[node] not in problem.never_chosen
    ]
    never += _over_capacity(problem)
    effects = [str(effect) for effect in problem.effects]
    for k, cause in problem.never_applied.items():
        effects[k] += f" (can never apply: {cause})"
    if effects:
        _section("Effects", effects)
    _section("Merged groups", groups)
    _section("Cycles, also merged", [listing(ids, 20) for ids in graph.cycles])
    _section("Can never be chosen", never)


def _hints(problem: Problem) -> Iterator[str]:
    """Where capacities could come from. These are no notes, as a run is saved with those."""
    from nrp_pgm.formats.backlogs.reader.headings import team_heading

    notes = dict(note.rstrip(".").partition(": ")[::2] for note in problem.notes)
    if team := next(filter(team_heading, notes.get("Columns ignored", "").split(", ")), None):
        yield f"To limit the effort of a team under {team!r}, give --capacity TEAM=N."
    if "Planning workbook" in notes and "Resources" in notes.get("Sheets ignored", "").split(", "):
        yield "To take the capacities of the first release on sheet 'Resources', give --release 1."


def _resources(problem: Problem) -> None:
    from nrp_pgm.problem.numbers import share

    rows = []
    for name, total in problem.usage().items():
        capacity = problem.capacities.get(name)
        part = share(capacity, total) if capacity is not None and total else ""
        rows.append((name, total, "none" if capacity is None else capacity, part))
    show()
    show_table(("resource", "total use", "capacity", "share of the total"), rows)


def _over_capacity(problem: Problem) -> Iterator[str]:
    """A capacity is to the uses of its resource what the budget is to the efforts."""
    from nrp_pgm.problem.numbers import unscale

    graph = problem.graph
    if not (capacities := graph.capacities):
        return
    for k, name in enumerate(capacities.names):
        alone = replace(graph, effort=capacities.uses[:, k], budget=capacities.most[k], effects=())
        for node, use in alone.over_budget().items():
            if graph.nodes[node] not in problem.never_chosen:
                yield (
                    f"{graph.nodes[node]}: with all that it requires, it uses "
                    f"{unscale(use, int(capacities.scales[k]))} or more of {name!r}, whose "
                    f"capacity is {problem.capacities[name]}"
                )


def _section(title: str, lines: Sequence[str]) -> None:
    show()
    show(f"{title}: {len(lines) or 'none'}")
    for line in lines[:_MOST_LINES]:
        show(f"  {line}")
    if len(lines) > _MOST_LINES:
        show(f"  and {len(lines) - _MOST_LINES} more")
