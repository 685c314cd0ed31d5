"""
Can pgmpy learn the structure?
==============================

Yes. An estimator may return any pgmpy network over the nodes. This one runs pgmpy's hill climbing
in each generation. It is slow, so the problem is small; ``ebna`` does a like job on large ones.
"""

import matplotlib.pyplot as plt
import pandas as pd
from pgmpy.causal_discovery import ExpertKnowledge, HillClimbSearch
from pgmpy.models import DiscreteBayesianNetwork
from pgmpy.parameter_estimator import DiscreteBayesianEstimator

import nrp_pgm as nrp


class HillClimb:
    """Keep the implications as arcs, and let BIC add more."""

    def __init__(self, most_parents=3):
        self.most_parents = most_parents

    def learn(self, model, population):
        # Search on column numbers: pgmpy breaks ties between names differently in each process.
        data, names = pd.DataFrame(population.releases.astype(int)), model.graph.nodes
        arcs = [(p, child) for child, parents in enumerate(model.graph.parents) for p in parents]
        search = HillClimbSearch("bic-d", max_indegree=self.most_parents, return_type="dag")
        search.set_params(expert_knowledge=ExpertKnowledge(required_edges=arcs))
        found = search.set_params(show_progress=False).fit(data).causal_graph_

        network = DiscreteBayesianNetwork([(names[a], names[b]) for a, b in sorted(found.edges)])
        network.add_nodes_from(names)
        estimator = DiscreteBayesianEstimator({name: [0, 1] for name in names}, "BDeu", 2)
        return network.fit(data.set_axis(names, axis=1), estimator)


if __name__ == "__main__":
    problem = nrp.generate(10, exclusions=0.1, seed=1)
    # The prior gives every release some probability, so samples may need repair.
    options = {"init": "random", "interactions": "graph+repair", "generations": 3, "seed": 1}
    run = nrp.solve(problem, estimator=HillClimb(), **options)
    print("Learned arcs:", run.model.learned_arcs())
    nrp.views.plot_network(run)
    plt.show()
