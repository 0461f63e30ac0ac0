"""Notation and conditions that the derivations share."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import sympy as sp

from derive.errors import LimitError
from derive.exposition.phrases import displayed, equals, listed, say
from derive.magnitudes import factored
from derive.markov.closed_forms import differences
from derive.models import Values
from derive.syntax import limits
from derive.typeset import Step

BRACKETS = "A bracket is 1 where its condition holds, and 0 elsewhere."
NAME_THE_INFECTED = (
    'name the infected compartments: `infected = ["I"]` in the model, or `equations --infected I`'
)


class _Bracketed(sp.Function):  # type: ignore[misc]
    text: str
    tex: str

    def _sympystr(self, printer: Any) -> str:
        return f"{self.text}[{printer._print(self.args[0])}]"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        power = "" if exp is None else f"^{{{exp}}}"
        return rf"{self.tex}\left[{printer._print(self.args[0])}\right]{power}"


class Expectation(_Bracketed):
    text, tex = "E", r"\mathbb{E}"


class Variance(_Bracketed):
    text, tex = "Var", r"\operatorname{Var}"


class _OrdinaryDerivative(sp.Derivative):  # type: ignore[misc]
    def _latex(self, printer: Any) -> str:
        return rf"\frac{{d}}{{d t}} {printer._print(self.expr)}"


def as_ordinary(equation: sp.Basic) -> sp.Basic:
    """For display. SymPy takes E[S*I] for a function of S and I, and its slope for a partial."""
    return equals(_OrdinaryDerivative(*equation.lhs.args), equation.rhs)


def power(base: sp.Expr, count: sp.Expr) -> sp.Expr:
    """A large power of a number is not worked out."""
    if count.is_Integer and count > 10 and base not in (0, 1):
        return sp.Pow(base, count, evaluate=False)
    return base**count


def defined_where(formulas: Iterable[sp.Expr], parameters: Values) -> list[sp.Basic]:
    """That no denominator in the parameters alone vanishes, unless their signs show it."""
    bases = {x.base for formula in formulas for x in formula.atoms(sp.Pow) if x.exp.is_negative}
    factors = {
        factor.as_base_exp()[0] if factor.is_Pow and factor.exp.is_Rational else factor
        for base in bases
        if base.free_symbols <= parameters.keys()
        for factor in sp.Mul.make_args(factored(base))
    }
    return differences(factors, parameters)


def validity(
    formulas: Sequence[sp.Expr], conditions: Sequence[sp.Basic], defaults: Values
) -> Iterator[Step]:
    """Where symbolic formulas hold."""
    used = sp.Tuple(*formulas).free_symbols
    signs = []
    for word, is_negative in (("positive", False), ("negative", True)):
        names = [x for x in defaults if x in used and defaults[x].is_negative == is_negative]
        signs += [say(f"{word} {{}}", listed(names))] if names else []
    scope = say(" for {}", listed(signs)) if signs else ""
    if conditions:
        yield from displayed(say("This holds{}, provided that", scope), conditions)
    elif signs:
        yield say("This holds{}, with no further condition.", scope)


def require_printable(formulas: Iterable[sp.Expr]) -> None:
    largest = 10**limits.NUMBER_DIGITS
    if any(max(abs(x.p), x.q) >= largest for x in sp.Tuple(*formulas).atoms(sp.Rational)):
        raise LimitError(
            f"the exact answer has numbers past the limit of {limits.NUMBER_DIGITS:,} digits. "
            "Choose a smaller size with --set, or get numbers from `derive eval`"
        )
