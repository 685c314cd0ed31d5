"""
Which sampler finds the most?
=============================

It depends on the model. ``gibbs`` beats the paper's ``pls`` with both, as it wastes no sample over
the budget. ``by-effort`` helps only the model that learns arcs. ``maxprob`` finds few points in a
run this short. All but ``pls`` read the efforts for free.
"""

import matplotlib.pyplot as plt
import pandas as pd

import nrp_pgm as nrp

problem = nrp.load("demo")
exact = nrp.solve(problem, "exact").front
same_means = {"evaluations": 6_000, "repeats": "skip", "archive": True}


def points_found(algorithm, sampler):
    runs = [nrp.solve(problem, algorithm, sampler=sampler, seed=s, **same_means) for s in range(3)]
    return sum(run.front.coincident(exact) for run in runs) / len(runs)


samplers = ["pls", "gibbs", "by-effort", "maxprob"]
found = {model: [points_found(model, sampler) for sampler in samplers] for model in ("eda", "ebna")}
table = pd.DataFrame(found, index=samplers)
print(table.round())
table.plot.bar(rot=0, xlabel="sampler", ylabel=f"exact points found, of {len(exact)}")
plt.show()
