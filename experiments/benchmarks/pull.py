"""`pull`: its quality against exact fronts and against rivals, and its speed."""

import sys
from functools import cache
from itertools import product
from statistics import mean

import numpy as np

import nrp_pgm as nrp
from benchmarks.tools import (
    BUDGETS,
    alone,
    label,
    paper_evaluations,
    paper_instances,
    row,
    table,
    timed,
)
from nrp_pgm.datasets.generator import add_effects
from nrp_pgm.problem.numbers import share

SEEDS = range(1, 6)
REAL = [f"xuan-{source}{k}" for source in "egm" for k in (1, 2, 3, 4)]
CLASSIC = [f"xuan-nrp{k}" for k in (1, 2, 3, 4, 5)]
RIVALS = ("pull", "pull(uniform=1)", "local-search", "banded", "ebna", "feda", "nsga2")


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


def pulled(problem, evaluations, seed):
    """A run ends early once it has every exact point, as its front can then never change."""
    eda, points = (
        nrp.EDA(problem, "pull", evaluations=evaluations, seed=seed),
        exact_points(problem),
    )
    for _ in eda:
        if eda.history.snapshot().front.points == points:
            break
    return eda.result().front


def quality_row(problem, lengths, seeds=SEEDS):
    results = [scores(problem, [pulled(problem, n, seed) for seed in seeds]) for n in lengths]
    cells = (share(figure) for pair in results for figure in pair)
    row(label(problem), f"{len(exact_points(problem)):,}", *cells)
    return results[-1][1]


def available(names):
    for name in names:
        try:
            yield nrp.load(name, "50%")
        except nrp.ProblemError as error:
            print(f"({name} is left out: {error})", file=sys.stderr)


def pull_xuan():
    """Xuan's sets at half the total effort: hypervolume and exact points, as means of 5 seeds."""
    lengths = (1_000_000, 10_000_000)
    table(
        "set", "points", *(f"{n:,}: {what}" for n in lengths for what in ("hypervolume", "points"))
    )
    found = [quality_row(problem, lengths) for problem in available(REAL)]
    for problem in available(CLASSIC):
        quality_row(problem, lengths)
    print(f"\nOn the real projects, the longer runs find {share(mean(found))} of the points.")


def pull_paper():
    """The paper's instances and nrp50-joint, at the paper's evaluations, as means of 5 seeds."""
    table("instance", "points", "hypervolume", "points found")
    for problem in paper_instances() + [nrp.load("nrp50-joint", b) for b in BUDGETS["nrp50"]]:
        quality_row(problem, [paper_evaluations(problem)])


def pull_invented():
    """Invented problems at 3,000,000 evaluations, with one seed."""
    problems = [
        backlog(450, 20, 0.1, seed=1),
        backlog(600, 30, 0.25, seed=2),
        backlog(750, 20, 0.4, seed=3),
        add_effects(backlog(300, 20, 0.2, seed=4), 60, np.random.default_rng(1), adverse=0.3),
        nrp.generate(400, implications=1, exclusions=0.2, effects=0.1, budget="50%", seed=5),
    ]
    table("problem", "points", "hypervolume", "points found")
    for problem in problems:
        quality_row(problem, [3_000_000], [1])


def rival(problem, name, **options):
    """A cell of a table: the mean shares of the hypervolume and the exact points, over 3 seeds."""
    if name.startswith("pull"):
        options |= {"algorithm": "pull", "sampler": name}
    else:
        options |= {"algorithm": name, "archive": True, "population": 100}
    volume, points = scores(
        problem, [nrp.solve(problem, seed=s, **options).front for s in (1, 2, 3)]
    )
    return f"{share(volume)} / {points:.1%}"


def pull_rivals():
    """At equal evaluations, with an archive: hypervolume / exact points, as means of 3 seeds."""
    nrp100, nrp1, g4 = (
        nrp.load("nrp100", 519),
        nrp.load("xuan-nrp1", "50%"),
        nrp.load("xuan-g4", "50%"),
    )
    cases = [(nrp100, 25_000), (nrp1, 25_000), (g4, 25_000), (g4, 2_000)]
    table("algorithm", "tidy", *(f"{problem.name} at {n:,}" for problem, n in cases))
    for name, tidy in product(RIVALS, (True, False)):
        cells = (rival(problem, name, tidy=tidy, evaluations=n) for problem, n in cases)
        row(name, "yes" if tidy else "no", *cells)


def pull_learning():
    """What the model is worth at 1,000,000 evaluations: hypervolume / exact points, 3 seeds."""
    problems = list(available(["xuan-g4", "xuan-m1", "xuan-nrp3"]))
    table("algorithm", *(problem.name for problem in problems))
    for name in RIVALS[:3]:
        row(name, *(rival(problem, name, evaluations=1_000_000) for problem in problems))


def rate(problem, algorithm, evaluations):
    """Evaluations a second, of the whole run with its history."""
    nrp.solve(nrp.load("demo"), algorithm, evaluations=200, seed=1)
    run = nrp.solve(problem, algorithm, evaluations=evaluations, seed=1)
    return run.evaluations / run.seconds


def microseconds(problem):
    """Of an evaluation in a run, after its set-up; of one from scratch; and the front's points."""
    nrp.solve(nrp.load("demo"), "pull", evaluations=200, seed=1)
    eda = nrp.EDA(problem, "pull", evaluations=3_000_000, seed=1)
    population, done = eda.step().population, eda.step().evaluations
    seconds, run = timed(eda.run)
    whole, _ = timed(lambda: nrp.Population.of(problem.graph, population.releases), 5)
    each = seconds / (run.evaluations - done), whole / len(population)
    return *(f"{1e6 * figure:.2f}" for figure in each), f"{len(run.front):,}"


def pull_speed():
    """Evaluations a second against nsga2, and the time of one as the problem grows."""
    g4 = nrp.load("xuan-g4", "50%")
    table("xuan-g4", "evaluations", "a second", "peak memory")
    rates = []
    for algorithm, evaluations in (("pull", 10_000_000), ("nsga2", 30_000)):
        per_second, memory = alone(rate, g4, algorithm, evaluations)
        rates.append(per_second)
        row(algorithm, f"{evaluations:,}", f"{per_second:,.0f}", memory)
    print(f"\npull makes {rates[0] / rates[1]:.0f}× the evaluations a second of nsga2.")

    table(
        "invented problem", "requirements", "µs in pull", "µs from scratch", "points", "peak memory"
    )
    for size in (1_000, 10_000, 50_000):
        for kind, problem in (
            ("like Xuan's", backlog(round(size / 7.4), 20, 0.2, seed=1)),
            ("generate", nrp.generate(size, budget="50%", seed=1)),
        ):
            figures, memory = alone(microseconds, problem)
            row(kind, f"{len(problem):,}", *figures, memory)


SECTIONS = (pull_speed, pull_paper, pull_xuan, pull_invented, pull_rivals, pull_learning)
