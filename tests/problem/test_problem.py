from fractions import Fraction

import numpy as np
import pytest

import nrp_pgm as nrp
from nrp_pgm import Client, Problem, ProblemError, Requirement


def test_satisfaction_is_the_weighted_sum_of_values():
    problem = Problem(
        [Requirement("a", 1, values={"x": 0.1, "y": 3})], [Client("x", 3), Client("y", 0.2)]
    )
    assert problem.requirements[0].satisfaction == 0.9


def test_clients_that_are_not_listed_weigh_one():
    problem = Problem([Requirement("a", 1, values={"x": 2, "y": 3})])
    assert problem.clients == (Client("x"), Client("y"))
    assert problem.total_satisfaction == 5


def test_decimals_are_summed_exactly():
    problem = Problem([Requirement("a", 0.1, 1), Requirement("b", 0.2, 1)], budget=0.3)
    assert nrp.solve(problem, "exact").front.points == [(0, 0), (0.1, 1), (0.3, 2)]


def test_a_share_is_not_rounded():
    problem = Problem([Requirement("a", 3, 2), Requirement("b", 8, 1)], budget="30%")
    assert (problem.budget, problem.limit) == (3.3, Fraction(33, 10))
    assert nrp.solve(problem, "exact").front.hypervolume() == 0.6
    assert problem.with_budget(None).budget is None
    assert problem.budget == 3.3


def test_numpy_numbers_and_integer_ids_are_accepted():
    problem = Problem(
        [Requirement(1, np.int64(2), np.float64(1.5)), Requirement(2, 1, 1, requires=[1])]
    )
    assert problem.requirements == (
        Requirement("1", 2, 1.5),
        Requirement("2", 1, 1, requires=("1",)),
    )


def test_all_faults_are_reported_at_once():
    with pytest.raises(ProblemError) as caught:
        Problem(
            [
                Requirement("login", -1, 1),
                Requirement("login", float("nan"), 1),
                Requirement("sso", True, None, requires=["logn"], excludes="login"),
                Requirement("", 1, 5, values={"ops": 1, "opz": 1}),
            ],
            [Client("ops")],
        )
    for words in (
        "must not be negative",
        "finite",
        "must be a number, not True",
        "neither a satisfaction nor values",
        "duplicate requirement id 'login'",
        "'logn'; did you mean 'login'?",
        "must be a list of ids",
        "text that is not empty",
        "unknown client 'opz'",
        "values sum to 1",
    ):
        assert words in str(caught.value)


@pytest.mark.parametrize("budget", [-1, "-5%", "lots", "", "nan", float("inf"), [3], True])
def test_a_bad_budget_is_refused(budget):
    with pytest.raises(ProblemError, match="budget"):
        nrp.load("example", budget=budget)


def test_numbers_that_cannot_be_summed_exactly_are_refused():
    with pytest.raises(ProblemError, match="fewer decimals"):
        Problem([Requirement("a", 1 / 3, 1), Requirement("b", 10**6, 1)])


def test_size_limits():
    with pytest.raises(ProblemError, match="limit of 100,000"):
        Problem([Requirement("a", 1, 1)] * 100_001)
    with pytest.raises(ProblemError, match="at least one"):
        Problem([])


def test_displays_keep_text_as_text():
    problem = Problem([Requirement("<b>x", 1, 1, name="<i>")], name="<script>")
    run = nrp.solve(problem, seed=1)
    for shown in (problem, run, run.front, run.model):
        assert "&lt;b&gt;x" in shown._repr_html_()
        assert "<script>" not in shown._repr_html_()
    assert repr(problem) == "<Problem <script>: 1 requirements, total effort 1, no budget>"
    assert run.to_frame()["requirements"].tolist() == [(), ("<b>x",)]
