"""A report shows the digits that tell values apart."""

from fractions import Fraction

import numpy as np
import pytest

from nrp_pgm.study import digits
from nrp_pgm.views.report.tables import main_table, missed_tables, summary_tables
from tests.study.inline import run_inline
from tests.study.invented import with_shares


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    study = {"runs": 1, "generations": 1, "problems": [{"source": "example"}], "algorithms": [{}]}
    return run_inline(study, tmp_path_factory.mktemp("study"))


def test_variants_near_all_are_told_apart_with_their_spreads(small):
    runs = np.array([[-5e-6, -2.5e-6, 0, 2.5e-6, 5e-6]])
    medians = {"a": 0.999986, "b": 0.999991, "c": 0.999942, "d": 0.999938}
    results = with_shares(small, {label: median + runs for label, median in medians.items()})
    row = main_table(results, "abcd").grid().rows[0][1:]
    assert [cell.text for cell in row] == ["99.9986", "99.9991", "99.9942", "99.9938"]
    assert {cell.below for cell in row} == {"0.00050"}
    ranking = next(summary_tables(results)).grid()
    assert [row[1].text for row in ranking.rows] == ["99.9991%", "99.9986%", "99.9942%", "99.9938%"]

    missed, ranked = (table.grid() for table in missed_tables(results, "abcd"))
    expected = [0.0014, 0.0009, 0.0058, 0.0062]
    assert [float(cell.text) for cell in missed.rows[0][1:]] == expected
    assert [cell.bold for cell in missed.rows[0][1:]] == [False, True, False, False]
    assert [float(row[1].text[:-1]) for row in ranked.rows] == sorted(expected)

    summary = list(summary_tables(results))[2].grid()
    assert all(float(row[summary.headings.index("cv")].text[:-1]) > 0 for row in summary.rows)


def test_what_is_missed_is_offered_only_near_all(small):
    results = with_shares(small, {"a": [[0.9, 0.95]], "b": [[1.0, 1.0]]})
    assert [table.frame.empty for table in missed_tables(results, "ab")] == [True, True]
    assert main_table(results, "ab").grid().rows[0][2].below == "0"


@pytest.mark.parametrize("seed", range(5))
def test_shown_values_keep_their_order_and_are_right_to_their_last_digit(seed):
    rng = np.random.default_rng(seed)
    for _ in range(60):
        gaps = rng.random(6) * 10.0 ** rng.integers(-11, 0, 6)
        values = sorted({0.0, 1.0, *(1 - gaps).round(12), *(gaps[:2] + gaps[2]).round(12)})
        for show in (digits.shares(values), digits.small_shares(values)):
            texts = [show(value)[:-1] for value in values]
            assert np.diff(list(map(float, texts))).min() > 0
            for text, value in zip(texts, values, strict=True):
                unit = 10.0 ** -len(text.partition(".")[2]) if "e" not in text else 1e-9
                assert abs(float(text) - 100 * value) <= 0.501 * unit + 1e-13
        least = digits.apart(values, digits.at_least, 2)
        floors = [Fraction(least(value)[:-1]) for value in values]
        assert len(set(floors)) == len(values)
        assert all(f <= 100 * Fraction(f"{v:.12f}") for f, v in zip(floors, values, strict=True))


def test_a_p_value_is_never_rounded_to_the_level():
    shown = list(map(digits.p_text, [0.049996, 0.05, 0.050004, 0.26812, 0]))
    assert shown == ["0.049996", "0.05", "0.050004", "0.268", "< 1e-15"]
