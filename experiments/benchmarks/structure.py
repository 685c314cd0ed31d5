"""Learned structure: what it is worth beside the interaction graph, and what it costs."""

import runpy
from pathlib import Path
from statistics import mean

import nrp_pgm as nrp
from benchmarks.tools import BUDGETS, row, table, timed
from nrp_pgm.problem.numbers import share

MODELS = {
    "neither: `umda`": {"algorithm": "umda"},
    "graph: `eda`": {"algorithm": "eda"},
    "graph: `eda`, random start": {"algorithm": "eda", "init": "random"},
    "graph, reversed: `feda`": {"algorithm": "feda"},
    "learned: `mimic`": {"algorithm": "mimic"},
    "learned: `tree`": {"algorithm": "tree"},
    "learned: `ebna` with `repair`": {"algorithm": "ebna", "interactions": "repair"},
    "both: `ebna`": {"algorithm": "ebna"},
}


def structure():
    """The paper's settings. Means over 10 seeds and the three budgets."""
    exact = {
        name: [nrp.solve(nrp.load(name, budget), "exact").front for budget in BUDGETS[name]]
        for name in ("nrp50", "nrp100")
    }
    table("structure", *(f"{name}: {what}" for name in exact for what in ("points", "hypervolume")))
    for label, options in MODELS.items():
        cells = []
        for fronts in exact.values():
            pairs = [
                (nrp.solve(best.problem, seed=seed, **options).front, best)
                for best in fronts
                for seed in range(10)
            ]
            cells.append(share(mean(ours.coincident(best) / len(best) for ours, best in pairs)))
            cells.append(
                share(mean(ours.hypervolume() / best.hypervolume() for ours, best in pairs))
            )
        row(label, *cells)


def structure_speed():
    """The same generations for both sides of each ratio, with no early stop."""
    example = Path(__file__).parents[2] / "docs/examples/pgmpy_structure.py"
    climb = {"estimator": runpy.run_path(str(example))["HillClimb"], "interactions": "graph+repair"}
    nrp.solve(nrp.load("example"), "ebna", generations=1, **climb)
    nrp.solve(nrp.load("example"), "ebna")

    def seconds(problem, repeats, **options):
        return timed(lambda: nrp.solve(problem, patience=0, seed=1, **options), repeats)[0]

    table("instance", "generations", "`ebna`", "against", "seconds", "ratio")
    for name, budget, generations, rival, options, repeats in (
        ("nrp50", 179, 100, "`eda`", {}, 5),
        ("nrp100", 519, 500, "`eda`", {}, 3),
        ("nrp50", 179, 2, "pgmpy's hill climbing", {"algorithm": "ebna", **climb}, 1),
    ):
        problem = nrp.load(name, budget)
        ours = seconds(problem, 3, algorithm="ebna", generations=generations)
        theirs = seconds(problem, repeats, generations=generations, **options)
        ratio = f"{ours / theirs:.1f}× slower" if ours > theirs else f"{theirs / ours:.0f}× faster"
        row(f"{name}, {budget}", generations, f"{ours:.3g} s", rival, f"{theirs:.3g}", ratio)


SECTIONS = (structure, structure_speed)
