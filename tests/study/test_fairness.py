"""The report says who pays for repeats and who reads what, and its advice makes them alike."""

import numpy as np
import pytest

import nrp_pgm as nrp
from nrp_pgm.sampling import PLS, Gibbs
from nrp_pgm.study.verdict import cautions
from tests.study.inline import run_inline

STUDY = {"runs": 1, "archive": True, "evaluations": 6000, "problems": [{"source": "demo"}]}
STUDY["population"] = 100


class Sparing:
    """It pays for hardly a repeat, and no name says so."""

    def __init__(self):
        self.seen = set()

    def sample(self, model, size, rng):
        drawn = {bytes(row): row for row in PLS().sample(model, 20 * size, rng)}
        new = [key for key in drawn if key not in self.seen][:size] or list(drawn)[:1]
        self.seen.update(new)
        return np.array([drawn[key] for key in new])


def said(folder, *algorithms, **top):
    results = run_inline(STUDY | top | {"algorithms": list(algorithms)}, folder)
    return " ".join(cautions(results))


@pytest.mark.parametrize(
    ("rival", "words"),
    [
        ({"repeats": "skip", "label": "b"}, "Pay for every repeat: eda. Pay for none: b."),
        ({"algorithm": "nsga2"}, "Avoid some for free: nsga2."),
        ({"sampler": Sparing, "label": "b"}, "of its evaluations on repeats, and b "),
    ],
)
def test_repeats(rival, words, tmp_path):
    assert words in (before := said(tmp_path / "before", {}, rival))
    assert 'repeats = "skip"' in before
    assert "repeats" not in said(tmp_path / "after", {}, rival, repeats="skip")


@pytest.mark.parametrize(
    ("rival", "what", "mend"),
    [
        ({"sampler": "by-effort"}, "efforts", {"sampler": Gibbs()}),
        ({"algorithm": "pull"}, "which amounts are zero", {"tidy": True}),
    ],
)
def test_what_is_read_for_free(rival, what, mend, tmp_path):
    rival |= {"label": "b"}
    work = nrp.Requirement("work", 2, 0)
    wants = [nrp.Requirement(f"r{i}", i, 3, requires=["work"]) for i in range(1, 5)]
    top = {"problems": [{"source": nrp.Problem([work, *wants])}]}
    assert f"Some read {what} for free, and others do not. Read: b. Do not: eda." in said(
        tmp_path, {}, rival, **top
    )
    assert "Some read" not in said(tmp_path, mend, rival, **top)


def test_nothing_is_claimed_of_own_code_or_of_variants_that_are_not_compared(tmp_path):
    own, aside = {"sampler": Sparing}, {"algorithm": "pull", "compare": False}
    assert "read" not in said(tmp_path, {"sampler": "gibbs"}, own, aside)


def test_where_no_amount_is_zero_there_is_nothing_to_read(tmp_path):
    assert "Some read" not in said(tmp_path, {}, {"algorithm": "pull"})
