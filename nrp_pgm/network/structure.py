"""What the variables and arcs of any model stand for, read from its tables."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from nrp_pgm.network.model import Model
from nrp_pgm.network.tables import Table
from nrp_pgm.problem.numbers import Number

Arc = tuple[str, str]  # a parent and its child


@runtime_checkable
class HasBands(Protocol):
    """A model with a network for each part of the front."""

    def at(self, effort: Number) -> Model: ...

    def bands(self, most: int = ...) -> dict[Number, float]: ...


@dataclass(frozen=True)
class Structure:
    """The evidence form. The band is left out, as it is a parent of every node."""

    # "node", "indicator", "effect", "logic" (such as a link in a chain of ANDs) or "hidden"
    variables: dict[str, str]
    # "implication", "exclusion", "effect", "hidden" (to or from such a variable) or "learned"
    arcs: dict[Arc, str]
    band: str | None

    @classmethod
    def of(cls, model: Model, tables: Sequence[Table] | None = None) -> "Structure":
        graph, tables = model.graph, tables or model.tables()
        named = dict.fromkeys(graph.nodes, "node")
        named |= dict.fromkeys(graph.indicators.values(), "indicator")
        named |= {effect.name: "effect" for effect in graph.effects}
        efforts = tuple(model.bands()) if isinstance(model, HasBands) else None
        bands = (t.variable for t in tables if t.states == efforts and t.variable not in named)
        band = next(bands, None)
        tables = [table for table in tables if table.variable != band]
        variables = {t.variable: named.get(t.variable) or _unnamed(t) for t in tables}

        interactions = {
            frozenset((graph.nodes[node], graph.nodes[source])): kind
            for node, source, wanted in zip(
                *(column.tolist() for column in graph.gates), strict=True
            )
            for kind in ["implication" if wanted else "exclusion"]
        }
        serves: dict[str, str] = {}  # the variable that each logic variable leads to
        for table in reversed(tables):
            end = serves.get(table.variable, table.variable)
            serves |= {parent: end for parent in table.parents if variables.get(parent) == "logic"}
        arcs: dict[Arc, str] = {}
        carries: dict[str, str] = {}  # the kind of the arcs into each logic variable
        for table in tables:
            end = serves.get(table.variable, table.variable)
            for parent in (parent for parent in table.parents if parent != band):
                ends = variables[parent], variables[end]
                arcs[parent, table.variable] = kind = (
                    carries.get(parent)
                    or next((_ARC_AT[at] for at in _ARC_AT if at in ends), None)
                    or interactions.get(frozenset((parent, end)), "learned")
                )
                if variables[table.variable] == "logic":
                    carries.setdefault(table.variable, kind)
        return cls(variables, arcs, band)


_ARC_AT = {"effect": "effect", "indicator": "exclusion", "hidden": "hidden", "logic": "hidden"}


def _unnamed(table: Table) -> str:
    is_function = table.parents and np.count_nonzero(table.values) == table.values[0].size
    return "logic" if is_function else "hidden"


def times_learned(structures: Iterable[Structure]) -> Counter[frozenset[str]]:
    """How many have a learned arc between two variables, in either direction."""
    return Counter(
        frozenset(arc) for s in structures for arc, kind in s.arcs.items() if kind == "learned"
    )


def without_data(columns: dict[str, Any]) -> NDArray[np.bool_]:
    """The nodes whose θ no release had a say in, as when the gate never opened."""
    return np.asarray(columns["open"]) == 0
