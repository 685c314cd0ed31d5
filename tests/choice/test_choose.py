"""`choose` and `why` against a brute force that is written from the rules in the docs."""

import random
import re
import sys
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import nrp_pgm as nrp
from nrp_pgm import Client, Effect, Problem, ProblemError, Requirement, choose
from nrp_pgm.choice import fairness
from tests.support import (
    dominates,
    feasible_releases,
    fits,
    problems,
    public,
    reference_front,
    totals,
)

RULES = ("satisfaction", "knee", "fairness")


def shares(problem, ids):
    def worth(client, within):
        chosen = (r for r in problem.requirements if within is None or r.id in within)
        return sum(Fraction(str((r.values or {}).get(client, 0))) for r in chosen)

    clients = [client.id for client in problem.clients]
    return {c: worth(c, ids) / worth(c, None) if worth(c, None) else 1 for c in clients}


def worst(problem, ids):
    share = shares(problem, ids)
    return min((share[client.id] for client in problem.clients if client.weight), default=1)


class BruteForce:
    def __init__(self, problem):
        self.problem = problem
        self.points = {ids: totals(problem, ids) for ids in feasible_releases(problem)}

    def granting(self, include, exclude):
        return {ids: p for ids, p in self.points.items() if include <= ids and not exclude & ids}

    def best(self, include, exclude, by):
        """All the releases that the rule allows, and the whole front with no budget."""
        releases = self.granting(include, exclude)
        points = set(releases.values())
        front = sorted(p for p in points if not any(dominates(q, p) for q in points))
        within = {ids: p for ids, p in releases.items() if p in front and fits(self.problem, ids)}
        if not within:
            return [], front
        (e0, s0), (e1, s1) = min(within.values()), max(within.values())

        def score(ids):
            e, s = within[ids]
            if by == "knee":
                return (
                    (s - s0) / Fraction(s1 - s0) - (e - e0) / Fraction(e1 - e0) if e1 > e0 else 0,
                    s,
                )
            return (worst(self.problem, ids) if by == "fairness" else 0, s)

        top = max(map(score, within))
        return [ids for ids in within if score(ids) == top], front

    def check(self, plan, include, exclude, by):
        best, front = self.best(include, exclude, by)
        assert plan.requirements in best
        assert plan.proven
        effort, satisfaction = self.points[plan.requirements]
        assert (plan.effort, plan.satisfaction) == (float(effort), float(satisfaction))
        covered = shares(self.problem, plan.requirements)
        assert plan.coverage == {client: float(share) for client, share in covered.items()}
        assert plan.effects == tuple(
            e for e in self.problem.effects if set(e.when) <= plan.requirements
        )
        later = [p for p in front if p[0] > effort][:3]
        for step, (e, s) in zip(plan.next_points, later, strict=True):
            assert self.granting(include, exclude)[
                plan.requirements - step.leaves | step.enters
            ] == (e, s)
            assert (step.extra_effort, step.extra_satisfaction) == (
                float(e - effort),
                float(s - satisfaction),
            )

    def check_all(self, include, exclude, by, asked):
        best, front = self.best(include, exclude, by)
        if not best:
            needed = (
                f"needs a budget of {re.escape(f'{float(front[0][0]):.15g}')},"
                if front
                else "to be"
            )
            with pytest.raises(ProblemError, match=needed):
                choose(self.problem, include=include, exclude=exclude, by=by)
            return
        plan = choose(self.problem, include=include, exclude=exclude, by=by)
        self.check(plan, include, exclude, by)
        for id in asked:
            why, chosen = plan.why(id), id in plan.requirements
            wishes = (
                (include - {id}, exclude | {id}) if chosen else (include | {id}, exclude - {id})
            )
            best, front = self.best(*wishes, by)
            assert (why.chosen, why.proven, why.alternative is None) == (chosen, True, not best)
            if best:
                self.check(why.alternative, *wishes, by)
                other = why.alternative.requirements
                assert (why.enters, why.leaves) == (
                    other - plan.requirements,
                    plan.requirements - other,
                )
                lost = self.points[plan.requirements][1] - self.points[other][1]
                assert why.satisfaction_lost == float(lost)
            else:
                assert why.budget_needed == (float(front[0][0]) if front else None)
                assert why.reason


