"""The threshold and the extinction probability of birth and death at periodic rates."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import mpmath
import sympy as sp
from sympy.core.relational import Relational

from derive.markov.clock import integral
from derive.markov.model import TIME
from derive.markov.threshold import VaryingRates
from derive.models import Values

_MOST_STRETCHES = 50


@dataclass(frozen=True)
class Cycle:
    """One period, as the stretches between switches: each has a start, an end and smooth rates.

    `fixed` are the parameters that decide when the rates switch, at their defaults.
    """

    period: sp.Expr
    stretches: tuple[tuple[sp.Expr, sp.Expr, VaryingRates], ...]
    fixed: Values

    @staticmethod
    def of(rates: VaryingRates, defaults: Values) -> "Cycle | None":
        """None unless time enters only through waves and `mod`, of commensurate periods."""
        both = sp.Tuple(rates.birth, rates.death)
        timing = sp.Tuple(*both.atoms(Relational), *sawteeth(both)).free_symbols
        fixed = {name: x for name, x in defaults.items() if name in timing}
        both = both.xreplace(fixed)
        smooth = with_mods(both, lambda *_: sp.Dummy())
        periods = [2 * sp.pi / x for x in wave_frequencies(smooth)]
        if smooth.has(TIME) and not periods:
            return None
        periods += [period for _, period in sawteeth(both).values()]
        if not periods or not all((x / periods[0]).is_Rational for x in periods):
            return None
        period = periods[0] * sp.ilcm(1, *((x / periods[0]).p for x in periods))
        period = -period if period.xreplace(defaults).is_negative else period
        cuts = _switch_times(both, period) if both.has(sp.floor, Relational) else [0, period]
        if cuts is None:
            return None
        stretches = ((a, b, VaryingRates(*_near(both, (a + b) / 2))) for a, b in pairwise(cuts))
        return Cycle(period, tuple(stretches), fixed)

    def ratio(self) -> sp.Expr:
        """Births over deaths in one period."""
        birth = sp.Add(*(_between(x.birth, a, b) for a, b, x in self.stretches))
        death = sp.Add(*(_between(x.death, a, b) for a, b, x in self.stretches))
        return sp.factor_terms(birth) / sp.factor_terms(death) if death != 0 else sp.oo

    def extinction(self, defaults: Values) -> sp.Expr | None:
        """Of one line, if the inner integral is elementary. Kendall's J is a geometric series."""
        decay, densities = sp.S.Zero, []
        for start, end, rates in self.stretches:
            net = integral(rates.death - rates.birth).xreplace(defaults)
            if net.has(sp.Integral):
                return None
            start, end = sp.Tuple(start, end).xreplace(defaults)
            net += decay - net.subs(TIME, start)
            densities.append((rates.death.xreplace(defaults) * sp.exp(net), start, end))
            decay = net.subs(TIME, end).evalf(30)
        if decay >= 0:
            return sp.S.One
        first, error = map(sum, zip(*(_quadrature(*x) for x in densities), strict=True))
        odds = sp.Float(first) / (1 - sp.exp(decay))
        return odds / (1 + odds) if error <= 1e-8 * first else None


def wave_frequencies(expression: sp.Basic) -> list[sp.Expr]:
    """The frequencies of the sines and cosines in t; none if t occurs anywhere else."""
    waves = sorted((x for x in expression.atoms(sp.sin, sp.cos) if x.has(TIME)), key=str)
    frequencies = [wave.args[0].diff(TIME) for wave in waves]
    rest = expression.xreplace({wave: sp.Dummy() for wave in waves})
    return [] if sp.Tuple(rest, *frequencies).has(TIME) else frequencies


def sawteeth(expression: sp.Basic) -> dict[sp.Expr, tuple[sp.Expr, sp.Expr]]:
    """For the floor in each mod(t + shift, period), those two arguments."""
    found = {}
    for step in sorted(expression.atoms(sp.floor), key=str):
        slope = step.args[0].diff(TIME)
        if slope != 0 and not slope.has(TIME):
            found[step] = sp.expand(step.args[0] / slope), 1 / slope
    return found


def with_mods(expression: sp.Basic, mod: Callable[[sp.Expr, sp.Expr], sp.Expr]) -> sp.Basic:
    """A model holds mod(x, period) as x - period*floor(x/period). This puts `mod` back."""
    teeth = sawteeth(expression).items()
    return expression.xreplace({step: (x - mod(x, period)) / period for step, (x, period) in teeth})


def _switch_times(formula: sp.Basic, period: sp.Expr) -> list[sp.Expr] | None:
    """With 0 and the period, in order; None if they are too many, or not the roots of lines."""
    wraps = {sp.S.Zero, period}
    for shifted, own in sawteeth(formula).values():
        if not own.is_positive or period / own > _MOST_STRETCHES:
            return None
        wraps |= {(TIME - shifted) % own + k * own for k in range(period / own)}
    cuts = set(wraps)
    for start, end in pairwise(sorted(wraps)):
        for relation in formula.atoms(Relational):
            gap = _near(relation.lhs - relation.rhs, (start + end) / 2)
            slope = gap.diff(TIME)
            if not slope.is_number:
                return None
            if slope != 0 and start < (root := sp.expand(TIME - gap / slope)) < end:
                cuts.add(root)
    return sorted(cuts) if len(cuts) <= _MOST_STRETCHES else None


def _near(formula: sp.Basic, moment: sp.Expr) -> sp.Basic:
    """The formula with its switches as they stand at this moment."""
    switches = (x for x in formula.atoms(sp.floor, Relational) if x.has(TIME))
    return formula.xreplace({x: x.subs(TIME, moment) for x in switches})


def _between(rate: sp.Expr, start: sp.Expr, end: sp.Expr) -> sp.Expr:
    primitive = integral(rate)
    return primitive.subs(TIME, end) - (primitive.subs(TIME, start) if start else 0)


def _quadrature(density: sp.Expr, start: sp.Expr, end: sp.Expr) -> tuple[float, float]:
    """The integral and its error."""
    with mpmath.workdps(15):
        pieces = mpmath.linspace(float(start), float(end), 5)
        value, error = mpmath.quad(
            lambda t: density.xreplace({TIME: sp.Float(t)}).evalf(), pieces, error=True
        )
    return value, error
