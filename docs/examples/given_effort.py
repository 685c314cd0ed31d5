"""
Why does the published EDA miss the ends of the front?
======================================================

It has one θ for each requirement, so its samples crowd around one effort. The bars above its map
show that. ``effort-eda`` draws from the same network given the effort, and covers the whole front.
"""

import matplotlib.pyplot as plt

import nrp_pgm as nrp

problem = nrp.load("demo", budget="75%")
best = nrp.optimal_releases(problem)

for algorithm in ("eda", "effort-eda"):
    run = nrp.solve(problem, algorithm, evaluations=30_000, archive=True, seed=1)
    print(f"{algorithm:10} {run.front.coincident(best.front)} of {len(best.front)} exact points")
    nrp.views.plot_by_effort(run, best).figure.suptitle(algorithm)
plt.show()
