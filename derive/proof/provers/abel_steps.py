"""An Abel certificate, told as a proof."""

from collections.abc import Iterator

import sympy as sp

from derive.proof.checker.abel.certificate import UNREADABLE, AbelCertificate, scope_of
from derive.proof.checker.abel.divisors import cleared, divisors
from derive.proof.checker.abel.notation import (
    Coefficient,
    Convolution,
    SumRule,
    TruncatedExp,
    outermost,
)
from derive.proof.checker.abel.reading import Reader
from derive.proof.checker.abel.scope import Scope
from derive.proof.checker.certificate import Assumptions
from derive.proof.claims import equation
from derive.typeset import Step, as_text


def explained(
    statement: sp.Basic, assumptions: Assumptions, certificate: AbelCertificate
) -> Iterator[Step]:
    n, u, start = certificate.n, certificate.u, certificate.least + certificate.cases
    whole = scope_of(statement, assumptions, u)
    scope = whole.where(whole.linear(n - start))
    reader = Reader({rule.of: rule for rule in certificate.rules}, u)
    left, right = cleared(statement, whole.region)
    if divisors(statement):
        text = "Each sum in a denominator has positive terms. Multiply both sides by it:"
        yield Step(text, equation(left, right))
    if certificate.rules:
        yield _convolution_rule(u)
    if certificate.cases:
        yield Step(f"Let {n} >= {as_text(start)}.")
    for rule, around in _in_context(sp.Tuple(left, right), reader, scope):
        yield from _sum_steps(rule, reader, around)
    yield Step("Collecting terms, each side equals", written(left, reader, scope))


def _convolution_rule(u: sp.Symbol) -> Step:
    i, m, a, x, y = sp.symbols("i m a x y")
    G, H = (sp.Function(name)(u) for name in "GH")
    general = Convolution(sp.S.One, G, H, x, y, a, sp.S.Zero, m)
    return Step(
        f"Write [{u}^m] for the coefficient of {u}^m. For any power series G and H and any a, x "
        f"and y, Lagrange inversion of z = {u} exp(-a {u}) gives the convolution rule",
        equation(sp.Sum(general.term(i, u), (i, 0, m)), general.total(u)),
    )


def _in_context(node: sp.Basic, reader: Reader, scope: Scope) -> Iterator[tuple[SumRule, Scope]]:
    """Each rule with the range on which it is used, inner sums first."""
    if not isinstance(node, sp.Sum):
        for part in node.args:
            yield from _in_context(part, reader, scope)
        return
    term, k, low, high = outermost(node)
    if rule := reader.rules.get(node):
        low, high = rule.first, rule.last
    yield from _in_context(term, reader, scope.where(*map(scope.linear, (k - low, high - k))))
    if rule:
        yield rule, scope


def _sum_steps(rule: SumRule, reader: Reader, scope: Scope) -> Iterator[Step]:
    term, k, low, high = outermost(rule.of)
    u, products = reader.u, sp.Add(*(part.term(k, reader.u) for part in rule.parts))
    span = f"{as_text(rule.first)} <= {k} <= {as_text(rule.last)}"
    yield Step(f"For {span}, a summand is made of coefficients:", equation(term, products))

    totals = sp.Add(*(part.total(u) for part in rule.parts))
    try:
        correction = written(sp.Add(rule.of, -totals, evaluate=False), reader, scope)
        value = written(rule.of, reader, scope)
    except UNREADABLE:  # a sum inside one of fixed length is read only at each of its indices
        return
    steps = " and ".join(sorted({f"a = {as_text(part.a)}" for part in rule.parts}))
    ends = [(low, high), *((part.start, part.end) for part in rule.parts)]
    apart = {rule.first - i - 1 for start, _ in ends for i in range(rule.first - start)}
    apart |= {rule.last + i + 1 for _, end in ends for i in range(end - rule.last)}
    places = ", ".join(map(as_text, sorted(apart, key=sp.default_sort_key)))
    corrected = f", corrected for the terms {k} = {places}," if apart else ""
    yield Step(
        f"So the convolution rule with {steps}{corrected} gives",
        equation(rule.of, totals + correction),
    )
    poles = [c for c in totals.atoms(Coefficient) if not c.args[0].is_polynomial(u)]
    lowered = (
        f"As [{u}^m] ({u} S' + (c {u} - m) S) exp(c {u}) = 0 for every S, each pole can be made "
        "simple. "
        if any(_has_multiple_pole(c.args[0], u) for c in poles)
        else ""
    )
    if value != rule.of:
        yield Step(f"{lowered}Reading off the coefficient,", equation(rule.of, value))


def _has_multiple_pole(series: sp.Expr, u: sp.Symbol) -> bool:
    powers = (factor.as_base_exp() for factor in sp.Mul.make_args(series))
    return any(base.has(u) and count < -1 for base, count in powers)


def written(node: sp.Expr, reader: Reader, scope: Scope) -> sp.Expr:
    value = reader.form(node, scope).expression(scope.field)
    return value.replace(lambda part: isinstance(part, TruncatedExp), TruncatedExp.as_sum)
