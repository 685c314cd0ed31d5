"""A mixture of two networks, one for cheap releases and one for costly ones."""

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
    run = nrp.solve(nrp.load("demo"), estimator=Mixture(), init="random", generations=30, seed=1)
    print(run, run.model.cpt("rota"), sep="\n")
