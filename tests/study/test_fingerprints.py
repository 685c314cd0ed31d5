"""A part's fingerprint and label are the same in every process, and those of earlier releases."""

import os
import random
import sqlite3
import subprocess
import sys
import threading
from collections import defaultdict, deque, namedtuple
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import nrp_pgm as nrp
from nrp_pgm import ProblemError
from nrp_pgm.sampling import PLS
from nrp_pgm.study.own_parts import code_fingerprint
from nrp_pgm.study.stable_repr import stable_repr
from nrp_pgm.study.study_file import read_study
from tests.study.inline import run_inline

Pair = namedtuple("Pair", "first second")


@dataclass(frozen=True)
class Holder:
    held: object

    def sample(self, model, size, rng):
        return PLS().sample(model, size, rng)


@dataclass(slots=True)
class Slotted:
    held: object


class OwnWords:
    def __repr__(self):
        return f"OwnWords#{id(self)}@{id(self):X}"


class OnWindows:
    def __repr__(self):
        return f"<OnWindows object at 0x{id(self):016X}>"


def unstable():
    """Values whose `repr` differs from one process to the next, alone and in containers."""
    words = frozenset("abcdefgh")
    values = [
        words,
        {(word, 1) for word in words},
        {object(), object(), None, 1},
        np.random.default_rng(1),
        np.random.default_rng(),
        np.random.default_rng(1).random,
        np.random.RandomState(1),
        np.random.RandomState(),
        threading.Lock(),
        threading.RLock(),
        threading.Event(),
        OwnWords(),
        OnWindows(),
    ]
    containers = [
        lambda value: value,
        lambda value: [1, (value,)],
        lambda value: defaultdict(list, key=deque([value])),
        lambda value: Pair(value, Holder(Slotted(value))),
        lambda value: SimpleNamespace(held=np.array([value, None], dtype=object)),
        lambda value: partial(max, value, key=value),
    ]
    return [container(value) for value in values for container in containers]


def study(part, **more):
    problems = [{"source": "example", "generations": 1}]
    return {"runs": 1, "problems": problems, "algorithms": [{"sampler": part, **more}]}


def identities():
    at_a_prompt = {"__name__": "nowhere"}
    exec("def part(x): return x in {'a', 'b', 'c', 'd', 'e', 'f'}", at_a_prompt)
    yield code_fingerprint(at_a_prompt["part"])
    for value in unstable():
        for part in (Holder(value), {"name": Holder, "held": (value,)}):
            [cell] = read_study(study(part)).cells
            yield cell.label, cell.settings, cell.seed(1)


@pytest.mark.thorough
def test_other_processes_agree():
    code = "from tests.study.test_fingerprints import *; print(*identities(), sep='\\n')"
    first, second = (
        subprocess.check_output(
            [sys.executable, "-c", code],
            cwd=Path(__file__).parents[2],
            env=os.environ | {"PYTHONHASHSEED": seed},
            text=True,
        ).splitlines()
        for seed in "12"
    )
    assert len(first) == 1 + 2 * len(unstable())
    assert first == second


def test_other_objects_of_the_same_making_agree():
    first, second = unstable(), unstable()
    assert list(map(stable_repr, first)) == list(map(stable_repr, second))


def test_what_was_stable_keeps_its_text():
    cycle = [1]
    cycle.append(cycle)
    for value in ([{1, 2, 10}], [{(1, 2), (10, 0.5)}], [{Holder(2), Holder(10)}], [set()], cycle):
        assert stable_repr(value) == repr(value)
    assert stable_repr({"b": {"one"}, "a": "held at 0xFF"}) == "{'b': {'one'}, 'a': 'held at 0xFF'}"
    assert stable_repr({10, 2, "a"}) == """["'a'", '10', '2']"""
    assert stable_repr([study, random.Random(1)]) == "[<function study>, <random.Random object>]"
    assert stable_repr(OnWindows()) == "<OnWindows object>"
    assert "..." not in stable_repr(np.arange(2000))


@pytest.mark.parametrize("generator", [np.random.default_rng, np.random.RandomState])
def test_a_part_with_a_generator_resumes_unless_its_seed_has_changed(tmp_path, generator):
    said, parts = [], [Holder(generator(seed)) for seed in (1, 1, 2)]
    run_inline(study(parts[0], label="mine"), tmp_path)
    run_inline(study(parts[1], label="mine"), tmp_path, log=said.append)
    assert said == ["1 runs: 1 already done, 0 to go."]
    with pytest.raises(ProblemError, match="sampler code was"):
        run_inline(study(parts[2], label="mine"), tmp_path)


def test_a_front_to_start_from_is_known_by_its_content_and_not_by_our_code(monkeypatch):
    first, second = (nrp.Front.of(nrp.load("example"), [ids]) for ids in (set(), {"r1", "r5"}))
    before = code_fingerprint(first)
    monkeypatch.setattr("inspect.getsource", lambda _: "class Front: 'of a later release'")
    assert code_fingerprint(first) == before != code_fingerprint(second)


def test_an_address_in_the_settings_of_an_earlier_release_is_no_change(tmp_path):
    said, mine = [], study(Holder(unstable), label="mine")
    run_inline(mine, tmp_path)
    with closing(sqlite3.connect(tmp_path / "study.sqlite")) as db, db:
        db.execute("UPDATE cells SET settings = replace(settings, 'le>', 'le at 0x7f12ab34cd50>')")
        assert "0x7f" in db.execute("SELECT settings FROM cells").fetchone()[0]
    run_inline(mine, tmp_path, log=said.append)
    assert said == ["1 runs: 1 already done, 0 to go."]
