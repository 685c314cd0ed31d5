from collections import Counter

import pytest
from typer.testing import CliRunner

import nrp_pgm as nrp
from nrp_pgm.cli import build_app
from nrp_pgm.inference import factors, marginals
from nrp_pgm.network import Table
from tests.network.in_words import assert_gives_the_cpt, assert_sum_is_right, paths
from tests.support import totals


@pytest.fixture
def inspect(tmp_path):
    """The output of `nrp-pgm inspect` on a run, or on a path."""

    def run(source, *options, code=0):
        if isinstance(source, nrp.Result):
            nrp.save_run(source, source := tmp_path / "run.json")
        done = CliRunner().invoke(build_app(), ["inspect", *map(str, (source, *options))])
        assert done.exit_code == code, done.output
        return done.output

    return run


def table(output):
    return output[output.index("\nGeneration") :]


def test_a_run_of_a_study(inspect, tmp_path):
    study = {
        "runs": 2,
        "problems": [{"source": "example"}],
        "algorithms": [{"algorithm": name, "generations": 3} for name in ("eda", "tree")],
    }
    results = nrp.run_study(study, tmp_path / "study", jobs=1)
    row = results.runs.iloc[-1]
    run = nrp.solve(nrp.load("example"), "tree", generations=3, seed=int(row["seed"]))
    replayed = inspect(results.folder, "--variant", row["algorithm"], "--run", 2)
    assert f"seed {run.seed}" in replayed
    assert table(replayed) == table(inspect(run))
    assert "A parent with a * was learned" in replayed
    assert "say which variant" in inspect(results.folder, code=2)
    assert "need a study's folder" in inspect(run, "--run", 1, code=2)


def test_a_gate_that_never_opened_is_not_shown_as_a_learned_half(inspect):
    problem = nrp.Problem(
        [nrp.Requirement("huge", 9, 1), nrp.Requirement("after", 1, 1, requires=["huge"])], budget=2
    )
    lines = inspect(nrp.solve(problem, generations=2, seed=1)).splitlines()
    assert next(line for line in lines if "after" in line).split()[:2] == ["(0.5000)", "0/0"]


def test_unknown_counts_are_blank_and_estimates_are_marked(inspect, monkeypatch):
    monkeypatch.setattr(factors, "WIDEST", 0)
    monkeypatch.setattr(marginals, "MOST_WORK", 0)
    tables = [Table.binary("a", [], 0.5), Table.binary("b", "a", [0.5, 0.5])]
    tables += [
        Table.binary("c", "b", [0.1, 0.3]),
        Table.binary("d", "bc", [[0.2, 0.4], [0.6, 0.8]]),
    ]
    problem = nrp.Problem([nrp.Requirement(id, 1, 1) for id in "abcd"])
    output = inspect(nrp.solve(problem, model=tables, estimator="fixed", generations=1, seed=1))
    c, d = (line.split() for line in output.splitlines() if "b*" in line)
    assert c == ["0.3000", "0.2000", "0", "c", "b*"]
    assert float(d[1].removeprefix("~")) == pytest.approx(0.44, abs=0.015)
    assert d[1].startswith("~")
    assert "1 of the 4 probabilities are estimated" in output


def test_the_model_is_set_beside_the_optimal_releases(inspect):
    run = nrp.solve(nrp.load("demo"), generations=10, patience=0, seed=1)
    best, output = nrp.optimal_releases(run.problem), inspect(run)
    rows = list(map(str.split, output.splitlines()))
    for generation in (0, 4, 10):
        hit_rate, divergence = best.nearness(run.history.model(generation))
        (row,) = (row for row in rows if len(row) == 3 and row[0] == str(generation))
        assert float(row[1][:-1]) == pytest.approx(100 * hit_rate, rel=0.05)
        assert float(row[2]) == pytest.approx(divergence, rel=0.05)
    assert "most wrong" in output
    assert "calendar: Shared clinic calendar" in output

    rows = map(str.split, inspect(run, "--node", "rota").splitlines())
    (row,) = (row for row in rows if row[:1] == ["71–80"])
    drawn = [
        totals(run.problem, ids)[0] for ids in run.model.given_effort(71, 80).sample(4000, seed=1)
    ]
    reached = Counter(max(e for e, _ in best.front.points if e <= effort) for effort in drawn)
    optimal = sum(n * best.frequencies(e, e)["rota"] for e, n in reached.items()) / len(drawn)
    assert 0.1 < float(row[3]) == pytest.approx(optimal, abs=0.03)
    assert float(row[2]) - float(row[3]) == pytest.approx(float(row[4]))

    without = " ".join(inspect(run, "--no-optimal").split())
    assert "they were not asked for" in without
    assert "most wrong" not in without
    assert "still undecided" in without


@pytest.mark.parametrize("algorithm", ["eda", "ebna", "boa", "banded", "mixture"])
def test_a_cpt_is_printed_in_words(inspect, algorithm):
    run = nrp.solve(nrp.load("demo"), algorithm, population=60, generations=4, seed=1)
    output = inspect(run, "--node", "video-link", "--no-optimal")
    heading, _, *body = table(output).split("\n\n")[0].splitlines()[2:]
    start = heading.index("when")
    lines = [
        ((len(line[start:]) - len(words)) // 2, words, *line[:start].split())
        for line in body
        for words in [line[start:].lstrip()]
    ]
    assert_gives_the_cpt(paths(lines), run.model, "video-link", 5.1e-5)
    assert "I_video-own" not in output + inspect(run, "--no-optimal")


@pytest.mark.parametrize(
    ("options", "m"),
    [
        ({}, 2),
        ({"estimator": nrp.network.MEstimate(m=3, p=0.2)}, 3),
        ({"algorithm": "ebna", "m": 0.5}, 0.5),
        ({"algorithm": "mimic"}, 2),
        ({"algorithm": "banded"}, 2),
        ({"algorithm": "pull"}, 0.5),
    ],
)
def test_the_sum_behind_theta(inspect, options, m):
    run = nrp.solve(nrp.load("demo"), population=60, generations=3, seed=1, **options)
    models = {(): run.model} | (
        {("--effort", 90): run.model.at(90)} if hasattr(run.model, "at") else {}
    )
    for effort, model in models.items():
        output = inspect(run, "--node", "dark-mode", "--no-optimal", *effort)
        assert assert_sum_is_right(output, model, "dark-mode") == m


@pytest.mark.parametrize("algorithm", ["pbil", "effort-eda"])
def test_no_sum_is_shown_that_did_not_make_theta(inspect, algorithm):
    run = nrp.solve(nrp.load("demo"), algorithm, generations=1, seed=1)
    output = " ".join(inspect(run, "--node", "rota", "--no-optimal").split())
    assert "θ does not follow from the counts alone" in output
    assert "m-estimate" not in output
