"""A whole algorithm: hill climbing with restarts, in which every evaluation is counted."""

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
    run = nrp.solve(nrp.load("demo", "60%"), restarts, evaluations=20_000, seed=1)
    print(run, f"{run.evaluations} evaluations")
