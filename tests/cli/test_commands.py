import json
import os
import shutil
import signal
import subprocess
import sys

import pandas as pd
import pytest

import nrp_pgm as nrp
from tests.support import ROOT, public_folder

SAMPLER = """
from nrp_pgm.sampling import PLS

class Mine:
    calls = 0
    def sample(self, model, size, rng):
        self.calls += 1
        if self.calls == 3:
            print("under way", file=__import__("sys").stderr, flush=True)
        return PLS().sample(model, size, rng)
"""


def python(code, cwd, **env):
    command = [sys.executable, "-c", code]
    return subprocess.run(command, cwd=cwd, env=os.environ | env, capture_output=True, text=True)


def test_help_imports_nothing_heavy(cli):
    done = cli("--help", env={"PYTHONPROFILEIMPORTTIME": "1"})
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"numpy", "numba", "pandas", "pgmpy", "scipy", "networkx", "matplotlib"}
    assert cli("--version").stdout == f"nrp-pgm {nrp.__version__}\n"


def test_solve_prints_its_comparison_and_seed(cli):
    problem = nrp.load("demo")
    run, exact = nrp.solve(problem, seed=7), nrp.solve(problem, "exact").front
    out = cli("solve", "--seed", 7).stdout
    assert "seed 7" in out
    assert (
        f"{run.front.hypervolume() / exact.hypervolume():.2%} of the exact {exact.hypervolume()}"
        in out
    )
    assert f"{run.front.coincident(exact)} of the {len(exact)} exact points" in out


def test_nrp100_against_its_exact_front(cli):
    public_folder()
    assert "of the exact 251384" in cli("solve", "nrp100", "--budget", 311, "--seed", 1).stdout


@pytest.mark.thorough
def test_json_is_the_same_in_any_process(cli):
    arguments = (
        "solve",
        "--algorithm",
        "banded",
        "--budget",
        "30%",
        "--seed",
        1,
        "--generations",
        5,
        "--json",
    )
    first, second = (json.loads(cli(*arguments, env={"PYTHONHASHSEED": s}).stdout) for s in "12")
    front = nrp.solve(nrp.load("demo", "30%"), "banded", seed=1, generations=5).front
    assert first["front"] == second["front"]
    assert [set(point["requirements"]) for point in first["front"]] == front.releases
    assert (first["format"], first["budget"], first["proven"]) == (1, 147.3, False)
    exact = json.loads(
        cli("solve", "example", "--algorithm", "milp", "--json", "--points-only").stdout
    )
    assert (exact["proven"], exact["front"][1]) == (True, {"effort": 5, "satisfaction": 7})


def test_a_front_that_is_not_cheap_is_not_compared(cli):
    cli(
        "generate",
        "--size",
        300,
        "--shape",
        "layered",
        "--implications",
        3,
        "--seed",
        1,
        "--out",
        "wide.json",
    )
    done = cli("solve", "wide.json", "--generations", 1)
    assert "--compare" in done.stderr
    assert "not proven" in done.stdout


def test_parts_with_parameters_and_starts_from_files(cli, tmp_path):
    def solved(*arguments):
        cli("solve", "--seed", 1, "--generations", 2, "--out", "run.json", *arguments)
        return nrp.load_run(tmp_path / "run.json")

    parts = {"sampler": "pls(temperature=2)", "selection": "front", "improvement": "local-search"}
    flags = [word for kind, part in parts.items() for word in (f"--{kind}", part)]
    run = solved("--algorithm", "ebna", "--archive", *flags)
    assert (
        run.front
        == nrp.solve(run.problem, "ebna", archive=True, generations=2, seed=1, **parts).front
    )
    assert run.settings["parameters"]["sampler"] == {"temperature": 2}
    resumed = solved("--algorithm", "ebna", "--init", "run.json", "--model", "run.json")
    assert resumed.history.model(0).parents() == run.model.parents()
    assert resumed.history.snapshot(0).front.hypervolume() >= run.front.hypervolume()
    cli("solve", "--algorithm", "exact", "--out", "front.csv")
    started = solved("--algorithm", "banded", "--init", "front.csv", "--population", 5)
    assert started.front.points == nrp.solve(run.problem, "exact").front.points


def test_the_summary_names_effects_and_a_front_that_got_worse(cli, tmp_path):
    document = {
        "requirements": [{"id": id, "effort": 4, "satisfaction": 1} for id in ("cut", "paste")],
        "effects": [{"when": ["cut", "paste"], "satisfaction": "+50%", "effort": -2}],
    }
    (tmp_path / "p.json").write_text(json.dumps(document))
    rows = [line.split() for line in cli("solve", "p.json", "--seed", 1).stdout.splitlines()]
    assert ["6", "3", "yes", "2", "cut,", "paste", "cut", "&", "paste"] in rows
    last = json.loads(cli("solve", "p.json", "--json").stdout)["front"][-1]
    assert last["effects"] == ["cut & paste: effort -2, satisfaction +50%"]
    small = ("--budget", "60%", "--init", "random", "--population", 8, "--patience", 0, "--seed", 1)
    assert "Note: the last front has only" in cli("solve", *small).stdout


