"""A count that only grows and feeds no rate is left out of a marginal's computation."""

import pytest
from scipy import stats

import derive

WARD = {
    "parameters": {"n": 6},
    "initial": {"S": "n - 1", "I": 1, "cured": 0, "dead": 0, "seen": 0},
    "transitions": [
        {"event": "S -> I", "rate": "S*I/2"},
        {"event": "I -> cured", "rate": "I"},
        {"event": "I -> dead", "rate": "I/4"},
        {"event": "I -> I + seen", "rate": "I/10", "when": "seen < 2"},
    ],
}


@pytest.mark.parametrize("question", [{"time": 1.5}, {"final": True}])
@pytest.mark.parametrize("names", [["S"], ["dead", "I"]])
def test_the_marginal_is_that_of_the_joint_law(question, names):
    model = derive.define_model(**WARD)
    found = derive.evaluate(model, of=names, **question)
    wanted = derive.evaluate(model, **question).marginal(*names)
    assert found.states.tolist() == wanted.states.tolist()
    assert found.probabilities == pytest.approx(wanted.probabilities, rel=1e-12)


def test_an_endless_tally_does_not_stand_in_the_way():
    """As S + I is 5, each person is ill on their own, with the chance 1/3 in the long run."""
    model = derive.define_model(
        initial={"S": 5, "I": 0, "cases": 0},
        transitions=[
            {"event": "S -> I + cases", "rate": "S*(S + I)/5"},
            {"event": "I -> S", "rate": "2*I"},
        ],
    )
    wanted = stats.binom.pmf(range(6), 5, 1 / 3)
    for question in ({"time": 1e5}, {"stationary": True}):
        law = derive.evaluate(model, of="I", max_states=1000, **question)
        assert law.probabilities == pytest.approx(wanted, rel=1e-9)
    assert derive.summarize(model, of="I", time=1e5).mean.item() == pytest.approx(5 / 3)


def test_stages_and_groups_keep_their_names():
    model = derive.define_model(
        indices={"age": ["young", "old"]},
        initial={"S[age]": 2, "I[age]": 1, "R[age]": 0, "D[age]": 0},
        transitions=[
            {"event": "S[age] -> I[age]", "rate": "S[age]*I/3"},
            {"event": "I[age] -> R[age]", "rate": "I[age]", "stages": 2},
            {"event": "I[age] -> D[age]", "rate": "I[age]/5"},
        ],
    )
    for name in ("I", "D_old", "R"):
        wanted = derive.evaluate(model, time=1).marginal(name).probabilities
        assert derive.evaluate(model, time=1, of=name).probabilities == pytest.approx(wanted)
