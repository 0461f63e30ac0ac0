"""Infinite sums: a term is split into standard ones and a difference that telescopes."""

import itertools
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace

import sympy as sp

from derive.proof.checker.core import trees
from derive.proof.checker.core.context import Context
from derive.proof.checker.core.errors import ReplayError, require
from derive.proof.checker.core.goals import Goal, Rule
from derive.proof.checker.core.rational import RationalFunction as Form
from derive.proof.checker.core.trees import minus, over, relation, substituted, symbols_of
from derive.proof.checker.replay import FAILURES
from derive.proof.checker.theories.coefficients.reading import powers
from derive.proof.checker.theories.series.expansions import Expansion
from derive.proof.checker.theories.series.sums import Mirror, Reduction
from derive.proof.provers.series.forms import (
    by_monomial,
    combination,
    depends,
    evaluated,
    linear_factors,
    monomial,
    moving_atoms,
    neat,
    pieces,
    product_of,
)
from derive.proof.provers.series.lagrange import lagrange_series
from derive.proof.provers.series.matching import Known, known_series
from derive.proof.provers.series.steps import completed, limit_or_none
from derive.proof.provers.sums.gosper import antidifferences

_TAME = sp.Sum | sp.fibonacci | sp.sin | sp.cos
_MOST_FIRST_TERMS = 8


@dataclass
class _Split:
    """Terms with their constants and, if it is known, their series; and an antidifference."""

    parts: list[tuple[sp.Expr, sp.Expr, Known | None]] = field(default_factory=list)
    G: sp.Expr = sp.S.Zero
    corners: list[sp.Expr] = field(default_factory=list)


def sum_plans(goal: Goal, node: sp.Expr) -> Iterator[list[Rule]]:
    term, k, low, high = trees.outermost(node)
    if low is -sp.oo:
        yield [Mirror(node, sp.S.NegativeOne if high is sp.oo else evaluated(high))]
        return
    low = evaluated(low)
    corners = _corners(goal.given(relation(k, ">=", low)).context, term, k)
    late = (relation(k, ">=", x + _MOST_FIRST_TERMS) for x in (low, *corners))
    context = goal.given(*late).context
    (form,) = context.forms(term)
    groups = pieces(context, form, lambda x: k in symbols_of(x) and not isinstance(x, _TAME))
    split = _Split(corners=corners)
    for atoms, weight in groups:
        kernel = product_of(context, atoms, context.field.one)
        if any(x.is_Pow and x.base.has(k) and x.exp.has(k) for x in atoms):
            if len(groups) == 1:
                yield from lagrange_series(goal, context, node, atoms, weight)
                return
            split.parts.append((sp.S.One, product_of(context, atoms, weight), None))
        elif moving_atoms(context, weight, k):
            _tame(goal, context, kernel, weight, k, split)
        else:
            known = list(known_series(goal, context, kernel, weight, k, low))
            if len(groups) == 1 and not corners:
                yield from _as_it_stands(goal, context, node, known)
                if not known:
                    yield from lagrange_series(goal, context, node, atoms, weight)
            _hypergeometric(context, kernel, weight, k, known, split)
    yield from _reduced(goal, context, node, split)


def _corners(context: Context, term: sp.Expr, k: sp.Symbol) -> list[sp.Expr]:
    """The first indices beyond those at which abs, min or max changes its branch."""
    bends = (x for x in moving_atoms(context, context.forms(term)[0], k) if isinstance(x, sp.Abs))
    lines = (linear_factors(context, context.form(x.args[0]), k)[1] for x in bends)
    places = (neat(context, -root) for line in lines for root, _ in line)
    return [x if context.is_integer(x) else sp.ceiling(x) for x in places]


def _expansion(goal: Goal, node: sp.Expr, known: Known, scale: sp.Expr) -> Rule:
    return completed(
        Expansion(node, known.offset, scale, sp.S.Zero, known.name, known.values), goal
    )


def _as_it_stands(
    goal: Goal, context: Context, node: sp.Expr, found: list[Known]
) -> Iterator[list[Rule]]:
    """The series is a standard one, but for a factor, a shift and its first terms."""
    term, k, low, _ = trees.outermost(node)
    for known, more in itertools.product(found, (0, -1, 1, -2, 2)):
        known = replace(known, offset=known.offset + more)
        (scale,) = context.forms(over(term, known.term(k)))
        if depends(context, scale, k):
            continue
        if goal.context.holds(relation(low, ">=", known.start)):
            with suppress(*FAILURES):
                yield [_expansion(goal, node, known, neat(context, scale))]
        else:
            split = _Split([(neat(context, scale), known.term(k), known)])
            yield from _reduced(goal, context, node, split)


def _telescoped(
    context: Context, kernel: sp.Expr, terms: list[sp.Expr], k: sp.Symbol
) -> tuple[list[Form], Form]:
    """Weights and a rational g with last term = Σ weight · other term + Δ(g · kernel)."""
    shifted = substituted(kernel, {k: k + 1})
    ratio, *quotients = context.forms(*(over(x, kernel) for x in (shifted, *terms)))
    require(not moving_atoms(context, ratio, k), "the ratio of two terms is not rational")
    context.atom(k)
    zero, last = context.field.constant(0), len(terms) - 1
    for form in (ratio, *quotients):
        zero += form * 0  # Gosper's algorithm needs all of them in one ring.
    place = context.field.symbols.index(k)
    for weights, g in antidifferences(ratio + zero, [x + zero for x in quotients], place):
        if last in weights:
            g /= weights[last]
            if ratio == 1:
                g -= _at_infinity(context, g, k)
            return [-weights.get(i, zero) / weights[last] for i in range(last)], g
    raise ReplayError("the series is not a standard one, and does not telescope")


