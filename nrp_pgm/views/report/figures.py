"""The figures of a study's report, in the order of the page."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from operator import attrgetter, methodcaller

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from nrp_pgm.study import StudyResults
from nrp_pgm.study.curves import quartile_curves
from nrp_pgm.study.digits import PERCENTAGES
from nrp_pgm.study.export import file_names
from nrp_pgm.study.indicators import INDICATORS, Indicator, indicator_of, tested
from nrp_pgm.study.names import value_text
from nrp_pgm.study.references import EXACT
from nrp_pgm.views import style
from nrp_pgm.views.report import panels as draw
from nrp_pgm.views.report.comparison import reference_text
from nrp_pgm.views.report.grid import Keys
from nrp_pgm.views.report.heat_map import heat_maps
from nrp_pgm.views.report.overall import critical_difference, sweeps
from nrp_pgm.views.report.panels import Panel
from nrp_pgm.views.report.search_tables import MEANINGS
from nrp_pgm.views.report.sheet import COLUMN, LINE, PAGE, ReportFigure, sheet, text_width

# The names of all the files that a report of any release may have left in figures/
FILES = (
    r"(critical_difference|sweep|surfaces|difference|convergence|target|attainment|fronts"
    r"|factors|arcs|measure_.+"
    rf"|box_({'|'.join(INDICATORS)}))(_[0-9]+)?\.pdf"
)

_COLUMN_HEIGHT = 7.7  # inches, which a figure in a column should not pass
_CLOSE = 0.85  # of the reference hypervolume, in nine runs of ten
_OBJECTIVES = ("effort", "satisfaction")
_STRAIGHT = "Both are near the reference front, so that is drawn straight, at 0."
_MEDIAN = "The median of the runs, and with up to four variants their middle half."
_GREY = "The thick grey line is the reference front."


@dataclass(frozen=True)
class _Kind:
    name: str
    title: str
    caption: str
    make: Callable[[Sequence[Panel]], Figure]
    folded: bool = False
    needs: Callable[[Panel], bool] = lambda _: True
    most: int = 9  # instances in a figure across the page
    height: float = 1.25  # inches, of an instance in a column


def report_figures(
    results: StudyResults,
    keys: Keys,
    anytime: pd.DataFrame,
    width: float = PAGE,
    measured: pd.DataFrame | None = None,
) -> Iterator[ReportFigure]:
    """One at a time, since figures take much memory. `measured` is the `quartile_curves`."""
    runs = results.runs if results.compared.empty else results.compared
    drawn = set(runs["algorithm"])
    looks = {label: style.series(i) for i, label in enumerate(keys) if label in drawn}
    measured = quartile_curves(results) if measured is None else measured
    panels = []
    for instance, own in runs.groupby("instance", sort=False):
        cells = dict(iter(own.groupby("algorithm", sort=False)))
        course, curves, arcs = (
            frame[(frame["instance"] == instance) & frame["algorithm"].isin(drawn)]
            for frame in (anytime, measured, results.arcs)
        )
        panels.append(Panel(results, instance, cells, course, looks, keys, width, curves, arcs))
    yield from heat_maps(results, width)
    yield from critical_difference(results, keys, width)
    yield from sweeps(results, width)
    for kind in _kinds(results, len(looks)):
        some = list(filter(kind.needs, panels))
        fitting = int((_COLUMN_HEIGHT - LINE * len(looks)) / (kind.height + 0.5))
        count = math.ceil(len(some) / (min(max(fitting, 1), 3) if width == COLUMN else kind.most))
        for part in range(count):
            size = math.ceil(len(some) / count)
            figure = kind.make(some[part * size : (part + 1) * size])
            name = f"{kind.name}_{part + 1}" if part else kind.name
            title = f"{kind.title}, {part + 1} of {count}" if count > 1 else kind.title
            yield ReportFigure(
                name,
                title,
                kind.caption,
                figure,
                kind.folded or part > 0,
                kind.name if part else "",
            )


def _kinds(results: StudyResults, variants: int) -> Iterator[_Kind]:
    for measure in tested(results.analysis.indicator):
        indicator = INDICATORS[measure]
        yield _Kind(
            f"box_{measure}",
            f"Distance from the reference: {indicator.words}",
            "A marker is the median, a box the middle half, and whiskers span all runs. Left is "
            "better. Where distances differ tenfold, the scale is logarithmic, with a place for 0.",
            partial(_boxes, measure=measure),
            folded=indicator is not results.indicator,
            needs=partial(_is_measured, indicator=indicator),
            height=_boxes_height(variants),
        )
    yield _Kind(
        "surfaces",
        "Attainment surfaces",
        f"What half of each variant's runs attain. {_GREY}",
        partial(_lines, draw=draw.surfaces, labels=_OBJECTIVES),
    )
    if pair := _pair(results):
        shares = results.runs.loc[results.runs["algorithm"].isin(pair), "hypervolume_share"]
        close = bool(shares.quantile(0.1) > _CLOSE)
        yield _Kind(
            "difference",
            "Difference in attainment",
            "Each side is shaded where that variant's runs attain a point more often, with its "
            "median surface dashed. Of unequal numbers of runs, the shading takes as many of each. "
            + (_STRAIGHT if close else "Solid lines are the best and worst surfaces of both."),
            partial(_differences, pair=pair, close=close),
            needs=lambda panel: set(pair) <= panel.cells.keys(),
            most=5,
            height=2.5,
        )
    usual = " Hypervolume is here up to (budget, 0), and only variants with a history are shown."
    # Runs that are yet to be replayed have only their hypervolume on record.
    indicator = results.indicator if results.earlier_fronts else INDICATORS["hypervolume"]
    course = methodcaller("course_of", indicator)
    yield _Kind(
        "convergence",
        "Anytime curves",
        _MEDIAN + ("" if results.earlier_fronts else usual),
        partial(
            _lines,
            draw=partial(draw.convergence, indicator=indicator),
            labels=("evaluations", indicator.distance_words),
            rows=course,
        ),
        needs=lambda panel: not course(panel).empty,
    )
    yield _Kind(
        "target",
        f"Runs that reached {100 * results.analysis.target:g}% of the reference hypervolume",
        "A run counts from the first checkpoint at which it has reached the target." + usual,
        partial(
            _lines,
            draw=draw.target,
            labels=("evaluations", "runs at the target, %"),
            rows=attrgetter("anytime"),
        ),
        needs=lambda panel: not panel.anytime.empty,
    )
    for name, file in file_names(results.analysis.measures).items():
        yield _of_a_measure(name, file)
    yield _Kind(
        "arcs",
        "Learned arcs across the runs",
        "Each arc of a run's last model, the most frequent first, with the share of the variant's "
        "runs that learned it. Where the line is at the top, every run has the arc.",
        partial(
            _lines,
            draw=draw.arcs,
            labels=("arcs, by frequency", "runs that have it, %"),
            rows=attrgetter("arcs"),
        ),
        needs=lambda panel: not panel.arcs.empty,
    )
    yield _Kind(
        "attainment",
        "Attainment, as distance from the reference",
        "The satisfaction that the runs fall short of the reference by, at each effort. The line "
        "is what half of them attain. With up to four variants, a band runs from best to worst.",
        partial(_lines, draw=draw.shortfall, labels=("effort", "satisfaction missed")),
        folded=True,
    )
    yield _Kind(
        "fronts",
        "Fronts",
        f"Each variant's run of median hypervolume. {_GREY}",
        partial(_lines, draw=draw.fronts, labels=_OBJECTIVES),
        folded=True,
    )


def _of_a_measure(name: str, file: str) -> _Kind:
    words, rows = indicator_of(name).words, methodcaller("curves_of", name)
    meaning = MEANINGS.get(name, "a measure of your own")
    gaps = " An infinite one leaves a gap." if name == "divergence" else ""
    labels = "evaluations", f"{words}, %" if name in PERCENTAGES else value_text(words)
    return _Kind(
        f"measure_{file}",
        f"Measure: {words}",
        f"As a run goes on: {meaning}. {_MEDIAN}{gaps}",
        partial(_lines, draw=partial(draw.measure, name=name), labels=labels, rows=rows),
        needs=lambda panel: not rows(panel).empty,
    )


def _is_measured(panel: Panel, indicator: Indicator) -> bool:
    return all(len(indicator.measured(runs)) for runs in panel.cells.values())


def _pair(results: StudyResults) -> list[str]:
    """The study file's two variants, or else the control and the best of the others."""
    ranked = dict.fromkeys([str(results.control), *results.ranking["algorithm"]])
    pair = list(results.analysis.difference or ranked)[:2]
    return pair if len(pair) == 2 else []


