"""The probability of whole releases under any list of tables.

A release fixes the nodes, and with them each hidden variable that is a function of *known* ones,
such as an indicator. What is left of a table is then a *block*: a factor over the other hidden
variables, such as the band. Blocks over the same variables are multiplied, and then those variables
are summed out.
"""

from collections.abc import Sequence
from math import log, prod
from typing import NamedTuple

import numpy as np

from nrp_pgm.inference import factors
from nrp_pgm.inference.factors import Factor, logarithm
from nrp_pgm.inference.tables import Probabilities, Table
from nrp_pgm.problem import ProblemError
from nrp_pgm.problem.graph import Integers, Releases
from nrp_pgm.runtime.kernels import fused, kernel, record

_RELEASES_AT_ONCE = 1024  # so that the rounding of running sums cannot build up
_CELLS_AT_ONCE = 2**21

_STEP = record(
    first_link=np.int64,  # a link is a known variable of the table, whose states choose a block
    end_link=np.int64,
    offset=np.int64,  # of its blocks in `values`
    width=np.int64,  # of a block
    slot=np.int64,  # where the product over its hidden variables lies
    derives=np.int64,  # the variable whose state its values are, or _NONE if they are logarithms
)
_NONE = -1


class _Steps(NamedTuple):
    """One for each table, parents first. The nodes are the first variables."""

    steps: np.ndarray
    source: Integers  # the variable, by link
    stride: Integers  # in blocks, by link
    values: Probabilities


class Likelihood:
    """`tables` come parents first."""

    def __init__(self, tables: Sequence[Table], nodes: Sequence[str]) -> None:
        tables = ancestral(tables, nodes)
        known = {name: number for number, name in enumerate(nodes)}
        hidden: dict[str, int] = {}
        self._sizes: dict[int, int] = {}
        self._slots: dict[tuple[int, ...], int] = {}  # by scope
        self._width = 0
        sources: list[int] = []
        strides: list[int] = []
        steps, values, offset = [], [], 0
        for table in tables:
            names, cells, derives = (table.variable, *table.parents), table.values, _NONE
            if table.variable in known:
                cells = logarithm(cells)
            elif hidden.keys().isdisjoint(table.parents) and (cells.max(axis=0) == 1).all():
                derives = known[table.variable] = len(known)
                names, cells = table.parents, cells.argmax(axis=0).astype(np.float64)
            else:
                self._sizes[len(hidden)] = len(table.states)
                hidden[table.variable] = len(hidden)
                cells = logarithm(cells)
            fixed = [axis for axis, name in enumerate(names) if name in known]
            free = sorted(set(range(len(names))) - set(fixed), key=lambda a: hidden[names[a]])
            scope = tuple(hidden[names[axis]] for axis in free)
            shape = [cells.shape[axis] for axis in fixed]
            first_link = len(sources)
            sources += [known[names[axis]] for axis in fixed]
            strides += [prod(shape[k + 1 :]) for k in range(len(fixed))]
            slot, width = self._slot(scope), cells.size // prod(shape)
            steps.append((first_link, len(sources), offset, width, slot, derives))
            values.append(cells.transpose(*fixed, *free).ravel())
            offset += cells.size
        source, stride = np.array([sources, strides], dtype=np.int64)
        self._steps = _Steps(np.array(steps, dtype=_STEP), source, stride, np.concatenate(values))
        self._known = len(known)

        plan = factors.plan_for(self._slots, self._sizes)
        if plan is None or plan.cells > factors.MOST_CELLS:
            raise ProblemError(
                f"the model's {len(hidden):,} hidden variables are too entangled to be summed out"
            )
        self._plan = plan

    def logs(self, releases: Releases) -> Probabilities:
        """The logarithm of the probability of each. It is quickest if neighbours are alike."""
        at_once = _CELLS_AT_ONCE // (self._width + self._plan.cells)
        at_once = min(max(at_once, 1), _RELEASES_AT_ONCE)
        logs = np.empty(len(releases))
        for start in range(0, len(releases), at_once):
            some = np.ascontiguousarray(releases[start : start + at_once])
            products = np.empty((len(some), self._width))
            _multiply_blocks(self._steps, self._known, some, products)
            log_factors = [self._factor(scope, products) for scope in self._slots]
            logs[start : start + at_once] = factors.log_total(log_factors, self._plan.order)
        return np.minimum(logs, 0)

    def _slot(self, scope: tuple[int, ...]) -> int:
        if scope not in self._slots:
            self._slots[scope] = self._width
            self._width += prod(self._sizes[variable] for variable in scope)
        return self._slots[scope]

    def _factor(self, scope: tuple[int, ...], products: Probabilities) -> Factor:
        """With a component for each release."""
        shape, slot = [self._sizes[variable] for variable in scope], self._slots[scope]
        return Factor(scope, products[:, slot : slot + prod(shape)].reshape(-1, *shape))


def log_hidden_states(tables: Sequence[Table], nodes: Sequence[str]) -> float:
    """The logarithm of the most states of the other variables that can go with one release."""
    known = set(nodes)
    others = (table for table in tables if table.variable not in known)
    return sum(log(np.count_nonzero(table.values, axis=0).max()) for table in others)


def ancestral(tables: Sequence[Table], nodes: Sequence[str]) -> list[Table]:
    """The tables of the nodes and their ancestors. The others sum to 1 whatever the release."""
    needed, kept = set(nodes), []
    for table in reversed(tables):
        if table.variable in needed:
            needed.update(table.parents)
            kept.append(table)
    return kept[::-1]


@kernel
def _multiply_blocks(
    network: _Steps, known: int, releases: Releases, products: Probabilities
) -> None:
    """In logarithms. Each row is the one before it, changed only where a table's block differs."""
    steps, source, stride, values = network
    states = np.zeros(known, dtype=np.int64)
    before = np.full(len(steps), _NONE)  # where each table's last block starts
    total = np.zeros(products.shape[1])  # of the logarithms that are finite
    zeros = np.zeros(products.shape[1], dtype=np.int64)  # how many are not
    for row in range(len(releases)):
        for node in range(releases.shape[1]):
            states[node] = releases[row, node]
        for k in range(len(steps)):
            step, block = steps[k], 0
            for link in range(step.first_link, step.end_link):
                block += stride[link] * states[source[link]]
            start = step.offset + block * step.width
            if step.derives != _NONE:
                states[step.derives] = int(values[start])
            elif start != before[k]:
                if before[k] != _NONE:
                    _add_block(values, before[k], step, -1, total, zeros)
                _add_block(values, start, step, 1, total, zeros)
                before[k] = start
        for cell in range(len(total)):
            products[row, cell] = -np.inf if zeros[cell] else total[cell]


@fused
def _add_block(
    values: Probabilities,
    start: int,
    step: np.record,
    sign: int,
    total: Probabilities,
    zeros: Integers,
) -> None:
    block = values[start : start + step.width]
    own_total, own_zeros = total[step.slot :], zeros[step.slot :]
    for cell in range(len(block)):
        is_zero = block[cell] == -np.inf
        own_zeros[cell] += sign * is_zero
        own_total[cell] += 0.0 if is_zero else sign * block[cell]
