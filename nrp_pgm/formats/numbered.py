"""Requirements r1, r2, … and clients c1, c2, …, for sources that give only their positions."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

from nrp_pgm.problem import Client, Problem, Requirement
from nrp_pgm.problem.numbers import Number

Link = tuple[int, str, int]  # such as (3, "requires", 0), with positions from 0


def numbered_problem(
    rows: Sequence[Sequence[Number]], weights: Sequence[Number], links: Iterable[Link], **more: Any
) -> Problem:
    """Each row is an effort and then a value for each client. `more` is for `Problem`."""
    clients = [f"c{c + 1}" for c in range(len(weights))]
    lists: list[dict[str, Any]] = [defaultdict(list) for _ in rows]
    for i, link, other in links:
        lists[i][link].append(f"r{other + 1}")
    requirements = (
        Requirement(f"r{i + 1}", effort, values=dict(zip(clients, values, strict=True)), **lists[i])
        for i, (effort, *values) in enumerate(rows)
    )
    return Problem(requirements, map(Client, clients, weights), **more)
