"""Sedov's claims: sections 1 and 2 here, then the walk, its moments and its limit."""

import sympy as sp

from derive.markov.embedded import generator
from derive.papers.sedov.generating_claims import generating_claims
from derive.papers.sedov.limit_claims import limit_claims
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
from derive.proof.automatic import by_algebra
from derive.proof.claims import Claim, equation
from derive.proof.verdicts import Verdict

f = sp.Function("f")

_GENERATORS = "Each side is a generator, applied to any function f of the state."


def _family_claims() -> list[Claim]:
    infection, removal = f(r - 1, s + 1) - f(r, s), f(r, s - 1) - f(r, s)
    immunization = f(r - 1, s) - f(r, s)
    relative = generator(MODEL, f(r, s)).xreplace({rho1: mu / lam, rho2: theta / lam})
    return [
        Claim(
            id="sedov/eq-1.1/bartlett-mckendrick",
            title="The family with phi1 = r, psi = s and phi2 = 0 is the general epidemic",
            citation="Sedov (1.1)",
            statement=equation(
                generator(BARTLETT_MCKENDRICK, f(r, s)), lam * r * s * infection + mu * s * removal
            ),
            method=by_algebra,
            recorded=Verdict.PROVED,
            note=_GENERATORS,
        ),
        Claim(
            id="sedov/eq-1.1/downton",
            title="With phi2 = r it is Downton's model, in which a contact infects or immunizes",
            citation="Sedov (1.1)",
            statement=equation(
                generator(DOWNTON, f(r, s)),
                r * s * (lam * infection + theta * immunization) + mu * s * removal,
            ),
            method=by_algebra,
            recorded=Verdict.PROVED,
            note=_GENERATORS,
        ),
        Claim(
            id="sedov/eq-2.1",
            title="With phi1 = r^a and phi2 = 1 it is the model (2.1), in time units of 1/lambda",
            citation="Sedov (2.1)",
            statement=equation(generator(family(r**a, s, sp.S.One), f(r, s)) / lam, relative),
            assumptions=(r > 0, lam > 0),
            method=by_algebra,
            recorded=Verdict.PROVED,
            note=f"{_GENERATORS} At r = 0 only removals go on, which the paper leaves unsaid.",
        ),
    ]


def claims() -> list[Claim]:
    return [
        *_family_claims(),
        *generating_claims(),
        *walk_claims(),
        *moment_claims(),
        *limit_claims(),
        *scheme_claims(),
    ]
