"""A network whose CPTs are decision trees. A CPT takes a number for each leaf, and not 2^k."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from graphlib import CycleError, TopologicalSorter
from typing import Any, NamedTuple

import numpy as np

from nrp_pgm.declarations import Declares
from nrp_pgm.inference.factors import Factor
from nrp_pgm.inference.tables import Probabilities, Table, parents_first
from nrp_pgm.network.model import Logs, Model, shortcut_for
from nrp_pgm.network.network import WITH_LEARNED_PARENTS, gate_parents
from nrp_pgm.network.readable import ReadableCpts, Row
from nrp_pgm.network.tables import MOST_PARENTS, gate_tables
from nrp_pgm.problem import Graph, Problem, ProblemError
from nrp_pgm.problem.errors import listing
from nrp_pgm.problem.graph import Gates, Integers, Releases, fresh_name
from nrp_pgm.problem.numbers import amount
from nrp_pgm.runtime.kernels import fused, kernel
from nrp_pgm.runtime.streams import stream_start, uniform

LEAF = -1  # in place of the node that a split tests
MOST_PLACES = 2**21  # splits and leaves, in all the trees
_MOST_EXPANDED = 18  # parents, in a CPT that is asked for in full


class Split(NamedTuple):
    """A tree is a probability, or a split: a requirement, and a tree for each of its states.

    Example:
        >>> print(Split("login", if_out=0.1, if_in=Split("sso", 0.5, 0.9)))
        ├─ login out: 0.1000
        └─ login in
           ├─ sso out: 0.5000
           └─ sso in: 0.9000
    """

    requirement: str
    if_out: Any
    if_in: Any

    def __str__(self) -> str:
        lines, waiting = (
            [],
            [(self, "", "")],
        )  # a tree, its own line, and the indent of its branches
        while waiting:
            tree, line, indent = waiting.pop()
            lines.append(line if _is_split(tree) else f"{line}: {tree:.4f}")
            if _is_split(tree):
                waiting.append((tree[2], f"{indent}└─ {tree[0]} in", f"{indent}   "))
                waiting.append((tree[1], f"{indent}├─ {tree[0]} out", f"{indent}│  "))
        return "\n".join(lines[1:])


class Forest(NamedTuple):
    """All the trees, level by level, so that place j is the root of node j."""

    test: Integers  # by place: the node that decides, or LEAF
    theta: Probabilities  # by place, for the leaves
    if_out: Integers  # by place: where to go on. `if_in` is the place after that
    order: Integers  # the nodes, parents first
    gates: Gates
    first_gate: Integers  # by node, and one more


class DecisionTreeNetwork(Model):
    """Behind an open gate, a node is in with the probability at the leaf that its tree reaches.

    A closed gate gives 0, so every sample keeps the interactions.

    Args:
        graph: A problem, or its graph.
        trees: One for each node, by its name: a probability, or a `Split`. With the arcs of the
            gates, the requirements that they test must form no cycle.

    Example:
        >>> problem = nrp.Problem([nrp.Requirement("a", 1, 1), nrp.Requirement("b", 1, 1)])
        >>> model = DecisionTreeNetwork(problem, {"a": 0.5, "b": Split("a", 0.1, 0.7)})
        >>> model.marginals().round(2).tolist()
        [0.5, 0.4]
    """

    has_trees = True
    theta_meaning = WITH_LEARNED_PARENTS

    def __init__(self, graph: Graph | Problem, trees: Mapping[str, Any]) -> None:
        self.graph = graph = graph.graph if isinstance(graph, Problem) else graph
        test, theta = _flattened(graph, _by_node(graph, trees))
        self.forest = _forest(graph, test, theta, _order(graph, _tested(test, len(graph))))

    @classmethod
    def of_arrays(
        cls,
        graph: Graph,
        roots: Integers,
        test: Integers,
        if_out: Integers,
        theta: Probabilities,
        order: Integers,
    ) -> DecisionTreeNetwork:
        """The quick way for a compiled search. Nothing is checked.

        Args:
            graph: The interaction graph.
            roots: For each node, the *place* in the next three arrays at which its tree starts.
            test: The node that a split tests, or -1 for a leaf.
            if_out: Where a split goes on if that node is out. If it is in, that is the next place.
            theta: The probability at a leaf.
            order: The nodes, each after those that its tree and its gate test.
        """
        levels = [roots]
        while len(splits := levels[-1][test[levels[-1]] != LEAF]):
            levels.append((if_out[splits, None] + np.arange(2)).ravel())
        places = np.concatenate(levels)
        test, theta = test[places], theta[places]
        theta[test != LEAF] = 0
        theta[graph.self_excluding] = 0
        network = cls.__new__(cls)
        network.graph, network.forest = graph, _forest(graph, test, theta, order)
        return network

    @property
    def trees(self) -> dict[str, Any]:
        """By node. A split that the gate has decided already is left out."""
        return nested(self.graph, self.forest.test, self.forest.theta)

    def tree(self, node: str) -> str:
        """A node's CPT as text, with the chance that it is in at each leaf.

        Args:
            node: A node's name, or the id of a requirement in it.

        Example:
            >>> problem = nrp.Problem([nrp.Requirement("a", 1, 1), nrp.Requirement("b", 1, 1)])
            >>> print(DecisionTreeNetwork(problem, {"a": 0.5, "b": Split("a", 0.1, 0.7)}).tree("b"))
            P(b is in)
            ├─ a out: 0.1000
            └─ a in: 0.7000
        """
        graph, j = self.graph, self.graph.index(node)
        gate = [f"{graph.nodes[parent]} in" for parent in graph.parents[j]]
        gate += [f"{graph.nodes[rival]} out" for rival in graph.rivals[j] if rival < j]
        heading = f"P({graph.nodes[j]} is in{' | ' * bool(gate)}{', '.join(gate)})"
        tree = self.trees[graph.nodes[j]]
        return f"{heading}\n{tree}" if _is_split(tree) else f"{heading}: {tree:.4f}"

    @property
    def theta(self) -> Probabilities:  # type: ignore[override]
        """The leaf that is reached when every requirement on the way is in."""
        forest, places = self.forest, np.arange(len(self.graph))
        while (goes_on := forest.test[places] != LEAF).any():
            places = np.where(goes_on, forest.if_out[places] + 1, places)
        return forest.theta[places]

    @Declares(trusted=True)
    def tables(self, form: str = "evidence") -> list[Table]:
        """Past 8 parents, a branch is a hidden variable of its own, so all tables stay small."""
        return self._tables(form, in_full=None)

    @shortcut_for(tables)
    def readable_cpts(self, form: str = "evidence") -> ReadableCpts:
        return _ReadableTrees(self, form)

    @shortcut_for(tables)
    def _tables_with_whole(self, node: str, form: str) -> list[Table]:
        """With a row for each state of all the node's parents, up to 18 of them."""
        graph = self.graph
        in_full = graph.index(node) if node in graph.node_of or node in graph.nodes else None
        return self._tables(form, in_full)

    @shortcut_for(tables)
    def parents(self) -> list[tuple[str, ...]]:
        by_node = _tested(self.forest.test, len(self.graph))
        tested = [tuple(self.graph.nodes[j] for j in sorted(some)) for some in by_node]
        return [
            learned + own for learned, own in zip(tested, gate_parents(self.graph), strict=True)
        ]

    @shortcut_for(tables)
    def draw(self, size: int, rng: np.random.Generator) -> Releases:
        return _draw(self.forest, int(size), stream_start(rng))

    @shortcut_for(tables)
    def _logs(self) -> Logs:
        return partial(_log_probabilities, self.forest)

    @property
    def nbytes(self) -> int:
        return 3 * self.forest.test.nbytes + 2 * self.forest.order.nbytes

    def _tables(self, form: str, in_full: int | None) -> list[Table]:
        """From the leaves up, each place gets the table of P(in) under it."""
        graph, (test, theta, if_out, *_) = self.graph, self.forest
        names, taken = list(graph.nodes), {*graph.nodes, *graph.node_of}
        owner, branches = _owners(test, len(graph)), list[Table]()

        def variable(number: int) -> Factor:
            return Factor((number,), np.array([[0.0, 1.0]]))

        def as_hidden(branch: Factor, node: int) -> Factor:
            names.append(fresh_name(f"Branch{len(branches) + 1}_{graph.nodes[node]}", taken))
            parents = [names[j] for j in branch.scope]
            branches.append(Table.binary(names[-1], parents, branch.values[0]))
            return variable(len(names) - 1)

        under: dict[int, Factor] = {}
        for place in reversed(range(len(test))):
            if test[place] == LEAF:
                under[place] = Factor((), theta[[place]])
                continue
            node, tested = owner[place], int(test[place])
            sides = [under.pop(if_out[place]), under.pop(if_out[place] + 1)]
            most = _MOST_EXPANDED if node == in_full else MOST_PARENTS
            while len(scope := sorted({tested, *sides[0].scope, *sides[1].scope})) > most:
                wider = int(len(sides[1].scope) > len(sides[0].scope))
                sides[wider] = as_hidden(sides[wider], node)
            is_in, out, within = (f.spread(scope) for f in (variable(tested), *sides))
            under[place] = Factor(tuple(scope), np.where(is_in == 1, within, out))

        roots = [under[node] for node in range(len(graph))]
        given = [[names[j] for j in root.scope] for root in roots]
        return parents_first(
            branches + gate_tables(graph, [r.values[0] for r in roots], form, given)
        )


