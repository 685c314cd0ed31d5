"""Draws min-cut.png: the hull of an invented problem, and the need beneath its longest edge."""

from itertools import product
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import nrp_pgm as nrp
from nrp_pgm.exact import hull
from nrp_pgm.front import Population
from nrp_pgm.front.population import feasible
from nrp_pgm.views.style import BLUE, GREY, ORANGE, VERMILION, prepared

problem = nrp.generate(13, shape="layered", implications=1, combinations=0, exclusions=0, seed=4)
subsets = np.array(list(product([False, True], repeat=len(problem.graph))))
releases = Population.of(problem.graph, subsets[feasible(problem.graph, subsets)])
vertices = np.array(hull(problem).points)
front = np.array(nrp.solve(problem, "exact").front.points)

edge = np.diff(vertices[:, 0]).argmax()
ends = vertices[edge : edge + 2]
known = front[(ends[0, 0] <= front[:, 0]) & (front[:, 0] < ends[1, 0])][::2]
known = np.r_[known, ends[1:]]
corners = np.c_[known[1:, 0] - 1, known[:-1, 1] + 1]
gaps = np.interp(corners[:, 0], *ends.T) - corners[:, 1]
corner, need = corners[gaps.argmax()], gaps.max()

figure, (whole, near) = plt.subplots(1, 2, figsize=(8, 3.3), layout="constrained")
for ax in (whole, near):
    prepared(ax).set(xlabel="effort", ylabel="satisfaction")
    ax.plot(releases.effort, releases.satisfaction, ".", color=GREY, ms=3, label="releases")
    ax.plot(*vertices.T, "s-", color=BLUE, ms=5, label="hull")
    band = ax.fill_between(ends[:, 0], ends[:, 1] - need, ends[:, 1], color=ORANGE, alpha=0.3, lw=0)
whole.legend(frameon=False, loc="upper left")
(steps,) = near.step(*known.T, "o-", where="post", color="black", lw=1, ms=4)
near.annotate(
    "", corner + np.array([0, need]), corner, arrowprops={"arrowstyle": "<->", "color": VERMILION}
)
near.annotate("need ", corner + np.array([0, need / 4]), color=VERMILION, ha="right")
near.legend([steps, band], ["known front", "within the need of the edge"], frameon=False, loc=2)
near.set(xlim=ends[:, 0] + [-2, 2], ylim=(ends[0, 1] - need, ends[1, 1] + 15))
figure.savefig(Path(__file__).with_name("min-cut.png"), dpi=100)
