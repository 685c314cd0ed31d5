"""Two factors of a sweep against each other, with their main effects at the edges."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from nrp_pgm.study import StudyResults
from nrp_pgm.study.factors import Crossing, crossings
from nrp_pgm.study.findings import counted
from nrp_pgm.views import style
from nrp_pgm.views.report.sheet import CHARACTER, FONT, ReportFigure

_ROW = 0.3  # inches


def heat_maps(results: StudyResults, width: float) -> Iterator[ReportFigure]:
    for number, crossing in enumerate(crossings(results), 1):
        rows, columns = sorted(
            map(str, crossing.importance.index[:2]), key=lambda f: -crossing.levels[f].nunique()
        )
        others = " and the other factors" if len(crossing.importance) > 2 else ""
        caption = (
            f"The mean {results.indicator.words}, over {counted(crossing.instances, 'instance')}"
            f"{others}. Darker is better. The last row and column are the main effects."
        )
        figure = _heat_map(crossing, rows, columns, width)
        yield ReportFigure(f"factors_{number}", f"{rows} by {columns}", caption, figure)


def _heat_map(crossing: Crossing, rows: str, columns: str, width: float) -> Figure:
    levels, indicator = crossing.levels, crossing.indicator
    down, across = (list(levels[factor].unique()) for factor in (rows, columns))
    table = crossing.scores.groupby([levels[rows], levels[columns]]).mean().unstack()
    cells = table.loc[down, across].to_numpy()
    cells = np.vstack((cells, cells.mean(axis=0)))
    cells = np.column_stack((cells, cells.mean(axis=1)))

    room = (width - 1.2) / cells.shape[1]  # of a cell
    headings = [style.short(level, 20) for level in (*across, "mean")]
    longest = CHARACTER * max(map(len, headings))
    slant: dict[str, Any] = (
        {"rotation": 30, "ha": "right", "rotation_mode": "anchor"} if longest > room else {}
    )
    height = min(_ROW * len(cells), 7) + 0.5 + (longest / 2 if slant else 0)
    figure = Figure(figsize=(width, height), layout="constrained")
    ax = figure.add_subplot()
    merit = indicator.sign * (cells - cells.mean())
    shades = (merit - merit.min()) / (np.ptp(merit.round(12)) or 1)
    ax.pcolormesh(shades, cmap=style.MARGINAL_MAP, vmin=-0.1, vmax=1.1, edgecolors="w", lw=0.5)
    if room >= 0.4 and _ROW * len(cells) <= 14:  # or the numbers would run into each other
        for (row, column), value in np.ndenumerate(cells):
            text = indicator.text(value, among=cells.ravel() if room > 0.8 else ())
            colour = "white" if shades[row, column] > 0.6 else "black"
            ax.text(column + 0.5, row + 0.5, text, size=FONT - 0.5, color=colour, **style.CENTRED)
    ax.axhline(len(down), color="white", linewidth=4)
    ax.axvline(len(across), color="white", linewidth=4)
    names = [style.short(level, 20) for level in (*down, "mean")]
    ax.set_yticks(np.arange(len(names)) + 0.5, names, size=FONT, **style.AS_TYPED)
    ax.set_xticks(np.arange(len(headings)) + 0.5, headings, size=FONT, **slant, **style.AS_TYPED)
    ax.set_xlabel(columns, size=FONT + 1, **style.AS_TYPED)
    ax.set_ylabel(rows, size=FONT + 1, **style.AS_TYPED)
    ax.invert_yaxis()
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    return figure
