"""Every offspring of a walk, against totals and rules worked out from their definitions."""

from contextlib import contextmanager

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numba.core.dispatcher import Dispatcher

import nrp_pgm as nrp
from nrp_pgm.evaluation.difference import draft
from nrp_pgm.evaluation.difference import ledger as differences
from nrp_pgm.evaluation.tidy import tidied
from nrp_pgm.front import Population, archive, staircase
from nrp_pgm.sampling import pull, walks
from tests import support
from tests.support import dominates, keeps_interactions, problems


@contextmanager
def watched(problem):
    """Run the kernels as plain Python, and list each release that is evaluated, with its totals."""
    graph, seen = problem.graph, []
    batch = Population.of

    def by_difference(ledger, own):
        effort, satisfaction, joined = differences.evaluate(ledger, own)
        draft.write(own, words := np.empty_like(own.centre))
        release = np.unpackbits(words.view(np.uint8), count=len(graph)).astype(bool)
        seen.append((release, int(effort), int(satisfaction)))
        return effort, satisfaction, joined

    def whole(graph, releases):
        counted = batch(graph, releases)
        seen.extend(zip(counted.releases, counted.effort, counted.satisfaction, strict=True))
        return counted

    with pytest.MonkeyPatch.context() as patch, np.errstate(over="ignore"):
        for module in (walks, differences, draft, staircase, archive, pull):
            for name, value in vars(module).items():
                if isinstance(value, Dispatcher):
                    patch.setattr(module, name, value.py_func)
        patch.setattr(walks, "evaluate", by_difference)
        patch.setattr(Population, "of", whole)
        yield seen


def check_every_offspring(problem, **options):
    graph, compiled = problem.graph, nrp.solve(problem, population=4, **options)
    with watched(problem) as seen:
        run = nrp.solve(problem, population=4, **options)
    assert (run.front, run.evaluations) == (compiled.front, compiled.evaluations)
    for release, effort, satisfaction in seen:
        ids = graph.ids(release)
        assert keeps_interactions(problem, ids)
        true = support.totals(problem, ids)
        assert (effort, satisfaction) == (
            true[0] * graph.effort_scale,
            true[1] * graph.satisfaction_scale,
        )
    points = {(e, s) for _, e, s in seen if e <= graph.budget}
    best = sorted(p for p in points if not any(dominates(q, p) for q in points))
    assert list(zip(run.front.effort, run.front.satisfaction, strict=True)) == best
    return run, np.array([release for release, _, _ in seen])


@settings(max_examples=40)
@given(
    problems(most=9, effects=True, huge=True),
    st.sampled_from(["pull", "local-search"]),
    st.booleans(),
    st.integers(0, 2**40),
)
def test_small_problems(problem, algorithm, tidy, seed):
    _, releases = check_every_offspring(
        problem, algorithm=algorithm, tidy=tidy, evaluations=30, seed=seed
    )
    if tidy:
        needed = tidied(problem.graph, releases) >= releases
        assert needed.all(), "an offspring holds work that nothing needs"


@pytest.mark.parametrize("algorithm", ["pull", "local-search"])
def test_the_count_on_a_problem_of_several_words(algorithm):
    run, releases = check_every_offspring(
        mixed_backlog(), algorithm=algorithm, evaluations=401, seed=1
    )
    assert (run.evaluations, len(releases), run.stop) == (401, 401, "evaluations")


def mixed_backlog():
    """Wants that require wants, work that requires work, free wants, exclusions and effects."""
    problem = nrp.generate(90, shape="random", implications=1.5, exclusions=0.1, seed=3)
    kinds = np.random.default_rng(1).integers(4, size=90)
    requirements = [
        nrp.Requirement(
            r.id,
            r.effort * (kind != 0),
            r.satisfaction * (kind < 2),
            requires=r.requires,
            together_with=r.together_with,
            excludes=r.excludes,
        )
        for r, kind in zip(problem.requirements, kinds.tolist(), strict=True)
    ]
    effects = [nrp.Effect([f"r{k}", f"r{k + 7}"], effort=k % 3, satisfaction=9) for k in (1, 2, 30)]
    return nrp.Problem(requirements, budget="60%", effects=effects)
