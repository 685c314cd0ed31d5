"""Make architecture.png: the layers of the package, and one generation of the loop."""

from itertools import pairwise
from pathlib import Path

from matplotlib.figure import Figure

from nrp_pgm.views.style import BLUE, GREY, VERMILION

LAYERS = [
    ["problem", "runtime", "declarations"],
    ["front"],
    ["inference", "evaluation", "exact"],
    ["runs", "sampling", "network"],
    ["eda", "optimal", "algorithms"],
    ["choice", "solvers", "baselines"],
    ["datasets", "formats"],
    ["cli", "views", "study"],
]
SEARCH = {"evaluation", "inference", "network", "sampling", "algorithms", "eda", "runs"}
VERBS = {
    "select": "eda/selection.py",
    "learn": "network/",
    "sample": "sampling/",
    "improve": "eda/improvement.py",
    "replace": "eda/replacement.py",
}


def box(axes, x, y, text, colour):
    frame = {"boxstyle": "round,pad=0.4", "facecolor": "white", "edgecolor": colour, "lw": 1.5}
    return axes.text(x, y, text, ha="center", va="center", bbox=frame)


def arrow(axes, start, end, **style):
    ends = {"patchA": start.get_bbox_patch(), "patchB": end.get_bbox_patch()}
    look = {"arrowstyle": "->", "color": GREY, **ends, **style}
    axes.annotate("", end.get_position(), start.get_position(), arrowprops=look)


figure = Figure(figsize=(9, 4.4), layout="constrained")
left, right = figure.subplots(1, 2, width_ratios=(4, 5))

for y, names in enumerate(LAYERS):
    for k, name in enumerate(names):
        box(left, k - (len(names) - 1) / 2, y, name, BLUE if name in SEARCH else GREY)
left.set(xlim=(-1.6, 1.6), ylim=(-0.5, 7.5), title="Imports go down, or to the right")

steps = [box(right, 0, -y, f"{verb}\n{home}", BLUE) for y, (verb, home) in enumerate(VERBS.items())]
for start, end in pairwise(steps):
    arrow(right, start, end)
arrow(right, steps[-1], steps[0], connectionstyle="bar,fraction=-0.3")
evaluate = box(right, 1.25, -2.5, "evaluate\nevaluation/", VERMILION)
archive = box(right, 1.25, -3.7, "the archive\nfront/", GREY)
arrow(right, steps[2], evaluate)
arrow(right, steps[3], evaluate)
arrow(right, evaluate, archive)
right.set(xlim=(-1.1, 1.8), ylim=(-4.5, 0.5), title="One generation, in eda/loop.py")

left.axis("off")
right.axis("off")
figure.savefig(Path(__file__).with_suffix(".png"), dpi=110)