def _title(panel: Panel) -> str:
    reference = panel.results.reference_details[panel.instance]
    if reference.kind == EXACT:
        return panel.instance
    return f"{panel.instance} (reference {reference_text(reference)})"


def _columns(panels: Sequence[Panel]) -> int:
    if panels[0].width == COLUMN:
        return 1
    return 2 if len(panels) == 4 else min(3, len(panels))


def _lines(
    panels: Sequence[Panel],
    draw: Callable[[Axes, Panel], None],
    labels: tuple[str, str],
    rows: Callable[[Panel], pd.DataFrame] | None = None,
) -> Figure:
    """`rows` gives what is drawn, where some variants may have no line."""
    looks, keys, columns = panels[0].looks, panels[0].keys, _columns(panels)
    if rows:
        drawn = {label for panel in panels for label in rows(panel)["algorithm"]}
        looks = {label: look for label, look in looks.items() if label in drawn}
    key = {keys.full(label): look for label, look in looks.items()}
    width = panels[0].width
    height = {1: 3.2, 2: 2.1, 3: 1.5}[columns]
    if width == COLUMN:
        height = 1.9 if len(panels) == 1 else _Kind.height
    figure, axes = sheet(width, list(map(_title, panels)), columns, height, labels, key)
    for ax, panel in zip(axes, panels, strict=True):
        draw(ax, panel)
    return figure


