"""What won and how surely, in sentences."""

from collections.abc import Iterator

import pandas as pd

from nrp_pgm.problem.errors import listing
from nrp_pgm.problem.numbers import least_share, share
from nrp_pgm.study.measures import ARCHIVE, LAST_POPULATION
from nrp_pgm.study.references import BEST_FOUND, EXACT, GIVEN
from nrp_pgm.study.results import StudyResults

ENOUGH_RUNS = 10  # the tests of runs take their p-values from large-sample approximations
ENOUGH_INSTANCES = 6  # with fewer, winning on every one happens by chance more than 1 time in 20


def p_text(p: float) -> str:
    return "< 1e-15" if p < 1e-15 else f"{p:.3g}"


def p_words(p: float) -> str:
    return f"p = {p_text(p)}".replace("= <", "<")


def at_least(bound: float) -> str:
    return least_share(round(bound * 10**12), 10**12)  # 0.996 is a little less as a float


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def verdict(results: StudyResults) -> list[str]:
    """The first sentence is the headline."""
    return findings(results) + cautions(results)


def findings(results: StudyResults) -> list[str]:
    if results.compared.empty:
        return ["No run of a compared variant has finished, so there is no winner."]
    if results.shares.empty:
        return ["No instance has runs of every variant, so there is no overall winner."]
    indicator = results.indicator
    ranking = results.ranking.set_index("algorithm")
    scores = ranking[indicator.column].round(12)
    best = scores.index[0]
    instances = results.shares["instance"].unique()
    exact = all(results.references[label].proven for label in instances)
    kind = "exact" if exact else "reference"
    over = f"as a mean over {counted(len(instances), 'instance')}"

    def reached(label: str) -> str:
        score = indicator.text(scores[label])
        if not indicator.is_share:
            return f"an {indicator.words} of {score} from the {kind} front"
        if results.analysis.indicator == "coincident":
            return f"{score} of the {kind} points"
        bound = ranking.loc[label].get("hypervolume_share_at_least")
        sure = "" if exact or pd.isna(bound) else f" (at least {at_least(bound)} of the exact one)"
        return f"{score} of the {kind} hypervolume{sure}"

    lead = reached(best)
    if results.analysis.indicator == "hypervolume":
        lead += f" and {share(ranking.loc[best, 'coincident_share'])} of the points"
    if len(scores) == 1:
        return [f"{best} is the only variant compared. It reaches {lead}, {over}."]
    if len(tied := list(scores.index[scores == scores[best]])) > 1:
        return [f"No variant leads: {listing(tied)} tie at {reached(best)}."]
    second = scores.index[1]
    return [
        f"{best} leads, with {lead}, {over}.",
        f"Next is {second}, with {reached(second)}. {_over_instances(results, best, second)}",
        _on_each_instance(results, best),
    ]


def cautions(results: StudyResults) -> list[str]:
    """What a reader must know before quoting the findings."""
    kinds = (_unfinished, _too_few, _unlike, _idle, _references)
    return [sentence for kind in kinds for sentence in kind(results)]


def involving(results: StudyResults, pairs: pd.DataFrame, label: str) -> pd.DataFrame:
    """The pairs that hold a variant, under the study's indicator."""
    involved = (pairs["first"] == label) | (pairs["second"] == label)
    return pairs[involved & (pairs["measure"] == results.analysis.indicator)]


def _on_each_instance(results: StudyResults, best: str) -> str:
    pairs = involving(results, results.pairs, best)
    if pairs["p"].isna().all():
        notes = results.tests.loc[results.tests["measure"] == results.analysis.indicator, "note"]
        return f"The runs could be tested on no instance: {'; '.join(dict.fromkeys(notes))}."
    by_instance = pairs.groupby("instance")["better"]
    wins = by_instance.apply(lambda better: (better == best).all()).sum()
    losses = by_instance.apply(lambda better: (~better.isin([best, ""])).any()).sum()
    return (
        f"By unpaired tests of the runs, the leader is significantly better than every other on "
        f"{wins} of {len(by_instance)} instances (p < 0.05), and worse than another on {losses}."
    )


