"""What the assumptions say about an expression in the parameters, which are real."""

import sympy as sp

from derive.proof.checker.algebra import is_zero
from derive.proof.checker.certificate import Assumptions, require


class Constants:
    """Its tests err on one side only. A parameter that no assumption names is generic."""

    def __init__(self, assumptions: Assumptions) -> None:
        self.assumptions = assumptions
        self.bounded = sp.Tuple(*assumptions).free_symbols
        # Each parameter is written in variables of known sign, which reach all of its range.
        self.images: dict[sp.Symbol, sp.Expr] = {}
        for x in sorted(self.bounded, key=str):
            self.images[x] = self._image(x)

    def _image(self, x: sp.Symbol) -> sp.Expr:
        ends = {}
        for bound in self.assumptions:
            if not isinstance(bound, sp.Gt | sp.Ge | sp.Lt | sp.Le):
                continue
            gap, strict = sp.expand(bound.gts - bound.lts), isinstance(bound, sp.Gt | sp.Lt)
            if strict and gap.is_integer:
                gap, strict = gap - 1, False
            slope = gap.coeff(x)
            rest = sp.expand(gap - slope * x)
            if slope.is_Rational and slope != 0 and rest.free_symbols <= self.images.keys():
                distance = sp.Dummy(positive=True) if strict else sp.Dummy(nonnegative=True)
                ends[bool(slope > 0)] = (-rest.xreplace(self.images) / slope, distance)
        # The two distances must not vanish together. Else one end alone is used.
        if len(ends) == 2 and any(distance.is_positive for _, distance in ends.values()):
            (low, above), (high, below) = ends[True], ends[False]
            return (low * below + high * above) / (below + above)
        for is_low, (end, distance) in sorted(ends.items(), reverse=True):
            return end + distance if is_low else end - distance
        return x

    def is_zero(self, value: sp.Expr) -> bool:
        return is_zero(value, self.assumptions)

    def is_positive(self, value: sp.Expr) -> bool:
        if value.is_Rational:
            return bool(value > 0)
        if not value.is_number and value.has(sp.log):
            power = exponential(sp.expand_mul(value))
            if power.is_rational_function() and not power.has(sp.log):
                return self.is_positive(power - 1)
        image = value.xreplace(self.images)
        return bool(image.is_positive or sp.factor(image).is_positive)

    def sign(self, value: sp.Expr) -> int:
        if self.is_positive(value):
            return 1
        require(self.is_positive(-value), f"the sign of {value} is not known")
        return -1

    def is_nonzero(self, value: sp.Expr) -> bool:
        if value.is_Mul:
            return all(map(self.is_nonzero, value.args))
        if value.is_Pow:
            return self.is_nonzero(value.base)
        if isinstance(value, sp.exp | sp.factorial | sp.gamma):
            return True
        if self._is_generic(value):
            return not self.is_zero(value)
        return self.is_positive(value) or self.is_positive(-value)

    def _is_generic(self, value: sp.Expr) -> bool:
        symbols = sp.cancel(value).free_symbols if value.is_rational_function() else set()
        return bool(symbols) and not any(x.is_integer or x in self.bounded for x in symbols)

    def has_value(self, node: sp.Expr) -> bool:
        """Whether it is a real number throughout the range."""
        if node.is_Rational or node.is_NumberSymbol or node.is_Symbol:
            return True
        if not node.args or not all(map(self.has_value, node.args)):
            return False
        if node.is_Pow and node.exp.is_integer:
            return self.is_positive(node.exp + 1) or self.is_nonzero(node.base)
        if node.is_Pow or isinstance(node, sp.log | sp.gamma):
            return self.is_positive(node.args[0])
        if isinstance(node, sp.factorial):
            return self.is_positive(node.args[0] + 1) or self._is_generic(node.args[0])
        if isinstance(node, sp.binomial):
            return bool(node.args[1].is_integer)
        return isinstance(node, sp.Add | sp.Mul | sp.exp | sp.sin | sp.cos)

    def log(self, value: sp.Expr) -> sp.Expr:
        """The logarithm, split over primes and factors of known sign so that like terms meet."""
        require(self.is_positive(value), f"{value} is not known to be positive")
        terms = []
        for part in sp.Mul.make_args(sp.factor(value)):
            if part.is_Rational:
                primes = sp.factorrat(abs(part), limit=10_000)
                terms += [count * sp.log(prime) for prime, count in primes.items()]
                continue
            base, count = part.as_base_exp()
            if not self.is_positive(base):
                if not (count.is_integer and self.is_positive(-base)):
                    return sp.log(value)
                base = -base
            terms.append(count * (self.log(base) if base.is_Rational else sp.log(base)))
        return sp.Add(*terms)


def exponential(value: sp.Expr) -> sp.Expr:
    """exp(value), with c·log(x) as x^c."""
    powers: dict[sp.Expr, sp.Expr] = {}
    for term in sp.Add.make_args(value):
        logs = [factor for factor in sp.Mul.make_args(term) if isinstance(factor, sp.log)]
        base, count = (logs[0].args[0], term / logs[0]) if logs else (sp.E, term)
        powers[base] = powers.get(base, sp.S.Zero) + count
    return sp.Mul(*(base ** sp.factor(count) for base, count in powers.items()))
