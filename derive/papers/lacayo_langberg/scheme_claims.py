"""The steps from the forward equations and the limit law to generated/competing_epidemics.py."""

from functools import cache

import sympy as sp
from sympy.codegen.cfunctions import expm1

from derive.logic import all_of
from derive.markov.model import State
from derive.papers.lacayo_langberg import formulas, stable_forms
from derive.papers.lacayo_langberg.exact_laws import certified_law
from derive.papers.lacayo_langberg.formulas import Family, alpha, b, k, n, s, t
from derive.papers.lacayo_langberg.stable_forms import SERIES_BELOW, in_x, taylor, x
from derive.papers.stating import claim
from derive.proof.automatic import by_algebra
from derive.proof.cases import grid, on_cases
from derive.proof.claims import Claim, by_proof, equation
from derive.proof.provers.algebra import close

_ALPHA, _B, _SIZE = (sp.S(1), sp.S(2)), (sp.S(2), sp.S(1)), 3
_SCOPE = "n = 3, α = (1, 2), b = (2, 1) and every state"
k1, k2, z = sp.symbols("k1 k2 z")
_STATES = [{k1: i, k2: j} for i in range(_SIZE + 1) for j in range(_SIZE + 1 - i)]


def scheme(family: Family) -> list[Claim]:
    return [_transform(family), _tilt(), _steps(family), _limit_ratio(family), _correction(family)]


def _rate(family: Family, r: int, counts: tuple[sp.Expr, sp.Expr]) -> sp.Expr:
    values = {n: _SIZE, alpha: _ALPHA[r], b: _B[r], k: counts[r], s: sum(counts)}
    return formulas.rate(family).xreplace(values)


def _flows(family: Family, value: sp.FunctionClass, *rest: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """What flows into the state (k1, k2) from its parents, and its exit rate."""
    parents = enumerate([(k1 - 1, k2), (k1, k2 - 1)])
    inflow = sum(_rate(family, r, parent) * value(*parent, *rest) for r, parent in parents)
    return inflow, sum(_rate(family, r, (k1, k2)) for r in range(2))


def _state(first: sp.Expr, second: sp.Expr) -> State:
    """The model's state after so many new cases of each disease."""
    return _SIZE - first - second, _B[0] + first, _B[1] + second


def _transform(family: Family) -> Claim:
    def image(first: sp.Expr, second: sp.Expr, point: sp.Expr) -> sp.Expr:
        return certified_law(family, _SIZE, _ALPHA, _B).transform(_state(first, second), point)

    F = sp.Function("F")
    inflow, leaving = _flows(family, F, z)
    return claim(
        "lacayo-langberg/scheme-transform",
        "The Laplace transforms of all states follow from one sweep",
        equation(F(k1, k2, z), (sp.KroneckerDelta(k1 + k2, 0) + inflow) / (z + leaving)),
        by=on_cases(_STATES, _SCOPE, {"F": image}),
        note="F(k1, k2, z) is the transform of the certified law of the new cases k1 and k2.",
        missing="the Laplace transform of the forward equation, for any m and n",
    )


def _tilt() -> Claim:
    s0, q, first, second = sp.symbols("s_0 q R_1 R_2")
    F, G = sp.Function("F_1"), sp.Function("F_2")

    def image(point: sp.Expr) -> sp.Expr:
        return (first * F(point) + second * G(point)) / (point + q)

    share = first * F(s0) / (first * F(s0) + second * G(s0))
    mixture = share * F(s0 + z) / F(s0) + (1 - share) * G(s0 + z) / G(s0)
    return claim(
        "lacayo-langberg/scheme-tilt",
        "Relative to a real point s_0, a state's transform mixes those of its parents",
        equation(image(s0 + z) / image(s0), mixture / (1 + z / (s0 + q))),
        by=by_algebra,
        note="F_1 and F_2 are the parents' transforms, R_1 and R_2 their rates into the state, "
        "and q is its exit rate. These ratios stay in range however small the probability is.",
    )


def _steps(family: Family) -> Claim:
    V, j, pace = sp.Function("V"), sp.Symbol("j", integer=True), 8
    inflow, leaving = _flows(family, V, j)
    step = (1 - leaving / pace) * V(k1, k2, j) + inflow / pace

    @cache
    def after(first: int, second: int, count: int) -> sp.Expr:
        if min(first, second) < 0 or count == 0:
            return sp.S(int(first == second == 0))
        return step.xreplace({k1: first, k2: second, j: count - 1}).replace(V, after)

    def law(first: sp.Expr, second: sp.Expr, time: sp.Expr) -> sp.Expr:
        return certified_law(family, _SIZE, _ALPHA, _B).chance(_state(first, second), time)

    poisson = sp.exp(-pace * t) * (pace * t) ** j / sp.factorial(j)
    return claim(
        "lacayo-langberg/scheme-steps",
        "Uniformization: a Poisson mixture of steps whose terms are never negative",
        equation(sp.Function("P")(k1, k2, t), sp.Sum(poisson * V(k1, k2, j), (j, 0, 20))),
        by=on_cases(
            [state | {t: sp.Rational(1, 10)} for state in _STATES],
            f"{_SCOPE}, at t = 1/10, to 15 digits",
            {"P": law, "V": after},
            digits=15,
        ),
        note="V(k1, k2, j) is the law after j steps of the chain that jumps with its rates over 8.",
        missing="the series of the matrix exponential, and a bound on its tail",
    )


def _written_out(formula: sp.Expr) -> sp.Expr:
    return formula.replace(expm1, lambda exponent: sp.exp(exponent) - 1)


def _limit_ratio(family: Family) -> Claim:
    law = in_x(family, formulas.limit_law(family)).replace(
        sp.binomial,
        lambda top, low: sp.factorial(top) / sp.factorial(low) / sp.factorial(top - low),
    )
    start, ratio, step = stable_forms.limit_recurrence(family)
    return claim(
        "lacayo-langberg/scheme-limit-ratio",
        "The limit law (1.8), from its first term and the ratio of its terms",
        all_of(
            equation(sp.Subs(law, k, 0), sp.exp(start)),
            equation(law.subs(k, k + 1), law * ratio * _written_out(step)),
        ),
        b >= 1,
        k >= 0,
        x > 0,
        by=by_proof(close, "algebra"),
        note="x is the disease's rate of growth times t.",
    )


def _correction(family: Family) -> Claim:
    terms = stable_forms.correction_terms(family).values()
    return claim(
        "lacayo-langberg/scheme-correction",
        "For small x, the terms of the 1/n correction are their Taylor series",
        all_of(*(equation(_written_out(term), taylor(term)) for term in terms)),
        by=on_cases(
            grid({x: [SERIES_BELOW, SERIES_BELOW / 100], k: [0, 7], b: [3]}),
            f"x = {SERIES_BELOW}, where the code switches, and {SERIES_BELOW / 100}, to 12 digits",
            digits=12,
        ),
        note="x is the disease's rate of growth times t.",
        missing="a bound on the Taylor remainder between the points tried",
    )
