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
    exponential_sum,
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
    parts = [x for rule in certificate.rules if not exponential_sum(rule.of) for x in rule.parts]
    if any(isinstance(part, Convolution) for part in parts):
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
    term, k, _, _ = outermost(rule.of)
    u, products = reader.u, sp.Add(*(part.term(k, reader.u) for part in rule.parts))
    totals = sp.Add(*(part.total(u) for part in rule.parts))
    span = f"{as_text(rule.first)} <= {k} <= {as_text(rule.last)}"
    split = Step(f"For {span}, the summand is", equation(term, products))
    try:
        correction = written(sp.Add(rule.of, -totals, evaluate=False), reader, scope)
        value = written(rule.of, reader, scope)
    except UNREADABLE:  # a sum inside one of fixed length is read only at each of its indices
        yield split
        return
    if exponential_sum(rule.of):
        if value.xreplace(dict.fromkeys(_indices(value), k)) != rule.of:
            yield Step("Moving the ends of an exponential series,", equation(rule.of, value))
        return
    yield split
    yield Step(_why(rule, correction), equation(rule.of, totals + correction))
    if totals != 0 and value != rule.of:
        yield Step(_how_to_read_off(totals, u), equation(rule.of, value))


def _indices(node: sp.Expr) -> list[sp.Symbol]:
    return [index for total in node.atoms(sp.Sum) for index in total.variables]


def _why(rule: SumRule, correction: sp.Expr) -> str:
    _, k, low, high = outermost(rule.of)
    reasons = {
        f"the convolution rule with a = {as_text(part.a)}"
        if isinstance(part, Convolution)
        else f"a finite difference of order {as_text(part.end - part.start)}, which is 0 for a "
        "polynomial of lower degree"
        for part in rule.parts
    }
    apart, beyond = set(), ""
    for start, end in [(low, high), *((part.start, part.end) for part in rule.parts)]:
        for edge, step, far in ((rule.first, -1, start), (rule.last, 1, end)):
            if (count := step * (far - edge)).is_Integer:
                apart |= {edge + step * i for i in range(1, count + 1)}
            else:
                beyond = "The terms further out are 0. "
    places = ", ".join(map(as_text, sorted(apart, key=_in_order)))
    effect = "give the extra part" if correction != 0 else "change nothing"
    ends = f" (the terms at {k} = {places}, taken one by one, {effect})" if apart else ""
    return f"{beyond}So by {' and '.join(sorted(reasons))}{ends},"


def _in_order(place: sp.Expr) -> tuple[str, int]:
    shift, rest = place.as_coeff_Add()
    return str(rest), int(shift)


def _how_to_read_off(totals: sp.Expr, u: sp.Symbol) -> str:
    series = [part.args[0] for part in totals.atoms(Coefficient)]
    facts = [f"[{u}^m] exp(c {u}) = c^m/m!"]
    if not all(part.is_polynomial(u) for part in series):
        facts.append(f"dividing by 1 - {u} sums the coefficients up to m")
    if any(_has_multiple_pole(part, u) for part in series):
        facts.append(f"[{u}^m] ({u} S' + (c {u} - m) S) exp(c {u}) = 0 lowers a multiple pole")
    return f"Since {', and '.join(facts)},"


def _has_multiple_pole(series: sp.Expr, u: sp.Symbol) -> bool:
    powers = (factor.as_base_exp() for factor in sp.Mul.make_args(series))
    return any(base.has(u) and count < -1 for base, count in powers)


def written(node: sp.Expr, reader: Reader, scope: Scope) -> sp.Expr:
    value = reader.form(node, scope).expression(scope.field)
    return value.replace(lambda part: isinstance(part, TruncatedExp), TruncatedExp.as_sum)
