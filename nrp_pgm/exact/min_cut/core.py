"""The core of a piece: what is still open among the releases that are worth some floor."""

from dataclasses import replace

import numpy as np

from nrp_pgm.exact.min_cut.flow import HEAD, ROOM, TWIN, UNLIMITED, Flow, gather, network
from nrp_pgm.exact.min_cut.piece import FREE, IN, OUT, Piece, unite
from nrp_pgm.problem.graph import Integers
from nrp_pgm.runtime.kernels import kernel

_REACH = 24  # the nodes that a test looks at
_SETTLED = 2**56  # more than any slack
_SHRINK = 0.85
_KIN = 200  # the ancestors or descendants that count towards branching


def core(piece: Piece, price: float, floor: int, probe: bool) -> Flow | None:
    """Fix and merge nodes while that helps much. None if no release is worth the floor."""
    left: Piece | None = replace(piece, rules=piece.rules.copy())
    reach, last = 0, False
    while left is not None:
        flow = Flow(left, price)
        if reach:
            flow.tighten(floor)
        if (slack := flow.top - floor) < 0:
            break
        if last:
            return flow
        leader = _settle(flow.start, flow.arcs, flow.excess, min(slack, _SETTLED // 2), reach)
        flow.store()
        size, left = len(left), left.merged(leader)
        if left is not None and len(left) > _SHRINK * size:
            reach, last = _REACH, reach > 0 or not probe
    return None


def branching_node(piece: Piece, among: Integers) -> int:
    """Of some nodes, the one that takes most with it both when it is in and when it is out."""
    start, arcs, _ = network(piece.rules, len(piece))
    among = np.unique(among[among >= FREE])
    return _heaviest(
        start, arcs, piece.amounts, among if len(among) > 1 else np.arange(FREE, len(piece))
    )


@kernel
def _settle(start: Integers, arcs: Integers, excess: Integers, slack: int, reach: int) -> Integers:
    """Leaders that fix each node, and merge each link, that would otherwise cost over the slack."""
    n = len(excess)
    leader, scratch = np.zeros(n, dtype=np.int64), np.zeros((2, n), dtype=np.int64)
    for node in range(n):
        leader[node] = node
    for node in range(FREE, n):
        for sign in range(-1, 2, 2):
            if reach and 0 <= -sign * excess[node] <= slack:
                wanted = slack + 1 + sign * excess[node]
                gather(start, arcs, excess, (node, sign, OUT, wanted, reach), scratch)
        if abs(excess[node]) > slack:
            leader[node], excess[node] = (IN, _SETTLED) if excess[node] > 0 else (OUT, -_SETTLED)
    for parent in range(FREE, n):
        for down in range(start[parent], start[parent + 1]):
            child, up = arcs[down, HEAD], arcs[down, TWIN]
            if arcs[down, ROOM] > arcs[up, ROOM] or min(leader[parent], leader[child]) < FREE:
                continue
            # What it costs to take the parent without the child
            wanted = slack + 1 - max(-excess[parent], 0) - max(excess[child], 0)
            if reach and arcs[down, ROOM] < wanted:
                sent, arrived = gather(
                    start, arcs, excess, (parent, np.int64(1), child, wanted, reach), scratch
                )
                wanted -= sent
                wanted -= gather(
                    start, arcs, excess, (child, np.int64(-1), OUT, wanted, reach), scratch
                )[0]
                arcs[up, ROOM] -= arrived
                arcs[down, ROOM] += arrived
            else:
                wanted -= arcs[down, ROOM]
            if wanted <= 0:
                unite(leader, parent, child)
                arcs[down, ROOM] += _SETTLED
    return leader


@kernel
def _heaviest(start: Integers, arcs: Integers, amounts: Integers, among: Integers) -> int:
    n = amounts.shape[1]
    seen, queue = np.zeros(n, dtype=np.int64), np.zeros(n, dtype=np.int64)
    for node in among:
        seen[node] = 1
    best, heaviest, mark = -1.0, among[0], 1
    for node in among:
        score = 1.0
        for row in range(2):  # the effort of its ancestors, and the satisfaction of its descendants
            mark, at, size, total = mark + 1, 0, 1, 0.0
            queue[0], seen[node] = node, mark
            while at < min(size, _KIN):
                kin, at = queue[at], at + 1
                total += abs(amounts[row, kin])
                for arc in range(start[kin], start[kin + 1]):
                    other = arcs[arc, HEAD]
                    if 0 < seen[other] < mark and (arcs[arc, ROOM] < UNLIMITED) == row:
                        seen[other], queue[size], size = mark, other, size + 1
            score *= total
        if score > best:
            best, heaviest = score, node
    return heaviest
