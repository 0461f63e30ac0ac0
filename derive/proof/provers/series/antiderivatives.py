"""Antiderivatives with undetermined weights, as in Almkvist and Zeilberger's method."""

import itertools
from collections.abc import Iterator, Sequence

import sympy as sp
from sympy.integrals.rationaltools import ratint

from derive.proof.checker.core.context import Context
from derive.proof.checker.core.derivatives import derivative
from derive.proof.checker.core.errors import ReplayError
from derive.proof.checker.core.goals import Goal
from derive.proof.checker.core.rational import RationalFunction as Form
from derive.proof.checker.core.trees import outermost, raw, symbols_of
from derive.proof.checker.theories.coefficients.reading import powers
from derive.proof.checker.theories.series.integrals import Antiderivative, at_ends
from derive.proof.provers.series.forms import (
    combination,
    evaluated,
    monomial,
    moving_atoms,
    neat,
    neatly,
    pieces,
)
from derive.proof.provers.series.steps import limit_or_none

_MOST_UNKNOWNS = 120


def antiderivative(
    goal: Goal, context: Context, node: sp.Expr, others: Sequence[sp.Expr] = ()
) -> Antiderivative:
    """The integrand as a derivative, plus multiples of the `others`."""
    term, t, low, high = outermost(node)
    whole, *given = context.forms(term, *others)
    options = [x for form in (whole, *given) for x in _options(context, form, t)]
    options = list(dict.fromkeys(options))[:_MOST_UNKNOWNS]
    slopes = context.forms(*(derivative(x, t) for x in options), *others, term)
    weights = combination(context, slopes, t)
    if weights is None and not others and not moving_atoms(context, whole, t):
        G, shares = _without_logs_of_negatives(context, ratint(neat(context, whole), t)), []
    elif weights is None:
        raise ReplayError("no antiderivative is found")
    else:
        found = (c * context.form(x) for c, x in zip(weights, options, strict=False) if c)
        G, shares = neat(context, sum(found, context.field.zero)), weights[len(options) :]
    parts = tuple((neat(context, c), x) for c, x in zip(shares, others, strict=True) if c)
    first, last = (_value(goal, end) for end in at_ends(goal, G, t, low, high)[1:])
    return Antiderivative(node, parts, G, (first, last))


def _without_logs_of_negatives(context: Context, G: sp.Expr) -> sp.Expr:
    negative = (x for x in G.atoms(sp.log) if context.shows(-x.args[0], ">"))
    return G.xreplace({x: sp.log(-x.args[0]) for x in negative})


def _value(goal: Goal, end: sp.Expr) -> sp.Expr:
    if not isinstance(end, sp.Limit):
        return neatly(goal.context.given(), end)
    term, t, place, side = end.args
    value = limit_or_none(goal, term, t, place, 1 if str(side) == "+" else -1)
    if value is None:
        raise ReplayError("the antiderivative has no known limit")
    if value in (sp.oo, -sp.oo):
        raise ReplayError("the integral diverges")
    return value


def _options(context: Context, form: Form, t: sp.Symbol) -> Iterator[sp.Expr]:
    """Powers and exponentials stay in an antiderivative. The rest rises in degree, a little."""
    moving = moving_atoms(context, form, t)
    bases = [context.form(x.base) for x in moving if x.is_Pow and t in symbols_of(x.base)]
    below = [x for x, _ in form.denominator.factors()[1] if len(x.top) > 1]
    inner = {x for part in (*bases, *below) for x in context.atoms(part)}

    def stays(atom: sp.Expr) -> bool:
        return atom in moving and isinstance(atom, sp.Pow | sp.exp) and atom not in inner

    for atoms, weight in pieces(context, form, stays):
        held = [context.form(x.base) for x in atoms if x.is_Pow]
        names = {t, *(x for part in (weight, *held) for x in moving_atoms(context, part, t))}
        for x in [x for x in names if isinstance(x, sp.sin | sp.cos)]:
            names |= {raw(sp.sin, *x.args), raw(sp.cos, *x.args)}
        ordered = sorted(names, key=sp.default_sort_key)
        degrees = [
            sum(len(powers(context, part, x)) - 1 for part in (weight, *held)) + 1 for x in ordered
        ]
        turns = sum(
            d - 1 for x, d in zip(ordered, degrees, strict=True) if isinstance(x, sp.sin | sp.cos)
        )
        degrees = [
            max(d, turns) if isinstance(x, sp.cos) else d
            for x, d in zip(ordered, degrees, strict=True)
        ]
        moves = (
            x**n
            for x, n in weight.denominator.factors()[1]
            if t in symbols_of(context.expression(x))
        )
        kernel = monomial(context, atoms)
        for divisor in moves:
            kernel /= divisor
        for counts in itertools.product(*(range(degree + 1) for degree in degrees)):
            yield context.expression(
                kernel * monomial(context, dict(zip(ordered, counts, strict=True)))
            )
        yield from _error_function(atoms, t)


def _error_function(atoms: dict[sp.Expr, int], t: sp.Symbol) -> Iterator[sp.Expr]:
    exponent = sp.Add(
        *(evaluated(x.args[0]) * n for x, n in atoms.items() if isinstance(x, sp.exp))
    )
    if exponent.is_polynomial(t) and sp.degree(exponent, t) == 2:
        a, b, _ = sp.Poly(exponent, t).all_coeffs()
        yield raw(sp.erf, sp.sqrt(-a) * (t + b / (2 * a)))
