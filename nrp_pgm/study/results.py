"""A study's runs, measured against each instance's reference front."""

from __future__ import annotations

import json
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from nrp_pgm.formats.arrays import expand
from nrp_pgm.formats.files import PathLike, naming
from nrp_pgm.formats.problem_json import from_document
from nrp_pgm.front import Front, indicators
from nrp_pgm.front.dominance import non_dominated
from nrp_pgm.problem import Problem, ProblemError, ProblemWarning
from nrp_pgm.problem.display import html_table
from nrp_pgm.study import comparison
from nrp_pgm.study.store import REFERENCE, open_store, stored_front

EXACT, BEST_FOUND = "exact", "best found"

Key = tuple[str, str, int]  # instance, variant and run

_NAMES = ["instance", "problem", "budget", "algorithm", "run", "seed"]
_MEASURES = ["hypervolume", "coincident", "points", "hypervolume_share", "coincident_share"]
_MEASURES += ["igd_plus", "epsilon", "spacing", "reference"]
_FACTS = ["generations", "evaluations", "nodes", "seconds", "stop", "warning"]


@dataclass(frozen=True, eq=False, repr=False)
class StudyResults:
    """The tables of a study. An instance is a problem under a budget, such as "nrp20@25"."""

    folder: Path
    title: str
    cells: pd.DataFrame  # instance, algorithm, runs planned, whether it is compared, settings
    runs: pd.DataFrame  # a row for each finished run
    failures: pd.DataFrame  # a row for each failed run, with its error
    fronts: Mapping[Key, Front]
    # By instance: the exact front if `proven`, and else the best that all runs found together.
    references: Mapping[str, Front]
    convergence: Mapping[Key, Any]  # rows of evaluations and hypervolume
    fingerprints: Mapping[str, str]
    versions: tuple[str, ...]

    @property
    def missing(self) -> int:
        """Planned runs that have neither finished nor failed."""
        return int(self.cells["runs"].sum()) - len(self.runs) - len(self.failures)

    @cached_property
    def summary(self) -> pd.DataFrame:
        """For each cell and measure: five-number summary, mean, deviation and stability."""
        return comparison.summary(self.runs)

    @cached_property
    def tests(self) -> pd.DataFrame:
        """For each instance and measure: do the variants differ?"""
        return self._per_instance[0]

    @cached_property
    def pairs(self) -> pd.DataFrame:
        """For each instance, measure and pair of variants: adjusted p, and Vargha-Delaney Â."""
        return self._per_instance[1]

    @cached_property
    def shares(self) -> pd.DataFrame:
        """Each variant's mean share of the reference, on the instances where all have runs."""
        return comparison.shares(self.compared)

    @cached_property
    def overall(self) -> pd.DataFrame:
        """The tests over instances, on `shares`: a row for each measure and pair of variants."""
        return comparison.over_instances(self.shares)

    @cached_property
    def compared(self) -> pd.DataFrame:
        """The runs of the variants that take part in the tests."""
        labels = self.cells.loc[self.cells["compared"], "algorithm"]
        return self.runs[self.runs["algorithm"].isin(labels)]

    @cached_property
    def _per_instance(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        return comparison.per_instance(self.compared)

    def __repr__(self) -> str:
        return f"<StudyResults {self.title!r}: {len(self.runs)} runs, {len(self.failures)} failed>"

    def _repr_html_(self) -> str:
        return html_table(repr(self).strip("<>"), self.shares.round(4))


def load_study(folder: PathLike) -> StudyResults:
    """The results in a study's folder, finished or not. It needs no other file."""
    with open_store(Path(folder)) as store:
        titles = store.rows("SELECT title FROM study")
        cells = store.rows("SELECT * FROM cells WHERE position NOT NULL ORDER BY position")
        instances = {row["instance"]: row for row in store.rows("SELECT * FROM instances")}
        exact = store.rows("SELECT * FROM runs WHERE label = ? AND proven", REFERENCE)
        rows = store.rows(
            "SELECT runs.* FROM runs JOIN cells USING (instance, label) "
            "WHERE position NOT NULL AND run <= cells.runs ORDER BY position, run"
        )
    if not cells:
        raise ProblemError(f"{folder}: the study has not started; run nrp-pgm study first")
    finished = {(r["instance"], r["label"], r["run"]): r for r in rows if r["error"] is None}
    with naming(folder), warnings.catch_warnings():
        warnings.simplefilter("ignore", ProblemWarning)
        labels = dict.fromkeys(cell["instance"] for cell in cells)
        problems = {
            label: from_document(json.loads(instances[label]["problem"])) for label in labels
        }
        fronts = {key: stored_front(problems[key[0]], row) for key, row in finished.items()}
        known = {
            r["instance"]: stored_front(problems[r["instance"]], r)
            for r in exact
            if r["instance"] in labels
        }
        convergence = {key: expand(r["convergence"], "<f8", (-1, 2)) for key, r in finished.items()}

    references, table = {}, []
    for label, problem in problems.items():
        own = {key: front for key, front in fronts.items() if key[0] == label}
        references[label] = known.get(label) or _best_of(problem, list(own.values()))
        measure = _Measures(references[label])
        table += [
            [*_names(problem, finished[key]), *measure(front), *(finished[key][f] for f in _FACTS)]
            for key, front in own.items()
        ]
    runs = pd.DataFrame(table, columns=_NAMES + _MEASURES + _FACTS).astype({"nodes": "Int64"})
    runs["budget"] = pd.Series([row[2] for row in table], dtype=object)  # 25 stays 25 beside 25.5
    failed = [
        [*_names(problems[r["instance"]], r), r["error"]] for r in rows if r["error"] is not None
    ]
    return StudyResults(
        folder=Path(folder),
        title=titles[0]["title"],
        cells=pd.DataFrame(
            [
                (c["instance"], c["label"], c["runs"], bool(c["compared"]), c["settings"])
                for c in cells
            ],
            columns=["instance", "algorithm", "runs", "compared", "settings"],
        ),
        runs=runs,
        failures=pd.DataFrame(failed, columns=[*_NAMES, "error"]),
        fronts=fronts,
        references=references,
        convergence=convergence,
        fingerprints={label: instances[label]["fingerprint"] for label in labels},
        versions=tuple(sorted({row["versions"] for row in finished.values()})),
    )


def _names(problem: Problem, row: Any) -> list[Any]:
    return [row["instance"], problem.name, problem.budget, row["label"], row["run"], row["seed"]]


def _best_of(problem: Problem, fronts: list[Front]) -> Front:
    if not fronts:
        return Front.of(problem, np.zeros((1, len(problem.graph)), dtype=np.bool_))
    effort, satisfaction, packed = (
        np.concatenate([getattr(front, name) for front in fronts])
        for name in ("effort", "satisfaction", "packed")
    )
    best, proven = non_dominated(effort, satisfaction), any(front.proven for front in fronts)
    return Front(problem, effort[best], satisfaction[best], packed[best], proven)


class _Measures:
    """IGD+, ε and spacing are normalised, so they can be taken in the graph's own units."""

    def __init__(self, reference: Front) -> None:
        self.reference, self.volume = reference, reference.hypervolume()
        self.points = np.column_stack((reference.effort, reference.satisfaction))

    def __call__(self, front: Front) -> list[Any]:
        volume, found = front.hypervolume(), front.coincident(self.reference)
        points = np.column_stack((front.effort, front.satisfaction))
        return [
            volume,
            found,
            len(front),
            volume / self.volume if self.volume else 1.0,
            found / len(self.reference),
            indicators.igd_plus(points, self.points, normalise=True),
            indicators.epsilon(points, self.points, normalise=True),
            indicators.spacing(points, normalise=True),
            EXACT if self.reference.proven else BEST_FOUND,
        ]
