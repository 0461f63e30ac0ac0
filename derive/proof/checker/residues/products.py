"""Two normal forms for products of any length: prefix products, and factorials."""

from dataclasses import dataclass

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.proof.checker.algebra import are_equal, is_zero
from derive.proof.checker.certificate import require
from derive.proof.checker.notation import Skip
from derive.proof.checker.residues.facts import Facts, cancelled, new_index, opened

_INDEX = new_index()


class Prefix(sp.Function):  # type: ignore[misc]
    """G(y, m), never 0: G(y, m)/G(y, m − 1) is y − a(m), or 1 where that difference is 0."""

    nargs = 2
    is_zero = False


def prefix_ratio(y: sp.Expr, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    """∏ (y − a(i)) from `low` to `high`, without the factors that are 0."""
    return Prefix(y, sp.expand(high)) / Prefix(y, sp.expand(low - 1))


@dataclass(frozen=True)
class Nodes:
    """The sequence a(i). With a `mirror` M, a(M − i) = a(i), and indices fold to the lower half."""

    a: sp.FunctionClass
    mirror: sp.Expr | None = None

    @property
    def middle(self) -> sp.Expr:
        whole, rest = sp.S(self.mirror).as_coeff_Add()
        return whole // 2 + rest / 2

    def check_mirror(self, facts: Facts) -> None:
        if self.mirror is not None:
            facts.where(self.mirror, self.middle)
            twins = (facts.spelled_out(self.a(x)) for x in (_INDEX, self.mirror - _INDEX))
            require(are_equal(*twins), "the sequence is not symmetric")

    def folded(self, node: sp.Expr, facts: Facts) -> sp.Expr:
        def member(place: sp.Expr) -> sp.Expr:
            upper = self.mirror is not None and facts.ordered(self.middle + 1, place)
            return self.a(sp.expand(self.mirror - place if upper else place))

        return node.replace(self.a, member)

    def with_prefixes(self, node: sp.Expr, facts: Facts) -> sp.Expr:
        """`node` with its products as quotients of G."""
        images = {x: self._read(x, facts) for x in node.atoms(sp.Product)}
        return self.folded(node.xreplace(images), facts)

    def _read(self, product: sp.Expr, facts: Facts) -> sp.Expr:
        body, index, low, high = opened(product)
        require(not body.has(sp.Sum, sp.Product), "products are nested")
        count, inside = facts.count(low, high), facts.within(index, low, high)
        term, *skipped = body.args if isinstance(body, Skip) else (body,)
        value, member = sp.S.One, sp.Dummy()
        for factor in sp.Mul.make_args(term):
            base, power = factor.as_base_exp()
            line = sp.expand(base.xreplace({self.a(index): member}))
            slope = line.diff(member)
            require(power.is_Integer and not line.has(index), f"{factor} is not a gap")
            if slope == 0 and not skipped:
                value *= factor**count
                continue
            require(not slope.has(member) and facts.is_nonzero(slope), f"{factor} is not a gap")
            y = sp.expand(member - line / slope)
            gap, factors = y - self.a(index), count
            if skipped == [self.a(index), y]:
                require(slope == -1, "the number of factors is not known")
            elif skipped:
                place = skipped[1]
                require(skipped[0] == index and y == self.a(place), "a skipped factor is not 0")
                require(facts.ordered(low, place, high), "the skipped index may be out of range")
                require(inside.is_nonzero(Skip(gap, index, place)), "two members may be equal")
                factors = count - 1
            else:
                require(inside.is_nonzero(gap), "a factor may be zero")
            value *= (-slope) ** (factors * power) * prefix_ratio(y, low, high) ** power
        return value

    def aligned(self, node: sp.Expr, facts: Facts) -> sp.Expr:
        """`node` with each G(y, m) folded, and written by the lowest G(y, m − c) that it has."""
        if self.mirror is not None:
            # G(y, m) G(y, M − 1 − m) is the same for all m.
            middle, last = self.middle, self.mirror - 1
            images = {
                g: Prefix(y, middle) * prefix_ratio(y, last - m + 1, last - middle)
                for g in node.atoms(Prefix)
                for y, m in [g.args]
                if facts.ordered(middle, m)
            }
            node = node.xreplace(images)
        lowest: dict[tuple[sp.Expr, sp.Expr], sp.Expr] = {}
        images = {}
        for g in sorted(node.atoms(Prefix), key=lambda g: g.args[1].as_coeff_Add()[0]):
            y, m = g.args
            start = lowest.setdefault((y, m.as_coeff_Add()[1]), m)
            factors = [self._factor(y, start + c, facts) for c in range(1, m - start + 1)]
            if None not in factors:
                images[g] = Prefix(y, start) * sp.Mul(*factors)
        return node.xreplace(images)

    def _factor(self, y: sp.Expr, place: sp.Expr, facts: Facts) -> sp.Expr | None:
        gap = y - self.folded(self.a(place), facts)
        if is_zero(facts.spelled_out(gap)):
            return sp.S.One
        return gap if facts.is_nonzero(gap) else None


def with_factorials(node: sp.Expr, facts: Facts) -> sp.Expr:
    """`node` with its products of linear factors as quotients of factorials."""
    images = {}
    for product in node.atoms(sp.Product):
        body, index, low, high = opened(product)
        require(not body.has(sp.Sum, sp.Product), "products are nested")
        spans = [(low, high)]
        if isinstance(body, Skip):
            body, skipped, place = body.args
            require(skipped == index and not place.has(index), "it does not skip an index")
            spans = [(low, place - 1), (place + 1, high)]
        factors = sp.Mul.make_args(cancelled(facts.spelled_out(body)))
        images[product] = sp.Mul(*(_rising(x, index, *y, facts) for x in factors for y in spans))
    return node.xreplace(images)


def _rising(
    factor: sp.Expr, index: sp.Symbol, low: sp.Expr, high: sp.Expr, facts: Facts
) -> sp.Expr:
    count = facts.count(low, high)
    if count == 0 or not factor.has(index):
        return factor**count
    base, power = factor.as_base_exp()
    slope = base.diff(index)
    linear = base.is_polynomial(index) and not slope.has(index) and facts.is_nonzero(slope)
    require(power.is_Integer and linear, f"{factor} is not linear")
    shift = sp.expand(base / slope - index)
    if facts.ordered(high + shift, -1):
        slope, shift, low, high = -slope, -shift, -high, -low
    require(facts.sign(sp.expand(low + shift)) > 0, f"{factor} may change its sign")
    quotient = sp.factorial(sp.expand(high + shift)) / sp.factorial(sp.expand(low + shift - 1))
    return slope ** (count * power) * quotient**power


def vanishes(node: sp.Expr, facts: Facts) -> bool:
    """Whether a term without products is 0. A sum that is left in it counts as a variable."""
    node = node.replace(sp.KroneckerDelta, lambda x, y: _delta(sp.expand(x - y), facts))
    node = node.xreplace({g: sp.Dummy() for g in node.atoms(Prefix)})
    node = facts.spelled_out(node) if node.has(AppliedUndef) else node
    node = node.xreplace({x: _without_constants(x) for x in node.atoms(sp.Sum)})
    return is_zero(node, facts.relations)


def _delta(difference: sp.Expr, facts: Facts) -> sp.Expr:
    if facts.ordered(0, difference, 0):
        return sp.S.One
    if facts.sign(difference):
        return sp.S.Zero
    return sp.KroneckerDelta(max(difference, -difference, key=sp.default_sort_key), 0)


def _without_constants(total: sp.Expr) -> sp.Expr:
    body, index, low, high = opened(total)
    if body.has(sp.Sum, Skip):
        return total
    constant, term = cancelled(body).as_independent(index, as_Add=False)
    return constant * sp.Sum(term.xreplace({index: _INDEX}), (_INDEX, low, high))
