"""The paper's five requirements, step by step. The efforts and satisfactions are invented."""

import numpy as np

import nrp_pgm as nrp
from nrp_pgm.eda import Layers
from nrp_pgm.network import MEstimate
from nrp_pgm.sampling import PLS

problem = nrp.Problem(
    [
        nrp.Requirement("r1", effort=3, satisfaction=4, together_with=["r5"]),
        nrp.Requirement("r2", effort=4, satisfaction=9, requires=["r4"]),
        nrp.Requirement("r3", effort=2, satisfaction=5, requires=["r1"], excludes=["r2"]),
        nrp.Requirement("r4", effort=1, satisfaction=2, requires=["r1"]),
        nrp.Requirement("r5", effort=2, satisfaction=3),
    ]
)

# 1. The graph. r1 and r5 become one node, and the exclusion becomes two indicators.
graph = problem.graph
print("Ancestral order:", graph.nodes)
print("Links:", sorted(graph.to_networkx().edges))

# 2. The CPTs. r2 can be 1 only when r4 is in and I_r3 is 1, which says that r3 is out.
network = nrp.Network(problem)
print(network.cpt("r2"))

# 3. A population, with a column for each node.
rows = [
    # r1+r5, r3, r4, r2
    [0, 0, 0, 0],
    [1, 1, 0, 0],
    [1, 1, 1, 0],
    [1, 0, 1, 1],
]
population = nrp.Population.of(graph, np.array(rows))

# 4. Learn: θ = (N(x = 1, open) + m·p) / (N(open) + m), with m = 2 and p = ½.
# r3's gate is open in the last three rows, as r2 is decided after it. It is chosen in two.
# r2's gate is open only in the last row, where it is chosen.
by_hand = [(3 + 1) / (4 + 2), (2 + 1) / (3 + 2), (2 + 1) / (3 + 2), (1 + 1) / (1 + 2)]
network = MEstimate(m=2).learn(network, population)
assert network.theta.tolist() == by_hand
print(network.to_frame())

# 5. Sample. No offspring can break an interaction.
rng = np.random.default_rng(1)
offspring = nrp.Population.of(graph, PLS().sample(network, 4, rng))
print("Offspring:", [sorted(graph.ids(release)) for release in offspring.releases])

# 6. Replace, and compare with the exact front.
population = Layers().replace(population, offspring, 4, rng)
print("After one generation:", nrp.Front.of(problem, population.releases).points)
exact = nrp.solve(problem, "branch-and-bound")
print(f"Exact, from {exact.nodes} of the tree's 31 nodes:", exact.front.points)
