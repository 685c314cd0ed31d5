"""Crossed options, common seeds and paired tests, the level, and tuning."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import nrp_pgm as nrp
from nrp_pgm import ProblemError
from nrp_pgm.study import comparison, statistics
from nrp_pgm.study.factors import crossings
from nrp_pgm.study.study_file import read_study
from nrp_pgm.study.verdict import cautions, findings
from tests.study.inline import run_inline

PROBLEMS = [{"name": "g", "generate": {"size": 25, "seed": [1, 2]}, "budget": "50%"}]
SWEEP = {"population": [4, 40], "m": [1, 2, 50]}
STUDY = {"runs": 4, "generations": 5, "problems": PROBLEMS, "algorithms": [SWEEP]}


@pytest.fixture(scope="module")
def crossed(tmp_path_factory):
    study = STUDY | {"seeds": "common", "measures": ["distinct", "entropy"]}
    return run_inline(study, tmp_path_factory.mktemp("crossed"))


def test_main_effects_are_those_of_a_linear_model(crossed):
    [crossing] = crossings(crossed)
    runs = crossed.runs
    scores = runs.groupby(["population", "m"])["hypervolume_share"].mean().reset_index()
    y = scores.pop("hypervolume_share")
    for factor in SWEEP:
        means = runs.groupby(runs[factor].astype(str))[["hypervolume_share", "distinct"]].mean()
        effects = crossing.effects(factor)
        assert effects.loc[means.index, means.columns].to_numpy() == pytest.approx(means.to_numpy())
        _, [residual], *_ = np.linalg.lstsq(pd.get_dummies(scores[factor]).astype(float), y)
        assert crossing.importance[factor] == pytest.approx(1 - residual / (len(y) * y.var(ddof=0)))
    words = " ".join(findings(crossed))
    assert f"population explains {crossing.importance['population']:.0%}, m explains" in words
    sure, unsure = crossing.effects("m").loc[["1", "50"], "entropy"]
    assert (
        f"m=1 differs from that of m=50. The means: entropy {sure:.3g} against {unsure:.3g}"
        in words
    )
    assert "is the best of 6 settings" in " ".join(cautions(crossed))


@pytest.mark.parametrize(
    ("table", "factors"),
    [
        ({"algorithm": ["eda", "umda"], "sampler": ["pls", "gibbs"]}, [["algorithm", "sampler"]]),
        ({"m": [1, 2], "init": ["random"]}, []),
        ({"m": [1, 2], "sampler": ["gibbs", {"name": "pls", "temperature": [1, 2]}]}, []),
    ],
)
def test_only_a_full_grid_is_a_crossing(table, factors, tmp_path):
    results = run_inline(STUDY | {"runs": 1, "algorithms": [table]}, tmp_path)
    assert [list(crossing.levels) for crossing in crossings(results)] == factors


def test_a_list_of_seeds_gives_a_problem_for_each():
    def problems(**entry):
        design = read_study(STUDY | {"problems": [entry], "algorithms": [{}]})
        return {i.label: i.problem.requirements for i in design.instances}

    assert problems(generate={"size": 9, "seed": range(2)}) == {
        made.name: made.requirements for made in (nrp.generate(9, seed=seed) for seed in (0, 1))
    }
    assert list(problems(generate={"size": 9, "seed": [4, 5]}, name="g")) == ["g-seed4", "g-seed5"]
    assert list(problems(generate={"size": 9, "seed": 4}, name="g")) == ["g"]
    assert len(read_study(STUDY | {"algorithms": [{"problems": ["g"]}]}).cells) == 2


def test_common_seeds_are_shared_by_the_variants_alone(crossed, tmp_path):
    runs = crossed.runs
    assert set(runs.groupby(["instance", "run"])["seed"].nunique()) == {1}
    assert runs["seed"].nunique() == 8
    assert set(crossed.tests["test"]) == {"Friedman"}
    last = runs.iloc[-1]
    assert (
        nrp.replay_run(crossed.folder, last["instance"], last["algorithm"], 4).seed == last["seed"]
    )
    with pytest.raises(ProblemError, match="seeds was common"):
        run_inline(STUDY, crossed.folder)
    uneven = STUDY | {"seeds": "common", "algorithms": [{"m": 1}, {"m": 9, "runs": 3}]}
    assert set(run_inline(uneven, tmp_path).tests["test"]) == {"Wilcoxon rank sum, Holm"}


@pytest.mark.parametrize("seed", range(4))
def test_two_paired_samples_against_every_choice_of_signs(seed):
    rng = np.random.default_rng(seed)
    a, b = rng.integers(0, 6, (2, 9)) * 10.0 ** rng.integers(-3, 12)
    gaps = (a - b)[a != b].round(12)
    ranks = stats.rankdata(abs(gaps))
    sums = np.array([ranks @ signs for signs in product((-1, 1), repeat=len(gaps))])
    expected = np.mean(abs(sums) >= abs(ranks @ np.sign(gaps)))
    assert statistics.compare_paired_runs([a, b]).p == pytest.approx(expected)


def test_the_exact_and_the_asymptotic_signed_rank_test_meet(monkeypatch):
    samples = np.random.default_rng(1).normal([[0], [0.2]], size=(2, 200))
    exact = statistics.compare_paired_runs(samples)
    monkeypatch.setattr(statistics, "_MOST_EXACT", 199)
    rough = statistics.compare_paired_runs(samples)
    assert (rough.statistic, rough.p) == (exact.statistic, pytest.approx(exact.p, abs=0.002))


@pytest.mark.parametrize("seed", range(3))
def test_several_paired_samples_against_conovers_formula(seed):
    rng, (k, n) = np.random.default_rng(seed), (4, 9)
    groups = rng.integers(0, 5, (k, n)) + np.arange(k)[:, None]
    ranks = stats.rankdata(groups, axis=0)
    sums = ranks.sum(axis=1)
    error = np.sqrt(2 * (n * (ranks**2).sum() - (sums**2).sum()) / ((n - 1) * (k - 1)))
    t = np.array([abs(sums[a] - sums[b]) / error for a in range(k) for b in range(a + 1, k)])
    outcome = statistics.compare_paired_runs(groups)
    assert outcome.raw_pairs == pytest.approx(2 * stats.t.sf(t, (n - 1) * (k - 1)))
    expected = stats.studentized_range.sf(t * np.sqrt(2), k, (n - 1) * (k - 1))
    assert outcome.pairs == pytest.approx(expected, abs=1e-7)


def test_pairing_finds_a_small_steady_lead_and_alpha_decides_on_it():
    luck = np.arange(7.0) * 100
    runs = pd.DataFrame({"instance": "i", "algorithm": np.repeat(["a", "b"], 7)})
    runs = runs.assign(hypervolume=np.r_[luck, luck + 1], hypervolume_share=0.5)

    def better(seeds, alpha):
        return comparison.per_instance(runs.assign(seed=seeds), ["hypervolume"], alpha)[1][
            "better"
        ][0]

    common = [*range(7)] * 2  # p = 2 / 2⁷
    assert [better(common, 0.05), better(common, 0.01), better(range(14), 0.05)] == ["b", "", ""]


def test_alpha_reaches_the_whole_report(tmp_path):
    results = run_inline(
        STUDY | {"alpha": 0.001, "algorithms": [{"population": [4, 40]}]}, tmp_path
    )
    page = nrp.write_report(results, figures=False).read_text("utf-8")
    assert (page.count("p &lt; 0.001"), page.count("p &lt; 0.05")) == (3, 0)
    assert "and it takes 11" in page  # 2 / 2¹¹ is the first below it
    assert not results.pairs["better"].any()


TUNED = STUDY | {
    "problems": [PROBLEMS[0] | {"role": "tune"}, {"source": "demo", "budgets": [60, 90]}],
    "algorithms": [
        {"algorithm": ["eda", "umda"], "population": [4, 40, 8]},
        {"algorithm": "random"},
    ],
}


def test_only_the_winners_of_the_tuning_are_judged(tmp_path):
    results = run_inline(TUNED, tmp_path)
    is_tuning = results.runs["problem"] != "demo"
    means = results.runs[is_tuning].groupby("algorithm")["hypervolume_share"].mean()
    winners = [means.filter(regex=f"^{name}").idxmax() for name in ("eda", "umda")]
    assert len(means) == 6
    assert list(results.runs[~is_tuning]["algorithm"].unique()) == [*winners, "random"]
    assert (
        set(results.tests["instance"]) == set(results.shares["instance"]) == {"demo@60", "demo@90"}
    )
    assert results.missing == 0
    assert f"The tuning chose {', '.join(winners)}, out of 6 settings" in " ".join(
        findings(results)
    )
    assert "best of" not in " ".join(cautions(results))
    assert "The tuning" in nrp.write_report(results, figures=False).read_text("utf-8")
    pd.testing.assert_frame_equal(run_inline(TUNED, tmp_path).runs, results.runs)

    wider = [{"population": [4, 40, 8, 400]}, {"algorithm": "random"}]
    judged = run_inline(TUNED | {"algorithms": wider}, tmp_path).ranking["algorithm"]
    assert set(judged) == {"eda(population=400)", "random"}


def test_tuning_alone_gives_no_verdict(tmp_path):
    results = run_inline(TUNED | {"problems": TUNED["problems"][:1]}, tmp_path)
    assert findings(results)[0].startswith("There is no verdict yet")
    assert "The tuning chose" in nrp.write_report(results, figures=False).read_text("utf-8")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"algorithms": [{"algorithm": ["eda", "umda"]}]}, 'role = "tune" has no use'),
        ({"problems": [{"source": "demo", "role": "tuning"}]}, "did you mean 'tune'"),
        ({"seeds": "same"}, "Choose from: independent, common"),
        ({"alpha": 5}, "alpha must be a level between 0 and 1"),
        ({"problems": [{"generate": {"seed": []}}]}, "the number of seeds"),
    ],
)
def test_bad_keys(change, words):
    with pytest.raises(ProblemError, match=words):
        read_study(TUNED | change)
