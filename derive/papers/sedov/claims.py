"""Sedov's claims, in the paper's order. The models (1.1) and (2.1) are here."""

import sympy as sp

from derive.markov.embedded import generator
from derive.papers.sedov.generating_claims import generating_claims
from derive.papers.sedov.limit_claims import proof_claims, theorem_claims
from derive.papers.sedov.model import (
    BARTLETT_MCKENDRICK,
    DOWNTON,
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
from derive.papers.sedov.walk_claims import walk_claims
from derive.papers.stating import claim
from derive.proof.automatic import by_algebra
from derive.proof.claims import Claim, equation

f = sp.Function("f")

_GENERATORS = "Each side is a generator, applied to any function f of the state."


def _family_claims() -> list[Claim]:
    infection, removal = f(r - 1, s + 1) - f(r, s), f(r, s - 1) - f(r, s)
    immunization = f(r - 1, s) - f(r, s)
    return [
        claim(
            "sedov/eq-1.1/bartlett-mckendrick",
            "The family with phi1 = r, psi = s and phi2 = 0 is the general epidemic",
            equation(
                generator(BARTLETT_MCKENDRICK, f(r, s)), lam * r * s * infection + mu * s * removal
            ),
            by=by_algebra,
            note=_GENERATORS,
        ),
        claim(
            "sedov/eq-1.1/downton",
            "With phi2 = r it is Downton's model, in which a contact infects or immunizes",
            equation(
                generator(DOWNTON, f(r, s)),
                r * s * (lam * infection + theta * immunization) + mu * s * removal,
            ),
            by=by_algebra,
            note=_GENERATORS,
        ),
    ]


def _model_claims() -> list[Claim]:
    relative = generator(MODEL, f(r, s)).xreplace({rho1: mu / lam, rho2: theta / lam})
    return [
        claim(
            "sedov/eq-2.1",
            "With phi1 = r^a and phi2 = 1 it is the model (2.1), in time units of 1/lambda",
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
        *proof_claims(),
        *scheme_claims(),
    ]
