"""Bounds on the best completion of a partial release, by max-product elimination.

Everything is a cost, −log P, so max-product is min-sum. The budget enters by Lagrange
multipliers: for any λ ≥ 0, a release within the budget B costs at least the minimum of
cost + λ (effort − B) over all releases. Each table has a last axis with an entry for each λ,
and a final entry that counts effort alone.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from nrp_pgm.network import Network
from nrp_pgm.problem.ordering import elimination_order

Costs = NDArray[np.float64]
Factor = tuple[tuple[int, ...], Costs]  # its variables, and an axis of length 2 for each

_MULTIPLIERS = 24
_WIDEST, _MOST_ENTRIES = 16, 2**19
_MINI_BUCKET = 6  # variables in a table, where the graph is too wide to eliminate exactly


@dataclass(frozen=True)
class Bounds:
    """Add the `steps` of the variables that are assigned so far to `start`."""

    multipliers: Costs
    start: Costs
    steps: list[tuple[int, list[Factor]]]  # the variables in search order, with what each adds


def bounds(network: Network) -> Bounds:
    """Variables below `len(graph)` are nodes. Then come effects, and links of long gates."""
    multipliers = _multipliers(network)
    factors = _factors(network, multipliers)
    ancestral = [scope[-1] for scope, _ in factors]
    links = ((a, b) for scope, _ in factors for a in scope for b in scope)
    plan = elimination_order(ancestral, links, _WIDEST)
    if plan is not None and sum(2 ** (len(near) + 1) for _, near in plan) <= _MOST_ENTRIES:
        order, widest = [variable for variable, _ in plan], _WIDEST + 1
    else:  # a looser bound; searching in ancestral order keeps it from leading into dead ends
        order, widest = ancestral[::-1], _MINI_BUCKET

    rank = {variable: position for position, variable in enumerate(order)}
    buckets: dict[int, list[Factor]] = defaultdict(list)
    for factor in factors:
        buckets[min(factor[0], key=rank.__getitem__)].append(factor)
    start, steps = np.zeros(len(multipliers) + 1), []
    for variable in order:
        increments = []
        for group in _groups(buckets.pop(variable), widest):
            scope = tuple(sorted({v for s, _ in group for v in s}, key=rank.__getitem__))
            total = sum((_aligned(factor, scope) for factor in group), np.zeros(1))
            best = total.min(axis=0)  # `variable` is the first in the scope
            increments.append((scope, total - np.where(np.isinf(best), 0, best)))
            if scope[1:]:
                buckets[scope[1]].append((scope[1:], best))
            else:
                start += best
        steps.append((variable, increments))
    return Bounds(multipliers, start, steps[::-1])


def _multipliers(network: Network) -> Costs:
    """The best λ for a knapsack is some item's gain per effort, so take a spread of those."""
    graph, theta = network.graph, network.theta
    likely = (theta > 0.5) & (theta < 1) & (graph.effort > 0)
    if graph.budget == graph.most_effort or not likely.any():
        return np.zeros(1)
    gains = np.log(theta[likely] / (1 - theta[likely])) / graph.effort[likely]
    spread = np.quantile(gains, np.linspace(0, 1, _MULTIPLIERS - 1))
    return np.unique(np.r_[0, spread[0] / 2, spread])


def _factors(network: Network, multipliers: Costs) -> list[Factor]:
    """A factor for each variable, which is last in its scope. No scope exceeds three."""
    graph = network.graph
    conditions: list[list[tuple[int, int]]] = [[] for _ in graph.nodes]
    for node, source, wanted in zip(*(array.tolist() for array in graph.gates), strict=True):
        if node != source:  # θ is 0 where a node excludes itself
            conditions[node].append((source, int(wanted)))
    factors: list[Factor] = []
    spare = len(graph)

    def add(variable: int, gate: list[tuple[int, int]], theta: float, effort: int) -> None:
        sources = tuple(dict.fromkeys(source for source, _ in gate))
        p = np.zeros((2,) * len(sources) + (2,))
        p[..., 0] = 1
        if len(set(gate)) == len(sources):  # else one source must be both in and out
            p[tuple(dict(gate).values())] = 1 - theta, theta
        with np.errstate(divide="ignore"):
            cost = -np.log(p)[..., None]
        spent = np.array([[0.0], [effort]])
        only_effort = np.where(np.isinf(cost), np.inf, spent)
        table = np.concatenate((cost + multipliers * spent, only_effort), axis=-1)
        factors.append(((*sources, variable), table))

    effects = [effect for effect in graph.effects if effect.effort]
    conditions += [[(node, 1) for node in effect.nodes] for effect in effects]
    thetas = [*network.theta, *[1.0] * len(effects)]
    efforts = [*graph.effort, *(effect.effort for effect in effects)]
    spare += len(effects)
    for node, gate in enumerate(conditions):
        while len(gate) > 2:
            add(spare, [gate.pop(), gate.pop()], 1.0, 0)
            gate.append((spare, 1))
            spare += 1
        add(node, gate, thetas[node], efforts[node])
    return factors


def _groups(factors: list[Factor], widest: int) -> list[list[Factor]]:
    """Mini-buckets. Minimising each by itself can only lower the bound."""
    groups: list[tuple[set[int], list[Factor]]] = []
    for factor in factors:
        if not groups or len(groups[-1][0].union(factor[0])) > widest:
            groups.append((set(), []))
        groups[-1][0].update(factor[0])
        groups[-1][1].append(factor)
    return [group for _, group in groups]


def _aligned(factor: Factor, scope: tuple[int, ...]) -> Costs:
    own, table = factor
    axes = [own.index(variable) for variable in scope if variable in own]
    return table.transpose([*axes, -1]).reshape([*(2 if v in own else 1 for v in scope), -1])
