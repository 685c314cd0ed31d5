"""Variable elimination on factors, in logarithms, so that nothing underflows.

Every factor has a first axis for the components of a mixture, such as the bands. Its length is 1
where the factor is the same in all of them.
"""

from collections import deque
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import combinations
from math import prod
from typing import NamedTuple

import numpy as np

from nrp_pgm.network.tables import Probabilities
from nrp_pgm.problem.ordering import elimination_order

WIDEST = 18  # the neighbours of a variable when it is eliminated
MOST_CELLS = 2**23  # in all the tables of one elimination


class Factor(NamedTuple):
    """A function of some variables. In a CPT the first is the child, and the rest its parents."""

    scope: tuple[int, ...]
    values: Probabilities  # an axis for the components, then one for each variable

    def given(self, states: Mapping[int, int]) -> "Factor":
        """The factor over those of its variables whose state is not given."""
        scope = tuple(v for v in self.scope if v not in states)
        if len(scope) == len(self.scope):
            return self
        return Factor(scope, self.values[:, *(states.get(v, slice(None)) for v in self.scope)])

    def spread(self, scope: Sequence[int]) -> Probabilities:
        """The values with an axis for each variable of a wider scope, ready to broadcast."""
        axes = [self.scope.index(v) + 1 for v in scope if v in self.scope]
        index = (slice(None) if v in self.scope else None for v in scope)
        return self.values.transpose(0, *axes)[:, *index]

    def forced(self) -> dict[int, int]:
        """The variables that have only one state in which the factor is above 0."""
        cells = np.nonzero(self.values.any(axis=0)) if self.scope else ()
        states = zip(self.scope, map(np.ndarray.tolist, cells), strict=True)
        return {v: some[0] for v, some in states if len(set(some)) == 1}


class Absorbed(NamedTuple):
    """A product of factors, written as a constant times a Bayesian network."""

    log_total: Probabilities  # for each component
    network: list[Factor]  # CPTs, parents first


def logarithm(values: Probabilities) -> Probabilities:
    with np.errstate(divide="ignore"):
        return np.log(values)


def ancestry(cpts: Mapping[int, Factor], variables: Iterable[int]) -> dict[int, Factor]:
    """The CPTs of some variables and all their ancestors. The others are barren: they sum to 1."""
    found = set(waiting := list(variables))
    while waiting:
        new = [parent for parent in cpts[waiting.pop()].scope if parent not in found]
        found.update(new)
        waiting += new
    return {variable: cpt for variable, cpt in cpts.items() if variable in found}


def propagate(factors: Collection[Factor], evidence: Mapping[int, int]) -> dict[int, int]:
    """The evidence and what it forces: a node that is in has all its parents in, and so on."""
    states = dict(evidence)
    touching: dict[int, list[Factor]] = {}
    for factor in factors:
        for variable in factor.scope:
            touching.setdefault(variable, []).append(factor)
    waiting, settled = deque(states), set()
    while waiting:
        for factor in touching.get(waiting.popleft(), ()):
            if id(factor) not in settled:
                rest = factor.given(states)
                forced = rest.forced()
                states |= forced
                waiting += forced
                if len(forced) == len(rest.scope):
                    settled.add(id(factor))
    return states


def eliminate(factors: Sequence[Factor]) -> Absorbed | None:
    """Sum out every variable, and keep its CPT given those that are left. None if too wide."""
    sizes = {v: n for f in factors for v, n in zip(f.scope, f.values.shape[1:], strict=True)}
    links = {pair for factor in factors for pair in combinations(factor.scope, 2)}
    order = elimination_order(sizes, links, WIDEST)
    if order is None:
        return None
    components = max((len(factor.values) for factor in factors), default=1)
    if components * sum(prod(sizes[u] for u in (v, *near)) for v, near in order) > MOST_CELLS:
        return None

    step = {variable: number for number, (variable, _) in enumerate(order)}
    buckets: list[list[Factor]] = [[] for _ in range(len(order) + 1)]  # the last has constants

    def file(factor: Factor) -> None:
        buckets[min(map(step.__getitem__, factor.scope), default=-1)].append(factor)

    network = []
    with np.errstate(divide="ignore"):
        for factor in factors:
            file(Factor(factor.scope, np.log(factor.values)))
    for (variable, near), bucket in zip(order, buckets, strict=False):
        scope = (variable, *sorted(near, key=step.__getitem__))
        joint = bucket[0].spread(scope)
        for factor in bucket[1:]:
            joint = joint + factor.spread(scope)
        message = np.logaddexp.reduce(joint, axis=1, keepdims=True)
        network.append(Factor(scope, np.exp(joint - np.where(message > -np.inf, message, 0))))
        file(Factor(scope[1:], message[:, 0]))
    return Absorbed(sum((f.values for f in buckets[-1]), np.zeros(1)), network[::-1])


def marginals(absorbed: Absorbed) -> dict[int, Probabilities]:
    """Those of all variables, in one pass: a CPT's parents all lie in the scope of its first."""
    joints: dict[int, Factor] = {}
    found = {}
    for scope, values in absorbed.network:
        if len(scope) > 1:
            above = joints[scope[1]]
            others = tuple(axis for axis, v in enumerate(above.scope, 1) if v not in scope)
            values = values * above.values.sum(axis=others)[:, None]
        joints[scope[0]] = Factor(scope, values)
        found[scope[0]] = values.reshape(*values.shape[:2], -1).sum(axis=2)
    return found
