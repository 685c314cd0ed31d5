"""Flows, and the bound that they give.

At a *price* of satisfaction, a release is worth price × satisfaction − effort. Give each rule
a ∧ b → c any flow that is not negative: a and b each pay it, and c receives it. A node's *excess*
is its worth after those payments. Then no release is worth more than the *top*, and its *gap* below
the top is a sum of terms that are never negative:

    the excess of each node that is left out, the deficit of each node that is taken, and
    each rule's flow, once for every way beyond the first in which the release keeps the rule.

This holds for any flows. A maximum flow only makes the top as low as it can be.
"""

from typing import NamedTuple

import numpy as np

from nrp_pgm.exact.cuts.piece import FREE, IN, OUT, Indices, Piece, Records
from nrp_pgm.problem.graph import Integers
from nrp_pgm.runtime.kernels import fused, inner, kernel, record

# Where an arc leads, the arc that leads back, and how much more it can carry
ARC = record(head=np.uint32, twin=np.uint32, room=np.int64)
UNLIMITED = 2**60
FAR = 2**40  # the height of a node that cannot reach a deficit
APART = FAR + 1  # that of a node which takes no part

_MOST_SWEEPS = 40
_NEARBY = 32  # nodes


class FlowNetwork(NamedTuple):
    """Each link as two arcs: an unlimited one up to the parent, and one down that holds its flow.

    Those from a node are `arcs[start[node] : start[node + 1]]`.
    """

    start: Indices
    arcs: Records
    queue: Indices  # room for a breadth-first search
    via: Integers  # in `gather`, one more than the arc that reached each node. Otherwise 0


class Flow:
    """The flows of a piece at one price. It changes the flows in the piece's rules."""

    def __init__(self, piece: Piece, price: float) -> None:
        self.piece, self.price = piece, price
        n = len(piece)
        start, arcs = np.zeros(n + 1, dtype=np.uint32), np.empty(2 * len(piece.rules), dtype=ARC)
        self._downs = _lay_arcs(piece.rules, start, arcs)
        queue, via = np.empty(n + 1, dtype=np.uint32), np.zeros(n, dtype=np.int64)
        self.network = FlowNetwork(start, arcs, queue, via)
        self.excess = excesses(piece, price)

    @property
    def top(self) -> int:
        return int(self.excess[IN] + np.maximum(self.excess[FREE:], 0).sum()) + margin(self.piece)

    def maximise(self) -> None:
        nodes, height = np.arange(FREE, len(self.piece)), np.full(len(self.piece), APART)
        push(self.network, self.excess, nodes, height)

    def tighten(self, floor: float) -> None:
        """Lower the top towards a floor: by the links' flows, and by turns the other rules'."""
        self.maximise()
        top, idle = self.top, 0
        for _ in range(0 if self.piece.has_only_links else _MOST_SWEEPS):
            if top < floor or idle == 2:
                break
            _share(self.network, self.excess, self.piece.rules, self.piece.most_flow)
            self.maximise()
            before, top = top, self.top
            idle = idle + 1 if 100 * (before - top) <= top - floor else 0
        self.store()

    def store(self) -> None:
        """Copy the links' flows from the network to the piece."""
        _store(self.piece.rules, self.network.arcs, self._downs)


def margin(piece: Piece) -> int:
    """More than rounding can take from the worth of a release and add to that of a point."""
    return 2 * len(piece) + 8


def excesses(piece: Piece, price: float) -> Integers:
    """The excess of each node. That of IN is the part of the top that is the same for all."""
    return _excesses(piece.effort, piece.satisfaction, piece.rules, price, piece.unit)


@kernel
def _excesses(
    effort: Integers, satisfaction: Integers, rules: Records, price: float, unit: float
) -> Integers:
    excess = np.zeros(len(effort), dtype=np.int64)
    for node in range(len(excess)):
        excess[node] = np.int64(price * satisfaction[node]) - np.int64(unit * effort[node])
    for rule in rules:
        _pay(excess, rule, rule.flow)
    return excess


@fused
def _pay(excess: Integers, rule: np.record, amount: int) -> None:
    excess[rule.a] -= amount
    excess[rule.b] -= amount
    excess[rule.c] += amount
    excess[IN] += amount


@kernel
def _lay_arcs(rules: Records, start: Indices, arcs: Records) -> Integers:
    """Fill in a network. Returns each link's arc down."""
    for rule in rules:
        if rule.b == IN:
            start[rule.a] += 1
            start[rule.c] += 1
    for node in range(1, len(start)):
        start[node] += start[node - 1]
    downs = np.zeros(len(rules), dtype=np.int64)
    for k in range(len(rules)):
        if rules[k].b == IN:
            child, parent = rules[k].a, rules[k].c
            start[child] -= 1
            start[parent] -= 1
            up, down = arcs[start[child]], arcs[start[parent]]
            up.head, up.twin, up.room = parent, start[parent], UNLIMITED
            down.head, down.twin, down.room = child, start[child], rules[k].flow
            downs[k] = start[parent]
    return downs


@kernel
def _store(rules: Records, arcs: Records, downs: Integers) -> None:
    for k in range(len(rules)):
        if rules[k].b == IN:
            rules[k].flow = arcs[downs[k]].room


