"""What a reader is shown of a proof is true, and reads as a chain."""

import sympy as sp

from derive.proof.checker.core import rules
from derive.proof.checker.core.goals import Proof
from derive.proof.claims import Outcome, equation
from derive.proof.verdicts import proved
from derive.typeset import as_proof

x = sp.Symbol("x", real=True)
ALGEBRA, SIGN = Proof(rules.Algebra()), Proof(rules.Sign())


def shown(statement, proof, *assumptions):
    result = proved(statement, assumptions, proof, "by hand")
    assert result.verdict == "proved", result.scope
    lines = str(Outcome(id="", statement=statement, result=result)).splitlines()
    return [line.strip() for line in lines[2:]], result.certificate.describe()


def test_one_step_of_algebra_shows_the_common_form():
    lines, _ = shown(equation((x + 1) ** 2 - (x - 1) ** 2, (x + 2) ** 2 - x**2 - 4), ALGEBRA)
    assert lines[1:] == ["(x + 1)^2 - (x - 1)^2 = 4*x", "= (x + 2)^2 - x^2 - 4"]


def test_a_side_is_not_shown_again_as_the_common_form():
    lines, _ = shown(equation((x + 1) ** 2 - 1, x * (x + 2)), ALGEBRA)
    assert lines == ["By algebra,", "(x + 1)^2 - 1 = x*(x + 2)"]


def test_a_case_of_one_value_is_named_by_it():
    n = sp.Symbol("n", integer=True)
    proof = Proof(rules.Cases(sp.Gt(n, 1)), (SIGN, SIGN))
    lines, _ = shown(sp.Ge(2 * n, 1, evaluate=False), proof, n >= 1)
    assert [line.split(":")[0] for line in lines[::2]] == ["For n > 1", "For n = 1"]


def test_steps_of_algebra_fold_into_one():
    square, product = (x + 1) ** 2, x * (x + 2)
    right = Proof(rules.Rewrite(product, x**2 + 2 * x), (ALGEBRA, ALGEBRA))
    proof = Proof(rules.Rewrite(square, x**2 + 2 * x + 1), (ALGEBRA, right))
    lines, _ = shown(equation(square - 1, product), proof)
    assert lines == ["By algebra,", "(x + 1)^2 - 1 = x*(x + 2)"]


def test_a_smaller_goal_is_no_link_of_an_inequality():
    # The step turns x^2 + 1 >= 0 into another inequality with the same right side.
    known = sp.Ge(x, 1)
    proof = Proof(rules.Combine(((sp.S.One, known),)), (SIGN,))
    _, steps = shown(sp.Ge(x**2 + 1, 0, evaluate=False), proof, known)
    relations = [part for step in as_proof(steps) for part in step.formula or ()]
    assert relations and all(part.subs(x, 3) for part in relations)


def test_each_case_is_named():
    proof = Proof(rules.Cases(sp.Ge(x, 0)), (SIGN, SIGN))
    lines, _ = shown(sp.Ge(sp.Abs(x), x, evaluate=False), proof)
    assert [line.split(":")[0] for line in lines[::2]] == ["For x >= 0", "For x < 0"]
