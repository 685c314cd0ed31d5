"""Seeded runs whose fronts people may have published, and a digest of each result."""

import hashlib
import json
from dataclasses import replace

import nrp_pgm as nrp

CALLS = [
    *({"algorithm": name} for name in ("eda", "banded", "umda", "pbil", "tree", "random", "nsga2")),
    {"algorithm": "nsga2", "evaluations": 250},
    {"algorithm": "umda", "interactions": "discard"},
    {"algorithm": "tree", "init": "pls"},
    {"algorithm": "banded", "sampler": "pls"},
    {"init": "maxprob", "sampler": "maxprob", "generations": 2},
    {"init": "random", "estimator": "mle", "replacement": "crowding", "evaluations": 333},
    {"estimator": "incremental", "rate": 0.3, "m": 1},
    {"sampler": "pgmpy", "generations": 1},
    *({"algorithm": name} for name in ("ebna", "mimic", "feda", "pull", "local-search")),
    {"sampler": "gibbs"},
]


def problems():
    linked = nrp.generate(40, shape="random", implications=1, exclusions=0.2, seed=5)
    decimals = [replace(r, effort=r.effort / 8) for r in linked.requirements]
    return [
        nrp.load("example"),
        nrp.load("demo", "60%"),
        nrp.Problem(decimals, linked.clients, "45%"),
    ]


def digests(call):
    """Of the points, releases and counts of two seeds on each problem."""
    options = {"population": 30, "generations": 12} | call
    runs = (nrp.solve(problem, seed=seed, **options) for problem in problems() for seed in (1, 2))
    facts = (
        [run.front.points, list(run.front.id_lists()), run.evaluations, run.generations, run.stop]
        for run in runs
    )
    return [hashlib.sha256(json.dumps(fact).encode()).hexdigest()[:12] for fact in facts]
