"""The interactions and effects, written out as tables."""

from collections.abc import Iterable, Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from nrp_pgm.inference.tables import Table
from nrp_pgm.problem import Graph
from nrp_pgm.problem.errors import unknown
from nrp_pgm.problem.graph import fresh_name

FORMS = ("evidence", "generative")
MOST_PARENTS = 8  # a table has 2^parents columns


def check_form(form: str) -> None:
    if form not in FORMS:
        raise unknown("form", form, FORMS)


def gate_tables(
    graph: Graph, theta: Iterable[ArrayLike], form: str, given: Sequence[Sequence[str]] = ()
) -> list[Table]:
    """The tables of the interaction graph, parents first.

    `given` names more parents for each node, ahead of its gate. Its θ has an axis for each of them.
    """
    check_form(form)
    generative = form == "generative"
    indicators = graph.indicators
    taken = {*graph.nodes, *graph.node_of, *indicators.values()}
    # An indicator that is to be set as evidence needs both of its states to be possible.
    tables = [] if generative else [Table.binary(name, [], 0.5) for name in indicators.values()]
    for node, (name, own) in enumerate(zip(graph.nodes, theta, strict=True)):
        rivals = [rival for rival in graph.rivals[node] if rival < node or not generative]
        parents = [graph.nodes[p] for p in graph.parents[node]] + [indicators[r] for r in rivals]
        tables += joined("AND", name, parents, own, taken, given[node] if given else ())
        if generative and len(rivals) < len(graph.rivals[node]):
            tables.append(Table.binary(indicators[node], [name], [1, 0]))
    return tables + effect_tables(graph)


def effect_tables(graph: Graph) -> list[Table]:
    """An effect is a deterministic AND of its set."""
    taken = {*graph.nodes, *graph.node_of} if graph.effects else set()
    return [
        table
        for effect in graph.effects
        for table in joined("AND", effect.name, [graph.nodes[j] for j in effect.nodes], 1, taken)
    ]


def joined(
    kind: Literal["AND", "OR"],
    name: str,
    parents: Sequence[str],
    theta: ArrayLike,
    taken: set[str],
    given: Sequence[str] = (),
) -> list[Table]:
    """A variable with one free θ, after the chain of deterministic ones that keeps its table small.

    With "AND" it is 0 unless all `parents` are 1. With "OR" it is 1 unless all are 0.
    """

    def table(name: str, parents: list[str], theta: Any, given: Sequence[str] = ()) -> Table:
        ones = np.full(np.shape(theta) + (2,) * len(parents), float(kind == "OR"))
        free_column: list[Any] = [0 if kind == "OR" else -1] * len(parents)
        ones[..., *free_column] = theta
        return Table.binary(name, [*given, *parents], ones)

    parents = list(parents)
    chain: list[Table] = []
    while len(parents) > MOST_PARENTS:
        link = fresh_name(f"{kind}{len(chain) + 1}_{name}", taken)
        chain.append(table(link, parents[:MOST_PARENTS], float(kind == "AND")))
        parents[:MOST_PARENTS] = [link]
    return [*chain, table(name, parents, theta, given)]
