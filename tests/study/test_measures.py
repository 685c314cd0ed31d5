"""Measures in a study: their columns, tests and curves, and adding them later."""

import sqlite3
from collections import Counter
from contextlib import closing

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import nrp_pgm as nrp
from nrp_pgm import ProblemError
from nrp_pgm.eda.measures import BUILT_IN
from nrp_pgm.study.curves import quartile_curves
from nrp_pgm.study.verdict import verdict
from tests.eda.test_measures import IN_TEAMS, PROBLEM, nearness_by_hand, shares_by_hand
from tests.study.inline import run_inline
from tests.study.test_faults import LOOPBACK


def spread(generation):
    return np.ptp(generation.population.effort)


PLAIN = {
    "runs": 3,
    "generations": 4,
    "patience": 0,
    "problems": [{"source": PROBLEM, "name": "small", "budgets": ["40%", "60%"]}],
    "algorithms": [{"algorithm": ["eda", "mimic"]}, {"algorithm": "nsga2", "population": 8}],
}
STUDY = PLAIN | {"measures": [*BUILT_IN, spread]}
NAMES = [*BUILT_IN, "spread"]


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    return run_inline(STUDY, tmp_path_factory.mktemp("measured"))


def assert_same_measures(first, second):
    pd.testing.assert_frame_equal(*(r.runs.drop(columns="seconds") for r in (first, second)))
    pd.testing.assert_frame_equal(quartile_curves(first), quartile_curves(second))
    pd.testing.assert_frame_equal(first.arcs, second.arcs)


def test_each_column_is_a_count_by_hand_of_the_replayed_run(results):
    for row in results.runs.to_dict("records"):
        run = nrp.replay_run(results.folder, row["instance"], row["algorithm"], row["run"])
        shown = []
        nrp.solve(run.problem, run.algorithm, seed=run.seed, watch=shown.append, **run.settings)
        *_, expected = shares_by_hand(run.problem, shown)
        expected |= dict.fromkeys(BUILT_IN[3:], np.nan) | {"spread": spread(shown[-1])}
        if run.model:
            expected |= nearness_by_hand(run.problem, run.model)
            expected |= {"entropy": run.model.entropy(), "arcs": len(run.model.learned_arcs())}
        assert {name: row[name] for name in NAMES} == pytest.approx(expected, nan_ok=True)
    assert list(pd.read_csv(results.folder / "runs.csv"))[-len(NAMES) :] == NAMES


def test_the_curves_are_medians_of_what_an_eda_measures(results):
    cell = results.runs.query("algorithm == 'mimic'").iloc[:3]
    problem = results.references[cell["instance"].iloc[0]].problem
    options = {"generations": 4, "patience": 0}
    runs = [
        nrp.EDA(problem, "mimic", seed=s, **options).measure(STUDY["measures"])
        for s in cell["seed"]
    ]
    curves = quartile_curves(results).merge(cell[["instance", "algorithm"]][:1])
    for name in NAMES:
        curve = curves[curves["measure"] == name]
        assert curve["evaluations"].tolist() == runs[0]["evaluations"].tolist()
        assert curve["median"].to_numpy() == pytest.approx(
            np.median([r[name] for r in runs], axis=0)
        )


def test_measures_are_tested_on_the_variants_that_have_them(results):
    first = results.runs["instance"][0]
    runs = results.runs[results.runs["instance"] == first].groupby("algorithm")
    tests = results.tests[results.tests["instance"] == first].set_index("measure")
    assert tests.loc["distinct", "p"] == pytest.approx(
        stats.kruskal(*(v for _, v in runs["distinct"])).pvalue
    )
    assert tests.loc["entropy", "test"] == "Wilcoxon rank sum, Holm"
    assert Counter(results.overall["measure"])["entropy"] == 1
    assert set(NAMES) < set(results.summary["measure"])


def test_measures_are_added_by_replay_and_change_no_run(results, tmp_path):
    before, said = run_inline(PLAIN, tmp_path).runs, []
    after = run_inline(STUDY, tmp_path, log=said.append)
    assert said == [
        "18 runs: 18 already done, 0 to go.",
        "Finished runs to replay for their measures: 18.",
    ]
    pd.testing.assert_frame_equal(after.runs[before.columns], before)
    assert_same_measures(after, results)
    run_inline(STUDY, tmp_path, log=said.append)
    assert said[2:] == said[:1]
    assert list(run_inline(PLAIN, tmp_path).runs) == list(before)


@pytest.mark.thorough
def test_any_workers_give_the_same_measures(results, tmp_path):
    from distributed import LocalCluster

    assert_same_measures(nrp.run_study(STUDY, tmp_path / "two", jobs=2), results)
    with LocalCluster(n_workers=1, threads_per_worker=2, processes=True, **LOOPBACK) as cluster:
        on_dask = nrp.run_study(STUDY, tmp_path / "dask", scheduler=cluster.scheduler_address)
    assert_same_measures(on_dask, results)


