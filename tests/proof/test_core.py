"""The normal form and the test of signs, on known statements and against a separate evaluator."""

import itertools
import random
from contextlib import suppress
from fractions import Fraction

import pytest
import sympy as sp
from verdicts import oracle

from derive.errors import InputError
from derive.proof.checker.core.goals import Goal
from derive.proof.checker.core.trees import iterated, relation, substituted, symbols_of, times
from derive.proof.checker.replay import FAILURES
from derive.proof.provers.algebra import by_algebra, prove_algebra
from derive.syntax.statements import parse_statement


def is_proved(text, where=""):
    statement = parse_statement(text, where)
    result = prove_algebra(statement.relation, statement.assumptions)
    return result is not None and result.verdict == "proved"


@pytest.mark.parametrize(
    ("text", "where", "too_wide"),
    [
        ("n/n == 1", "n >= 1", "n >= 0"),
        ("a/a == 1", "", "a real"),
        ("sin(2*x)/sin(x) == 2*cos(x)", "", "x real"),
        ("sin(n*x)/sin(n*x) == 1", "n >= 1", "n >= 0"),
        ("sqrt(x^2) == x", "x >= 0", ""),
        ("sqrt(x)*sqrt(y) == sqrt(x*y)", "x >= 0, y >= 0", "x <= 0, y <= 0"),
        ("log(x*y) == log(x) + log(y)", "x > 0, y > 0", "x < 0, y < 0"),
        ("p^(n - 1)*p == p^n", "n >= 1, 0 <= p <= 1", "n >= 0, 0 <= p <= 1"),
        ("(1 - a^n)/(1 - a^n) == 1", "n >= 1", "n >= 0"),
        ("binomial(n, k) == binomial(n, n - k)", "n >= 0", "n integer, k >= 0"),
        ("binomial(x, x) == 1", "x > -1, x real", "x real"),
        ("1/k! > 0", "k >= 0", "k >= -1"),
        ("gamma(n + 1/2) == (2*n)!*sqrt(pi)/(4^n*n!)", "n >= 0", "n >= -1"),
        ("(p + q)^n == 1", "p + q == 1, n >= 0", "p + q <= 1, n >= 0"),
        ("floor(n/2) + floor((n + 1)/2) == n", "n integer", "n real"),
        ("min(binomial(n, 3), n^2) == binomial(n, 3)", "0 <= n <= 8", "0 <= n <= 9"),
        ("cos(n*pi) == (-1)^n", "n integer", "n real"),
        ("exp(-x) < 1", "x > 0", "x >= 0"),
    ],
)
def test_a_statement_is_proved_on_its_range_only(text, where, too_wide):
    assert is_proved(text, where) and not is_proved(text, too_wide)


@pytest.mark.parametrize(
    "text",
    [
        "binomial(a + 1, k + 1) == binomial(a, k) + binomial(a, k + 1)",
        "exp(t/2)*exp(t/3) == exp(5*t/6)",
        "sin(2*x) == 2*sin(x)*cos(x)",
        "cos(x + pi/3) == cos(x)/2 - sqrt(3)*sin(x)/2",
        "(1 + sqrt(5))^2 == 6 + 2*sqrt(5)",
        "min(x, y) + max(x, y) == x + y",
        "abs(x + y) <= abs(x) + abs(y)",
        "exp(pi) > pi^e",
    ],
)
def test_an_identity_is_proved(text):
    assert is_proved(text)


def test_a_half_integer_factorial_keeps_its_value_below_zero():
    assert not is_proved("gamma(n + 1/2) == 0", "n <= -2")
    assert is_proved("gamma(n + 3/2) == (n + 1/2)*gamma(n + 1/2)", "n <= -2")


def test_a_derivative_is_taken_only_where_the_function_is_smooth():
    x = sp.Symbol("x", real=True)
    claim = relation(sp.Derivative(sp.sqrt(x), x) * sp.sqrt(x), "==", sp.S.Half)
    assert prove_algebra(claim, (x > 0,)).passed and prove_algebra(claim, (x >= 0,)) is None
    at_one = sp.Subs(sp.Derivative(sp.log(x) ** 2 + x**3, x), x, 1)
    assert prove_algebra(relation(at_one, "==", 3), ()).passed


