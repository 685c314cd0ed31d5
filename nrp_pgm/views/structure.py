"""What the variables and arcs of any model stand for, read from its CPTs."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nrp_pgm.network.arcs import Arc
from nrp_pgm.network.model import Model
from nrp_pgm.network.readable import ReadableCpts
from nrp_pgm.problem import Graph

# The kind of an arc with an end that is no node
_ARC_AT = {"effect": "effect", "indicator": "exclusion", "hidden": "hidden", "logic": "hidden"}


@dataclass(frozen=True)
class Structure:
    """The evidence form. The band is left out, as it is a parent of every node."""

    variables: dict[str, str]  # with the `kinds` of `ReadableCpts`
    # "implication", "exclusion", "effect", "hidden" (to or from such a variable) or "learned"
    arcs: dict[Arc, str]
    band: str | None

    @classmethod
    def of(cls, model: Model, tables: object = None) -> "Structure":
        """`tables` is ignored. Programs that were written for 0.2.0 may pass it."""
        model = model.unconditioned()
        if model.has_tables:
            return cls.of_cpts(model.readable_cpts())
        return cls(dict.fromkeys(model.graph.nodes, "node"), {}, None)

    @classmethod
    def of_cpts(cls, cpts: ReadableCpts) -> "Structure":
        return cls(cpts.kinds, _arcs(cpts.graph, cpts.parents, cpts.kinds), cpts.band)

    def with_links(self, graph: Graph, links: Sequence[Arc]) -> "Structure":
        """With an undirected model's own links, in the place of all arcs but those of effects."""
        variables = dict.fromkeys(chain(*links), "hidden") | self.variables
        neighbours: dict[str, tuple[str, ...]] = {}
        for one, other in links:
            neighbours[other] = (*neighbours.get(other, ()), one)
        effects = {arc: kind for arc, kind in self.arcs.items() if kind == "effect"}
        unchained = {name: kind.replace("logic", "hidden") for name, kind in variables.items()}
        return Structure(variables, _arcs(graph, neighbours, unchained) | effects, None)


def _arcs(
    graph: Graph, parents: Mapping[str, Sequence[str]], variables: dict[str, str]
) -> dict[Arc, str]:
    """An arc into a logic variable counts as one into the variable that it leads to."""
    position = {name: node for node, name in enumerate(graph.nodes)}
    needs = cache(lambda node: set(graph.needs(node)))

    def kind(parent: str, end: str, through_logic: bool) -> str:
        ends = variables[parent], variables[end]
        if ends != ("node", "node"):
            return next(arc for variable, arc in _ARC_AT.items() if variable in ends)
        a, b = position[parent], position[end]
        if a in graph.parents[b] or b in graph.parents[a]:
            return "implication"
        if through_logic and graph.exclusions:  # children first, what they pull in may clash
            clash = any(needs(b).intersection(graph.rivals[node]) for node in needs(a))
            return "exclusion" if clash else "learned"
        return "exclusion" if a in graph.rivals[b] else "learned"

    leads_to: dict[str, str] = {}  # the variable at the end of each logic variable's chain
    for name in reversed(list(parents)):
        end = leads_to.get(name, name)
        leads_to |= {parent: end for parent in parents[name] if variables[parent] == "logic"}
    arcs: dict[Arc, str] = {}
    carries: dict[str, str] = {}  # the kind of the first arc into each logic variable
    for name, own in parents.items():
        end = leads_to.get(name, name)
        is_logic = variables[name] == "logic"
        for parent in own:
            arcs[parent, name] = carries.get(parent) or kind(parent, end, is_logic)
            if is_logic:
                carries.setdefault(name, arcs[parent, name])
    return arcs


def times_learned(structures: Iterable[Structure]) -> Counter[frozenset[str]]:
    """How many have a learned arc between two variables, in either direction."""
    return Counter(
        frozenset(arc) for s in structures for arc, kind in s.arcs.items() if kind == "learned"
    )


def without_data(columns: dict[str, Any]) -> NDArray[np.bool_]:
    """The nodes whose θ no release had a say in, as when the gate never opened."""
    return np.asarray(columns["open"]) == 0
