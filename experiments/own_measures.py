"""A measure of one's own, for samplers.toml."""

import numpy as np


def efforts_covered(generation):
    """Of twenty equal steps of effort up to the budget, how many have offspring?"""
    offspring, budget = generation.offspring, generation.front.problem.graph.budget
    steps, _ = np.histogram(offspring.effort, bins=20, range=(0, budget))
    return np.count_nonzero(steps)
