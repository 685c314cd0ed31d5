"""`mixture`: its quality against exact fronts, what each part of it buys, and its speed."""

import re
from pathlib import Path

import nrp_pgm as nrp
from benchmarks.quality import (
    SEEDS,
    available,
    backlog,
    invented_table,
    paper_table,
    rate,
    scores,
    searched,
    xuan_table,
)
from benchmarks.tools import alone, row, table
from nrp_pgm.problem.numbers import share

TUTORIAL = Path(__file__).parents[2] / "docs/tutorials/2-variant-to-paper.py"


def tutorials_estimator():
    """The function just as the tutorial has it."""
    code = re.search(r"(?s)\ndef stretches\(.*?\n\n\n", TUTORIAL.read_text(encoding="utf-8"))
    names = {}
    exec(code[0], names)
    return names["stretches"]


def mixture_xuan():
    """Xuan's sets at half the total effort: hypervolume and exact points, as means of 5 seeds."""
    xuan_table("mixture", (100_000, 1_000_000, 10_000_000))


def mixture_paper():
    """The paper's instances and nrp50-joint, at the paper's evaluations, as means of 5 seeds."""
    paper_table("mixture")


def mixture_invented():
    """Invented problems at 3,000,000 evaluations, with one seed."""
    invented_table("mixture")


def mixture_parts():
    """What each part buys at 1,000,000 evaluations: hypervolume / exact points, 5 seeds."""
    problems = list(available(["xuan-g4", "xuan-m1", "xuan-nrp1", "xuan-nrp3"]))
    variants = {
        "mixture": {},
        "groups=0": {"estimator": "mixture(groups=0)"},
        "reach=1000": {"estimator": "mixture(reach=1000)"},
        "noise=0": {"estimator": "mixture(noise=0)"},
        "bands=1": {"estimator": "mixture(bands=1)"},
        "the tutorial's estimator": {"estimator": tutorials_estimator()},
    }
    table("variant", *(problem.name for problem in problems))
    for name, options in variants.items():
        cells = []
        for problem in problems:
            fronts = [searched(problem, "mixture", 1_000_000, seed, **options) for seed in SEEDS]
            volume, points = scores(problem, fronts)
            cells.append(f"{share(volume)} / {share(points)}")
        row(name, *cells)


def tutorials_rate(problem, evaluations):
    return rate(problem, "mixture", evaluations, {"estimator": tutorials_estimator()})


def mixture_speed():
    """Evaluations a second on xuan-g4, of whole runs with their history, against pull's."""
    g4 = nrp.load("xuan-g4", "50%")
    table("xuan-g4", "evaluations", "a second", "of pull's", "peak memory")
    for n in (1_000_000, 10_000_000):
        measured = {
            "pull": alone(rate, g4, "pull", n),
            "mixture": alone(rate, g4, "mixture", n),
            "the tutorial's estimator": alone(tutorials_rate, g4, n),
        }
        for name, (per_second, memory) in measured.items():
            ratio = per_second / measured["pull"][0]
            row(name, f"{n:,}", f"{per_second:,.0f}", f"{ratio:.2f}", memory)


def mixture_scale():
    """Against pull at 1,000,000 evaluations, on invented problems with many wants. One seed."""
    for algorithm in ("pull", "mixture"):
        nrp.solve(nrp.load("demo"), algorithm, evaluations=2_000, seed=1)
    table("invented problem", "requirements", "wants", "hypervolume, of pull's", "× pull's time")
    for size in (2_000, 10_000):
        for kind, problem in (
            ("like Xuan's", backlog(round(size / 7.4), 20, 0.2, seed=1)),
            ("generate", nrp.generate(size, budget="50%", seed=1)),
        ):
            pull, own = (
                nrp.solve(problem, algorithm, evaluations=1_000_000, seed=1)
                for algorithm in ("pull", "mixture")
            )
            volume = share(own.front.hypervolume(), pull.front.hypervolume())
            wants, times = f"{own.model.wants.sum():,}", f"{own.seconds / pull.seconds:.1f}"
            row(kind, f"{len(problem):,}", wants, volume, times)


SECTIONS = (
    mixture_speed,
    mixture_scale,
    mixture_paper,
    mixture_xuan,
    mixture_invented,
    mixture_parts,
)
