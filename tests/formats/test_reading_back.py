"""Whatever is written is read back, or else it is not written. All problems are invented."""

import csv

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import nrp_pgm as nrp
from nrp_pgm import Effect, Front, Problem, ProblemError, Requirement
from nrp_pgm.formats import front_table, json_text, write_problem
from nrp_pgm.formats.front_table import write_front
from nrp_pgm.study.outside import Source
from nrp_pgm.study.sources import Sources

LONG_IDS = [f"{i:04}".ljust(100, "x") for i in range(1500)]  # 150,000 characters in a list


def growing(ids, step=1):
    """A front whose releases are ever longer starts of the list."""
    problem = Problem([Requirement(id, 1, 1) for id in ids])
    return Front.of(problem, [ids[:n] for n in range(0, len(ids) + 1, step)])


def from_outside(path, problem):
    [run] = Source(Sources(path.parent), path.name, None, None).runs(problem)
    return run.front


@pytest.mark.parametrize(
    ("suffix", "read"),
    [(".csv", nrp.load_front), (".xlsx", nrp.load_front), (".csv", from_outside)],
)
def test_a_front_with_long_releases(tmp_path, suffix, read):
    front, limit = growing(LONG_IDS, 750), csv.field_size_limit()
    write_front(front, path := tmp_path / f"front{suffix}")
    assert read(path, front.problem).releases == front.releases
    assert csv.field_size_limit() == limit


def test_the_limit_of_the_csv_module_is_put_back_after_a_refusal(file):
    limit = csv.field_size_limit()
    with pytest.raises(ProblemError, match="not closed"):
        nrp.load(file('id,effort,value\n"a,1,1\n'))
    assert csv.field_size_limit() == limit


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
@settings(max_examples=40)
@given(
    st.lists(
        st.text("ab ,;|\"'=#-1.0\n\té", min_size=1, max_size=4).filter(str.strip),
        min_size=1,
        max_size=4,
        unique=True,
    )
)
@example(["a", "b", "a; b"])
@example([" a", "a", "a "])
@example(["two\n\n# lines", "none", "-", "1.0"])
def test_a_front_with_awkward_ids(tmp_path, suffix, ids):
    front = growing(ids)
    write_front(front, path := tmp_path / f"front{suffix}")
    assert nrp.load_front(path, front.problem).releases == front.releases


@pytest.mark.parametrize("id", ["a\rb", "a\0b"])
def test_a_front_that_csv_would_change_is_refused(tmp_path, id):
    with pytest.raises(ProblemError, match="could not be read back"):
        write_front(growing([id, "a\nb"]), tmp_path / "front.csv")
    assert not list(tmp_path.iterdir())


def test_an_unclosed_quote_swallows_no_later_point(file):
    path = file('effort,satisfaction,requirements\n1,1,"a\n2,2,"a; b"\n')
    assert nrp.load_front(path, growing(["a", "b"]).problem).points[-2:] == [(1, 1), (2, 2)]


def test_a_problem_with_long_lists_and_names(tmp_path):
    last = Requirement("all", 1, 1, requires=LONG_IDS, name="long " * 40_000 + "name")
    problem = Problem([*(Requirement(id, 1, 1) for id in LONG_IDS), last], name="long")
    for name in ("problem.json", "problem.csv"):
        write_problem(problem, tmp_path / name)
        assert nrp.load(tmp_path / name) == problem
    with pytest.raises(ProblemError, match="use CSV or JSON"):
        write_problem(problem, tmp_path / "problem.xlsx")


@pytest.mark.thorough
@pytest.mark.parametrize("suffix", [".json", ".csv"])
def test_a_problem_past_the_limit_of_a_file_is_not_written(tmp_path, suffix):
    problem = Problem([Requirement("a", 1, 1, name="x" * 2**26)])
    with pytest.raises(ProblemError, match="past the limit of 64 MB"):
        write_problem(problem, tmp_path / f"problem{suffix}")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("limit", ["MOST_RESULT_BYTES", "MOST_CONTAINERS"])
def test_a_run_past_a_limit_is_not_written(tmp_path, monkeypatch, limit):
    run = nrp.solve(nrp.load("example"), "exact")
    monkeypatch.setattr(json_text, limit, 10)
    with pytest.raises(ProblemError, match="too large to be read back"):
        nrp.save_run(run, tmp_path / "run.json")
    assert not list(tmp_path.iterdir())


def test_a_front_past_the_limit_is_not_written(tmp_path, monkeypatch):
    monkeypatch.setattr(front_table, "MOST_RESULT_BYTES", 10)
    with pytest.raises(ProblemError, match="past the limit"):
        write_front(growing(["a"]), tmp_path / "front.csv")


@pytest.mark.thorough
def test_results_may_be_larger_than_a_problem(tmp_path):
    run = nrp.solve(problem := nrp.load("example"), "exact")
    nrp.save_run(run, saved := tmp_path / "run.json")
    write_front(run.front, table := tmp_path / "front.csv")
    for path in (saved, table):
        path.write_bytes(path.read_bytes() + b" " * 2**26)
    assert nrp.load(saved) == problem
    assert from_outside(table, problem).releases == run.front.releases


@pytest.mark.slow
def test_more_effects_than_there_may_be_requirements(tmp_path):
    ids = [f"r{i}" for i in range(450)]
    effects = [Effect([a, b], satisfaction=1) for a in ids for b in ids if a < b]
    problem = Problem([Requirement(id, 1, 1) for id in ids], name="many", effects=effects)
    write_problem(problem, tmp_path / "problem.json")
    assert len(nrp.load(tmp_path / "problem.json").effects) == 101_025


@pytest.mark.slow
@pytest.mark.parametrize("suffix", [".json", ".csv", ".xlsx"])
def test_at_the_stated_limits(tmp_path, suffix):
    ids = [f"r{i}" for i in range(100_000)]
    requirements = [Requirement(id, 1, 1) for id in ids[:50_000]]
    requirements += [Requirement(id, 1, 1, requires=ids[:20]) for id in ids[50_000:]]
    problem = Problem(requirements, name="limits")
    write_problem(problem, path := tmp_path / f"problem{suffix}")
    assert nrp.load(path) == problem
    if suffix == ".json":
        front = (run := nrp.solve(problem, "random", evaluations=20, seed=1)).front
        nrp.save_run(run, path, points_only=True)
    else:
        write_front(front := Front.of(problem, [[], ids[:60_000], ids]), path)
    assert nrp.load_front(path, problem).releases == front.releases
