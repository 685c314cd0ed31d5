"""What a study keeps. Each run is committed as it finishes."""

import json
import sqlite3
import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from nrp_pgm.datasets import load
from nrp_pgm.datasets.public import catalogue
from nrp_pgm.formats.arrays import expand
from nrp_pgm.formats.files import naming
from nrp_pgm.formats.problem_json import from_document, to_document
from nrp_pgm.formats.run_history import check_capacities
from nrp_pgm.front import Front
from nrp_pgm.problem import Problem, ProblemError, ProblemWarning
from nrp_pgm.problem.errors import refuse, unknown
from nrp_pgm.study.database import Log, connected, transaction
from nrp_pgm.study.design import Cell, Design, Instance, fingerprint_of
from nrp_pgm.study.own_parts import BUILT_IN, unrecorded
from nrp_pgm.study.references import check_possible
from nrp_pgm.study.stable_repr import without_addresses
from nrp_pgm.study.tasks import Outcome, Task, front_columns

# The label of the attempts at an instance's exact front, which are numbered from 0, and the
# number under that label of the reference front that the study file names.
REFERENCE, GIVEN_RUN = "", -1

Key = tuple[str, str, int]  # instance, variant and run

_ONE_RUN = "WHERE instance = ? AND label = ? AND run = ?"


@contextmanager
def open_store(folder: Path, writing: bool = False, log: Log = lambda _: None) -> Iterator["Store"]:
    with connected(folder, writing, log) as connection:
        yield Store(connection, log)


def stored_problem(row: sqlite3.Row) -> Problem:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ProblemWarning)  # given when the study file was read
        document = json.loads(row["problem"])
        if "data set" not in document:
            return from_document(document)
        name = document["data set"]
        if name not in catalogue():  # so a folder cannot make us read any other file
            raise unknown("data set", name, catalogue())
        with naming("the folder holds no public data, so it must load its data sets"):
            problem = load(name, **document["reading"]).with_name(document["name"])
        if document["budget"] is not None:
            problem = problem.with_budget(document["budget"])
    if fingerprint_of(problem) != row["fingerprint"]:
        raise ProblemError(f"{name} no longer loads as it did when this folder's runs were made")
    return problem


