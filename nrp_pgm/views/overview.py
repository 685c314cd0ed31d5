"""All the figures of a run on one sheet, for `solve --plot`."""

from collections.abc import Callable
from functools import partial

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from nrp_pgm.formats.files import PathLike, check_target, write_atomically
from nrp_pgm.front import Front
from nrp_pgm.network import BandedNetwork
from nrp_pgm.runs import Result
from nrp_pgm.views import run_figures, style
from nrp_pgm.views.diagram import MOST_DRAWN
from nrp_pgm.views.graph_figure import plot_graph

Panel = Callable[..., Axes]

_WIDTH = 13


def save_overview(run: Result, path: PathLike, exact: Front | None = None) -> None:
    kind = check_target(path, (".png", ".pdf", ".svg"))[1:]
    top: list[Panel] = [partial(run_figures.plot_front, run, exact)]
    if run.history:
        top.append(partial(run_figures.plot_convergence, run, exact))
    rows = [(4.5, top)]
    if run.model:
        learned: list[Panel] = [partial(run_figures.plot_theta, run)]
        if isinstance(run.model, BandedNetwork):
            learned.append(partial(run_figures.plot_theta_by_effort, run))
        rows.append((run_figures.heat_map_height(len(run.model.graph)), learned))
    n = len(run.problem)
    before, after = (partial(plot_graph, run.problem, flag) for flag in (False, True))
    if n <= 15 or n > MOST_DRAWN:
        rows.append((3.5, [before, after] if n <= 15 else [after]))
    else:
        rows += [(min(5 + n / 25, 14), [panel]) for panel in (before, after)]

    heights = [height for height, _ in rows]
    figure = Figure(figsize=(_WIDTH, sum(heights)), layout="constrained")
    strips = figure.subfigures(len(rows), height_ratios=heights, squeeze=False)[:, 0]
    for strip, (_, panels) in zip(strips, rows, strict=True):
        for ax, panel in zip(strip.subplots(1, len(panels), squeeze=False)[0], panels, strict=True):
            panel(ax=ax)
    write_atomically(path, style.render(figure, kind))
