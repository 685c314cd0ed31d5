"""The SQLite file in a study's folder: its versions, and sharing it with other programs."""

import errno
import json
import os
import re
import sqlite3
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path, PurePath

from nrp_pgm.formats.files import naming
from nrp_pgm.formats.json_text import check_version
from nrp_pgm.problem import ProblemError

FORMAT = 4
FILE = "study.sqlite"

Log = Callable[[str], None]

_APPLICATION = 0x4E525031  # "NRP1"
_NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP)
# A new store is made as format 1 and then upgraded, so that there is one way to every format.
_FORMAT_1 = (
    "CREATE TABLE study (title TEXT NOT NULL)",
    """CREATE TABLE instances (
    instance TEXT PRIMARY KEY, fingerprint TEXT NOT NULL, problem TEXT NOT NULL)""",
    # `position` is null for a cell that the study file no longer has. Its runs stay.
    """CREATE TABLE cells (
    instance TEXT, label TEXT, settings TEXT NOT NULL, runs INTEGER NOT NULL,
    compared INTEGER NOT NULL, position INTEGER, PRIMARY KEY (instance, label))""",
    """CREATE TABLE runs (
    instance TEXT, label TEXT, run INTEGER, seed INTEGER, error TEXT, warning TEXT, proven INTEGER,
    generations INTEGER, evaluations INTEGER, nodes INTEGER, seconds REAL, stop TEXT, versions TEXT,
    points BLOB, releases BLOB, convergence BLOB, PRIMARY KEY (instance, label, run))""",
    f"PRAGMA application_id = {_APPLICATION}",
    "PRAGMA user_version = 1",
)
_FORMAT_2 = (  # every new column holds JSON
    "ALTER TABLE study ADD analysis TEXT NOT NULL DEFAULT '{}'",
    "ALTER TABLE instances ADD reference_point TEXT",
    "ALTER TABLE cells ADD sweep TEXT NOT NULL DEFAULT '{}'",
    "ALTER TABLE runs ADD bound TEXT",
    "ALTER TABLE runs ADD used TEXT NOT NULL DEFAULT '{}'",
    "PRAGMA user_version = 2",
)
_FORMAT_4 = (  # format 3 has the tables of format 2, and a problem with uses among them
    "ALTER TABLE runs ADD distinct_releases INTEGER",
    "ALTER TABLE runs ADD arcs TEXT",
    """CREATE TABLE measures (
    instance TEXT, label TEXT, run INTEGER, measure TEXT, code TEXT NOT NULL, curve BLOB,
    error TEXT, PRIMARY KEY (instance, label, run, measure))""",
    "PRAGMA user_version = 4",
)


@contextmanager
def connected(folder: Path, writing: bool, log: Log) -> Iterator[sqlite3.Connection]:
    """The store with the newest tables. Only one process at a time may write."""
    path = folder / FILE
    if not writing and not path.is_file():
        raise ProblemError(f"{folder}: this is no study folder: it has no {FILE}")
    try:
        with _for_writing(path, log) if writing else _for_reading(path) as db:
            db.row_factory = sqlite3.Row
            yield db
    except sqlite3.Error as error:
        raise ProblemError(f"{path}: the study's store cannot be used: {error}") from None


@contextmanager
def transaction(db: sqlite3.Connection, log: Log) -> Iterator[None]:
    _patiently(db, "BEGIN EXCLUSIVE", log)
    with db:
        yield


@contextmanager
def _for_reading(path: Path) -> Iterator[sqlite3.Connection]:
    """One moment of the store. An older format is upgraded in memory, and its file left alone."""
    # SQLite needs files of its own beside the store, unless it knows that nobody is writing.
    sealed = not os.access(path.parent, os.W_OK) and not Path(f"{path}-wal").exists()
    address = _uri(path.absolute()) + ("?immutable=1" if sealed else "")
    with closing(sqlite3.connect(address, uri=True, timeout=60)) as db:
        db.execute("BEGIN")
        if (version := _version(db, path)) == FORMAT:
            yield db
            return
        with closing(sqlite3.connect(":memory:")) as copy:
            db.backup(copy)
            _upgrade(copy, version)
            yield copy


@contextmanager
def _for_writing(path: Path, log: Log) -> Iterator[sqlite3.Connection]:
    with _lock(path.parent), closing(sqlite3.connect(path, timeout=1)) as db:
        is_new = not _patiently(db, "SELECT * FROM sqlite_master", log)
        version = 1 if is_new else _version(db, path)
        _patiently(db, f"PRAGMA journal_mode = {_journal_mode(path.resolve())}", log)
        with transaction(db, log):
            if is_new:
                for statement in _FORMAT_1:
                    db.execute(statement)
            _upgrade(db, version)
        yield db


def _uri(path: PurePath) -> str:
    """SQLite refuses a host, as in file://server/share, so a server goes into the path."""
    return re.sub("^file://(?!/)", "file:////", path.as_uri())


def _journal_mode(path: PurePath) -> str:
    """With WAL, readers never stop the writer. It needs shared memory, which no server gives."""
    return "DELETE" if path.drive.startswith(r"\\") else "WAL"


def _version(db: sqlite3.Connection, path: Path) -> int:
    with naming(path):
        if db.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION:
            raise ProblemError("this database is not the store of a study")
        check_version(version := db.execute("PRAGMA user_version").fetchone()[0], FORMAT)
    return version


def _upgrade(db: sqlite3.Connection, version: int) -> None:
    if version < 2:
        _to_format_2(db)
    for statement in _FORMAT_4 if version < 4 else ():
        db.execute(statement)


def _to_format_2(db: sqlite3.Connection) -> None:
    """Format 1 did not say which fronts were archives, but its settings tell."""
    for statement in _FORMAT_2:
        db.execute(statement)
    archives = dict.fromkeys(("eda", "umda", "pbil", "tree"), False)
    archives |= dict.fromkeys(("banded", "random", "nsga2"), True)
    for *cell, text in db.execute("SELECT instance, label, settings FROM cells").fetchall():
        settings = json.loads(text)
        if (archive := archives.get(settings["algorithm"])) is not None:
            archive = settings["replacement"] == "archive" if "replacement" in settings else archive
            used = json.dumps({"archive": archive})
            db.execute("UPDATE runs SET used = ? WHERE instance = ? AND label = ?", (used, *cell))


def _patiently(db: sqlite3.Connection, statement: str, log: Log) -> list[sqlite3.Row]:
    said = False
    while True:
        try:
            return db.execute(statement).fetchall()
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode & 0xFF != sqlite3.SQLITE_BUSY:
                raise
        if not said:
            log(f"Another program has locked {FILE}. The study goes on when it lets go.")
        said = True
        time.sleep(0.05)  # SQLite does not always wait by itself


@contextmanager
def _lock(folder: Path) -> Iterator[None]:
    """The system drops the lock with the process, so a killed study leaves none behind."""
    from filelock import FileLock, Timeout

    try:
        folder.mkdir(parents=True, exist_ok=True)
        held = FileLock(folder / ".lock").acquire(timeout=0)
    except Timeout:
        raise ProblemError(
            f"{folder}: another study is already running in this folder. Wait, or use another"
        ) from None
    except (OSError, NotImplementedError) as error:
        cause = "its file system gives no locks. Use a folder on a local disk"
        if isinstance(error, OSError) and error.errno not in _NO_LOCKS:
            cause = str(error.strerror)
        raise ProblemError(f"{folder}: cannot be the study's folder: {cause}") from None
    with held:
        yield