@st.composite
def with_clients(draw, source):
    """The same satisfactions, shared out among clients. One has no weight, and one no values."""
    problem = draw(source)
    requirements = []
    for r in problem.requirements:
        whole = Fraction(str(r.satisfaction))
        first = whole * draw(st.sampled_from([0, Fraction(1, 2), 1]))
        values = {
            "a": float(first),
            "b": float((whole - first) / 2),
            "idle": draw(st.integers(0, 2)),
        }
        requirements.append(replace(r, satisfaction=None, values=values))
    clients = [Client("a"), Client("b", 2), Client("idle", 0), Client("silent")]
    return Problem(requirements, clients, problem.stated_budget, effects=problem.effects)


@pytest.mark.parametrize("by", RULES)
@settings(max_examples=50, phases=[Phase.generate])  # shrinking would take minutes
@given(with_clients(problems(effects=True) | problems(effects=True, huge=True)), st.data())
def test_choose_and_why_equal_brute_force(by, problem, data):
    ids = st.sampled_from([r.id for r in problem.requirements])
    include, exclude = (data.draw(st.frozensets(ids, max_size=most)) for most in (2, 1))
    BruteForce(problem).check_all(
        include, exclude, by, data.draw(st.sets(ids, min_size=1, max_size=3))
    )


def voted(seed, size):
    """Few different numbers and few links, so that many releases share each point."""
    rng, ids = random.Random(seed), [f"r{i}" for i in range(size)]
    requirements = [
        Requirement(
            id,
            rng.choice([1, 1, 2]),
            values=dict.fromkeys(rng.sample("abc", rng.choice([1, 1, 2])), 1),
            requires=rng.sample(ids[:i], i > 0 and rng.random() < 0.2),
            excludes=rng.sample(ids[:i], i > 0 and rng.random() < 0.1),
        )
        for i, id in enumerate(ids)
    ]
    effects = [
        Effect(rng.sample(ids, 2), effort=rng.choice([-2, 1]), satisfaction=rng.choice([-1, 0, 1]))
    ]
    return Problem(requirements, budget=rng.randint(2, size), effects=effects[: seed % 2])


@pytest.mark.parametrize("seed", range(20))
def test_fairness_looks_at_every_release_on_a_point(seed):
    BruteForce(voted(seed, 8)).check_all(frozenset(), frozenset(), "fairness", ["r0", "r7"])


@pytest.mark.parametrize("seed", range(6))
def test_fairness_with_values_too_long_for_a_tie_break(seed):
    problem = voted(2 * seed, 7)
    large = [
        replace(r, satisfaction=None, values=dict.fromkeys(r.values, 987_654_321_987))
        for r in problem.requirements
    ]
    brute = BruteForce(Problem(large, budget=problem.budget))
    brute.check_all(frozenset(), frozenset(), "fairness", [])


def one_vote_each():
    requirements = [Requirement(f"{c}{i}", 1, values={c: 1}) for c in "abcd" for i in range(6)]
    return Problem(requirements, budget=14)


def test_fairness_among_two_million_equal_releases():
    plan = choose(one_vote_each(), by="fairness")
    assert (min(plan.coverage.values()), plan.satisfaction, plan.proven) == (0.5, 14, True)


def test_fairness_says_when_it_gave_up_and_goes_on_with_a_time_limit(monkeypatch):
    monkeypatch.setattr(fairness, "MOST_WORK", 0)
    plan = choose(one_vote_each(), by="fairness")
    assert not plan.proven
    assert "Not proven to be the fairest" in str(plan)
    assert choose(one_vote_each(), by="fairness", time_limit=600).proven


def test_fairness_needs_clients():
    problem = nrp.load("example")
    assert choose(problem).coverage == {}
    with pytest.raises(ProblemError, match="fairness compares clients"):
        choose(problem, by="fairness")


def test_a_straight_front_has_its_knee_at_the_end():
    problem = Problem([Requirement(id, 2, 3) for id in "abc"], budget=5)
    assert choose(problem, by="knee").effort == 4


