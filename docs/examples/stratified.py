"""
How do I write a sampler?
=========================

Write a function of the model, a size and a random generator, and pass it as ``sampler=``. This one
is stratified logic sampling. It reads the model's tables, so it serves any Bayesian network. Here
it differs from ``pls`` by less than one seed does from another.
"""

import matplotlib.pyplot as plt
import numpy as np

import nrp_pgm as nrp


def stratified(model, size, rng):
    """Each variable's coins are spread evenly over [0, 1), so no state is rare by bad luck."""
    x = {}
    for table in model.tables("generative"):  # parents first
        p = table.values[:, *(x[parent] for parent in table.parents)]
        coins = (rng.permutation(size) + rng.random(size)) / size
        x[table.variable] = (coins >= p.reshape(len(p), -1).cumsum(axis=0)[:-1]).sum(axis=0)
    return np.column_stack([x[node] for node in model.graph.nodes])


if __name__ == "__main__":
    problem = nrp.load("demo")
    exact = nrp.solve(problem, "exact").front
    found = {}
    for name, sampler in (("pls", "pls"), ("stratified", stratified)):
        options = {"sampler": sampler, "repeats": "skip", "archive": True, "evaluations": 6_000}
        runs = [nrp.solve(problem, "ebna", seed=seed, **options) for seed in range(10)]
        found[name] = [run.front.coincident(exact) for run in runs]
        print(f"{name:10} finds {np.mean(found[name]):.0f} of the {len(exact)} exact points")

    _, ax = plt.subplots()
    ax.boxplot(found.values(), tick_labels=found.keys())
    ax.set(ylabel="exact points found, in 10 runs")
    plt.show()
