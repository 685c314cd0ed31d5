"""The figures of a study's report, each with a panel for each instance."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, NullLocator

from nrp_pgm.front import Front
from nrp_pgm.study import StudyResults
from nrp_pgm.views import style

_PANELS = 12  # in one figure


@dataclass(frozen=True)
class Plate:
    name: str  # of its file
    title: str
    caption: str
    figure: Figure


@dataclass(frozen=True)
class _Panel:
    results: StudyResults
    instance: str
    cells: dict[str, pd.DataFrame]  # the runs of each variant
    looks: dict[str, dict[str, Any]]

    @property
    def reference(self) -> Front:
        return self.results.references[self.instance]


def plates(results: StudyResults) -> Iterator[Plate]:
    runs = results.runs if results.compared.empty else results.compared
    looks = {label: style.series(i) for i, label in enumerate(runs["algorithm"].unique())}
    panels = [
        _Panel(results, instance, dict(iter(own.groupby("algorithm", sort=False))), looks)
        for instance, own in runs.groupby("instance", sort=False)
    ]
    line = "The grey line is the reference front."
    kinds: list[tuple[str, str, str, Callable[[Axes, _Panel], None]]] = [
        (
            "box_hypervolume",
            "Hypervolume",
            "Whiskers span all runs. " + line,
            partial(_boxes, measure="hypervolume"),
        ),
        (
            "box_coincident",
            "Points on the reference front",
            "Whiskers span all runs. " + line,
            partial(_boxes, measure="coincident"),
        ),
        ("fronts", "Fronts", "Each variant's run of median hypervolume. " + line, _fronts),
        (
            "attainment",
            "Attainment",
            "The satisfaction that the runs fall short of the reference by, at each effort. The "
            "line is what half of them attain, and the band runs from the best to the worst.",
            _attainment,
        ),
        (
            "convergence",
            "Convergence",
            "The median of the runs, and their middle half.",
            _convergence,
        ),
    ]
    for name, title, caption, draw in kinds:
        for start in range(0, len(panels), _PANELS):
            figure = _grid(panels[start : start + _PANELS], draw, boxes=name.startswith("box"))
            yield Plate(name + f"_{start // _PANELS + 1}" * bool(start), title, caption, figure)


def _grid(panels: list[_Panel], draw: Callable[[Axes, _Panel], None], boxes: bool) -> Figure:
    looks = panels[0].looks
    columns = 2 if len(panels) == 4 else min(3, len(panels))
    rows = -(-len(panels) // columns)
    height = 1 + 0.28 * len(looks) if boxes else 2.9
    key = 0 if boxes else 0.25 * -(-len(looks) // 3)
    figure = Figure(figsize=(max(7, 3.8 * columns), rows * height + key), layout="constrained")
    for position, panel in enumerate(panels):
        ax = style.prepared(figure.add_subplot(rows, columns, position + 1))
        ax.xaxis.set_major_locator(MaxNLocator(4))
        ax.tick_params(labelsize=8)
        draw(ax, panel)
        if boxes and position % columns:
            ax.tick_params(labelleft=False)
        kind = "" if panel.reference.proven else " (best found)"
        ax.set_title(style.short(panel.instance, 36) + kind, size=10, **style.AS_TYPED)
    if not boxes:
        handles = [Line2D([], [], markersize=4, **look) for look in looks.values()]
        labels = [style.short(label, 48) for label in looks]
        style.legend(figure, handles, labels, loc="outside lower center", ncols=min(3, columns + 1))
    figure.draw_without_rendering()
    figure.set_layout_engine("none")  # it is saved twice, and laying it out is the slow part
    return figure


def _boxes(ax: Axes, panel: _Panel, measure: str) -> None:
    labels = list(panel.looks)
    for label, cell in panel.cells.items():
        low, q1, median, q3, high = np.quantile(cell[measure], [0, 0.25, 0.5, 0.75, 1])
        row, colour = labels.index(label), panel.looks[label]["color"]
        ax.plot([low, high], [row, row], color=colour, linewidth=1, marker="|")
        ax.barh(row, q3 - q1, 0.55, q1, color=colour, alpha=0.55)
        ax.plot([median, median], [row - 0.3, row + 0.3], color="black", linewidth=1.5)
    best = panel.reference.hypervolume() if measure == "hypervolume" else len(panel.reference)
    ax.axvline(best, color=style.GREY, linewidth=1, zorder=0)
    ax.use_sticky_edges = False
    ax.set_yticks(
        range(len(labels)), [style.short(label, 48) for label in labels], **style.AS_TYPED
    )
    ax.set_ylim(len(labels) - 0.4, -0.6)
    ax.xaxis.set_major_locator(MaxNLocator(3, integer=measure == "coincident"))
    ax.ticklabel_format(axis="x", style="plain", useOffset=False)


def _fronts(ax: Axes, panel: _Panel) -> None:
    ax.step(*zip(*panel.reference.points, strict=True), where="post", color=style.GREY, linewidth=1)
    size = float(np.clip(30 / len(panel.reference) ** 0.5, 1.2, 5))
    for label, cell in panel.cells.items():
        median = cell.sort_values("hypervolume", kind="stable")["run"].iloc[(len(cell) - 1) // 2]
        points = panel.results.fronts[panel.instance, label, median].points
        look: dict[str, Any] = panel.looks[label] | {"linestyle": "", "markerfacecolor": "none"}
        ax.plot(*zip(*points, strict=True), markersize=size, markeredgewidth=0.6, **look)
    ax.set(xlabel="effort", ylabel="satisfaction")


def attained(front: Front, efforts: Any) -> Any:
    """The best satisfaction within each effort, in the graph's units."""
    return np.r_[0, front.satisfaction][np.searchsorted(front.effort, efforts, side="right")]


