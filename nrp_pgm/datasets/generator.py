"""Invented problems of any size, from a seed."""

from collections import deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from math import ceil

import numpy as np

from nrp_pgm.formats.numbered import numbered_problem
from nrp_pgm.problem import Effect, Graph, Problem, ProblemError, Requirement
from nrp_pgm.problem.capacities import MOST_CAPACITIES, Stated
from nrp_pgm.problem.effects import OBJECTIVES, spread
from nrp_pgm.problem.errors import unknown
from nrp_pgm.problem.numbers import Number, amount, exact, whole
from nrp_pgm.problem.validation import check_size
from nrp_pgm.runs.settings import choose_seed

_MODULE = 12  # requirements in a module
_LAYERS = 4
_MOST_CLIENTS = 1_000_000
_MOST_VALUES = 5_000_000
_TRIES = 100  # for one effect
_MOST_SHARING = 3  # resources that share one requirement's effort

# A member of a bundle has about the mean effort, and the lowest value. Alone it gives a third of
# what an average requirement does for the effort, and in a whole bundle ten times as much as alone.
_MEMBER_EFFORT = 10
_BUNDLE_GAIN = 9  # times the members' own satisfaction

Pair = tuple[int, int]


def _layer_before(i: int, n: int) -> range:
    layer = i * _LAYERS // n
    return range(ceil(max(layer - 1, 0) * n / _LAYERS), ceil(layer * n / _LAYERS))


# The requirements that requirement i of n may require. They all come before it.
SHAPES: dict[str, Callable[[int, int], range]] = {
    "modules": lambda i, n: range(i - i % _MODULE, i),
    "random": lambda i, n: range(i),
    "tree": lambda i, n: range(i),  # with at most one parent each
    "chain": lambda i, n: range(max(i - 1, 0), i),
    "layered": _layer_before,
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
    resources: int | Sequence[str] = 0,
    capacities: Stated | Number | str | None = None,
    bundles: int = 0,
    width: int = 5,
) -> Problem:
    """A random problem in which every requirement can be chosen.

    Efforts are uniform on 1 to 20, and weights and values on 1 to 5. A density is a number of
    interactions for each requirement.

    Args:
        size: The number of requirements, up to 100,000.
        clients: The number of clients, up to 1,000,000. Size × clients may be up to 5,000,000.
        implications: The density of `requires`.
        combinations: The density of `together_with`.
        exclusions: The density of `excludes`.
        effects: The density of effects. Each changes the effort or the satisfaction of 2 to 4
            requirements by 5% to 40% of their sum. The requirements stay the same.
        adverse: The share of the effects that are losses or extra costs, and not gains or savings.
        shape: What a requirement may require. "modules": earlier ones in its module of 12.
            "random": any earlier ones. "tree": one earlier one. "chain": the one before.
            "layered": those in the layer before, of four.
        budget: A number, a share such as "30%", or None for no limit.
        seed: The same seed gives the same problem. With None, one is drawn.
        resources: Their names, or a number for t1, t2, … By default, those that `capacities` names.
            Each effort is shared out among one to three of them. All else stays the same.
        capacities: {"web": 40, "api": "50%"}, or one number or share for every resource.
        bundles: Plant so many traps: sets whose members are poor alone and best together. No link
            shows which they are. They are the last of the problem's `effects`.
        width: The requirements in a bundle. Each has effort 10 and value 1, and a whole bundle
            gives ten times their satisfaction.

    Returns:
        The problem, whose name records the seed.

    Example:
        >>> problem = nrp.generate(20, shape="tree", seed=1)
        >>> problem.name, sum(len(r.requires) for r in problem.requirements)
        ('generated-tree-20-seed1', 10)
    """
    n = whole(size, "the size", 1)
    clients = whole(clients, "the number of clients", 1, _MOST_CLIENTS)
    densities = {
        "implications": implications,
        "combinations": combinations,
        "exclusions": exclusions,
        "effects": effects,
    }
    counts = {kind: round(amount(density, kind) * n) for kind, density in densities.items()}
    planted = whole(bundles, "bundles") * whole(width, "the width of a bundle", 2)
    if planted > n:
        raise ProblemError(f"{bundles} bundles of {width} need a size of {planted} or more")
    check_size(n, sum(counts.values()) + counts["effects"] + planted)  # an effect: 2 links or more
    if n * clients > _MOST_VALUES:
        raise ProblemError(f"size × clients is past the limit of {_MOST_VALUES:,}")
    if shape not in list(SHAPES):
        raise unknown("shape", shape, SHAPES)
    names = _resource_names(resources, capacities)
    seed = choose_seed(seed)
    rng = np.random.default_rng(seed)

    weights = [int(rng.integers(1, 6)) for _ in range(clients)]
    efforts = rng.integers(1, 21, n)
    values = rng.integers(1, 6, (n, clients))
    earlier = [SHAPES[shape](i, n) for i in range(n)]
    if shape == "tree":
        earlier = [range(p := int(rng.integers(i)), p + 1) if i else range(0) for i in range(n)]
    requires = _draw(earlier, counts["implications"], "implications", rng)
    # Only neighbours are combined: links all point forward, so merging them makes no cycle.
    neighbours = [SHAPES["chain"](i, n) for i in range(n)]
    together = _draw(neighbours, counts["combinations"], "combinations", rng)
    rivals = _possible_rivals(n, requires, together, shape)
    excludes = _draw(rivals, counts["exclusions"], "exclusions", rng)

    pairs = {"requires": requires, "together_with": together, "excludes": excludes}
    links = [(i, link, other) for link, some in pairs.items() for i, other in some]
    rows = np.column_stack([efforts, values]).tolist()
    name = f"generated-{shape}-{n}-seed{seed}"
    problem = numbered_problem(rows, weights, links, budget=budget, name=name)
    gains = []
    if planted:
        sets = _bundles(problem, int(bundles), int(width), rng)
        for member in chain.from_iterable(sets):
            rows[member] = [_MEMBER_EFFORT] + [1] * clients
        problem = numbered_problem(rows, weights, links, budget=budget, name=name)
        ids = problem.unlinked.nodes
        gain = _BUNDLE_GAIN * int(width) * sum(weights)
        gains = [Effect([ids[member] for member in some], satisfaction=gain) for some in sets]
    module = _MODULE if shape == "modules" else None
    problem = add_effects(problem, counts["effects"], rng, adverse=adverse, module=module)
    problem = _with_effects(problem, [*problem.effects, *gains]) if gains else problem
    if not names:
        return problem
    if capacities is not None and not isinstance(capacities, Mapping):
        capacities = dict.fromkeys(names, capacities)
    return _with_uses(problem, names, rng).with_capacities(capacities)


