"""The sheet that a report's figures are drawn on: a paper's page or column wide, with a key below.

Lengths are in inches. They are set here, since matplotlib's own layout takes longer than drawing.
"""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FixedLocator, MaxNLocator, NullLocator

from nrp_pgm.views import style

PAGE, COLUMN = 7.0, 3.3  # the widths of a figure
FONT, LINE, CHARACTER = 8, 0.135, 0.062  # in points; the height of a line; a character's width

_PIECES = re.compile(r"(?<= )|(?<=[,:@_/])(?! )|(?<! )(?=\()")  # between which a line may end

Looks = Mapping[str, Mapping[str, Any]]  # the look of each line, by its words in the key


@dataclass(frozen=True)
class ReportFigure:
    name: str  # of its file
    title: str
    caption: str
    figure: Figure
    folded: bool = False  # on the page, until it is clicked
    first: str = ""  # the name of its first page, if it is a later one


def sheet(
    width: float,
    titles: list[str],
    columns: int,
    height: float,
    labels: tuple[str, str],
    key: Looks,
    margin: float = 0.45,
) -> tuple[Figure, list[Axes]]:
    """A panel of some height for each title. `margin` is the room for its y ticks."""
    rows = math.ceil(len(titles) / columns)
    left = 0.25 if labels[1] else 0.05
    pitch = (width - left) / columns
    titles = [wrapped(title, int((pitch - margin) / CHARACTER), 3) for title in titles]
    top = 0.1 + LINE * max(title.count("\n") + 1 for title in titles)
    words = [wrapped(label, 44, 4) for label in key]
    stacks = int(np.clip(width // (0.55 + text_width(words)), 1, 4))  # the key's columns
    lines = np.array_split([0.9 * text.count("\n") + 1.08 for text in words], stacks)
    below = LINE * max(map(sum, lines)) + 0.08 if key else 0
    step = top + height + 0.25
    total = rows * step + 0.2 + below
    figure = Figure(figsize=(width, total))
    panels = []
    for at, title in enumerate(titles):
        row, column = divmod(at, columns)
        x = left + column * pitch + margin
        y = total - row * step - top - height
        box = (x / width, y / total, (pitch - margin - 0.15) / width, height / total)
        ax = style.prepared(figure.add_axes(box))
        ax.set_title(title, size=FONT, y=1, pad=4, **style.AS_TYPED)
        ax.tick_params(labelsize=FONT - 1, length=2.5, pad=2)
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_major_locator(MaxNLocator(4))
            axis.set_major_formatter(compact)
            axis.set_label_coords(0, 0)  # it has no label, and finding its place is slow
        panels.append(ax)
    text: dict[str, Any] = {"size": FONT + 1, **style.CENTRED}
    figure.text((1 + (left + margin) / width) / 2, (below + 0.12) / total, labels[0], **text)
    figure.text(0.13 / width, (total + below + 0.3) / 2 / total, labels[1], rotation=90, **text)
    if key:
        handles = [Line2D([], [], markersize=4.5, linewidth=1, **look) for look in key.values()]
        place = {"loc": "upper center", "bbox_to_anchor": (0.5, below / total), "borderaxespad": 0}
        spacing = {"labelspacing": 0.35, "handlelength": 3, "columnspacing": 1}
        style.legend(figure, handles, words, ncols=stacks, fontsize=FONT - 0.5, **place, **spacing)
    return figure, panels


def wrapped(text: str, width: int, most_lines: int) -> str:
    """On lines of at most `width` characters. A word is broken only if it is longer than that."""
    lines = [""]
    for piece in _PIECES.split(style.short(text, 1000)):
        for at in range(0, len(piece), width):
            part = piece[at : at + width]
            if len(lines[-1] + part.rstrip()) > width:
                lines.append("")
            lines[-1] += part
    lines = [line.strip() for line in lines]
    if len(lines) > most_lines:  # labels often differ only at their ends
        lines[most_lines - 1 :] = ["…" + " ".join(lines[most_lines - 1 :])[1 - width :]]
    return "\n".join(lines)


def text_width(texts: Iterable[str]) -> float:
    """About that of the longest line."""
    return CHARACTER * max((len(line) for text in texts for line in text.split("\n")), default=0)


def compact(value: float, _: object = None) -> str:
    """A tick's number in a few characters."""
    for size, letter in ((1e12, "T"), (1e9, "G"), (1e6, "M"), (1e4, "k")):
        if abs(value) >= size:
            return f"{value / (1e3 if letter == 'k' else size):.4g}{letter}"
    return f"{value:.5g}".replace("e-0", "e-")


def distance_scale(ax: Axes, which: str, distances: Any) -> None:
    """Logarithmic, so that good variants stand apart, yet with a place for 0 and with margins."""
    axis = getattr(ax, f"{which}axis")
    positive = distances[distances > 1e-10]
    least = max(float(distances.min()), 0)
    most = float(positive.max(initial=0)) or 1.0
    if not len(positive) or positive.min() > most / 10:
        margin = 0.06 * (most - least or most)
        ax.set(**{f"{which}lim": (least - margin, most + margin)})
        return
    high = math.floor(math.log10(most))
    low = max(math.floor(math.log10(positive.min())), high - 5)
    step = math.ceil((high - low + 1) / (4 if which == "x" else 6))
    getattr(ax, f"set_{which}scale")("symlog", linthresh=10.0**low, linscale=0.7 * step)
    ticks = [10.0**power for power in range(high, low - 1, -step)]
    axis.set_major_locator(FixedLocator([0, *ticks]))
    axis.set_major_formatter(compact)
    axis.set_minor_locator(NullLocator())
    ends = axis.get_transform().transform(np.array([0, most]))
    limits = axis.get_transform().inverted().transform(ends + 0.06 * ends[1] * np.array([-1, 1]))
    ax.set(**{f"{which}lim": tuple(limits)})


def log_x(ax: Axes) -> None:
    """For counts. A short range stays linear, as it might have only one tick."""
    low, high = ax.dataLim.intervalx
    if low > 0 and high >= 100 * low:
        ax.set_xscale("log")
        ax.xaxis.set_major_formatter(compact)
        ax.xaxis.set_minor_locator(NullLocator())
