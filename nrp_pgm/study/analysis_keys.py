"""The keys of a study file that change no run: what is measured, and how runs are compared."""

import math
import re
from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import partial
from typing import Any

from nrp_pgm.eda.measures import named
from nrp_pgm.formats.files import naming
from nrp_pgm.problem import Problem, ProblemError
from nrp_pgm.problem.errors import unknown
from nrp_pgm.problem.numbers import amount, exact
from nrp_pgm.solvers import cheap_exact_front
from nrp_pgm.study import names
from nrp_pgm.study.design import Analysis, Measure, digest, instance_label
from nrp_pgm.study.entries import typed
from nrp_pgm.study.indicators import INDICATORS
from nrp_pgm.study.references import Corner, most_satisfaction
from nrp_pgm.study.run_table import COLUMNS
from nrp_pgm.study.sources import Sources
from nrp_pgm.study.tasks import FRONTS
from nrp_pgm.study.variants import OPTIONS, identity_of

KEYS = ("indicator", "reference_point", "control", "difference", "target", "alpha", "measures")

_PERCENTAGE = re.compile(r"\s*([+-]?[0-9]{1,9}(\.[0-9]{1,9})?)\s*%\s*")


def read_analysis(document: Mapping[str, Any], compared: Mapping[str, str]) -> Analysis:
    """`compared` has the name of each compared variant, by its label."""
    indicator = typed(document, "indicator", str, Analysis.indicator)
    if indicator not in INDICATORS:
        raise unknown("indicator", indicator, INDICATORS)
    label_of = partial(names.label_of, "compared variant", names=compared)
    control = None if document.get("control") is None else label_of(document["control"])
    pair = list(map(label_of, typed(document, "difference", list, [])))
    if pair and not len(pair) == len(set(pair)) == 2:
        raise ProblemError("difference must be the labels of two variants")
    target = document.get("target", "95%")
    if not 0 < (share := _percentage(target) or 0) <= 1:
        raise ProblemError(f'target must be a share of the reference such as "95%", not {target!r}')
    alpha = document.get("alpha", Analysis.alpha)
    if not (isinstance(alpha, float) and 0 < alpha < 1):
        raise ProblemError(f"alpha must be a level between 0 and 1, such as 0.05, not {alpha!r}")
    return Analysis(indicator, control, tuple(pair), float(share), alpha)


def read_measures(given: Any, sources: Sources) -> Iterator[Measure]:
    for (name, function), one in zip(named(given, sources.folder).items(), given, strict=True):
        if name in (*COLUMNS, *OPTIONS, FRONTS):
            raise ProblemError(f"runs.csv has a use for the name {name!r}; rename your measure")
        sources.add_code(one, function)
        code = digest(identity_of("measure", one, function))[:16] if function else ""
        yield Measure(name, function, code)


def read_corner(problem: Problem, point: Any) -> Corner:
    """Each objective is a number, or a share of the budget or of the total satisfaction."""

    def objective(value: Any, full: Any) -> Fraction:
        if (share := _percentage(value)) is not None:
            return share * full
        sign = -1 if isinstance(value, int | float) and value < 0 else 1
        return sign * Fraction(exact(amount(-value if sign < 0 else value, "each objective")))

    with naming("reference_point"):
        if not isinstance(point, list | tuple) or len(point) != 2:
            raise ProblemError(
                f'give an effort and a satisfaction, such as ["110%", 0], not {point!r}'
            )
        total = exact(problem.total_satisfaction)
        corner = objective(point[0], problem.limit), objective(point[1], total)
        # At (budget, 0) or beyond, another point would be no mend: the problem has no hypervolume.
        is_inside = corner[0] < problem.limit or corner[1] > 0
        if is_inside and _is_unbeaten(problem, corner):
            raise ProblemError(
                f"no release of {instance_label(problem)} is better than {point!r}, so every "
                "hypervolume would be 0. The effort comes first, and neither is normalised"
            )
    return corner


def _is_unbeaten(problem: Problem, corner: Corner) -> bool:
    """Whether it can be shown quickly that no release has less effort and more satisfaction."""
    effort, satisfaction = corner
    graph = problem.graph
    if effort <= 0 or satisfaction * graph.satisfaction_scale >= most_satisfaction(graph):
        return True
    if (enough := math.ceil(effort)) < problem.limit:
        problem = problem.with_budget(enough)
    front = cheap_exact_front(problem)
    return front is not None and front.hypervolume_to(*corner) == 0


def _percentage(value: Any) -> Fraction | None:
    match = isinstance(value, str) and _PERCENTAGE.fullmatch(value)
    return Fraction(match[1]) / 100 if match else None