def stored_front(problem: Problem, row: sqlite3.Row) -> Front:
    effort, satisfaction = expand(row["points"], "<i8", (2, -1))
    if row["releases"] is None:
        return Front.of_points(problem, effort, satisfaction)
    packed = expand(row["releases"], "u1", (len(effort), (len(problem.graph) + 7) // 8))
    check_capacities(problem, packed)
    return Front(problem, effort, satisfaction, packed, bool(row["proven"]))


def _as_json(value: Any) -> Any:
    """What else a study from Python may give to `load`."""
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    return list(value) if isinstance(value, Collection) else float(value)


def _is_respelt(old: str, new: str) -> bool:
    """Whether a partial was only recorded by its `repr`, with the same parameters after it.

    Its own function and arguments are in the fingerprint of its code.
    """
    return old.startswith("functools.partial(") and _after_call(old) == _after_call(new)


def _after_call(text: str) -> str:
    """What follows the first pair of brackets, or all of the text if they never close."""
    depth = 0
    for at, character in enumerate(text):
        depth += {"(": 1, ")": -1}.get(character, 0)
        if character == ")" and depth == 0:
            return text[at + 1 :]
    return text


class Store:
    def __init__(self, connection: sqlite3.Connection, log: Log) -> None:
        self._db, self._log = connection, log

    def rows(self, query: str, *values: Any) -> list[sqlite3.Row]:
        return self._db.execute(query, values).fetchall()

    def adopt(self, design: Design) -> None:
        """Make this the study's design, unless old runs would mix with new data or settings."""
        faults = [fault for instance in design.instances for fault in self._data_changed(instance)]
        faults += [fault for cell in design.cells for fault in self._settings_changed(cell)]
        refuse(list(dict.fromkeys(faults)))
        with transaction(self._db, self._log):
            self.rows("DELETE FROM study")
            self._put("study", title=design.title, analysis=json.dumps(asdict(design.analysis)))
            held = self.held_data()  # which is never taken away
            for instance in design.instances:
                recipe = None if instance.label in held else instance.recipe
                self._put(
                    "instances",
                    instance=instance.label,
                    fingerprint=instance.fingerprint,
                    problem=json.dumps(recipe or to_document(instance.problem), default=_as_json),
                    reference_point=json.dumps(list(map(str, instance.corner))),
                )
            self.rows("UPDATE cells SET position = NULL")
            for position, cell in enumerate(design.cells):
                self._put(
                    "cells",
                    instance=cell.instance.label,
                    label=cell.label,
                    settings=json.dumps(cell.settings),
                    runs=cell.runs,
                    compared=cell.compared,
                    position=None if cell.waits else position,
                    sweep=json.dumps(cell.sweep),
                )
            # Failed runs are tried again, and those of other programs, with no seed, read again.
            self.rows("DELETE FROM runs WHERE error NOT NULL OR seed IS NULL")
            self.rows("DELETE FROM measures WHERE error NOT NULL")
            for measure in design.measures:
                query = "DELETE FROM measures WHERE measure = ? AND code != ?"
                self.rows(query, measure.name, measure.code)

    def enter(self, design: Design, winners: Collection[str]) -> list[Cell]:
        """Add the cells of the variants that won their tuning to the results, and return them."""
        won = {at: c for at, c in enumerate(design.cells) if c.waits and c.label in winners}
        with transaction(self._db, self._log):
            for position, cell in won.items():
                query = "UPDATE cells SET position = ? WHERE instance = ? AND label = ?"
                self.rows(query, position, cell.instance.label, cell.label)
        return list(won.values())

    def admit(self, design: Design, label: str) -> None:
        """Keep other programs' fronts of an instance, if all that is proven of it allows them."""
        cells = [cell for cell in design.cells if cell.instance.label == label]
        instance = cells[0].instance
        runs = {(c.label, number): run for c in cells for number, run in enumerate(c.outside, 1)}
        runs |= {(REFERENCE, GIVEN_RUN): instance.given} if instance.given else {}
        if not runs:
            return
        with transaction(self._db, self._log):
            self.rows("DELETE FROM runs WHERE instance = ? AND seed IS NULL", label)
        query = "SELECT * FROM runs WHERE instance = ? AND (proven OR bound NOT NULL)"
        for row in self.rows(query, label):
            known = stored_front(instance.problem, row)
            bound = known.hypervolume() if known.proven else json.loads(row["bound"])
            for run in runs.values():
                if not run.front.checked:  # a checked release is its own proof
                    with naming(f"{run.place}, on {label}"):
                        check_possible(run.front, known, bound)
        with transaction(self._db, self._log):
            for (variant, number), run in runs.items():
                columns = front_columns(run.front) | {"warning": run.warning}
                self._put("runs", instance=label, label=variant, run=number, **columns)

    def finished(self) -> dict[Key, sqlite3.Row]:
        query = "SELECT instance, label, run, stop, evaluations, nodes, error FROM runs"
        return {(row["instance"], row["label"], row["run"]): row for row in self.rows(query)}

    def measured(self) -> set[tuple[str, str, int, str]]:
        return set(map(tuple, self.rows("SELECT instance, label, run, measure FROM measures")))

    def exact_front(self, instance: Instance) -> Front | None:
        query = "SELECT * FROM runs WHERE instance = ? AND proven LIMIT 1"
        rows = self.rows(query, instance.label)
        return stored_front(instance.problem, rows[0]) if rows else None

    def held_data(self) -> set[str]:
        """The instances whose problems the store holds in full."""
        query = """SELECT instance FROM instances WHERE problem NOT LIKE '{"data set"%'"""
        return {instance for (instance,) in self.rows(query)}

    def next_attempt(self, instance: str, seconds: float) -> int | None:
        """None if the exact front is known, or an attempt with this much time gave a bound."""
        query = "SELECT run, proven, used FROM runs WHERE instance = ? AND label = ? AND run >= 0"
        attempts = self.rows(query, instance, REFERENCE)
        allowed = [json.loads(row["used"]).get("time_limit", 0) for row in attempts]
        if any(row["proven"] for row in attempts) or max(allowed, default=0) >= seconds:
            return None
        return max((row["run"] + 1 for row in attempts), default=0)

    def keep(self, task: Task, outcome: Outcome) -> None:
        """Of a replay, only its measures and arcs are kept, and only if it was the same run."""
        names = {"instance": task.instance, "label": task.label, "run": task.run}
        columns = dict(outcome)
        measures = columns.pop("measures", {})
        with transaction(self._db, self._log):
            if not task.is_replay:
                self._put("runs", **names, seed=task.seed, **columns)
            elif fault := self._unlike_the_stored(task, outcome):
                measures = {measure.name: {"error": fault} for measure in task.measures}
            else:
                self.rows(f"UPDATE runs SET arcs = ? {_ONE_RUN}", outcome["arcs"], *names.values())
            for measure in task.measures if measures else ():
                own = {"measure": measure.name, "code": measure.code}
                self._put("measures", **names, **own, **measures[measure.name])

    def _unlike_the_stored(self, task: Task, replayed: Outcome) -> str | None:
        if "error" in replayed:
            return f"the replay failed: {replayed['error']}"
        [row] = self.rows(f"SELECT * FROM runs {_ONE_RUN}", task.instance, task.label, task.run)
        old, new = (expand(run["points"], "<i8", (2, -1)) for run in (row, replayed))
        if np.array_equal(old, new) and row["evaluations"] == replayed["evaluations"]:
            return None
        return f"the replay gave another run. The stored one was made with {row['versions']}"

    def _put(self, table: str, **row: Any) -> None:
        marks = ", ".join("?" * len(row))
        self.rows(f"REPLACE INTO {table} ({', '.join(row)}) VALUES ({marks})", *row.values())

    def _data_changed(self, instance: Instance) -> Iterator[str]:
        if self.rows(
            "SELECT 1 FROM instances JOIN runs USING (instance) "
            "WHERE instance = ? AND fingerprint != ? AND error IS NULL AND seed NOT NULL LIMIT 1",
            instance.label,
            instance.fingerprint,
        ):
            yield (
                f"the data of {instance.problem.name!r} has changed since this folder's runs were "
                "made. Use a new folder, or give the problem a new name"
            )

    def _settings_changed(self, cell: Cell) -> Iterator[str]:
        for (stored,) in self.rows(
            "SELECT settings FROM cells JOIN runs USING (instance, label) "
            "WHERE instance = ? AND label = ? AND error IS NULL AND seed NOT NULL LIMIT 1",
            cell.instance.label,
            cell.label,
        ):
            old = json.loads(without_addresses(stored))  # earlier releases left some in
            new = json.loads(without_addresses(json.dumps(cell.settings)))
            for key in new.keys() & old.keys():
                if f"{key} code" in new and _is_respelt(str(old[key]), str(new[key])):
                    old[key] = new[key]
            unchecked = unrecorded(new, old)
            changes = [
                f"{key} was {old.get(key, 'the default')}, and is now {new.get(key, 'the default')}"
                for key in sorted({*old, *new} - unchecked.keys())
                if new.get(key) not in (old.get(key), BUILT_IN)
            ]
            if changes:
                yield (
                    f"the settings of {cell.label!r} have changed since this folder's runs were "
                    f"made ({'; '.join(changes)}). Use a new folder, or a new label for the variant"
                )
            elif unchecked:
                warnings.warn(
                    f"{cell.label!r} uses code that has no source file, or that its module "
                    "imports, and this folder has too little on record to tell whether that has "
                    "changed since its runs were made. If it may have, use a new folder. From now "
                    "on it is checked",
                    ProblemWarning,
                    stacklevel=1,
                )
