from collections import Counter
from fractions import Fraction
from itertools import combinations
from math import prod

import numpy as np
import pytest
from hypothesis import given, settings

import nrp_pgm as nrp
from nrp_pgm import Problem, Requirement
from nrp_pgm.network import Mixture
from nrp_pgm.network.intake import as_model
from nrp_pgm.optimal import in_passing
from nrp_pgm.optimal.in_passing import optimal_or_reason
from nrp_pgm.views.findings import Findings
from nrp_pgm.views.profile import Profile, by_generation
from tests.support import (
    distribution,
    feasible_releases,
    fits,
    keeps_interactions,
    networks,
    totals,
    true_front,
)


def profile_of(problem, model):
    return Profile.of(problem, model, nrp.optimal_releases(problem))


def units(problem, ids):
    return totals(problem, ids)[0] * problem.graph.effort_scale


def ideal(problem):
    """The probability of each optimal release, by brute force."""
    points = {tuple(Fraction(str(x)) for x in point) for point in true_front(problem)}
    optimal = [r for r in feasible_releases(problem) if fits(problem, r)]
    optimal = [r for r in optimal if totals(problem, r) in points]
    ties = Counter(totals(problem, r) for r in optimal)
    return {r: 1 / ties[totals(problem, r)] / len(points) for r in optimal}


def by_band(problem, profile, probabilities):
    """The mass of each band, the last being over the budget, and P(node | band)."""
    mass = np.zeros(len(profile.tops) + 1)
    joint = np.zeros((len(profile.graph), len(mass)))
    for ids, p in probabilities.items():
        band = sum(units(problem, ids) > top for top in profile.tops.tolist())
        mass[band] += p
        joint[:, band] += [p * (members[0] in ids) for members in profile.graph.members]
    return mass, (joint / np.where(mass, mass, np.nan))[:, :-1]


class Drawn:
    """The same distribution, known by its draws alone."""

    def __init__(self, model):
        self.graph, self.draw = model.graph, model.draw


def either(model, exact):
    return model if exact else as_model(model.graph, Drawn(model))


def assert_samples_follow(problem, profile, probabilities):
    mass, expected = by_band(problem, profile, probabilities)
    if profile.is_exact:
        assert profile.drawn / profile.samples == pytest.approx(mass, abs=1e-9)
        np.testing.assert_allclose(profile.model, expected, atol=1e-9)
        return
    assert profile.drawn / profile.samples == pytest.approx(mass, abs=0.018)
    for band, size in enumerate(profile.drawn[:-1]):
        if size < 100:
            assert np.isnan(profile.model[:, band]).all()
        else:
            assert profile.model[:, band] == pytest.approx(expected[:, band], abs=2.5 / size**0.5)


@pytest.mark.parametrize("exact", [True, False])
@settings(max_examples=40)
@given(networks(effects=True))
def test_the_tables_equal_brute_force(exact, case):
    problem, network = case
    profile, optimal = profile_of(problem, either(network, exact)), ideal(problem)
    assert profile.is_exact == exact
    assert profile.tops[-1] == problem.graph.budget
    assert_samples_follow(problem, profile, distribution(problem, network))
    assert profile.broken == 0
    mass, expected = by_band(problem, profile, optimal)
    np.testing.assert_allclose(profile.optimal, expected, atol=1e-12)
    assert profile.points / profile.points.sum() == pytest.approx(mass[:-1])
    whole = [sum(p for r, p in optimal.items() if ids[0] in r) for ids in problem.graph.members]
    assert profile.frequency == pytest.approx(whole)
    verdicts = profile.right, profile.nearly_right, profile.undecided, profile.wrong
    if profile.is_judged.any():
        assert sorted(np.r_[*verdicts, profile.unreached]) == list(range(len(problem.graph)))


