"""The interaction graph as a figure."""

from collections import Counter
from typing import Any

from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch, Rectangle

from nrp_pgm.problem import Problem
from nrp_pgm.views import style
from nrp_pgm.views.diagram import (
    LONGEST_LABEL,
    MOST_DRAWN,
    Diagram,
    after_transformation,
    before_transformation,
)

_LINKS: dict[str, dict[str, Any]] = {
    "implication": {"color": "#555555", "linestyle": "-", "linewidth": 0.7},
    "combination": {"color": style.BLUE, "linestyle": "-", "linewidth": 2.2},
    "exclusion": {"color": style.VERMILION, "linestyle": "--", "linewidth": 1.1},
}
_BOX = 0.64, 0.72  # of a column and a row
_SMALLEST_FONT = 3.5


def plot_graph(problem: Problem, transformed: bool = True, ax: Axes | None = None) -> Axes:
    """The interactions in layers: as the network sees them, or with `transformed=False` as given.

    A graph too large to draw is shown as the sizes of its components.
    """
    ax = style.prepared(ax, (7, 3.5) if len(problem) <= 15 else (12, 8))
    title = f"Interactions {'after' if transformed else 'before'} transformation"
    if len(problem) > MOST_DRAWN:
        sizes = Counter(map(len, problem.graph.components()))
        ax.stem(list(sizes), list(sizes.values()), basefmt=" ")
        ax.set(xscale="log", yscale="log", xlabel="nodes in the component", ylabel="components")
        ax.set_title(f"{len(problem.graph):,} nodes are too many to draw: their components")
        return ax
    width, height = style.inches(ax)
    names = problem.graph.nodes if transformed else problem.unlinked.nodes
    letters = min(max(map(len, names)), LONGEST_LABEL) + 2
    # A letter is about 0.55 of the font's size wide, and a row about twice that size high.
    column, row = letters * 0.55 / _BOX[0], 2
    layout = after_transformation if transformed else before_transformation
    diagram = layout(problem, height / width * column / row)
    columns, rows = diagram.extent
    font = min(11, 0.92 * 72 * min(width / (columns * column), height / (rows * row)))
    _draw(ax, diagram, font)
    spare = max(0, 72 * height / (3 * font) - rows) / 2  # keep a small graph from being stretched
    ax.set(xlim=(-0.5, columns - 0.4), ylim=(rows - 0.3 + spare, -0.7 - spare), title=title)
    ax.set_axis_off()
    kinds = [kind for kind in _LINKS if any(link[2] == kind for link in diagram.links)]
    if kinds:
        handles = [Line2D([], [], **_LINKS[kind]) for kind in kinds]
        style.legend(ax, handles, kinds, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=3)
    return ax


def _draw(ax: Axes, diagram: Diagram, font: float) -> None:
    half = _BOX[0] / 2
    for i, (label, (x, y)) in enumerate(zip(diagram.labels, diagram.positions, strict=True)):
        indicator = i >= len(diagram.labels) - diagram.indicators
        box = Rectangle((x - half, y - _BOX[1] / 2), *_BOX, linewidth=0.7, zorder=3)
        box.set(facecolor="white" if indicator else "#E3EFF7", linestyle="--" if indicator else "-")
        box.set_edgecolor(style.VERMILION if indicator else style.BLUE)
        ax.add_patch(box)
        if font >= _SMALLEST_FONT:
            text = style.short(label, LONGEST_LABEL)
            ax.text(x, y, text, ha="center", va="center", size=font, zorder=4, **style.AS_TYPED)
    for a, b, kind in diagram.links:
        (x1, y1), (x2, y2) = diagram.positions[a], diagram.positions[b]
        side = -1 if x2 < x1 else 1
        start, end = (x1 + side * half, y1), (x2 + (half if x1 == x2 else -side * half), y2)
        if x1 == x2:  # bow out to the right of the column
            bend = min(0.9, 1.2 / abs(y1 - y2)) * (-1 if y2 > y1 else 1)
        else:  # a long link must not seem to end at a node that it passes
            bend = 0.12 if abs(x2 - x1) > 1 else 0
        directed = kind == "implication" or (kind == "exclusion" and diagram.indicators)
        arrow = FancyArrowPatch(start, end, shrinkA=0, shrinkB=0, mutation_scale=max(font, 5))
        arrow.set(arrowstyle="-|>" if directed else "-", connectionstyle=f"arc3,rad={bend}")
        arrow.set(zorder=3.5, alpha=0.45 if abs(x2 - x1) > 1 else 1, **_LINKS[kind])
        ax.add_patch(arrow)
