"""The interaction graph with learned arcs on top, after the EBNA family."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from nrp_pgm.declarations import Declares
from nrp_pgm.front import Population
from nrp_pgm.inference.flat import Flat
from nrp_pgm.inference.tables import Probabilities, Table, parents_first
from nrp_pgm.network.arcs import ArcRules, Arcs, arc_rules, as_arcs
from nrp_pgm.network.counting import Bits, as_bits, count_both
from nrp_pgm.network.model import Model, shortcut_for
from nrp_pgm.network.network import WITH_LEARNED_PARENTS, Counts, gate_parents, k_log_k, m_estimate
from nrp_pgm.network.readable import ReadableCpts
from nrp_pgm.network.tables import MOST_PARENTS, gate_tables
from nrp_pgm.problem import Graph, Problem, ProblemError
from nrp_pgm.problem.graph import Integers
from nrp_pgm.problem.numbers import amount, whole
from nrp_pgm.runtime.bits import count_ones
from nrp_pgm.runtime.kernels import fused, inner, kernel


@dataclass(frozen=True, eq=False, repr=False)
class AugmentedNetwork(Model):
    """Behind an open gate, a node has a θ for each configuration of its learned parents.

    A closed gate still gives 0, so every sample is feasible. `GreedyBIC` makes one.

    Args:
        graph: The interaction graph.
        extra: Row j lists the learned parents of node j, padded with -1.
        chosen: N(x = 1, open), with a row for each node and a column for each configuration, read
            as a binary number whose highest digit is the first parent.
        opened: N(open), likewise.
        m: The weight of the prior, ½, in each m-estimate.

    Example:
        >>> nrp.solve(nrp.load("demo"), "ebna", generations=2, seed=1).model
        <AugmentedNetwork of 55 nodes>
    """

    graph: Graph
    extra: Integers
    chosen: Counts
    opened: Counts
    m: float

    theta_meaning = WITH_LEARNED_PARENTS

    @property
    def conditional(self) -> Probabilities:
        """θ, with a row for each node and a column for each configuration."""
        conditional = m_estimate(self.chosen, self.opened, self.m, 0.5)
        conditional[self.graph.self_excluding] = 0
        return conditional

    @property
    def theta(self) -> Probabilities:  # type: ignore[override]
        return self.conditional[self._all_in]

    def learned_parents(self) -> list[tuple[str, ...]]:
        """Their names, for each node."""
        return [tuple(self.graph.nodes[p] for p in row if p >= 0) for row in self.extra.tolist()]

    @Declares(trusted=True)
    def tables(self, form: str = "evidence") -> list[Table]:
        learned = self.learned_parents()
        theta = [
            row[: 2 ** len(names)].reshape((2,) * len(names))
            for row, names in zip(self.conditional, learned, strict=True)
        ]
        return parents_first(gate_tables(self.graph, theta, form, learned))

    @shortcut_for(tables)
    def readable_cpts(self, form: str = "evidence") -> ReadableCpts:
        sizes = 2 ** (self.extra >= 0).sum(axis=1)
        counts = [(self.chosen[j, :size], self.opened[j, :size]) for j, size in enumerate(sizes)]
        return ReadableCpts(self.graph, self.tables(form), counts)

    @shortcut_for(tables)
    def parents(self) -> list[tuple[str, ...]]:
        pairs = zip(self.learned_parents(), gate_parents(self.graph), strict=True)
        return [learned + own for learned, own in pairs]

    @shortcut_for(tables)
    def flat(self) -> Flat:
        if not self.keeps_the_order:
            return super().flat()
        return Flat.of_gates(self.graph, self.conditional, self.extra)

    @property
    def keeps_the_order(self) -> bool:
        """Whether every parent is an earlier node. Only a required arc can change that."""
        return bool((self.extra < np.arange(len(self.graph))[:, None]).all())

    def columns(self) -> dict[str, Any]:
        at = self._all_in
        return {"probability": self.theta, "chosen": self.chosen[at], "open": self.opened[at]}

    @property
    def _all_in(self) -> tuple[Integers, Integers]:
        """The index of each node's last configuration, in which all its learned parents are in."""
        configurations = 2 ** (self.extra >= 0).sum(axis=1)
        return np.arange(len(self.graph)), configurations - 1


