"""A mixture written out as the tables of a Bayesian network."""

import numpy as np

from nrp_pgm.inference.tables import Probabilities, Table
from nrp_pgm.network.children_first import node_tables, required_by
from nrp_pgm.network.mixture.groups import Groups
from nrp_pgm.network.tables import effect_tables, joined
from nrp_pgm.problem import Graph
from nrp_pgm.problem.graph import fresh_name

_MOST_CHILDREN = 2  # in a table that has a column for every band and group already


def mixture_tables(graph: Graph, band: Table, theta: Probabilities, groups: Groups) -> list[Table]:
    """The band is a parent of the nodes that have a coin, and the group of those that it lays."""
    group = group_variable(graph)
    taken = {*graph.nodes, *graph.node_of, band.variable, group}
    by_group = _theta_by_group(theta, groups)
    tables = [band]
    if by_group:
        chances = groups.with_none().T
        tables.append(Table(group, (band.variable,), chances, tuple(range(len(chances)))))

    children = required_by(graph)
    for node in reversed(range(len(graph))):
        if node in by_group:
            own, given = by_group[node], [band.variable, group]
        elif theta[:, node].any():
            own, given = theta[:, node], [band.variable]
        else:
            own, given = np.zeros(()), []
        parents = children[node]
        if given and len(parents) > _MOST_CHILDREN:
            required = fresh_name(f"Required_{graph.nodes[node]}", taken)
            tables += joined("OR", required, parents, 0, taken)
            parents = (required,)
        tables += node_tables(graph, node, own, parents, given, taken)
    return tables + effect_tables(graph)


def group_variable(graph: Graph) -> str:
    return fresh_name("group", {*graph.nodes, *graph.node_of})


def _theta_by_group(theta: Probabilities, groups: Groups) -> dict[int, Probabilities]:
    """For each node that a group holds, its θ[band, state of `group`]. State 0 is no group."""
    bands, count = groups.probability.shape
    by_group = {}
    for band, k in np.ndindex(bands, count):
        for node, side in zip(*groups.members(band, k), strict=True):
            if node not in by_group:
                by_group[node] = np.repeat(theta[:, [node]], count + 1, axis=1)
            by_group[node][band, k + 1] = side
    return by_group
