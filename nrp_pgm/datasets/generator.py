"""Invented problems of any size, from a seed."""

from collections.abc import Callable

import numpy as np

from nrp_pgm.problem import Client, Problem, ProblemError, Requirement
from nrp_pgm.problem.errors import unknown
from nrp_pgm.problem.numbers import Number, amount, whole
from nrp_pgm.problem.validation import check_size
from nrp_pgm.runs.settings import choose_seed

_MODULE = 12  # requirements in a module
_LAYERS = 4
_MOST_VALUES = 5_000_000

Pair = tuple[int, int]

# The requirements that requirement i of n may require. They all come before it.
SHAPES: dict[str, Callable[[int, int], range]] = {
    "modules": lambda i, n: range(i - i % _MODULE, i),
    "random": lambda i, n: range(i),
    "tree": lambda i, n: range(i),  # with at most one parent each
    "chain": lambda i, n: range(max(i - 1, 0), i),
    "layered": lambda i, n: range(
        -(-max(i * _LAYERS // n - 1, 0) * n // _LAYERS), -(-(i * _LAYERS // n) * n // _LAYERS)
    ),
}


def generate(
    size: int = 100,
    *,
    clients: int = 5,
    implications: float = 0.5,
    combinations: float = 0.05,
    exclusions: float = 0.05,
    shape: str = "modules",
    budget: Number | str | None = None,
    seed: int | None = None,
) -> Problem:
    """A random problem in which every requirement can be chosen.

    Each density is a number of interactions per requirement. Efforts are uniform on 1 to 20, and
    weights and values on 1 to 5. The problem's name records the seed.
    """
    n, clients = whole(size, "the size", 1), whole(clients, "the number of clients", 1)
    densities = {
        "implications": implications,
        "combinations": combinations,
        "exclusions": exclusions,
    }
    counts = {kind: round(amount(density, kind) * n) for kind, density in densities.items()}
    check_size(n, sum(counts.values()))
    if n * clients > _MOST_VALUES:
        raise ProblemError(f"size × clients is past the limit of {_MOST_VALUES:,}")
    if shape not in list(SHAPES):
        raise unknown("shape", shape, SHAPES)
    seed = choose_seed(seed)
    rng = np.random.default_rng(seed)

    weights = {f"c{c + 1}": int(rng.integers(1, 6)) for c in range(clients)}
    efforts, values = rng.integers(1, 21, n).tolist(), rng.integers(1, 6, (n, clients)).tolist()
    earlier = [SHAPES[shape](i, n) for i in range(n)]
    if shape == "tree":
        earlier = [range(p := int(rng.integers(i)), p + 1) if i else range(0) for i in range(n)]
    requires = _draw(earlier, counts["implications"], "implications", rng)
    # Only neighbours are combined: links all point forward, so merging them makes no cycle.
    together = _draw(
        [SHAPES["chain"](i, n) for i in range(n)], counts["combinations"], "combinations", rng
    )
    rivals = _possible_rivals(n, requires, together, shape)
    excludes = _draw(rivals, counts["exclusions"], "exclusions", rng)

    lists: list[list[list[str]]] = [[[], [], []] for _ in range(n)]
    for kind, pairs in enumerate((requires, together, excludes)):
        for i, other in pairs:
            lists[i][kind].append(f"r{other + 1}")
    return Problem(
        (
            Requirement(
                f"r{i + 1}",
                efforts[i],
                values=dict(zip(weights, values[i], strict=True)),
                requires=lists[i][0],
                together_with=lists[i][1],
                excludes=lists[i][2],
            )
            for i in range(n)
        ),
        (Client(*pair) for pair in weights.items()),
        budget,
        f"generated-{shape}-{n}-seed{seed}",
    )


def _possible_rivals(n: int, requires: list[Pair], together: list[Pair], shape: str) -> list[range]:
    """A requirement that nothing needs may exclude a later one without a contradiction."""
    needed = {parent for _, parent in requires} | {i for pair in together for i in pair}
    ends = (min(n, i - i % _MODULE + _MODULE) if shape == "modules" else n for i in range(n))
    return [range(0) if i in needed else range(i + 1, end) for i, end in enumerate(ends)]


def _draw(partners: list[range], count: int, kind: str, rng: np.random.Generator) -> list[Pair]:
    """`count` distinct pairs (i, j) with j in `partners[i]`, all equally likely."""
    ends = np.cumsum([len(some) for some in partners])
    if count > ends[-1]:
        raise ProblemError(
            f"{count} {kind} were asked for, but this size and shape leave room for {ends[-1]}; "
            f"lower the density of {kind}"
        )
    picks = np.sort(rng.choice(ends[-1], count, replace=False))
    owners = np.searchsorted(ends, picks, side="right")
    return [(int(i), partners[i][k - ends[i]]) for i, k in zip(owners, picks, strict=True)]