class _ReadableTrees(ReadableCpts):
    """The CPTs of the gates alone, with a row for each leaf in the place of θ."""

    def __init__(self, model: DecisionTreeNetwork, form: str) -> None:
        graph = model.graph
        super().__init__(graph, gate_tables(graph, np.full(len(graph), 0.5), form))
        self._trees = model.trees
        for name, tested in zip(graph.nodes, _tested(model.forest.test, len(graph)), strict=True):
            self.parents[name] += tuple(graph.nodes[j] for j in sorted(tested))

    def _behind_gate(self, name: str, parents: Sequence[str], ones: Probabilities) -> list[Row]:
        if name not in self._trees:
            return super()._behind_gate(name, parents, ones)
        rows, waiting = [], [(tuple[str, ...](), self._trees[name])]
        while waiting:
            when, tree = waiting.pop()
            if _is_split(tree):
                waiting.append(((*when, self._condition(tree.requirement, name, 1)), tree.if_in))
                waiting.append(((*when, self._condition(tree.requirement, name, 0)), tree.if_out))
            else:
                rows.append(Row(when, tree))
        return rows


def nested(graph: Graph, test: Integers, theta: Probabilities) -> dict[str, Any]:
    """The way back from the arrays of a `Forest`."""
    trees, if_out = theta.tolist(), _first_children(test, len(graph))
    for place in np.flatnonzero(test != LEAF)[::-1]:
        first = if_out[place]
        trees[place] = Split(graph.nodes[test[place]], trees[first], trees[first + 1])
    return dict(zip(graph.nodes, trees[: len(graph)], strict=True))


