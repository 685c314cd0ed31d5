"""
How do I write a whole algorithm?
=================================

Write a function of the problem, ``evaluate`` and a random generator, and pass it in the place of
an algorithm's name. ``evaluate`` counts every release and keeps the front. This hill climber finds
far fewer points than ``ebna`` in as many evaluations.
"""

import matplotlib.pyplot as plt
import numpy as np

import nrp_pgm as nrp
from nrp_pgm.front import feasible
from nrp_pgm.sampling import PLS


def restarts(problem, evaluate, rng, most_steps=50):
    """Climb from a random release, at a random price of effort. `evaluate` ends the run."""
    graph = problem.graph
    flips = np.eye(len(graph), dtype=bool)
    while True:
        price = rng.exponential(graph.satisfaction.sum() / graph.effort.sum())
        current = evaluate(PLS().sample(nrp.Network(problem, rng.random()), 1, rng))
        for _ in range(most_steps):
            near = current.releases ^ flips
            both = current + evaluate(near[feasible(graph, near)])
            over = np.maximum(both.effort - graph.budget, 0)
            score = np.where(over == over.min(), both.satisfaction - price * both.effort, -np.inf)
            if score.argmax() == 0:
                break
            current = both[score.argmax()]


if __name__ == "__main__":
    problem = nrp.load("demo", "60%")
    exact = nrp.solve(problem, "exact")
    _, axes = plt.subplots(1, 2, figsize=(9, 3.6), sharey=True, layout="constrained")
    for ax, (name, algorithm) in zip(axes, (("restarts", restarts), ("ebna", "ebna")), strict=True):
        run = nrp.solve(problem, algorithm, evaluations=20_000, archive=True, seed=1)
        print(f"{name:8} {run.front.coincident(exact.front)} exact points in {run.evaluations}")
        nrp.views.plot_front(run, exact, ax=ax).set_title(name)
    plt.show()
