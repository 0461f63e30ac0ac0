"""Integrals: by an antiderivative, or as standard ones after a change of variable."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import sympy as sp

from derive.proof.checker.core import trees
from derive.proof.checker.core.context import Context
from derive.proof.checker.core.derivatives import derivative
from derive.proof.checker.core.errors import ReplayError, require
from derive.proof.checker.core.goals import Goal, Rule
from derive.proof.checker.core.rational import RationalFunction as Form
from derive.proof.checker.core.trees import over, relation, substituted, symbols_of
from derive.proof.checker.replay import FAILURES
from derive.proof.checker.theories.coefficients.reading import powers
from derive.proof.checker.theories.series.integrals import (
    Antiderivative,
    Split,
    StandardIntegral,
    Substitution,
    between,
)
from derive.proof.checker.theories.series.standard import INTEGRALS
from derive.proof.provers.algebra import close
from derive.proof.provers.series.antiderivatives import antiderivative
from derive.proof.provers.series.forms import (
    depends,
    evaluated,
    monomial,
    moving_atoms,
    neat,
    neatly,
    pieces,
)
from derive.proof.provers.series.steps import completed

_MOST_SUBSTITUTIONS = 3


def inside(goal: Goal, node: sp.Expr) -> Context:
    _, t, low, high = trees.outermost(node)
    with suppress(ReplayError):
        return between(goal, t, low, high).context
    return goal.context.given()


def integral_plans(goal: Goal, node: sp.Expr, depth: int = 0) -> Iterator[list[Rule]]:
    goal, context = goal.about(relation(node, "==", 0)), inside(goal, node)
    with suppress(*FAILURES):
        yield [_standard(goal, context, node)]
    obstacle = None
    try:
        yield [antiderivative(goal, context, node)]
    except FAILURES as failure:
        obstacle = failure
    for search in (_by_monomials, _by_parts):
        with suppress(*FAILURES):
            yield search(goal, context, node)
    for rule in _changes(goal, context, node) if depth < _MOST_SUBSTITUTIONS else ():
        with suppress(*FAILURES):
            for plan in integral_plans(goal, rule.new, depth + 1):
                yield [rule, *plan]
    if (point := _corner(goal, context, node)) is not None and not depth:
        yield [Split(node, point)]
    if obstacle:
        raise obstacle


def _standard(goal: Goal, context: Context, node: sp.Expr) -> Rule:
    """The parameters are read from the logarithmic derivative."""
    term, t, *ends = trees.outermost(node)
    (rate,) = context.forms(over(derivative(term, t), term))
    x = context.form(t)
    values: tuple[sp.Expr, ...]
    if ends == [0, 1]:
        line = rate * x * (-x + 1)
        a, b = (neatly(context, substituted(context.expression(line), {t: i})) for i in (0, 1))
        name, values = "Euler's beta integral", (a + 1, 1 - b)
    elif ends == [0, sp.oo]:
        fixed, rest = sp.expand(neat(context, rate * x), power_exp=False).as_independent(
            t, as_Add=True
        )
        rest = sp.powsimp(sp.factor(rest))
        c = sp.expand(sp.powsimp(sp.cancel(t * rest.diff(t) / rest))) if rest != 0 else sp.S.One
        name, values = "Euler's gamma integral", (fixed + 1, -rest.subs(t, 1) / c, c)
    else:
        require(ends == [-sp.oo, sp.oo], "the limits are not standard")
        b, a, *_ = (neat(context, c / rate.denominator) for c in (*powers(context, rate, t), x * 0))
        name, values = "Gauss's integral", (-a / 2, b)
    require(not sp.Tuple(*values).has(t, sp.nan, sp.zoo), "the integrand is not standard")
    known, _, condition = INTEGRALS[name].at(goal, values)
    model, v, *_ = trees.outermost(known)
    (scale,) = context.forms(over(term, substituted(model, {v: t})))
    require(not depends(context, scale, t), "the integrand is not standard")
    require(close(goal.about(condition), 2) is not None, "the integral may diverge")
    return completed(StandardIntegral(node, neat(context, scale), sp.S.Zero, name, values), goal)


def _then_standard(goal: Goal, context: Context, rule: Antiderivative) -> list[Rule]:
    _, t, low, high = trees.outermost(rule.of)
    rest = [trees.iterated(sp.Integral, x, t, low, high) for _, x in rule.parts]
    return [rule, *(_standard(goal.about(relation(x, "==", 0)), context, x) for x in rest)]


def _kernels(context: Context, node: sp.Expr) -> list[tuple[Form, Form]]:
    term, t, *_ = trees.outermost(node)
    found = pieces(context, context.forms(term)[0], lambda atom: t in symbols_of(atom))
    return [(monomial(context, atoms), weight) for atoms, weight in found]


def _by_monomials(goal: Goal, context: Context, node: sp.Expr) -> list[Rule]:
    t, parts = trees.outermost(node)[1], []
    for kernel, weight in _kernels(context, node):
        for factor, count in weight.factors()[1]:
            if depends(context, factor, t) and count < 0:
                kernel, weight = kernel * factor**count, weight / factor**count
        for degree, c in enumerate(powers(context, weight, t)):
            if c:
                term = neat(context, kernel * context.form(t) ** degree)
                parts.append((neat(context, c / weight.denominator), term))
    zero = sp.S.Zero
    return _then_standard(goal, context, Antiderivative(node, tuple(parts), zero, (zero, zero)))


def _by_parts(goal: Goal, context: Context, node: sp.Expr) -> list[Rule]:
    kernels = [neat(context, kernel) for kernel, _ in _kernels(context, node)]
    return _then_standard(goal, context, antiderivative(goal, context, node, kernels))


def _changes(goal: Goal, context: Context, node: sp.Expr) -> Iterator[Substitution]:
    term, t, *ends = trees.outermost(node)
    v = trees.fresh(goal.names | node.atoms(sp.Symbol), "v", integer=False)
    for image, low, high, falling in _images(context, term, t, v, *map(evaluated, ends)):
        with suppress(*FAILURES):
            there = between(goal, v, sp.S(low), sp.S(high)).context
            size = trees.times(-1 if falling else 1, derivative(image, v))
            moved = neatly(there, trees.times(substituted(term, {t: image}), size))
            new = trees.iterated(sp.Integral, moved, v, sp.S(low), sp.S(high))
            yield Substitution(node, new, image, falling)


def _images(
    context: Context, term: sp.Expr, t: sp.Symbol, v: sp.Symbol, low: sp.Expr, high: sp.Expr
) -> Iterator[tuple[sp.Expr, Any, Any, bool]]:
    """Substitutions that lead towards the gamma or the beta integral."""
    (form,) = context.forms(term)
    atoms = [evaluated(x) for x in moving_atoms(context, form, t)]
    bases = [x.base for x in atoms if x.is_Pow and x.base.is_Add and x.base.has(t)]
    bases += [neat(context, x) for x, _ in form.denominator.factors()[1] if len(x.top) > 1]
    binomials = [x.as_independent(t, as_Add=True) for x in bases if x.has(t)]
    if low is -sp.oo:
        yield from [(high - v, 0, sp.oo, True)] * (high is not sp.oo)
        if high is sp.oo and any(x.args[0].has(sp.exp) for x in atoms):
            yield -sp.log(v), 0, sp.oo, True
    elif high is sp.oo and low == 0 and term.has(sp.log):
        yield sp.exp(v), -sp.oo, sp.oo, False
    elif high is sp.oo and low != 0:
        yield low + v, 0, sp.oo, False
    elif high is not sp.oo and (low, high) != (0, 1):
        yield (low * v, 0, 1, True) if high == 0 else (low + (high - low) * v, 0, 1, False)
        if (low, 2 * high) == (0, sp.pi):
            yield sp.atan(sp.sqrt(v)), 0, sp.oo, False
    elif high == 1 and term.has(sp.log):
        yield sp.exp(-v), 0, sp.oo, True
    for constant, moving in binomials[:1] if low == 0 and high in (1, sp.oo) else ():
        scale, shape = moving.as_independent(t, as_Add=False)
        base, count = shape.as_base_exp()
        if base is sp.E and high is sp.oo and not (rate := count / t).has(t):
            yield -sp.log(v) / (rate if context.shows(rate, ">") else -rate), 0, 1, True
        elif base == t and high is sp.oo:
            yield (
                (constant / scale) ** (1 / count) * v ** (1 / count) / (1 - v) ** (1 / count),
                0,
                1,
                False,
            )
        elif base == t and count != 1:
            yield v ** (1 / count), 0, 1, False


def _corner(goal: Goal, context: Context, node: sp.Expr) -> sp.Expr | None:
    """Where abs, min or max changes its branch; or else 0, in a symmetric range."""
    term, t, low, high = trees.outermost(node)
    for atom in moving_atoms(context, context.forms(term)[0], t):
        line = powers(context, context.form(atom.args[0]), t) if isinstance(atom, sp.Abs) else []
        if len(line) == 2:
            return neat(context, -line[0] / line[1])
    return sp.S.Zero if evaluated(low) == -evaluated(high) else None
