"""Make banded.png: one θ for the whole front, and a θ for each band, on the invented `demo`."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import nrp_pgm as nrp
from nrp_pgm.views.style import BLUE, GREEN, GREY, VERMILION, prepared

run = nrp.solve(nrp.load("demo"), "banded", seed=1)
model, (effort, satisfaction) = run.model, np.array(run.front.points).T
figure = Figure(figsize=(9, 3.3), layout="constrained")
left, right = map(prepared, figure.subplots(1, 2, sharex=True))

centre, width = len(effort) // 2, 16
band = slice(centre - width, centre + width + 1)
left.plot(effort, satisfaction, ".", color=GREY, markersize=4, label="the front so far")
left.plot(effort[band], satisfaction[band], ".", color=BLUE, label="a band")
left.plot(
    effort[centre], satisfaction[centre], "*", color=VERMILION, markersize=14, label="its centre"
)
left.set(xlabel="effort", ylabel="satisfaction")
left.legend(frameon=False, loc="lower right")

by_band = np.array([model.at(e, width).theta for e in effort])
roots = [node for node, parents in enumerate(model.parents()) if not parents]
for colour, share in ((BLUE, 0.75), (GREEN, 0.45), (VERMILION, 0.15)):
    node = min(roots, key=lambda node: abs(model.theta[node] - share))
    right.plot(effort, by_band[:, node], color=colour, label=model.graph.nodes[node])
    right.axhline(model.theta[node], color=colour, linestyle=":")
right.set(xlabel="effort", ylabel="θ in the band (dotted: whole front)")
right.legend(frameon=False, loc="center left", bbox_to_anchor=(1, 0.5))
figure.savefig(Path(__file__).with_suffix(".png"), dpi=100)
