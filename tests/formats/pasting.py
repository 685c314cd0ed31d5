"""What a user does with a refusal: paste its last line. All files under cases/ are invented."""

import shlex
from functools import cache
from pathlib import Path

import pytest
from typer.main import get_command

import nrp_pgm as nrp
from nrp_pgm.cli import build_app
from nrp_pgm.cli._options import Reading, load_problem

CASES = Path(__file__).parent / "cases"

app = cache(build_app)


@cache
def _check():
    return get_command(app()).commands["check"]


def loaded(*arguments):
    """The problem that `nrp-pgm check` reads, given these arguments."""
    given = _check().make_context("check", list(map(str, arguments))).params
    return load_problem(given.pop("source"), given.pop("budget"), Reading(**given))


def refusal(source, **options):
    with pytest.raises(nrp.ProblemError) as caught:
        nrp.load(source, **options)
    return str(caught.value)


def pasted(source, more="", **options):
    """The problem that the refusal's one command loads, with `more` typed after it."""
    message = refusal(source, **options)
    assert message.count("nrp-pgm check") == 1, message
    words = shlex.split(f"{message.splitlines()[-1]} {more}")
    assert words[:3] == ["nrp-pgm", "check", str(source)]
    return loaded(*words[2:])


def totals(problem):
    """Requirements, effort, satisfaction and implications."""
    implications = sum(len(r.requires) for r in problem.requirements)
    return len(problem), problem.total_effort, problem.total_satisfaction, implications


def links(problem):
    return {(r.id, other) for r in problem.requirements for other in r.requires}


def warned(problem):
    return "\n".join(note for note in problem.notes if note.startswith("Warning"))
