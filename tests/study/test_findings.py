"""Each sentence of a verdict makes one claim, with its own test."""

import re

import numpy as np
import pytest
from scipy import stats

from nrp_pgm.study.findings import findings
from tests.study.inline import run_inline
from tests.study.invented import with_shares


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    study = {"runs": 1, "generations": 1, "problems": [{"source": "example"}], "algorithms": [{}]}
    return run_inline(study, tmp_path_factory.mktemp("study"))


def said(small, means):
    """Of invented means by instance, around which ten runs lie close."""
    noise = np.linspace(-1e-4, 1e-4, 10)
    shares = {label: np.array(own)[:, None] + noise for label, own in means.items()}
    sentences = findings(with_shares(small, shares))
    assert all(len(re.findall(r"\bp [=<]", sentence)) <= 1 for sentence in sentences)
    return sentences


def test_the_two_orders_are_told_apart_and_each_runner_up_has_its_test(small):
    means = {"a": [0.99] * 10, "b": [0.95] * 10, "c": [0.97] * 9 + [0.5], "d": [0.4] * 10}
    lead, second, order, all_, by_mean, by_rank, each = said(small, means)
    assert lead.startswith("a leads, with 99.00% of the exact hypervolume")
    assert second == "Next by that mean is b, with 95.00% of the exact hypervolume."
    assert "place 2 goes to c (mean rank 2.10), and not to b (2.90)" in order
    assert "not all variants are alike (Friedman aligned ranks test, p = " in all_
    assert "a is significantly better than b (Friedman post hoc" in by_mean
    assert "a is not shown to differ from c (Friedman post hoc" in by_rank
    # Of the six gaps in mean rank, 1.1 is the fourth largest or ties with it.
    raw = 2 * stats.norm.sf(1.1 / np.sqrt(4 * 5 / 60))
    assert f"p = {1 - (1 - raw) ** (6 / 4):.3g})" in by_rank
    assert each.startswith("On 10 of 10 instances, a is significantly better than every other")


def test_a_leader_by_mean_that_mostly_loses_is_said_to(small):
    sentences = said(small, {"a": [0.9] * 20, "b": [0.91] * 19 + [0.1]})
    p = stats.wilcoxon([-1 - i / 100 for i in range(19)] + [80]).pvalue
    assert p < 0.05
    assert "place 1 goes to b" in sentences[2]
    assert "a is significantly worse than b (Wilcoxon signed rank test" in sentences[3]
    assert sentences[5].startswith("On 19 of 20 instances, a is significantly worse than another")
    assert "Wilcoxon rank sum" in sentences[5]


def test_no_pair_is_claimed_unless_the_variants_differ(small):
    sentences = said(small, {"a": [0.9, 0.8], "b": [0.85, 0.81], "c": [0.7, 0.805]})
    assert any("the variants are not shown to differ" in sentence for sentence in sentences)
    assert not any("post hoc" in sentence for sentence in sentences)


def test_the_leader_and_the_next_never_look_equal(small):
    lead, second, *_ = said(small, {"a": [0.99981], "b": [0.99979]})
    assert ("99.981%" in lead, "99.979%" in second) == (True, True)
