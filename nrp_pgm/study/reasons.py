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
    found = [sentence for own in crossings(results) for sentence in _of_factors(results, own)]
    return found or list(_of_the_leader(results))


def _of_factors(results: StudyResults, crossing: Crossing) -> Iterator[str]:
    importance, indicator = crossing.importance, results.indicator
    if importance.isna().all():
        return
    shares = [f"{factor} {share:.0%}" for factor, share in importance.items()]
    rest = f"their interaction {max(1 - importance.sum(), 0):.0%}"
    strongest = str(importance.index[0])
    effects = crossing.effects(strongest)[indicator.column]
    best, worst = effects.index[[0, -1]]
    high, low = (indicator.text(effects[level], among=effects) for level in (best, worst))
    test = crossing.test(strongest, results.analysis.alpha)
    is_tuning = set(crossing.means.index.unique("instance")) <= set(results.analysis.tuning)
    yield (
        f"{'In the tuning, the' if is_tuning else 'The'} factor that matters most is {strongest}: "
        f"the mean {indicator.words} runs from {low} with {worst} to {high} with {best} "
        f"({test}). The variance between the variants is due to "
        f"{', '.join(shares)}, and {rest}."
    )
    for factor in map(str, importance.index[:2]):
        ends = crossing.effects(factor).index
        pair = ends[0], ends[-1]
        yield from _contrast(results, crossing.by_level(factor), "level", pair, pair)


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
    for name in results.analysis.measures:
        one, other = values = overall[name]
        agrees = first[name] > second[name] if one > other else first[name] < second[name]
        if values.notna().all() and one != other and agrees.mean() >= _NEARLY_ALL:
            show, where = digits.of_measure(name, values), f"{agrees.sum()} of {len(agrees)}"
            label = value_text(indicator_of(name).words).replace("_", " ")
            words.append(f"{label} {show(one)} against {show(other)} ({where})")
    if words:
        yield (
            f"How {names[0]} searches, against {names[1]}, with the instances that agree: "
            f"{'; '.join(words)}."
        )
    else:
        yield f"No measure sets {names[0]} apart from {names[1]} on nearly every instance."
