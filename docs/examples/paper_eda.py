"""
What does the paper's algorithm do?
===================================

It repeats three steps: learn the network from the population, sample new releases, and keep the
best. Here it is as one plain function. For the same seed it gives the front of ``eda`` itself, so
copy it to try any change.
"""

import matplotlib.pyplot as plt
import numpy as np

import nrp_pgm as nrp
from nrp_pgm.eda import PLSWithinBudget
from nrp_pgm.sampling import PLS

M, P = 2, 0.5  # the m-estimate adds M imagined releases, which choose a node with probability P


def paper_eda(problem, seed):
    rng = np.random.default_rng(seed)
    size = min(5 * len(problem), 1000)
    generations = 100 if len(problem) < 100 else 500

    # The transformation: combined requirements are one node, and exclusions close gates.
    graph = problem.graph

    def evaluated(releases):
        return nrp.Population.of(graph, releases).fitting(graph)

    # The initial network, and the first population.
    network = nrp.Network(graph, theta=0.5)
    population = evaluated(PLSWithinBudget().sample(network, size, rng)).distinct()

    unchanged = 0
    for _ in range(generations):
        # Learn: the m-estimate, among the releases in which each node's gate is open.
        chosen, opened = network.count(population.releases)
        network = nrp.Network(graph, theta=(chosen + M * P) / (opened + M))

        # Sample: each node in ancestral order. MaxProb() is the paper's other sampler.
        offspring = evaluated(PLS().sample(network, size, rng))

        # Replace: whole non-dominated layers, and then the highest satisfaction.
        merged = (population + offspring).distinct()
        ranking = np.lexsort((-merged.satisfaction, merged.layers()))
        survivors = merged[np.sort(ranking[:size])]

        # Stop early if the population has stayed the same for a tenth of the generations.
        unchanged = unchanged + 1 if survivors.same_releases(population) else 0
        population = survivors
        if unchanged == generations // 10:
            break
    return nrp.Front.of(problem, population)


if __name__ == "__main__":
    demo = nrp.load("demo")
    front = paper_eda(demo, seed=1)
    print(front)
    print("The same as eda:", front == nrp.solve(demo, "eda", seed=1).front)
    nrp.views.plot_front(front, nrp.solve(demo, "exact"))
    plt.show()
