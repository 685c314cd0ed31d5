"""Random problems, a brute force written straight from the definition, and public data."""

import csv
import json
import os
from dataclasses import replace
from fractions import Fraction
from itertools import combinations
from pathlib import Path

import pytest
from hypothesis import strategies as st

import nrp_pgm as nrp

ROOT = Path(__file__).parent.parent

# (name, budget): (hypervolume, points) of the exact front
PAPER = {
    ("nrp20", 25): (7905, 19),
    ("nrp20", 43): (18629, 27),
    ("nrp20", 60): (31165, 32),
    ("nrp50", 107): (177129, 69),
    ("nrp50", 179): (417245, 122),
    ("nrp50", 268): (857937, 199),
    ("nrp100", 311): (251384, 278),
    ("nrp100", 519): (585244, 447),
    ("nrp100", 778): (1131108, 646),
}


def public_folder():
    """The folder of public data; the test is skipped without one."""
    if not os.environ.get("NRP_PGM_DATA"):
        pytest.skip("needs the public data: set NRP_PGM_DATA")
    return Path(os.environ["NRP_PGM_DATA"])


def public(name, budget=None):
    public_folder()
    return nrp.load(name, budget=budget)


def reference_file(name):
    """A file in the `reference` folder beside the public data."""
    path = public_folder().resolve().parent / "reference" / name
    if not path.exists():
        pytest.skip(f"needs reference/{name} beside NRP_PGM_DATA")
    return path


def reference_front(name, budget=None):
    with reference_file(f"fronts/{name}.csv").open() as file:
        points = [
            (int(row["effort"]), json.loads(row["satisfaction"])) for row in csv.DictReader(file)
        ]
    return [point for point in points if budget is None or point[0] <= budget]


@st.composite
def problems(draw, most=7, effects=False, huge=False):
    """Small problems with all three interactions, cycles, contradictions, zeros and decimals.

    With `effects`, gains, losses, savings and extra costs too. With `huge`, mixed magnitudes.
    """
    ids = [f"r{i}" for i in range(draw(st.integers(1, most)))]
    amounts = st.sampled_from([0, 1, 2, 3, 5, 8, 13, 0.1, 0.2, 0.3, 1.25])
    if huge:
        amounts |= st.sampled_from([999_983, 56_790_114, 70_405_468, 9_876_543_211])
    pair = st.tuples(st.sampled_from(ids), st.sampled_from(ids))
    links = {
        kind: draw(st.lists(pair, max_size=size))
        for kind, size in (("requires", len(ids)), ("together_with", 2), ("excludes", 3))
    }
    requirements = [
        nrp.Requirement(
            id,
            draw(amounts),
            draw(amounts),
            **{kind: [b for a, b in pairs if a == id] for kind, pairs in links.items()},
        )
        for id in ids
    ]
    budget = draw(st.sampled_from([None, None, "70%", "30%", 0, 0.3, 4, 10.5, 100]))
    joint = []
    changes = st.sampled_from([0, 0, 1, 4, 0.5, -1, -3, -0.1, "+40%", "-25%", "-60%", "-100%"])
    sets = st.lists(st.sampled_from(ids), min_size=2, max_size=3, unique=True)
    for _ in range(draw(st.integers(1, 4)) if effects and len(ids) > 1 else 0):
        effect = nrp.Effect(draw(sets), effort=draw(changes), satisfaction=draw(changes))
        joint += [effect] * stays_above_zero(requirements, [*joint, effect])
    return nrp.Problem(requirements, budget=budget, effects=joint)


@st.composite
def problems_in_teams(draw, most=7, huge=False):
    """The same with effects, and with one to three resources, of which most have a capacity."""
    problem = draw(problems(most, effects=True, huge=huge))
    amounts = st.sampled_from([0, 1, 1, 2, 3, 5, 0.1, 0.2, *[70_405_468, 9_876_543_211] * huge])
    names = ["web", "api", "qa"][: draw(st.integers(1, 3))]
    requirements = [
        replace(r, uses={name: draw(amounts) for name in names}) for r in problem.requirements
    ]
    limits = st.sampled_from(["25%", "50%", "50%", "75%", 0, 0.3, 4, None])
    capacities = {name: limit for name in names if (limit := draw(limits)) is not None}
    budget, effects = problem.stated_budget, problem.effects
    return nrp.Problem(requirements, budget=budget, effects=effects, capacities=capacities)


