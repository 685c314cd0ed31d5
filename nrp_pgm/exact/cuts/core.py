"""The core of a piece: what is still open among the releases that are worth some floor."""

from dataclasses import replace

import numpy as np

from nrp_pgm.exact.cuts.flow import HEAD, ROOM, TWIN, UNLIMITED, Flow, gather
from nrp_pgm.exact.cuts.hull import Floats
from nrp_pgm.exact.cuts.piece import FLOW, FREE, IN, ONE, OUT, B, C, Piece, unite
from nrp_pgm.problem.graph import Integers
from nrp_pgm.runtime.kernels import kernel

_REACH = 6  # the nodes that a test looks at
_SETTLED = 2**58  # more than any slack
_SHRINK = 0.85  # a round that leaves more of the nodes is not repeated
_DOUBT = 20  # a node is in balance if its excess is this much smaller than what it pays
_KIN = 200  # the ancestors or descendants that count towards branching


def core(piece: Piece, price: float, floor: int, probe: bool) -> Flow | None:
    """Fix and merge nodes while that helps much. None if no release is worth the floor.

    The first rounds look at single terms of the gap. With `probe`, later ones add up nearby terms.
    """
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
        leader = _settle(flow.start, flow.arcs, flow.excess, slack, reach)
        flow.store()
        size, left = len(left), left.merged(leader)
        if left is not None and len(left) > _SHRINK * size:
            reach, last = _REACH, reach > 0 or not probe
    return None


def branching_node(piece: Piece, price: float, block: Integers) -> int:
    """The node that loses most both when it is in and when it is out, of those that are in doubt.

    Those are the nodes of a block, and those that their exclusions and effects hold in balance.
    """
    flow, others = Flow(piece, price), piece.rules[piece.rules[:, B] != IN]
    paid = np.bincount(others[:, :C].ravel(), others[:, FLOW].repeat(2), len(piece))
    in_doubt = _DOUBT * np.abs(flow.excess) < paid
    in_doubt[block], in_doubt[:FREE] = True, False
    among = in_doubt.nonzero()[0] if in_doubt.sum() > 1 else np.arange(FREE, len(piece))
    worth = price * piece.amounts[1] - piece.unit * piece.amounts[0]
    losses = np.array([np.maximum(-worth, 0) + paid, np.maximum(worth, 0)])
    return _heaviest(flow.start, flow.arcs, losses, among)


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
                    start, arcs, excess, (parent, ONE, child, wanted, reach), scratch
                )
                wanted -= sent
                wanted -= gather(start, arcs, excess, (child, -ONE, OUT, wanted, reach), scratch)[0]
                arcs[up, ROOM] -= arrived
                arcs[down, ROOM] += arrived
            else:
                wanted -= arcs[down, ROOM]
            if wanted <= 0:
                unite(leader, parent, child)
                arcs[down, ROOM] += _SETTLED
    return leader


@kernel
def _heaviest(start: Integers, arcs: Integers, losses: Floats, among: Integers) -> int:
    n = losses.shape[1]
    seen, queue = np.zeros(n, dtype=np.int64), np.zeros(n, dtype=np.int64)
    for node in among:
        seen[node] = 1
    best, heaviest, mark = -1.0, among[0], 1
    for node in among:
        score = 1.0
        for down in range(2):  # its ancestors come in with it, and its descendants go out
            mark, at, size, total = mark + 1, 0, 1, 1.0
            queue[0], seen[node] = node, mark
            while at < min(size, _KIN):
                kin, at = queue[at], at + 1
                total += losses[down, kin]
                for arc in range(start[kin], start[kin + 1]):
                    other = arcs[arc, HEAD]
                    if 0 < seen[other] < mark and (arcs[arc, ROOM] < UNLIMITED) == down:
                        seen[other], queue[size], size = mark, other, size + 1
            score *= total
        if score > best:
            best, heaviest = score, node
    return heaviest
