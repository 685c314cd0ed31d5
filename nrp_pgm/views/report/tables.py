"""Which tables a study's report has."""

import json
from collections.abc import Iterator, Sequence
from functools import partial

import pandas as pd

from nrp_pgm.problem.numbers import plain
from nrp_pgm.study import StudyResults
from nrp_pgm.study.comparison import SUMMARISED
from nrp_pgm.study.digits import p_words
from nrp_pgm.study.references import EXACT
from nrp_pgm.views.report.comparison import comparison_frame, comparison_grid, comparison_note
from nrp_pgm.views.report.grid import Keys
from nrp_pgm.views.report.table import ReportTable, number

_NEARLY_ALL = 0.99  # from this share on, what is missed is easier to compare
_RANKING = "Means over the instances on which every variant ran. Shares are of the reference front."
_PAIRED = (
    " Where the variants share their seeds, the tests are paired: Wilcoxon's signed rank test, or "
    "Friedman's with Conover's post hoc test."
)
_SIDES = (
    " Among the measures, less is better for over_budget and divergence. For all the others, "
    "better only means more."
)
_TITLES = {
    "hypervolume": "Hypervolume",
    "coincident": "Points on the reference front",
    "points": "Size of the front",
    "igd_plus": "IGD+, normalised (lower is better)",
    "epsilon": "Additive ε, normalised (lower is better)",
    "spacing": "Spacing, normalised (lower is more even)",
    "generations": "Generations",
    "evaluations": "Evaluations",
    "nodes": "Nodes of the search tree",
    "seconds": "Seconds",
}


def main_table(results: StudyResults, order: Keys | Sequence[str]) -> ReportTable:
    """Instances by variants, with these in some order."""
    frame = comparison_frame(results)
    note = comparison_note(results, frame, is_missed=False)
    drawn = partial(comparison_grid, results, frame, list(order), False)
    return ReportTable("comparison", "Instances by variants", frame, note, drawn=drawn)


def missed_tables(results: StudyResults, order: Keys | Sequence[str]) -> Iterator[ReportTable]:
    """The main table and the ranking as what is missed. They are empty if no share is near 100%."""
    frame, ranking = comparison_frame(results), results.ranking
    is_near = frame["median"].between(_NEARLY_ALL, 1, inclusive="left").any()
    if not (is_near and results.indicator.is_share):
        frame, ranking = frame[:0], ranking[:0]
    frame = frame.assign(median=(1 - frame["median"]).round(12))
    note = comparison_note(results, frame, is_missed=True)
    drawn = partial(comparison_grid, results, frame, list(order), True)
    title = "What is missed, instances by variants"
    yield ReportTable("comparison_missed", title, frame, note, drawn=drawn)

    missed = ranking[["algorithm"]].assign(
        hypervolume_missed=(1 - ranking["hypervolume_share"]).round(12),
        coincident_missed=(1 - ranking["coincident_share"]).round(12),
        rank=ranking["rank"],
    )
    title = "Ranking, by what is missed"
    yield ReportTable("ranking_missed", title, missed, _RANKING, spelled_out=True)


def summary_tables(results: StudyResults) -> Iterator[ReportTable]:
    yield ReportTable("ranking", "Ranking", results.ranking, _RANKING, spelled_out=True)
    measures = [c for c in results.shares.columns if c not in ("instance", "algorithm")]
    if (results.runs["reference"] != EXACT).any():
        measures = list(dict.fromkeys([*measures, "hypervolume_share_at_least"]))
    cells = results.runs.groupby(["instance", "algorithm", "reference"], sort=False)
    yield ReportTable(
        "shares", "Mean share by instance", cells[measures].mean().reset_index(), names=2
    )
    for measure in SUMMARISED:
        rows = results.summary[results.summary["measure"] == measure].drop(columns="measure")
        note = "cv is the coefficient of variation. A variant is stable at 5% or less."
        yield ReportTable(measure, _TITLES[measure], rows, note, names=2)


