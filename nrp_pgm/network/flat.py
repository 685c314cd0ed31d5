"""Any network as flat arrays, and the compiled ancestral sampling that they allow."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from nrp_pgm.network.tables import Probabilities, Table
from nrp_pgm.problem import Graph
from nrp_pgm.problem.graph import Integers, Releases
from nrp_pgm.runtime.kernels import fused, kernel
from nrp_pgm.runtime.streams import stream_start, uniform

States = NDArray[np.int32]

_ANY = -1


class Flat(NamedTuple):
    """Variables, parents first. The links into v are those from `starts[v]` to `starts[v + 1]`.

    A link with a `wanted` state is part of a gate: in any other state, v is 0. The other links
    choose a row of v's table, which starts at `offset[v]` in `p`. So a gate costs no table space.
    """

    states: Integers
    starts: Integers
    source: Integers
    wanted: Integers
    offset: Integers
    p: Probabilities
    variable: Integers  # of each node

    @classmethod
    def of_tables(cls, tables: Sequence[Table], nodes: Sequence[str]) -> "Flat":
        position = {table.variable: v for v, table in enumerate(tables)}
        source = _integers([position[parent] for table in tables for parent in table.parents])
        return cls(
            _integers([len(table.states) for table in tables]),
            _starts([len(table.parents) for table in tables]),
            source,
            np.full_like(source, _ANY),
            _starts([table.values.size for table in tables]),
            np.concatenate([t.values.reshape(len(t.states), -1).T.ravel() for t in tables]),
            _integers([position[name] for name in nodes]),
        )

    @classmethod
    def of_gates(cls, graph: Graph, theta: Probabilities, extra: Integers) -> "Flat":
        """Row j of `extra` has j's further parents, then -1; of `theta`, a θ for their states."""
        n, (child, slot) = len(graph), np.nonzero(extra >= 0)
        node = np.r_[graph.gates.node, child]
        order, rows = node.argsort(kind="stable"), 1 << np.bincount(child, minlength=n)
        ones = theta[np.arange(theta.shape[1]) < rows[:, None]]
        return cls(
            np.full(n, 2),
            _starts(np.bincount(node, minlength=n)),
            np.r_[graph.gates.source, extra[child, slot]][order],
            np.r_[graph.gates.wanted, np.full_like(child, _ANY)][order],
            _starts(2 * rows),
            np.column_stack((1 - ones, ones)).ravel(),
            np.arange(n),
        )

    def tempered(self, temperature: float) -> "Flat":
        """Every row raised to the power 1 / temperature, and scaled to sum to 1 again."""
        widths = np.repeat(self.states, np.diff(self.offset) // self.states)
        rows = _starts(widths)[:-1]
        p = (self.p / np.maximum.reduceat(self.p, rows).repeat(widths)) ** (1 / temperature)
        return self._replace(p=p / np.add.reduceat(p, rows).repeat(widths))

    def by_variable(self, by_node: Integers) -> Integers:
        """Amounts such as efforts, with 0 for each variable that is no node."""
        amounts = np.zeros(len(self.states), dtype=np.int64)
        amounts[self.variable] = by_node
        return amounts

    def draw(self, size: int, rng: np.random.Generator) -> Releases:
        """Probabilistic logic sampling: each variable in turn, given its parents."""
        nothing = np.zeros(max(size, len(self.variable)), dtype=np.int64)
        return self.draw_within(nothing[: len(self.variable)], nothing[:size], rng)

    def draw_within(
        self, effort: Integers, budgets: Integers, rng: np.random.Generator
    ) -> Releases:
        """A release for each budget. A node that no longer fits stays out, if its table allows."""
        releases = np.empty((len(budgets), len(self.variable)), dtype=np.bool_)
        _draw(self, self.by_variable(effort), budgets, stream_start(rng), releases)
        return releases


def draw_states(tables: Sequence[Table], size: int, rng: np.random.Generator) -> States:
    """Samples with a column for every table, which holds positions in that table's `states`."""
    flat = Flat.of_tables(tables, [table.variable for table in tables])
    states = np.empty((size, len(tables)), dtype=np.int32)
    _draw(
        flat, np.zeros_like(flat.states), np.zeros(size, dtype=np.int64), stream_start(rng), states
    )
    return states


def _integers(values: Any) -> Integers:
    return np.array(values, dtype=np.int64)


def _starts(lengths: Any) -> Integers:
    return np.concatenate(([0], np.cumsum(lengths, dtype=np.int64)))


@fused
def state_of(flat: Flat, v: int, x: States, u: float) -> int:
    """The state of v for its parents' states in `x` and a number u in [0, 1).

    With u = 0 it is the first state that is possible.
    """
    row, is_open = 0, True
    for link in range(flat.starts[v], flat.starts[v + 1]):
        parent = flat.source[link]
        if flat.wanted[link] == _ANY:
            row = row * flat.states[parent] + x[parent]
        else:
            is_open &= x[parent] == flat.wanted[link]
    at, state = flat.offset[v] + row * flat.states[v], 0
    for other in range(flat.states[v]):  # rounding must never leave it in an impossible state
        state = other if (u >= 0) & (flat.p[at + other] > 0) else state
        u -= flat.p[at + other]
    return state * is_open


@kernel
def _draw(
    flat: Flat, effort: Integers, budgets: Integers, start: np.uint64, out: NDArray[Any]
) -> None:
    variables = len(flat.states)
    x = np.zeros(variables, dtype=np.int32)
    for i, left in enumerate(budgets):
        for v in range(variables):
            u = uniform(start + np.uint64(i * variables + v))
            x[v] = state_of(flat, v, x, u if effort[v] <= max(left, 0) else 0.0)
            left -= effort[v] * x[v]
        for column, v in enumerate(flat.variable):
            out[i, column] = x[v]