@pytest.mark.parametrize("exact", [True, False])
def test_a_model_without_the_graph_is_set_beside_the_optimal_releases_of_its_own_efforts(exact):
    problem = Problem(
        [
            Requirement("a", 7, 30, together_with=["b"]),
            Requirement("b", 2, 1),
            Requirement("c", 10, 21, requires=["a"]),
            Requirement("d", 21, 50, excludes=["e"]),
            Requirement("e", 1, 3),
            Requirement("f", 1, 3),
            Requirement("g", 60, 1),
        ],
        budget=80,
        effects=[nrp.Effect(["c", "d"], effort=-5)],
    )
    theta = dict(zip("abcdefg", (0.5, 0.8, 0.3, 0.6, 0.4, 0.5, 0.3), strict=True))
    model = nrp.Network(problem.unlinked, [theta[id] for id in problem.unlinked.nodes])
    subsets = [frozenset(ids) for k in range(8) for ids in combinations(theta, k)]
    chances = {r: prod(t if id in r else 1 - t for id, t in theta.items()) for r in subsets}
    profile, optimal = profile_of(problem, either(model, exact)), ideal(problem)
    assert profile.is_exact == exact
    assert_samples_follow(problem, profile, chances)
    broken = sum(p for ids, p in chances.items() if not keeps_interactions(problem, ids))
    assert profile.broken / profile.samples == pytest.approx(broken, abs=0.015)

    replaced = np.zeros_like(profile.matched)  # each sample by the best releases for its effort
    mass, _ = by_band(problem, profile, chances)
    for ids, p in chances.items():
        if (effort := units(problem, ids)) <= 80:
            reached = max(units(problem, r) for r in optimal if units(problem, r) <= effort)
            best = [r for r in optimal if units(problem, r) == reached]
            band = sum(effort > top for top in profile.tops.tolist())
            shares = [np.mean([id in r for r in best]) for id in model.graph.nodes]
            replaced[:, band] += p / mass[band] * np.array(shares)
    judged = profile.is_judged
    assert judged.sum() > 5
    assert profile.matched[:, judged] == pytest.approx(replaced[:, judged], abs=0.04)
    assert np.abs(profile.optimal - profile.matched)[:, judged].max() > 0.15


# The optimal releases are the first k of these, for every k, and never `useless`.
LADDER = Problem(
    [Requirement(f"r{k}", 10, 100 - k) for k in range(40)] + [Requirement("useless", 1, 0)],
    budget=400,
)


def steps(sizes=range(41), **changes):
    """A model that draws each of the ladder's optimal releases, but for some changed θ."""
    nodes = LADDER.graph.nodes
    theta = [[changes.get(id, id != "useless" and int(id[1:]) < k) for id in nodes] for k in sizes]
    return Mixture(LADDER, np.array(theta, dtype=float))


def named(nodes):
    return [LADDER.graph.nodes[node] for node in nodes]


def test_a_requirement_that_comes_in_at_one_effort_is_not_undecided():
    profile = profile_of(LADDER, steps())
    assert len(profile.right) == 41
    assert named(profile.order) == [f"r{k}" for k in range(40)]
    alone = Profile.of(LADDER, steps(), None)
    assert (np.abs(alone.model - 0.5) < 0.1).any()
    assert named(alone.undecided) == named(alone.wrong) == named(alone.right) == []
    assert named(alone.order) == named(profile.order)


def test_a_model_is_not_wrong_for_drawing_only_one_end_of_each_band():
    profile = profile_of(LADDER, steps(range(1, 41, 2)))
    assert np.abs(profile.model - profile.optimal).max() >= 0.5
    assert np.abs(profile.difference).max() == pytest.approx(0)


def test_wrong_and_undecided_are_told_apart_and_put_in_words():
    findings = Findings(LADDER, steps(r3=0, useless=0.3), nrp.optimal_releases(LADDER))
    assert named(findings.profile.wrong)[0] == "r3"
    assert named(findings.profile.undecided) == ["useless"]
    assert findings.wrong(1)[0].text.startswith("too rare: model 0%, optimal 100% at effort ")
    assert "useless" in named(Profile.of(LADDER, steps(useless=0.3), None).undecided)


def test_a_tie_in_the_optimal_releases_is_rightly_undecided():
    twins = [Requirement("a", 1, 9, excludes=["b"]), Requirement("b", 1, 9)]
    problem = Problem(twins + [Requirement(f"r{k}", 5, 5 - k) for k in range(3)])
    rows = [[*twin, *(j < k for j in range(3))] for twin in ([1, 0], [0, 1]) for k in range(4)]
    columns = [["a", "b", "r0", "r1", "r2"].index(id) for id in problem.graph.nodes]
    model = Mixture(problem, np.array(rows, dtype=float)[:, columns])
    assert len(profile_of(problem, model).right) == 5
    assert {problem.graph.nodes[j] for j in Profile.of(problem, model, None).undecided} == {
        "a",
        "b",
    }


