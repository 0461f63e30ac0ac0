"""The end of section 4: the chance that a Wiener process stays below a straight line."""

from collections.abc import Callable
from itertools import pairwise

import sympy as sp

from derive.generations.formulas import Vector
from derive.papers.sedov.walk import t, u
from derive.papers.stating import claim
from derive.proof.checker.core import rules
from derive.proof.checker.core.goals import Goal, Proof
from derive.proof.checker.theories.chains.notation import StaysBelow
from derive.proof.checker.theories.series.integrals import Antiderivative
from derive.proof.claims import Claim, Method, by_proof, equation
from derive.proof.provers.algebra import attempt, on_sight
from derive.proof.provers.limits import limit_proof
from derive.proof.provers.scripts import then
from derive.proof.provers.wiener import below_a_line, by_images

b, k, T = sp.symbols("b k T")

_BACKWARD = "the backward equation"
BY_IMAGES = by_proof(by_images, _BACKWARD)


def _by_a_primitive(primitive: Callable[[sp.Expr, sp.Expr, sp.Expr], Vector]) -> Method:
    """For the chance below a line, as an integral over u from 0.

    `primitive` gives one of the integrand, and the integral. It is given the line's height, the
    size of its slope, and the span.
    """

    def prove(goal: Goal) -> Proof | None:
        (chance, stated), (integral,) = goal.claim.args, goal.claim.atoms(sp.Integral)
        (line, _, span), sizes = chance.args, {x.args[0]: x for x in integral.atoms(sp.Abs)}
        height, slope = line.subs(t, 0), line.diff(t)
        G, value = primitive(height, slope.xreplace(sizes), span)

        def either_sign(part: Goal) -> Proof | None:
            if part.claim.has(sp.Limit):
                return limit_proof(part)
            splits = (attempt(rules.Cases(x > 0), part, on_sight) for x in sizes)
            return on_sight(part) or next(splits, None)

        sides = (
            chance,
            below_a_line(height, slope, span),
            stated.xreplace({integral: value}),
            stated,
        )
        chain = rules.Chain(tuple(equation(*pair) for pair in pairwise(sides)))
        by_calculus = then(Antiderivative(integral, (), G, (sp.S.Zero, value)), either_sign)
        return attempt(chain, goal, by_images, either_sign, by_calculus)

    return by_proof(prove, _BACKWARD)


def _walds_law(height: sp.Expr, steepness: sp.Expr, span: sp.Expr) -> Vector:
    """The chance of reaching the falling line by the time 2u/slope², and by the end of the span."""

    def law(time: sp.Expr) -> sp.Expr:
        ends = ((height + side * steepness * time) / sp.sqrt(2 * time) for side in (-1, 1))
        own, image = (sp.erfc(end, evaluate=False) for end in ends)
        return (own + sp.exp(2 * height * steepness) * image) / 2

    return law(2 * u / steepness**2), law(span)


def _gauss_law(height: sp.Expr, _: sp.Expr, span: sp.Expr) -> Vector:
    ends = (u, height / sp.sqrt(span))
    return [sp.sqrt(sp.pi / 2) * (1 - sp.erfc(end / sp.sqrt(2))) for end in ends]


by_the_sloping_line, by_the_level_line = map(_by_a_primitive, (_walds_law, _gauss_law))


def wald_claims() -> list[Claim]:
    gaussian = sp.sqrt(2 / sp.pi) * sp.Integral(sp.exp(-(u**2) / 2), (u, 0, b / sp.sqrt(T)))
    density = b * abs(k) * sp.exp(b * abs(k)) / (2 * sp.sqrt(sp.pi))
    density *= u ** sp.Rational(-3, 2) * sp.exp(-u - b**2 * k**2 / (4 * u))
    mass = sp.Integral(density, (u, 0, T * k**2 / 2))
    return [
        claim(
            "sedov/wald",
            "Wald's formula for a sloping line",
            equation(StaysBelow(b + k * t, t, T), 1 - sp.exp(-b * (k + abs(k))) * mass),
            *(b > 0, T > 0, sp.Ne(k, 0)),
            by=by_the_sloping_line,
            cites="section 4",
            note="Its integral runs to T k²/2, so it is meant for k ≠ 0. For k = 0 see "
            "sedov/wald-level.",
        ),
        claim(
            "sedov/wald-level",
            "The reflection principle, for a level line",
            equation(StaysBelow(b, t, T), gaussian),
            *(b > 0, T > 0),
            by=by_the_level_line,
            cites="section 4 and Consequence 2",
            note="Wald's formula is for a sloping line. The paper treats the level one in "
            "Consequence 2.",
            aliases=("wald-level/corrected",),
        ),
    ]
