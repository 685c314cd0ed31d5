import pytest
from hypothesis import given
from hypothesis import strategies as st

import nrp_pgm as nrp
from tests.support import distribution, networks


def conditional(probabilities, ids, given):
    agreeing = {
        r: p for r, p in probabilities.items() if all((i in r) == s for i, s in given.items())
    }
    total = sum(agreeing.values())
    return total and {id: sum(p for r, p in agreeing.items() if id in r) / total for id in ids}


@given(networks(), st.data())
def test_queries_equal_brute_force_sums(case, data):
    problem, network = case
    ids = [r.id for r in problem.requirements]
    evidence = data.draw(st.dictionaries(st.sampled_from(ids), st.booleans(), max_size=3))
    if expected := conditional(distribution(problem, network), ids, evidence):
        assert network.query(evidence).to_dict() == pytest.approx(expected)
    else:
        with pytest.raises(nrp.ProblemError, match="impossible evidence"):
            network.query(evidence)


def test_a_banded_query_sums_over_the_bands():
    problem = nrp.generate(9, exclusions=0.2, seed=3)
    model, mixed = nrp.solve(problem, "banded", seed=1).model, {}
    for effort, weight in model.bands().items():
        for release, p in distribution(problem, model.at(effort)).items():
            mixed[release] = mixed.get(release, 0) + weight * p
    for evidence in ({}, {"r1": 1, "r9": 0}):
        expected = conditional(mixed, problem.unlinked.nodes, evidence)
        assert model.query(evidence).to_dict() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("evidence", "reason"),
    [
        ({"r2": 1, "r3": 1}, "'r3' excludes 'r2'"),
        ({"r2": 1, "r1": 0}, "'r2' requires 'r1+r5'"),
        ({"r1": 1, "r5": 0}, "they go together"),
        ({"r3": 0, "r4": 0, "r1": 1}, "the model gives it probability 0"),
        ({"r33": 1}, "did you mean 'r3'?"),
        ({"r3": "yes"}, "must be 1 (in) or 0 (out)"),
    ],
)
def test_impossible_evidence_is_explained(evidence, reason):
    theta = [0.5, 0.5, 1, 0.5]
    with pytest.raises(nrp.ProblemError) as caught:
        nrp.Network(nrp.load("example"), theta).query(evidence)
    assert reason in str(caught.value)


def test_a_cpt_is_labelled_with_the_users_ids():
    cpt = nrp.Network(nrp.load("example"), 0.25).cpt("r2")
    assert list(cpt.columns) == ["r4", "I_r3", "P(r2=0)", "P(r2=1)"]
    assert cpt.to_numpy().tolist() == [[0, 0, 1, 0], [0, 1, 1, 0], [1, 0, 1, 0], [1, 1, 0.75, 0.25]]
