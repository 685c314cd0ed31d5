"""Invented problems of any size, from a seed."""

from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np

from nrp_pgm.problem import Client, Effect, Graph, Problem, ProblemError, Requirement
from nrp_pgm.problem.effects import OBJECTIVES, spread
from nrp_pgm.problem.errors import unknown
from nrp_pgm.problem.numbers import Exact, Number, amount, exact, whole
from nrp_pgm.problem.validation import check_size
from nrp_pgm.runs.settings import choose_seed

_MODULE = 12  # requirements in a module
_LAYERS = 4
_MOST_VALUES = 5_000_000
_TRIES = 100  # for one effect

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
    effects: float = 0,
    adverse: float = 0.25,
    shape: str = "modules",
    budget: Number | str | None = None,
    seed: int | None = None,
) -> Problem:
    """A random problem in which every requirement can be chosen.

    Each density is a number of interactions per requirement. Efforts are uniform on 1 to 20, and
    weights and values on 1 to 5. `adverse` is the share of the effects that are losses or extra
    costs; the rest are gains or savings. The problem's name records the seed.
    """
    n, clients = whole(size, "the size", 1), whole(clients, "the number of clients", 1)
    densities = {
        "implications": implications,
        "combinations": combinations,
        "exclusions": exclusions,
        "effects": effects,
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
    problem = Problem(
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
    module = _MODULE if shape == "modules" else None
    return add_effects(problem, counts["effects"], rng, adverse=adverse, module=module)


def add_effects(
    problem: Problem,
    count: int,
    rng: np.random.Generator,
    *,
    adverse: float = 0,
    module: int | None = None,
) -> Problem:
    """A problem that had no effects, with `count` random ones that can all apply.

    Each changes one figure of 2 to 4 requirements by a whole amount, 5% to 40% of their sum. With
    `module`, a set stays within one block of that many requirements.
    """
    if amount(adverse, "adverse") > 1:
        raise ProblemError(f"adverse is a share from 0 to 1, not {adverse}")
    if not count:
        return problem
    figures = {f: {r.id: exact(getattr(r, f)) for r in problem.requirements} for f in OBJECTIVES}
    left: dict[str, dict[str, Exact]] = {f: dict(figures[f]) for f in OBJECTIVES}  # after all falls
    blocks: dict[tuple[str, int], list[str]] = defaultdict(list)
    for i, id in enumerate(problem.unlinked.nodes):
        for figure in OBJECTIVES:
            blocks[figure, i // (module or len(problem))] += [id] * bool(figures[figure][id])
    pools = [(figure, ids) for (figure, _), ids in blocks.items() if len(ids) > 1]

    def draw(harmful: bool) -> Effect:
        for _ in range(_TRIES if pools else 0):
            figure, ids = pools[rng.integers(len(pools))]
            size = min(int(rng.integers(2, 5)), len(ids))
            when = [ids[i] for i in np.sort(rng.choice(len(ids), size, replace=False))]
            change = max(
                1, sum(figures[figure][id] for id in when) * int(rng.integers(5, 41)) // 100
            )
            falls = harmful == (figure == "satisfaction")
            shares = spread(change, when, figures[figure]) if falls else {}
            fits = all(share <= left[figure][id] for id, share in shares.items())
            if fits and _compatible(problem.graph, when):
                left[figure].update({id: left[figure][id] - s for id, s in shares.items()})
                return Effect(when, **{figure: -change if falls else change})
        raise ProblemError(f"this problem has no room for {count} effects; lower their density")

    effects = [draw(bool(k < round(adverse * count))) for k in rng.permutation(count)]
    return Problem(
        problem.requirements,
        problem.clients,
        problem.stated_budget,
        problem.name,
        problem.notes,
        effects=effects,
    )


def _compatible(graph: Graph, ids: Sequence[str]) -> bool:
    """Whether the interactions let one release hold them all."""
    needed = {node for id in ids for node in graph.needs(graph.node_of[id])}
    return all(needed.isdisjoint(graph.rivals[node]) for node in needed)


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
