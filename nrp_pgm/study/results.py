"""A study's runs, measured against each instance's reference front."""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from nrp_pgm.formats.arrays import expand
from nrp_pgm.formats.files import PathLike, naming
from nrp_pgm.front import Front
from nrp_pgm.problem import Problem, ProblemError
from nrp_pgm.problem.display import html_table
from nrp_pgm.study import comparison, fairness, run_table, structure
from nrp_pgm.study.design import Analysis
from nrp_pgm.study.indicators import INDICATORS, Indicator, tested
from nrp_pgm.study.references import Reference
from nrp_pgm.study.store import GIVEN_RUN, REFERENCE, Key, open_store, stored_front, stored_problem
from nrp_pgm.study.tasks import FRONTS


@dataclass(frozen=True, eq=False, repr=False)
class StudyResults:
    """The tables of a study. An instance is a problem under a budget, such as `nrp20@25`.

    `run_study` and `load_study` return them. Start with `ranking`, `runs` and `overall`.

    Attributes:
        runs: A row for each finished run, as in runs.csv. In every table, the column `algorithm`
            has the variant's label.
        failures: A row for each failed run, with its error.
        fronts: By (instance, label, run). Bare points from another program have no `releases`.
        references: By instance: the exact front if `proven`, and else the best that is known.
    """

    folder: Path
    title: str
    cells: pd.DataFrame  # instance, algorithm, runs planned, whether it is compared, settings
    runs: pd.DataFrame
    failures: pd.DataFrame
    fronts: Mapping[Key, Front]
    references: Mapping[str, Front]
    convergence: Mapping[Key, Any]  # rows of evaluations and hypervolume
    fingerprints: Mapping[str, str]
    versions: tuple[str, ...]
    analysis: Analysis = field(default_factory=Analysis)
    # By instance: each of `references` with its kind, its reference point and its bound.
    reference_details: Mapping[str, Reference] = field(default_factory=dict)
    sweeps: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)  # by variant
    # By measure and run: rows of evaluations and value. `runs` has the last value.
    measured: Mapping[str, Mapping[Key, Any]] = field(default_factory=dict)
    # By run, if the indicator is not the hypervolume: rows of evaluations, effort and satisfaction.
    earlier_fronts: Mapping[Key, Any] = field(default_factory=dict)
    measure_failures: Mapping[str, Mapping[Key, str]] = field(default_factory=dict)
    learned_arcs: Mapping[Key, Sequence[Any]] = field(default_factory=dict)  # of the last model
    # A row for each run of a heuristic: the repeats that it pays for, and what it reads for free.
    footing: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=fairness.COLUMNS))

    @property
    def standards(self) -> Mapping[str, Reference]:
        """The earlier name of `reference_details`."""
        return self.reference_details

    @property
    def indicator(self) -> Indicator:
        """What the variants are ranked by."""
        return INDICATORS[self.analysis.indicator]

    @cached_property
    def names(self) -> Mapping[str, str]:
        """By label, what the report calls each variant. In a sweep, that says only what varies."""
        labels = self.cells["algorithm"]
        return {label: self.sweeps.get(label, {}).get("name", label) for label in labels}

    @property
    def missing(self) -> int:
        """Planned runs that have neither finished nor failed."""
        return int(self.cells["runs"].sum()) - len(self.runs) - len(self.failures)

    @cached_property
    def summary(self) -> pd.DataFrame:
        """The five-number summary, mean, deviation and stability, by cell and measure."""
        return comparison.summary(self.runs, self.analysis.measures)

    @cached_property
    def arcs(self) -> pd.DataFrame:
        """For each cell and learned arc, the runs whose last model has it."""
        return structure.arc_frequencies(self.learned_arcs)

    @cached_property
    def tests(self) -> pd.DataFrame:
        """Whether the variants differ, by instance and measure."""
        return self._per_instance[0]

    @cached_property
    def pairs(self) -> pd.DataFrame:
        """The adjusted p and the Vargha-Delaney Â, by instance, measure and pair of variants."""
        return self._per_instance[1]

    @cached_property
    def shares(self) -> pd.DataFrame:
        """Each variant's mean share of the reference, on the instances where all have runs."""
        return comparison.shares(self.compared, self._tested)

    @cached_property
    def overall(self) -> pd.DataFrame:
        """The tests over instances, on `shares`, by measure and pair of variants."""
        return comparison.over_instances(self.shares, self._tested, self.analysis.alpha)

    @cached_property
    def ranking(self) -> pd.DataFrame:
        """The means of `shares` and the mean rank of each variant, the best first."""
        return comparison.ranking(self.shares, self.indicator)

    @property
    def control(self) -> str | None:
        """The variant that the others are set against. By default it is the leader."""
        labels = list(dict.fromkeys([*self.ranking["algorithm"], *self.compared["algorithm"]]))
        if self.analysis.control in labels:
            return self.analysis.control
        return next(iter(labels), None)

    @cached_property
    def compared(self) -> pd.DataFrame:
        """The runs of the variants that take part in the tests."""
        labels = self.cells.loc[self.cells["compared"], "algorithm"]
        is_tuning = self.runs["instance"].isin(self.analysis.tuning)
        return self.runs[self.runs["algorithm"].isin(labels) & ~is_tuning]

    def means_of(self, labels: Sequence[str], runs: pd.DataFrame | None = None) -> pd.DataFrame:
        """By instance and label, the mean indicator and measures, where all of these have runs."""
        runs = self.indicator.measured(self.runs if runs is None else runs)
        cells = runs[runs["algorithm"].isin(labels)].groupby(["instance", "algorithm"], sort=False)
        means = cells[[self.indicator.column, *self.analysis.measures]].mean()
        return means[means.groupby("instance").transform("size") == len(labels)]

    @property
    def _tested(self) -> tuple[str, ...]:
        return tested(self.analysis.indicator) + tuple(self.analysis.measures)

    @cached_property
    def _per_instance(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        return comparison.per_instance(self.compared, self._tested, self.analysis.alpha)

    def __repr__(self) -> str:
        return f"<StudyResults {self.title!r}: {len(self.runs)} runs, {len(self.failures)} failed>"

    def _repr_html_(self) -> str:
        return html_table(repr(self).strip("<>"), self.shares.round(4))


def load_study(folder: PathLike) -> StudyResults:
    """The results in a study's folder, finished or not. It runs no code from there.

    It needs no other file, but for any public data sets that the folder does not hold.

    Args:
        folder: The `out` of `run_study`.

    Returns:
        Its runs, fronts and tests, as DataFrames and mappings.

    Example:
        >>> study = {"runs": 2, "problems": [{"source": "example"}], "algorithms": [{}]}
        >>> _ = nrp.run_study(study, "loaded", jobs=1)
        >>> load_study("loaded").runs[["instance", "algorithm", "run"]].to_numpy().tolist()
        [['example', 'eda', 1], ['example', 'eda', 2]]
    """
    with open_store(Path(folder)) as store:
        study = store.rows("SELECT * FROM study")
        cells = store.rows("SELECT * FROM cells WHERE position NOT NULL ORDER BY position")
        instances = {row["instance"]: row for row in store.rows("SELECT * FROM instances")}
        known = store.rows("SELECT * FROM runs WHERE label = ? ORDER BY run", REFERENCE)
        rows = store.rows(
            "SELECT runs.* FROM runs JOIN cells USING (instance, label) "
            "WHERE position NOT NULL AND run <= cells.runs ORDER BY position, run"
        )
        taken = store.rows("SELECT * FROM measures")
    if not cells:
        raise ProblemError(f"{folder}: the study has not started; run nrp-pgm study first")
    by_instance: dict[str, dict[Key, Any]] = defaultdict(dict)
    for row in known + rows:
        if row["error"] is None:
            by_instance[row["instance"]][_key(row)] = row

    problems, references, fronts, convergence, table = {}, {}, {}, {}, []
    with naming(folder):
        for label in dict.fromkeys(cell["instance"] for cell in cells):
            problem = problems[label] = stored_problem(instances[label])
            own = by_instance[label]
            found = {key: stored_front(problem, row) for key, row in own.items()}
            given = found.pop((label, REFERENCE, GIVEN_RUN), None)
            bounds = [json.loads(row["bound"]) for row in own.values() if row["bound"]]
            corner = _corner(problem, instances[label]["reference_point"])
            references[label] = Reference.of(problem, [*found.values()], given, bounds, corner)
            for key in (key for key in own if key[1] != REFERENCE):
                fronts[key] = found[key]
                curve = own[key]["convergence"]
                convergence[key] = expand(curve, "<f8", (-1, 2)) if curve else np.zeros((0, 2))
                table.append(run_table.run_row(own[key], fronts[key], references[label]))

        analysis = _analysis(study[0]["analysis"])
        measured, earlier_fronts, measure_failures = _measures(taken, fronts, analysis)

    done = [row for row in rows if row["error"] is None]
    settings = {cell["label"]: json.loads(cell["settings"]) for cell in cells}
    footing = [
        fairness.footing(settings[row["label"]], used, row, problems[row["instance"]].graph)
        for row in done
        if "archive" in (used := json.loads(row["used"]))  # as every heuristic's settings have
    ]
    sweeps = {cell["label"]: json.loads(cell["sweep"]) for cell in cells}
    planned = pd.DataFrame(map(dict, cells))[["instance", "label", "runs", "compared", "settings"]]
    failures = [
        [*run_table.names(problems[row["instance"]], row), row["error"]]
        for row in rows
        if row["error"] is not None
    ]
    return StudyResults(
        folder=Path(folder),
        title=study[0]["title"],
        cells=planned.rename(columns={"label": "algorithm"}).astype({"compared": bool}),
        runs=run_table.run_table(table, sweeps, measured),
        failures=pd.DataFrame(failures, columns=[*run_table.NAMES, "error"]),
        fronts=fronts,
        references={label: reference.front for label, reference in references.items()},
        convergence=convergence,
        fingerprints={label: instances[label]["fingerprint"] for label in references},
        versions=tuple(sorted({r["versions"] for r in rows if r["points"] and r["versions"]})),
        analysis=analysis,
        reference_details=references,
        sweeps=sweeps,
        measured=measured,
        earlier_fronts=earlier_fronts,
        measure_failures=measure_failures,
        learned_arcs={_key(row): json.loads(row["arcs"]) for row in done if row["arcs"]},
        footing=pd.DataFrame(footing, columns=fairness.COLUMNS),
    )


def _key(row: Any) -> Key:
    return row["instance"], row["label"], row["run"]


def _analysis(stored: str) -> Analysis:
    values = json.loads(stored)
    lists = {key: tuple(value) for key, value in values.items() if isinstance(value, list)}
    return Analysis(**values | lists)


def _measures(rows: list[Any], runs: Mapping[Key, Any], analysis: Analysis) -> tuple[Any, ...]:
    """The curves of the study's measures, the earlier fronts, and the errors."""
    curves: dict[str, dict[Key, Any]] = {name: {} for name in analysis.measures}
    fronts, errors = {}, defaultdict[str, dict[Key, str]](dict)
    for row in rows:
        key, name = _key(row), row["measure"]
        if key not in runs:
            continue
        if name in curves and row["error"]:
            errors[name][key] = row["error"]
        elif name in curves:
            curves[name][key] = expand(row["curve"], "<f8", (-1, 2))
        elif name == FRONTS and row["curve"] and analysis.indicator != "hypervolume":
            fronts[key] = expand(row["curve"], "<i8", (3, -1)).T
    return curves, fronts, dict(errors)


def _corner(problem: Problem, stored: str | None) -> tuple[Fraction, Fraction]:
    effort, satisfaction = json.loads(stored) if stored else (problem.limit, 0)
    return Fraction(effort), Fraction(satisfaction)