def _boxes(panels: Sequence[Panel], measure: str) -> Figure:
    looks, keys, indicator = panels[0].looks, panels[0].keys, INDICATORS[measure]
    lettered = looks if keys.lettered else {}
    key = {keys.full(label): {**look, "linestyle": ""} for label, look in lettered.items()}
    titles = list(map(_title, panels))
    height = _boxes_height(len(looks))
    labels = (indicator.distance_words, "")
    margin = 0.12 + text_width(keys[label] for label in looks)
    figure, axes = sheet(panels[0].width, titles, _columns(panels), height, labels, key, margin)
    for ax, panel in zip(axes, panels, strict=True):
        draw.boxes(ax, panel, indicator)
    return figure


def _boxes_height(variants: int) -> float:
    return max(0.125 * variants, min(0.3 * variants, 1.2)) + 0.1


def _differences(panels: Sequence[Panel], pair: list[str], close: bool) -> Figure:
    keys = panels[0].keys
    titles = [f"{panel.instance}: {keys[label]} ahead" for panel in panels for label in pair]
    square = {"marker": "s", "linestyle": ""}
    key = {
        f"{20 * i} to {20 * i + 20}% more of the runs": {"color": shade, **square}
        for i, shade in enumerate(draw.SHADES)
    }
    key |= {keys.full(label): {"linestyle": ""} for label in pair if keys.lettered}
    labels = ("effort", "satisfaction less the reference's") if close else _OBJECTIVES
    width = panels[0].width
    height = 1.0 if len(panels) > 2 or width == COLUMN else 2.1
    figure, axes = sheet(width, titles, 1 if width == COLUMN else 2, height, labels, key)
    for at, panel in enumerate(panels):
        draw.difference(axes[2 * at : 2 * at + 2], panel, pair, close)
    return figure
