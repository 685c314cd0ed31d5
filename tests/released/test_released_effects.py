"""Problems in format 2, which brought effects. They are never remade, and must always open."""

from pathlib import Path

import pytest

import nrp_pgm as nrp
from nrp_pgm.formats import write_problem

FOLDER = Path(__file__).parent


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
def test_problems_with_effects(suffix):
    problem = nrp.load(FOLDER / "format2" / f"problem.{suffix}")
    earlier = nrp.load(FOLDER / "format1" / "problem.json")
    assert (problem.requirements, problem.clients) == (earlier.requirements, earlier.clients)
    assert (problem.name, problem.stated_budget) == ("shop", "90%")
    assert problem.effects == (
        nrp.Effect(("login", "sso"), effort=-2, satisfaction="+40%"),
        nrp.Effect(("keys", "help", "reset"), effort="+12.5%", satisfaction=-0.5),
    )


@pytest.mark.parametrize("suffix", ["json", "csv"])
def test_a_problem_without_effects_is_still_written_in_format_1(tmp_path, suffix):
    released = FOLDER / "format1" / f"problem.{suffix}"
    write_problem(nrp.load(released), path := tmp_path / released.name)
    assert path.read_text() == released.read_text()
