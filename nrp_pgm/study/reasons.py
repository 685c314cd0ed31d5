"""Why a variant won: which factor matters, and how its search differs."""

from collections.abc import Iterator

import pandas as pd

from nrp_pgm.study import digits
from nrp_pgm.study.factors import Crossing, crossings, mean_of_all
from nrp_pgm.study.indicators import indicator_of
from nrp_pgm.study.names import value_text
from nrp_pgm.study.results import StudyResults

_NEARLY_ALL = 0.75  # of the instances


def reasons(results: StudyResults) -> list[str]:
    crossed = list(crossings(results))
    found = [sentence for crossing in crossed for sentence in _of_factors(results, crossing)]
    leader = next(iter(results.ranking["algorithm"]), None)
    if any(leader in crossing.levels.index for crossing in crossed) and not results.analysis.tuning:
        return found
    return [*_of_the_leader(results), *found]


def _of_factors(results: StudyResults, crossing: Crossing) -> Iterator[str]:
    importance, indicator = crossing.importance, results.indicator
    if importance.isna().all():
        return
    shares = ", ".join(f"{factor} explains {share:.0%}" for factor, share in importance.items())
    is_tuning = set(crossing.means.index.unique("instance")) <= set(results.analysis.tuning)
    yield (
        f"Which factor matters{' in the tuning' if is_tuning else ''}? Of the variance between the "
        f"{len(crossing.levels)} crossed variants, {shares}, and their interaction "
        f"{max(1 - importance.sum(), 0):.0%}."
    )
    for factor in map(str, importance.index[:2]):
        effects = crossing.effects(factor)[indicator.column]
        pair = effects.index[0], effects.index[-1]
        best, worst = (level if level[:1].isalpha() else f"{factor}={level}" for level in pair)
        high, low = (indicator.text(effects[level], among=effects) for level in pair)
        test = crossing.test(factor, results.analysis.alpha)
        effect = (
            f"By {factor}, the mean {indicator.words} runs from {low} with {worst} to {high} "
            f"with {best} ({test})."
        )
        yield " ".join(
            [effect, *_contrast(results, crossing.by_level(factor), "level", pair, (best, worst))]
        )


def _of_the_leader(results: StudyResults) -> Iterator[str]:
    """Against the control, or else against the next."""
    ranked = list(results.ranking["algorithm"]) if results.analysis.measures else []
    if len(ranked) > 1:
        pair = ranked[0], ranked[1] if results.control == ranked[0] else str(results.control)
        means = results.means_of(pair, results.compared)
        names = results.names[pair[0]], results.names[pair[1]]
        yield from _contrast(results, means, "algorithm", pair, names)


def _contrast(
    results: StudyResults,
    means: pd.DataFrame,
    level: str,
    pair: tuple[str, str],
    names: tuple[str, str],
) -> Iterator[str]:
    """The measures in which two differ in the same direction on nearly every instance."""
    if not results.analysis.measures or means.empty:
        return
    first, second = (means.xs(one, level=level).round(12) for one in pair)
    overall, words = mean_of_all(means, level).loc[list(pair)], []
    fewest = len(first)
    for name in results.analysis.measures:
        one, other = values = overall[name]
        agrees = first[name] > second[name] if one > other else first[name] < second[name]
        if values.notna().all() and one != other and agrees.mean() >= _NEARLY_ALL:
            show = digits.of_measure(name, values)
            label = value_text(indicator_of(name).words).replace("_", " ")
            words.append(f"{label} {show(one)} against {show(other)}")
            fewest = min(fewest, int(agrees.sum()))
    if words:
        where = "every instance" if fewest == len(first) else f"{fewest} or more instances"
        yield (
            f"On {where}, the search of {names[0]} differs from that of "
            f"{names[1]}. The means: {'; '.join(words)}. That is no test: each measure's table "
            "says what is significant."
        )
    else:
        yield f"No measure sets {names[0]} apart from {names[1]} on nearly every instance."