def test_a_saving_lowers_the_budget_that_a_wish_needs():
    requirements = [Requirement("app", 10, 5), Requirement("kit", 1, 0), Requirement("x", 2, 9)]
    problem = Problem(requirements, effects=[Effect(["app", "kit"], effort=-5)])
    plan = choose(problem, include="app", budget=6)
    assert (plan.requirements, plan.effort, plan.effects) == ({"app", "kit"}, 6, problem.effects)
    assert plan.why("kit").budget_needed == 10
    assert choose(problem, budget=5).why("app").budget_needed == 6


@pytest.mark.parametrize(
    ("include", "exclude", "message"),
    [
        (
            ["push"],
            ["cancel"],
            "'push' is to be in and 'cancel' out, but 'push' requires 'native-app', "
            "which requires 'booking', which goes together with 'cancel'",
        ),
        (
            ["push", "web-app"],
            [],
            "'web-app' and 'push' are to be in, but 'push' requires 'native-app'; "
            "and 'web-app' excludes 'native-app'",
        ),
        (["sms"], ["sms"], "'sms' is to be both in and out"),
        (
            ["push"],
            [],
            "a release with 'push' needs a budget of 78, not 50; it must also hold 'accounts', "
            "'calendar', 'booking', 'cancel', 'native-app'",
        ),
        (["pushh"], [], "unknown requirement 'pushh'; did you mean 'push'?"),
        (3, [], "include must be a list of requirement ids"),
    ],
)
def test_an_impossible_wish_names_its_cause(include, exclude, message):
    with pytest.raises(ProblemError, match=re.escape(message)):
        choose(nrp.load("demo", 50), include=include, exclude=exclude)


def test_a_long_chain_is_shortened():
    ids = [f"r{i}" for i in range(40)]
    chain = [Requirement(a, 1, 1, requires=[b]) for a, b in pairwise(ids)]
    with pytest.raises(
        ProblemError, match="'r6', which leads by 27 more to one that requires 'r34',"
    ):
        choose(Problem([*chain, Requirement("r39", 1, 1)]), include=["r0"], exclude=["r39"])


def test_next_points_far_beyond_the_budget():
    small = [Requirement(id, 1, 1) for id in "abc"]
    plan = choose(Problem([*small, Requirement("big", 5000, 9)], budget=3))
    assert [step.extra_effort for step in plan.next_points] == [4997, 4998, 4999]
    assert "effort +4997 (over the budget), satisfaction +6: add big; drop a, b, c" in str(plan)


def test_a_plan_that_ran_out_of_time_is_feasible_and_says_so():
    problem, wish = nrp.load("demo"), "push"
    plan = choose(problem, include=[wish], time_limit=1e-6)
    assert not plan.proven
    assert "The front is not proven" in str(plan)
    assert wish in plan.requirements
    assert fits(problem, plan.requirements)
    assert "(not proven)" in str(plan.why(wish))


def test_a_budget_is_not_called_too_small_without_proof(monkeypatch):
    requirements = [Requirement("app", 10, 5), Requirement("kit", 1, 0)]
    problem = Problem(requirements, budget=6, effects=[Effect(["app", "kit"], effort=-5)])
    assert choose(problem, include=["app"], time_limit=1e-9).effort == 6  # it is on the hull
    automatic = sys.modules["nrp_pgm.exact.automatic"]
    monkeypatch.setattr(automatic, "hull", lambda problem: nrp.Front.of(problem, [set()]))
    with pytest.raises(ProblemError, match="fits a budget of 10, and none within 6 was found"):
        choose(problem, include=["app"], time_limit=1e-9)


@pytest.mark.parametrize("budget", [311, 778])
def test_plans_lie_on_the_reference_front(budget):
    problem, front = public("nrp100", budget), reference_front("nrp100", budget)
    plans = {by: choose(problem, by=by) for by in RULES}
    assert all(plan.proven and (plan.effort, plan.satisfaction) in front for plan in plans.values())
    assert plans["satisfaction"].satisfaction == front[-1][1]
