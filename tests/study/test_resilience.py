"""Real processes, really killed. Dask runs on loopback only."""

import json
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, suppress

import pandas as pd
import psutil
import pytest

import nrp_pgm as nrp
from nrp_pgm.formats import write_problem
from tests.study.inline import run_inline

STUDY = """
seed = 3
runs = 15
[[problems]]
source = "backlog.csv"
generations = 4
[[algorithms]]
sampler = "unhurried:Unhurried"
[[algorithms]]
algorithm = "banded"
"""
PART = """
import time
from nrp_pgm.sampling import PLS

class Unhurried:
    def sample(self, model, size, rng):
        time.sleep(0.04)
        return PLS().sample(model, size, rng)
"""


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("files")
    write_problem(nrp.load("demo"), folder / "backlog.csv")
    (folder / "unhurried.py").write_text(PART)
    (folder / "study.toml").write_text(STUDY)
    return folder / "study.toml"


@pytest.fixture(scope="module")
def undisturbed(study, tmp_path_factory):
    return run_inline(study, tmp_path_factory.mktemp("out"))


@pytest.fixture
def start(tmp_path):
    """Start Python modules as processes, in a folder that has neither the data nor the part."""
    started = []

    def process(*arguments):
        command = [sys.executable, "-m", *map(str, arguments)]
        started.append(psutil.Popen(command, cwd=tmp_path, stdout=subprocess.DEVNULL))
        return started[-1]

    yield process
    for each in started:
        with suppress(psutil.NoSuchProcess):
            each.kill()
        each.wait()


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return value


def stored(folder):
    if not (folder / "study.sqlite").exists():
        return set()
    with (
        suppress(sqlite3.OperationalError),
        closing(sqlite3.connect(folder / "study.sqlite")) as db,
    ):
        return set(db.execute("SELECT label, run, seconds FROM runs WHERE label != ''"))
    return set()


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def assert_same(results, expected):
    pd.testing.assert_frame_equal(
        results.runs.drop(columns="seconds"), expected.runs.drop(columns="seconds")
    )
    assert results.fronts == expected.fronts
    assert results.failures.empty


@pytest.mark.thorough
@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGINT])
def test_a_killed_study_resumes_and_leaves_no_worker(study, undisturbed, start, tmp_path, how):
    out = tmp_path / "out"
    process = start("nrp_pgm", "study", study, "--out", out, "--jobs", 2)
    wait_until(lambda: len(stored(out)) >= 5)
    workers = process.children(recursive=True)
    process.send_signal(how)
    process.wait(60)
    assert len(workers) >= 2
    wait_until(lambda: not any(map(is_alive, workers)))
    kept = stored(out)
    assert 5 <= len(kept) < 30
    assert nrp.load_study(out).missing == 30 - len(kept)
    assert_same(run_inline(study, out), undisturbed)
    assert kept < stored(out)  # with the same seconds, so none was run again


@pytest.mark.thorough
def test_dask_gives_the_same_runs_though_a_worker_is_killed(study, undisturbed, start, tmp_path):
    local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    start(
        "dask",
        "scheduler",
        *local,
        "--port",
        0,
        "--scheduler-file",
        file := tmp_path / "scheduler.json",
    )
    wait_until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
    address = json.loads(file.read_text())["address"]
    workers = [
        start("dask", "worker", address, *local, "--nthreads", 1, "--no-nanny") for _ in "ab"
    ]
    from distributed import Client

    with Client(address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=120)
    out = tmp_path / "out"
    process = start("nrp_pgm", "study", study, "--out", out, "--scheduler", address, "--no-figures")
    wait_until(lambda: len(stored(out)) >= 5)
    workers[0].kill()
    assert len(stored(out)) < 30
    assert process.wait(200) == 0
    assert_same(nrp.load_study(out), undisturbed)
