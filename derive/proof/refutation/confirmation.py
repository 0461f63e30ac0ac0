"""Whether a relation, as it was written, holds at a point that gives every name a value."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import sympy as sp
from flint import acb, ctx

from derive.proof.checker.core.exact import Undefined, evaluate
from derive.proof.comparison import Mismatch, Point, mismatch, place
from derive.proof.refutation.balls import Number, Undecided, as_rational, is_exact
from derive.proof.refutation.enclosures import as_text, enclose, is_infinite
from derive.proof.refutation.envelopes import Diverges

_MOST_TERMS = 60_000
_BITS = (192, 1024)
_SERIES_TERMS = (40, 600)
_MOST_DIGITS = 30
_FEWEST_DIGITS = 2
_SIGNS = {"==": (0,), "!=": (-1, 1), "<": (-1,), "<=": (-1, 0), ">": (1,), ">=": (0, 1)}


class Divergent(Undefined):
    """A side has no value, because a sum or an integral diverges."""


@dataclass(frozen=True)
class Finding:
    """A counterexample in words, or else to how many digits the relation holds (inf if exactly).

    `tied` says that it would fail if its two sides, which look equal, were equal.
    """

    failure: str = ""
    digits: float = math.inf
    tied: bool = False


def examine(relation: sp.Basic, point: Point, *, closely: bool) -> Finding:
    """Raises Undefined at a pole, and Undecided or LimitError if nothing can be said."""
    if not relation.is_Relational:
        raise Undecided("the statement is not a relation")
    if is_infinite(relation):
        return _with_series(relation, point, closely)
    sign = relation.rel_op
    left, right = (evaluate(side, point, most_terms=_MOST_TERMS) for side in relation.args)
    if left != right and not (left.is_Rational and right.is_Rational):
        for bits in _BITS[: 1 + closely]:
            try:
                with ctx.workprec(bits):
                    finding = _compared(sign, enclose(left, {}, 0), enclose(right, {}, 0), str)
            except Undecided:
                break
            if finding.failure:
                return Finding(Mismatch({}, left, right).at(point))
            if finding.digits == math.inf:
                return finding
            if not finding.tied and bits == _BITS[closely]:
                return finding
    failure = mismatch(sign, left, right)
    return Finding(failure.at(point) if failure else "")


def _with_series(relation: sp.Basic, point: Point, closely: bool) -> Finding:
    for terms in _SERIES_TERMS[: 1 + closely]:
        try:
            with ctx.workprec(_BITS[0]):
                left, right = (enclose(side, point, terms) for side in relation.args)
                finding = _compared(relation.rel_op, left, right, lambda text: place(point) + text)
        except Diverges as error:
            return _divergent(relation, point, error)
        except Undecided:
            if terms == _SERIES_TERMS[closely]:
                raise
            continue
        if finding.failure or finding.digits >= _MOST_DIGITS // 2:
            break
    return finding


def _divergent(relation: sp.Basic, point: Point, error: Diverges) -> Finding:
    """It equals nothing. But a sum that grows without bound may well be called large."""
    excess = error.sign * ((relation.lhs == error.node) - (relation.rhs == error.node))
    one_sided = not all(map(is_infinite, relation.args))
    kind = "an integral" if isinstance(error.node, sp.Integral) else "a sum"
    if relation.rel_op == "==" or (one_sided and excess and excess not in _SIGNS[relation.rel_op]):
        raise Divergent(f"{kind} diverges")
    raise Undecided(f"{kind} diverges")


def _compared(sign: str, left: Number, right: Number, placed: Callable[[str], str]) -> Finding:
    if is_exact(left) and is_exact(right):
        if sp.sign(as_rational(left - right)) in _SIGNS[sign]:
            return Finding()
        return Finding(placed(Mismatch({}, as_rational(left), as_rational(right)).at({})))
    gap = acb(left) - acb(right)
    if sign not in ("==", "!=") and (acb(left).imag != 0 or acb(right).imag != 0):
        raise Undefined("it compares numbers that are not real")
    if gap.contains(0):
        size = max(abs(acb(left)).lower(), abs(acb(right)).lower())
        error = gap.rad() / (size if size > 0 else 1)
        if not error.is_finite():
            raise Undecided("the enclosures of the sides are too wide")
        digits = _MOST_DIGITS if error < 10.0**-_MOST_DIGITS else int(-float(error.log_base(10)))
        if digits < _FEWEST_DIGITS:
            raise Undecided("the enclosures of the sides are too wide")
        return Finding(digits=digits, tied=0 not in _SIGNS[sign])
    if (1 if gap.real > 0 else -1) in _SIGNS[sign]:
        return Finding()
    return Finding(placed(f"the left side is {as_text(left)} and the right is {as_text(right)}"))
