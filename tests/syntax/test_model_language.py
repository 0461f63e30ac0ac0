"""Indices, stages and `if` give the model that one would write out by hand."""

from dataclasses import replace

import pytest
import sympy as sp

import derive
from derive.api.model_notebook import _arguments
from derive.exposition.indexed_equations import drift
from derive.markov.indexed import IndexSum
from derive.markov.master import apply_generator
from derive.syntax.documents import parse_document

AGES = """infected = ["I"]

[indices]
age = ["child", "adult"]

[parameters]
N = [6, 4]
C = [[3, 1],
     [1/2, 2]]
gamma = 1
rho = 0.8

[initial]
"S[age]" = "N[age]"
I[age] = [1, 0]
"R[age]" = 0

[[transitions]]
event = "S[age] -> I[age]"
rate = "if(t < 10, 1, 0.3)*S[age]*sum(C[age, b]*I[b]/N[b], b in age)"
counter = "infections"

[[transitions]]
event = "I[age] -> R[age]"
rate = "gamma*I[age]"
stages = 3

[observations]
cases = { law = "binomial", size = "infections", probability = "rho" }
in_bed = { law = "poisson", mean = "I" }
"""


@pytest.fixture
def load(tmp_path):
    def from_text(text):
        (tmp_path / "model.toml").write_text(text)
        return derive.load_model(tmp_path / "model.toml")

    return from_text


def flows(model, **point):
    """The total rate of each event at this point; other counts are 0."""
    values = dict.fromkeys(model.compartments, sp.S.Zero) | dict(model.parameters)
    values |= {sp.Symbol(name): sp.S(x) for name, x in point.items()}
    found = {}
    for x in model.transitions:
        if x.guard.xreplace(values) and (rate := x.rate.xreplace(values)):
            found[x.event] = found.get(x.event, 0) + rate
    return found


def test_the_example_is_written_out(load):
    model = load(AGES)
    assert model.columns == ("S_child", "S_adult", "I_child", "I_adult", "R_child", "R_adult")
    assert model.initial_state(model.settings({"N_child": 9})) == (9, 4, 1, 0, 0, 0, 0, 0, 0, 0)
    assert len(model.infected) == 6
    state = {"S_child": 5, "S_adult": 3, "I_child_2": 2, "I_adult_3": 1}
    force = sp.Rational(3 * 2, 6) + sp.Rational(1, 4), sp.Rational(2, 2 * 6) + sp.Rational(2, 4)
    for t, factor in ((9, 1), (10, sp.Rational(3, 10))):
        assert flows(model, t=t, **state) == {
            "S_child -> I_child_1": factor * 5 * force[0],
            "S_adult -> I_adult_1": factor * 3 * force[1],
            "I_child_2 -> I_child_3": 6,
            "I_adult_3 -> R_adult": 3,
        }
    assert [x.event[0] for x in model.transitions if x.counter in model.counters] == ["S"] * 4
    cases, in_bed = model.observations
    assert (cases.law, str(cases.arguments)) == (
        "binomial",
        "{'size': infections, 'probability': rho}",
    )
    assert in_bed.arguments["mean"] == sp.Add(*model.infected)


PATCHES = {
    "indices": {"age": ["0-4", "65+"], "town": 2, "goal": "town"},
    "parameters": {"m": [[0, 1], [2, 0]], "k": [3, 5], "w[age]": 7},
    "initial": {"X[age, town]": 1, "X[0-4, 2]": 4},
    "transitions": [
        {
            "event": "X[age, town] -> X[age, goal]",
            "rate": "m[town, goal]*k[age]*X[age, town]",
            "counter": "arrivals[goal]",
        },
        {
            "event": "X[age, 1] ->",
            "rate": "w[age]*sum(if(a == age, 1, 10)*X[a, b], a in age, b in town)/X",
        },
    ],
}


