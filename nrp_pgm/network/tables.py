"""Conditional probability tables: what a model is, written out in full."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from nrp_pgm.problem import Graph
from nrp_pgm.problem.errors import unknown
from nrp_pgm.problem.graph import fresh_name
from nrp_pgm.problem.numbers import Number

Probabilities = NDArray[np.float64]

FORMS = ("evidence", "generative")
MOST_PARENTS = 8  # a table has 2^parents columns


@dataclass(frozen=True, eq=False)
class Table:
    """P(variable | parents). `values` has an axis for the variable, then one for each parent."""

    variable: str
    parents: tuple[str, ...]
    values: Probabilities
    states: tuple[Number, ...] = (0, 1)

    @classmethod
    def binary(cls, variable: str, parents: Sequence[str], ones: Probabilities) -> "Table":
        """From P(variable = 1 | parents)."""
        return cls(variable, tuple(parents), np.stack((1 - ones, ones)))


def check_form(form: str) -> None:
    if form not in FORMS:
        raise unknown("form", form, FORMS)


def gate_tables(
    graph: Graph, theta: Probabilities, form: str, band: str | None = None
) -> list[Table]:
    """The tables of the interaction graph, parents first.

    With `band`, that variable is every node's first parent, and `theta` has a column per band.
    """
    check_form(form)
    generative = form == "generative"
    indicators = graph.indicators
    taken = {*graph.nodes, *graph.node_of, *indicators.values()}
    # An indicator that is to be set as evidence needs both of its states to be possible.
    tables = [] if generative else [_gate(name, [], 0.5) for name in indicators.values()]
    for node, name in enumerate(graph.nodes):
        rivals = [rival for rival in graph.rivals[node] if rival < node or not generative]
        parents = [graph.nodes[p] for p in graph.parents[node]] + [indicators[r] for r in rivals]
        links = 0
        while len(parents) > MOST_PARENTS:
            link = fresh_name(f"AND{(links := links + 1)}_{name}", taken)
            tables.append(_gate(link, parents[:MOST_PARENTS], 1.0))
            parents[:MOST_PARENTS] = [link]
        tables.append(_gate(name, parents, theta[node], band))
        if generative and len(rivals) < len(graph.rivals[node]):
            tables.append(Table.binary(indicators[node], [name], np.array([1.0, 0.0])))
    return tables


def _gate(
    name: str, parents: list[str], theta: float | Probabilities, band: str | None = None
) -> Table:
    ones = np.zeros(np.shape(theta) + (2,) * len(parents))
    ones.reshape(np.size(theta), -1)[:, -1] = theta
    return Table.binary(name, parents if band is None else [band, *parents], ones)
