"""Theorem 2.1 and its two Consequences."""

from typing import Any

import sympy as sp

from derive.markov.diffusion import chance_below
from derive.papers.sedov import exact
from derive.papers.sedov.model import a, m
from derive.papers.sedov.notation import SizeAbove
from derive.papers.sedov.wald_claims import by_the_level_line, by_the_sloping_line
from derive.papers.sedov.walk import (
    REGIME,
    SPAN,
    beta0,
    boundary,
    gamma0,
    t,
    theta2,
    u,
    x,
)
from derive.papers.stating import claim
from derive.proof.cases import by_convergence
from derive.proof.checker.core.nodes import Assumptions
from derive.proof.checker.theories.chains.notation import StaysBelow
from derive.proof.claims import Claim, Kind, Method, equation
from derive.proof.comparison import Point
from derive.proof.verdicts import Result, Verdict, refuted
from derive.typeset import Step

_HALF, _ROOT = sp.S.Half, sp.sqrt(x)

PRINTED_BOUNDARY = (
    1 / _ROOT
    + beta0 * sp.sqrt(x / 2) * t
    - (1 + theta2) * gamma0 * _ROOT**3 / (4 * sp.sqrt(2)) * t**2
)

_SERIES = (
    "The limit is along n = m^3/γ₀ (n = m^4 if γ₀ = 0), with ρ₁ = (1 - β₀/m) n^a and ρ₂ = θ₂ n^a."
)
_SIZES = (25, 50, 100)


def _cases(*rows: tuple[Any, ...]) -> list[Point]:
    return [dict(zip((beta0, gamma0, theta2, a, x), row, strict=True)) for row in rows]


_CURVED = _cases((1, 1, 1, 1, 2), (0, 2, _HALF, _HALF, 2), (-1, 1, 0, 1, 1), (1, 0, 1, 1, 1))
_STRAIGHT = _cases((-1, 0, 0, 1, 1), (1, 0, 1, 1, 1), (2, 0, 0, _HALF, 2))
_FLAT = _cases((0, 0, 0, 1, 1), (0, 0, _HALF, _HALF, 2))


def stays_below(g: sp.Expr, time: sp.Symbol, span: sp.Expr) -> float:
    coefficients = sp.Poly(g.evalf(), time).all_coeffs()
    return chance_below([float(c) for c in reversed(coefficients)], float(span))


def _meanings(case: Point) -> dict[str, Any]:
    from scipy.integrate import quad

    def size_above(size: sp.Expr, infectives: sp.Expr) -> float:
        n = infectives**3 / case[gamma0] if case[gamma0] else infectives**4
        rates = (
            (1 - case[beta0] / infectives) * n ** case[a],
            case[theta2] * n ** case[a],
            case[a],
        )
        return exact.size_tail(int(size), int(n), int(infectives), *map(float, rates))

    def area(density: sp.Expr, low: sp.Expr, high: sp.Expr) -> float:
        return float(quad(sp.lambdify(u, density, "math"), float(low), float(high))[0])

    return {"SizeAbove": size_above, "StaysBelow": stays_below, "Area": area}


def _by_exact_law(cases: list[Point]) -> Method:
    converging = by_convergence(
        _SIZES,
        f"m = {', '.join(map(str, _SIZES))} in {len(cases)} cases, to 1%",
        _meanings,
        cases=cases,
        tolerance=0.01,
        method="convergence of the exact law",
    )

    def decide(statement: sp.Basic, assumptions: Assumptions) -> Result:
        # SymPy's own quadrature takes seconds on Wald's density.
        area = sp.Function("Area")
        areas = {x: area(x.function, *x.limits[0][1:]) for x in statement.atoms(sp.Integral)}
        result = converging(equation(*(x.xreplace(areas) for x in statement.args)), assumptions)
        if result.verdict != Verdict.REFUTED or len(cases) > 1:
            return result
        derived = StaysBelow(boundary(), t, 1)
        value = stays_below(*derived.subs(cases[0]).args)
        step = Step("The limit with the boundary of sedov/boundary/corrected is", derived)
        return refuted(result.method, f"{result.scope}; the derived limit is {value:.4f}", [step])

    return decide