def test_several_indices():
    model = derive.define_model(**PATCHES)
    assert model.columns == ("X_0_4_1", "X_0_4_2", "X_65plus_1", "X_65plus_2")
    assert model.initial == (1, 4, 1, 1)
    assert {"m_1_2", "k_65plus"} <= set(map(str, model.parameters))
    assert list(map(str, model.totals["arrivals"])) == ["arrivals_1", "arrivals_2"]
    assert flows(model, X_0_4_1=1, X_65plus_2=3) == {
        "X_0_4_1 -> X_0_4_2": 3,
        "X_65plus_2 -> X_65plus_1": 30,
        "X_0_4_1 ->": sp.Rational(7 * 31, 4),
        "X_65plus_1 ->": sp.Rational(7 * 13, 4),
    }


def test_the_indexed_mean_field_is_that_of_the_entries():
    transitions = [PATCHES["transitions"][0], {"event": "X[age, 1] ->", "rate": "X[age, 2]"}]
    model = derive.define_model(**{**PATCHES, "transitions": transitions})
    labels = model.indexed.labels

    def written_out(node, at):
        if isinstance(node, IndexSum):
            term, variable, index = node.args
            return sum(written_out(term, at | {variable.name: x}) for x in labels[index.name])
        if node.is_Indexed:
            return sp.Symbol(
                "_".join([str(node.base), *(at.get(x.name, x.name) for x in node.indices)])
            )
        if isinstance(node, sp.Eq):
            return sp.S(len({at.get(x.name, x.name) for x in node.args}) == 1)
        return node.func(*(written_out(x, at) for x in node.args)) if node.args else node

    (count,) = model.indexed.counts
    for age in labels["age"]:
        for town in labels["town"]:
            found = written_out(drift(model.indexed, count), {"age": age, "town": town})
            assert sp.expand(found - apply_generator(model, sp.Symbol(f"X_{age}_{town}"))) == 0


def test_equations_keep_the_indices(load):
    equations = derive.equations(load(AGES.replace("stages = 3", "")), parameters={"gamma": 2})
    assert "d/dt R[age] = 2*I[age]" in str(equations)
    assert r"\sum_{b \in " in equations.latex()


def test_other_transitions_leave_from_every_stage():
    model = derive.define_model(
        initial={"S": 3, "I": 2, "I_1": 0},
        transitions=[
            {"event": "I ->", "rate": "if(I > 2, 5, 1)*I", "stages": 2},
            {"event": "S + I -> 2 I", "rate": "S*I"},
            {"event": "I -> I_1", "rate": "6", "when": "I > 0"},
        ],
    )
    assert model.columns == ("S", "I", "I_1")
    assert flows(model, S=1, I_stage1=1, I_stage2=2) == {
        "I_stage1 -> I_stage2": 10,
        "I_stage2 ->": 20,
        "S -> I_stage1": 3,
        "I_stage1 -> I_1": 2,
        "I_stage2 -> I_1": 4,
    }


def test_nested_conditions():
    rate = "if(X > 1 and t < 2, if(X == 3, 0, 5), 1/X) + if(if(t < 1, X, 0) > 2, 100, 0)"
    model = derive.define_model(initial={"X": 3}, transitions=[{"event": "X ->", "rate": rate}])
    for (x, t), total in {(3, 0): 100, (2, 0): 5, (3, 1): 0, (4, 2): sp.Rational(1, 4)}.items():
        assert sum(flows(model, X=x, t=t).values()) == total