def _attainment(ax: Axes, panel: _Panel) -> None:
    reference, graph = panel.reference, panel.reference.problem.graph
    efforts = np.unique(np.linspace(0, graph.budget, 800).round().astype(np.int64))
    for label, cell in panel.cells.items():
        fronts = (panel.results.fronts[panel.instance, label, run] for run in cell["run"])
        gaps = np.sort(
            [attained(reference, efforts) - attained(f, efforts) for f in fronts], axis=0
        )
        best, median, worst = gaps[[0, (len(gaps) - 1) // 2, -1]] / graph.satisfaction_scale
        _band(ax, efforts / graph.effort_scale, best, median, worst, panel.looks[label], "post")
    ax.set(xlabel="effort", ylabel="satisfaction missed")


def _convergence(ax: Axes, panel: _Panel) -> None:
    whole = panel.reference.hypervolume()
    for label, cell in panel.cells.items():
        curves = [panel.results.convergence[panel.instance, label, run] for run in cell["run"]]
        if curves := [curve for curve in curves if len(curve)]:
            grid = np.unique(np.concatenate([curve[:, 0] for curve in curves]))
            grid = grid[grid >= max(1, *(curve[0, 0] for curve in curves))]
            volumes = np.array([np.interp(grid, *curve.T) for curve in curves])
            shares = 100 * volumes / whole if whole else np.full_like(volumes, 100)
            low, median, high = np.quantile(shares, [0.25, 0.5, 0.75], axis=0)
            _band(ax, grid, low, median, high, panel.looks[label], None)
    ax.set(xlabel="evaluations", ylabel="hypervolume, %", xscale="log" if ax.lines else "linear")
    ax.xaxis.set_minor_locator(NullLocator())


def _band(
    ax: Axes, x: Any, low: Any, middle: Any, high: Any, look: dict[str, Any], step: Any
) -> None:
    ax.fill_between(x, low, high, step=step, color=look["color"], alpha=0.15, linewidth=0)
    drawstyle = "steps-post" if step else "default"
    ax.plot(
        x,
        middle,
        drawstyle=drawstyle,
        linewidth=1.1,
        markersize=4,
        markevery=slice(-1, None),
        **look,
    )
