"""What holds deep inside a region, and how far from its edges one must keep for it to hold."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress

import sympy as sp

from derive.proof.checker.core import trees
from derive.proof.checker.core.context import Context
from derive.proof.checker.core.errors import ReplayError, Undefined
from derive.proof.checker.core.linear import Linear, Region, scaled
from derive.proof.checker.core.nodes import ForAll
from derive.proof.checker.core.trees import minus, relation
from derive.proof.provers.sums.regions import interior
from derive.syntax.functions import stirling1, stirling2

MOST_TRIMMED = 300
MOST_MODULUS = 12
_BY_CASES = (sp.binomial, sp.RisingFactorial, sp.FallingFactorial, sp.Piecewise, sp.KroneckerDelta)
_MARGINS = (1, 2, 3, 4, 6, 8, 16, 32, 64)


class Undecided(ReplayError):
    """The step needs `bound` to be at least 0, or at least needs to know its sign."""

    def __init__(self, bound: Linear) -> None:
        super().__init__(f"the sign of {bound.expression} is not fixed")
        self.bound = bound


def at_least_zero(bound: Linear) -> sp.Basic:
    """The condition, with positive coefficients on both sides."""
    left = Linear.build({x: slope for x, slope in bound.slopes if slope > 0})
    if not left.slopes:
        return relation((-bound + bound.constant).expression, "<=", bound.constant)
    return relation(left.expression, ">=", (left - bound).expression)


def detached(context: Context, *conditions: sp.Basic) -> Context:
    """A context with its own field and doubts, and without lemmas."""
    known = [x for x in context.assumptions if not isinstance(x, ForAll)]
    return Context((*known, *conditions), context.generic, context.fixed, context.names)


def within(context: Context, *bounds: Linear) -> Context:
    """A narrower context in the same field, with doubts of its own."""
    inner = context.given(*map(at_least_zero, bounds))
    inner.doubts = []
    return inner


def between(context: Context, k: sp.Symbol, low: Linear, high: Linear) -> Context:
    index = Linear.build({k: 1})
    return within(context, index - low, high - index)


def deep(context: Context) -> Context:
    return within(context, *interior(context.region).ordered)


def read(context: Context, *nodes: sp.Expr) -> bool:
    """Whether the expressions have values. What is in doubt about them is left in the context."""
    if not all([context.has_value(node) for node in nodes]):  # noqa: C419
        return False
    with suppress(Undefined):
        context.forms(*nodes)
    return True


def _line(doubt: sp.Basic, context: Context) -> Linear | None:
    known = doubt.is_Relational and trees.symbols_of(doubt) <= context.names
    found = scaled(minus(*doubt.args)) if known else None
    return found[0] if found and found[0].slopes else None


def _sides(doubt: sp.Basic, line: Linear) -> tuple[Linear, Linear]:
    """Two bounds, either of which settles the doubt."""
    return line - (doubt.rel_op not in (">=", "<")), -line - (doubt.rel_op not in (">", "<="))


def walls(context: Context) -> Iterator[Linear]:
    """Bounds that would settle a doubt, and that neither hold nor fail deep inside the region."""
    far = interior(context.region)
    for doubt in list(context.doubts):
        if line := _line(doubt, context):
            sides = _sides(doubt, line)
            if not any(map(far.implies, sides)):
                yield sides[0].tightened()


def _open_questions(context: Context, nodes: Sequence[sp.Expr]) -> int:
    """How many parts of the expressions may have no value, or a form that depends on the case."""
    if missing := _without_value(context, sp.Tuple(*nodes)):
        return 1_000 * missing
    read(context, *nodes)
    with suppress(Undefined):
        atoms = {atom for node in nodes for atom in context.atoms(context.form(node))}
        return sum(_is_open(context, atom) for atom in atoms)
    return 1


def _without_value(context: Context, node: sp.Basic) -> int:
    if isinstance(node, sp.Add | sp.Mul | sp.Tuple):
        return sum(_without_value(context, part) for part in node.args)
    return int(not context.has_value(node))


def _is_open(context: Context, atom: sp.Expr) -> bool:
    if isinstance(atom, trees.Iterated):
        low, high = map(Linear.of, trees.outermost(atom)[2:])
        return not (low and high and context.region.implies(high - low + 1))
    return (
        isinstance(atom, _BY_CASES)
        or (atom.is_Pow and atom.base == 0)
        or atom.has(sp.floor, sp.Abs)
    )


def question(context: Context, *nodes: sp.Expr) -> Linear | tuple[sp.Symbol, int] | None:
    """A bound, or a name and a modulus, on which the form of the `nodes` depends deep inside."""
    far = deep(detached(context))
    if not (before := _open_questions(far, nodes)):
        return None
    for doubt in far.doubts:
        if (
            isinstance(doubt, sp.Mod)
            and doubt.args[0] in context.names
            and doubt.args[1] <= MOST_MODULUS
        ):
            return doubt.args[0], int(doubt.args[1])
    counts = {
        wall: sum(_open_questions(deep(within(far, side)), nodes) for side in (wall, -wall - 1))
        for wall in dict.fromkeys(walls(far))
    }
    return min((x for x in counts if counts[x] < 2 * before), key=counts.__getitem__, default=None)


def margins(context: Context, *nodes: sp.Expr) -> Iterator[Linear]:
    """Bounds that hold deep inside, and settle a doubt or make a part of the `nodes` vanish."""
    region, far = context.region, interior(context.region)
    doubts = [x for x in context.doubts if x.is_Relational and trees.symbols_of(x) <= context.names]
    wanted = [side for x in doubts if (line := _line(x, context)) for side in _sides(x, line)]
    for bound in (*wanted, *_vanishing(nodes)):
        if far.implies(bound) and not region.implies(bound):
            yield bound.tightened()
    for doubt in doubts:
        if not _line(doubt, context) and minus(*doubt.args).is_polynomial():
            yield from clearance(context, doubt)


def clearance(context: Context, condition: sp.Basic) -> list[Linear]:
    """Bounds a little inside the region's, within which `condition` holds or fails throughout."""
    names = trees.symbols_of(condition)
    bounds = [bound for bound in context.region.ordered if bound.variables & names]
    if bounds and deep(context).decides(condition) is not None:
        for margin in (0, *_MARGINS):
            pushed = [bound - margin for bound in bounds]
            if within(context, *pushed).decides(condition) is not None:
                return pushed if margin else []
    return []


