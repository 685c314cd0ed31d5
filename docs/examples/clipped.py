"""
How do I write an estimator?
============================

Write a class with a method ``learn``, and pass an object of it as ``estimator=``. This one keeps θ
away from 0 and 1, in the hope of exploring more. Here that does not help: a wide margin only loses
points.
"""

import matplotlib.pyplot as plt
import numpy as np

import nrp_pgm as nrp


class Clipped:
    """The m-estimate, with θ kept a margin away from 0 and 1."""

    def __init__(self, margin=0.05):
        self.margin = margin

    def learn(self, model, population):
        chosen, opened = model.count(population.releases)
        theta = np.clip((chosen + 1) / (opened + 2), self.margin, 1 - self.margin)
        return nrp.Network(model.graph, theta, chosen, opened)


if __name__ == "__main__":
    problem = nrp.load("demo")
    exact = nrp.solve(problem, "exact").front
    found = {}
    for margin in (0, 0.01, 0.02, 0.05, 0.1, 0.2):
        options = {"estimator": Clipped(margin), "evaluations": 20_000}
        runs = [nrp.solve(problem, seed=seed, **options) for seed in range(10)]
        found[margin] = [run.front.coincident(exact) for run in runs]
        print(f"margin {margin:<4} finds {np.mean(found[margin]):.0f} of {len(exact)} exact points")

    _, ax = plt.subplots()
    ax.boxplot(found.values(), tick_labels=found.keys())
    ax.set(xlabel="margin", ylabel="exact points found, in 10 runs")
    plt.show()
