"""Variable elimination on a core, which drops whatever has a gap above the slack.

A *table* has a *cell* for each way of deciding some nodes that is still within the slack, and a
cell has the front of the nodes that were eliminated into it, as a list of *entries*. Few ways
survive, so a table lists its cells, each under a key with a bit for each node.
"""

import numpy as np
from numpy.typing import NDArray

from nrp_pgm.exact.cuts.flow import Flow
from nrp_pgm.exact.cuts.order import order_of
from nrp_pgm.exact.cuts.piece import FLOW, FREE, IN, ONE, OUT, ZERO, A, B, C
from nrp_pgm.problem.graph import Integers
from nrp_pgm.runtime.kernels import inner, kernel

# An entry is the sum of two earlier ones. The first entries are the nodes, and OUT is nothing.
EFFORT, SATISFACTION, WORTH, LEFT, RIGHT = range(5)
# An entry's gap is TOP less its worth. GAP is the least of those, and AHEAD what the key itself
# will add to it in later steps.
KEY, BEGIN, END, TOP, GAP, AHEAD = range(6)

MOST_CELLS = 2**14
MOST_ENTRIES = 2**23

# How many entries an elimination may pass over. Branching helps only if the core is not narrow.
_NARROW = 8
_HASTY, _PATIENT = 2**22, 2**28


class Tables:
    """Room for one elimination at a time."""

    def __init__(self) -> None:
        self._entries = np.empty((MOST_ENTRIES, 5), dtype=np.int64)
        self._cells = np.empty((2**20, 6), dtype=np.int64)
        self._begin = self._nodes = self.work = 0

    def eliminate(self, flow: Flow, floor: int, hasty: bool) -> Integers | None:
        """The totals of the non-dominated releases that are worth the floor. None if too wide."""
        piece = flow.piece
        if (steps := order_of(piece)) is None:
            return None
        wide = steps[:, 1].max(initial=0) > _NARROW
        entries, self._nodes = self._entries, len(piece)
        entries[: len(piece), :WORTH] = piece.amounts.T
        worth = (piece.amounts.T * (piece.unit, flow.price)).astype(np.int64)
        entries[: len(piece), WORTH] = worth[:, 1] - worth[:, 0]
        self._begin, end, self.work = _eliminate(
            steps,
            piece.rules,
            flow.excess,
            (flow.top - floor, _HASTY if hasty or wide else _PATIENT),
            entries,
            self._cells[: MOST_CELLS + 16 * len(piece)],
        )
        if end < 0:
            return None
        return entries[self._begin : end, :WORTH].T + piece.amounts[:, IN, None]

    def releases(self, points: Integers) -> NDArray[np.bool_]:
        """For some points of the last elimination, which nodes are in."""
        chosen = np.zeros((len(points), self._nodes), dtype=np.bool_)
        _trace(self._entries, self._begin + points, chosen)
        return chosen