def _over_instances(results: StudyResults, best: str, second: str) -> str:
    row = involving(results, involving(results, results.overall, best), second).iloc[0]
    if row["note"]:
        return f"Over instances there is no test: {row['note']}."
    test = f"{row['test']}, {p_words(row['p'])}"
    if len(results.ranking) > 2:
        test += f"; this pair, {p_words(row['pair_p'])}"
    if row["better"] == second:
        return f"Over instances, however, it ranks significantly higher than the leader ({test})."
    sure = "significant" if row["better"] else "not significant"
    return f"Over instances, the gap is {sure} ({test})."


def _unfinished(results: StudyResults) -> Iterator[str]:
    if failed := len(results.failures):
        yield f"{counted(failed, 'run')} failed. Every result is of the others."
    if results.missing:
        yield f"The study is not finished: {results.missing:,} runs are still to do."
    if len(results.versions) > 1:
        lists = [set(versions.split(", ")) for versions in results.versions]
        differing = ", ".join(sorted(set.union(*lists) - set.intersection(*lists)))
        yield f"The runs were made with different package versions: {differing}."


def _too_few(results: StudyResults) -> Iterator[str]:
    if results.compared["algorithm"].nunique() < 2:
        return
    sizes = results.compared.groupby(["algorithm", "instance"], sort=False).size()
    fewest = sizes.groupby("algorithm", sort=False).min()
    if len(few := fewest[fewest < ENOUGH_RUNS]):
        who = "every variant" if len(few) == len(fewest) else listing(list(few.index), 3)
        yield (
            f"Too few runs for a claim, of {who}: as few as {few.min()} on an instance. With under "
            f"{ENOUGH_RUNS}, p-values are rough, and a tie says little."
        )
    if 0 < (count := results.shares["instance"].nunique()) < ENOUGH_INSTANCES:
        yield f"Too few instances for a general claim: {count}, and it takes {ENOUGH_INSTANCES}."


def _unlike(results: StudyResults) -> Iterator[str]:
    def who(runs: pd.DataFrame) -> str:
        return listing(list(runs["algorithm"].unique()), 3)

    runs = results.compared
    archived, last = (runs[runs["scored_on"] == kind] for kind in (ARCHIVE, LAST_POPULATION))
    if len(archived) and len(last):
        yield (
            f"Not like for like. Scored on an archive of all that was evaluated: {who(archived)}. "
            f"Scored on the last population: {who(last)}. Set archive = true to score all alike."
        )
    runs = results.runs
    if len(started := runs[runs["from_hull"].astype(bool)]):
        yield f"Started from the exact convex hull, whose points came for free: {who(started)}."
    if len(bare := runs[~runs["checked"].astype(bool)]):
        yield f"Unchecked, being points from another program with no releases: {who(bare)}."


def _idle(results: StudyResults) -> Iterator[str]:
    runs = results.compared
    is_idle = runs["warning"].astype(str).str.contains("has no effect on the search", na=False)
    by_variant = is_idle.groupby(runs["algorithm"], sort=False)
    who = [f"{label} ({own.sum()} of {len(own)} runs)" for label, own in by_variant if own.any()]
    if who:
        yield f"A part or option had no effect in {listing(who, 3)}. The report's warnings say why."


def _references(results: StudyResults) -> Iterator[str]:
    unproven = {label: s for label, s in results.reference_details.items() if s.kind != EXACT}
    origins = {
        BEST_FOUND: "the best front that all runs found together with any partial or given front",
        GIVEN: "the given front, which no run beat",
    }
    for kind, origin in origins.items():
        if own := {label: s.at_least for label, s in unproven.items() if s.kind == kind}:
            bounds = [bound for bound in own.values() if bound is not None]
            sure = "No bound is known, so the true shares may be far lower"
            if len(bounds) == len(own):
                sure = f"It has at least {at_least(min(bounds))} of the exact hypervolume"
            yield f"No exact front is proven for {listing(own)}: the reference is {origin}. {sure}."
    if bare := [label for label, s in unproven.items() if not s.front.checked]:
        yield f"The reference of {listing(bare)} holds unchecked points."
    if refuted := [label for label, s in unproven.items() if s.refuted]:
        yield (
            f"A run beats what an exact method stored as proven for {listing(refuted)}, so that "
            "proof is set aside. Run the study in a new folder for a new one."
        )