def _by_node(graph: Graph, trees: Mapping[str, Any]) -> list[Any]:
    if not isinstance(trees, Mapping):
        raise ProblemError(f"trees must map each node's name to its tree, not {trees!r:.60}")
    by_node = {graph.index(name): tree for name, tree in trees.items()}
    if missing := [name for node, name in enumerate(graph.nodes) if node not in by_node]:
        raise ProblemError(f"there is no tree for {listing(missing)}")
    if len(by_node) < len(trees):
        raise ProblemError("requirements that go together are one node, and have one tree")
    by_node |= dict.fromkeys(graph.self_excluding.tolist(), 0)
    return [by_node[node] for node in range(len(graph))]


def _flattened(graph: Graph, roots: list[Any]) -> tuple[Integers, Probabilities]:
    """By place: the node that it tests, and its θ."""
    gates = zip(*(column.tolist() for column in graph.gates), strict=True)
    decided = {(node, source): wanted for node, source, wanted in gates}
    places, rows = list(enumerate(roots)), []
    for node, tree in places:  # which grows on the way
        while _is_split(tree) and (node, graph.index(tree[0])) in decided:
            tree = tree[1 + decided[node, graph.index(tree[0])]]
        if _is_split(tree):
            rows.append((graph.index(tree[0]), 0.0))
            places += [(node, tree[1]), (node, tree[2])]
        elif amount(tree, leaf := f"a leaf in the tree of {graph.nodes[node]!r}") > 1:
            raise ProblemError(f"{leaf} is {tree}, which is no probability")
        else:
            rows.append((LEAF, float(tree)))
        if len(places) > MOST_PLACES:
            raise ProblemError(f"the trees are past the limit of {MOST_PLACES:,} splits and leaves")
    test, theta = zip(*rows, strict=True)
    return np.array(test), np.array(theta)


