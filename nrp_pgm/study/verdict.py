"""A study's findings, and what a reader must know before quoting them."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator

import pandas as pd

from nrp_pgm.eda.measures import NEED_THE_FRONT
from nrp_pgm.problem.errors import listing
from nrp_pgm.study import fairness
from nrp_pgm.study.digits import at_least
from nrp_pgm.study.findings import counted, findings
from nrp_pgm.study.references import BEST_FOUND, EXACT, GIVEN
from nrp_pgm.study.results import StudyResults
from nrp_pgm.study.run_table import ARCHIVE, LAST_POPULATION

ENOUGH_RUNS = 10  # the tests of runs take their p-values from large-sample approximations


def verdict(results: StudyResults) -> list[str]:
    """The first sentence is the headline."""
    return findings(results) + cautions(results)


def cautions(results: StudyResults) -> list[str]:
    kinds = (
        _unfinished,
        _unmeasured,
        _without_measures,
        _too_few,
        _unlike,
        _picked,
        _idle,
        _references,
    )
    return [sentence for kind in kinds for sentence in kind(results)]


def _who(results: StudyResults, labels: Iterable[str]) -> str:
    return listing([results.names[label] for label in labels], 3)


def _unfinished(results: StudyResults) -> Iterator[str]:
    if failed := len(results.failures):
        yield f"{counted(failed, 'run')} failed. Every result is of the others."
    planned = results.cells.loc[results.cells["compared"], "algorithm"].unique()
    finished = set(results.runs["algorithm"])
    if absent := [label for label in planned if label not in finished]:
        yield f"Left out of the comparison, with no finished run: {_who(results, absent)}."
    if results.missing:
        yield f"The study is not finished: {results.missing:,} runs are still to do."
    if len(results.versions) > 1:
        lists = [set(versions.split(", ")) for versions in results.versions]
        differing = ", ".join(sorted(set.union(*lists) - set.intersection(*lists)))
        yield f"The runs were made with different package versions: {differing}."


def _unmeasured(results: StudyResults) -> Iterator[str]:
    started = {label: results.reference_details[label] for label in results.runs["instance"]}
    if empty := [label for label, reference in started.items() if not reference.hypervolume]:
        yield (
            f"No known release beats the reference point on {listing(empty)}. With no hypervolume "
            "to take a share of, that is left out of the comparison by hypervolume."
        )
    if single := [label for label, reference in started.items() if not reference.has_range]:
        yield (
            f"The reference front is a single point on {listing(single)}. With no range to "
            "normalise by, that is left out of the comparison by IGD+ and ε."
        )


def _without_measures(results: StudyResults) -> Iterator[str]:
    by_cause = defaultdict(list)
    for name, errors in results.measure_failures.items():
        by_cause[len(errors), next(iter(errors.values()))].append(name)
    for (count, cause), names in by_cause.items():
        yield f"No {listing(names, 9)} for {counted(count, 'run')}. The first cause: {cause}"
    lacking, due = defaultdict(list), Counter(results.footing["instance"])
    for name in results.analysis.measures:
        tried = (*results.measured[name], *results.measure_failures.get(name, ()))
        if left := due - Counter(instance for instance, _, _ in tried):
            lacking[left.total(), listing(left), name in NEED_THE_FRONT].append(name)
    for (count, where, needs_front), names in lacking.items():
        cause = "The study was stopped before it had replayed them"
        if needs_front:
            cause = (
                "That takes a proven front, for the model also a count of all the optimal "
                "releases, and a study that has run to its end"
            )
        yield f"No {listing(names, 9)} for {counted(count, 'run')} on {where}. {cause}."


def _too_few(results: StudyResults) -> Iterator[str]:
    if results.compared["algorithm"].nunique() < 2:
        return
    sizes = results.compared.groupby(["algorithm", "instance"], sort=False).size()
    fewest = sizes.groupby("algorithm", sort=False).min()
    if len(few := fewest[fewest < ENOUGH_RUNS]):
        who = "every variant" if len(few) == len(fewest) else _who(results, few.index)
        yield (
            f"Too few runs for a claim, of {who}: as few as {few.min()} on an instance. With under "
            f"{ENOUGH_RUNS}, p-values are rough, and even a large difference may be impossible "
            "to show."
        )
    # With fewer, winning on every one happens by chance more often than alpha.
    enough = math.floor(math.log2(2 / results.analysis.alpha)) + 1
    if 0 < (count := results.shares["instance"].nunique()) < enough:
        yield f"Too few instances for a general claim: {count}, and it takes {enough}."


def _unlike(results: StudyResults) -> Iterator[str]:
    def who(runs: pd.DataFrame) -> str:
        return _who(results, runs["algorithm"].unique())

    runs = results.compared
    archived, last = (runs[runs["scored_on"] == kind] for kind in (ARCHIVE, LAST_POPULATION))
    if len(archived) and len(last):
        yield (
            f"Not like for like. Scored on an archive of all that was evaluated: {who(archived)}. "
            f"Scored on the last population: {who(last)}. To score all alike, put archive = true "
            "at the top of the study file, in place of any other archive, and use a new folder."
        )
    cells = pd.MultiIndex.from_frame(results.indicator.measured(runs)[["instance", "algorithm"]])
    footing = results.footing[results.footing.set_index(cells.names).index.isin(cells)]
    yield from fairness.unlike_repeats(footing, results.names)
    yield from fairness.unlike_reading(footing, results.names)
    runs = results.runs
    if len(started := runs[runs["from_hull"].astype(bool)]):
        yield f"Started from the exact convex hull, whose points came for free: {who(started)}."
    if len(bare := runs[~runs["checked"].astype(bool)]):
        yield f"Unchecked, being points from another program with no releases: {who(bare)}."


def _picked(results: StudyResults) -> Iterator[str]:
    leader = next(iter(results.ranking["algorithm"]), "")
    sweep = results.sweeps.get(leader, {})
    swept = [
        label
        for label in results.ranking["algorithm"]
        if (own := results.sweeps.get(label, {})).get("series")
        and own.get("table") == sweep.get("table")
    ]
    if leader in swept and len(swept) > 1 and not _was_tuned(results, leader):
        yield (
            f"{results.names[leader]} is the best of {len(swept)} settings, picked on the same "
            'instances that judge it, so its lead may be flattered. With role = "tune" on some '
            "problems, a sweep is decided there and judged on the others."
        )


def _was_tuned(results: StudyResults, label: str) -> bool:
    cells = results.cells[results.cells["algorithm"] == label]
    return cells["instance"].isin(results.analysis.tuning).any()


def _idle(results: StudyResults) -> Iterator[str]:
    runs = results.compared
    is_idle = runs["warning"].astype(str).str.contains("has no effect on the search", na=False)
    by_variant = is_idle.groupby(runs["algorithm"], sort=False)
    who = [
        f"{results.names[label]} ({own.sum()} of {len(own)} runs)"
        for label, own in by_variant
        if own.any()
    ]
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
