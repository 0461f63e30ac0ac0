"""Infinite sums, products and integrals: known ones, false neighbours, and the axioms."""

import itertools
import tomllib

import mpmath
import pytest
import sympy as sp
from support import ROOT

import derive
from derive.proof import portfolio
from derive.proof.checker.core.context import Context
from derive.proof.checker.core.exact import evaluate
from derive.proof.checker.core.trees import outermost, raw
from derive.proof.checker.theories.series.standard import EXPANSIONS, INTEGRALS
from derive.proof.provers.series.methods import closed_form
from derive.proof.verdicts import Result
from derive.syntax.statements import parse_statement

SAMPLE = tomllib.loads((ROOT / "tests" / "cases" / "series-and-integrals.toml").read_text())
QUICK = {
    *("Poisson variance", "Poisson factorial moment", "negative binomial mean", "Borel mass"),
    *("Catalan", "Fibonacci", "harmonic numbers", "square of the logarithm", "Basel", "Wallis"),
    *("exponential variance", "normal second moment", "binomial tail", "Hagen-Rothe"),
}
SEQUENCES = {
    "harmonic": mpmath.harmonic,
    "stirling1": lambda n, k: abs(mpmath.stirling1(int(n), int(k))),
    "stirling2": lambda n, k: mpmath.stirling2(int(n), int(k)),
}
STANDARD = {**EXPANSIONS, **INTEGRALS}


def is_proved(text, where):
    """By the provers alone, with no search for a counterexample to hide a wrong proof."""
    statement = parse_statement(text, where)
    found = portfolio.attempt(statement.relation, statement.assumptions)
    return isinstance(found, Result) and found.verdict == "proved" and bool(found.latex())


@pytest.mark.parametrize(
    "entry",
    [
        pytest.param(x, id=x["name"], marks=[pytest.mark.soak] * (x["name"] not in QUICK))
        for x in SAMPLE["identity"]
    ],
)
def test_a_published_identity(entry):
    text, where = entry["statement"], entry.get("for", "")
    assert is_proved(text, where) == ("out_of_reach" not in entry)
    if "oo" in text and "==" in text:
        assert not is_proved(f"{text} + 1/10^9", where)


@pytest.mark.parametrize(
    ("text", "where"),
    [
        ("sum(x^k, k, 0, oo) == 1/(1 - x)", ""),
        ("sum(x^k, k, 0, oo) == 1/(1 - x)", "-1 <= x < 1"),
        ("sum(2^k, k, 0, oo) == -1", ""),
        ("sum(1/k, k, 1, oo) == sum(1/k, k, 1, oo)", ""),
        ("sum(1/k, k, 1, oo) - sum(1/(k + 1), k, 1, oo) == 1", ""),
        ("sum(1/(k*(k - 1)), k, 1, oo) == 1", ""),
        ("sum(1/((k - 40)*(k - 41)), k, 0, oo) == -1/41", ""),
        ("sum(binomial(2*k, k)*x^k, k, 0, oo) == 1/sqrt(1 - 4*x)", "-1/2 < x < 0"),
        ("sum(fibonacci(k)*x^k, k, 0, oo) == x/(1 - x - x^2)", "2/3 < x < 1"),
        ("sum(exp(-mu*k)*(mu*k)^(k - 1)/k!, k, 1, oo) == 1", "0 < mu < 2"),
        ("sum(k*exp(-mu*k)*(mu*k)^(k - 1)/k!, k, 1, oo) == 1/(1 - mu)", "1 < mu < 2"),
        ("sum(1/k^s, k, 1, oo) == zeta(s)", "1/2 < s < 1"),
        ("integral(1/t^2, t, -1, 1) == -2", ""),
        ("integral(t/(1 + t^2), t, -oo, oo) == 0", ""),
        ("integral(t^(a - 1)*exp(-t), t, 0, oo) == gamma(a)", "-1 < a < 0"),
        ("integral(exp(-b*t), t, 0, oo) == 1/b", ""),
        ("integral(cos(t), t, 0, oo) == 0", ""),
    ],
)
def test_what_diverges_somewhere_in_the_range_is_not_proved(text, where):
    assert not is_proved(text, where)


def test_a_power_series_without_a_range_is_told_one():
    result = derive.prove("sum(k*(2*x)^k, k, 0, oo) == 2*x/(1 - 2*x)^2").result
    assert result.verdict == "refuted" and "It holds for -1/2 < x < 1/2" in result.scope


def test_the_search_finds_the_value_itself():
    statement = parse_statement("sum(k^2*p*(1 - p)^(k - 1), k, 1, oo) == 0", "0 < p < 1")
    (p,) = statement.relation.free_symbols
    assert (
        sp.cancel(closed_form(statement.relation.lhs, statement.assumptions) - (2 - p) / p**2) == 0
    )


def numeric(node):
    term, x, low, high = outermost(node)
    function = sp.lambdify(x, term, [SEQUENCES, "mpmath"])
    if isinstance(node, sp.Integral):
        return mpmath.quad(function, [float(low), 0.5, float(high)])
    if isinstance(node, sp.Product):
        return mpmath.nprod(function, [int(low), mpmath.inf])
    if not (term.has(sp.factorial) or any(power.exp.has(x) for power in term.atoms(sp.Pow))):
        return mpmath.nsum(function, [int(low), mpmath.inf], method="e")
    return mpmath.nsum(function, [int(low), mpmath.inf])


@pytest.mark.soak
@pytest.mark.parametrize("name", STANDARD)
def test_an_axiom_against_mpmath(name):
    standard, tried = STANDARD[name], 0
    choices = {"x": ("1/5", "-1/7"), "a": ("5/2", "4/3"), "b": ("3/2",), "c": ("8",), "s": "23"}
    for values in itertools.product(*(choices[x.name] for x in standard.parameters)):
        point = dict(zip(standard.parameters, map(sp.Rational, values), strict=True))
        if standard.condition.subs(point):
            tried += 1
            expected = float(evaluate(standard.value, point))
            assert float(numeric(standard.left.xreplace(point))) == pytest.approx(
                expected, rel=1e-7
            )
    assert tried


def test_the_manual_lists_every_axiom():
    manual = (ROOT / "docs" / "series.md").read_text().lower()
    assert [name for name in STANDARD if f"| {name.lower()} |" not in manual] == []


@pytest.mark.parametrize("order", range(4))
def test_special_values_against_mpmath(order):
    for x in map(sp.Rational, ("1", "3", "1/2", "2/3", "7/4", "1/6", "17/6", "4/5")):
        context = Context()
        value = context.expression(context.form(raw(sp.polygamma, order, x)))
        assert float(value.doit()) == pytest.approx(float(mpmath.psi(order, float(x))), rel=1e-12)
