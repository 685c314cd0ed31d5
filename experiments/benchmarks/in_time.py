"""A good answer in the time given: limits, Ctrl-C, dense conflicts, and the growth of a plan."""

import os
import runpy
import signal
import threading
from contextlib import suppress
from functools import partial
from pathlib import Path
from statistics import mean

import nrp_pgm as nrp
from benchmarks.exact import by_scipy, load_kernels
from benchmarks.tools import alone, row, table, timed
from nrp_pgm.problem.numbers import least_share
from nrp_pgm.runtime.compiling import clock

# The invented problems of the tests
CASES = runpy.run_path(str(Path(__file__).parents[2] / "tests" / "exact" / "cases.py"))


def load_all_kernels():
    load_kernels()
    nrp.choose(CASES["teams"](), time_limit=0.1)
    nrp.solve(CASES["overlaps"](), "exact", time_limit=0.5)


def interrupted_after(seconds, call):
    threading.Timer(seconds, os.kill, [os.getpid(), signal.SIGINT]).start()
    try:
        call()
    except nrp.Interrupted as interruption:
        return interruption.result
    raise AssertionError("it ended before Ctrl-C")


def time_limits():
    """Generated problems at half the effort. Seconds, and the share of its own bound."""
    load_all_kernels()
    table(
        "requirements", "teams", "limit", "`choose`", "share", "`exact`", "share", "Ctrl-C", "share"
    )
    for size in (2_000, 20_000, 60_000):
        in_teams = nrp.generate(size, resources=5, capacities="30%", budget="50%", seed=1)
        for problem, limit in ((in_teams.with_capacities(None), 2), (in_teams, 2), (in_teams, 5)):
            seconds, plan = timed(partial(nrp.choose, problem, time_limit=limit))
            cells = [f"{seconds:.2f} s", least_share(plan.satisfaction, plan.satisfaction_bound)]
            seconds, run = timed(partial(nrp.solve, problem, "exact", time_limit=limit))
            cells += f"{seconds:.2f} s", least_share(run.front.hypervolume(), run.hypervolume_bound)
            if plan.proven or not problem.capacities:
                cells += "", ""
            else:
                call = partial(nrp.choose, problem)
                seconds, plan = timed(partial(interrupted_after, limit, call))
                cells += f"{seconds:.2f} s", least_share(plan.satisfaction, plan.satisfaction_bound)
            row(f"{size:,}", len(problem.capacities), f"{limit} s", *cells)


def conflicts():
    """Dense exclusions or losses. The share is of the bound that `milp` has after 20 s."""
    load_all_kernels()
    table("problem", "seed", "SciPy's `milp`", "`choose`", "of 3 × that + 1 s", "`exact` in 2 s")
    for name in ("many_alternatives", "overlaps"):
        for seed in range(1, 6):
            problem = CASES[name](seed=seed)
            theirs, most = timed(partial(by_scipy, problem.graph, problem.graph.budget))
            ours, plan = timed(partial(nrp.choose, problem))
            assert (plan.satisfaction, plan.proven) == (most, True)
            volume = nrp.solve(problem, "exact", time_limit=2).front.hypervolume()
            share = least_share(volume, nrp.solve(problem, "milp", time_limit=20).hypervolume_bound)
            row(
                name,
                seed,
                f"{theirs:.2f} s",
                f"{ours:.2f} s",
                f"{ours / (3 * theirs + 1):.2f}",
                share,
            )


def dense_exclusions():
    """Heuristics on dense exclusions: 25,000 evaluations, means of problems and seeds 1 to 3."""
    table("algorithm", "points", "hypervolume")
    problems = {seed: CASES["many_alternatives"](seed=seed) for seed in (1, 2, 3)}
    exact = {seed: nrp.solve(problem, "milp").front for seed, problem in problems.items()}
    for algorithm in ("pull", "mixture", "local-search", "banded", "ebna", "eda", "nsga2"):
        options = {"evaluations": 25_000, "archive": True, "repeats": "skip"}
        fronts = {s: nrp.solve(p, algorithm, seed=s, **options).front for s, p in problems.items()}
        points = mean(fronts[s].coincident(exact[s]) / len(exact[s]) for s in fronts)
        volume = mean(fronts[s].hypervolume() / exact[s].hypervolume() for s in fronts)
        row(algorithm, f"{points:.1%}", f"{volume:.1%}")


def plan_of(size, seed):
    load_kernels()
    seconds, plan = timed(partial(nrp.choose, nrp.generate(size, budget="50%", seed=seed)), 3)
    assert plan.proven
    return seconds


def plan_growth():
    """Proven plans for generated problems at half the effort, as medians of three."""
    table("seed", "2,000 requirements", "20,000", "ratio", "peak memory")
    for seed in (1, 2, 3):
        (small, _), (large, memory) = alone(plan_of, 2_000, seed), alone(plan_of, 20_000, seed)
        row(seed, f"{small:.2f} s", f"{large:.2f} s", f"{large / small:.1f}", memory)


def give_up(time_limit):
    nrp.optimal_releases(nrp.load("demo"))
    problem = CASES["value_is_effort_and_a_constant"]()
    start = clock()
    with suppress(nrp.ProblemError):
        nrp.optimal_releases(problem, time_limit=time_limit)
    return clock() - start


def giving_up():
    """`optimal_releases` where satisfaction is the effort and a constant, so that ties abound."""
    table("time limit", "seconds", "peak memory")
    for time_limit in (None, 1, 2):
        seconds, memory = alone(give_up, time_limit)
        row(time_limit or "none", f"{seconds:.2f}", memory)


SECTIONS = (time_limits, conflicts, dense_exclusions, plan_growth, giving_up)