@kernel
def _eliminate(
    steps: Integers,
    rules: Integers,
    excess: Integers,
    limits: tuple[int, int],
    entries: Integers,
    cells: Integers,
) -> tuple[int, int, int]:
    """Returns the range of entries that is the front, and the work. It ends at -1 for no room."""
    n, m = len(excess), len(rules)
    # Neighbours get different bits. Each rule and table waits for the first of its nodes.
    bit, when = np.zeros(n, dtype=np.int64), np.zeros(n, dtype=np.int64)
    when[OUT] = when[IN] = last = len(steps)
    for step in range(last - 1, -1, -1):
        used = 0
        for at in range(steps[step, 1]):
            used |= bit[steps[step, 2 + at]]
        bit[steps[step, 0]], when[steps[step, 0]] = ~used & (used + 1), step
    waiting, following = np.zeros((2, n), dtype=np.int64), np.zeros((2, n + m), dtype=np.int64)
    for k in range(m):
        step = min(when[rules[k, A]], when[rules[k, B]], when[rules[k, C]])
        following[0, k], waiting[0, step] = waiting[0, step], k + 1
    tables = np.zeros((n, 3), dtype=np.int64)  # the bits of each, and its range of cells
    terms, inside = np.zeros((n + m, 6), dtype=np.int64), np.zeros(n, dtype=np.int64)
    chains = np.zeros((2, len(cells)), dtype=np.int64)
    tally = np.zeros(3, dtype=np.int64)  # cells, entries and merging so far
    for column in range(6):
        cells[0, column] = column == END
    tally[0], tally[1], (slack, merging) = 1, n, limits

    for step in range(last + 1):
        # The terms of the gap among the step's nodes: (a, b, c, weight, ways that are free, bits)
        node, size = (steps[step, 0], steps[step, 1] + 1) if step < last else (OUT, 0)
        count = scope = ZERO
        for at in range(size):
            other = steps[step, 1 + at] if at else node
            inside[other], scope = step + 1, scope | bit[other]
        inside[OUT] = inside[IN] = step + 1
        for at in range(size):
            other = steps[step, 1 + at] if at else node
            a, c = (bit[other], 0) if excess[other] > 0 else (0, bit[other])
            count = _term(terms, count, (a, ZERO, c, abs(excess[other]), ZERO))
            k = waiting[0, when[other]] - 1
            while k >= 0:
                a, b, c = rules[k, A], rules[k, B], rules[k, C]
                if min(inside[a], inside[b], inside[c]) > step:
                    count = _term(terms, count, (bit[a], bit[b], bit[c], rules[k, FLOW], ONE))
                k = following[0, k] - 1

        table, k = (ZERO, ZERO, ONE), waiting[1, step] - 1
        while k >= 0 or table[0] != scope:
            if k >= 0:
                other_table, k = (tables[k, 0], tables[k, 1], tables[k, 2]), following[1, k] - 1
            else:  # a node that no table has yet, out or in
                missing, begin = scope & ~table[0], tally[0]
                other_table, tally[0] = (missing & -missing, begin, begin + 2), begin + 2
                for column in range(6):
                    cells[begin, column] = cells[begin + 1, column] = cells[0, column]
                cells[begin + 1, KEY] = other_table[0]
            begin = tally[0]
            given = slack, merging, bit[node]
            if not _join(table, other_table, terms[:count], given, entries, cells, chains, tally):
                return 0, -1, tally[0]
            table = table[0] | other_table[0], begin, tally[0]
            if begin == tally[0]:
                return 0, 0, tally[0]
        if step == last:
            return cells[table[1], BEGIN], cells[table[1], END], tally[0] + tally[2] // 16
        tables[step, 0], tables[step, 1] = scope ^ bit[node], tally[0]
        if not _drop(table, node, bit[node], slack, entries, cells, chains, tally):
            break
        tables[step, 2], to = tally[0], last
        for at in range(1, size):
            to = min(to, when[steps[step, 1 + at]])
        following[1, step], waiting[1, to] = waiting[1, to], step + 1
    return 0, -1, tally[0]


@inner
def _term(terms: Integers, count: int, term: tuple[int, int, int, int, int]) -> int:
    for column in range(5):
        terms[count, column] = term[column]
    terms[count, 5] = term[0] | term[1] | term[2]
    return count + 1


@inner
def _slot(key: int, size: int) -> int:
    return (((key * 0x1E3779B97F4A7C15) >> 32 & 0x7FFFFFFF) * size) >> 31


@inner
def _index(cells: Integers, table: tuple[int, int, int], bits: int, chains: Integers) -> None:
    """Chain the cells of a table by some bits of their keys."""
    _, begin, end = table
    for slot in range(end - begin):
        chains[0, slot] = -1
    for cell in range(begin, end):
        slot = _slot(cells[cell, KEY] & bits, end - begin)
        chains[1, cell], chains[0, slot] = chains[0, slot], cell


@inner
def _join(
    table: tuple[int, int, int],
    other: tuple[int, int, int],
    terms: Integers,
    given: tuple[int, int, int],
    entries: Integers,
    cells: Integers,
    chains: Integers,
    tally: Integers,
) -> bool:
    """Append the cells of two tables together. Returns whether there was room."""
    (slack, merging, own), shared, bits = given, table[0] & other[0], table[0] | other[0]
    new = 0  # the terms that can now be told go to the front
    for k in range(len(terms)):
        if terms[k, 5] & ~table[0] and not terms[k, 5] & ~bits:
            for column in range(6):
                terms[new, column], terms[k, column] = terms[k, column], terms[new, column]
            new += 1
    _index(cells, other, shared, chains)
    for x in range(table[1], table[2]):
        following = chains[0, _slot(cells[x, KEY] & shared, other[2] - other[1])]
        while following >= 0:
            y, following = following, chains[1, following]
            tally[2] += 1
            if (cells[x, KEY] ^ cells[y, KEY]) & shared:
                continue
            key, added, ahead = cells[x, KEY] | cells[y, KEY], 0, cells[x, AHEAD]
            gap = cells[x, GAP] + cells[y, GAP]
            for k in range(new):
                ways = (~key & terms[k, 0] != 0) + (~key & terms[k, 1] != 0)
                ways += (key & terms[k, 2] != 0) - terms[k, 4]
                cost = ways * terms[k, 3] if ways >= 0 else slack + 1
                added, ahead = (added + cost, ahead) if terms[k, 5] & own else (added, ahead + cost)
                if gap + added + ahead > slack:
                    break
            if gap + added + ahead > slack:
                continue
            top = cells[x, TOP] + cells[y, TOP] + added
            x_size, y_size = cells[x, END] - cells[x, BEGIN], cells[y, END] - cells[y, BEGIN]
            short, long = (
                (x, y) if (x_size, cells[x, BEGIN]) < (y_size, cells[y, BEGIN]) else (y, x)
            )
            begin, end = cells[long, BEGIN], cells[long, END]
            if cells[short, BEGIN] != OUT:
                least, best = top + ahead - slack, cells[long, TOP] - cells[long, GAP]
                first = begin = end = tally[1]
                for shift in range(cells[short, BEGIN], cells[short, END]):
                    if entries[shift, WORTH] + best < least:
                        continue
                    # Each merge goes after the last, or back to the start if it fits there.
                    size = end - begin + max(x_size, y_size)
                    to = first if first + size <= begin else end
                    tally[2] += size
                    if to + size > len(entries) or tally[2] > merging:
                        return False
                    lists = begin, end, cells[long, BEGIN], cells[long, END]
                    begin, end = to, _merge(entries, lists, shift, least, to)
                tally[1] = end
            if tally[0] + 3 > len(cells):
                return False
            if begin < end:
                _cell(cells, tally, (key, begin, end, top, gap + added, ahead))
    return True


