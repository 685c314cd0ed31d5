"""The README's figure: the published EDA and banded, each against the exact front."""

import matplotlib.pyplot as plt

import nrp_pgm as nrp
from nrp_pgm import views

problem = nrp.load("demo", budget="75%")
exact = nrp.solve(problem, "exact")

figure, axes = plt.subplots(1, 2, figsize=(11, 4), sharey=True, layout="constrained")
for ax, algorithm in zip(axes, ("eda", "banded"), strict=True):
    views.plot_front(nrp.solve(problem, algorithm, seed=1), exact, ax=ax)
figure.savefig("front.png", dpi=110)
