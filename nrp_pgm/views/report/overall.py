"""The figures of a report that span all instances: mean ranks, and sweeps."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from nrp_pgm.study import StudyResults
from nrp_pgm.study.comparison import alike
from nrp_pgm.study.factors import crossings
from nrp_pgm.study.findings import counted, mean_ranks
from nrp_pgm.study.names import value_text
from nrp_pgm.views import style
from nrp_pgm.views.report.grid import Keys
from nrp_pgm.views.report.sheet import (
    COLUMN,
    FONT,
    LINE,
    PAGE,
    ReportFigure,
    distance_scale,
    sheet,
    text_width,
    wrapped,
)

_BAR = 0.075  # between two bars


def critical_difference(
    results: StudyResults, keys: Keys, width: float = PAGE
) -> Iterator[ReportFigure]:
    """Demšar's diagram. Its bars come from the study's own tests, so the two cannot disagree."""
    tests = results.overall[results.overall["measure"] == results.analysis.indicator]
    if tests["p"].isna().all():
        return
    ranks = mean_ranks(results)
    labels = list(ranks.index)
    groups = alike(tests, labels)
    count = len(labels)
    is_narrow = width == COLUMN  # then all the names are on the left
    half = count if is_narrow else math.ceil(count / 2)
    words = [wrapped(keys.full(label), 25 if is_narrow else 32, 4) for label in labels]
    pitch = LINE * max(text.count("\n") + 1 for text in words) + 0.04
    margin = 0.22 + max(text_width(words), 0.6)
    axis = margin, width - (0.15 if is_narrow else margin)  # where the ranks run from and to
    first_row = 0.2 + _BAR * len(groups) + pitch / 2

    figure = Figure(figsize=(width, 0.62 + first_row + pitch * (half - 0.4)))
    ax = figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(figure.get_figheight() - 0.62, -0.62))
    ax.set_axis_off()
    at = np.interp(ranks, (1, count), axis)
    _rank_axis(ax, axis, count)
    for position, (text, x) in enumerate(zip(words, at, strict=True)):
        if position < half:
            row, end, gap, align = position, axis[0] - 0.12, -0.04, "right"
        else:
            row, end, gap, align = count - 1 - position, axis[1] + 0.12, 0.04, "left"
        y = first_row + pitch * row
        ax.plot([x, x, end], [0, y, y], color="#555555", linewidth=0.6)
        ax.text(end + gap, y, text, size=FONT - 0.5, ha=align, va="center", **style.AS_TYPED)
    for row, (first, last) in enumerate(groups):
        ends = [at[first] - 0.02, at[last] + 0.02]
        y = 0.12 + _BAR * row
        ax.plot(ends, [y, y], "k", linewidth=2.4, solid_capstyle="butt", gid="alike")

    test = "Friedman post hoc test with Finner's adjustment" if count > 2 else "signed rank test"
    caption = (
        f"Mean rank by {results.indicator.words} over {tests['instances'].iloc[0]} instances, the "
        f"best on the left. A bar joins variants that the {test} does not tell apart "
        f"(p ≥ {results.analysis.alpha:g})."
    )
    gaps = [abs(ranks[t.first] - ranks[t.second]) for t in tests.itertuples() if t.better]
    if gaps and count > 2:
        end = float(np.interp(1 + min(gaps), (1, count), axis))
        ax.plot([axis[0], end], [-0.45] * 2, "k|-", linewidth=1, markersize=5)
        ax.text(axis[0] - 0.08, -0.45, f"CD = {min(gaps):.2f}", size=FONT, ha="right", va="center")
        caption += " CD is the least gap that it finds significant here."
    yield ReportFigure("critical_difference", "Critical difference", caption, figure)


def sweeps(results: StudyResults, width: float = PAGE) -> Iterator[ReportFigure]:
    """For each swept option that has no heat map, a line for each setting of the other options."""
    indicator, runs = results.indicator, results.runs
    distances = indicator.distances(runs)
    options: dict[str, list[str]] = {}
    mapped = {label for crossing in crossings(results) for label in crossing.levels.index}
    for label in runs["algorithm"].unique():
        for option in () if label in mapped else results.sweeps[label].get("series", ()):
            options.setdefault(option, []).append(label)
    for number, (option, labels) in enumerate(options.items(), 1):
        own = runs[runs["algorithm"].isin(labels)]
        cells = distances.groupby([own["instance"], own["algorithm"]]).quantile([0.25, 0.5, 0.75])
        shared = cells.unstack(level=[1, 2]).dropna()  # the instances that all of them ran on
        if not shared.empty:
            sweep = {label: results.sweeps[label] for label in labels}
            quartiles = shared.mean().unstack()
            figure = _sweep(width, option, sweep, quartiles, indicator.distance_words)
            over = counted(len(shared), "instance")
            caption = (
                f"The median and quartiles of the runs, as means over {over}. Lower is better."
            )
            yield ReportFigure(f"sweep_{number}", f"Sweep of {option}", caption, figure)


def _sweep(
    width: float, option: str, sweeps: dict[str, Any], quartiles: pd.DataFrame, words: str
) -> Figure:
    values = {label: sweep["values"][option] for label, sweep in sweeps.items()}
    ticks = list(dict.fromkeys(values.values()))
    numeric = all(type(value) in (int, float) for value in ticks)
    lines: dict[str, list[str]] = {}
    for label in sorted(sweeps, key=values.__getitem__) if numeric else sweeps:
        line = sweeps[label].get("lines", sweeps[label]["series"])[option]
        lines.setdefault(line, []).append(label)
    looks: dict[str, dict[str, Any]] = {
        line: style.series(i) | ({} if numeric else {"linestyle": ""})
        for i, line in enumerate(lines)
    }
    figure, [ax] = sheet(width, [""], 1, 2.1, (option, words), looks)
    for turn, (line, labels) in enumerate(lines.items()):
        aside = 0.4 * ((turn + 0.5) / len(lines) - 0.5)
        x = [values[label] if numeric else ticks.index(values[label]) + aside for label in labels]
        low, median, high = quartiles.loc[labels].to_numpy().T
        ax.vlines(x, low, high, color=looks[line]["color"], linewidth=0.8)
        ax.plot(x, median, linewidth=1, markersize=5, **looks[line])
    if not numeric:
        names = [style.short(value_text(tick), int(13 * width) // len(ticks)) for tick in ticks]
        ax.set_xticks(range(len(ticks)), names, **style.AS_TYPED)
        ax.set_xlim(-0.5, len(ticks) - 0.5)
    else:
        if min(ticks) > 0 and max(ticks) >= 10 * min(ticks):
            ax.set_xscale("log")
            ax.xaxis.set_minor_locator(NullLocator())
        if len(ticks) <= 1.8 * width:
            ax.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    distance_scale(ax, "y", quartiles.to_numpy())
    return figure


def _rank_axis(ax: Axes, axis: tuple[float, float], count: int) -> None:
    ax.plot(axis, [0, 0], "k", linewidth=0.9)
    for rank in range(1, count + 1, math.ceil(0.15 * count / (axis[1] - axis[0]))):
        x = float(np.interp(rank, (1, count), axis))
        ax.plot([x, x], [0, -0.06], "k", linewidth=0.9)
        ax.text(x, -0.09, str(rank), size=FONT - 1, ha="center", va="bottom")
