"""Invented problems that are hard for the exact methods."""

import random

from nrp_pgm import Problem, Requirement


def value_follows_cost(size=40, seed=1, extra=0):
    """Nearly every release is on the front. With `extra`, each is worth that much more."""
    rng = random.Random(seed)
    costs = [rng.randint(50_000, 2_000_000) / 100 for _ in range(size)]
    requirements = [Requirement(f"r{i}", c, round(1.5 * c + extra, 2)) for i, c in enumerate(costs)]
    return Problem(requirements, budget="30%")


def all_equal(size=200, seed=6):
    """Elimination has large tables of short fronts."""
    rng, base = random.Random(seed), size // 3
    needs = [rng.sample(range(base), 2) if i >= base else [] for i in range(size)]
    requirements = [
        Requirement(f"r{i}", 1, 1, requires=[f"r{j}" for j in own]) for i, own in enumerate(needs)
    ]
    return Problem(requirements, budget="30%")
