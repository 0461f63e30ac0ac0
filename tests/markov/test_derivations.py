"""`equations` and `solve`, against textbook results and an exact matrix exponential."""

from dataclasses import replace

import numpy as np
import pytest
import sympy as sp
from exact_chains import exact_final_law, exact_law, integrated_law, model_of, random_model
from support import MODELS, reference

import derive
from derive.syntax.expressions import parse_expression
from derive.typeset import as_text

t, beta, gamma = sp.symbols("t beta gamma")


def numbers(solution, **values):
    point = {sp.Symbol(name): sp.Rational(value) for name, value in values.items()}
    return {x: float(p.subs(point).n(30)) for x, p in solution.probabilities.items()}


@pytest.mark.parametrize("path", sorted(MODELS.iterdir()), ids=lambda path: path.stem)
def test_every_shared_model_has_its_equations(path):
    equations = derive.equations(derive.load_model(path))
    assert "Branching limit" in str(equations)
    assert equations.latex().count(r"\[") == equations.latex().count(r"\]") > 4


def test_the_general_epidemic():
    equations = derive.equations(derive.load_model(MODELS / "sir.toml"))
    assert equations.reproduction_number == beta / gamma
    assert equations.extinction_probability == sp.Min(1, gamma / beta)
    assert not equations.means
    G = equations.generating_function.lhs.expr
    s, i, r, _ = G.args
    bartlett = beta / sp.Symbol("N") * (i**2 - s * i) * G.diff(s, i) + gamma * (r - i) * G.diff(i)
    assert sp.expand(equations.generating_function.rhs - bartlett) == 0


def test_a_latent_stage_that_can_be_left_lowers_the_reproduction_number():
    model = model_of(
        {"S": "N", "E": 0, "I": 1},
        ("S -> E", "b*S*I/N"),
        ("E -> I", "s*E"),
        ("E ->", "m*E"),
        ("I ->", "g*I"),
        **dict.fromkeys("Nbsmg", 2),
    )
    equations = derive.equations(replace(model, infected=model.compartments[1:]))
    b, s, m, g = sp.symbols("b s m g")
    assert sp.simplify(equations.reproduction_number - b * s / (g * (s + m))) == 0


def test_birth_and_death_by_characteristics():
    model = model_of({"X": 1}, ("X -> 2 X", "beta*X"), ("X ->", "gamma*X"), beta=2, gamma=1)
    growth = sp.exp((beta - gamma) * t)
    equations = derive.equations(model)
    assert sp.simplify(equations.means["X"] - growth) == 0
    variance = (beta + gamma) / (beta - gamma) * growth * (growth - 1)
    assert sp.simplify(equations.variances["X"] - variance) == 0
    solution = derive.solve(model)
    assert (
        sp.simplify(
            solution.generating_function(0) - gamma * (growth - 1) / (beta * growth - gamma)
        )
        == 0
    )
    assert solution.conditions
    critical = derive.solve(model, parameters={"gamma": "beta"}).generating_function(0)
    assert sp.simplify(critical - beta * t / (1 + beta * t)) == 0


@pytest.mark.parametrize("seed", range(6))
def test_symbolic_closed_forms_of_random_models(seed):
    model = random_model(np.random.default_rng(seed), cyclic=False)
    fixed = dict(list({x.name: "3/7" for x in model.parameters}.items())[2:])
    values = {"k0": "11/13", "k1": "17/19"}
    found = numbers(derive.solve(model, parameters=fixed), t="1/2", **values)
    assert found == pytest.approx(exact_law(model, 0.5, **fixed, **values), rel=1e-14, abs=0)
    final = numbers(derive.solve(model, final=True, parameters=fixed), **values)
    assert final == pytest.approx(exact_final_law(model, **fixed, **values), rel=1e-14, abs=0)


def test_the_conditions_say_when_the_confluent_form_is_needed():
    model = model_of({"A": 1, "B": 0}, ("A -> B", "beta*A"), ("B ->", "gamma*B"), beta=2, gamma=1)
    solution = derive.solve(model)
    (condition,) = solution.conditions
    assert condition.subs(gamma, beta) == sp.false
    assert "confluent" in str(solution)
    equal = derive.solve(model, parameters={"gamma": "beta"})
    assert equal.probabilities[0, 1] == beta * t * sp.exp(-beta * t)


def test_a_shared_time_factor_keeps_the_closed_form():
    model = model_of({"X": 4, "Y": 1}, ("X -> Y", "(1 + sin(t))*X*Y/4"))
    assert numbers(derive.solve(model), t=2) == pytest.approx(integrated_law(model, [2]), rel=1e-9)


def test_the_reed_frost_final_size():
    model = derive.load_model(MODELS / "children-adults.toml")
    law = derive.solve(
        model, final=True, parameters={x.name: y for x, y in model.parameters.items()}
    )
    assert numbers(law) == pytest.approx(reference("models/children-adults.toml"), rel=1e-13)


def test_without_a_closed_form_the_error_points_to_eval():
    with pytest.raises(derive.InputError, match="derive eval"):
        derive.solve(derive.load_model(MODELS / "seasonal-sis.toml"))


def test_a_huge_formula_is_printed_as_it_is():
    x, y = sp.symbols("x y")
    formula = 1 / (1 - x) - sp.expand((x - y - 1) ** 40) * sp.exp(-x) + x / (y - 11 * x)
    assert parse_expression(as_text(formula)) == formula
