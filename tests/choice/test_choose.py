"""`choose` and `why` against a brute force that is written from the rules in the docs."""

import math
import random
import re
import signal
import sys
from dataclasses import replace
from fractions import Fraction
from itertools import count, pairwise

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import nrp_pgm as nrp
from nrp_pgm import Client, Effect, Problem, ProblemError, Requirement, choose
from nrp_pgm.choice import fairness
from nrp_pgm.exact import end
from nrp_pgm.exact.difficulty import Difficulty
from nrp_pgm.exact.elimination import Planner
from tests.exact.cases import value_follows_cost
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


def shown(number):
    return int(number) if number.denominator == 1 else float(number)


def least_budget(effort):
    """A budget with decimals has 15 significant digits."""
    if effort.denominator == 1:
        return int(effort)
    step = Fraction(10) ** (math.floor(math.log10(effort)) - 14)
    return shown(math.ceil(effort / step) * step)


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
        assert (plan.effort, plan.satisfaction) == (shown(effort), shown(satisfaction))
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
                shown(e - effort),
                shown(s - satisfaction),
            )

    def check_all(self, include, exclude, by, asked):
        best, front = self.best(include, exclude, by)
        if not best:
            needed = (
                f"needs a budget of {re.escape(str(least_budget(front[0][0])))},"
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
                assert why.satisfaction_lost == shown(lost)
            else:
                assert why.budget_needed == (least_budget(front[0][0]) if front else None)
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


AWKWARD = (
    [0, 1, 2, 3],
    [1 / 3, 2 / 3, 1, 300, 900, 1200],
    [1 / 3, 1 / 3, 2 / 3, 1],
    [1, 2, 6 * 10**17, 10**18, 10**18 + 1],
    [0, 1, 2**60 - 1, 2**60],
    [1e-18, 3e-18, 1e-9, 0.5, 1],
)


def awkward(seed, kinds=AWKWARD):
    """A problem with thirds, huge or tiny numbers, and savings and losses; wishes; and an id."""
    rng = random.Random(seed)
    while True:
        ids = [f"r{i}" for i in range(rng.randint(2, 7))]
        efforts, values = rng.choice(kinds), rng.choice(kinds)
        requirements = [
            Requirement(
                id,
                rng.choice(efforts),
                values={rng.choice("abc"): rng.choice(values)},
                requires=rng.sample(ids[:i], i > 0 and rng.random() < 0.3),
                excludes=rng.sample(ids[:i], i > 0 and rng.random() < 0.1),
            )
            for i, id in enumerate(ids)
        ]
        effects = [
            Effect(
                rng.sample(ids, 2),
                effort=rng.choice([-1, -1, 0, 1]) * rng.choice(efforts),
                satisfaction=rng.choice([-1, 0, 1]) * rng.choice(values),
            )
            for _ in range(rng.randint(0, 3))
        ]
        budget = sum(r.effort for r in requirements if rng.random() < 0.7)
        try:
            problem = Problem(requirements, budget=budget, effects=effects)
        except ProblemError:
            continue
        include, exclude = rng.sample(ids, rng.randint(0, 2)), rng.sample(ids, rng.random() < 0.2)
        return problem, frozenset(include), frozenset(exclude), rng.choice(ids)


@pytest.mark.thorough
@pytest.mark.filterwarnings("ignore::nrp_pgm.problem.ProblemWarning")
@pytest.mark.parametrize("by", RULES)
def test_choose_takes_any_numbers_that_a_problem_can_hold(by):
    for seed in range(150):
        problem, include, exclude, id = awkward(seed)
        BruteForce(problem).check_all(include, exclude, by, [id])


def test_a_third_of_effort():
    requirements = [Requirement("a", 1 / 3, 1), Requirement("b", 900, 2), Requirement("c", 1000, 3)]
    problem = Problem(requirements, budget="50%")
    assert choose(problem).requirements == {"a", "b"}
    needed = choose(problem, include="a").why("c").budget_needed
    assert choose(problem, include=["a", "c"], budget=needed).requirements == {"a", "c"}


def test_a_third_of_satisfaction():
    requirements = [
        Requirement("a", 1, 1 / 3),
        Requirement("b", 2, 1200),
        Requirement("c", 3, 1300),
    ]
    problem = Problem(requirements, budget=5, effects=[Effect(["a", "b"], effort=-1)])
    plan = choose(problem, include="a")
    assert (plan.requirements, plan.effort, plan.proven) == ({"a", "b", "c"}, 5, True)


def test_the_largest_total_that_a_problem_can_hold():
    requirements = [
        Requirement("a", 2, values={"x": 2**61}),
        Requirement("b", 2, values={"y": 2**61 - 1}),
    ]
    problem = Problem(requirements, budget=2, effects=[Effect(["a", "b"], effort=-3)])
    for by in RULES:
        BruteForce(problem).check_all(frozenset("a"), frozenset(), by, ["a", "b"])


def test_fairness_with_values_that_no_machine_word_can_sum():
    values = [{"x": 4 * 10**18}, {"y": 4 * 10**18}, {"x": 2 * 10**18, "y": 2 * 10**18}]
    requirements = [Requirement(f"r{i}", 1, values=own) for i, own in enumerate(values)]
    problem = Problem(requirements, [Client("x", 0.001), Client("y", 0.001)], budget=1)
    plan = choose(problem, by="fairness")
    assert (plan.requirements, plan.proven) == ({"r2"}, True)


def too_large(monkeypatch, is_crowded):
    monkeypatch.setattr(Difficulty, "is_too_large", lambda self, times: True)
    crowded = property(lambda self: Planner(self.graph) if is_crowded else None)
    monkeypatch.setattr(Difficulty, "crowded", crowded)


@pytest.mark.thorough
@pytest.mark.filterwarnings("ignore::nrp_pgm.problem.ProblemWarning")
@pytest.mark.parametrize("is_crowded", [False, True])
def test_the_end_of_a_front_gives_the_plan_that_all_of_it_would(is_crowded, monkeypatch):
    too_large(monkeypatch, is_crowded)
    for seed in range(60):
        problem, include, exclude, id = awkward(seed, AWKWARD[:3])
        BruteForce(problem).check_all(include, exclude, "satisfaction", [id])


@pytest.mark.parametrize("seed", range(3))
def test_a_plan_from_thinned_halves_is_not_proven_and_has_a_true_bound(seed, monkeypatch):
    problem = value_follows_cost(16, seed)
    best = choose(problem, include="r0")
    too_large(monkeypatch, is_crowded=True)
    monkeypatch.setattr(end, "_MOST_POINTS", 32)
    monkeypatch.setattr(end, "_STEPS", 0)
    plan = choose(problem, include="r0")
    assert not plan.proven
    assert "r0" in plan.requirements
    assert fits(problem, plan.requirements)
    assert 0.99 * best.satisfaction < plan.satisfaction <= best.satisfaction
    assert best.satisfaction <= plan.satisfaction_bound < 1.01 * best.satisfaction
    assert f"no release has more satisfaction than {plan.satisfaction_bound}" in str(plan)


@pytest.mark.thorough
def test_a_plan_is_proven_where_the_front_has_millions_of_points():
    problem = value_follows_cost()
    plan = choose(problem)
    # The best satisfaction for each effort in cents, by dynamic programming
    graph = problem.graph
    best = np.zeros(graph.budget + 100, dtype=np.int32)
    for effort, satisfaction in zip(
        graph.effort.tolist(), graph.satisfaction.tolist(), strict=True
    ):
        np.maximum(best[effort:], best[:-effort] + satisfaction, out=best[effort:])
    effort = int(best.searchsorted(best[graph.budget]))
    assert (plan.effort, plan.satisfaction, plan.proven) == (effort / 100, best[effort] / 100, True)
    later = np.flatnonzero(np.diff(best[effort:]))[:3] + 1
    assert [step.extra_effort for step in plan.next_points] == (later / 100).tolist()


def pressing_ctrl_c(at):
    calls = count()

    def progress(done, words):
        if next(calls) == at:
            signal.raise_signal(signal.SIGINT)

    return progress


@pytest.mark.parametrize("by", RULES)
def test_ctrl_c_keeps_the_plan_so_far(by):
    problem = nrp.load("demo")
    with pytest.raises(nrp.Interrupted) as caught:
        choose(problem, include="push", by=by, progress=pressing_ctrl_c(at=3))
    plan, best = caught.value.result, choose(problem, include="push")
    assert not plan.proven
    assert "push" in plan.requirements
    assert fits(problem, plan.requirements)
    assert plan.satisfaction <= best.satisfaction <= plan.satisfaction_bound


def test_ctrl_c_keeps_the_answer_so_far():
    plan = choose(nrp.load("demo"), include="push")
    with pytest.raises(nrp.Interrupted) as caught:
        plan.why("push", pressing_ctrl_c(at=3))
    why = caught.value.result
    assert (why.id, why.proven) == ("push", False)
    assert "push" not in why.alternative.requirements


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
            "'push' is to be in and 'cancel' out, but 'push' (Push notifications) requires "
            "'native-app' (Native mobile app), which requires 'booking' (Book online), which goes "
            "together with 'cancel' (Cancel or move a booking)",
        ),
        (
            ["push", "web-app"],
            [],
            "'web-app' and 'push' are to be in, but 'push' (Push notifications) requires "
            "'native-app' (Native mobile app); and 'web-app' (Installable mobile site) excludes "
            "'native-app' (Native mobile app)",
        ),
        (["sms"], ["sms"], "'sms' (Text-message reminders) is to be both in and out"),
        (
            ["push"],
            [],
            "a release with 'push' (Push notifications) needs a budget of 78, not 50; it must also "
            "hold 'accounts' (Patient accounts), 'calendar' (Shared clinic calendar), 'booking' "
            "(Book online), 'cancel' (Cancel or move a booking), 'native-app' (Native mobile app)",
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


def test_a_name_or_a_row_that_was_left_out_is_told_from_a_misspelt_id(tmp_path):
    rows = "id,name,effort,value\nA-7,Export,,1\nA-8,Search,2,3\n"
    (path := tmp_path / "b.csv").write_text(rows)
    plan = nrp.choose(nrp.load(path, missing={"effort": "drop"}))
    with pytest.raises(nrp.ProblemError, match="'search' is a name; give its id: A-8"):
        plan.why("search")
    with pytest.raises(nrp.ProblemError, match="may be a row that was left out"):
        plan.why("A-7")