def test_a_claim_with_poles_says_so():
    x = sp.Symbol("x", real=True)
    result = by_algebra(relation((x**2 - 1) / (x - 1), "==", x + 1), ())
    assert result.passed and result.scope.endswith("wherever both sides have a value")


def test_substitution_does_not_capture():
    k, n = sp.symbols("k n", integer=True)
    total = substituted(iterated(sp.Sum, k * n, k, 0, n), {n: k})
    assert symbols_of(total) == {k} and total.subs(k, 3).doit() == 18


_VALUES = {
    **dict.fromkeys("nk", tuple(map(Fraction, range(-3, 4)))),
    **dict.fromkeys("xy", tuple(map(Fraction, ("-2", "-1", "-1/2", "0", "1/3", "1", "5/2")))),
}
_LEAVES = ("{0}", "{0}", "({0} + 1)", "({0} - 1)", "({0} + 1/2)", "(2*{0})", "({0} - {1})", "2")
_SHAPES = (
    *("({0} + {1})", "({0} - {1})", "({0}*{1})", "({0}/{1})", "({0}/factorial({leaf}))"),
    *("({0}^{leaf})", "({0}^2)", "sqrt({0})", "exp({0})", "log({0})", "cos({0})", "abs({0})"),
    *("factorial({0})", "binomial({0}, {leaf})", "floor({0})", "min({0}, {1})"),
)


def _expression(generator, names, depth):
    leaf = generator.choice(_LEAVES).format(*generator.sample(names, 2))
    if not depth:
        return leaf
    parts = [_expression(generator, names, generator.randrange(depth)) for _ in range(2)]
    return generator.choice(_SHAPES).format(*parts, leaf=leaf)


def _values(text, bounds, names):
    """None stands for a pole."""
    for numbers in itertools.product(*(_VALUES[name] for name in names)):
        point = dict(zip(names, numbers, strict=True))
        if all(oracle.holds(bound, point) for bound in bounds):
            try:
                yield oracle.value(text, point)
            except oracle.NoValue:
                yield None
            except (oracle.OutOfReach, ArithmeticError, ValueError):
                continue


def _affirmations(seeds):
    """Counts what the context affirms of random expressions. Each must hold at every point."""
    count = 0
    for generator in map(random.Random, seeds):
        names = generator.sample("nkxy", 2)
        text = _expression(generator, names, 3)
        signs = generator.choices([">=", ">", "<=", "!="], k=generator.randrange(3))
        bounds = [
            f"{x} {sign} {generator.choice('01')}" for x, sign in zip(names, signs, strict=False)
        ]
        domains = [f"{x} {'integer' if x in 'nk' else 'real'}" for x in names]
        with suppress(InputError, *FAILURES):
            statement = parse_statement(
                f"{text} >= {' + '.join(names)}", ", ".join(domains + bounds)
            )
            context, node = (
                Goal.of(statement.relation, statement.assumptions).context,
                statement.relation.lhs,
            )
            if not context.has_value(node):
                continue
            tests = [
                (True, lambda _: True),
                (context.is_nonzero(node), lambda v: v != 0),
                (context.is_integer(node), lambda v: abs(v - round(v)) <= 1e-20 * abs(v) + 1e-20),
                (context.shows(node, ">="), lambda v: v >= -1e-30),
                (context.shows(times(-1, node), ">"), lambda v: v < 0),
            ]
            values = list(_values(text, bounds, names))
            for test in (test for affirmed, test in tests if affirmed):
                assert all(v is not None and test(v) for v in values), (text, bounds)
                count += 1
    return count


def test_what_the_context_affirms_is_true():
    assert _affirmations(range(80)) > 80


@pytest.mark.soak
@pytest.mark.parametrize("chunk", range(1, 5))
def test_what_the_context_affirms_is_true_at_length(chunk):
    assert _affirmations(range(600 * chunk, 600 * (chunk + 1))) > 600