def test_ctrl_c_keeps_the_front_of_a_users_sampler(tmp_path):
    (tmp_path / "mine.py").write_text(SAMPLER)
    command = [sys.executable, "-P", "-m", "nrp_pgm", "solve", "--sampler", "mine:Mine", "--json"]
    command += ["--evaluations", "1000000000", "--out", "run.json"]
    with subprocess.Popen(
        command, cwd=tmp_path, text=True, stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as process:
        assert "under way\n" in process.stderr
        process.send_signal(signal.SIGINT)
        out, _ = process.communicate(timeout=120)
    assert process.returncode == 130
    assert json.loads(out)["stop"] == "interrupted"
    assert len(nrp.load_run(tmp_path / "run.json").front) > 5


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["solve", "missing.csv"], "missing.csv: no such file"),
        (["solve", "--budget", "much"], "a share such as 30%"),
        (["solve", "--algorithm", "brute-force"], "Use 'exact'"),
        (["solve", "--out", "run.txt"], "must end in .json"),
        (["check", "--weight", "ops"], "--weight ops=2"),
        (["report", "."], "no study folder"),
    ],
)
def test_bad_input_exits_with_two(cli, arguments, words):
    done = cli(*arguments, code=2)
    assert words in done.stderr
    assert done.stdout == ""


def test_check_and_convert(cli, tmp_path):
    (tmp_path / "b.csv").write_text(
        "key,Dev days,c1,Sprint,needs,excludes\n"
        "a,1,1,4,b,\nb,1,1,4,a,\n[red]c,1,1,4,a,b\nd,9,1,4,,\n"
    )
    options = ("--column", "effort=Dev days", "--weight", "c1=2", "--budget", 5)
    out = cli("check", "b.csv", *options).stdout
    for words in (
        "ignored: Sprint",
        "satisfaction  8",
        "also merged: 1",
        "[red]c: it excludes",
        "d: with all",
        "easy",
    ):
        assert words in out
    assert "overwrite" in cli("convert", "b.csv", "b.csv", *options, code=2).stderr
    assert "never be chosen" in cli("convert", "b.csv", "b.xlsx", *options).stderr
    problem = nrp.load(tmp_path / "b.xlsx")
    assert (problem.budget, problem.total_effort, problem.total_satisfaction) == (5, 12, 8)
    assert "xuan-m4" in cli("datasets").stdout


def test_inspect(cli, tmp_path):
    cli("solve", "example", "--seed", 1, "--out", "run.json")
    run = nrp.load_run(tmp_path / "run.json")
    model = run.model
    line = next(
        line for line in cli("inspect", "run.json").stdout.splitlines() if "r4, r3 out" in line
    )
    counts, settled = f"{model.chosen[3]}/{model.opened[3]}", str(run.history.settled()[3])
    assert line.split()[:5] == [
        f"{model.theta[3]:.4f}",
        counts,
        f"{model.marginals()[3]:.4f}",
        settled,
        "r2",
    ]
    out = cli(
        "inspect",
        "run.json",
        "--generation",
        0,
        "--node",
        "r3",
        "--given",
        "r2=in",
        "--cpts",
        "c.csv",
    ).stdout
    assert "0.5000 0/0 r1+r5 in, r2 out 0.0000 otherwise: r1+r5 out or r2 in" in " ".join(
        out.split()
    )
    assert ["0.2500", "0.0000", "-0.2500", "r3"] in map(str.split, out.splitlines())
    pd.testing.assert_frame_equal(
        pd.read_csv(tmp_path / "c.csv"), run.history.cpts(), check_dtype=False
    )
    impossible = cli("inspect", "run.json", "--given", "r2=in", "--given", "r3=in", code=2)
    assert "'r3' excludes 'r2'" in impossible.stderr


@pytest.mark.thorough
def test_an_install_where_no_cache_can_be_written(tmp_path):
    """Files stand where the cache folders would go, which stops even root."""
    package = shutil.copytree(
        ROOT / "nrp_pgm", tmp_path / "nrp_pgm", ignore=shutil.ignore_patterns("__pycache__")
    )
    for module in package.rglob("__init__.py"):
        (module.parent / "__pycache__").touch()
    blocked = str(package / "py.typed")
    code = "from nrp_pgm.cli import main; import sys; sys.argv[1:] = ['solve', 'example']; main()"
    done = python(code, tmp_path, HOME=blocked, XDG_CACHE_HOME=blocked, NUMBA_CACHE_DIR="")
    assert done.stderr.count("Compiling kernels") == 1
    assert "for this run only, as their cache cannot be written" in done.stderr
    assert "of the exact" in done.stdout
    assert not list(tmp_path.rglob("*.nbi"))


@pytest.mark.thorough
def test_missing_extras_say_how_to_install_them_and_global_state_is_left_alone(tmp_path):
    code = """
import logging, random, sys
import numpy as np
sys.modules["pymoo"] = sys.modules["distributed"] = None
root = logging.root
state = lambda: (random.getstate(), str(np.random.get_state()), root.handlers[:], root.level)
before = state()
import nrp_pgm as nrp
nrp.solve(nrp.load("example"), sampler="pgmpy", generations=1)
assert state() == before
study = {"problems": [{"source": "example"}], "algorithms": [{}]}
for call in (
    lambda: nrp.solve(nrp.load("example"), "nsga2"),
    lambda: nrp.run_study(study, "out", scheduler="tcp://127.0.0.1:1"),
):
    try:
        call()
    except nrp.ProblemError as error:
        print(error)
"""
    done = python(code, tmp_path)
    assert 'pip install ".[baselines]"' in done.stdout, done.stderr
    assert 'pip install ".[cluster]"' in done.stdout