def _forest(graph: Graph, test: Integers, theta: Probabilities, order: Integers) -> Forest:
    first_gate = graph.gates.node.searchsorted(np.arange(len(graph) + 1))
    return Forest(test, theta, _first_children(test, len(graph)), order, graph.gates, first_gate)


def _owners(test: Integers, nodes: int) -> list[int]:
    """By place: the node whose tree it is in."""
    owner = list(range(nodes))
    for place in np.flatnonzero(test != LEAF).tolist():
        owner += [owner[place]] * 2
    return owner


def _tested(test: Integers, nodes: int) -> list[set[int]]:
    """By node: the nodes that its tree tests."""
    tested: list[set[int]] = [set() for _ in range(nodes)]
    for node, other in zip(_owners(test, nodes), test.tolist(), strict=True):
        if other != LEAF:
            tested[node].add(other)
    return tested


def _is_split(tree: Any) -> bool:
    return isinstance(tree, tuple | list) and len(tree) == 3 and isinstance(tree[0], str)


def _first_children(test: Integers, nodes: int) -> Integers:
    return nodes + 2 * (np.cumsum(test != LEAF) - 1)


def _order(graph: Graph, tested: list[set[int]]) -> Integers:
    before = {
        node: sorted({*own, *graph.parents[node], *(r for r in graph.rivals[node] if r < node)})
        for node, own in enumerate(tested)
    }
    try:
        return np.array(list(TopologicalSorter(before).static_order()))
    except CycleError as error:
        cycle = " → ".join(graph.nodes[node] for node in error.args[1])
        raise ProblemError(f"the trees and the gates form a cycle: {cycle}") from None


@fused
def _chance(forest: Forest, node: int, x: Releases) -> float:
    """P(node is in), given its parents in the release x."""
    for gate in range(forest.first_gate[node], forest.first_gate[node + 1]):
        if x[forest.gates.source[gate]] != forest.gates.wanted[gate]:
            return 0.0
    place = node
    while forest.test[place] != LEAF:
        place = forest.if_out[place] + np.int64(x[forest.test[place]])
    return forest.theta[place]


@kernel
def _draw(forest: Forest, size: int, start: np.uint64) -> Releases:
    n = len(forest.order)
    releases = np.zeros((size, n), dtype=np.bool_)
    for i, x in enumerate(releases):
        for node in forest.order:
            x[node] = uniform(start + np.uint64(i * n + node)) < _chance(forest, node, x)
    return releases


@kernel
def _log_probabilities(forest: Forest, releases: Releases) -> Probabilities:
    logs = np.zeros(len(releases))
    for i, x in enumerate(releases):
        for node in forest.order:
            chance = _chance(forest, node, x)
            logs[i] += np.log(chance) if x[node] else np.log1p(-chance)
    return logs
