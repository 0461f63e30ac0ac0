"""Finite sums of Abel's and of Rothe's type, as convolutions of two sequences of coefficients.

In reach is a sum of f(k) g(n - k). Each of f and g is a rational multiple of (x + ak)^k/k!, of a
truncated exponential at x + ak, of C(x + ak, k) or of a geometric term, with one step a. A finite
difference of a polynomial of lower degree is in reach too.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace

import sympy as sp

from derive.proof.checker.core import trees
from derive.proof.checker.core.context import Context
from derive.proof.checker.core.errors import ReplayError, require
from derive.proof.checker.core.goals import Goal
from derive.proof.checker.core.rational import RationalFunction as Form
from derive.proof.checker.core.trees import relation, substituted, symbols_of
from derive.proof.checker.replay import infer
from derive.proof.checker.theories.coefficients.convolution import (
    Convolution,
    Difference,
    Factors,
    jacobian,
)
from derive.proof.provers.series.forms import (
    Atoms,
    depends,
    evaluated,
    monomial,
    moving_atoms,
    neat,
    neatly,
    pieces,
    ratio_of,
    slope,
)
from derive.proof.provers.series.sides import Reading, Side, exponential_base, in_powers_of, sides

# The search keeps this far from the ends of a sum, where bases and divisors vanish.
MARGIN = 6


def length_of(node: sp.Expr) -> sp.Expr:
    *_, low, high = trees.outermost(node)
    return evaluated(high - low)


def long(goal: Goal, length: sp.Expr) -> Goal:
    """The goal for long sums, without the assumptions that keep them short."""
    wish = relation(length, ">=", 4 * MARGIN)
    wider = replace(goal, assumptions=(wish,))
    for condition in goal.assumptions:
        if not wider.given(condition).context.region.is_empty:
            wider = wider.given(condition)
    return wider


def convolution(goal: Goal, node: sp.Expr) -> Convolution:
    """A rule that holds if the sum is long enough. Raises ReplayError if there is none."""
    term, k, *ends = trees.outermost(node)
    low, high = map(evaluated, ends)
    far = long(goal, high - low)
    context = far.given(relation(k, ">=", low + MARGIN), relation(k, "<=", high - MARGIN)).context
    u = trees.fresh(goal.names | goal.claim.atoms(sp.Symbol), "u", integer=False)
    context = _with_plain_sums(context, term)
    found = pieces(context, context.forms(term)[0], lambda atom: k in symbols_of(atom))
    parts = tuple(_part(context, *piece, k, u, (low, high)) for piece in found)
    first = _innermost(far.context, [low, *(part.start for part in parts)], 1)
    last = _innermost(far.context, [high, *(part.end for part in parts)], -1)
    far = long(far, last - first)
    split = trees.plus(*(part.term(far.context, k)[0] for part in parts))

    def misfits(end: sp.Expr, step: int) -> int:
        claims = (substituted(relation(term, "==", split), {k: end + step * i}) for i in range(4))
        return max((i + 1 for i, x in enumerate(claims) if not far.context.holds(x)), default=0)

    rule = Convolution(node, first + misfits(first, 1), last - misfits(last, -1), parts, sp.S.Zero)
    total = infer(rule, far).premises[1].claim.lhs
    return replace(rule, value=shortest(far, total, node))


def shortest(goal: Goal, value: sp.Expr, old: sp.Expr) -> sp.Expr:
    """In the sums that the claim already has, or else with the ends that leave the fewest terms."""
    context = goal.context.given()
    met = {x for x in goal.claim.atoms(sp.Sum) - {old} if symbols_of(x) <= goal.names}
    for other in sorted(met, key=sp.default_sort_key):
        context.form(other)
    options = [neatly(context, value)]
    for total, less in itertools.product(options[0].atoms(sp.Sum) if not met else (), (1, 2)):
        term, j, low, high = trees.outermost(total)
        context = goal.context.given()
        context.form(trees.iterated(sp.Sum, term, j, low, high - less))
        options.append(neatly(context, value))
    return min(options, key=lambda x: (len(sp.Add.make_args(x)), sp.default_sort_key(x)))


def _innermost(context: Context, ends: list[sp.Expr], direction: int) -> sp.Expr:
    for end in ends:
        if all(context.shows(direction * (end - other), ">=") for other in ends):
            return end
    raise ReplayError("the ends of a sum cannot be compared")


def _with_plain_sums(context: Context, term: sp.Expr) -> Context:
    """A context that writes truncated exponentials from 0 on."""
    primed = context.given()
    for total in context.atoms(context.form(term)):
        if isinstance(total, sp.Sum):
            _, j, _, last = trees.outermost(total)
            w = exponential_base(context, total)
            if not w.has(j):
                plain = trees.over(trees.power(w, j), trees.raw(sp.factorial, j))
                primed.form(trees.iterated(sp.Sum, plain, j, sp.S.Zero, last))
    return primed


def _part(
    context: Context,
    atoms: Atoms,
    weight: Form,
    k: sp.Symbol,
    u: sp.Symbol,
    ends: tuple[sp.Expr, sp.Expr],
) -> Factors | Difference:
    whole = monomial(context, atoms) * weight
    lefts, rights = (
        [*sides(context, atoms, k, direction), Side("summed", index, sp.S.Zero, sp.S.One)]
        for direction, index in ((1, k - ends[0]), (-1, ends[1] - k))
    )
    for left, right in itertools.product(lefts, rights):
        rest = whole / context.form(left.plain) / context.form(right.plain)
        if (ratio := geometric_ratio(context, rest, k)) is not None:
            for part in _factors(context, rest, ratio, k, u, left, right):
                return part
    return _difference(context, whole, atoms, k)


def geometric_ratio(context: Context, form: Form, k: sp.Symbol) -> Form | None:
    """The z for which the form is z^k times a rational function."""
    found = pieces(context, form, lambda atom: k in symbols_of(atom))
    ratio = context.field.one
    for atom, count in found[0][0].items():
        if not (isinstance(atom, sp.exp) or (atom.is_Pow and not atom.base.has(k))):
            return None
        ratio *= ratio_of(context, atom, k) ** count
    return ratio if len(found) == 1 and not depends(context, ratio, k) else None


def powered(context: Context, base: Form, count: sp.Expr) -> Form:
    return context.form(trees.power(context.expression(base), count))


def _factors(
    context: Context, rest: Form, ratio: Form, k: sp.Symbol, u: sp.Symbol, left: Side, right: Side
) -> Iterator[Factors]:
    """The two rates must move by opposite steps, and the two scales must give the ratio."""
    kinds, one = {left.kind, right.kind}, context.field.one
    binomial = "binomial" in kinds
    on_the_left = left.base == 0 if binomial else right.base == 0
    scales = [ratio, one] if on_the_left else [one, ratio**-1]
    steps = [
        slope(context, x.base, k) * c * d
        for x, c, d in zip((left, right), scales, (1, -1), strict=True)
    ]
    if binomial:
        steps = [a for a, x in zip(steps, (left, right), strict=True) if x.kind == "binomial"]
        geometric = any(x.base == 0 for x in (left, right)) and steps[0].number in (0, 1)
        if not (geometric or (len(steps) == 2 and ratio == 1)):
            return
    a = steps[0]
    if a != steps[-1] or depends(context, a, k):
        return
    if not binomial and a.number is not None and a.number < 0:
        a, scales = -a, [-scale for scale in scales]
    for side, scale in zip((left, right), scales, strict=True):
        rest = context.form(context.expression(rest / powered(context, scale, side.index)))
    require(not moving_atoms(context, rest, k), "a geometric factor is left over")
    reading = Reading(context, k, u, a, binomial)
    for share in _shares(context, rest, k, right):
        first = reading.series(left, scales[0], rest / share)
        second = reading.series(right, scales[1], share)
        if first and second:
            (c, G, before), (d, H, after) = first, second
            step = neat(context, a)
            both = context.form(trees.over(G.rational * H.rational, jacobian(G, step)))
            constant, combined = in_powers_of(context, both, u)
            start, end = k - left.index - before, k + right.index + after
            scale = neat(context, c * d)
            yield Factors(scale, start, end, G, H, step, neat(context, constant) * combined)


def _shares(context: Context, weight: Form, k: sp.Symbol, right: Side) -> Iterator[Form]:
    """The ways to give factors of the weight to the right side, the likeliest first."""
    mirror = {k: right.index.subs(k, 0) - k}
    sure, doubtful = context.field.one, []
    for factor, count in weight.factors()[1]:
        if depends(context, factor, k):
            node = context.expression(factor)
            turned = context.form(substituted(node, mirror))
            simpler = len(context.variables(turned)) < len(context.variables(factor))
            sure *= factor**count if simpler else 1
            if count < 0:
                doubtful.append(factor ** (-count if simpler else count))
    for size in range(len(doubtful) + 1):
        for chosen in itertools.combinations(doubtful, size):
            yield math.prod(chosen, start=sure)


def _difference(context: Context, whole: Form, atoms: Atoms, k: sp.Symbol) -> Difference:
    ends, base, count = {}, sp.S.One, sp.S.Zero
    for atom, times in atoms.items():
        if isinstance(atom, sp.factorial):
            top = evaluated(atom.args[0])
            ends[top.coeff(k)] = k - top.coeff(k) * top
        elif atom.is_Pow and atom.base.has(k):
            base, count = evaluated(atom.base), count + evaluated(atom.exp) * times
    require(ends.keys() == {1, -1}, "the term is not a product of two coefficients")
    one = sp.S.One
    plain = Difference(one, ends[1], ends[-1], one, base, count)
    rest = whole / context.form(plain.term(context, k)[0])
    while base != 1 and not rest.denominator.divided(context.form(base))[1]:
        rest, count = rest * context.form(base), count - 1
    rest = context.form(context.expression(rest))
    scale, polynomial = in_powers_of(context, rest, k)
    require(not depends(context, scale, k), "the term is not that of a finite difference")
    return replace(plain, scale=neat(context, scale), polynomial=polynomial, count=count)
