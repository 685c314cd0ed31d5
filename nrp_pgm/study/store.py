"""The SQLite file in a study's folder. Each run is committed as it finishes."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from nrp_pgm.formats.arrays import expand
from nrp_pgm.formats.files import naming
from nrp_pgm.formats.json_text import check_version
from nrp_pgm.formats.problem_json import to_document
from nrp_pgm.front import Front
from nrp_pgm.problem import Problem, ProblemError
from nrp_pgm.problem.errors import refuse
from nrp_pgm.study.plan import Cell, Instance, Plan
from nrp_pgm.study.tasks import Outcome, Task

FORMAT = 1
FILE = "study.sqlite"
REFERENCE = ""  # the label under which the attempt at an instance's exact front is kept

_APPLICATION = 0x4E525031  # "NRP1"
_SCHEMA = f"""
BEGIN;
CREATE TABLE study (title TEXT NOT NULL);
CREATE TABLE instances (
    instance TEXT PRIMARY KEY, fingerprint TEXT NOT NULL, problem TEXT NOT NULL);
-- `position` is null for a cell that the study file no longer has. Its runs stay.
CREATE TABLE cells (
    instance TEXT, label TEXT, settings TEXT NOT NULL, runs INTEGER NOT NULL,
    compared INTEGER NOT NULL, position INTEGER, PRIMARY KEY (instance, label));
CREATE TABLE runs (
    instance TEXT, label TEXT, run INTEGER, seed INTEGER, error TEXT, warning TEXT, proven INTEGER,
    generations INTEGER, evaluations INTEGER, nodes INTEGER, seconds REAL, stop TEXT, versions TEXT,
    points BLOB, releases BLOB, convergence BLOB, PRIMARY KEY (instance, label, run));
PRAGMA application_id = {_APPLICATION};
PRAGMA user_version = {FORMAT};
COMMIT;
"""


@contextmanager
def open_store(folder: Path, writing: bool = False) -> Iterator["Store"]:
    """Only one process at a time may write."""
    path = folder / FILE
    if not writing and not path.is_file():
        raise ProblemError(f"{folder}: this is no study folder: it has no {FILE}")
    try:
        with _lock(folder, writing), closing(sqlite3.connect(path, timeout=60)) as connection:
            connection.row_factory = sqlite3.Row
            if writing and not connection.execute("SELECT * FROM sqlite_master").fetchone():
                connection.executescript(_SCHEMA)
            with naming(path):
                if connection.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION:
                    raise ProblemError("this database is not the store of a study")
                check_version(connection.execute("PRAGMA user_version").fetchone()[0], FORMAT)
            yield Store(connection)
    except sqlite3.Error as error:
        raise ProblemError(f"{path}: the study's store cannot be used: {error}") from None


@contextmanager
def _lock(folder: Path, writing: bool) -> Iterator[None]:
    """The system drops the lock with the process, so a killed study leaves none behind."""
    if not writing:
        yield
        return
    from filelock import FileLock, Timeout

    try:
        folder.mkdir(parents=True, exist_ok=True)
        held = FileLock(folder / ".lock").acquire(timeout=0)
    except Timeout:
        raise ProblemError(
            f"{folder}: another study is already running in this folder. Wait, or use another"
        ) from None
    except OSError as error:
        raise ProblemError(f"{folder}: cannot be the study's folder: {error.strerror}") from None
    with held:
        yield


def stored_front(problem: Problem, row: Any) -> Front:
    effort, satisfaction = expand(row["points"], "<i8", (2, -1))
    packed = expand(row["releases"], "u1", (len(effort), (len(problem.graph) + 7) // 8))
    return Front(problem, effort, satisfaction, packed, bool(row["proven"]))


class Store:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._db = connection

    def rows(self, query: str, *values: Any) -> list[sqlite3.Row]:
        return self._db.execute(query, values).fetchall()

    def adopt(self, plan: Plan) -> None:
        """Make this the study's plan, unless that would mix old runs with new data or settings."""
        faults = [fault for instance in plan.instances for fault in self._data_changed(instance)]
        faults += [fault for cell in plan.cells for fault in self._settings_changed(cell)]
        refuse(list(dict.fromkeys(faults)))
        with self._db:
            self._db.execute("DELETE FROM study")
            self._db.execute("INSERT INTO study VALUES (?)", (plan.title,))
            self._db.executemany(
                "REPLACE INTO instances VALUES (?, ?, ?)",
                [
                    (i.label, i.fingerprint, json.dumps(to_document(i.problem)))
                    for i in plan.instances
                ],
            )
            self._db.execute("UPDATE cells SET position = NULL")
            self._db.executemany(
                "REPLACE INTO cells VALUES (?, ?, ?, ?, ?, ?)",
                [
                    (
                        c.instance.label,
                        c.label,
                        json.dumps(c.settings),
                        c.runs,
                        c.compared,
                        position,
                    )
                    for position, c in enumerate(plan.cells)
                ],
            )
            self._db.execute("DELETE FROM runs WHERE error IS NOT NULL")  # they are tried again

    def finished(self) -> set[tuple[str, str, int]]:
        return set(map(tuple, self.rows("SELECT instance, label, run FROM runs")))

    def reference_is_settled(self, instance: str, seconds: float) -> bool:
        """Whether the exact front is known, or has been tried for at least this long."""
        query = "SELECT 1 FROM runs WHERE instance = ? AND label = ? AND (proven OR seconds >= ?)"
        return bool(self.rows(query, instance, REFERENCE, seconds))

    def keep(self, task: Task, outcome: Outcome) -> None:
        row = {"instance": task.instance, "label": task.label, "run": task.run, "seed": task.seed}
        row |= outcome
        with self._db:
            self._db.execute(
                f"REPLACE INTO runs ({', '.join(row)}) VALUES ({', '.join('?' * len(row))})",
                list(row.values()),
            )

    def _data_changed(self, instance: Instance) -> Iterator[str]:
        if self.rows(
            "SELECT 1 FROM instances JOIN runs USING (instance) "
            "WHERE instance = ? AND fingerprint != ? AND error IS NULL LIMIT 1",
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
            "WHERE instance = ? AND label = ? AND error IS NULL LIMIT 1",
            cell.instance.label,
            cell.label,
        ):
            old, new = json.loads(stored), cell.settings
            changes = [
                f"{key} was {old.get(key, 'the default')}, and is now {new.get(key, 'the default')}"
                for key in sorted({*old, *new})
                if old.get(key) != new.get(key)
            ]
            if changes:
                yield (
                    f"the settings of {cell.label!r} have changed since this folder's runs were "
                    f"made ({'; '.join(changes)}). Use a new folder, or a new label for the variant"
                )
