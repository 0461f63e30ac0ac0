"""The steps from the model and its limit to the schemes of generated/immunization_epidemic.py."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np
import sympy as sp

from derive.logic import all_of
from derive.markov.chain import reachable_chain
from derive.markov.closed_forms import absorption, closed_forms
from derive.markov.embedded import jump_probabilities
from derive.papers.sedov import exact, walk
from derive.papers.sedov.limit_claims import stays_below
from derive.papers.sedov.model import MODEL, a, m, n, r, rho1, rho2, s
from derive.papers.sedov.wald_claims import BY_IMAGES
from derive.papers.sedov.walk import IMMUNIZATION, INFECTION, REMOVAL, t, u, x
from derive.papers.stating import claim
from derive.proof.automatic import by_algebra
from derive.proof.cases import grid, on_cases
from derive.proof.checker.theories.chains.notation import StaysBelow
from derive.proof.claims import Claim, Method, equation
from derive.proof.provers.wiener import below_a_line

_VALUES = {n: sp.S(4), m: sp.S(2), rho1: sp.Rational(5, 3), rho2: sp.Rational(2, 7), a: sp.S(2)}
_SCOPE = "n = 4, m = 2, rho1 = 5/3, rho2 = 2/7 and a = 2, exactly"
V, j = sp.Function("V"), sp.Symbol("j")


def scheme_claims() -> list[Claim]:
    return [_sweep(), _joint(), _ratios(), _scaling(), _line(), _parabola()]


def _step(step: tuple[int, int], susceptibles: sp.Expr) -> sp.Expr:
    return walk.by_step(jump_probabilities(MODEL))[step].xreplace({r: susceptibles})


@cache
def _exact_chances(counted: bool) -> tuple[dict[tuple[int, ...], sp.Expr], ...]:
    """For each state, the chance of a visit and that of ending there, from the law in time."""
    model = MODEL
    if counted:
        steps = zip(MODEL.transitions, walk.by_step(range(3)), strict=True)
        model = replace(
            MODEL,
            compartments=(*MODEL.compartments, j),
            initial=(*MODEL.initial, sp.S.Zero),
            transitions=tuple(
                replace(move, change=(*move.change, int(step == IMMUNIZATION)))
                for move, step in steps
            ),
        )
    chain = reachable_chain(model, _VALUES) if counted else exact.chain(*_VALUES.values())
    forms = closed_forms(chain)
    visits = {
        state: chain.exit_rate(state) * forms.transform(state, sp.S.Zero)
        for state in forms.terms
        if chain.jumps[state]
    }
    return visits, absorption(chain).probabilities


def _against_the_chain(counted: bool) -> Method:
    def meaning(which: int) -> Callable[..., sp.Expr]:
        return lambda *state: _exact_chances(counted)[which].get(state, sp.S.Zero)

    states = {r: range(1, 4), s: range(1, 6)} | ({j: range(3)} if counted else {})
    cases = [{**_VALUES, **state} for state in grid(states)]
    return on_cases(cases, _SCOPE, {"V": meaning(0), "P": meaning(1)})


def _sweep() -> Claim:
    inflow = _step(INFECTION, r + 1) * V(r + 1, s - 1) + _step(REMOVAL, r) * V(r, s + 1)
    return claim(
        "sedov/scheme-sweep",
        "The size follows from the chances of visiting each state, without subtraction",
        all_of(
            equation(V(r, s), inflow + _step(IMMUNIZATION, r + 1) * V(r + 1, s)),
            equation(sp.Function("P")(r, 0), _step(REMOVAL, r) * V(r, 1)),
        ),
        by=_against_the_chain(counted=False),
        note="V(r, s) is the exit rate times the mean time in a state with s > 0, by the "
        "certified law at time t. P(r, 0) is the chance of ending with r susceptibles.",
        missing="the decomposition of a visit by the last jump, for every n and m",
    )


def _joint() -> Claim:
    inflow = _step(INFECTION, r + 1) * V(r + 1, s - 1, j) + _step(REMOVAL, r) * V(r, s + 1, j)
    return claim(
        "sedov/scheme-joint",
        "The same sweep, with the number j of immunizations counted",
        all_of(
            equation(V(r, s, j), inflow + _step(IMMUNIZATION, r + 1) * V(r + 1, s, j - 1)),
            equation(sp.Function("P")(r, 0, j), _step(REMOVAL, r) * V(r, 1, j)),
        ),
        by=_against_the_chain(counted=True),
        note="V and P are those of sedov/scheme-sweep, for the model with a third count.",
        missing="the decomposition of a visit by the last jump, for every n and m",
    )


def _ratios() -> Claim:
    k, (climb, fall, cross) = sp.Symbol("k"), sp.symbols("p1 p2 p3")
    here = fall * V(k, j - 1) + climb * V(k - 1, j) + cross * V(k - 1, j - 1)
    up, above = V(k - 1, j - 1) / V(k, j - 1), V(k - 1, j) / V(k - 1, j - 1)
    along = fall + up * (climb * above + cross)
    return claim(
        "sedov/scheme-ratios",
        "The sweep on ratios of neighbours, which cannot underflow",
        all_of(
            equation(here / V(k, j - 1), along), equation(V(k - 1, j) / here, up * above / along)
        ),
        by=by_algebra,
        note="V(k, j) is the chance that the walk (3.1) visits (k, j). The left sides are "
        "V(k, j)/V(k, j - 1) and V(k - 1, j)/V(k, j); the right sides use only earlier ratios.",
    )


def _scaling() -> Claim:
    slope, bend = walk.slope_and_bend()
    return claim(
        "sedov/scheme-scaling",
        "In the time u = x t, one boundary serves every x",
        equation(sp.sqrt(x) * walk.boundary().xreplace({t: u / x}), 1 + slope * u + bend * u**2),
        x > 0,
        by=by_algebra,
        note="The left side is √x g(u/x), and √x w(u/x) is again a standard Wiener process.",
    )


def _line() -> Claim:
    k, T = sp.symbols("k T")
    return claim(
        "sedov/scheme-line",
        "Wald's formula in closed form",
        equation(StaysBelow(1 + k * t, t, T), below_a_line(sp.S.One, k, T)),
        *(T > 0, sp.Ne(k, 0)),
        by=BY_IMAGES,
        note="The two terms are the Gaussian law and its image in the line.",
    )


@cache
def _durbin_factor(bend: float, span: float) -> np.polynomial.Chebyshev:
    """A, by iterating its integral equation."""
    nodes, weights = np.polynomial.legendre.leggauss(96)
    w, weights = 10 * (nodes + 1), 10 * weights

    def improved(times: np.ndarray, factor: np.polynomial.Chebyshev) -> np.ndarray:
        time, pull = times[:, None], bend * times[:, None] ** 1.5
        z = w / np.sqrt(time) - pull * w / (1 + w**2)
        kernel = pull * 2 * w**2 / (1 + w**2) * np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)
        return np.asarray(1 - bend * times**2 + (kernel * factor(time / (1 + w**2))) @ weights)

    factor = np.polynomial.Chebyshev([1.0], [0, span])
    for _ in range(40):
        factor = np.polynomial.Chebyshev.interpolate(improved, 24, [0, span], (factor,))
    return factor


def _crossed(slope: sp.Expr, bend: sp.Expr, span: sp.Expr) -> float:
    nodes, weights = np.polynomial.legendre.leggauss(96)
    times = float(span) * (nodes + 1) / 2
    z = (1 + float(slope) * times + float(bend) * times**2) / np.sqrt(times)
    density = np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi * times**3)
    factor = _durbin_factor(float(bend), float(span))(times)
    return float(weights @ (density * factor) * float(span) / 2)


def _parabola() -> Claim:
    (slope, bend), half = sp.symbols("slope bend"), sp.S.Half
    return claim(
        "sedov/scheme-parabola",
        "The first crossing of a parabola, by Durbin's integral equation",
        equation(
            StaysBelow(1 + slope * t + bend * t**2, t, x),
            1 - sp.Function("crossed")(slope, bend, x),
        ),
        by=on_cases(
            [{slope: half, bend: -half / 2, x: 2}, {slope: -half, bend: -half, x: 1}],
            "two parabolas, to 4 digits",
            {"StaysBelow": stays_below, "crossed": _crossed},
            digits=4,
        ),
        note="The left side is found by the trapezoidal rule. crossed integrates the density "
        "t^(-3/2) φ(g(t)/√t) A(t) up to x. With L = bend t^(3/2), A(t) is 1 - bend t^2 plus the "
        "integral over w > 0 of 2 L w^2/(1 + w^2) φ(w/√t - L w/(1 + w^2)) A(t/(1 + w^2)).",
        missing="Durbin's theorem on the first passage through a curve",
    )
