"""Decides limits of factorials, binomials and powers at infinity, by Stirling's formula."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import Any

import sympy as sp

from derive.proof.checker.abel.certificate import UNREADABLE
from derive.proof.checker.abel.notation import exponential_sum
from derive.proof.checker.certificate import Assumptions, ReplayError
from derive.proof.checker.exact import evaluate
from derive.proof.checker.stirling.certificate import (
    StirlingCertificate,
    Summation,
    limit_parts,
    on_parameters,
)
from derive.proof.checker.stirling.growth import TooShallow
from derive.proof.checker.stirling.reading import Expander
from derive.proof.claims import equation
from derive.proof.comparison import Point, Undecided, mismatch, place, remaining, samples
from derive.proof.provers.abel import find_certificate, summed
from derive.proof.verdicts import Result, proved, refuted
from derive.typeset import Step, as_text

METHOD = "Stirling's formula"

_DEPTHS = (2, 3, 4, 6, 9, 14)
_LARGE = 100


class Equivalent(sp.Function):  # type: ignore[misc]
    """a ~ b: their ratio tends to 1."""

    nargs = 2

    def _sympystr(self, printer: Any) -> str:
        return " ~ ".join(map(printer._print, self.args))

    def _latex(self, printer: Any) -> str:
        return r" \sim ".join(map(printer._print, self.args))


def prove_limit(statement: sp.Basic, assumptions: Assumptions) -> Result | None:
    """Prove or refute Eq(Limit(term, n, oo), value). None if it is out of reach."""
    if (parts := limit_parts(statement)) is None:
        return None
    term, n, stated = parts
    if (found := _limit(term, n, assumptions)) is None:
        return None
    limit, certificate = found
    steps = tuple(_explained(term, limit, certificate.expander(n, assumptions)))
    result = proved(statement, assumptions, certificate, METHOD, steps, _scope(n, assumptions))
    if result.passed:
        return result
    true = equation(sp.Limit(term, n, sp.oo), limit)
    point = _telling_point(true, stated, on_parameters(assumptions, n))
    if point is None or not proved(true, assumptions, certificate, METHOD).passed:
        return None
    derived, wrong = _told_apart(*(evaluate(value, point) for value in (limit, stated)))
    verdict = f"{place(point)}the limit is {derived}, not {wrong}{_numbers(term, n, point)}"
    return refuted(METHOD, verdict, steps)


def expansion(term: sp.Expr, n: sp.Symbol, depth: int) -> sp.Expr:
    """The asymptotic series of a term that grows no faster than a power of n."""
    return StirlingCertificate(depth).expander(n, ()).series(term).expression(n)


def _scope(n: sp.Symbol, assumptions: Assumptions) -> str:
    return "" if assumptions else f"as {n} goes to infinity"


def _limit(
    term: sp.Expr, n: sp.Symbol, assumptions: Assumptions
) -> tuple[sp.Expr, StirlingCertificate] | None:
    summations = tuple(_summations(term, n, on_parameters(assumptions, n)))
    has_sum = term.xreplace({part.total: part.value for part in summations}).has(sp.Sum)
    for depth in _DEPTHS:
        certificate = StirlingCertificate(depth, summations, has_sum)
        expander = certificate.expander(n, assumptions)
        try:
            return expander.calculus.limit(expander.growth(term)), certificate
        except TooShallow:
            continue
        except UNREADABLE:
            break
    return None


def _summations(node: sp.Basic, n: sp.Symbol, assumptions: Assumptions) -> Iterator[Summation]:
    """Each outermost sum or product that the Abel prover can evaluate."""
    if not isinstance(node, sp.Sum | sp.Product):
        for part in node.args:
            yield from _summations(part, n, assumptions)
    elif not exponential_sum(node) and (value := summed(node, n, assumptions)) is not None:
        certificate = find_certificate(equation(node, value), (*assumptions, sp.Ge(n, _LARGE)))
        if certificate:
            yield Summation(node, value, _LARGE, certificate)


def _explained(term: sp.Expr, limit: sp.Expr, expander: Expander) -> Iterator[Step]:
    n, (m, k) = expander.n, sp.symbols("m k", integer=True)
    for total, value in expander.values.items():
        yield Step(f"For large {n}, by Abel-type generating functions,", equation(total, value))
    written = term.xreplace(expander.values)
    if written.has(sp.factorial, sp.binomial, sp.subfactorial, sp.gamma):
        stirling = sp.sqrt(2 * sp.pi * m) * m**m * sp.exp(-m)
        yield Step("Stirling's formula is", Equivalent(sp.factorial(m), stirling))
    if any(parts[1].has(n) for x in written.atoms(sp.Sum) if (parts := exponential_sum(x))):
        yield Step(
            "A Poisson law with a large mean is nearly normal, so that for example",
            Equivalent(sp.Sum(m**k / sp.factorial(k), (k, 0, m)), sp.exp(m) / 2),
        )
    factors = [x for x in sp.Mul.make_args(written) if x.has(n) and x != written]
    text = f"Expanding logarithms in powers of 1/{n},"
    for part in [*factors, written]:
        # A difference may cancel to a higher order than its limit needs.
        with suppress(ReplayError):
            lead = expander.calculus.equivalent(expander.growth(part), n)
            if sp.powsimp(lead / part) != 1:
                words = text or ("Together," if part == written else "")
                yield Step(words, Equivalent(part, lead))
                text = ""
    yield Step("Hence", equation(sp.Limit(term, n, sp.oo), limit))


def _telling_point(true: sp.Basic, stated: sp.Expr, assumptions: Assumptions) -> Point | None:
    """Values of the parameters at which the true limit is not the stated one."""
    limit, n = true.rhs, true.lhs.args[1]
    parameters = sp.Tuple(true.lhs.args[0], stated).free_symbols - {n}
    plain = {
        x: sp.S.One if x.is_integer else sp.Rational(1, 4) for x in sorted(parameters, key=str)
    }
    suits = remaining(assumptions, plain) == () and all(
        map(sp.check_assumptions, plain.values(), plain)
    )
    for point in [*[plain] * suits, *islice(samples(parameters, assumptions), 6)]:
        with suppress(Undecided, *UNREADABLE):
            sides = [evaluate(side, point) for side in (limit, stated)]
            if any(side.is_infinite for side in sides):
                if sides[0] != sides[1]:
                    return point
            elif mismatch("==", *sides):
                return point
    return None


def _told_apart(*values: sp.Expr) -> list[str]:
    """Fractions as they are, and other numbers to enough digits to differ."""
    for digits in (6, 12, 24, 48):
        texts = [as_text(x if x.is_Rational else x.evalf(digits)) for x in values]
        if len(set(texts)) == len(values):
            break
    return texts


def _numbers(term: sp.Expr, n: sp.Symbol, point: Point) -> str:
    """The term at three sizes, which are such that tn is whole for a fraction t."""
    unit = sp.ilcm(1, 1, *(value.q for value in point.values()))
    try:
        if term.has(sp.Sum, sp.Product, sp.subfactorial):
            sizes = [unit * -(-size // unit) for size in (25, 100, 400)]
            values = [evaluate(term, {**point, n: size}, most_terms=200_000) for size in sizes]
        else:
            sizes = [unit * -(-size // unit) for size in (100, 10**4, 10**6)]
            values = [term.xreplace({**point, n: sp.Float(size, 120)}) for size in sizes]
    except (OverflowError, *UNREADABLE):
        return ""
    numbers = ", ".join(str(value.evalf(6)) for value in values)
    return f"; for {n} = {', '.join(map(str, sizes))} the term is {numbers}"
