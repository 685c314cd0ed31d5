"""The exact methods."""

import numpy as np

import nrp_pgm as nrp
from benchmarks.tools import MONRP, alone, row, table, timed
from benchmarks.usual_ways import epsilon_constraint
from nrp_pgm.problem.numbers import share


def eliminate(source):
    problem = nrp.load(source)
    seconds, run = timed(lambda: nrp.solve(problem, "elimination"))
    return len(problem), len(run.front), run.notes[0].rpartition(" ")[2][:-1], f"{seconds:.3f}"


def exact():
    """Complete fronts with no budget, releases included."""
    table("problem", "elimination", "ε-constraint on HiGHS", "ratio")
    for problem in map(nrp.load, ("nrp100", "monrp-e1")):
        ours, run = timed(lambda p=problem: nrp.solve(p, "elimination"), 9)
        theirs, points = timed(lambda p=problem: epsilon_constraint(p))
        assert points == run.front.points
        row(problem.name, f"{ours:.4f} s", f"{theirs:.1f} s", f"{theirs / ours:.0f}")
    table("problem", "requirements", "points", "width", "seconds", "peak memory")
    for name in ("nrp100", *MONRP, "monrp-c6", "xuan-g4", "xuan-e3", "xuan-e1"):
        figures, memory = alone(eliminate, name)
        row(name, *figures, memory)


def milp():
    """Graphs too wide to eliminate."""
    table("problem", "time limit", "seconds", "points", "proven", "hypervolume", "widest gap")
    best = None
    for name, limit in (("xuan-nrp1", None), ("xuan-nrp1", 30), ("xuan-m1", 30)):
        run = nrp.solve(nrp.load(name), "milp", time_limit=limit)
        best, front = best or run.front, run.front
        volume = share(front.hypervolume(), best.hypervolume()) if name == "xuan-nrp1" else ""
        gap = np.diff(front.effort).max() / front.effort[-1]
        row(
            name,
            limit or "none",
            f"{run.seconds:.1f}",
            len(front),
            run.proven,
            volume,
            f"{gap:.1%}",
        )


SECTIONS = (exact, milp)
