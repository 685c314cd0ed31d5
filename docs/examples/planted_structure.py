"""
Which models find a hidden structure?
=====================================

This invented problem has five bundles, whose members pay only together. No interaction shows which
they are. ``boa`` and ``markov`` link up all five, and ``boa`` reaches the exact hypervolume.
``umda`` learns no links, and gets about half of it.
"""

import matplotlib.pyplot as plt
import networkx as nx

import nrp_pgm as nrp

no_links = {"implications": 0, "combinations": 0, "exclusions": 0}
problem = nrp.generate(40, bundles=5, width=4, budget="50%", seed=1, **no_links)
bundles = [effect.when for effect in problem.effects]
bundle_of = {id: bundle for bundle in bundles for id in bundle}
exact = nrp.solve(problem, "exact").front

shares = {}
print("algorithm  bundles joined  links within one  hypervolume")
for algorithm in ("umda", "tree", "ebna", "markov", "ecga", "boa", "gomea"):
    run = nrp.solve(problem, algorithm, evaluations=30_000, archive=True, seed=1)
    learned = nx.Graph(run.model.learned_arcs())
    learned.add_nodes_from(bundle_of)

    # A bundle is joined if the learned links connect all its members.
    joined = sum(nx.is_connected(learned.subgraph(bundle)) for bundle in bundles)
    between_members = learned.subgraph(bundle_of).edges
    within = sum(bundle_of[a] == bundle_of[b] for a, b in between_members)
    share = shares[algorithm] = float(run.front.hypervolume() / exact.hypervolume())
    print(
        f"{algorithm:9}  {joined:9} of {len(bundles)}"
        f"  {within:10} of {len(between_members):2}  {share:11.1%}"
    )

_, ax = plt.subplots()
ax.bar(shares.keys(), [100 * share for share in shares.values()])
ax.set(ylabel="% of the exact hypervolume")
plt.show()
