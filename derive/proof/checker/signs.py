"""Signs of real expressions, from assumptions such as 0 <= k and k < n."""

import sympy as sp

from derive.proof.checker.certificate import Assumptions, require


class Signs:
    """Each inequality in turn is solved for one new symbol, in terms of its slack.

    The slacks have known signs. An inequality that cannot be solved so is left out, which can
    only lose a sign. Symbols that no inequality mentions are taken as real.
    """

    def __init__(self, assumptions: Assumptions) -> None:
        self.values: dict[sp.Symbol, sp.Expr] = {}
        self.slacks: set[sp.Expr] = set()
        for part in assumptions:
            if not isinstance(part, sp.Gt | sp.Ge | sp.Lt | sp.Le):
                continue
            self.slacks.add(sp.expand(part.gts - part.lts))
            slack = (part.gts - part.lts).xreplace(self.values)
            new = [x for x in slack.free_symbols if not isinstance(x, sp.Dummy)]
            if len(new) == 1 and (scale := slack.diff(new[0])).is_Rational and scale != 0:
                strict = isinstance(part, sp.Gt | sp.Lt)
                size = sp.Dummy(positive=True) if strict else sp.Dummy(nonnegative=True)
                self.values[new[0]] = (size - slack.xreplace({new[0]: sp.S.Zero})) / scale

    def is_positive(self, value: sp.Expr) -> bool:
        return bool(self._signed(value).is_positive)

    def is_nonnegative(self, value: sp.Expr) -> bool:
        return sp.expand(value) in self.slacks or bool(self._signed(value).is_nonnegative)

    def require_smooth(self, value: sp.Expr) -> None:
        """`value` is made of powers and logarithms, and none of them has a singular point."""
        if isinstance(value, sp.Integral):
            ((x, *ends),) = value.limits
            parts = [value.function.xreplace({x: end}) for end in ends]
        else:
            parts = list(value.args)
            require(
                value.is_Atom or isinstance(value, sp.Add | sp.Mul | sp.Pow | sp.log),
                f"{value} may not be smooth",
            )
        if isinstance(value, sp.log) or (value.is_Pow and not _is_natural(value.exp)):
            require(self.is_positive(value.args[0]), f"{value} may have a singular point")
        for part in parts:
            self.require_smooth(part)

    def _signed(self, value: sp.Expr) -> sp.Expr:
        real = {x: sp.Dummy(real=True) for x in value.free_symbols}
        value = value.xreplace(real | self.values)
        powers = [x for x in value.atoms(sp.Pow) if not x.exp.is_Integer and x.exp.is_real]
        positive = {x: sp.Dummy(positive=True) for x in powers if sp.factor(x.base).is_positive}
        return sp.factor(value.xreplace(positive))


def _is_natural(exponent: sp.Expr) -> bool:
    return bool(exponent.is_Integer and exponent > 0)
