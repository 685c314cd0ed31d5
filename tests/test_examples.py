"""The three examples of a variant work as a researcher would use them."""

import re
import runpy
import shutil
from importlib import import_module
from operator import attrgetter

import numpy as np
import pytest

import nrp_pgm as nrp
from nrp_pgm.eda.naming import imported
from nrp_pgm.network import Table, TableNetwork
from nrp_pgm.sampling import PLS
from tests.support import ROOT, assert_sound
from tests.test_docs import blocks

EXAMPLES = ROOT / "docs/examples"
STUDY = """
runs = 2
[[problems]]
source = "example"
[[algorithms]]
label = "hill climb"
estimator = "pgmpy_structure:HillClimb"
interactions = "graph+repair"
evaluations = 50
[[algorithms]]
label = "mixture"
estimator = "mixture:Mixture"
evaluations = 50
[[algorithms]]
label = "restarts"
algorithm = "restarts:restarts(most_steps=3)"
evaluations = 50
"""


def test_each_is_short_and_runs_in_a_study(tmp_path):
    for name in ("pgmpy_structure", "mixture", "restarts"):
        code = (EXAMPLES / f"{name}.py").read_text(encoding="utf-8").split('"""', 2)[2]
        assert len(code.partition("if __name__")[0].splitlines()) <= 32  # without its demonstration
        shutil.copy(EXAMPLES / f"{name}.py", tmp_path)
    (tmp_path / "study.toml").write_text(STUDY)
    results = nrp.run_study(tmp_path / "study.toml", tmp_path / "out", jobs=1)
    assert results.failures.empty
    assert results.runs["evaluations"].tolist() == [50] * 6
    for front in results.fronts.values():
        assert_sound(front.problem, front)


@pytest.mark.parametrize("estimator", ["pgmpy_structure:HillClimb", "mixture:Mixture"])
def test_the_networks_are_saved_reloaded_and_inspected(estimator, tmp_path, cli):
    problem, part = nrp.generate(8, exclusions=0.2, seed=1), imported(estimator, EXAMPLES)
    options = {"init": "random", "interactions": "graph+repair", "generations": 1, "seed": 1}
    run = nrp.solve(problem, estimator=part, **options)
    nrp.save_run(run, tmp_path / "run.json")
    copy = nrp.load_run(tmp_path / "run.json")
    assert set(copy.model.to_pgmpy().edges) == set(run.model.to_pgmpy().edges)
    assert copy.model.query({"r1": 1}).tolist() == run.model.query({"r1": 1}).tolist()
    shown = cli("inspect", "run.json", "--node", "r8", "--html", "run.html").stdout
    assert f"{run.model.cpt('r8').iloc[-1, -1]:.4f}" in shown


def test_the_sampler_in_the_docs_serves_any_model():
    [code] = [b for b in blocks(ROOT / "docs/reference/own-parts.md", "python") if "Leaning:" in b]
    exec(code.partition("print(")[0], names := {})
    problem, rng = nrp.load("example"), np.random.default_rng(1)
    hidden = Table("h", (), [0.2, 0.3, 0.5], ("x", "y", "z"))
    nodes = [Table.binary(node, ["h"], [0.9, 0, 0.4]) for node in problem.graph.nodes]
    for model in (
        nrp.solve(problem, "tree", seed=1).model,
        TableNetwork(problem, [hidden, *nodes]),
    ):
        ours, theirs = (s.sample(model, 40_000, rng) * 1.0 for s in (PLS(), names["Leaning"](0)))
        assert theirs.T @ theirs / 40_000 == pytest.approx(ours.T @ ours / 40_000, abs=0.015)


@pytest.mark.parametrize("source", ["example", "demo"])
@pytest.mark.parametrize("budget", ["20%", "70%"])
def test_the_plain_script_gives_the_front_of_eda(source, budget):
    paper_eda, problem = imported("paper_eda:paper_eda", EXAMPLES), nrp.load(source, budget)
    for seed in (1, 2):
        assert paper_eda(problem, seed) == nrp.solve(problem, "eda", seed=seed).front


def test_the_walkthrough_names_functions_where_they_are():
    page = (ROOT / "docs/reference/method.md").read_text(encoding="utf-8")
    links = re.findall(r"\[`([\w.]+)`\]\(\.\./\.\./([\w/]+)\.py\)", page)
    assert len(links) > 10
    for name, file in links:
        module = import_module(file.replace("/", "."))
        assert getattr(module, name.split(".")[0]).__module__ == module.__name__
        assert attrgetter(name)(module)


def test_the_trap_of_the_default_form(monkeypatch):
    monkeypatch.setattr("matplotlib.pyplot.show", lambda: None)
    answers = runpy.run_path(str(EXAMPLES / "pgmpy_queries.py"))["answers"]
    assert list(answers.values()) == pytest.approx([0.8, 0.4, 0.8, 0.8])
