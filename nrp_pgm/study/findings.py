"""What won and how surely. Each sentence makes one claim, and names the test that it rests on."""

from collections.abc import Iterator

import pandas as pd

from nrp_pgm.problem.errors import listing
from nrp_pgm.study import digits, tuning
from nrp_pgm.study.digits import at_least, p_words
from nrp_pgm.study.reasons import reasons
from nrp_pgm.study.results import StudyResults

_OF_PAIRS = {  # the tests that follow that of all the variants on an instance
    "Wilcoxon rank sum": "Wilcoxon rank sum tests",
    "Kruskal-Wallis": "Conover-Iman tests",
    "Wilcoxon signed rank": "paired Wilcoxon signed rank tests",
    "Friedman": "paired Conover tests",
}


def findings(results: StudyResults) -> list[str]:
    """The first sentence is the headline."""
    return [*_outcome(results), *_tuned(results), *reasons(results)]


def _tuned(results: StudyResults) -> Iterator[str]:
    if results.analysis.tuning and not results.missing and (chosen := tuning.winners(results)):
        yield (
            f"The tuning chose {listing([results.names[label] for label in chosen])}, out of "
            f"{counted(len(tuning.standings(results)), 'setting')}, on "
            f"{counted(len(results.analysis.tuning), 'instance')} that the comparison leaves out."
        )


def _outcome(results: StudyResults) -> list[str]:
    if results.cells["instance"].isin(results.analysis.tuning).all():
        return ['There is no verdict yet: it needs runs on a problem without role = "tune".']
    if results.compared.empty:
        return ["No run of a compared variant has finished, so there is no winner."]
    if results.indicator.measured(results.compared).empty:
        return [f"No instance can be compared by {results.indicator.words}, so there is no winner."]
    if results.shares.empty:
        return ["No instance has runs of every variant, so there is no overall winner."]
    ranking = results.ranking.set_index("algorithm")
    scores = ranking[results.indicator.column].round(12)
    best, name = scores.index[0], results.names
    over = f"as a mean over {counted(results.shares['instance'].nunique(), 'instance')}"
    lead = _reached(results, best)
    if results.analysis.indicator == "hypervolume":
        points = ranking.loc[best, "coincident_share"]
        lead += f" and {digits.shares([points])(points)} of the points"
    if len(scores) == 1:
        return [f"{name[best]} is the only variant compared. It reaches {lead}, {over}."]
    if len(tied := [name[label] for label in scores.index[scores == scores[best]]]) > 1:
        return [f"No variant leads: {listing(tied)} tie at {_reached(results, best)}."]
    second = scores.index[1]
    return [
        f"{name[best]} leads, with {lead}, {over}.",
        f"Next by that mean is {name[second]}, with {_reached(results, second)}.",
        *_other_order(results),
        *_over_instances(results),
        *_on_each_instance(results, best),
        *_reconciled(results, best, second),
    ]


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def involving(results: StudyResults, pairs: pd.DataFrame, label: str) -> pd.DataFrame:
    """The pairs that hold a variant, under the study's indicator."""
    involved = (pairs["first"] == label) | (pairs["second"] == label)
    return pairs[involved & (pairs["measure"] == results.analysis.indicator)]


def _reached(results: StudyResults, label: str) -> str:
    indicator, ranking = results.indicator, results.ranking.set_index("algorithm")
    is_exact = all(results.references[i].proven for i in results.shares["instance"].unique())
    kind = "exact" if is_exact else "reference"
    scores = ranking[indicator.column]
    score = indicator.text(scores[label], among=scores.iloc[:2])
    if not indicator.is_share:
        return f"an {indicator.words} of {score} from the {kind} front"
    if results.analysis.indicator == "coincident":
        return f"{score} of the {kind} points"
    bound = ranking.loc[label].get("hypervolume_share_at_least")
    sure = "" if is_exact or pd.isna(bound) else f" (at least {at_least(bound)} of the exact one)"
    return f"{score} of the {kind} hypervolume{sure}"


