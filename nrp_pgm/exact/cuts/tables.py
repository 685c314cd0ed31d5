"""The sparse tables of variable elimination, which drop whatever has a gap above the slack.

A *table* has a *row* for each way of deciding some nodes that is still within the slack, under a
*key* with a bit for each node. A row has the front of the nodes that were eliminated into it, as a
range of *entries* by rising effort.

Of two ways to the same point, one is dropped. To count releases both are kept, as a *tie*.
"""

from typing import NamedTuple

import numpy as np

from nrp_pgm.exact.cuts.chains import END, Chains, prepend
from nrp_pgm.exact.cuts.piece import OUT, Records
from nrp_pgm.runtime.kernels import fused, inner, record

# An entry is the sum of two others. The first entries are the nodes, and OUT is nothing.
# With `left` = TIE it is either of two instead: `right`, or the one after that.
ENTRY = record(
    effort=np.int64, satisfaction=np.int64, worth=np.int64, left=np.int64, right=np.int64
)
ROW = record(
    key=np.int64,
    begin=np.int64,  # of its entries
    end=np.int64,
    top=np.int64,  # an entry's gap is this less its worth
    gap=np.int64,  # the least of those
    ahead=np.int64,  # what the key itself will add to the gap in later steps
)
TABLE = record(bits=np.int64, begin=np.int64, end=np.int64)  # its nodes, and its range of rows
# A term of the gap is its weight, for each of these beyond the `free` ones: a is out, b is out,
# c is in. Each of the three is a bit, or 0. Fewer than the free ones break a rule.
TERM = record(a=np.int64, b=np.int64, c=np.int64, bits=np.int64, weight=np.int64, free=np.int64)
STATE = record(
    slack=np.int64,
    most_effort=np.int64,  # of an entry
    rows=np.int64,  # in use
    entries=np.int64,
    room=np.int64,  # for entries. The sides of the ties lie beyond it
    keeps_ties=np.int64,
    passed=np.int64,  # how many rows and entries have been passed over
    most_passed=np.int64,
)

NO_ROOM = -1  # in place of the end of some entries
TIE = -1


class Workspace(NamedTuple):
    """Where the tables are. New rows and entries go at the end."""

    entries: Records
    rows: Records
    hashed: Chains  # the rows of one table
    state: Records  # one record


@inner
def either_way(space: Workspace, table: np.record, bit: int) -> None:
    """Make a table of one node, out or in, with nothing eliminated into it."""
    state = space.state[0]
    table.bits, table.begin, table.end = bit, state.rows, state.rows + 2
    _add_row(space.rows, state, 0, OUT, OUT + 1, 0, 0, 0)
    _add_row(space.rows, state, bit, OUT, OUT + 1, 0, 0, 0)


@inner
def join(space: Workspace, table: np.record, other: np.record, terms: Records, own: int) -> bool:
    """Join another table into a table, at the step of the node whose bit is `own`.

    `terms` are those that only the two together decide. Returns whether there was room.
    """
    entries, rows, index, state = space.entries, space.rows, space.hashed, space.state[0]
    shared, bits, first = table.bits & other.bits, table.bits | other.bits, state.rows
    _index_by(shared, other, rows, index)
    for k in range(table.begin, table.end):
        x = rows[k]
        match = index.first[_chain(x.key & shared, other)]
        while match != END:
            y = rows[match]
            match = index.following[match]
            state.passed += 1
            if (x.key ^ y.key) & shared:
                continue
            key, gap = x.key | y.key, x.gap + y.gap
            spare = state.slack - gap - x.ahead
            now, later = _charges(terms, key, own, spare)
            if now + later > spare:
                continue
            top, ahead = x.top + y.top + now, x.ahead + later
            begin, end = _sum(entries, state, x, y, top + ahead - state.slack)
            if end == NO_ROOM or _is_full(rows, state):
                return False
            _add_row(rows, state, key, begin, end, top, gap + now, ahead)
    table.bits, table.begin, table.end = bits, first, state.rows
    return True


@inner
def drop(space: Workspace, table: np.record, node: int, own: int) -> bool:
    """Eliminate a node: the rows with it out and in become one. Returns whether there was room."""
    entries, rows, index, state = space.entries, space.rows, space.hashed, space.state[0]
    first = state.rows
    _index_by(~own, table, rows, index)
    for k in range(table.begin, table.end):
        row = rows[k]
        key, begin, end, top, gap = row.key & ~own, row.begin, row.end, row.top, row.gap
        twin = index.first[_chain(key, table)]
        while twin != END and rows[twin].key != row.key ^ own:
            twin = index.following[twin]
        if row.key & own:
            twin_begin = twin_end = 0
            if twin != END:
                twin_begin, twin_end = rows[twin].begin, rows[twin].end
                gap = min(gap, rows[twin].gap)
            count = twin_end - twin_begin + end - begin
            state.passed += count
            if not _has_room(state, state.entries, count):
                return False
            top += entries[node].worth
            least = top + row.ahead - state.slack
            begin = state.entries
            end = _merge(entries, state, (twin_begin, twin_end), row, node, least, begin)
            state.entries = end
        elif twin != END:
            continue
        if _is_full(rows, state):
            return False
        _add_row(rows, state, key, begin, end, top, gap, 0)
    table.bits, table.begin, table.end = table.bits ^ own, first, state.rows
    return True