def _at_infinity(context: Context, g: Form, k: sp.Symbol) -> Form:
    top, bottom = (powers(context, part, k) for part in (g.numerator, g.denominator))
    return top[-1] / bottom[-1] if len(top) == len(bottom) else context.field.zero


def _hypergeometric(
    context: Context, kernel: sp.Expr, weight: Form, k: sp.Symbol, known: list[Known], split: _Split
) -> None:
    terms = [*(x.term(k) for x in known), trees.times(kernel, context.expression(weight))]
    shares, g = _telescoped(context, kernel, terms, k)
    split.parts += [
        (neat(context, c), x.term(k), x) for c, x in zip(shares, known, strict=True) if c
    ]
    split.G += neat(context, g * context.form(kernel))


def _tame(
    goal: Goal, context: Context, kernel: sp.Expr, weight: Form, k: sp.Symbol, split: _Split
) -> None:
    """Harmonic numbers go by parts. Fibonacci numbers, sines and cosines shift into each other."""
    tame, scale = moving_atoms(context, weight, k), context.form(kernel)
    terms = by_monomial(context, weight.numerator, tame)
    highest = max(terms, key=sum)
    if all(isinstance(x, sp.Sum) for x in tame):
        lead = monomial(context, dict(zip(tame, highest, strict=True)))
        whole, share = neat(context, lead * scale), terms[highest] / weight.denominator
        known = list(known_series(goal, context, whole, share, k, sp.S.One))
        wanted = (*(x.term(k) / neat(context, lead) for x in known), kernel * neat(context, share))
        shares, g = _telescoped(context, kernel, list(wanted), k)
        G = neat(context, g * scale * lead)
        parts = [(neat(context, c), x.term(k), x) for c, x in zip(shares, known, strict=True) if c]
        rest = weight * scale - _difference(context, G, k)
        rest -= context.form(sp.Add(*(c * x for c, x, _ in parts)))
        split.parts += parts + [(sp.S.One, neat(context, rest), None)] * bool(rest)
        split.G += G
        return
    for _ in range(2):
        tame += [y for x in tame for y in moving_atoms(context, _difference(context, x, k), k)]
        tame = list(dict.fromkeys(tame))
    degrees = range(len(powers(context, weight, k)) + 1)
    products = [
        sp.Mul(*chosen)
        for size in sorted({sum(counts) for counts in terms})
        for chosen in itertools.combinations_with_replacement(map(evaluated, tame), size)
    ]
    options = [kernel * k**degree * x for degree in degrees for x in products]
    forms = [*(_difference(context, x, k) for x in options), weight * scale]
    weights = combination(context, forms, k)
    if weights is None:
        raise ReplayError("the series does not telescope")
    split.G += sp.Add(*(neat(context, c) * x for c, x in zip(weights, options, strict=True)))


def _difference(context: Context, G: sp.Expr, k: sp.Symbol) -> Form:
    return context.form(minus(substituted(G, {k: k + 1}), G))


def _reduced(goal: Goal, context: Context, node: sp.Expr, split: _Split) -> Iterator[list[Rule]]:
    """The plan that starts as early as all its terms have values."""
    _, k, low, _ = trees.outermost(node)
    G, limit = split.G, limit_or_none(goal, split.G, k)
    require(limit not in (sp.oo, -sp.oo), "the series diverges")
    if limit is None:
        G, limit = _spread(context, G, k), sp.S.Zero
    parts = tuple((c, x) for c, x, _ in split.parts)
    firsts = [evaluated(low), *split.corners, *(known.start for *_, known in split.parts if known)]
    poles = linear_factors(context, context.form(G).denominator, k)[1]
    others = [x for a, _ in poles if context.is_integer(x := neat(context, -a))]
    options = (
        x + more for more in range(_MOST_FIRST_TERMS) for x in dict.fromkeys(firsts + others)
    )
    late = [x for x in options if all(goal.context.shows(x - first, ">=") for first in firsts)]
    for start in late:
        inside = goal.given(relation(k, ">=", start)).context
        if all(map(inside.has_value, (G, *(x for _, x in parts)))):
            break
    else:
        raise ReplayError("the terms of the certificate may have no value")
    for first in (start, start + 1):
        plan = [completed(Reduction(node, first, parts, G, limit, sp.S.Zero), goal, "rest")]
        for _, x, known in split.parts:
            tail = trees.iterated(sp.Sum, x, k, first, sp.oo)
            if known:
                plan.append(_expansion(goal.about(relation(tail, "==", 0)), tail, known, sp.S.One))
        yield plan


def _spread(context: Context, G: sp.Expr, k: sp.Symbol) -> sp.Expr:
    """G as a sum of single products, each of which has a ratio without new poles."""
    found = []
    for atoms, weight in pieces(context, context.forms(G)[0], lambda x: k in symbols_of(x)):
        whole = product_of(context, atoms, weight)
        factors = (x for x, count in weight.factors()[1] if count > 0 and depends(context, x, k))
        if all(context.is_nonzero(context.expression(x)) for x in factors):
            found.append(whole)
            continue
        rest = sp.Mul(*(x for x in sp.Mul.make_args(whole) if x.is_polynomial(k) and x.has(k)))
        found += [whole / rest * c * k**n for (n,), c in sp.Poly(rest, k).terms()]
    return trees.plus(*found)
