"""Petkovšek's algorithm: the hypergeometric solutions of Σ_j p_j(n) y(n + j) = 0."""

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence

import sympy as sp
from sympy.polys.matrices import DomainMatrix

from derive.proof.provers.closed_forms.terms import term_with_ratio

_HIGHEST_DEGREE = 30


def hypergeometric_solutions(weights: Sequence[sp.Expr], n: sp.Symbol) -> Iterator[sp.Expr]:
    """Each has the ratio z A(n) C(n + 1)/(B(n) C(n)), where A and B have linear factors."""
    order = len(weights) - 1
    tops, bottoms = _divisors(weights[0], n), _divisors(weights[-1].subs(n, n - order + 1), n)
    p = [sp.Poly(x, n) for x in weights]
    for above, below in sorted(itertools.product(tops, bottoms), key=lambda x: -sum(map(len, x))):
        A, B = (sp.Poly(sp.Mul(*(n + x for x in side)), n) for side in (above, below))
        scaled = [
            sp.prod([p[j], *(A.shift(i) for i in range(j)), *(B.shift(i) for i in range(j, order))])
            for j in range(order + 1)
        ]
        degree, z = max(x.degree() for x in scaled), sp.Dummy()
        leading = sp.Add(*(x.LC() * z**j for j, x in enumerate(scaled) if x.degree() == degree))
        for root in (x for x in _linear_roots(leading, z) if x != 0):
            for C in _polynomial_solutions([x * root**j for j, x in enumerate(scaled)], n):
                shifts = Counter(above)
                shifts.subtract(below)
                yield sp.factor(C) * term_with_ratio(root, shifts, n)


def _linear_roots(polynomial: sp.Expr, x: sp.Symbol) -> Counter[sp.Expr]:
    roots: Counter[sp.Expr] = Counter()
    for factor, count in sp.factor_list(sp.numer(sp.together(polynomial)))[1]:
        if sp.degree(factor, x) == 1:
            roots[sp.cancel(-factor.subs(x, 0) / factor.diff(x))] += count
    return roots


def _divisors(polynomial: sp.Expr, n: sp.Symbol) -> list[tuple[sp.Expr, ...]]:
    """Each product of factors n + a, as its values of a."""
    roots = _linear_roots(polynomial, n)
    choices = [[(sp.expand(-x),) * k for k in range(count + 1)] for x, count in roots.items()]
    return [sum(chosen, ()) for chosen in itertools.product(*choices)]


def _polynomial_solutions(weights: Sequence[sp.Poly], n: sp.Symbol) -> list[sp.Expr]:
    """A basis. The operator, written in differences, bounds the degree."""
    differences: list[sp.Poly] = [
        sum(x * sp.binomial(i, j) for i, x in enumerate(weights) if i >= j)
        for j in range(len(weights))
    ]
    excess, d = max(x.degree() - j for j, x in enumerate(differences)), sp.Dummy()
    indicial = sp.Add(
        *(x.LC() * sp.ff(d, j) for j, x in enumerate(differences) if x.degree() - j == excess)
    )
    degrees = [
        x
        for x in _linear_roots(sp.expand(indicial), d)
        if x.is_Integer and 0 <= x <= _HIGHEST_DEGREE
    ]
    if not degrees:
        return []
    images: list[sp.Poly] = [
        sum(x * sp.Poly((n + j) ** k, n) for j, x in enumerate(weights))
        for k in range(max(degrees) + 1)
    ]
    height = max(0, *(x.degree() for x in images)) + 1
    matrix = sp.Matrix([[x.coeff_monomial(n**row) for x in images] for row in range(height)])
    basis = DomainMatrix.from_Matrix(matrix).to_field().nullspace().to_Matrix()
    return [sp.Add(*(c * n**k for k, c in enumerate(row))) for row in basis.tolist()]
