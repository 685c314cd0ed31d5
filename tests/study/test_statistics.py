import json
from itertools import product

import numpy as np
import pytest
from scipy import stats

from nrp_pgm.study import statistics
from nrp_pgm.study.studentized_range import range_tail
from tests.support import reference_file


def test_every_case_computed_in_r():
    cases = json.loads(reference_file("statistics.json").read_text())
    assert cases
    for case in cases:
        by_run = case.pop("test") in ("rank_sum", "kruskal_conover")
        outcome = (statistics.compare_runs if by_run else statistics.compare_instances)(
            case.pop("groups")
        )
        ours = {
            "p": outcome.p,
            "statistic": outcome.statistic,
            "post_hoc_raw": outcome.raw_pairs,
            "post_hoc_finner": outcome.pairs,
            "post_hoc_single_step": outcome.pairs,
            "post_hoc_holm": statistics.holm(outcome.raw_pairs),
        }
        for key, expected in case.items():
            assert ours[key] == pytest.approx(expected, rel=1e-6, abs=0)


def test_the_signed_rank_test_counts_every_choice_of_signs():
    differences = np.array([2, -1, 1, 3, 2, -2, 5, 1])
    ranks = stats.rankdata(np.abs(differences))
    sums = np.array([ranks @ signs for signs in product([-1, 1], repeat=8)])
    expected = np.mean(np.abs(sums) >= abs(ranks @ np.sign(differences)))
    assert statistics.compare_instances([[*differences, 0], [0] * 9]).p == pytest.approx(expected)


@pytest.mark.parametrize("df", [3, 20, 21, 100, 372, 3_000, 20_000])
def test_the_studentised_range_agrees_with_scipy(df):
    for q, k in product((0.5, 3, 6), (3, 10)):
        assert range_tail(q, k, df) == pytest.approx(stats.studentized_range.sf(q, k, df), abs=2e-8)


def test_vargha_delaney():
    a, b = [1, 2, 2, 5], [2, 3, 0]
    wins = [(x > y) + (x == y) / 2 for x in a for y in b]
    assert statistics.vargha_delaney(a, b) == pytest.approx(np.mean(wins))
    assert list(map(statistics.magnitude, (0.5, 0.44, 0.65, 0.1))) == [
        "negligible",
        "small",
        "medium",
        "large",
    ]


@pytest.mark.parametrize("k", [2, 3])
@pytest.mark.parametrize("compare", [statistics.compare_runs, statistics.compare_instances])
def test_data_that_cannot_decide_gets_a_statement(compare, k):
    identical, single = compare([[7, 7, 7]] * k), compare([[i] for i in range(k)])
    assert (identical.p, single.p) == (None, None)
    assert "identical" in identical.note
    assert "single" in single.note


def test_groups_that_differ_but_do_not_vary():
    outcome = statistics.compare_runs([[1] * 5, [1] * 5, [2] * 5])
    assert outcome.pairs == pytest.approx([1, 0, 0], abs=1e-8)
