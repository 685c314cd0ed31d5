"""The core of a piece: what is still open among the releases that are worth some floor."""

from typing import Any

import numpy as np

from nrp_pgm.exact.cuts.flow import UNLIMITED, Flow, FlowNetwork, gather
from nrp_pgm.exact.cuts.hull import Floats
from nrp_pgm.exact.cuts.piece import FREE, IN, OUT, Piece, unite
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
    piece, reach, is_last = piece.copy(), 0, False
    while True:
        flow = Flow(piece, price)
        if reach:
            flow.tighten(floor)
        if (slack := flow.top - floor) < 0:
            return None
        if is_last:
            return flow
        leader = np.arange(len(piece))
        _fix_nodes(flow.network, flow.excess, leader, slack, reach)
        _merge_links(flow.network, flow.excess, leader, slack, reach)
        flow.store()
        if (smaller := piece.merged(leader)) is None:
            return None
        if len(smaller) > _SHRINK * len(piece):
            is_last = reach > 0 or not probe
            reach = _REACH
        piece = smaller


def branching_node(piece: Piece, price: float, block: Integers) -> int:
    """The node that loses most both when it is in and when it is out, of those that are in doubt.

    Those are the nodes of a block, and those that their exclusions and effects hold in balance.
    """
    flow, others = Flow(piece, price), piece.rules[piece.rules["b"] != IN]
    payers = np.column_stack((others["a"], others["b"])).ravel()
    paid = np.bincount(payers, others["flow"].repeat(2), len(piece))
    in_doubt = _DOUBT * np.abs(flow.excess) < paid
    in_doubt[block] = True
    in_doubt[:FREE] = False
    among = in_doubt.nonzero()[0] if in_doubt.sum() > 1 else np.arange(FREE, len(piece))
    worth = price * piece.satisfaction - piece.unit * piece.effort
    loss_if_in = _kin_losses(flow.network, np.maximum(-worth, 0) + paid, among, False)
    loss_if_out = _kin_losses(flow.network, np.maximum(worth, 0), among, True)
    return int(among[(loss_if_in * loss_if_out).argmax()])


@kernel
def _fix_nodes(
    network: FlowNetwork, excess: Integers, leader: Integers, slack: int, reach: int
) -> None:
    """Fix each node whose other choice would cost more than the slack."""
    for node in range(FREE, len(excess)):
        for sign in range(-1, 2, 2):
            cost = -sign * excess[node]
            if reach and 0 <= cost <= slack:
                gather(network, excess, node, sign, OUT, slack + 1 - cost, reach)
        if excess[node] > slack:
            leader[node], excess[node] = IN, _SETTLED
        elif excess[node] < -slack:
            leader[node], excess[node] = OUT, -_SETTLED


@kernel
def _merge_links(
    network: FlowNetwork, excess: Integers, leader: Integers, slack: int, reach: int
) -> None:
    """Merge each link whose parent without its child would cost more than the slack."""
    start, arcs = network.start, network.arcs
    for parent in range(FREE, len(excess)):
        for k in range(start[parent], start[parent + 1]):
            down = arcs[k]
            up = arcs[down.twin]
            child: Any = np.int64(down.head)  # like `parent`, or `gather` would compile twice
            if down.room > up.room or min(leader[parent], leader[child]) < FREE:
                continue  # the arc leads up, or an end is fixed
            wanted = slack + 1 - max(-excess[parent], 0) - max(excess[child], 0)
            if reach and down.room < wanted:
                sent, arrived = gather(network, excess, parent, 1, child, wanted, reach)
                drawn, _ = gather(network, excess, child, -1, OUT, wanted - sent, reach)
                wanted -= sent + drawn
                up.room -= arrived
                down.room += arrived
            else:
                wanted -= down.room
            if wanted <= 0:
                unite(leader, parent, child)
                down.room += _SETTLED


@kernel
def _kin_losses(network: FlowNetwork, losses: Floats, among: Integers, downwards: bool) -> Floats:
    """For each of some nodes, 1 + the losses of it and its ancestors or descendants among them."""
    start, arcs, queue, _ = network
    seen = np.zeros(len(losses), dtype=np.int64)  # by which search. 0 for the other nodes
    for node in among:
        seen[node] = 1
    totals = np.zeros(len(among))
    for place in range(len(among)):
        search, at, reached = place + 2, 0, 1
        queue[0], seen[among[place]], totals[place] = among[place], search, 1.0
        while at < min(reached, _KIN):
            node = queue[at]
            at += 1
            totals[place] += losses[node]
            for k in range(start[node], start[node + 1]):
                arc = arcs[k]
                if 0 < seen[arc.head] < search and (arc.room < UNLIMITED) == downwards:
                    seen[arc.head] = search
                    queue[reached] = arc.head
                    reached += 1
    return totals