@inner
def _drop(
    table: tuple[int, int, int],
    node: int,
    own: int,
    slack: int,
    entries: Integers,
    cells: Integers,
    chains: Integers,
    tally: Integers,
) -> bool:
    """Append the table without one node: the cells with it out and in become one."""
    _index(cells, table, ~own, chains)
    for x in range(table[1], table[2]):
        key = cells[x, KEY] & ~own
        y = chains[0, _slot(key, table[2] - table[1])]
        while y >= 0 and cells[y, KEY] != cells[x, KEY] ^ own:
            y = chains[1, y]
        begin, end, top, gap = cells[x, BEGIN], cells[x, END], cells[x, TOP], cells[x, GAP]
        if cells[x, KEY] & own:
            lists = (cells[y, BEGIN], cells[y, END], begin, end) if y >= 0 else (0, 0, begin, end)
            size = lists[1] - lists[0] + end - begin
            tally[2] += size
            if tally[1] + size > len(entries):
                return False
            top, gap = top + entries[node, WORTH], min(gap, cells[y, GAP]) if y >= 0 else gap
            begin, end = (
                tally[1],
                _merge(entries, lists, node, top + cells[x, AHEAD] - slack, tally[1]),
            )
            tally[1] = end
        elif y >= 0:
            continue
        if tally[0] + 3 > len(cells):
            return False
        if begin < end:
            _cell(cells, tally, (key, begin, end, top, gap, ZERO))
    return True


@inner
def _cell(cells: Integers, tally: Integers, cell: tuple[int, int, int, int, int, int]) -> None:
    for column in range(6):
        cells[tally[0], column] = cell[column]
    tally[0] += 1


@inner
def _merge(
    entries: Integers, lists: tuple[int, int, int, int], shift: int, least: int, to: int
) -> int:
    """Write the front of one list, and of another with `shift` added. Returns where it ends."""
    i, i_end, j, j_end = lists
    effort, satisfaction = entries[shift, EFFORT], entries[shift, SATISFACTION]
    worth, begin, best = entries[shift, WORTH], to, -(2**63)
    while i < i_end or j < j_end:
        if j == j_end or (i < i_end and entries[i, EFFORT] <= entries[j, EFFORT] + effort):
            e, s, w = entries[i, EFFORT], entries[i, SATISFACTION], entries[i, WORTH]
            left, right = (entries[i, LEFT], entries[i, RIGHT]) if i != OUT else (OUT, OUT)
            i += 1
        else:
            e, s = entries[j, EFFORT] + effort, entries[j, SATISFACTION] + satisfaction
            w, left, right = entries[j, WORTH] + worth, j, shift
            j += 1
        if s > best and w >= least:
            to -= to > begin and entries[to - 1, EFFORT] == e
            entries[to, EFFORT], entries[to, SATISFACTION], entries[to, WORTH] = e, s, w
            entries[to, LEFT], entries[to, RIGHT], best, to = left, right, s, to + 1
    return to


@kernel
def _trace(entries: Integers, points: Integers, chosen: NDArray[np.bool_]) -> None:
    n = chosen.shape[1]
    stack = np.zeros(2 * n + FREE, dtype=np.int64)
    for row in range(len(points)):
        stack[0], depth = points[row], 1
        while depth:
            entry, depth = stack[depth - 1], depth - 1
            if entry < n:
                chosen[row, entry] = True
            else:
                stack[depth], stack[depth + 1] = entries[entry, LEFT], entries[entry, RIGHT]
                depth += 2