@kernel
def push(network: FlowNetwork, excess: Integers, nodes: Integers, height: Integers) -> None:
    """A maximum flow among some nodes, by push and relabel. The others' height must be APART.

    Those that end up FAR are the side of the minimum cut that is taken.
    """
    while True:
        waiting = _measure_heights(network, excess, nodes, height)
        if waiting == 0:
            return
        _discharge(network, excess, height, waiting, len(nodes))


@inner
def _measure_heights(
    network: FlowNetwork, excess: Integers, nodes: Integers, height: Integers
) -> int:
    """Set each node's height to its distance from a deficit.

    Queues the nodes whose excess can reach one, nearest first, and returns how many they are.
    """
    start, arcs, queue, _ = network
    reached = at = waiting = 0
    for node in nodes:
        height[node] = 0 if excess[node] < 0 else FAR
        queue[reached] = node
        reached += excess[node] < 0
    while at < reached:
        node = queue[at]
        at += 1
        queue[waiting] = node
        waiting += excess[node] > 0
        for k in range(start[node], start[node + 1]):
            arc = arcs[k]
            if height[arc.head] == FAR and arcs[arc.twin].room > 0:
                height[arc.head] = height[node] + 1
                queue[reached] = arc.head
                reached += 1
    return waiting


@inner
def _discharge(
    network: FlowNetwork, excess: Integers, height: Integers, waiting: int, n: int
) -> None:
    """Push excesses downhill among n nodes, until the heights are worth measuring again."""
    start, arcs, queue, _ = network
    # The queue is now a ring that is read downwards, so the farthest nodes go first.
    read, write, relabels = waiting - 1, n, 0
    while read != write and 2 * relabels <= n:
        node, lowest = queue[read], FAR
        read = read - 1 if read else n
        for k in range(start[node], start[node + 1]):
            arc = arcs[k]
            if arc.room == 0:
                continue
            if height[arc.head] >= height[node]:
                lowest = min(lowest, height[arc.head])
                continue
            amount = min(excess[node], arc.room)
            arc.room -= amount
            arcs[arc.twin].room += amount
            excess[node] -= amount
            excess[arc.head] += amount
            if 0 < excess[arc.head] <= amount:
                queue[write] = arc.head
                write = write - 1 if write else n
            if excess[node] == 0:
                break
        if excess[node] > 0:
            relabels += 1
            height[node] = lowest + 1 if lowest < n else FAR
            if lowest < n:
                queue[write] = node
                write = write - 1 if write else n


@inner
def gather(
    network: FlowNetwork,
    excess: Integers,
    origin: int,
    sign: int,
    target: int,
    enough: int,
    reach: int,
) -> tuple[int, int]:
    """Send flow from a node to deficits (sign 1), or to it from excesses (sign -1).

    It stops at `enough`, and looks no further than `reach` nodes. `target` takes any amount, and
    its excess stays as it is. Returns how much was sent, and how much of it to the target.
    """
    start, arcs, queue, via = network
    sent, arrived, before = 0, 0, -1
    while before < sent < enough:
        before, at, reached = sent, 0, 1
        queue[0], via[origin] = origin, -1
        while at < min(reached, reach) and sent < enough:
            node = queue[at]
            at += 1
            for k in range(start[node], start[node + 1]):
                other = arcs[k].head
                if via[other] or arcs[k if sign > 0 else arcs[k].twin].room == 0:
                    continue
                via[other] = k + 1
                most = (
                    enough - sent if other == target else min(enough - sent, -sign * excess[other])
                )
                amount = _augment(arcs, via, other, sign, most) if most > 0 else 0
                sent += amount
                if other == target:
                    arrived += amount
                    via[other] = 0
                else:
                    excess[other] += sign * amount
                    queue[reached] = other
                    reached += 1
        for at in range(reached):
            via[queue[at]] = 0
    excess[origin] -= sign * (sent - arrived)
    return sent, arrived


@inner
def _augment(arcs: Records, via: Integers, end: int, sign: int, amount: int) -> int:
    """Send as much of an amount as the path to a node can carry. Returns how much that is."""
    node = end
    while via[node] > 0:
        forth = arcs[via[node] - 1]
        back = arcs[forth.twin]
        amount = min(amount, forth.room if sign > 0 else back.room)
        node = back.head
    node = end
    while via[node] > 0 and amount > 0:
        forth = arcs[via[node] - 1]
        back = arcs[forth.twin]
        forth.room -= sign * amount
        back.room += sign * amount
        node = back.head
    return amount


@kernel
def _share(network: FlowNetwork, excess: Integers, rules: Records, most: int) -> None:
    """Give each rule that is no link the flow that lowers the top most, were it the only one.

    That is anything between the costs of its two cheapest ways of being kept. The middle leaves
    the other rules most room.
    """
    for rule in rules:
        if rule.b == IN:
            continue
        cheapest = second = UNLIMITED
        for node in (rule.a, rule.b, rule.c):
            if node == OUT:
                continue
            for sign in range(-1, 2, 2):
                if sign * excess[node] <= 0:
                    gather(network, excess, node, sign, OUT, most, _NEARBY)
            cost = rule.flow + (-excess[node] if node == rule.c else excess[node])
            cheapest, second = min(cheapest, cost), min(second, max(cheapest, cost))
        flow = min(max((cheapest + second) // 2, 0), most)
        _pay(excess, rule, flow - rule.flow)
        rule.flow = flow