@fused
def _is_full(rows: Records, state: np.record) -> bool:
    """Whether one more row would leave no room for `either_way`."""
    return state.rows + 3 > len(rows)


@fused
def _has_room(state: np.record, to: int, count: int) -> bool:
    """For the merge of so many entries. Each of them may become a side of a tie too."""
    return to + count * (1 + state.keeps_ties) <= state.room


@fused
def _add_row(
    rows: Records, state: np.record, key: int, begin: int, end: int, top: int, gap: int, ahead: int
) -> None:
    """Unless it has no entries."""
    if begin < end:
        row = rows[state.rows]
        row.key, row.begin, row.end, row.top, row.gap, row.ahead = key, begin, end, top, gap, ahead
        state.rows += 1


@fused
def _chain(key: int, table: np.record) -> int:
    """A hash of a key, below the number of the table's rows."""
    return (((key * 0x1E3779B97F4A7C15) >> 32 & 0x7FFFFFFF) * (table.end - table.begin)) >> 31


@inner
def _index_by(bits: int, table: np.record, rows: Records, index: Chains) -> None:
    """Chain the rows of a table by some bits of their keys."""
    for chain in range(table.end - table.begin):
        index.first[chain] = END
    for k in range(table.begin, table.end):
        prepend(index, _chain(rows[k].key & bits, table), k)


@fused
def _charges(terms: Records, key: int, own: int, spare: int) -> tuple[int, int]:
    """What some terms add to a key's gap: in this step, and later. It stops above `spare`."""
    now = later = 0
    for term in terms:
        ways = -term.free
        ways += ~key & term.a != 0
        ways += ~key & term.b != 0
        ways += key & term.c != 0
        cost = ways * term.weight if ways >= 0 else spare + 1
        if term.bits & own:
            now += cost
        else:
            later += cost
        if now + later > spare:
            break
    return now, later


@inner
def _sum(
    entries: Records, state: np.record, x: np.record, y: np.record, least: int
) -> tuple[int, int]:
    """The range of the front of two rows together, of the entries that are worth `least`."""
    short, long = (x, y) if (x.end - x.begin, x.begin) < (y.end - y.begin, y.begin) else (y, x)
    if short.begin == OUT:
        return long.begin, long.end
    first = begin = end = state.entries
    for shift in range(short.begin, short.end):
        if entries[shift].worth + long.top - long.gap < least:
            continue
        # Each merge goes after the last, or back to the start if it fits there.
        count = end - begin + long.end - long.begin
        to = first if first + count <= begin else end
        state.passed += count
        if not _has_room(state, max(to, end - count), count) or state.passed > state.most_passed:
            return 0, NO_ROOM
        begin, end = to, _merge(entries, state, (begin, end), long, shift, least, to)
    state.entries = end
    return begin, end


@inner
def _merge(
    entries: Records,
    state: np.record,
    kept: tuple[int, int],
    row: np.record,
    shift: int,
    least: int,
    to: int,
) -> int:
    """Write the front of a range of entries, and of a row's with the entry `shift` added.

    It goes from `to` on, without the entries that are worth less than `least`. Returns its end.
    """
    (i, i_end), j, j_end = kept, row.begin, row.end
    added = entries[shift]
    more_effort, more_satisfaction, more_worth = added.effort, added.satisfaction, added.worth
    begin, best = to, -(2**63)
    most_effort, keeps_ties = state.most_effort, state.keeps_ties
    while i < i_end or j < j_end:
        if j == j_end or (i < i_end and entries[i].effort <= entries[j].effort + more_effort):
            old = entries[i]
            effort, satisfaction, worth = old.effort, old.satisfaction, old.worth
            left, right = old.left, old.right
            i += 1
        else:
            old = entries[j]
            effort, satisfaction = old.effort + more_effort, old.satisfaction + more_satisfaction
            worth, left, right = old.worth + more_worth, j, shift
            j += 1
        if effort > most_effort:
            break
        if satisfaction > best and worth >= least:
            if to > begin and entries[to - 1].effort == effort:
                to -= 1
            new = entries[to]
            new.effort, new.satisfaction, new.worth = effort, satisfaction, worth
            new.left, new.right = left, right
            best = satisfaction
            to += 1
        elif keeps_ties and satisfaction == best and entries[to - 1].effort == effort:
            _tie(entries, state, entries[to - 1], left, right)
    return to


@fused
def _tie(entries: Records, state: np.record, entry: np.record, left: int, right: int) -> None:
    """Make an entry either what it was, or the sum of `left` and `right`."""
    state.room -= 2
    first, second = entries[state.room], entries[state.room + 1]
    first.left, first.right = entry.left, entry.right
    second.left, second.right = left, right
    entry.left, entry.right = TIE, state.room