def add_effects(
    problem: Problem,
    count: int,
    rng: np.random.Generator,
    *,
    adverse: float = 0,
    module: int | None = None,
) -> Problem:
    """A problem that had no effects, with `count` random ones that can all apply.

    Each changes one objective of 2 to 4 requirements by a whole amount, 5% to 40% of their sum.
    With `module`, a set stays within one block of that many requirements.
    """
    if amount(adverse, "adverse") > 1:
        raise ProblemError(f"adverse is a share from 0 to 1, not {adverse}")
    if not count:
        return problem
    amounts = {o: {r.id: exact(getattr(r, o)) for r in problem.requirements} for o in OBJECTIVES}
    left = {objective: dict(some) for objective, some in amounts.items()}  # after all falls
    ids = problem.unlinked.nodes
    block = module or len(ids)
    pools = [
        (objective, pool)
        for start in range(0, len(ids), block)
        for objective in OBJECTIVES
        if len(pool := [id for id in ids[start : start + block] if amounts[objective][id]]) > 1
    ]

    def draw(harmful: bool) -> Effect:
        for _ in range(_TRIES if pools else 0):
            objective, pool = pools[rng.integers(len(pools))]
            size = min(int(rng.integers(2, 5)), len(pool))
            when = [pool[i] for i in np.sort(rng.choice(len(pool), size, replace=False))]
            percent = int(rng.integers(5, 41))
            change = max(1, sum(amounts[objective][id] for id in when) * percent // 100)
            falls = harmful == (objective == "satisfaction")
            shares = spread(change, when, amounts[objective]) if falls else {}
            fits = all(share <= left[objective][id] for id, share in shares.items())
            if fits and _compatible(problem.graph, when):
                left[objective].update({id: left[objective][id] - s for id, s in shares.items()})
                return Effect(when, **{objective: -change if falls else change})
        raise ProblemError(f"this problem has no room for {count} effects; lower their density")

    effects = [draw(bool(k < round(adverse * count))) for k in rng.permutation(count)]
    return _with_effects(problem, effects)


def _bundles(problem: Problem, count: int, width: int, rng: np.random.Generator) -> list[list[int]]:
    """Disjoint sets of positions, each of requirements that one release can hold."""
    ids, left = problem.unlinked.nodes, deque(rng.permutation(len(problem)).tolist())
    sets: list[list[int]] = [[] for _ in range(count)]
    for members in sets:
        for _ in range(min(len(left), width + _TRIES)):
            tried = [*members, left.popleft()]
            if _compatible(problem.graph, [ids[member] for member in tried]):
                members[:] = sorted(tried)
            else:
                left.append(tried[-1])
            if len(members) == width:
                break
        else:
            raise ProblemError(f"the exclusions leave no room for {count} bundles of {width}")
    return sets


def _with_effects(problem: Problem, effects: list[Effect]) -> Problem:
    return Problem(
        problem.requirements,
        problem.clients,
        problem.stated_budget,
        problem.name,
        problem.notes,
        effects=effects,
        capacities=problem.stated_capacities,
    )


def _resource_names(resources: object, capacities: object) -> list[str]:
    if isinstance(resources, list | tuple):
        names = list(resources)
    else:
        count = whole(resources, "the number of resources")
        names = [f"t{t + 1}" for t in range(min(count, MOST_CAPACITIES + 1))]
    if len(names) > MOST_CAPACITIES:
        raise ProblemError(f"the resources are past the limit of {MOST_CAPACITIES}")
    are_names = all(isinstance(name, str) and name.strip() for name in names)
    if not are_names or len(set(names)) < len(names):
        raise ProblemError(f"resources must be a number, or different names, not {resources!r}")
    if isinstance(capacities, Mapping):
        return names or list(map(str, capacities))
    if capacities is not None and not names:
        raise ProblemError("one capacity for all resources needs their number or their names")
    return names


def _with_uses(problem: Problem, names: list[str], rng: np.random.Generator) -> Problem:
    requirements: list[Requirement] = []
    for requirement in problem.requirements:
        count = int(rng.integers(1, min(_MOST_SHARING, len(names)) + 1))
        sharing = np.sort(rng.choice(len(names), count, replace=False))
        parts = rng.multinomial(int(requirement.effort), [1 / count] * count).tolist()
        uses = {names[k]: part for k, part in zip(sharing, parts, strict=True) if part}
        if not requirements:  # it names them all, so that each is known, and in this order
            uses = dict.fromkeys(names, 0) | uses
        requirements.append(replace(requirement, satisfaction=None, uses=uses))
    budget, effects = problem.stated_budget, problem.effects
    return Problem(requirements, problem.clients, budget, problem.name, effects=effects)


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
