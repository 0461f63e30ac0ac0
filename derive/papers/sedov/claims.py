"""Sedov's claims, in the paper's order. The models (1.1) and (2.1) are here."""

import sympy as sp

from derive.markov.embedded import generator
from derive.papers.sedov.boundary_claims import boundary_claims
from derive.papers.sedov.generating_claims import generating_claims
from derive.papers.sedov.limit_claims import theorem_claims
from derive.papers.sedov.model import (
    MODEL,
    a,
    family,
    lam,
    mu,
    r,
    rho1,
    rho2,
    s,
    theta,
)
from derive.papers.sedov.moment_claims import moment_claims
from derive.papers.sedov.scheme_claims import scheme_claims
from derive.papers.sedov.wald_claims import wald_claims
from derive.papers.sedov.walk_claims import walk_claims
from derive.papers.stating import claim
from derive.proof.automatic import by_algebra
from derive.proof.checker.core.rules import Substitute
from derive.proof.claims import Claim, Method, by_proof, equation
from derive.proof.provers.algebra import close
from derive.proof.provers.scripts import after

f = sp.Function("f")

_GENERATORS = "Each side is a generator, applied to any function f of the state."


def _family_claims() -> list[Claim]:
    infection, removal = f(r - 1, s + 1) - f(r, s), f(r, s - 1) - f(r, s)
    immunization = f(r - 1, s) - f(r, s)
    phi1, psi, phi2 = sp.symbols("phi1 psi phi2")
    moves = generator(family(phi1, psi, phi2), f(r, s))
    by_mass_action = equation(phi1, r), equation(psi, s)

    def putting_in(immunity: sp.Expr) -> Method:
        steps = Substitute(phi1, r), Substitute(psi, s), Substitute(phi2, immunity)
        return by_proof(after(steps, close), "algebra")

    return [
        claim(
            "sedov/eq-1.1/bartlett-mckendrick",
            "The family (1.1) holds the general epidemic",
            equation(moves, lam * r * s * infection + mu * s * removal),
            *by_mass_action,
            equation(phi2, 0),
            by=putting_in(sp.S.Zero),
            note=_GENERATORS,
        ),
        claim(
            "sedov/eq-1.1/downton",
            "It holds Downton's model, in which a contact infects or immunizes",
            equation(moves, r * s * (lam * infection + theta * immunization) + mu * s * removal),
            *by_mass_action,
            equation(phi2, r),
            by=putting_in(r),
            note=_GENERATORS,
        ),
    ]


def _model_claims() -> list[Claim]:
    relative = generator(MODEL, f(r, s)).xreplace({rho1: mu / lam, rho2: theta / lam})
    return [
        claim(
            "sedov/eq-2.1",
            "With φ₁ = r^a and φ₂ = 1 it is the model (2.1), in time units of 1/λ",
            equation(generator(family(r**a, s, sp.S.One), f(r, s)) / lam, relative),
            *(r > 0, lam > 0),
            by=by_algebra,
            note=f"{_GENERATORS} At r = 0 only removals go on, which the paper leaves unsaid.",
        ),
    ]


def claims() -> list[Claim]:
    return [
        *_family_claims(),
        *generating_claims(),
        *_model_claims(),
        *theorem_claims(),
        *walk_claims(),
        *moment_claims(),
        *boundary_claims(),
        *wald_claims(),
        *scheme_claims(),
    ]