def test_tables(results: StudyResults) -> Iterator[ReportTable]:
    alpha = results.analysis.alpha
    table = partial(ReportTable, alpha=alpha)
    is_paired = results.tests["test"].str.contains("signed rank|Friedman").any()
    paired = _PAIRED if is_paired else ""
    sides = _SIDES if results.analysis.measures else ""
    omnibus = [
        f" {row.measure}: {row.test} on {row.instances} instances, "
        + (row.note or f"statistic {number(row.statistic)}, {p_words(row.p, alpha)}")
        + "."
        for row in results.overall.drop_duplicates("measure").itertuples()
    ]
    yield table(
        "tests_overall",
        "Over instances",
        results.overall,
        "On each variant's mean share, or normalised distance, on each instance. With three or "
        "more, pairs get the Friedman post hoc test with Finner's adjustment."
        + sides
        + "".join(omnibus),
        names=3,
        hidden=("test", "instances", "statistic", "p", "note"),
    )
    yield table(
        "tests",
        "The runs on each instance",
        results.tests,
        "With two variants, p has Holm's adjustment over the instances. Independent runs get "
        "unpaired tests, whose p is asymptotic." + paired,
        names=2,
        hidden=() if results.tests["note"].any() else ("note",),
    )
    yield table(
        "tests_pairs",
        "Pairs on each instance",
        results.pairs,
        "With three or more variants, p is Conover-Iman's, adjusted in a single step. Â is Vargha "
        "and Delaney's chance that a run of the first beats a run of the second." + paired + sides,
        names=4,
    )


def record_tables(results: StudyResults) -> Iterator[ReportTable]:
    references = pd.DataFrame(
        {
            "instance": label,
            "reference": reference.kind,
            "points": len(reference.front),
            "hypervolume": reference.hypervolume,
            "fingerprint": results.fingerprints[label][:16],
            "hypervolume_bound": reference.bound,
            "reference_point": ", ".join(str(plain(amount)) for amount in reference.corner),
        }
        for label, reference in results.reference_details.items()
    )
    note = "The exact front's hypervolume is no larger than the bound."
    yield ReportTable("references", "Reference fronts", references, note, hidden=("fingerprint",))

    capacities = pd.DataFrame(
        {
            "instance": label,
            "resource": name,
            "total_use": total,
            "capacity": front.problem.capacities[name],
        }
        for label, front in results.references.items()
        for name, total in front.problem.usage().items()
        if name in front.problem.capacities
    )
    note = "No release may use more of a resource than its capacity."
    yield ReportTable("capacities", "Capacities", capacities, note, names=2)

    marks = results.runs.groupby("algorithm", sort=False)[["scored_on", "from_hull", "checked"]]
    scored = marks.first().reset_index()
    footing = results.footing.groupby("algorithm").agg(
        {"pays_for_repeats": "first", "repeated_share": "mean", "reads_for_free": "first"}
    )
    scored = scored.join(footing.astype({"repeated_share": "float64"}), on="algorithm")
    note = "What a sampler or an algorithm of your own reads is not known."
    yield ReportTable("variants", "How each variant is scored", scored, note, spelled_out=True)
    renamed = [(label, name) for label, name in results.names.items() if name != label]
    labels = pd.DataFrame(renamed, columns=["label", "name"])[["name", "label"]]
    note = "The report calls a variant by its name. The CSV files and the seeds use its label."
    yield ReportTable("names", "Names and labels", labels, note)
    failures = results.failures.drop(columns=["problem", "budget"])
    yield ReportTable("failures", "Failed runs", failures, names=3)
    warned = results.runs.groupby(["instance", "algorithm", "warning"]).size()
    yield ReportTable("warnings", "Warnings", warned.reset_index(name="runs"), names=2)
    settings = [
        ", ".join(f"{k}={v}" for k, v in json.loads(s).items()) for s in results.cells["settings"]
    ]
    cells = results.cells.drop(columns="compared").assign(settings=settings)
    yield ReportTable("settings", "Settings", cells, "All others are the defaults.", names=2)
