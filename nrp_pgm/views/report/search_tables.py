"""The tables that say why: measures of the search, factors, the tuning and learned arcs."""

from collections.abc import Iterator

import pandas as pd

from nrp_pgm.study import StudyResults, structure, tuning
from nrp_pgm.study.export import file_names
from nrp_pgm.study.factors import crossings
from nrp_pgm.study.findings import counted
from nrp_pgm.study.indicators import indicator_of
from nrp_pgm.views.report.table import ReportTable

FILES = r"(factors_[0-9]+|measure_.+)\.(csv|tex)"  # those whose names depend on the study

MEANINGS = {
    "distinct": "the share of a run's offspring that it had not evaluated before",
    "over_budget": "the share of its offspring that were over the budget or a capacity",
    "offspring_hit_rate": "the share of its offspring that were optimal",
    "hit_rate": "the chance that a sample of its model is optimal",
    "divergence": "how far its model is from the optimal releases, in nats; 0 is ideal",
    "entropy": "how undecided its model is, in nats",
    "arcs": "the arcs of its model that no interaction gives",
}

_MOST_ARCS = 10  # of a cell, in the table


def factor_tables(results: StudyResults) -> Iterator[ReportTable]:
    alpha = results.analysis.alpha
    for number, crossing in enumerate(crossings(results), 1):
        effects = {factor: crossing.effects(str(factor)) for factor in crossing.importance.index}
        frame = pd.concat(effects, names=["factor", "level"]).reset_index()
        tests = [f"{factor}: {crossing.test(str(factor), alpha)}" for factor in effects]
        over = counted(crossing.instances, "instance")
        note = (
            f"Each level's mean, over the other factors and {over}. Do a factor's levels differ, "
            f"over instances? {'; '.join(tests)}.{_key(results)}"
        )
        yield ReportTable(f"factors_{number}", "Main effects", frame, note, names=2)


def search_table(results: StudyResults) -> ReportTable:
    measures = results.analysis.measures
    frame = results.ranking[["algorithm", results.indicator.column, *measures]]
    note = f"Means over the runs and the instances, at the end of a run.{_key(results)}"
    title = "How each variant searches"
    return ReportTable("measures", title, frame if measures else frame[:0], note, spelled_out=True)


def tuning_table(results: StudyResults) -> ReportTable:
    note = f"Means over the tuning instances: {', '.join(results.analysis.tuning)}."
    return ReportTable("tuning", "The tuning", tuning.standings(results), note, spelled_out=True)


def measure_tables(results: StudyResults) -> Iterator[ReportTable]:
    for name, file in file_names(results.analysis.measures).items():
        rows = results.summary[results.summary["measure"] == name].drop(columns="measure")
        title = f"Measure: {indicator_of(name).words}"
        note = f"At the end of a run: {MEANINGS.get(name, 'a measure of your own')}."
        yield ReportTable(f"measure_{file}", title, rows, note, names=2)


def arc_tables(results: StudyResults) -> Iterator[ReportTable]:
    note = "The number of arcs that were in the last model of so many of a variant's runs."
    frame = structure.agreement(results.arcs)
    yield ReportTable(
        "arcs_agreement", "Learned arcs: how far the runs agree", frame, note, names=2
    )
    note = (
        f"The {_MOST_ARCS} most frequent of each variant, with the share of its runs whose last "
        "model has them. search/arcs.csv has them all."
    )
    frame = results.arcs.groupby(["instance", "algorithm"], sort=False).head(_MOST_ARCS)
    yield ReportTable("arcs", "Learned arcs: the most frequent", frame, note, names=4)


def _key(results: StudyResults) -> str:
    named = [name for name in results.analysis.measures if name in MEANINGS]
    return "".join(f" {name.replace('_', ' ').capitalize()}: {MEANINGS[name]}." for name in named)
