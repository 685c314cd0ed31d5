"""What Windows and macOS need, as far as its logic can be tried on Linux."""

import _thread
import errno
import sqlite3
import subprocess
import sys
import threading
import time
from contextlib import closing
from pathlib import Path, PurePosixPath, PureWindowsPath

import psutil
import pytest

import nrp_pgm as nrp
from nrp_pgm import ProblemError
from nrp_pgm.study import database, workers
from nrp_pgm.study.tasks import Task
from tests.study.inline import run_inline

SMALL = {"runs": 2, "problems": [{"source": "example", "generations": 2}], "algorithms": [{}]}


@pytest.mark.parametrize(
    ("path", "uri", "mode"),
    [
        (PureWindowsPath(r"\\lab\share\R&D #1"), "file:////lab/share/R%26D%20%231", "DELETE"),
        (PureWindowsPath(r"C:\50% a"), "file:///C:/50%25%20a", "WAL"),
        (PurePosixPath("/a/b?"), "file:///a/b%3F", "WAL"),
    ],
)
def test_the_address_and_the_journal_of_a_store(path, uri, mode):
    assert (database._uri(path), database._journal_mode(path)) == (uri, mode)


def test_sqlite_opens_the_address_of_a_network_path(tmp_path):
    """Linux reads //tmp/folder as /tmp/folder, where Windows sees a server and its share."""
    run_inline(SMALL, tmp_path)
    on_a_server = PureWindowsPath(f"/{tmp_path}/study.sqlite")
    with pytest.raises(sqlite3.OperationalError, match="authority"):
        sqlite3.connect(on_a_server.as_uri(), uri=True)
    with closing(sqlite3.connect(database._uri(on_a_server), uri=True)) as db:
        assert db.execute("SELECT runs FROM cells").fetchall() == [(2,)]


def test_a_study_that_is_moved_to_a_server_resumes_without_wal(tmp_path, monkeypatch):
    run_inline(SMALL, tmp_path)
    monkeypatch.setattr(database, "_journal_mode", lambda path: "DELETE")
    seen = []

    def progress(*_):
        assert not list(tmp_path.glob("*-wal"))
        seen.append(len(nrp.load_study(tmp_path).runs))

    run_inline(SMALL | {"runs": 4}, tmp_path, progress=progress)
    assert seen == [3, 4]


@pytest.mark.thorough
def test_a_worker_ends_with_a_killed_study_though_getppid_stays_the_same():
    code = """
import os, time, nrp_pgm as nrp
from nrp_pgm.study.own_parts import pack
from nrp_pgm.study.workers import Worker

def endless(problem, evaluate, rng):
    parent = os.getppid()
    os.getppid = lambda: parent
    print(os.getpid(), flush=True)
    time.sleep(600)

Worker().perform(pack(nrp.load("example")), pack((endless, {"evaluations": 9})), 1)
"""
    with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE) as study:
        worker = psutil.Process(int(study.stdout.readline()))
        study.kill()

    def is_alive():
        try:
            return worker.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    deadline = time.monotonic() + 60
    while is_alive() and time.monotonic() < deadline:
        time.sleep(0.05)
    if is_alive():
        worker.kill()
        pytest.fail("the worker outlived its study")


def test_ctrl_c_does_not_wait_for_a_run_to_end(monkeypatch):
    """`interrupt_main` acts as Ctrl-C does on Windows: it wakes no thread that is waiting."""
    closed, was_stopped = threading.Event(), []

    class Endless:
        def perform(self, *_):
            time.sleep(0.05)
            _thread.interrupt_main()
            was_stopped.append(closed.wait(30))

        def close(self, kill):
            closed.set()

    monkeypatch.setattr(workers, "Worker", lambda is_quiet: Endless())
    with pytest.raises(KeyboardInterrupt):
        list(workers.run_locally(iter([Task("instance", "variant", 1, 1, b"", b"")]), 1))
    assert was_stopped == [True]


def deny(monkeypatch, names, error=errno.EACCES):
    """As Windows does for a file that another program has open."""

    def guarded(method):
        def call(*paths, **options):
            if Path(paths[-1]).name in names:
                raise OSError(error, "Denied")
            return method(*paths, **options)

        return call

    monkeypatch.setattr(Path, "replace", guarded(Path.replace))
    monkeypatch.setattr(Path, "unlink", guarded(Path.unlink))


def test_files_that_are_open_elsewhere_cost_only_themselves(tmp_path, monkeypatch, cli):
    nrp.write_report(run_inline(SMALL, tmp_path), figures=False)
    (tmp_path / "figures").mkdir()
    for stale in ("tables/failures.csv", "figures/fronts.pdf"):
        (tmp_path / stale).touch()
    names = {"runs.csv", "fronts.csv", "reference.dat", "ranking.csv", "failures.csv", "fronts.pdf"}
    others = [p for p in tmp_path.rglob("*.*") if p.suffix in (".csv", ".tex", ".dat", ".html")]
    others = [path for path in others if path.name not in names]
    for path in others:
        path.write_text("old")
    (tmp_path / "s.toml").write_text(
        'runs = 2\n[[problems]]\nsource = "example"\ngenerations = 2\n[[algorithms]]\n'
    )
    deny(monkeypatch, names)
    done = cli("study", "s.toml", "--out", ".", "--no-figures")
    warned = [line.split()[1] for line in done.stderr.splitlines() if "another program" in line]
    assert sorted(Path(path).name for path in warned) == sorted(names)
    assert len(others) > 20
    assert all(path.read_text() != "old" for path in others)


def test_a_full_disk_is_still_an_error(tmp_path, monkeypatch):
    results = run_inline(SMALL, tmp_path)
    deny(monkeypatch, {"runs.csv"}, errno.ENOSPC)
    with pytest.raises(ProblemError, match=r"runs\.csv: cannot be written"):
        nrp.write_report(results, figures=False)
