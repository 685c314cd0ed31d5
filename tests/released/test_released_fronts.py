"""A named heuristic gives the same front for the same seed in every release.

`fronts.json` was recorded with the release that first had each call. It is never remade.
"""

import json
from pathlib import Path

import pytest

from tests.released.seeded import CALLS, digests

RECORDED = json.loads((Path(__file__).parent / "fronts.json").read_text())


@pytest.mark.parametrize("call", CALLS, ids=json.dumps)
def test_a_seed_gives_the_front_that_it_always_gave(call):
    assert digests(call) == RECORDED[json.dumps(call)]
