"""All the optimal releases: what it costs to count them, and how near the models come."""

import numpy as np

import nrp_pgm as nrp
from benchmarks.tools import alone, label, paper_evaluations, paper_instances, row, table, timed
from nrp_pgm.optimal.nearness import Nearness
from nrp_pgm.problem.numbers import digits

XUAN = [f"xuan-{name}" for name in ("g4", "e3", "e1", "e2", "m1", "nrp2", "nrp4")]
SEEDS = range(10)


def count(name, budget):
    nrp.optimal_releases(nrp.load("example")).frequencies()
    nrp.solve(nrp.load("example"), "min-cut")
    problem = nrp.load(name, budget)

    def with_frequencies():
        best = nrp.optimal_releases(problem)
        best.frequencies()
        return best

    seconds, best = timed(with_frequencies)
    ties = sum(n > 1 for n in best.counts)
    cells = map(digits, (len(best.front), ties, best.total, max(best.counts)))
    return *cells, f"{seconds:.2g}"


def counting():
    """The front, its counts and the frequencies, each problem in a process of its own."""
    slowest = max((alone(count, p.name, p.budget) for p in paper_instances()), key=_seconds)
    print(f"The slowest of the paper's nine instances: {slowest[0][-1]} s")
    table("no budget", "points", "with ties", "releases", "most on a point", "seconds", "memory")
    for name in ("nrp100", *XUAN):
        cells, memory = alone(count, name, None)
        row(name, *cells, memory)

    problem = nrp.load("xuan-g4")
    best = nrp.optimal_releases(problem)
    model = nrp.solve(problem, "mixture", evaluations=10_000_000, seed=1).model
    best.nearness(model, samples=10)
    seconds, both = timed(lambda: (best.hit_rate(model), best.divergence(model)))
    print(f"\nHit rate and divergence of {model} on xuan-g4: {both}, in {seconds:.1f} s")


def _seconds(measured):
    return float(measured[0][-1])


def nearest_network(best):
    """The θ with the least divergence: each node's ideal frequency behind its open gate."""
    problem = best.front.problem
    chosen, opened = np.zeros((2, len(problem.graph)))
    for point, count in enumerate(best.counts):
        releases = nrp.Population.of(problem, list(best.releases(point))).releases
        own_chosen, own_opened = nrp.Network(problem).count(releases)
        chosen += own_chosen / count
        opened += own_opened / count
    return nrp.Network(problem, np.divide(chosen, opened, out=chosen, where=opened > 0))


def ideal():
    """Divergences in nats, and hit rates, of the last model. Means of 10 seeds, all exact.

    `eda` and `ebna` have the paper's settings, and `mixture` as many evaluations at most.
    """
    headings = ("θ = ½", "`eda`", "best θ", "share that no θ closes", "`ebna`", "`mixture`")
    table("instance", *headings, "hit rate: `eda`", "best θ")
    for problem in paper_instances():
        best = nrp.optimal_releases(problem)
        first = best.nearness(nrp.Network(problem))
        limit = best.nearness(nearest_network(best))
        eda, ebna = (mean_nearness(best, name) for name in ("eda", "ebna"))
        mixture = mean_nearness(best, "mixture", evaluations=paper_evaluations(problem))
        row(
            label(problem),
            *(f"{model.divergence:.2f}" for model in (first, eda, limit)),
            f"{limit.divergence / eda.divergence:.0%}",
            *(f"{model.divergence:.2f}" for model in (ebna, mixture)),
            *(f"{model.hit_rate:.2%}" for model in (eda, limit)),
        )


def mean_nearness(best, algorithm, **options):
    runs = [nrp.solve(best.front.problem, algorithm, seed=seed, **options) for seed in SEEDS]
    return Nearness(*np.mean([best.nearness(run.model) for run in runs], axis=0))


SECTIONS = (counting, ideal)
