"""Choosing one release."""

import random
from functools import partial

import nrp_pgm as nrp
from benchmarks.tools import alone, row, table, timed


def choosing():
    """A plan, and the slower `why` of two: on the best request that is in, and that is out."""
    table("problem", "budget", "by", "choose", "why", "proven")
    for name, budget, by in (
        ("xuan-m1", "30%", "satisfaction"),
        ("xuan-m1", "70%", "satisfaction"),
        ("xuan-m1", None, "knee"),
        ("nrp100", 519, "fairness"),
    ):
        problem = nrp.load(name, budget)
        seconds, plan = timed(partial(nrp.choose, problem, by=by))
        ranked = sorted(problem.requirements, key=lambda r: r.satisfaction)
        best = {r.id in plan.requirements: r.id for r in ranked}
        times, answers = zip(*(timed(partial(plan.why, id)) for id in best.values()), strict=True)
        proven = plan.proven and all(answer.proven for answer in answers)
        row(name, budget or "none", by, f"{seconds:.2f} s", f"{max(times):.2f} s", proven)


def value_follows_cost(size, seed):
    """An invented problem whose front has millions of points."""
    rng = random.Random(seed)
    costs = [rng.randint(50_000, 2_000_000) / 100 for _ in range(size)]
    requirements = [nrp.Requirement(f"r{i}", c, round(1.5 * c, 2)) for i, c in enumerate(costs)]
    return nrp.Problem(requirements, budget="30%")


def crowded_plan(size, seed):
    nrp.solve(nrp.load("example"), "min-cut")
    seconds, plan = timed(partial(nrp.choose, value_follows_cost(size, seed)))
    return plan.satisfaction, plan.satisfaction_bound, plan.proven, f"{seconds:.1f}"


def crowded():
    """Plans by satisfaction where value follows cost, with no time limit."""
    table("requirements", "seed", "satisfaction", "bound", "proven", "seconds", "peak memory")
    for size, seed in ((40, 1), (40, 2), (40, 3), (60, 1), (200, 1)):
        cells, memory = alone(crowded_plan, size, seed)
        row(size, seed, *cells, memory)


SECTIONS = (choosing, crowded)