def _vanishing(nodes: Iterable[sp.Expr]) -> Iterator[Linear]:
    """Bounds under which a binomial coefficient, Stirling number or reciprocal factorial is 0."""
    for node in (part for each in nodes for part in sp.preorder_traversal(each)):
        parts = []
        if isinstance(node, sp.binomial | stirling1 | stirling2 | sp.FallingFactorial):
            parts = [node.args[1], minus(*node.args)]
        elif isinstance(node, sp.factorial | sp.gamma):
            parts = [minus(node.args[0], int(isinstance(node, sp.gamma)))]
        yield from (-line - 1 for line in map(Linear.of, parts) if line and line.slopes)


def trimmed(
    context: Context,
    k: sp.Symbol,
    ends: tuple[Linear, Linear],
    antidifferences: Sequence[sp.Expr],
    claim: sp.Expr,
) -> tuple[Linear, Linear]:
    """The widest range within `ends` on which the antidifferences have values and `claim` is 0.

    Failing that, one on which nothing that holds deep inside is in doubt.
    """
    low, high = ends
    while (low - ends[0]).constant + (ends[1] - high).constant <= MOST_TRIMMED:
        inner, reach = between(context, k, low, high + 1), 1
        valued = all(map(inner.has_value, antidifferences))
        if valued:
            inner, reach = between(context, k, low, high), 0
            if read(inner, claim) and inner.is_zero(claim):
                return low, high
        bound = next(margins(inner, *[claim] * valued), None)
        if bound is None and valued:
            return low, high
        if bound is None:
            for wall in walls(inner):
                raise Undecided(wall)
            raise ReplayError(f"an antidifference has a pole inside the range of {k}")
        if not (slope := bound.slope(k)):
            raise Undecided(bound)
        edge = bound.replaced(k, low if slope > 0 else high + reach)
        steps = _shortfall(context.region, edge, abs(slope))
        low, high = (low + steps, high) if slope > 0 else (low, high - steps)
    raise ReplayError(f"a term changes its form inside the range of {k}")


def _shortfall(region: Region, value: Linear, slope: int) -> int:
    """How many terms, at least one, must go before `value` is at least 0."""
    far = interior(region)
    if far.implies(value) and not region.implies(value):
        raise Undecided(value.tightened())
    least = region.least(value)
    return MOST_TRIMMED + 1 if least is None else max(1, -(least // slope))
