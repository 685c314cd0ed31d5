"""The tables of quality and speed that `pull` and `mixture` share."""

import sys
from functools import cache
from statistics import mean

import numpy as np

import nrp_pgm as nrp
from benchmarks.tools import BUDGETS, label, paper_evaluations, paper_instances, row, table
from nrp_pgm.datasets.generator import add_effects
from nrp_pgm.problem.numbers import share

SEEDS = range(1, 6)
REAL = [f"xuan-{source}{k}" for source in "egm" for k in (1, 2, 3, 4)]
CLASSIC = [f"xuan-nrp{k}" for k in (1, 2, 3, 4, 5)]


def backlog(wants, requests, reuse, seed):
    """An invented problem like Xuan's real projects: wants with no effort, work with no value.

    A want has up to `requests` pieces of work. With chance `reuse`, each is that of an earlier
    request, so popular work grows more popular.
    """
    rng, asked, work, customers = np.random.default_rng(seed), [], [], []
    for want in range(wants):
        own = set()
        for _ in range(min(requests, 3 + rng.geometric(4 / requests))):
            if asked and rng.random() < reuse:
                own.add(asked[rng.integers(len(asked))])
            else:
                work.append(nrp.Requirement(f"r{len(work)}", int(rng.integers(1, 8)), 0))
                own.add(work[-1].id)
        asked += sorted(own)
        value = int(np.clip(rng.normal(30, 5), 10, 50))
        customers.append(nrp.Requirement(f"c{want}", 0, value, requires=sorted(own)))
    return nrp.Problem(work + customers, budget="50%", name=f"invented-{wants}-{reuse}")


@cache
def exact_points(problem):
    return nrp.solve(problem, "exact").front.points


def scores(problem, fronts):
    """The mean shares of the exact hypervolume and of the exact points."""
    points = exact_points(problem)
    effort, satisfaction = np.array(points).T
    volume = np.diff(effort, append=float(problem.limit)) @ satisfaction
    found = mean(front.coincident(points) for front in fronts) / len(points)
    return 1 if found == 1 else mean(front.hypervolume() for front in fronts) / volume, found


def searched(problem, algorithm, evaluations, seed, **options):
    """A run ends early once it has every exact point, as its front can then never change."""
    eda = nrp.EDA(problem, algorithm, evaluations=evaluations, seed=seed, **options)
    points = exact_points(problem)
    for _ in eda:
        if eda.history.snapshot().front.points == points:
            break
    return eda.result().front


def quality_row(problem, algorithm, lengths, seeds=SEEDS):
    results = [
        scores(problem, [searched(problem, algorithm, n, s) for s in seeds]) for n in lengths
    ]
    cells = (share(figure) for pair in results for figure in pair)
    row(label(problem), f"{len(exact_points(problem)):,}", *cells)
    return results[-1][1]


def available(names):
    for name in names:
        try:
            yield nrp.load(name, "50%")
        except nrp.ProblemError as error:
            print(f"({name} is left out: {error})", file=sys.stderr)


def xuan_table(algorithm, lengths):
    headings = (f"{n:,}: {what}" for n in lengths for what in ("hypervolume", "points"))
    table("set", "points", *headings)
    found = [quality_row(problem, algorithm, lengths) for problem in available(REAL)]
    for problem in available(CLASSIC):
        quality_row(problem, algorithm, lengths)
    print(f"\nOn the real projects, the longest runs find {share(mean(found))} of the points.")


def paper_table(algorithm):
    table("instance", "points", "hypervolume", "points found")
    found = [quality_row(p, algorithm, [paper_evaluations(p)]) for p in paper_instances()]
    for problem in (nrp.load("nrp50-joint", budget) for budget in BUDGETS["nrp50"]):
        quality_row(problem, algorithm, [paper_evaluations(problem)])
    print(f"\nOn the paper's nine instances, it finds {share(mean(found))} of the points.")


def invented_table(algorithm):
    problems = [
        backlog(450, 20, 0.1, seed=1),
        backlog(600, 30, 0.25, seed=2),
        backlog(750, 20, 0.4, seed=3),
        add_effects(backlog(300, 20, 0.2, seed=4), 60, np.random.default_rng(1), adverse=0.3),
        nrp.generate(400, implications=1, exclusions=0.2, effects=0.1, budget="50%", seed=5),
    ]
    table("problem", "points", "hypervolume", "points found")
    for problem in problems:
        quality_row(problem, algorithm, [3_000_000], [1])


def rate(problem, algorithm, evaluations, options=None):
    """Evaluations a second, of the whole run with its history."""
    nrp.solve(nrp.load("demo"), algorithm, evaluations=2_000, seed=1)
    run = nrp.solve(problem, algorithm, evaluations=evaluations, seed=1, **options or {})
    return run.evaluations / run.seconds
