"""Proves identities between Abel-type sums, by generating functions in the tree function.

In reach is a sum over k, with a linear length, of f(k)·g(n - k). Each of f and g is a polynomial
times one of (x + ak)^(k + p)/(k + q)!, a truncated exponential at x + ak, a derangement number over
its factorial, or a geometric term, with the same step a in both. Such sums may be nested. A
finite difference of a polynomial of lower degree is in reach too.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import sympy as sp

from derive.proof.checker.abel.certificate import UNREADABLE, AbelCertificate, scope_of
from derive.proof.checker.abel.divisors import cleared
from derive.proof.checker.abel.forms import Form
from derive.proof.checker.abel.notation import SumRule, outermost, unused_symbol
from derive.proof.checker.abel.reading import Reader
from derive.proof.checker.abel.scope import Scope
from derive.proof.checker.certificate import Assumptions, ReplayError
from derive.proof.checker.linear import Linear, Region
from derive.proof.provers.abel_series import part_for
from derive.proof.provers.abel_steps import explained, written
from derive.proof.verdicts import Result, proved

METHOD = "Abel-type generating functions"

# How many terms at an end of a sum, and how many first cases, may be treated one by one.
MOST_END_TERMS = 64
MOST_CASES = 136
# The search first works far from every boundary, where no base or denominator vanishes.
_FAR = 10**12


def prove_abel(statement: sp.Basic, assumptions: Assumptions) -> Result | None:
    """A proof, or None if the statement is out of reach or false."""
    certificate = find_certificate(statement, assumptions)
    if certificate is None:
        return None
    result = proved(statement, assumptions, certificate, METHOD)
    if not result.passed:
        return None
    return replace(result, steps=tuple(explained(statement, assumptions, certificate)))


def find_certificate(statement: sp.Basic, assumptions: Assumptions) -> AbelCertificate | None:
    """A certificate whose general case holds. Its first cases are left to the replay."""
    if not isinstance(statement, sp.Eq) or not all(isinstance(x, sp.Expr) for x in statement.args):
        return None
    u = unused_symbol("uvwz", statement)
    try:
        scope = scope_of(statement, assumptions, u)
        left, right = cleared(statement, scope.region)
    except UNREADABLE:
        return None
    for n, least in _sizes(statement, scope):
        try:
            return _certificate(left, right, n, least, scope)
        except UNREADABLE:
            continue
    return None


def summed(total: sp.Expr, n: sp.Symbol, assumptions: Assumptions) -> sp.Expr | None:
    """A sum for large n, in powers, factorials and truncated exponentials. It is unverified."""
    u = unused_symbol("uvwz", total)
    try:
        scope = scope_of(total, assumptions, u)
        far = scope.where(scope.linear(n) - _FAR)
        return written(total, Reader(_rules(total, far, _FAR), u), far)
    except UNREADABLE:
        return None


def _sizes(statement: sp.Basic, scope: Scope) -> Iterator[tuple[sp.Symbol, Linear]]:
    """Each variable that the range bounds from below, with that bound; the likeliest first."""
    ends = sp.Tuple(*(limit[2] for node in statement.atoms(sp.Sum) for limit in node.limits))
    found = [
        (n, scope.linear(n) - bound)
        for bound in scope.region.bounds
        for n in bound.variables
        if bound.slope(n) == 1
    ]
    found.sort(key=lambda x: (not ends.has(x[0]), -len(x[1].slopes), str((x[0], x[1].expression))))
    yield from found


def _certificate(
    left: sp.Expr, right: sp.Expr, n: sp.Symbol, least: Linear, scope: Scope
) -> AbelCertificate:
    u, excess = scope.field.symbols[0], scope.linear(n) - least
    if scope.where(excess - _FAR).region.is_empty:
        # The range stops at some n, but a proof for all large n covers it.
        rising = (bound for bound in scope.region.bounds if bound.slope(n) >= 0)
        scope = replace(scope, region=Region().where(*rising))
    rules = _rules(sp.Tuple(left, right), scope.where(excess - _FAR), _FAR)
    reader = Reader(rules, u)

    def compare(cases: int) -> None:
        general = scope.where(excess - cases)
        if reader.form(left, general) - reader.form(right, general):
            raise ReplayError("the two sides reduce to different forms")

    compare(MOST_CASES)
    cases = _first_that_works(range(MOST_CASES + 1), compare)
    return AbelCertificate(n, least.expression, cases, u, tuple(rules.values()))


def _rules(node: sp.Basic, scope: Scope, distance: int) -> dict[sp.Expr, SumRule]:
    """A rule for each sum of variable length, inner ones first. All lengths exceed `distance`."""
    if not isinstance(node, sp.Sum):
        return {key: rule for x in node.args for key, rule in _rules(x, scope, distance).items()}
    term, k, *ends = outermost(node)
    (low, high), index, margin = map(scope.linear, ends), scope.linear(k), distance // 100
    if not (high - low).slopes:
        return _rules(term, scope.where(index - low, high - index), distance)
    low, high = _support(term, k, low, high, scope)
    inside = scope.where(index - low - margin, high - margin - index)
    inner = _rules(term, inside, margin)
    reader = Reader(inner, scope.field.symbols[0])
    terms = reader.form(term, inside).terms.items()
    found = (part_for(Form([one]), k, (low, high), inside) for one in terms)
    parts = tuple(sorted(found, key=str))

    def rule(before: int, after: int) -> SumRule:
        return SumRule(node, (low + before).expression, (high - after).expression, parts)

    def fewest(overhangs: Iterable[Linear], trial: Callable[[int], SumRule]) -> int:
        counts = range(max([0, *(form.constant for form in overhangs)]), MOST_END_TERMS)
        return _first_that_works(counts, lambda count: reader.check_summand(trial(count), scope))

    reader.check_summand(rule(MOST_END_TERMS, MOST_END_TERMS), scope)
    before = fewest((scope.linear(p.start) - low for p in parts), lambda i: rule(i, margin))
    after = fewest((high - scope.linear(p.end) for p in parts), lambda i: rule(before, i))
    return {**inner, node: rule(before, after)}


def _support(
    term: sp.Expr, k: sp.Symbol, low: Linear, high: Linear, scope: Scope
) -> tuple[Linear, Linear]:
    """The ends of the sum, moved inward over any long run of terms that a factorial makes 0."""
    for factor in sp.Mul.make_args(term):
        base, count = factor.as_base_exp()
        divisors = []
        if isinstance(factor, sp.binomial):
            divisors = [factor.args[1], factor.args[0] - factor.args[1]]
        elif isinstance(base, sp.factorial) and count.is_negative:
            divisors = [base.args[0]]
        for form in filter(None, map(Linear.of, divisors)):
            slope = form.slope(k)
            room = form.replaced(k, low if slope > 0 else high)
            if abs(slope) == 1 and room.slopes and scope.region.implies(-room):
                low, high = (low - room, high) if slope > 0 else (low, high + room)
    return low, high


def _first_that_works(counts: range, trial: Callable[[int], None]) -> int:
    for count in counts:
        try:
            trial(count)
        except UNREADABLE:
            continue
        return count
    raise ReplayError("too many terms would have to be treated one by one")