def mean_ranks(results: StudyResults) -> pd.Series:
    """Each variant's mean rank, the best first. Ties keep the order of the means."""
    return results.ranking.set_index("algorithm")["rank"].round(12).sort_values(kind="stable")


def _other_order(results: StudyResults) -> Iterator[str]:
    """The first place at which the order by mean rank is not that of the means."""
    ranks, name = mean_ranks(results), results.names
    orders = zip(results.ranking["algorithm"], ranks.index, strict=True)
    for place, (by_mean, by_rank) in enumerate(orders, 1):
        if by_mean != by_rank:
            rank = digits.apart(ranks[[by_mean, by_rank]], digits.decimals, 2)
            yield (
                f"The order by mean rank differs from the order by mean: place {place} goes to "
                f"{name[by_rank]} (mean rank {rank(ranks[by_rank])}), and not to {name[by_mean]} "
                f"({rank(ranks[by_mean])})."
            )
            return


def _over_instances(results: StudyResults) -> Iterator[str]:
    """The test of all variants. Then the leader against the next by mean, and the best by rank."""
    best, second = results.ranking["algorithm"][:2]
    pairs = involving(results, results.overall, best)
    row, alpha = pairs.iloc[0], results.analysis.alpha
    if row["note"]:
        yield f"Over instances there is no test: {row['note']}."
        return
    test = f"{row['test']} test, {p_words(row['p'], alpha)}"
    if len(results.ranking) == 2:
        yield f"Over instances, {_pair(results, row, best, second)} ({test})."
    elif row["p"] >= alpha:
        yield f"Over instances, the variants are not shown to differ ({test})."
    else:
        yield f"Over instances, not all variants are alike ({test})."
        for rival in dict.fromkeys([second, mean_ranks(results).drop(best).index[0]]):
            row = involving(results, pairs, rival).iloc[0]
            test = f"Friedman post hoc test, adjusted {p_words(row['pair_p'], alpha)}"
            yield f"By mean rank, {_pair(results, row, best, rival)} ({test})."


def _pair(results: StudyResults, row: pd.Series, best: str, rival: str) -> str:
    words = {best: "is significantly better than", rival: "is significantly worse than"}
    outcome = words.get(row["better"], "is not shown to differ from")
    return f"{results.names[best]} {outcome} {results.names[rival]}"


def _on_each_instance(results: StudyResults, best: str) -> Iterator[str]:
    pairs = involving(results, results.pairs, best)
    tests = results.tests[results.tests["measure"] == results.analysis.indicator]
    if pairs["p"].isna().all():
        yield f"The runs could be tested on no instance: {'; '.join(dict.fromkeys(tests['note']))}."
        return
    by_instance = pairs.groupby("instance")["better"]
    wins = by_instance.apply(lambda better: (better == best).all()).sum()
    losses = by_instance.apply(lambda better: (~better.isin([best, ""])).any()).sum()
    used = dict.fromkeys(_OF_PAIRS[test.removesuffix(", Holm")] for test in tests["test"])
    test = f"{' or '.join(used)} of the runs, adjusted p < {results.analysis.alpha:g}"
    name, instances = results.names[best], counted(len(by_instance), "instance")
    if wins:
        yield f"On {wins} of {instances}, {name} is significantly better than every other ({test})."
    else:
        yield f"On no instance is {name} significantly better than every other ({test})."
    if losses:
        yield f"On {losses} of {instances}, {name} is significantly worse than another ({test})."


def _reconciled(results: StudyResults, best: str, second: str) -> Iterator[str]:
    """Where the leader beats the next on most instances, yet not over instances."""
    overall = involving(results, involving(results, results.overall, best), second)
    each = involving(results, involving(results, results.pairs, best), second)
    wins = int((each["better"] == best).sum())
    if overall["p"].notna().all() and not overall["better"].any() and 2 * wins > len(each):
        where = "each of" if wins == len(each) else f"{wins} of"
        yield (
            f"These agree: the runs show that {results.names[best]} beats {results.names[second]} "
            f"on {where} these {len(each)} instances, but that is too little to show it for "
            "problems in general, which is what the test over instances asks."
        )