def test_the_new_words_are_still_names():
    model = derive.define_model(
        parameters={"if": 2, "in": 3, "until": 5},
        initial={"sum": 1},
        transitions=[{"event": "sum ->", "rate": "if*in*until*sum"}],
    )
    assert flows(model, sum=1) == {"sum ->": 30}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("N = [6, 4]", "N = [6, 4, 1]", "line 7: .*N has 3 values, but age has 2"),
        ("[1/2, 2]]", "[2]]", "line 8: .*C_adult has 1 values"),
        ('"R[age]"', '"R[ages]"', "line 16: .*'ages'; did you mean 'age'"),
        ('"R[age]"', '"R[child]"', "line 16: .*R_adult has no value"),
        ("I[b]/", "I[c]/", "line 20: transition 1.*unknown index or label 'c'"),
        ("b in age", "b in aeg", "line 20: .*'aeg'; did you mean 'age'"),
        ("C[age, b]", "C[b]", r"line 20: .*takes 2 subscripts"),
        ("C[age, b]", "C", r"line 20: .*C has entries"),
        ("1, 0.3)", "1)", r"line 20: .*write if\(condition"),
        ("gamma*I", "gama*I", "line 25: transition 2.*did you mean 'gamma'"),
        ("gamma*I", "gamma[age]*I", "line 25: .*gamma has no entries"),
        ("-> R[age]", "-> R", r"line 24: .*R is a total; write R\[age\]"),
        ("-> R[age]", "-> R[chlid]", "did you mean 'child'"),
        ("gamma*I[age]", "gamma*I[age]^2", "line 26: .*must be proportional to I_child"),
        ("stages = 3", "stages = 2.5", "line 26: .*whole number"),
        ("stages = 3", "stages = 60", "limit of 100 compartments"),
        ("stages", "stage", "line 26: .*did you mean 'stages'"),
        ('r = "infections"', 'r = "rho"', "line 21: .*already a parameter"),
        ('"poisson"', '"poison"', "line 30: .*did you mean 'poisson'"),
        ('mean = "I"', 'size = "I"', "line 30: .*takes 'mean'"),
        ('size = "infections"', 'size = "infection"', "line 29: .*did you mean 'infections'"),
        ('["I"]', '["J"]', "line 1: infected: unknown compartment"),
        ('"adult"]', '"child"]', "line 4: .*given twice"),
    ],
)
def test_a_mistake_gets_its_line_and_cause(load, old, new, message):
    assert old in AGES
    with pytest.raises(derive.InputError, match=f"(?s)model.toml: .*{message}"):
        load(AGES.replace(old, new))


def test_a_fault_in_a_state_names_the_transition_as_written(load):
    model = load(AGES.replace('"gamma*I[age]"\nstages = 3', '"gamma"'))
    with pytest.raises(derive.InputError, match=r"line 25: transition 2 \(I_adult -> R_adult\)"):
        derive.equations(model)


def test_numbers_that_toml_lacks_are_read_anywhere():
    text = 'a = { N = 5, b = 1/3, c = "1/3, 2" }\nd = [.5, −1,\n  2×10⁻³ ,\n 1e3]\n'
    assert parse_document(text) == {
        "a": {"N": 5, "b": "1/3", "c": "1/3, 2"},
        "d": [".5", "−1", "2×10⁻³", 1000],
    }
    with pytest.raises(derive.InputError, match="decimal comma"):
        parse_document("a = { b = 0,5 }")


def test_escape_from_outside():
    group = {"name": "home", "susceptible": 2, "infective": 0, "escape": "q^k1"}
    model = derive.define_model(
        kind="reed-frost",
        parameters={"q": 0.8, "B": 0.9},
        groups=[group | {"outside_escape": "B"}],
    )
    q, B = sp.symbols("q B")
    # Longini and Koopman's law for a household of two.
    exact = [B**2, 2 * B * (1 - B) * q, 1 - B**2 - 2 * B * (1 - B) * q]
    solved = derive.solve(model).probabilities
    assert [sp.expand(solved[(k,)] - exact[k]) for k in range(3)] == [0, 0, 0]
    assert "outside" in str(derive.equations(model))


def test_a_notebook_defines_the_model_as_it_was_written(load):
    model = load(AGES)
    changed = replace(
        model, source="", parameters={**model.parameters, sp.Symbol("N_adult"): sp.S(2)}
    )
    assert eval(f"derive.define_model({_arguments(changed)})") == changed
