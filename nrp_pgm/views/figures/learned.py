"""Figures of what a model has learned, beside the optimal releases."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator, PercentFormatter

from nrp_pgm.inference.tables import Probabilities
from nrp_pgm.optimal import OptimalReleases
from nrp_pgm.optimal.in_passing import optimal_or_reason
from nrp_pgm.problem import ProblemError
from nrp_pgm.runs import History, Result
from nrp_pgm.views import style
from nrp_pgm.views.findings import Findings, percent
from nrp_pgm.views.profile import by_generation

_MOST_ROWS = 300
_SMALLEST_FONT = 5
_NEARNESS = "nearness"  # marks the axes that have its panels
_UNKNOWN: dict[str, Any] = {"facecolor": "white", "edgecolor": "#BBBBBB", "hatch": "////"}
_PROBABILITY: dict[str, Any] = {"cmap": style.MARGINAL_MAP, "vmin": 0, "vmax": 1}
_DIFFERENCE: dict[str, Any] = {"cmap": style.DIFFERENCE_MAP, "vmin": -1, "vmax": 1}


def plot_by_effort(
    run: Result,
    optimal: OptimalReleases | bool | None = None,
    ax: Axes | None = None,
    *,
    generation: int = -1,
) -> Axes:
    """Requirements by effort: in the model's samples, in the optimal releases, and the difference.

    Args:
        run: A run of an algorithm that learns a model.
        optimal: What `optimal_releases` returns. By default they are counted if that is cheap;
            True insists, and False declines. Without them, only the model is drawn.
        ax: The axes to draw in; by default, new ones.
        generation: That of the model; by default, the last.

    Returns:
        The axes, whose `child_axes` are the panels.

    Example:
        >>> run = nrp.solve(nrp.load("demo"), generations=3, seed=1)
        >>> [panel.get_title() for panel in plot_by_effort(run).child_axes]
        ['Model', 'Optimal releases', 'Difference']
    """
    model = _history(run).model(generation)
    findings = Findings(run.problem, model, optimal_or_reason(run.problem, optimal))
    profile = findings.profile
    rows = profile.rows(_MOST_ROWS)
    panels = {"Model": rows.model}
    if findings.best:
        panels |= {"Optimal releases": rows.optimal, "Difference": rows.difference}
    height = float(np.clip(2.8 + 0.12 * len(rows.nodes), 3.5, 8))
    ax = style.prepared(ax, (5 + 2 * len(panels), height))
    inch = 1 / style.inches(ax)[1]  # the colour bars go beneath, and the shares above
    axes = _side_by_side(ax, len(panels), gap=0.04, bottom=0.9 * inch, top=1 - 0.7 * inch)
    for panel, (title, table) in zip(axes, panels.items(), strict=True):
        _map(panel, table, findings.tops(), is_difference=title == "Difference")
        panel.set_title(title, y=1, pad=42)

    shares = profile.drawn / profile.samples
    points = profile.points / max(profile.points.sum(), 1)
    tallest = max(shares[:-1].max(), points.max()) or 1
    _bars(axes[0], shares[:-1], tallest, f"samples; {percent(shares[-1])} over budget")
    if findings.best:
        _bars(axes[1], points, tallest, "points of the front")

    font = min(9, 0.85 * 72 * style.inches(axes[0])[1] / max(len(rows.nodes), 1))
    if font >= _SMALLEST_FONT and len(rows.nodes) == len(profile.order):
        labels = [style.short(findings.label(node), 32) for node in profile.order]
        axes[0].set_yticks(np.arange(len(labels)) + 0.5, labels, size=font, **style.AS_TYPED)
    else:
        grouped = f", in {len(rows.nodes)} rows" if len(rows.nodes) < len(profile.order) else ""
        axes[0].set_ylabel(f"{len(profile.order):,} nodes, as they come in{grouped}")
    return ax


def plot_nearness(
    run: Result,
    optimal: OptimalReleases | None = None,
    ax: Axes | None = None,
    *,
    label: str | None = None,
) -> Axes:
    """The hit rate and the divergence by generation. An estimate has a bar of one standard error.

    Args:
        run: A run of an algorithm that learns a model. Of a long one, some generations are drawn.
        optimal: What `optimal_releases` returns; by default, they are counted.
        ax: The axes to draw in; by default, new ones. Give the same again to add another run.
        label: Its name in the key of several runs; by default, its algorithm and seed.

    Returns:
        The axes, whose `child_axes` are the panels.

    Example:
        >>> run = nrp.solve(nrp.load("demo"), generations=3, seed=1)
        >>> [panel.get_title() for panel in plot_nearness(run).child_axes]
        ['Hit rate', 'Divergence']
    """
    history = _history(run)
    best = optimal_or_reason(run.problem, True if optimal is None else optimal)
    if isinstance(best, str):
        raise ProblemError("the hit rate and the divergence need the optimal releases")
    measured = by_generation(best, history)
    ax = style.prepared(ax, (9, 3.5))
    panels: Any = ax.child_axes if ax.get_gid() == _NEARNESS else _nearness_panels(ax)
    hit_rate, divergence = panels
    look = style.series(len(hit_rate.containers)) | {"markersize": 3}
    for panel, name in ((hit_rate, "hit_rate"), (divergence, "divergence")):
        values, errors = measured[name].replace(np.inf, np.nan), measured[f"{name}_error"]
        bars = errors if errors.any() else None
        curve = panel.errorbar(measured["generation"], values, bars, **look)
        curve.set_label(label or f"{run.algorithm}, seed {run.seed}")
    hit_rate.set_ylim(0, 1.05 * hit_rate.dataLim.y1 or None)
    divergence.set_ylim(0, 2 * max(np.nan_to_num(divergence.dataLim.y1), 0.5))
    if len(curves := hit_rate.containers) > 1:
        style.legend(hit_rate, curves, [curve.get_label() for curve in curves])
    if measured["divergence"].isna().any():
        divergence.set_title("Divergence, where the model has a log_probability")
    if len(at := measured["generation"][np.isinf(measured["divergence"])]):
        height = [1 - 0.04 * len(curves)] * len(at)
        place = divergence.get_xaxis_transform()
        divergence.plot(at, height, "^", transform=place, color=look["color"], label="infinite")
        style.legend(divergence, divergence.lines[-1:], ["infinite"], loc="lower left")
    return ax


def _nearness_panels(ax: Axes) -> list[Axes]:
    ax.set_gid(_NEARNESS)
    hit_rate, divergence = panels = _side_by_side(ax, 2, gap=0.11)
    divergence.sharex(hit_rate)
    for panel in panels:
        panel.set_xlabel("generation")
        panel.xaxis.set_major_locator(MaxNLocator(5, integer=True))
        panel.spines[["top", "right"]].set_visible(False)
    hit_rate.set(title="Hit rate", ylabel="samples that are optimal")
    hit_rate.yaxis.set_major_formatter(PercentFormatter(1))
    divergence.set_yscale("symlog", linthresh=1, linscale=0.5)
    divergence.yaxis.set_major_formatter("{x:g}")
    divergence.set(title="Divergence", ylabel="nats")
    return panels


def _history(run: Result) -> History:
    if not isinstance(run, Result):
        raise ProblemError(f"expected a run, not {run!r:.60}")
    if run.history is None or run.model is None:
        raise ProblemError(f"{run.algorithm} learns no model, so there is none to draw")
    return run.history


def _side_by_side(
    ax: Axes, count: int, gap: float, bottom: float = 0, top: float = 1
) -> list[Axes]:
    ax.set_axis_off()
    step = (1 + gap) / count
    return [ax.inset_axes((i * step, bottom, step - gap, top - bottom)) for i in range(count)]


def _map(ax: Axes, table: Probabilities, tops: list[str], is_difference: bool) -> None:
    """With its colour bar beneath it. What is not known shows the hatching behind."""
    rows, bands = max(len(table), 1), len(tops)
    ax.add_patch(Rectangle((0, 0), bands, len(table), linewidth=0, zorder=0, **_UNKNOWN))
    look = _DIFFERENCE if is_difference else _PROBABILITY
    cells = table if len(table) else np.zeros((1, bands))
    image = ax.imshow(
        cells, extent=(0, bands, rows, 0), aspect="auto", interpolation="none", **look
    )
    edges = sorted({0, bands // 2, bands})
    ax.set_xticks(edges, [tops[edge - 1] if edge else "0" for edge in edges])
    ax.get_xticklabels()[-1].set_horizontalalignment("right")
    ax.set(xlabel="effort", yticks=[])
    ax.tick_params(axis="y", length=0)
    inch = 1 / style.inches(ax)[1]
    bar = ax.figure.colorbar(
        image, ax.inset_axes((0.1, -0.65 * inch, 0.8, 0.1 * inch)), location="bottom"
    )
    if is_difference:
        bar.set_ticks([-1, 0, 1], labels=["−1", "0", "+1"])
        label = "too rare, or too common"
    else:
        bar.set_ticks([0, 0.5, 1])
        label = "P(in)" + ("; hatched: no data" if np.isnan(table).any() else "")
    bar.set_label(label, size=9)


def _bars(ax: Axes, shares: Probabilities, tallest: float, label: str) -> None:
    """Above a map: the share that each band has."""
    strip = ax.inset_axes((0, 1.005, 1, 0.3 / style.inches(ax)[1]))
    strip.bar(np.arange(len(shares)) + 0.5, shares, 0.9, color=style.GREY)
    strip.set(xlim=(0, len(shares)), ylim=(0, tallest))
    strip.set_title(label, size=8, pad=2)
    strip.set_axis_off()
