"""The EDAs: fidelity to the paper, speed and quality."""

import csv
from pathlib import Path
from statistics import mean

import numpy as np

import nrp_pgm as nrp
from benchmarks.tools import (
    BUDGETS,
    MONRP,
    label,
    paper_evaluations,
    paper_instances,
    quality,
    row,
    table,
    timed,
)
from benchmarks.usual_ways import pgmpy_loop, stock_nsga2
from nrp_pgm.problem.numbers import share
from nrp_pgm.sampling import MaxProb

VARIANTS = {
    "eda, pls start": ("eda", {}),
    "eda, random start": ("eda", {"init": "random"}),
    "eda, random start, crowding": ("eda", {"init": "random", "replacement": "crowding"}),
    "banded": ("banded", {}),
    "umda, repair": ("umda", {}),
    "umda, discard": ("umda", {"interactions": "discard"}),
    "pbil, repair": ("pbil", {}),
    "tree, repair": ("tree", {}),
    "random": ("random", {}),
    "nsga2": ("nsga2", {}),
}


def fidelity():
    """Mean hypervolume of the published EDA over 25 seeds, against the paper's mean."""
    with (Path(__file__).parents[1] / "published.csv").open() as file:
        published = {(r["problem"], int(r["budget"]), r["init"]): r for r in csv.DictReader(file)}
    starts = ("random", "pls", "maxprob")
    table("instance", *starts)
    for problem in paper_instances():
        cells = []
        for init in starts:
            theirs = published.get((problem.name, problem.budget, init))
            runs = (nrp.solve(problem, init=init, seed=seed) for seed in range(25) if theirs)
            volumes = [run.front.hypervolume() for run in runs]
            cells.append(
                f"{mean(volumes) / float(theirs['hypervolume']) - 1:+.2%}" if theirs else ""
            )
        row(label(problem), *cells)


def speed():
    """nrp100, budget 778, population 500, 250,000 evaluations, no early stop."""
    problem, size = nrp.load("nrp100", 778), {"population": 500, "evaluations": 250_000}
    exact = nrp.solve(problem, "exact").front
    contenders = {
        "eda": (lambda: nrp.solve(problem, "eda", seed=1, **size).front, 9),
        "banded": (lambda: nrp.solve(problem, "banded", seed=1, **size).front, 9),
        "nsga2": (lambda: nrp.solve(problem, "nsga2", seed=1, **size).front, 1),
        "NSGA-II with pymoo's own duplicate check": (lambda: stock_nsga2(problem, **size), 1),
        "pgmpy fit and sample": (lambda: pgmpy_loop(problem, **size), 1),
    }
    measured = {name: timed(*contender) for name, contender in contenders.items()}
    table("method", "seconds", "× eda", "× banded", "exact points")
    for name, (seconds, front) in measured.items():
        ratios = (f"{seconds / measured[ours][0]:.1f}" for ours in ("eda", "banded"))
        row(name, f"{seconds:.3g}", *ratios, share(front.coincident(exact), len(exact)))

    table("maxprob, 500 releases", "initial network", "learned network", "certainly exact")
    for budget in BUDGETS["nrp100"]:
        problem, rng = problem.with_budget(budget), np.random.default_rng(1)
        networks = nrp.Network(problem), nrp.solve(problem, seed=1).model
        searches = [timed(lambda n=n, r=rng: MaxProb().search(n, 500, r), 3) for n in networks]
        assert all(len(releases) == 500 for _, (releases, _) in searches)
        row(label(problem), *(f"{s:.3f} s" for s, _ in searches), all(r[1] for _, r in searches))


def same_quality():
    """Seconds to a share of the exact points, on nrp100 at 778. Medians of seeds 1 to 3.

    Each algorithm has its defaults and its archive. Its evaluations grow by √2 at a time, from
    1,000 to about 500,000, and the first run that has a share gives the seconds for it.
    """
    problem, shares = nrp.load("nrp100", 778), (0.3, 0.9, 0.97)
    exact = nrp.solve(problem, "exact").front

    def seconds_to_each(algorithm, seed):
        found = {}
        for step in range(19):
            options = {"evaluations": round(1_000 * 2 ** (step / 2)), "archive": True, "seed": seed}
            run = nrp.solve(problem, algorithm, **options)
            reached = run.front.coincident(exact) / len(exact)
            found = {wanted: run.seconds for wanted in shares if reached >= wanted} | found
            if len(found) == len(shares):
                break
        return [found.get(wanted, np.inf) for wanted in shares]

    table("algorithm", *(f"{wanted:.0%} of the points" for wanted in shares))
    rival = None
    for algorithm in ("nsga2", "eda", "ebna", "effort-eda", "mixture", "pull"):
        seconds = np.median([seconds_to_each(algorithm, seed) for seed in (1, 2, 3)], axis=0)
        rival = seconds if rival is None else rival
        pairs = zip(seconds, rival, strict=True)
        row(algorithm, *(f"{s:.3g} s, {r / s:.0f}×" if s < np.inf else "never" for s, r in pairs))


def banded():
    """`banded` against `nsga2` at equal evaluations: points and hypervolume."""
    cases = [(p, paper_evaluations(p), 10, 10 if len(p) < 100 else 1) for p in paper_instances()]
    larger = [nrp.load(name, "50%") for name in MONRP]
    cases += [(problem, 2_500 * len(problem), 10, 1) for problem in larger]
    for shape, size in (("modules", 200), ("random", 300)):
        problem = nrp.generate(size, shape=shape, implications=0.7, exclusions=0.15, seed=7)
        cases.append((problem.with_budget("50%"), 2_500 * size, 10, 1))
    measures = ("points", "hypervolume")
    table("instance", "evaluations", *(f"{a}: {m}" for a in ("banded", "nsga2") for m in measures))
    for problem, evaluations, *seeds in cases:
        front, cells = nrp.solve(problem, "exact").front, []
        for algorithm, count in zip(("banded", "nsga2"), seeds, strict=True):
            runs = [
                nrp.solve(problem, algorithm, evaluations=evaluations, seed=s) for s in range(count)
            ]
            cells += quality(runs, front)
        row(label(problem), f"{evaluations:,}", *cells)


def variants():
    """The paper's EDA and its rivals: 10 seeds on nrp100 (nsga2: 3), and one on xuan-g4."""
    small, large = nrp.load("nrp100", 778), nrp.load("xuan-g4", "50%")
    exact_runs = [nrp.solve(problem, "exact") for problem in (small, large)]
    marks = (10_000, 100_000, 500_000)
    headings = [f"g4: hypervolume at {mark:,}" for mark in marks]
    table("algorithm", "nrp100: points", "hypervolume", *headings, "points")
    best = exact_runs[1].front
    for name, (algorithm, options) in VARIANTS.items():
        runs = [
            nrp.solve(small, algorithm, evaluations=250_000, seed=seed, **options)
            for seed in range(3 if algorithm == "nsga2" else 10)
        ]
        # With one seed, a shorter run is the start of a longer one.
        growing = [nrp.solve(large, algorithm, evaluations=n, seed=0, **options) for n in marks]
        volumes = [share(run.front.hypervolume(), best.hypervolume()) for run in growing]
        points, _ = quality(growing[-1:], best)
        row(name, *quality(runs, exact_runs[0].front), *volumes, points)


SECTIONS = (fidelity, speed, same_quality, banded, variants)