def xuan_in_teams():
    """Requirement ri uses its effort of team i mod 8, and team t has (15 + 5t)% of its total."""
    requirements = [
        replace(r, uses={f"t{int(r.id[1:]) % 8}": r.effort}) if r.id[0] == "r" else r
        for r in public("xuan-g4").requirements
    ]
    totals = nrp.Problem(requirements).usage()
    capacities = {f"t{t}": totals[f"t{t}"] * (15 + 5 * t) // 100 for t in range(8)}
    return nrp.Problem(requirements, budget=sum(capacities.values()), capacities=capacities)


def change(requirements, effect, figure):
    """What an effect adds to a total, and its set's own sum."""
    stated = getattr(effect, figure)
    own = sum(_exact(getattr(r, figure)) for r in requirements if r.id in effect.when)
    return Fraction(stated[:-1]) / 100 * own if isinstance(stated, str) else _exact(stated), own


def stays_above_zero(requirements, effects):
    for figure in ("effort", "satisfaction"):
        left = {r.id: Fraction(1) for r in requirements if getattr(r, figure)}
        for effect in effects:
            amount, own = change(requirements, effect, figure)
            if amount + own < 0:
                return False
            for id in left.keys() & effect.when if amount < 0 else ():
                left[id] += Fraction(amount) / own
        if any(share < 0 for share in left.values()):
            return False
    return True


def keeps_interactions(problem, ids):
    return all(
        all((other in ids) == (r.id in ids) for other in r.together_with)
        and (r.id not in ids or (ids.issuperset(r.requires) and ids.isdisjoint(r.excludes)))
        for r in problem.requirements
    )


def totals(problem, ids):
    chosen = [r for r in problem.requirements if r.id in ids]
    effects = [effect for effect in problem.effects if all(id in ids for id in effect.when)]
    return tuple(
        sum(_exact(getattr(r, x)) for r in chosen) + sum(change(chosen, e, x)[0] for e in effects)
        for x in ("effort", "satisfaction")
    )


def fits(problem, ids):
    chosen = [r.uses or {} for r in problem.requirements if r.id in ids]
    for name, capacity in problem.capacities.items():
        if sum(_exact(uses.get(name, 0)) for uses in chosen) > _exact(capacity):
            return False
    return problem.budget is None or totals(problem, ids)[0] <= _exact(problem.budget)


def feasible_releases(problem):
    """Every release that keeps the interactions, whatever its effort."""
    ids = [r.id for r in problem.requirements]
    subsets = (frozenset(c) for k in range(len(ids) + 1) for c in combinations(ids, k))
    return [ids for ids in subsets if keeps_interactions(problem, ids)]


def dominates(q, p):
    return q != p and q[0] <= p[0] and q[1] >= p[1]


@st.composite
def networks(draw, most=6, effects=False):
    """A problem, and a network on it with any θ."""
    problem = draw(problems(most, effects))
    values = st.sampled_from([0.5, 0.5, 0.1, 0.25, 0.7, 0.9, 0.97, 0, 1])
    return problem, nrp.Network(problem, [draw(values) for _ in problem.graph.nodes])


def is_open(problem, node, ids):
    """Whether a node's gate was open when it was drawn, from the requirements themselves."""
    graph, own = problem.graph, set(problem.graph.members[node])
    for r in problem.requirements:
        if r.id in own and not (ids | own).issuperset(r.requires):
            return False
        for pair in ({r.id, other} for other in r.excludes):
            if pair & own and any(graph.node_of[id] < node for id in (pair - own) & ids):
                return False
    return True


def distribution(problem, network):
    """The probability of each feasible release, before the budget is applied."""
    probabilities = dict.fromkeys(feasible_releases(problem), 1.0)
    for ids in probabilities:
        for node, theta in enumerate(network.theta):
            if is_open(problem, node, ids):
                probabilities[ids] *= theta if problem.graph.members[node][0] in ids else 1 - theta
    return probabilities


def by_point(problem):
    """All the optimal releases, under each point of the front."""
    releases = {}
    for ids in feasible_releases(problem):
        if fits(problem, ids):
            releases.setdefault(totals(problem, ids), []).append(ids)
    best = [p for p in releases if not any(dominates(q, p) for q in releases)]
    return {(float(e), float(s)): releases[e, s] for e, s in sorted(best)}


def true_front(problem):
    return list(by_point(problem))


def assert_sound(problem, front):
    """Every release is feasible, within the budget, and has the totals that it claims."""
    for point, ids in zip(front.points, front.releases, strict=True):
        assert keeps_interactions(problem, ids)
        assert fits(problem, ids)
        assert tuple(map(float, totals(problem, ids))) == point


def _exact(number):
    return number if isinstance(number, int) else Fraction(str(number))
