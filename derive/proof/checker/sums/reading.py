"""Reads an expression as a form, on a region where the expression has a value.

Why a form that cancels is zero: every factorial in a numerator is away from its poles, and the
reciprocal of a factorial is entire. So each term is analytic at each point of the region, and an
identity between the terms as meromorphic functions holds there. The other atoms stand for numbers.
"""

import math
from functools import reduce
from operator import mul

import sympy as sp

from derive.errors import LimitError
from derive.proof.checker import algebra
from derive.proof.checker.certificate import ReplayError, require
from derive.proof.checker.exact import evaluate
from derive.proof.checker.linear import Linear, Region
from derive.proof.checker.rational import RationalFunction
from derive.proof.checker.sums import trees
from derive.proof.checker.sums.domain import Domain
from derive.proof.checker.sums.forms import (
    Form,
    Fractional,
    Ring,
    Undetermined,
    exponent_terms,
    is_power,
    is_rational,
    written,
)
from derive.proof.checker.sums.polynomials import Pole

# The most terms or factors that are written out one by one.
MOST_WRITTEN_OUT = 2_500

_INDEX = sp.Dummy(integer=True)


class Reader(Domain):
    """Sums that differ only by terms at their ends share an atom: the first one that was read."""

    def __init__(self, ring: Ring, region: Region) -> None:
        super().__init__(ring, region)
        self.one = Form.of(ring.one)
        self._known: dict[sp.Expr, Form] = {}
        self._first: dict[object, tuple[sp.Expr, Linear, Linear]] = {}
        self._divisors: dict[sp.Expr, Form] = {}

    def form(self, node: sp.Expr) -> Form:
        if node not in self._known:
            self._known[node] = self._read(node)
        return self._known[node]

    def vanishes(self, form: Form) -> bool:
        """Whether `form` cancels, once divisors are cleared and other functions are combined."""
        for atom, divisor in reversed(self._divisors.items()):
            counts = {monomial: dict(monomial).get(atom, 0) for monomial in form.terms}
            least = min(counts.values(), default=0)
            form = Form.total(
                Form([(monomial - {(atom, count)}, form.terms[monomial])])
                * self.raised(divisor, count - least)
                for monomial, count in counts.items()
            )
        if not (self.ring.constants or any(map(_is_foreign, form.atoms))):
            return not form
        groups: dict[object, list[sp.Expr]] = {}
        for monomial, value in form.terms.items():
            rigid = frozenset(
                x for x in monomial if isinstance(x[0], sp.factorial | trees.Iterated)
            )
            term = self.ring.expression(value) * written(monomial - rigid)
            groups.setdefault(rigid, []).append(term)
        bounds = tuple(sp.Ge(bound.expression, 0) for bound in self.region.ordered)
        return all(algebra.is_zero(sp.Add(*terms), bounds) for terms in groups.values())

    def _read(self, node: sp.Expr) -> Form:
        if is_rational(node) or node in self.ring.constants:
            return Form.of(self.ring.of(node))
        if node.is_Add:
            return Form.total(map(self.form, node.args))
        if node.is_Mul:
            return self._product(node.args)
        if node.is_Pow and node.exp.is_Integer:
            base = self.form(node.base) if node.exp >= 0 else self._reciprocal(node.base)
            return self.raised(base, abs(int(node.exp)))
        if node.is_Pow or isinstance(node, sp.exp) or node is sp.E:
            return self._power(*(node.args if node.is_Pow else (sp.E, *(node.args or [sp.S.One]))))
        if isinstance(node, sp.factorial | sp.gamma):
            return self._factorial(self.argument(node), 1)
        if isinstance(node, sp.binomial):
            return self._binomial(*node.args)
        if isinstance(node, sp.subfactorial):
            (n,), j = node.args, trees.fresh(trees.symbols_of(node), "j")
            series = trees.iterated(sp.Sum, (-1) ** j / sp.factorial(j), j, sp.S.Zero, n)
            return self.form(trees.times(sp.factorial(n, evaluate=False), series))
        if isinstance(node, sp.Min | sp.Max):
            return self.form(self.extreme(node))
        if isinstance(node, sp.floor | sp.ceiling):
            whole = self.rounded(node.args[0], up=isinstance(node, sp.ceiling))
            return self.form(whole.expression)
        if isinstance(node, trees.Iterated):
            return self._iterated(node)
        return self._foreign(node)

    def _foreign(self, node: sp.Expr) -> Form:
        atom = trees.tidied(node)
        require(not atom.has(sp.zoo, sp.nan), f"{node} is out of reach")
        return self.form(atom) if is_rational(atom) else Form.of(self.ring.one, {atom: 1})

    def _product(self, factors: tuple[sp.Expr, ...]) -> Form:
        """A factor that is zero spares the others from being read."""
        forms, doubts = [], []
        for factor in factors:
            try:
                forms.append(self.form(factor))
            except (Undetermined, Fractional) as doubt:
                doubts.append(doubt)
        if not all(forms):
            return Form()
        if doubts:
            raise doubts[0]
        return reduce(mul, forms, self.one)

    def raised(self, form: Form, count: int) -> Form:
        if count == 0:
            return self.one
        if len(form.terms) == 1:
            ((monomial, value),) = form.terms.items()
            return Form.of(value**count, {atom: power * count for atom, power in monomial})
        if count > 0:
            return reduce(mul, [form] * _few(count))
        if not form:
            raise Pole("it divides by zero", self.region)
        atom = form.expression(self.ring)
        self._divisors.setdefault(atom, form)
        return Form.of(self.ring.one, {atom: count})

    def _reciprocal(self, node: sp.Expr) -> Form:
        if node.is_Mul:
            return self._product(tuple(sp.Pow(x, -1, evaluate=False) for x in node.args))
        if node.is_Pow and node.exp.is_Integer and node.exp > 0:
            return self.raised(self._reciprocal(node.base), int(node.exp))
        if isinstance(node, sp.factorial):
            return self._factorial(self.argument(node), -1)
        return self.raised(self.form(node), -1)

    def _factorial(self, argument: RationalFunction, sign: int) -> Form:
        """argument!^sign, through the factorial whose argument has no whole constant term."""
        whole = self.whole(argument)
        if whole is not None and sign < 0 and self.is_negative(whole):
            return Form()
        if whole is not None and not whole.slopes:
            number = evaluate(sp.factorial(whole.constant, evaluate=False), {})
            return Form.of(self.ring.of(number) ** sign)
        offset = int((argument.top // argument.bottom)[(0,) * len(self.ring.symbols)].floor())
        start = argument - offset
        steps = range(1, _few(offset) + 1) if offset > 0 else range(1 - _few(-offset), 1)
        value = math.prod((start + i for i in steps), start=self.ring.one)
        atom = sp.factorial(self.ring.expression(start), evaluate=False)
        return Form.of(value ** (sign if offset > 0 else -sign), {atom: sign})

    def _binomial(self, upper: sp.Expr, lower: sp.Expr) -> Form:
        bottom = self.required(lower)
        k = self.whole(bottom)
        if k is not None and self.is_negative(k):
            return Form()
        if k is not None and not k.slopes:
            if is_rational(upper) and not trees.symbols_of(upper):
                return self.form(evaluate(sp.binomial(upper, k.constant, evaluate=False), {}))
            falling = [self.form(upper) - self.form(sp.S(i)) for i in range(_few(k.constant))]
            return reduce(mul, falling, self.form(1 / sp.factorial(k.constant)))
        top, sign = self.required(upper), self.one
        n = self.whole(top)
        if n is not None and k is not None and not self.holds(n):
            if not self.holds(k):
                return Form()
            top, sign = bottom - top - 1, self._power(sp.S.NegativeOne, k.expression)
        below = self._factorial(bottom, -1) * self._factorial(top - bottom, -1)
        return below and sign * below * self._factorial(top, 1)

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> Form:
        if (value := self.rational(exponent)) is not None:
            exponent = self.ring.expression(value)
        if exponent.is_Integer and base is not sp.E:
            return self.raised(self.form(base), int(exponent))
        value = self.ring.one if base is sp.E else self.rational(base)
        if value is not None and not value:
            count = self.linear(exponent)
            return Form() if self.holds(count - 1) else self.one
        if value is None or (exponent.is_Rational and trees.integers_of(base)):
            return self._foreign(sp.Pow(base, exponent, evaluate=False))
        self.require_nonzero(value.top)
        result, base = self.one, trees.tidied(base)
        for share, unit, count in exponent_terms(exponent):
            degree = self.ring.root_degrees.get((base, unit), 1)
            root = base ** (unit / degree)
            whole = count.is_integer and count.is_polynomial()
            if whole and share.is_Integer and unit == 1 and base is not sp.E:
                result *= self._whole_power(value, int(share), count)
            elif whole and root in self.ring.constants and (share * degree).is_Integer:
                result *= self._whole_power(self.ring.of(root), int(share * degree), count)
            else:
                result *= self._foreign(sp.Pow(base, share * unit * count, evaluate=False))
        return result

    def _whole_power(self, base: RationalFunction, share: int, count: sp.Expr) -> Form:
        if count == 1:
            return Form.of(base**share)
        factors = self.ring.irreducible(base)
        powers = ({sp.Pow(factor, count, evaluate=False): share * i} for factor, i in factors)
        return reduce(mul, (Form.of(self.ring.one, power) for power in powers), self.one)

    def _iterated(self, node: sp.Expr) -> Form:
        term, index, low, high = self.span(node)
        is_sum, length = isinstance(node, sp.Sum), high - low + 1
        if self.region.implies(-length):
            return Form() if is_sum else self.one
        if not length.slopes and length.constant <= MOST_WRITTEN_OUT:
            parts = self._terms(term, index, low, length.constant)
            return Form.total(map(self.form, parts)) if is_sum else self._product(parts)
        outside, inside = trees.separated(term, index) if is_sum else (sp.S.One, term)
        if not is_sum and (closed := self._as_binomials(term, index, high, length)) is not None:
            outside, inside = closed, sp.S.One
        elif inside == 1 and is_sum:
            outside = trees.times(outside, length.expression)
        # What was taken out of the sum need have no value where the sum is empty.
        if not self.holds(length - int(not self._is_defined(outside))):
            return Form() if is_sum else self.one
        if inside == 1:
            return self.form(outside)
        shape = trees.tidied(trees.substituted(inside, {index: _INDEX}))
        require(not shape.has(sp.zoo, sp.nan), "a term has no value")
        atom = trees.iterated(node.func, inside, index, low.expression, high.expression)
        key = (node.func, shape, low.slopes, high.slopes)
        return self.form(outside) * self._related(key, atom, low, high)

    def _is_defined(self, node: sp.Expr) -> bool:
        try:
            self.require_defined(node)
        except ReplayError:
            return False
        return True

    def _as_binomials(
        self, term: sp.Expr, index: sp.Symbol, high: Linear, length: Linear
    ) -> sp.Expr | None:
        """The product of a `term` with linear factors, as one of falling factorials."""
        if not is_rational(term) or not (value := self.ring.of(term)):
            return None
        count, parts = length.expression, []
        for factor, power in self.ring.irreducible(value):
            slope = factor.diff(index)
            if slope == 0:
                parts.append(sp.Pow(factor, power * count, evaluate=False))
                continue
            if trees.integers_of(slope):
                return None
            top = sp.expand(factor.xreplace({index: high.expression}) / slope)
            falling = sp.binomial(top, count, evaluate=False), sp.factorial(count, evaluate=False)
            whole = trees.times(sp.Pow(slope, count, evaluate=False), *falling)
            parts.append(sp.Pow(whole, power, evaluate=False))
        return trees.times(*parts)

    def _terms(self, term: sp.Expr, k: sp.Symbol, start: Linear, count: int) -> tuple[sp.Expr, ...]:
        places = (start + i for i in range(_few(count)))
        return tuple(trees.substituted(term, {k: place.expression}) for place in places)

    def _related(self, key: object, node: sp.Expr, low: Linear, high: Linear) -> Form:
        """The sum or product `node`, from the first like it and the terms between their ends."""
        atom, start, end = self._first.setdefault(key, (node, low, high))
        result = Form.of(self.ring.one, {atom: 1})
        if (start, end) == (low, high):
            return result
        if not all(self.holds(b - a + 1) for a in (start, low) for b in (end, high)):
            return Form.of(self.ring.one, {node: 1})
        for first, after in ((low, start), (end + 1, high + 1)):
            count = (after - first).constant
            term, index, *_ = trees.outermost(node if count > 0 else atom)
            for part in self._terms(term, index, first if count > 0 else after, abs(count)):
                if isinstance(node, sp.Sum):
                    result += self.form(part) if count > 0 else -self.form(part)
                elif count > 0:
                    result *= self.form(part)
                else:
                    self.require_invertible(part)
                    result *= self.raised(self.form(part), -1)
        return result


def _is_foreign(atom: sp.Expr) -> bool:
    return not (isinstance(atom, sp.factorial | trees.Iterated) or is_power(atom))


def _few(count: int) -> int:
    if count > MOST_WRITTEN_OUT:
        raise LimitError(f"more than the limit of {MOST_WRITTEN_OUT:,} terms or factors")
    return count
