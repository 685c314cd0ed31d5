"""Capacities: exact fronts, plans, and the heuristics."""

from dataclasses import replace
from functools import partial
from statistics import mean

import numpy as np

import nrp_pgm as nrp
from benchmarks.tools import quality, row, table, timed
from nrp_pgm.problem.numbers import least_share

SEEDS = range(1, 6)
MOST = {1500: 2363, 2000: 2919, 2500: 3412, 3000: 3783, 3474: 3856}  # by budget, proven by `choose`


def xuan_in_teams():
    """Invented: ri uses its effort of team i mod 8, and team t has (15 + 5t)% of its total."""
    requirements = [
        replace(r, uses={f"t{int(r.id[1:]) % 8}": r.effort}) if r.id[0] == "r" else r
        for r in nrp.load("xuan-g4").requirements
    ]
    totals = nrp.Problem(requirements).usage()
    capacities = {f"t{t}": totals[f"t{t}"] * (15 + 5 * t) // 100 for t in range(8)}
    return nrp.Problem(requirements, budget=sum(capacities.values()), capacities=capacities)


def shortfalls(fronts):
    """How far they are below the most satisfaction at each budget, on average."""
    reached = np.mean([front.attained(np.array(list(MOST))) for front in fronts], axis=0)
    return [f"{1 - ours / most:.2%}" for ours, most in zip(reached, MOST.values(), strict=True)]


def teams_exact():
    """Two whole fronts; then plans, and a front with a time limit, on xuan-g4 in teams."""
    nrp.solve(nrp.load("example"), "milp")
    nrp.solve(nrp.load("example"), "min-cut")
    table("data set", "points", "solves", "proven", "seconds")
    for name in ("nrp50-teams", "baan"):
        seconds, run = timed(partial(nrp.solve, nrp.load(name), "exact"))
        row(name, len(run.front), run.evaluations, run.proven, f"{seconds:.1f}")

    problem = xuan_in_teams()
    run = nrp.solve(problem, "exact", time_limit=60)
    table(
        "budget", "satisfaction", "proven", "`choose`", "its gains", "`exact` in 60 s is below by"
    )
    for budget, below in zip(MOST, shortfalls([run.front]), strict=True):
        seconds, plan = timed(partial(nrp.choose, problem, budget=budget))
        more, _ = timed(plan.gains)
        row(budget, plan.satisfaction, plan.proven, f"{seconds:.1f} s", f"{more:.1f} s", below)
    least = least_share(run.front.hypervolume(), run.hypervolume_bound)
    print(f"\n`exact` has {len(run.front):,} points, and at least {least} of the hypervolume.")


def _heuristics(algorithms, large_evaluations):
    table("data set", "evaluations", "algorithm", "points", "hypervolume", "whole fronts")
    for name, evaluations in (("nrp50-teams", 25_000), ("baan", 1_000_000)):
        problem = nrp.load(name)
        exact = nrp.solve(problem, "exact").front
        for algorithm in algorithms:
            runs = [nrp.solve(problem, algorithm, evaluations=evaluations, seed=s) for s in SEEDS]
            whole = sum(run.front.points == exact.points for run in runs)
            row(name, f"{evaluations:,}", algorithm, *quality(runs, exact), f"{whole} of 5")

    table("xuan-g4 in teams", "evaluations", *MOST, "seconds")
    solve = partial(nrp.solve, xuan_in_teams(), tidy=True)
    for evaluations in large_evaluations:
        for algorithm in algorithms:
            runs = [solve(algorithm, evaluations=evaluations, seed=seed) for seed in SEEDS]
            seconds = f"{mean(run.seconds for run in runs):.2g}"
            row(algorithm, f"{evaluations:,}", *shortfalls([run.front for run in runs]), seconds)


def teams():
    """Means of seeds 1 to 5. On xuan-g4 in teams: how far below the most satisfaction."""
    _heuristics(("pull", "mixture"), (100_000, 10_000_000))


def teams_invented():
    """Problems that played no part in the tuning, at 100,000 evaluations, with seeds 1 to 5."""
    table("problem", "exact points", "algorithm", "points", "hypervolume")
    for seed in (1, 2):
        problem = nrp.generate(60, resources=4, capacities="35%", effects=0.1, seed=seed)
        exact = nrp.solve(problem, "exact").front
        for algorithm in ("pull", "mixture", "local-search", "ebna"):
            runs = [nrp.solve(problem, algorithm, evaluations=100_000, seed=s) for s in SEEDS]
            row(problem.name, len(exact), algorithm, *quality(runs, exact))


def teams_nsga2():
    """The same for `nsga2`, which would take over an hour for each run of 10,000,000."""
    _heuristics(("nsga2",), (100_000,))


SECTIONS = (teams_exact, teams, teams_invented, teams_nsga2)
