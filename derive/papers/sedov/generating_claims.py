"""The generating function (1.2): Bartlett's equation, and a solution for the model (2.1)."""

from functools import reduce

import sympy as sp

from derive.logic import all_of
from derive.markov.embedded import changes
from derive.markov.master import apply_generator
from derive.markov.substitution import with_values
from derive.papers.sedov import exact
from derive.papers.sedov.model import BARTLETT_MCKENDRICK, MODEL, lam, m, mu, n, r, rho1, s, theta
from derive.papers.sedov.walk import t
from derive.papers.stating import claim
from derive.papers.steps import by_steps
from derive.proof.cases import on_cases
from derive.proof.checker.core.derivatives import derivative
from derive.proof.checker.core.exact import Functions
from derive.proof.claims import Claim, by_proof, equation
from derive.proof.comparison import Point

z, w = sp.symbols("z w")
P = sp.Function("P")


def generating_claims() -> list[Claim]:
    return [_bartlett(), _explicit()]


def _bartlett() -> Claim:
    model = with_values(BARTLETT_MCKENDRICK, {lam: sp.S.One, mu: rho1, theta: sp.S.Zero})
    whole = {x: sp.Symbol(x.name, integer=True) for x in (r, s, n, m)}

    def mean(quantity: sp.Expr) -> sp.Expr:
        return sp.Sum(P(r, s) * quantity, (s, 0, n + m - r), (r, 0, n)).xreplace(whole)

    marks = z**r * w**s
    moves = zip(model.transitions, changes(model, marks), strict=True)
    flow = mean(sp.Add(*(move.rate * change for move, change in moves)))
    mixed, single = (sp.Derivative(mean(marks), *x) for x in ((z, w), (w,)))
    stated = (w**2 - z * w) * mixed + rho1 * (1 - w) * single
    slopes = {x: reduce(derivative, x.variables, x.expr) for x in (mixed, single)}
    steps = by_steps(("taking out the factors", stated.xreplace(slopes)))
    return claim(
        "sedov/eq-1.3",
        "Bartlett's equation for the generating function of the general epidemic",
        equation(flow, stated),
        by=by_proof(steps, "differentiation"),
        cites="(1.2) and (1.3)",
        note="P(r, s) is the law at the time t, in units of 1/λ. The left side is ∂Π/∂t by the "
        "forward equation: each transition changes z^r w^s at its rate. The sum on the right is Π.",
    )


def _law(case: Point) -> Functions:
    forms = exact.law_in_time(case[n], case[m])
    return {"P": lambda *place: forms.probabilities.get(place[:2], sp.S.Zero).subs(t, place[2])}


def _explicit() -> Claim:
    def mean(quantity: sp.Expr, time: sp.Expr) -> sp.Expr:
        return sp.Sum(P(r, s, time) * quantity, (s, 0, n + m - r), (r, 0, n))

    marks = z**r * w**s
    return claim(
        "sedov/generating-function",
        "An explicit generating function for the model (2.1), at given n and m",
        all_of(
            equation(sp.Derivative(mean(marks, t), t), mean(apply_generator(MODEL, marks), t)),
            equation(mean(marks, sp.S.Zero), z**n * w**m),
        ),
        by=on_cases(
            [{n: 1, m: 1}, {n: 1, m: 2}, {n: 2, m: 1}],
            "(n, m) = (1, 1), (1, 2) and (2, 1), for every t, with symbolic rho1, rho2 and a",
            _law,
            method="substitution into the forward equation",
        ),
        cites="section 1, where it is called open",
        note="P(r, s, t) is the closed form that 'derive solve immunization' gives, with its own "
        "certificate, for any small n and m. The sum (1.2) of these solves the forward equation.",
        missing="a formula for every n and m; each size has its own certificate",
    )
