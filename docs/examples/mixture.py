"""
How do I write a model?
=======================

Return a list of tables from your estimator. These tables mix two networks: one for the cheap
releases, and one for the costly ones. The mixture comes nearer to the optimal releases than one
network does, and finds more of them.
"""

import matplotlib.pyplot as plt
import numpy as np

import nrp_pgm as nrp
from nrp_pgm.network import MEstimate, Table


class Mixture:
    """A hidden variable `half` is a parent of every node, and chooses between two CPTs."""

    def learn(self, model, population):
        costly = population.effort > np.median(population.effort)
        halves = [MEstimate().learn(model, population[which]) for which in (~costly, costly)]
        tables = [Table("half", (), [1 - costly.mean(), costly.mean()], ("cheap", "costly"))]
        for a, b in zip(*(half.tables("generative") for half in halves), strict=True):
            if a.variable in model.graph.nodes:  # the others, such as indicators, learn nothing
                a = Table(a.variable, ("half", *a.parents), np.stack((a.values, b.values), axis=1))
            tables.append(a)
        return tables


if __name__ == "__main__":
    problem = nrp.load("demo")
    best = nrp.optimal_releases(problem)
    ax = None
    for name, estimator in (("one network", "m-estimate"), ("two networks", Mixture())):
        run = nrp.solve(problem, estimator=estimator, init="random", generations=30, seed=1)
        print(f"{name}: {run.front.coincident(best.front)} of {len(best.front)} exact points")
        ax = nrp.views.plot_nearness(run, best, ax, label=name)
    print(run.model.cpt("rota", in_words=True))
    plt.show()
