"""Flows, and the bound that they give.

At a *price* of satisfaction, a release is worth price × satisfaction − effort. Give each rule
a ∧ b → c any flow that is not negative: a and b each pay it, and c receives it. A node's *excess*
is its worth after those payments. Then no release is worth more than the *top*, and its *gap* below
the top is a sum of terms that are never negative:

    the excess of each node that is left out, the deficit of each node that is taken, and
    each rule's flow, once for every way beyond the first in which the release keeps the rule.

This holds for any flows. A maximum flow only makes the top as low as it can be.
"""

import numpy as np

from nrp_pgm.exact.cuts.piece import FLOW, FREE, IN, ONE, OUT, A, B, C, Piece
from nrp_pgm.problem.graph import Integers
from nrp_pgm.runtime.kernels import inner, kernel

HEAD, TWIN, ROOM = range(3)  # the columns of an arc: where it leads, the way back, and what is left
UNLIMITED = 2**60
FAR = 2**40  # the height of a node that cannot reach a deficit
APART = FAR + 1  # that of a node which takes no part

_MOST_SWEEPS = 40
_NEARBY = 32  # nodes


class Flow:
    """The flows of a piece at one price. It changes the flows in the piece's rules."""

    def __init__(self, piece: Piece, price: float) -> None:
        self.piece, self.price = piece, price
        self.start, self.arcs, self._place = network(piece.rules, len(piece))
        self.excess = excesses(piece.amounts, piece.rules, price, piece.unit)

    @property
    def top(self) -> int:
        return int(self.excess[IN] + np.maximum(self.excess[FREE:], 0).sum()) + margin(self.piece)

    def maximise(self) -> None:
        nodes, height = np.arange(FREE, len(self.piece)), np.full(len(self.piece), APART)
        push(self.start, self.arcs, self.excess, nodes, height)

    def tighten(self, floor: float) -> None:
        """Lower the top towards a floor: by the links' flows, and by turns the other rules'."""
        self.maximise()
        top, idle = self.top, 0
        for _ in range(0 if self.piece.has_only_links else _MOST_SWEEPS):
            if top < floor or idle == 2:
                break
            _share(self.start, self.arcs, self.excess, self.piece.rules, self.piece.most_flow)
            self.maximise()
            before, top = top, self.top
            idle = idle + 1 if 100 * (before - top) <= top - floor else 0
        self.store()

    def store(self) -> None:
        store(self.piece.rules, self.arcs, self._place)


def margin(piece: Piece) -> int:
    """More than rounding can take from the worth of a release and add to that of a point."""
    return 2 * len(piece) + 8


@kernel
def excesses(amounts: Integers, rules: Integers, price: float, unit: float) -> Integers:
    """The excess of each node. That of IN is the part of the top that is the same for all."""
    excess = np.zeros(amounts.shape[1], dtype=np.int64)
    for node in range(len(excess)):
        excess[node] = int(price * amounts[1, node]) - int(unit * amounts[0, node])
    for k in range(len(rules)):
        excess[rules[k, A]] -= rules[k, FLOW]
        excess[rules[k, B]] -= rules[k, FLOW]
        excess[rules[k, C]] += rules[k, FLOW]
        excess[IN] += rules[k, FLOW]
    return excess


@kernel
def network(rules: Integers, n: int) -> tuple[Integers, Integers, Integers]:
    """Each link as two arcs: an unlimited one to the parent, and one back that holds its flow.

    Those from a node are `arcs[start[node] : start[node + 1]]`. `place` has each link's arc back.
    """
    start, place = np.zeros(n + 1, dtype=np.int64), np.zeros(len(rules), dtype=np.int64)
    for k in range(len(rules)):
        if rules[k, B] == IN:
            start[rules[k, A]] += 1
            start[rules[k, C]] += 1
    for node in range(n):
        start[node + 1] += start[node]
    arcs = np.zeros((start[n], 3), dtype=np.int64)
    for k in range(len(rules)):
        if rules[k, B] == IN:
            child, parent = rules[k, A], rules[k, C]
            start[child] -= 1
            start[parent] -= 1
            up, down = start[child], start[parent]
            arcs[up, HEAD], arcs[up, TWIN], arcs[up, ROOM] = parent, down, UNLIMITED
            arcs[down, HEAD], arcs[down, TWIN], arcs[down, ROOM] = child, up, rules[k, FLOW]
            place[k] = down
    return start, arcs, place


@kernel
def store(rules: Integers, arcs: Integers, place: Integers) -> None:
    for k in range(len(rules)):
        if rules[k, B] == IN:
            rules[k, FLOW] = arcs[place[k], ROOM]


