"""Exact laws of the model (2.1), which give the probabilities in the claims their values."""

from collections import Counter
from collections.abc import Callable
from functools import cache

import numpy as np
import sympy as sp

from derive.markov.chain import Chain, reachable_chain
from derive.markov.closed_forms import ClosedForms, absorption, closed_forms
from derive.markov.embedded import jump_probabilities
from derive.papers.sedov import walk
from derive.papers.sedov.model import MODEL, a, m, n, r, rho1, rho2
from derive.papers.sedov.walk import IMMUNIZATION, INFECTION, REMOVAL, theta1, theta2, w
from derive.proof.comparison import Point


@cache
def chain(susceptibles: int, infectives: int, *rates: sp.Expr) -> Chain:
    """`rates` are rho1, rho2 and a, which stay symbols if they are left out."""
    values = zip((n, m, rho1, rho2, a), (susceptibles, infectives, *rates), strict=False)
    return reachable_chain(MODEL, {name: sp.S.One * value for name, value in values})


@cache
def law_in_time(susceptibles: int, infectives: int) -> ClosedForms:
    return closed_forms(chain(susceptibles, infectives))


def size_law(case: Point) -> list[sp.Expr]:
    """P(nu = k) for k = 0..n, from the certified law of the absorbing state."""
    scale = case[n] ** case[a]
    return _size_law(case[n], case[m], case[theta1] * scale, case[theta2] * scale, case[a])


@cache
def _size_law(susceptibles: int, infectives: int, *rates: sp.Expr) -> list[sp.Expr]:
    ends = absorption(chain(susceptibles, infectives, *rates)).probabilities
    return [ends.get((susceptibles - size, 0), sp.S.Zero) for size in range(susceptibles + 1)]


def sums_within(case: Point, count: int, allowed: Callable[[int, int, int], bool]) -> sp.Expr:
    """P(allowed(i, S_(i-1), S_i) for i = 1..count), for S_i the sum of zeta_j + eta_(j-1).

    Every allowed sum must be below m + count.
    """
    # The law of (S_i, eta_i).
    law: dict[tuple[int, int], sp.Expr] = {(0, 0): sp.S.One}
    for line in range(count):
        removals, leaving = _line_laws(case[n], line, case[theta1], case[theta2], case[a])
        later: Counter[tuple[int, int]] = Counter()
        for (before, eta), chance in law.items():
            for total in range(before + eta, case[m] + count):
                if allowed(line + 1, before, total):
                    reached = chance * removals(total - before - eta)
                    later.update({(total, e): reached * p for e, p in enumerate(leaving)})
        law = dict(later)
    return sp.Add(*law.values())


@cache
def _line_laws(
    size: int, line: int, *rates: sp.Expr
) -> tuple[Callable[[int], sp.Expr], list[sp.Expr]]:
    values = {w: (1 - sp.Rational(line, size)) ** rates[2], theta1: rates[0], theta2: rates[1]}
    removals = walk.removals_law(walk.k).xreplace(values)
    leaving = [walk.leaving_law(step).xreplace(values) for step in (INFECTION, IMMUNIZATION)]
    return lambda count: removals.xreplace({walk.k: sp.Integer(count)}), leaving


@cache
def size_tail(size: int, susceptibles: int, infectives: int, *rates: float) -> float:
    """P(nu > size) in doubles, line by line, for the `rates` rho1, rho2 and a.

    The claims use this rather than the emitted kernel, which is built only after they pass.
    """
    from scipy.signal import lfilter

    steps = walk.by_step(jump_probabilities(MODEL))
    formulas = [steps[step] for step in (INFECTION, REMOVAL, IMMUNIZATION)]
    left = float(susceptibles) - np.arange(size + 1)
    chances = sp.lambdify((r, rho1, rho2, a), formulas, "math")(left, *rates)
    # The chance of entering a line with s infectives, from the largest s down to s = 1.
    entering = np.r_[1.0, np.zeros(infectives - 1)]
    for up, down, level in zip(*chances, strict=True):
        visits = lfilter([1.0], [1.0, -down], entering)
        entering = np.convolve(visits, [up, level])
        entering = entering[np.argmax(entering > 1e-18) :]
    return float(entering.sum())
