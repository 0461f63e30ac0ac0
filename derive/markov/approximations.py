"""The mathematics of a large population: the linear-noise approximation and moment closures."""

from collections.abc import Callable, Sequence
from itertools import combinations

import sympy as sp

from derive.markov.master import guarded_rate
from derive.markov.model import MarkovModel

# The expectation of a count, or of a product of two.
Known = Callable[[sp.Expr], sp.Expr]


def stoichiometry(model: MarkovModel) -> sp.Matrix:
    """Column j is the change that transition j makes."""
    return sp.Matrix([transition.change for transition in model.transitions]).T


def rate_slopes(model: MarkovModel) -> sp.Matrix:
    """Entry (j, i) is the slope of rate j in count i. A guard counts as locally constant."""
    real = {count: sp.Dummy(real=True) for count in model.compartments}
    back = {dummy: count for count, dummy in real.items()}
    rows = []
    for transition in model.transitions:
        switch = guarded_rate(model, transition) / transition.rate if transition.rate != 0 else 0
        rate = sp.expand_func(transition.rate).xreplace(real)
        slopes = (rate.diff(x) if rate.has(x) else sp.S.Zero for x in real.values())
        rows.append([switch * slope.xreplace(back) for slope in slopes])
    return sp.Matrix(rows)


def linear_noise(model: MarkovModel) -> tuple[sp.Matrix, sp.Matrix]:
    """J and D of dV/dt = J V + V J' + D, for the covariance V about the mean field."""
    changes = stoichiometry(model)
    rates = [guarded_rate(model, transition) for transition in model.transitions]
    return changes * rate_slopes(model), changes * sp.diag(*rates) * changes.T


def factors_of(moment: sp.Expr, counts: Sequence[sp.Symbol]) -> list[sp.Symbol] | None:
    """S*I^2 as [I, I, S]; None if it is no product of counts."""
    powers = sorted(moment.as_powers_dict().items(), key=lambda pair: str(pair[0]))
    if not all(base in counts and sp.S(power).is_Integer and power > 0 for base, power in powers):
        return None
    return [base for base, power in powers for _ in range(power)]


def normal_moment(factors: Sequence[sp.Symbol], known: Known) -> sp.Expr:
    """E[product of the factors] for jointly normal counts, by Isserlis's recursion."""
    if len(factors) <= 2:
        return known(sp.Mul(*factors)) if factors else sp.S.One
    first, *rest = factors
    total = known(first) * normal_moment(rest, known)
    for i, other in enumerate(rest):
        covariance = known(first * other) - known(first) * known(other)
        total += covariance * normal_moment(rest[:i] + rest[i + 1 :], known)
    return sp.expand(total)


def log_normal_moment(factors: Sequence[sp.Symbol], known: Known) -> sp.Expr:
    """The same for counts whose logarithms are jointly normal."""
    pairs = (known(x * y) / (known(x) * known(y)) for x, y in combinations(factors, 2))
    return sp.Mul(*map(known, factors), *pairs)