def _limit_is(value: sp.Expr) -> sp.Basic:
    return equation(sp.Limit(SizeAbove(SPAN, m), m, sp.oo), value)


def _limit_law() -> list[Claim]:
    return [
        claim(
            "sedov/theorem-2.1",
            "The limit law of the size, near the threshold",
            _limit_is(StaysBelow(PRINTED_BOUNDARY, t, 1)),
            *REGIME,
            by=_by_exact_law(_CURVED[2:3]),
            note=_SERIES,
            wrong=Kind.ERROR,
            changes="The limit law. The boundary's slope and curvature are both too large by √2, "
            "and the curvature lacks the factor a.",
        ),
        claim(
            "sedov/theorem-2.1/corrected",
            "The limit law of the size, with the derived boundary",
            _limit_is(StaysBelow(boundary(), t, 1)),
            *REGIME,
            by=_by_exact_law(_CURVED),
            note=f"{_SERIES} The boundary itself is proved in sedov/boundary/corrected.",
            missing="Donsker's invariance principle for the walk",
        ),
    ]


def _consequence_claims() -> list[Claim]:
    line = boundary().xreplace({gamma0: sp.S.Zero})
    root, size = sp.sqrt(2 * (1 + theta2)), abs(beta0)
    end, power = beta0**2 / (4 * (1 + theta2)), u ** sp.Rational(-3, 2)

    density = size * sp.exp(size / root) / (2 * sp.sqrt(sp.pi) * root) * power
    density *= sp.exp(-u - beta0**2 / (8 * u * (1 + theta2)))
    printed = 1 - sp.exp((beta0 + size) / root * end) * sp.Integral(density, (u, 0, end))

    density = size * sp.exp(size / 2) / (4 * sp.sqrt(sp.pi)) * power
    density *= sp.exp(-u - beta0**2 / (16 * u))
    first = 1 - sp.exp(-(beta0 + size) / 2) * sp.Integral(density, (u, 0, beta0**2 * x / 8))
    second = sp.sqrt(2 / sp.pi) * sp.Integral(sp.exp(-(u**2) / 2), (u, 0, 1 / _ROOT))
    return [
        claim(
            "sedov/consequence-1",
            "The limit for γ₀ = 0",
            _limit_is(printed),
            *(*REGIME, sp.Eq(gamma0, 0)),
            by=_by_exact_law(_STRAIGHT[:1]),
            note="As transcribed, it has lost x and its first exponent is garbled. Neither matters "
            "at x = 1 and β₀ < 0, where it still fails: it inherits the slope of section 4.",
            wrong=Kind.ERROR,
            changes="It inherits the slope of the proof's boundary. The true limit does not "
            "depend on θ₂.",
        ),
        claim(
            "sedov/consequence-1/corrected",
            "The limit for γ₀ = 0, in which θ₂ and a have no part",
            _limit_is(first),
            *(*REGIME, sp.Eq(gamma0, 0), sp.Ne(beta0, 0)),
            by=_by_exact_law(_STRAIGHT),
            note=_SERIES,
            missing="Donsker's invariance principle for the walk",
        ),
        claim(
            "sedov/consequence-1/formula",
            "That repair is the corrected theorem at γ₀ = 0",
            equation(StaysBelow(line, t, 1), first),
            *(x > 0, sp.Ne(beta0, 0)),
            by=by_the_sloping_line,
        ),
        claim(
            "sedov/consequence-2",
            "The limit for β₀ = γ₀ = 0",
            _limit_is(second),
            *(*REGIME, sp.Eq(gamma0, 0), sp.Eq(beta0, 0)),
            by=_by_exact_law(_FLAT),
            note=f"{_SERIES} As transcribed, the event has lost its 'ν >'.",
            missing="Donsker's invariance principle for the walk",
        ),
        claim(
            "sedov/consequence-2/formula",
            "Consequence 2 is the corrected theorem at β₀ = γ₀ = 0",
            equation(StaysBelow(line.xreplace({beta0: sp.S.Zero}), t, 1), second),
            x > 0,
            by=by_the_level_line,
        ),
    ]


def theorem_claims() -> list[Claim]:
    """Section 2."""
    return [*_limit_law(), *_consequence_claims()]
