"""What 0.2.0 stored, and the fronts that its `mixture` gave. Neither is ever remade."""

import json
from pathlib import Path

import pytest

import nrp_pgm as nrp
from tests.released.seeded import digests

HERE = Path(__file__).parent
RECORDED = json.loads((HERE / "fronts-0.2.0.json").read_text())


@pytest.mark.parametrize("call", RECORDED)
def test_a_seed_gives_the_front_that_it_always_gave(call):
    assert digests(json.loads(call)) == RECORDED[call]


def test_a_saved_mixture_opens_whole():
    """The network beside it was written from the run's last model, before that was saved."""
    run = nrp.load_run(HERE / "format3/run-mixture.json")
    assert (run.algorithm, run.evaluations, run.history.generations) == ("mixture", 60, [0, 1, 2])
    assert [len(snapshot.model.weights) for snapshot in run.history] == [32, 3, 3]
    tables = {t.variable: [list(t.parents), t.values.tolist()] for t in run.model.tables()}
    assert tables == json.loads((HERE / "format3/last-model.json").read_text())
    assert "group" in tables
