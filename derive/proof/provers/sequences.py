"""Proves equations between finite sums and products over arbitrary sequences."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.proof.checker.core import rules, trees
from derive.proof.checker.core.context import Context
from derive.proof.checker.core.goals import Goal, Proof, Rule
from derive.proof.checker.core.nodes import Assumptions
from derive.proof.checker.core.rational import Field
from derive.proof.checker.core.trees import iterated, relation, substituted
from derive.proof.checker.replay import FAILURES, infer
from derive.proof.checker.theories.chains.laplace import SameTransform
from derive.proof.checker.theories.chains.multiple_sums import (
    Images,
    PartialFractions,
    Term,
    Termwise,
    flattened,
)
from derive.proof.checker.theories.chains.notation import (
    Defined,
    Inverse,
    Skip,
    SkippingProduct,
    SkippingSum,
)
from derive.proof.checker.theories.chains.replacing import Replacing, at, is_free, tidied
from derive.proof.checker.theories.chains.sequences import definition
from derive.proof.checker.theories.iterated import separated
from derive.proof.checker.theories.sums import Telescope, addends
from derive.proof.provers.algebra import Prover, attempt


def in_turn(steps: Sequence[Rule], goal: Goal, then: Prover) -> Proof | None:
    """Apply rules of one premise each, and leave what remains to `then`."""
    if not steps:
        return then(goal)
    return attempt(steps[0], goal, lambda rest: in_turn(steps[1:], rest, then))


def applies(rule: Rule, goal: Goal) -> bool:
    try:
        infer(rule, goal)
    except FAILURES:
        return False
    return True


def compared(goal: Goal) -> Goal:
    """The equation whose sides the steps are about: that of the transforms, if it has two."""
    if all(isinstance(side, Inverse) for side in goal.claim.args):
        return infer(SameTransform(), goal).premises[0]
    return goal


def by_sums(goal: Goal) -> Proof | None:
    """Sum what partial fractions can sum; the rest must cancel term by term."""
    view = compared(goal)
    if all(x.has(SkippingProduct) for x in view.claim.args) and (proof := term_by_term(goal)):
        return proof
    for right, side in zip((False, True), view.claim.args, strict=True):
        if steps := _completing(view.context, side) or _summing(view, side):
            turned = [replace(x, right=right) if isinstance(x, Replacing) else x for x in steps]
            return in_turn(turned, goal, by_sums)
    return term_by_term(goal) or _telescoping(goal)


def _telescoping(goal: Goal) -> Proof | None:
    """For one sum up to n + c: what the claim says of its partial sums is an antidifference."""
    parts = addends(goal.difference[0])
    places = tuple(place for place, (_, total) in enumerate(parts) if total is not None)
    if len(places) != 1:
        return None
    _, index, low, high = trees.outermost(parts[places[0]][1])
    n, k = high.as_coeff_Add()[1], goal.fresh(index.name)
    if not (n.is_Symbol and is_free(low, n)):
        return None
    rest = sp.Add(*(factor for factor, total in parts if total is None and not is_free(factor, n)))
    rule = Telescope(places, k, low, high, at(-rest, n, k - 1 - high + n))
    return attempt(rule, goal, term_by_term)


def term_by_term(goal: Goal) -> Proof | None:
    view = compared(goal)
    left, right = view.claim.args
    plain = tidied(left) == tidied(right) or not goal.claim.has(sp.Sum, sp.Product)
    if plain and (proof := _by_algebra(goal)):
        return proof
    for how, pins, mirror in _matchings(view):
        if proof := attempt(Termwise(right, how, pins, mirror), goal, _by_algebra):
            return proof
    return None


def _by_algebra(goal: Goal) -> Proof | None:
    return attempt(rules.Algebra(), goal)


def _matchings(goal: Goal) -> Iterator[tuple[str, Images, Images]]:
    """Ways to pair off the terms of the two sides, the plainest first."""
    context = goal.context
    terms = [x for side in goal.claim.args for x in flattened(side, context.names)]
    spans = list(dict.fromkeys(x.spans[0] for x in terms if len(x.spans) == 1))
    if any(x.spans for x in terms):
        yield "term by term", (), ()
    else:
        yield "regrouping the products" if goal.claim.has(sp.Product) else "by algebra", (), ()
    names = list(dict.fromkeys(index for index, _, _ in spans))
    renamed: Images = ((names[0], names[1]), (names[1], names[0])) if len(names) == 2 else ()
    if renamed:
        yield "term by term", renamed, ()
    ends = list(
        dict.fromkeys(((i, end),) for i, low, high in spans for end in (high, low, high + 1))
    )
    if any(not x.spans for x in terms):
        yield from (("setting one term apart", pins, ()) for pins in ends)
    if (middle := _mirror(context, goal.claim)) is None:
        return
    how = "pairing each rate with its twin"
    for i, j in dict.fromkeys(tuple(y[0] for y in x.spans) for x in terms if len(x.spans) == 2):
        yield how, (), ((i, middle - j), (j, middle - i))
    for pins in ((), *ends):
        yield how, (*renamed, *pins, *renamed), tuple((i, middle - i) for i in names)


def _mirror(context: Context, node: sp.Basic) -> sp.Expr | None:
    """The M for which a defined sequence has a(M - i) = a(i)."""
    i, j = sp.symbols("i j", integer=True, cls=sp.Dummy)
    for a in sorted({x.func for x in node.atoms(AppliedUndef) if len(x.args) == 1}, key=str):
        if definition(context, a(i)) is not None:
            for factor, _ in context.form(a(i) - a(j)).numerator.factors()[1]:
                line = context.linear(context.expression(factor))
                if line and abs(line.slope(i)) == 1 and line.slope(i) == line.slope(j):
                    return i + j - line.expression * line.slope(i)
    return None


def spelled_out(node: sp.Basic, assumptions: Assumptions) -> sp.Basic:
    """`node` with each defined function replaced. A definition may use earlier ones."""
    for fact in (x for x in reversed(assumptions) if isinstance(x, Defined)):
        function, value = fact.args
        images = {
            use: tidied(substituted(value, dict(zip(fact.bound, use.args, strict=True))))
            for use in node.atoms(function.func)
        }
        node = node.xreplace(images)
    return node


def cancelled(node: sp.Expr) -> sp.Expr:
    """`node` factored and in lowest terms, with its functions and products left as they stand."""

    def parts(node: sp.Expr) -> set[sp.Expr]:
        if node.is_Add or node.is_Mul or (node.is_Pow and node.exp.is_Integer):
            return set().union(*map(parts, node.args))
        return set() if node.is_Rational else {node}

    node = tidied(node)
    field = Field(sorted(parts(node), key=sp.default_sort_key))
    return field.factored(field.of(node))


def written(term: Term) -> sp.Expr:
    """A term as nested sums, with each factor as far out as it can stand."""
    value = cancelled(term.summand)
    for index, low, high in reversed(term.spans):
        others, own = separated(value, index)
        body, skips = sp.Mul(*own), term.skipped and index == term.spans[-1][0]
        kind, body = (SkippingSum, Skip(body, *term.skipped[0])) if skips else (sp.Sum, body)
        value = sp.Mul(*others) * iterated(kind, body, index, low, high)
    return value


def _completing(context: Context, side: sp.Expr) -> list[Rule]:
    """Steps that fill in the terms which a double sum skips, and cancel single sums by them."""
    terms = flattened(side, context.names)
    skipping = [x for x in terms if x.skipped]
    if not skipping or len({(x.spans, x.skipped) for x in skipping}) > 1:
        return []
    first, middle = skipping[0], _mirror(context, side)
    if len(first.spans) != 2 or middle is None:
        return []
    ((i, low, high), (j, start, stop)), ((x, y),) = first.spans, first.skipped
    if {x, y} != {x.func(i), x.func(j)}:
        return []
    singles = sp.Add(*(written(x) for x in terms if x.spans and not x.skipped))
    plain = sp.Add(*(written(x) for x in terms if not x.spans))
    summand = cancelled(sp.Add(*(x.summand for x in skipping)))
    how = "by algebra, in each term of the double sum"
    mirror: Images = ()
    if any(z.is_Pow and z.base in (x - y, y - x) for z in sp.Mul.make_args(summand)):
        weight, gaps = summand.as_independent(SkippingProduct, as_Add=False)
        summand = cancelled(gaps * (weight + weight.xreplace({x: y, y: x})) / 2)
        how, mirror = (
            "averaging each term with that of the twin rates",
            ((i, middle - j), (j, middle - i)),
        )
    low = low if context.holds(relation(low, ">=", middle - stop)) else middle - stop
    high = high if context.holds(relation(high, "<=", middle - start)) else middle - start
    twins = at(summand, j, middle - i).xreplace({x.func(middle - i): x.func(i)})
    whole, pins = written(Term(summand, first.spans)), ((j, middle - i),)
    diagonal = written(Term(twins, ((i, low, high),)))
    return [
        Termwise(plain + singles + written(replace(first, summand=summand)), how, (), mirror),
        Termwise(
            plain + singles + whole - diagonal,
            "moving the terms with twin rates to or from a single sum",
            pins,
        ),
        Termwise(plain + whole, "the single sums cancel, as both skip just a rate and its twin"),
    ]


def _summing(goal: Goal, side: sp.Expr) -> list[Rule]:
    """A step towards the value of an innermost sum over the product of its gaps."""
    for total in sorted(side.atoms(sp.Sum), key=sp.default_sort_key):
        if type(total) is not sp.Sum:
            continue
        if len(total.limits) > 1:
            nested = iterated(sp.Sum, *trees.outermost(total))
            return [Termwise(side.xreplace({total: nested}), "summing the inner sum first")]
        if steps := _fractions(goal, side, total):
            return steps
    return []


def _fractions(goal: Goal, side: sp.Expr, total: sp.Expr) -> list[Rule]:
    term, i, low, high = trees.outermost(total)
    products = [x for x in term.atoms(SkippingProduct) if i in x.function.args[1:]]
    if len(products) != 1 or any(not is_free(x, i) for x in term.atoms(sp.Sum)):
        return []
    (gaps,), y = products, sp.Dummy("y")
    skip, j, *_ = trees.outermost(gaps)
    node = sp.Add(*(x for x in sp.Add.make_args(gaps.function.args[0]) if not is_free(x, i)))
    sign, member = node.as_coeff_Mul()
    weight = cancelled(cancelled(term * gaps).xreplace({member: y / sign}))
    if not is_free(weight, i) or any(x.has(y) for x in weight.atoms(sp.Function)):
        return []
    lines = [x.base for x in sp.Mul.make_args(weight) if x.is_Pow and x.exp == -1 and x.has(y)]
    poles = [sp.expand(y - x / x.diff(y)) for x in lines if not x.diff(y).has(y)]
    residues = [cancelled(cancelled(weight * (z - y)).xreplace({y: z})) for z in poles]
    rest = cancelled(weight - sp.Add(*(c / (z - y) for c, z in zip(residues, poles, strict=True))))
    if rest.has(y):
        return []
    if len(poles) == 1 and rest == 0:
        (z,), (c,) = poles, residues
        factor, below = (z - at(node, i, j)).as_numer_denom()
        c *= below ** (high - low + 1)
        if all(x.could_extract_minus_sign() for x in sp.Add.make_args(factor)):
            factor, c = -factor, -c * sp.S.NegativeOne ** (high - low)
        new = c / iterated(sp.Product, factor, j, low, high)
        return [PartialFractions(total, node, gaps, z, new)]
    if poles:
        shapes = [*(c / (z - node) for c, z in zip(residues, poles, strict=True)), rest]
        sums = sp.Add(*(written(Term(x / gaps, ((i, low, high),))) for x in shapes if x != 0))
        return [Termwise(side.xreplace({total: sums}), "splitting each term at its poles")]
    several = relation(low, "<", high)
    if not goal.context.holds(several):
        return [] if goal.context.holds(trees.negation(several)) else [rules.Cases(several)]
    # The last node serves as the pole.
    last, shorter = at(node, i, high), iterated(SkippingProduct, skip, j, low, high - 1)
    others = iterated(sp.Sum, rest / (node - last) / shorter, i, low, high - 1)
    own = rest / iterated(sp.Product, last - at(node, i, j), j, low, high - 1)
    how = "setting the last term apart, and the last factor of each other term"
    return [Termwise(side.xreplace({total: others + own}), how, ((i, high),))]