def test_a_measure_that_fails_costs_no_run_and_is_taken_again_once_it_has_changed(tmp_path):
    def study(divisor):
        def ratio(generation):
            return generation.index / divisor

        return PLAIN | {"algorithms": [{}], "measures": [ratio, "distinct"]}

    results = run_inline(study(0), tmp_path)
    assert (len(results.runs), results.runs["ratio"].count(), results.runs["distinct"].count()) == (
        6,
        0,
        6,
    )
    assert "No ratio for 6 runs. The first cause: ZeroDivisionError" in " ".join(verdict(results))
    for divisor in (2, 4):
        assert set(run_inline(study(divisor), tmp_path).runs["ratio"]) == {4 / divisor}


def test_a_replay_that_gives_another_run_gives_no_measures(tmp_path):
    study = PLAIN | {"algorithms": [{}]}
    run_inline(study, tmp_path)
    with closing(sqlite3.connect(tmp_path / "study.sqlite")) as db, db:
        db.execute("UPDATE runs SET evaluations = 7 WHERE label = 'eda' AND run = 2")
    results = run_inline(study | {"measures": ["distinct"]}, tmp_path)
    assert results.runs["distinct"].isna().tolist() == [False, True, False] * 2
    assert "the replay gave another run" in " ".join(verdict(results))


def test_a_run_that_the_clock_stopped_is_replayed_as_far(tmp_path):
    study = PLAIN | {"algorithms": [{"time_limit": 0.02, "generations": 10**6}]}
    assert set(run_inline(study, tmp_path).runs["stop"]) == {"time limit"}
    results = run_inline(study | {"measures": ["distinct"]}, tmp_path)
    ends = [curve[-1, 0] for curve in map(results.measured["distinct"].get, results.fronts)]
    assert ends == results.runs["evaluations"].tolist()


def test_where_the_optimal_releases_cannot_be_counted_the_rest_is_measured(tmp_path):
    study = {"runs": 2, "measures": list(BUILT_IN), "problems": [{"source": IN_TEAMS, "name": "t"}]}
    study["algorithms"], said = [{"generations": 2}, {"algorithm": "exact"}], []
    results = run_inline(study, tmp_path)
    assert [name for name in BUILT_IN if results.runs[name].count() != 2] == [
        "hit_rate",
        "divergence",
    ]
    assert "No hit_rate, divergence for 2 runs on t@" in " ".join(verdict(results))
    run_inline(study, tmp_path, log=said.append)
    assert not any("replay" in line for line in said)


@pytest.mark.parametrize("name", ["points", "rate", "fronts"])
def test_a_measure_cannot_take_the_place_of_another_column(name, tmp_path):
    def measure(generation):
        return 1

    measure.__name__ = name
    with pytest.raises(ProblemError, match="rename your measure"):
        run_inline(PLAIN | {"measures": [measure]}, tmp_path)


def test_an_infinite_divergence_is_ranked_last_and_shown(tmp_path):
    study = PLAIN | {"runs": 8, "generations": 30, "measures": ["divergence"]}
    study["problems"] = [{"source": "demo", "population": 20}]
    results = run_inline(study | {"algorithms": [{"estimator": ["mle", "m-estimate"]}]}, tmp_path)
    assert np.isinf(results.runs["divergence"]).tolist() == [True] * 8 + [False] * 8
    [pair] = results.pairs.query("measure == 'divergence'").itertuples()
    assert (pair.effect, pair.better) == (0, "eda(estimator=m-estimate)")
    assert "∞" in nrp.write_report(results, figures=False).read_text("utf-8")
    assert np.isinf(quartile_curves(results)["median"]).any()


def test_how_often_each_arc_was_learned(results):
    first = results.runs["instance"][0]
    models = [nrp.replay_run(results.folder, first, "mimic", run).model for run in (1, 2, 3)]
    learned = [set(model.learned_arcs()) for model in models]
    table = results.arcs[results.arcs["instance"] == first]
    assert set(table["algorithm"]) == {"mimic"}
    assert len(table) == len(set.union(*learned)) > len(set.intersection(*learned))
    for row in table.itertuples():
        ways = {(row.parent, row.child), (row.child, row.parent)}
        assert (
            row.runs
            == sum((row.parent, row.child) in arcs for arcs in learned)
            == 3 * row.run_share
        )
        assert 3 * row.either_way_share == sum(bool(ways & arcs) for arcs in learned)
    assert table["runs"].is_monotonic_decreasing


@pytest.mark.parametrize("indicator", ["coincident", "igd_plus", "epsilon"])
def test_the_curves_follow_the_indicator_also_when_it_is_chosen_later(indicator, tmp_path):
    study = PLAIN | {"runs": 1, "problems": [{"source": "demo"}], "algorithms": [{}]}
    run_inline(study, tmp_path)
    results = run_inline(study | {"indicator": indicator}, tmp_path)
    [exact] = results.references.values()
    fronts = [snapshot.front for snapshot in nrp.replay_run(tmp_path).history]
    if indicator == "coincident":
        expected = [front.coincident(exact) / len(exact) for front in fronts]
    else:
        expected = [getattr(front, indicator)(exact, normalise=True) for front in fronts]
    assert quartile_curves(results)["median"].tolist() == pytest.approx(expected)
