"""`pull`: its quality against exact fronts and against rivals, and its speed."""

from itertools import product

import nrp_pgm as nrp
from benchmarks.quality import (
    available,
    backlog,
    invented_table,
    paper_table,
    rate,
    scores,
    xuan_table,
)
from benchmarks.tools import alone, row, table, timed
from nrp_pgm.problem.numbers import share

RIVALS = ("pull", "pull(uniform=1)", "local-search", "banded", "ebna", "feda", "nsga2")


def pull_xuan():
    """Xuan's sets at half the total effort: hypervolume and exact points, as means of 5 seeds."""
    xuan_table("pull", (1_000_000, 10_000_000))


def pull_paper():
    """The paper's instances and nrp50-joint, at the paper's evaluations, as means of 5 seeds."""
    paper_table("pull")


def pull_invented():
    """Invented problems at 3,000,000 evaluations, with one seed."""
    invented_table("pull")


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
