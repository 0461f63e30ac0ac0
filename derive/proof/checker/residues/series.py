"""The two infinite series that the checker sums: the binomial series, and products of geometric."""

import sympy as sp

from derive.proof.checker.algebra import are_equal
from derive.proof.checker.certificate import require
from derive.proof.checker.notation import OverCompositions, Part
from derive.proof.checker.residues.facts import Facts, opened


def binomial_series(body: sp.Expr, k: sp.Symbol, facts: Facts) -> sp.Expr | None:
    """Σ p(k) C(b + k − 1, b − 1) (1 − exp(−x))^k over k ≥ 0, for x > 0 and a polynomial p."""
    factors = sp.Mul.make_args(body)
    ways = [x for x in factors if isinstance(x, sp.binomial) and x.args[0] - x.args[1] == k]
    powers = [x for x in factors if x.is_Pow and x.exp == k and isinstance(1 - x.base, sp.exp)]
    if len(ways) != 1 or len(powers) != 1:
        return None
    b, q, polynomial = ways[0].args[1] + 1, powers[0].base, body / ways[0] / powers[0]
    x = -(1 - q).exp
    if sp.Tuple(b, q).has(k) or not (polynomial.is_polynomial(k) and facts.ordered(1, b)):
        return None
    require(facts.sign(x) > 0, "a series may diverge")
    total = sp.S.Zero
    # Newton's expansion of p, term by term against the derivatives of (1 − q)^−b.
    for order in range(sp.Poly(polynomial, k).degree() + 1):
        difference = sp.Add(
            *(
                (-1) ** (order - r) * sp.binomial(order, r) * polynomial.xreplace({k: sp.S(r)})
                for r in range(order + 1)
            )
        )
        rising = sp.Mul(*((b + r) / (r + 1) for r in range(order)))
        total += difference * rising * q**order * sp.exp(x * (b + order))
    return total


def transformed_series(
    body: sp.Expr, j: sp.Symbol, low: sp.Expr, x: sp.Symbol, s: sp.Expr, facts: Facts
) -> sp.Expr:
    """The transform of Σ_j c r^j x^(j + d)/(j + d)! Σ ∏ w_q θ_q^(j_q), over j_1 + ... = j − low."""
    inner = [factor for factor in sp.Mul.make_args(body) if isinstance(factor, OverCompositions)]
    require(len(inner) == 1, "a series is not a product of geometric series")
    product, parts, total = inner[0].args
    require(type(product) is sp.Product and not product.has(j, x), "it is not a plain product")
    factor, q, first, last = opened(product)
    require((first, last) == (1, parts) and sp.expand(total - j + low) == 0, "the parts differ")
    require(facts.ordered(1, parts), "there may be no parts")
    part = sp.Dummy(integer=True, nonnegative=True)
    factor = factor.xreplace({Part(q): part})
    weight = factor.xreplace({part: sp.S.Zero})
    base = factor.xreplace({part: sp.S.One}) / weight
    require(not factor.has(Part) and are_equal(factor, weight * base**part), "it is not geometric")

    term = body / inner[0]
    degree = sp.expand(sp.powsimp(x * term.diff(x) / term))
    require(not (degree - j).has(j, x), "a series is not a power series")
    require(facts.ordered(0, degree.xreplace({j: low})), "a power may be negative")
    coefficient = term.xreplace({x: sp.S.One}) * sp.factorial(degree)
    start = coefficient.xreplace({j: low})
    ratio = sp.powsimp(coefficient.xreplace({j: low + 1}) / start)
    require(are_equal(coefficient, start * ratio ** (j - low)), "it is not geometric")
    geometric = sp.Product(weight * s / (s - ratio * base), (q, first, last))
    return start * geometric / s ** (degree.xreplace({j: low}) + 1)
