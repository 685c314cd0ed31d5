"""An elimination order for a core. A search needs thousands, so this one is compiled."""

import numpy as np

from nrp_pgm.exact.cuts.piece import FREE, Piece
from nrp_pgm.problem.graph import Integers
from nrp_pgm.runtime.kernels import kernel

WIDEST = 14


def order_of(piece: Piece) -> Integers | None:
    """A row for each step: its node, the number of its neighbours, and those. None if too wide."""
    steps, done = _least_degree(piece.rules, len(piece), WIDEST)
    return steps if done else None


@kernel
def _least_degree(rules: Integers, n: int, widest: int) -> tuple[Integers, bool]:
    """Always eliminate a node with the fewest neighbours.

    Each rule, and each step's neighbours, is a clique. A node's neighbours are those in its
    cliques, and a step absorbs the cliques of its node.
    """
    m, columns = len(rules), widest + 2
    steps = np.zeros((n - FREE, columns), dtype=np.int64)
    # A node's cliques: rule k as k, and step k as m + k. A step takes the place of one it absorbs.
    start, cliques = np.zeros(n + 1, dtype=np.int64), np.zeros(3 * m, dtype=np.int64)
    for k in range(m):
        for column in range(3):
            start[rules[k, column]] += 1
    for node in range(n):
        start[node + 1] += start[node]
    count = np.zeros(n, dtype=np.int64)
    for node in range(n):
        count[node] = start[node] - (start[node - 1] if node else 0)
    for k in range(m):
        for column in range(3):
            start[rules[k, column]] -= 1
            cliques[start[rules[k, column]]] = k
    absorbed = np.zeros(m + n, dtype=np.int64)
    seen, near = np.zeros(n, dtype=np.int64), np.zeros(n, dtype=np.int64)
    degree = np.zeros(n, dtype=np.int64)  # never above the truth; -1 once it is eliminated
    done = mark = level = 0
    while done < n - FREE and level <= widest:
        lowest = n
        for node in range(FREE, n):
            if degree[node] < 0:
                continue
            if degree[node] <= level:
                mark, size = mark + 1, 0
                seen[0] = seen[1] = seen[node] = mark
                for k in cliques[start[node] : start[node] + count[node]]:
                    for at in range(3 if k < m else steps[k - m, 1]):
                        other = rules[k, at] if k < m else steps[k - m, 2 + at]
                        if seen[other] < mark:
                            seen[other], near[size], size = mark, other, size + 1
                degree[node] = size
            if degree[node] > level:
                lowest = min(lowest, degree[node])
                continue
            size, degree[node] = degree[node], -1
            steps[done, 0], steps[done, 1] = node, size
            for k in cliques[start[node] : start[node] + count[node]]:
                absorbed[k] = 1
            for at in range(size):
                other = steps[done, 2 + at] = near[at]
                kept = start[other]
                for k in cliques[start[other] : start[other] + count[other]]:
                    cliques[kept], kept = k, kept + 1 - absorbed[k]
                cliques[kept], count[other] = m + done, kept + 1 - start[other]
                degree[other] = max(degree[other], size) - 1
                lowest = min(lowest, degree[other])
            done += 1
        level = lowest
    return steps, done == n - FREE