@kernel
def push(
    start: Integers, arcs: Integers, excess: Integers, nodes: Integers, height: Integers
) -> None:
    """A maximum flow among some nodes, by push and relabel. The others' height must be APART.

    Those that end up FAR are the side of the minimum cut that is taken.
    """
    n = len(nodes)
    queue = np.zeros(n + 1, dtype=np.int64)
    while True:
        size = at = waiting = 0
        for node in nodes:
            height[node] = 0 if excess[node] < 0 else FAR
            queue[size] = node
            size += excess[node] < 0
        while at < size:
            node, at = queue[at], at + 1
            for arc in range(start[node], start[node + 1]):
                other = arcs[arc, HEAD]
                if height[other] == FAR and arcs[arcs[arc, TWIN], ROOM] > 0:
                    height[other], queue[size], size = height[node] + 1, other, size + 1
        for at in range(size):
            queue[waiting] = queue[at]
            waiting += excess[queue[at]] > 0
        if waiting == 0:
            return
        # The queue is now a ring that is read downwards, so the farthest nodes go first.
        read, write, relabels = waiting - 1, n, 0
        while read != write and 2 * relabels <= n:
            node, read = queue[read], read - 1 if read else n
            lowest = FAR
            for arc in range(start[node], start[node + 1]):
                other = arcs[arc, HEAD]
                if arcs[arc, ROOM] == 0:
                    continue
                if height[other] >= height[node]:
                    lowest = min(lowest, height[other])
                    continue
                amount = min(excess[node], arcs[arc, ROOM])
                arcs[arc, ROOM] -= amount
                arcs[arcs[arc, TWIN], ROOM] += amount
                excess[node] -= amount
                excess[other] += amount
                if 0 < excess[other] <= amount:
                    queue[write], write = other, write - 1 if write else n
                if excess[node] == 0:
                    break
            if excess[node] > 0:
                height[node], relabels = lowest + 1 if lowest < n else FAR, relabels + 1
                if lowest < n:
                    queue[write], write = node, write - 1 if write else n


@inner
def gather(
    start: Integers,
    arcs: Integers,
    excess: Integers,
    search: tuple[int, int, int, int, int],
    scratch: Integers,
) -> tuple[int, int]:
    """Send flow from a node to deficits (sign 1), or to it from excesses (sign -1).

    It stops at `enough`, and looks no further than `reach` nodes. `target` takes any amount, and
    its excess stays as it is. Returns how much was sent, and how much of it to the target.
    `scratch` has two rows of zeros, a column for each node.
    """
    origin, sign, target, enough, reach = search
    sent = arrived = 0
    again = True
    while again and sent < enough:
        again, at, size = False, 0, 1
        scratch[0, 0], scratch[1, origin] = origin, -1  # the queue, and each node's arc plus one
        while at < min(size, reach) and sent < enough:
            node, at = scratch[0, at], at + 1
            for arc in range(start[node], start[node + 1]):
                other, used = arcs[arc, HEAD], arc if sign > 0 else arcs[arc, TWIN]
                if scratch[1, other] or arcs[used, ROOM] == 0:
                    continue
                scratch[1, other] = arc + 1
                amount = enough - sent
                if other != target:
                    amount = min(amount, -sign * excess[other])
                    scratch[0, size], size = other, size + 1
                for moving in range(2):  # find what the path can take, and then send it
                    step = other
                    while step != origin and amount > 0:
                        forth = scratch[1, step] - 1
                        back = arcs[forth, TWIN]
                        step = arcs[back, HEAD]
                        forth, back = (forth, back) if sign > 0 else (back, forth)
                        amount = min(amount, arcs[forth, ROOM])
                        arcs[forth, ROOM] -= moving * amount
                        arcs[back, ROOM] += moving * amount
                if amount > 0:
                    again, sent = True, sent + amount
                    arrived += amount * (other == target)
                    excess[other] += sign * amount * (other != target)
                scratch[1, target] = 0
        for at in range(size):
            scratch[1, scratch[0, at]] = 0
    excess[origin] -= sign * (sent - arrived)
    return sent, arrived


@kernel
def _share(start: Integers, arcs: Integers, excess: Integers, rules: Integers, most: int) -> None:
    """Give each rule that is no link the flow that lowers the top most, were it the only one.

    That is anything between the costs of its two cheapest ways of being kept. The middle leaves
    the other rules most room.
    """
    scratch = np.zeros((2, len(excess)), dtype=np.int64)
    for k in range(len(rules)):
        if rules[k, B] == IN:
            continue
        cheapest = second = UNLIMITED
        for column in range(2 if rules[k, C] == OUT else 3):
            node = rules[k, column]
            for sign in range(-1, 2, 2):
                if sign * excess[node] <= 0:
                    gather(start, arcs, excess, (node, sign, OUT, most, _NEARBY * ONE), scratch)
            cost = rules[k, FLOW] + (-excess[node] if column == C else excess[node])
            cheapest, second = min(cheapest, cost), min(second, max(cheapest, cost))
        change = min(max((cheapest + second) // 2, 0), most) - rules[k, FLOW]
        rules[k, FLOW] += change
        excess[rules[k, A]] -= change
        excess[rules[k, B]] -= change
        excess[rules[k, C]] += change
        excess[IN] += change
