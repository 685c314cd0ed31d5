"""Make pull.png: sketches of a change of one want, and of a walk under the line of the model."""

from itertools import pairwise
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from nrp_pgm.views.style import BLUE, GREY, VERMILION, prepared

figure = Figure(figsize=(9, 3.4), layout="constrained")
left, right = figure.subplots(1, 2, width_ratios=(5, 6))

COLOURS = {"centre": BLUE, "new": VERMILION, "out": "white"}
work = ["centre", "centre", "centre", "new", "new", "out"]
wants = [
    ("in the\ncentre", "centre", [0, 1, 2]),
    ("drawn", "new", [2, 3, 4]),
    ("free: it\nfollows", "new", [3]),
    ("stays\nout", "out", [4, 5]),
]
for x, (text, state, needs) in zip(np.linspace(0.3, 4.7, len(wants)), wants, strict=True):
    for piece in needs:
        arrow = {"arrowstyle": "->", "color": GREY, "shrinkA": 13, "shrinkB": 13}
        left.annotate("", (piece, 0), (x, 1), arrowprops=arrow)
    left.plot(x, 1, "o", markersize=22, color=GREY, markerfacecolor=COLOURS[state])
    left.text(x, 1.17, text, ha="center")
for x, state in enumerate(work):
    left.plot(x, 0, "s", markersize=20, color=GREY, markerfacecolor=COLOURS[state])
left.text(3.5, -0.3, "pulled in", ha="center")
for y, text in ((1, "wants"), (0, "work")):
    left.text(-0.5, y, text, ha="right", va="center", style="italic")
left.set(xlim=(-1.3, 5.4), ylim=(-0.4, 1.6), title="One change: only four nodes are evaluated")
left.set_axis_off()

prepared(right)
effort = np.arange(0, 41.0)
front = 9 * np.sqrt(effort + 6) - 1.2 * (np.sin(1.9 * effort) + 1) * (effort % 10 > 0)
right.plot(effort, np.maximum.accumulate(front), ".", color=GREY, label="the archive")
right.plot(
    effort[::10], front[::10], "D-", color=BLUE, label="the model: landmarks, and their line"
)
path = np.array([(15, front[15]), (22, 46.4), (26.5, 52.6)])
refused = [(0, (12, 31)), (0, (20, 38)), (1, (28, 45))]
for step, end in refused:
    right.annotate("", end, path[step], arrowprops={"arrowstyle": "->", "color": GREY, "ls": ":"})
for start, end in pairwise(path):
    right.annotate("", end, start, arrowprops={"arrowstyle": "->", "color": VERMILION, "lw": 1.5})
right.plot(
    *np.array([end for _, end in refused]).T, "x", color="black", label="offspring left behind"
)
right.plot(*path.T, "o", color=VERMILION, markerfacecolor="none", label="the walk's centres")
right.set(xlabel="effort", ylabel="satisfaction", xticks=[], yticks=[], ylim=(12, 63))
right.set_title("One walk: it never falls further below the line")
right.legend(frameon=False, loc="lower right", fontsize=9)
figure.savefig(Path(__file__).with_suffix(".png"), dpi=110)
