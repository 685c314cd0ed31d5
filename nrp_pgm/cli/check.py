"""nrp-pgm check"""

import warnings
from collections.abc import Sequence

from nrp_pgm.cli import _options as shared
from nrp_pgm.cli._console import show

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
    for note in shared.notes_of(problem):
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

    cycles = set(graph.cycles)
    groups = [listing(ids, 20) for ids in graph.members if len(ids) > 1 and ids not in cycles]
    never = [f"{name}: {cause}" for name, cause in problem.never_chosen.items()]
    never += [
        f"{graph.nodes[node]}: with all that it requires, its effort of "
        f"{unscale(effort, graph.effort_scale)} or more is over the budget"
        for node, effort in graph.over_budget().items()
        if graph.nodes[node] not in problem.never_chosen
    ]
    effects = [str(effect) for effect in problem.effects]
    for k, cause in problem.never_applied.items():
        effects[k] += f" (can never apply: {cause})"
    if effects:
        _section("Effects", effects)
    _section("Merged groups", groups)
    _section("Cycles, also merged", [listing(ids, 20) for ids in graph.cycles])
    _section("Can never be chosen", never)


def _section(title: str, lines: Sequence[str]) -> None:
    show()
    show(f"{title}: {len(lines) or 'none'}")
    for line in lines[:_MOST_LINES]:
        show(f"  {line}")
    if len(lines) > _MOST_LINES:
        show(f"  and {len(lines) - _MOST_LINES} more")