@dataclass(frozen=True, repr=False)
class GreedyBIC:
    """Give each node up to k more parents from the nodes before it, one at a time.

    On the N releases in which its gate is open, the next parent is the one that most raises

        BIC = log-likelihood − ½ log N × the number of θs

    and none is added if none raises it. `learn` returns an `AugmentedNetwork`.

    Args:
        k: The most learned parents of a node, from 0 to 8.
        m: The weight of the prior, ½, in the m-estimate of each θ.
        required: (parent, child) pairs of ids. These parents come first, and stay even past k. One
            that is a later node is moved before its child.
        forbidden: Pairs that may not be learned.

    Example:
        >>> run = nrp.solve(nrp.load("demo"), estimator=GreedyBIC(k=1), generations=2, seed=1)
        >>> max(map(len, run.model.learned_parents()))
        1
    """

    k: int = 2
    m: float = 2
    required: Arcs = field(default=(), kw_only=True, repr=False)
    forbidden: Arcs = field(default=(), kw_only=True, repr=False)

    def __post_init__(self) -> None:
        amount(self.m, "m")
        if whole(self.k, "k") > MOST_PARENTS:
            raise ProblemError(f"k must be at most {MOST_PARENTS}, not {self.k}")
        for name in ("required", "forbidden"):
            # Rules that were not given leave no trace, as studies tell a part by its attributes.
            if arcs := as_arcs(vars(self).pop(name, ()), name):
                vars(self)[name] = arcs

    def check_model(self, model: Model, problem: Problem) -> None:
        arc_rules(model.graph, self.required, self.forbidden)

    @Declares(uses_model=False, trusted=True)
    def learn(self, model: Model, population: Population) -> AugmentedNetwork:
        graph, k = model.graph, int(self.k)
        rules = arc_rules(graph, self.required, self.forbidden)
        extra = np.full((len(graph), max(k, rules.required.shape[1])), -1)
        extra[:, : rules.required.shape[1]] = rules.required
        chosen, opened = np.zeros((2, len(graph), 2 ** extra.shape[1]), dtype=np.int32)
        bits = as_bits(graph, population.releases)
        _search(*bits, k_log_k(len(population)), rules, k, extra, chosen, opened)
        return AugmentedNetwork(graph, extra, chosen, opened, self.m)

    def __repr__(self) -> str:
        names = [name for name in ("k", "m", "required", "forbidden") if name in vars(self)]
        listed = ", ".join(f"{name}={getattr(self, name)!r}" for name in names)
        return f"{type(self).__qualname__}({listed})"


class _Family(NamedTuple):
    """One node, and its releases by the configuration of the parents that it has so far."""

    node: Bits  # the releases that hold it
    groups: Bits  # a row for each configuration
    chosen: Counts
    opened: Counts


@kernel
def _search(
    columns: Bits,
    is_open: Bits,
    k_log_k: Probabilities,
    rules: ArcRules,
    k: int,
    extra: Integers,
    chosen: Counts,
    opened: Counts,
) -> None:
    """Fill in the counts, and `extra`, which starts with the required parents."""
    groups = np.empty((chosen.shape[1], columns.shape[1]), dtype=np.uint64)
    varying = np.empty(len(extra), dtype=np.int64)  # the nodes so far that some releases lack
    is_forbidden = np.zeros(len(extra), dtype=np.bool_)  # as a parent of this node
    count = 0
    for j in rules.order:
        for parent, child in rules.forbidden:
            is_forbidden[parent] |= child == j
        for w in range(columns.shape[1]):
            groups[0, w] = is_open[j, w]
        family = _Family(columns[j], groups, chosen[j], opened[j])
        _choose_parents(family, columns, varying[:count], is_forbidden, k_log_k, k, extra[j])
        for parent, _ in rules.forbidden:
            is_forbidden[parent] = False
        if 0 < count_both(columns[j], columns[j]) < len(k_log_k) - 1:
            varying[count] = j
            count += 1


@inner
def _choose_parents(
    family: _Family,
    columns: Bits,
    candidates: Integers,
    is_forbidden: NDArray[np.bool_],
    k_log_k: Probabilities,
    k: int,
    parents: Integers,
) -> None:
    """Fill in `parents` after the required ones, and the family's counts."""
    size = count_both(family.groups[0], family.groups[0])
    for used in range(len(parents) + 1):
        configurations = 1 << used
        fit = 0.0
        for c in range(configurations):
            family.opened[c] = count_both(family.groups[c], family.groups[c])
            family.chosen[c] = count_both(family.groups[c], family.node)
            fit += _log_likelihood(k_log_k, family.chosen[c], family.opened[c])
        to_beat = fit + 0.5 * np.log(max(size, 1)) * configurations
        if used < k and parents[used] < 0 and to_beat < 0:  # no log-likelihood is above 0
            for candidate in candidates:
                fit = _fit_with(family, configurations, columns[candidate], k_log_k)
                if fit > to_beat + 1e-9 and not is_forbidden[candidate]:  # no tie by rounding
                    to_beat = fit
                    parents[used] = candidate
        if used == len(parents) or parents[used] < 0:
            return
        _split(family.groups, configurations, columns[parents[used]])


@fused
def _fit_with(family: _Family, configurations: int, parent: Bits, k_log_k: Probabilities) -> float:
    """The node's log-likelihood with one more parent."""
    fit = 0.0
    for c in range(configurations):
        opened = chosen = 0
        for w in range(len(parent)):
            with_parent = family.groups[c, w] & parent[w]
            opened += count_ones(with_parent)
            chosen += count_ones(with_parent & family.node[w])
        fit += _log_likelihood(k_log_k, chosen, opened)
        fit += _log_likelihood(k_log_k, family.chosen[c] - chosen, family.opened[c] - opened)
    return fit


@fused
def _split(groups: Bits, configurations: int, parent: Bits) -> None:
    """Group c becomes 2c without the parent, and 2c + 1 with it."""
    for c in range(configurations - 1, -1, -1):
        for w in range(len(parent)):
            groups[2 * c + 1, w] = groups[c, w] & parent[w]
            groups[2 * c, w] = groups[c, w] & ~parent[w]


@fused
def _log_likelihood(k_log_k: Probabilities, ones: int, size: int) -> float:
    """Of so many ones among `size` coins, at the θ that suits them best."""
    return k_log_k[ones] + k_log_k[size - ones] - k_log_k[size]
