"""What a report's figures show of one instance."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.ticker import MaxNLocator

from nrp_pgm.front import Front
from nrp_pgm.front.indicators import attained
from nrp_pgm.study import StudyResults, curves
from nrp_pgm.study.digits import PERCENTAGES
from nrp_pgm.study.indicators import INDICATORS, Indicator
from nrp_pgm.views import style
from nrp_pgm.views.report.grid import Keys
from nrp_pgm.views.report.sheet import FONT, Looks, distance_scale, log_x

SHADES = ("#d0d0d0", "#a5a5a5", "#787878", "#454545", "#000000")  # for each fifth of the runs

_THIN: dict[str, Any] = {"linewidth": 0.8, "markersize": 3.6, "markeredgewidth": 0.7}
_QUARTILES = ["q1", "median", "q3"]
_MOST_BANDS = 4  # more would hide each other
_MOST_SHAPES = 3000  # in a panel of a PDF; more become one image


@dataclass(frozen=True)
class Panel:
    results: StudyResults
    instance: str
    cells: Mapping[str, pd.DataFrame]  # the runs of each variant
    anytime: pd.DataFrame
    looks: Looks
    keys: Keys
    width: float  # of the figure that it is in
    curves: pd.DataFrame  # the quartiles of the measures, by evaluations
    arcs: pd.DataFrame

    @property
    def reference(self) -> Front:
        return self.results.references[self.instance]

    def fronts(self, label: str) -> list[Front]:
        return [self.results.fronts[self.instance, label, run] for run in self.cells[label]["run"]]

    def curves_of(self, measure: str) -> pd.DataFrame:
        return self.curves[self.curves["measure"] == measure]

    def course_of(self, indicator: Indicator) -> pd.DataFrame:
        is_usual = indicator is INDICATORS["hypervolume"]
        return self.anytime if is_usual else self.curves_of(indicator.column)

    def line(self, ax: Axes, label: str, x: Any, y: Any, band: Any = None) -> None:
        """Steps, with a few markers, which each variant has at other places."""
        look = self.looks[label]
        turn = list(self.looks).index(label) / len(self.looks)
        if band is not None and len(self.cells) <= _MOST_BANDS:
            low, high = band
            ax.fill_between(x, low, high, step="post", color=look["color"], alpha=0.15, linewidth=0)
        marked = (0.4 * turn, 0.4) if len(x) > 4 else None
        ax.plot(x, y, drawstyle="steps-post", markevery=marked, **_THIN, **look)


def boxes(ax: Axes, panel: Panel, indicator: Indicator) -> None:
    labels = list(panel.looks)
    rows = np.array([labels.index(label) for label in panel.cells])
    distances = map(indicator.distances, panel.cells.values())
    five = np.array([np.quantile(own, [0, 0.25, 0.5, 0.75, 1]) for own in distances])
    colours = [panel.looks[label]["color"] for label in panel.cells]
    ends = rows[:, None] + [-0.2, 0.2, 0, 0, -0.2, 0.2]
    whiskers = LineCollection(list(np.dstack((five[:, [0, 0, 0, 4, 4, 4]], ends))), colors=colours)
    corners = np.dstack((five[:, [1, 3, 3, 1]], rows[:, None] + [-0.34, -0.34, 0.34, 0.34]))
    middles = PolyCollection(list(corners), facecolors="#eeeeee", edgecolors=colours)
    for shapes in (whiskers, middles):
        ax.add_collection(shapes, autolim=False).set(linewidth=0.7, zorder=2)
    for label, median, row in zip(panel.cells, five[:, 2], rows, strict=True):
        ax.plot(median, row, markersize=3.8, markeredgewidth=0.7, zorder=3, **panel.looks[label])
        name = ax.text(-0.025, row, panel.keys[label], size=FONT - 1, **style.AS_TYPED)
        name.set(transform=ax.get_yaxis_transform(), ha="right", va="center")
    ax.axvline(0, color=style.GREY, linewidth=0.6, zorder=0)
    ax.set(yticks=[], ylim=(len(labels) - 0.3, -0.7))
    distance_scale(ax, "x", five)


def fronts(ax: Axes, panel: Panel) -> None:
    _reference(ax, panel)
    size = float(np.clip(25 / len(panel.reference) ** 0.5, 1.5, 4))
    for label, cell in panel.cells.items():
        median = cell.sort_values("hypervolume", kind="stable")["run"].iloc[(len(cell) - 1) // 2]
        points = np.array(panel.results.fronts[panel.instance, label, median].points, dtype=float)
        look = {**panel.looks[label], "linestyle": ""}
        many = len(points) * len(panel.cells) > _MOST_SHAPES
        ax.plot(*points.T, markersize=size, markeredgewidth=0.4, rasterized=many, **look)


def surfaces(ax: Axes, panel: Panel) -> None:
    _reference(ax, panel)
    for label in panel.cells:
        [median] = curves.surfaces(panel.fronts(label), [50])
        panel.line(ax, label, *_to_the_budget(panel, median))


def shortfall(ax: Axes, panel: Panel) -> None:
    reference, graph = panel.reference, panel.reference.problem.graph
    efforts = np.unique(np.linspace(0, graph.budget, 400).round().astype(np.int64))
    for label in panel.cells:
        gaps = [reference.attained(efforts) - f.attained(efforts) for f in panel.fronts(label)]
        in_order = np.sort(gaps, axis=0) / graph.satisfaction_scale
        best, median, worst = in_order[[0, (len(gaps) - 1) // 2, -1]]
        panel.line(ax, label, efforts / graph.effort_scale, median, (best, worst))


def difference(sides: list[Axes], panel: Panel, pair: list[str], close: bool) -> None:
    """On each side, where that variant attains more often, between the best and worst of both.

    Between `close` variants that is a hairline, so the reference front is then pulled straight.
    The best and worst are then left out, since they would hide the shading.
    """
    runs = [panel.fronts(label) for label in pair]
    right = float(panel.reference.problem.limit) or 1.0
    base = np.array([(0, 0), *(panel.reference.points if close else ())], dtype=float)
    boxes = curves.difference(*runs)
    boxes[:, :4] = np.clip(boxes[:, :4], 0, [right, right, np.inf, np.inf])
    boxes = _lowered(boxes, base)
    extremes = [] if close else curves.surfaces(runs[0] + runs[1], [0, 100])
    sides[1].sharey(sides[0])
    for ax, own, sign in zip(sides, runs, (1, -1), strict=True):
        ahead = boxes[sign * boxes[:, 4] > 0]
        shapes = PolyCollection(
            list(np.dstack((ahead[:, [0, 1, 1, 0]], ahead[:, [2, 2, 3, 3]]))),
            facecolors=[SHADES[math.ceil(round(5 * sign * lead, 9)) - 1] for lead in ahead[:, 4]],
            linewidths=0,
            antialiaseds=False,
            rasterized=len(ahead) > _MOST_SHAPES,
        )
        lines = [(surface, "-") for surface in extremes] + [(curves.surfaces(own, [50])[0], "--")]
        for surface, dashes in lines:
            x = np.unique(np.r_[base[:, 0], surface[:, 0], right])
            y = attained(surface[:, 0], surface[:, 1], x) - attained(base[:, 0], base[:, 1], x)
            ax.step(x, y, dashes, where="post", color=style.BLUE, linewidth=0.45)
        ax.add_collection(shapes)
        ax.set_xlim(-0.03 * right, 1.03 * right)
        ax.autoscale_view()


def _lowered(boxes: Any, steps: Any) -> Any:
    """Rectangles cut at each of some steps, with each piece lowered by the height of its step."""
    first = np.searchsorted(steps[:, 0], boxes[:, 0], side="right") - 1
    counts = np.maximum(np.searchsorted(steps[:, 0], boxes[:, 1]) - first, 0)
    at = np.arange(counts.sum()) + np.repeat(first + counts - np.cumsum(counts), counts)
    pieces = np.repeat(boxes, counts, axis=0)
    pieces[:, 0] = np.maximum(pieces[:, 0], steps[at, 0])
    pieces[:, 1] = np.minimum(pieces[:, 1], np.r_[steps[1:, 0], np.inf][at])
    pieces[:, 2:4] -= steps[at, 1:]
    return pieces


def convergence(ax: Axes, panel: Panel, indicator: Indicator) -> None:
    curves = panel.course_of(indicator)
    distances = 100 * (1 - curves[_QUARTILES]) if indicator.is_share else curves[_QUARTILES]
    _quartiles(ax, panel, curves, distances)
    distance_scale(ax, "y", distances.to_numpy(np.float64))


def measure(ax: Axes, panel: Panel, name: str) -> None:
    curves = panel.curves_of(name)
    values = curves[_QUARTILES].replace([np.inf, -np.inf], np.nan)
    _quartiles(ax, panel, curves, 100 * values if name in PERCENTAGES else values)


def arcs(ax: Axes, panel: Panel) -> None:
    for label, own in panel.arcs.groupby("algorithm", sort=False):
        shares = 100 * own["run_share"].to_numpy()
        panel.line(ax, label, np.arange(len(shares) + 1), np.r_[shares, 0])
    ax.set(ylim=(-6, 106), yticks=[0, 50, 100])
    ax.xaxis.set_major_locator(MaxNLocator(4, integer=True))


def _quartiles(ax: Axes, panel: Panel, curves: pd.DataFrame, values: pd.DataFrame) -> None:
    for label, own in values.groupby(curves["algorithm"], sort=False):
        spent = curves.loc[own.index, "evaluations"].to_numpy()
        panel.line(ax, label, spent, own["median"].to_numpy(), (own["q1"], own["q3"]))
    log_x(ax)


def target(ax: Axes, panel: Panel) -> None:
    last = panel.anytime["evaluations"].max()
    for label, own in panel.anytime.groupby("algorithm", sort=False):
        spent, reached = own["evaluations"].to_numpy(), 100 * own["reached_target"].to_numpy()
        panel.line(ax, label, np.r_[spent, last], np.r_[reached, reached[-1]])
    log_x(ax)
    ax.set(ylim=(-6, 106), yticks=[0, 50, 100])


def _reference(ax: Axes, panel: Panel) -> None:
    points = np.array(panel.reference.points, dtype=float)
    ax.step(*_to_the_budget(panel, points), where="post", color="#bbbbbb", linewidth=2)


def _to_the_budget(panel: Panel, points: Any) -> tuple[Any, Any]:
    limit = float(panel.reference.problem.limit)
    return np.r_[points[:, 0], limit], np.r_[points[:, 1], points[-1, 1]]
