"""R0 and the extinction probabilities of a branching process in continuous time."""

from dataclasses import dataclass

import sympy as sp

from derive.generations.branching import classes
from derive.markov.clock import integral
from derive.markov.early_phase import EarlyPhase
from derive.markov.model import TIME
from derive.models import Values
from derive.notation import signed_symbols

_MOST_SYMBOLIC_TYPES = 8


def next_generation_matrix(phase: EarlyPhase) -> sp.Matrix | None:
    """The mean numbers of new infections by type, over the types in which infection starts.

    An event that adds to the number infected makes new infections; any other moves or removes an
    individual. None means that some individuals go on infecting for ever.
    """
    size = len(phase.types)
    births, exits = sp.zeros(size), sp.zeros(size)
    for event in phase.events:
        kept = list(event.children)
        if sum(kept) > 1:
            kept = [int(j == event.parent and count > 0) for j, count in enumerate(kept)]
        exits[event.parent, event.parent] += event.rate
        for j, count in enumerate(kept):
            births[event.parent, j] += event.rate * (event.children[j] - count)
            exits[event.parent, j] -= event.rate * count
    means = sp.zeros(size)
    for block in classes(size, lambda i, j: exits[i, j] != 0):
        everyone = list(range(size))
        gained = births.extract(block, everyone) - exits.extract(block, everyone) * means
        own = exits.extract(block, block)
        if all(sp.expand(sum(row)) == 0 for row in own.tolist()):  # nobody leaves this class
            if any(entry != 0 for entry in gained):
                return None
            continue
        solved = gained / own[0] if len(block) == 1 else own.LUsolve(gained).applyfunc(sp.factor)
        for k, i in enumerate(block):
            means[i, :] = solved[k, :]
    starts = [j for j in range(size) if any(entry != 0 for entry in births.col(j))]
    return means.extract(starts, starts).applyfunc(sp.factor_terms)


def replacement_functions(phase: EarlyPhase, q: tuple[sp.Symbol, ...]) -> list[sp.Expr]:
    """By type, the generating function of what an individual is replaced by at its first event."""
    functions = []
    for j in range(len(q)):
        own = [event for event in phase.events if event.parent == j]
        total = sp.Add(*(event.rate for event in own))
        weighted = (
            event.rate * sp.Mul(*(x**k for x, k in zip(q, event.children, strict=True)))
            for event in own
        )
        functions.append(sp.Add(*weighted) / total if own else sp.S.Zero)
    return functions


def extinction_formulas(
    functions: list[sp.Expr], q: tuple[sp.Symbol, ...], defaults: Values
) -> list[sp.Expr] | None:
    """The smallest solution of q = functions(q), if each class reduces to one short equation."""
    if len(q) > _MOST_SYMBOLIC_TYPES:
        return None
    signs = signed_symbols(defaults) | {x: sp.Dummy(positive=True) for x in q}
    solved: dict[sp.Symbol, sp.Expr] = {}
    for block in classes(len(q), lambda i, j: functions[i].has(q[j])):
        numbers = {x: value for x, value in solved.items() if value.is_Rational}
        system = {q[i]: functions[i].xreplace(numbers) for i in block}
        eliminated = _eliminated(system)
        if len(system) > 1:
            return None
        ((last, function),) = system.items()
        root = _smallest_root(sp.numer(sp.together(function - last)), last, signs)
        if root is None:
            return None
        solved[last] = root.xreplace(solved)
        for x, value in reversed(eliminated):
            solved[x] = value.xreplace(solved)
    return [solved[x] for x in q]


def _eliminated(system: dict[sp.Symbol, sp.Expr]) -> list[tuple[sp.Symbol, sp.Expr]]:
    """Remove, in place, each unknown whose own equation is linear in it, until one is left."""
    removed = []
    for x in sorted(system, key=lambda x: system[x].has(x)):
        equation = sp.Poly(sp.numer(sp.together(system[x] - x)), x)
        if len(system) > 1 and equation.degree() == 1:
            sign = -1 if equation.TC().could_extract_minus_sign() else 1
            value = sp.factor_terms(sign * equation.TC() / (-sign * equation.LC()))
            del system[x]
            system.update({y: f.xreplace({x: value}) for y, f in system.items()})
            removed.append((x, value))
    return removed


def _smallest_root(polynomial: sp.Expr, x: sp.Symbol, signs: Values) -> sp.Expr | None:
    """A root in [0, 1] is known to exist. Descartes' rule of signs tells which factors have one."""
    if sp.expand(polynomial) == 0:
        return sp.S.Zero
    candidates = []
    for factor in sp.Mul.make_args(sp.factor(polynomial)):
        factor = sp.Poly(factor.as_base_exp()[0], x)
        if factor.degree() > 0 and factor.TC() == 0:
            return sp.S.Zero
        coefficients = factor.all_coeffs()
        pattern = [sp.sign(c.xreplace(signs)) for c in coefficients if c != 0]
        if len(set(pattern)) == 1 or sum(coefficients) == 0:
            continue
        if not set(pattern) <= {1, -1} or factor.degree() > 2:
            return None
        candidates.append([c * pattern[0] for c in coefficients])
    if len(candidates) != 1:
        return None if candidates else sp.S.One
    if len(candidates[0]) == 2:
        root = sp.factor(-candidates[0][1] / candidates[0][0])
    else:
        a, b, c = candidates[0]
        both_positive = c.xreplace(signs).is_positive
        root = (-b + (-1 if both_positive else 1) * sp.sqrt(b**2 - 4 * a * c)) / (2 * a)
    return sp.Min(1, root, evaluate=root.is_number)


@dataclass(frozen=True)
class VaryingRates:
    """One type that gives birth and dies at rates that depend on time, as in Kendall's process."""

    birth: sp.Expr
    death: sp.Expr

    @staticmethod
    def of(phase: EarlyPhase) -> "VaryingRates | None":
        if any(event.children not in ((0,), (2,)) for event in phase.events):
            return None
        birth, death = (
            sp.Add(*(event.rate for event in phase.events if event.children == children))
            for children in ((2,), (0,))
        )
        return VaryingRates(birth, death)

    def odds(self) -> sp.Expr:
        """J, where the line of one individual dies out with probability J/(1 + J)."""
        return sp.Integral(self.death * sp.exp(integral(self.death - self.birth)), (TIME, 0, sp.oo))
