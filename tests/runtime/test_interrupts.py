"""Real Ctrl-C, at moments that nobody chose."""

import os
import signal
import subprocess
import sys
import threading
import time

import numpy as np
import pytest

import nrp_pgm as nrp
from nrp_pgm.runtime import interrupts
from nrp_pgm.sampling import PLS
from nrp_pgm.solvers import ALGORITHMS
from tests.support import ROOT

DEMO = nrp.load("demo", "60%")


def press():
    signal.raise_signal(signal.SIGINT)


def test_the_first_press_waits_and_the_second_does_not():
    reached = []
    with pytest.raises(KeyboardInterrupt), interrupts.deferred():
        press()
        reached.append(interrupts.pending())
    with pytest.raises(KeyboardInterrupt), interrupts.deferred():
        press()
        press()
        reached.append("past the second")
    assert reached == [True]
    assert not interrupts.pending()
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_programs_own_handler_and_other_threads_are_left_alone():
    heard, runs = [], []
    signal.signal(signal.SIGINT, lambda *_: heard.append(True))
    try:
        run = nrp.solve(DEMO, generations=2, progress=lambda *_: press())
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    assert (run.stop, len(heard)) == ("generations", 3)
    thread = threading.Thread(target=lambda: runs.append(nrp.solve(DEMO, generations=2)))
    thread.start()
    thread.join()
    assert runs[0].stop == "generations"


@pytest.mark.parametrize("kind", ["init", "sampler"])
def test_a_users_part_is_left_at_once(kind):
    def sample(model, size, rng):
        press()
        raise AssertionError("it went on")

    with pytest.raises(nrp.Interrupted) as caught:
        nrp.solve(DEMO, **{kind: sample})
    assert caught.value.result.evaluations == (300 if kind == "sampler" else 0)
    assert len(caught.value.result.front) > 0


def test_an_interrupted_loop_goes_on_as_if_nothing_had_happened():
    eda = nrp.EDA(DEMO, generations=6, patience=0, seed=1)
    with pytest.raises(nrp.Interrupted):
        eda.run(lambda done, words: words == "generation 2" and press())
    assert eda.generation.index == 2
    assert eda.run().front == nrp.solve(DEMO, generations=6, patience=0, seed=1).front


def endless(problem, evaluate, rng):
    while True:
        evaluate(PLS().sample(nrp.Network(problem, rng.random()), 50, rng))


def long_search(name):
    """A problem that keeps a solver busy for far longer than the signal takes to come."""
    if name in ("brute-force", "branch-and-bound", "split"):
        rest = [nrp.Requirement(f"r{i}", i % 7 + 1, i % 5 + 1, requires=["hub"]) for i in range(29)]
        return nrp.Problem([nrp.Requirement("hub", 1, 1), *rest])
    if name == "elimination":
        return nrp.generate(8_000, budget="50%", seed=1)
    if name in ("exact", "min-cut", "milp", "choose"):
        size = 150 if name == "milp" else 1_500
        return nrp.generate(size, shape="random", implications=3, exclusions=0.5, seed=1)
    return nrp.generate(150, budget="50%", seed=1)


def press_from_outside(delay):
    """Some time after a search has begun. Another process sends it, so it may land in any call."""
    while signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        time.sleep(0.001)
    subprocess.run(["sh", "-c", f"sleep {delay:.4f}; kill -INT {os.getpid()}"], check=True)


def interrupt_twenty_times(name):
    """Prints a line for each signal."""
    problem, is_exact = long_search(name), name in nrp.exact.METHODS

    def search(**options):
        if name == "choose":
            return nrp.choose(problem, by="knee", **options)
        limit = {} if is_exact else {"evaluations": 10**12}
        return nrp.solve(problem, endless if name == "own" else name, **limit, **options)

    search(time_limit=0.2)  # compiles
    for delay in np.random.default_rng(1).uniform(0, 0.15, 20):
        sender = threading.Thread(target=press_from_outside, args=[delay])
        sender.start()
        with pytest.raises(nrp.Interrupted) as caught:
            search()
        sender.join()
        result = caught.value.result
        if name == "choose":
            [point] = nrp.Front.of(problem, [result.requirements]).points
            assert (point, result.proven) == ((result.effort, result.satisfaction), False)
        else:
            assert (result.stop, result.proven) == ("interrupted", False)
            assert nrp.Front.of(problem, result.front.to_array()).points == result.front.points
            assert not is_exact or result.hypervolume_bound >= result.front.hypervolume()
        print("kept")


@pytest.mark.thorough
@pytest.mark.parametrize("name", [*ALGORITHMS, "own", "choose"])
def test_twenty_real_signals_give_twenty_fronts(name):
    code = (
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        f"from tests.runtime.test_interrupts import *; interrupt_twenty_times({name!r})"
    )
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True, timeout=600
    )
    assert done.stdout.split() == ["kept"] * 20, done.stderr
