"""The steps from the forward equations to the contour integral of generated/simple_epidemic.py."""

from functools import cache

import mpmath
import sympy as sp

from derive.papers.stating import claim
from derive.papers.yang_chiang.formulas import N, a, beta, i, n, rate, rates_before, t, with_rates
from derive.papers.yang_chiang.methods import BirthChain
from derive.proof import automatic
from derive.proof.cases import by_convergence, grid, on_cases
from derive.proof.checker.core.exact import Functions
from derive.proof.checker.core.nodes import Assumptions
from derive.proof.checker.core.rules import Lemma
from derive.proof.checker.theories.chains.notation import Transition as P
from derive.proof.claims import Claim, by_proof, equation
from derive.proof.comparison import Point
from derive.proof.provers.inequalities import inequality
from derive.proof.provers.scripts import Use, then, using

s = sp.Symbol("s")


def transform(last: sp.Expr) -> sp.Expr:
    """The Laplace transform of P_1n on the clock λ, for equal rates too."""
    return rates_before(last) / sp.Product(s + a(i), (i, 1, last))


def scheme(chain: BirthChain) -> list[Claim]:
    def meanings(case: Point) -> Functions:
        rates = {"a": lambda index: rate(chain.model, index).xreplace({N: case[N]})}
        return {**chain.meanings(case), **rates, "inverse": _inverse}

    x, y, z, s0, q, m = sp.symbols("x y z s_0 q m")
    u = 1 / (s0 + q)
    forward = s * transform(n), a(n - 1) * transform(n - 1) - a(n) * transform(n)
    states = [{N: size, n: state} for size in (4, 5) for state in range(1, size + 2)]
    on_the_edge = Lemma(sp.Le(sp.exp(-2 * x), (1 - x) ** 2 + x**2))
    from_the_edge = then(on_the_edge, inequality, using(Use(1, on_the_edge.fact)))
    early: Assumptions = (n >= 1, n <= N + 1)
    return [
        claim(
            "yang-chiang/scheme-transform",
            "A product solves the transformed forward equations",
            equation(*(with_rates(chain.model, side) for side in forward)),
            *(n >= 2, n <= N + 1),
            by=automatic.decide,
            note="The product is the Laplace transform of P_1n on the clock λ. For n = 1 it is "
            "1/(s + a_1), which has the initial condition.",
        ),
        claim(
            "yang-chiang/scheme-residues",
            "A contour integral of the product gives the closed forms",
            equation(P(1, n, 0, t), sp.Function("inverse")(transform(n), beta * t)),
            by=on_cases(
                [case | {beta: 2, t: sp.Rational(1, 10)} for case in states],
                "N = 4 and 5, every n, at one time, to 15 digits",
                meanings,
                digits=15,
            ),
            note="inverse(F, λ) is the integral of exp(sλ) F(s)/(2πi) round the poles, by Talbot's "
            "quadrature. The paper's formulas are the sum of its residues.",
            missing="the residue theorem on the code's contour, and the error of the quadrature",
        ),
        claim(
            "yang-chiang/scheme-saddle",
            "Around the saddle point s_0, each pole gives a factor exp(uz)/(1 + uz)",
            equation(1 / (s0 + z + q), u * sp.exp(-u * z) * sp.exp(u * z) / (1 + u * z)),
            by=automatic.decide,
            note="Here u = 1/(s_0 + q). At the saddle point the u add up to 1, so the factors "
            "exp(-uz) cancel the integrand's exp(z).",
        ),
        claim(
            "yang-chiang/scheme-sector",
            "Each such factor has modulus below 1 along the contour, so little cancels",
            sp.Lt(sp.exp(-2 * x), (1 - x) ** 2 + y**2),
            x >= 0,
            y > x,
            by=by_proof(from_the_edge, "the mean value theorem"),
            note="These are the squared moduli of exp(w) and 1 + w, at w = -x + iy.",
        ),
        claim(
            "yang-chiang/scheme-early",
            "At an early time, a probability is its leading term",
            equation(
                sp.Limit(P(1, n, 0, 1 / m) * (m / beta) ** (n - 1), m, sp.oo),
                rates_before(n) / sp.factorial(n - 1),
            ),
            *early,
            by=by_convergence(
                (10**2, 10**3, 10**4),
                "N = 4, every n, to 1% at t = 1/10,000",
                meanings,
                cases=grid({N: [4], n: range(1, 6), beta: [2]}),
                tolerance=0.01,
            ),
            note="The code uses it where every rate times t is below 1e-30.",
            missing="Watson's lemma, which reads the leading term from the Laplace transform",
        ),
    ]


@cache
def _inverse(image: sp.Expr, clock: sp.Expr) -> sp.Expr:
    context = mpmath.mp.clone()
    context.dps = 25
    top, bottom = (
        [*map(int, sp.Poly(part, s).all_coeffs())] for part in sp.fraction(sp.together(image))
    )

    def value(point: mpmath.mpc) -> mpmath.mpc:
        return context.polyval(top, point) / context.polyval(bottom, point)

    return sp.Float(context.invertlaplace(value, context.mpf(clock.p) / clock.q), 25)
