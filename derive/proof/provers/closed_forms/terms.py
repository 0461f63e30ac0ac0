"""The term with a given ratio, in the factorials and binomials that an author would write."""

import math
from collections import Counter
from collections.abc import Mapping

import sympy as sp

# Each a with the power of n + a in a ratio.
Shifts = Mapping[sp.Expr, int]


def term_with_ratio(base: sp.Expr, shifts: Shifts, n: sp.Symbol) -> sp.Expr:
    """A term whose value at n + 1 is `base` times the powers of n + a times its value at n."""
    left = Counter(shifts)
    rising: Counter[tuple[sp.Expr, int]] = Counter()  # the power of each rf(start, step*n)
    while classes := _classes(left):
        a = max(classes, key=lambda x: (_denominator(x), sp.default_sort_key(x)))
        q, sign = _denominator(a), 1 if classes[a] > 0 else -1
        # Gauss's multiplication formula joins q classes, borrowing those of a lower denominator.
        members = [a + sp.Rational(i, q) for i in range(q)]
        if not all(sign * _power_of(x, classes) > 0 for x in members if _denominator(x) == q):
            q = 1
        start = sp.S.One if (q * a).is_Integer else sp.expand(q * a)
        rising[start, q] += sign
        left.subtract({sp.expand((start + i) / q): sign for i in range(q)})
        base /= sp.Integer(q) ** (q * sign)
    return _rational_part(left, n) * _written(base, rising, n)


def _denominator(a: sp.Expr) -> int:
    return math.lcm(*(term.as_coeff_Mul()[0].q for term in sp.Add.make_args(a)))


def _classes(shifts: Shifts) -> dict[sp.Expr, int]:
    """The total power of the shifts that differ by integers, under one of them, unless it is 0."""
    totals: dict[sp.Expr, int] = {}
    for a, power in shifts.items():
        first = next((x for x in totals if sp.expand(x - a).is_Integer), a)
        totals[first] = totals.get(first, 0) + power
    return {a: power for a, power in totals.items() if power}


def _power_of(a: sp.Expr, classes: Shifts) -> int:
    return sum(power for x, power in classes.items() if sp.expand(x - a).is_Integer)


def _rational_part(shifts: Shifts, n: sp.Symbol) -> sp.Expr:
    """The term of a ratio whose classes all cancel."""
    factors = []
    for a, power in shifts.items():
        first = next(x for x in shifts if sp.expand(x - a).is_Integer)
        factors.append(sp.rf(n + first, sp.expand(a - first)) ** power)
    return sp.factor(sp.Mul(*factors)).as_independent(n, as_Add=False)[1]


def _written(base: sp.Expr, rising: Counter[tuple[sp.Expr, int]], n: sp.Symbol) -> sp.Expr:
    factors, one = [], sp.S.One
    for start, step in sorted(rising, key=lambda x: (x[0] == 1, -x[1], sp.default_sort_key(x[0]))):
        while power := rising[start, step]:
            sign = 1 if power > 0 else -1
            rising[start, step] -= sign
            falls = start.as_coeff_Add()[1].could_extract_minus_sign()
            base *= (-1) ** (step * falls)
            below = [step] if start != 1 else [1, step - 1] * (step > 1)
            if below and all(sign * rising[one, x] <= -below.count(x) for x in below):
                rising.update({(one, x): sign * below.count(x) for x in below})
                top = -start if falls else start - 1 + step * n
                factor = sp.binomial(top, below[0] * n, evaluate=False)
            elif start == 1:
                factor = sp.factorial(step * n)
            else:
                factor = sp.ff(-start, step * n) if falls else sp.rf(start, step * n)
            factors.append(factor**sign)
    return sp.Mul(sp.factor(base) ** n, *factors)