def test_what_a_model_never_reaches_is_not_called_right():
    findings = Findings(LADDER, steps(range(21)), nrp.optimal_releases(LADDER))
    assert set(named(findings.profile.unreached)) == {f"r{k}" for k in range(20, 40)}
    assert np.isnan(findings.profile.model[:, 10:]).all()
    assert "has 21 right (1 by leaving them out), 0 nearly" in findings.verdict()
    assert "49% of the front that it hardly ever reaches, nor on the 20 needed" in findings.reach()
    over = Findings(LADDER, nrp.Network(LADDER, 1), nrp.optimal_releases(LADDER))
    assert "cannot be judged" in over.verdict()
    assert "100% are over the budget" in over.reach()


def test_differences_do_not_cancel_in_a_row_of_several():
    profile = profile_of(LADDER, steps(r20=0, r21=1))
    rows = profile.rows(1)
    assert np.nanmax(np.abs(rows.difference)) == pytest.approx(1)
    assert rows.optimal[0] == pytest.approx(profile.compared[profile.order].mean(axis=0))


def test_the_figures_that_are_shown_together_subtract():
    profile = profile_of(LADDER, steps(range(1, 21, 2)))
    rows = profile.rows(len(LADDER))
    np.testing.assert_allclose(rows.model - rows.optimal, rows.difference)
    assert np.isnan(rows.model[:, 10:]).all()
    np.testing.assert_array_equal(rows.optimal[:, 10:], profile.optimal[profile.order, 10:])


def test_each_node_has_its_verdict_and_the_effort_at_which_it_comes_in():
    nodes, best = LADDER.graph.nodes, nrp.optimal_releases(LADDER)
    findings = Findings(LADDER, steps(range(31), r3=0, useless=0.3), best)
    verdicts = dict(zip(nodes, findings.verdicts(), strict=True))
    assert verdicts["r3"].lower() == f"{findings.wrong(1)[0].text}."
    assert verdicts["useless"] == f"Undecided: {findings.undecided(1)[0].text}."
    assert verdicts["r0"].startswith("Right")
    assert verdicts["r39"].startswith("Not judged")
    assert Findings(LADDER, steps(r4=0), best).entries()[nodes.index("r4")] == (
        "In the model it is mostly out at every effort shown. "
        "In the optimal releases of like effort it comes in at effort 41–60."
    )


@pytest.mark.parametrize(
    ("has_it", "words"),
    [
        ({1: 0, 3: 1, 5: 1}, "comes in at effort 21–40"),
        ({3: 1, 5: 1}, "is in already at effort 21–40, the least that is shown"),
        ({1: 1, 3: 0, 5: 1}, "comes in at effort 0–20, but stays in only from 41–60"),
        ({1: 0, 3: 1, 5: 0, 7: 0}, "comes in at effort 21–40, but stays mostly out from 41–60"),
    ],
)
def test_a_requirement_that_comes_and_goes(has_it, words):
    theta = [steps([size], useless=is_in).theta for size, is_in in has_it.items()]
    entries = Findings(LADDER, Mixture(LADDER, theta), "they were not asked for").entries()
    assert entries[LADDER.graph.index("useless")] == f"In the model it {words}."


def test_thinned_generations_keep_the_ends_and_the_headline():
    run = nrp.solve(nrp.load("demo"), generations=12, patience=0, seed=1)
    best = nrp.optimal_releases(run.problem)
    measured = by_generation(best, run.history, most=4)
    assert measured["generation"].tolist() == [0, 4, 8, 12]
    assert measured["hit_rate"].iloc[-1] == Profile.of(run.problem, run.model, best).nearness[0]


def test_optimal_releases_are_counted_if_cheap_and_else_a_reason_is_given(monkeypatch):
    assert optimal_or_reason(LADDER, None).total == 41
    assert optimal_or_reason(LADDER, False) == "they were not asked for"
    with pytest.raises(nrp.ProblemError, match="another budget"):
        optimal_or_reason(LADDER, nrp.optimal_releases(LADDER, budget=50))
    monkeypatch.setattr(in_passing.Difficulty, "is_cheap", False)
    assert "may take minutes" in optimal_or_reason(LADDER, None)
    assert optimal_or_reason(LADDER, True).total == 41
    monkeypatch.setattr(in_passing.Difficulty, "obstacle_to_counting", lambda _: "it is wide")
    assert optimal_or_reason(LADDER, None) == "they cannot be counted, as it is wide"
    with pytest.raises(nrp.ProblemError, match="cannot be counted: it is wide"):
        optimal_or_reason(LADDER, True)
