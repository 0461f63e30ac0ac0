"""Section 4: the broken line g_n of (3.6) tends to a parabola."""

import sympy as sp

from derive.papers.sedov import model
from derive.papers.sedov.methods import unless_at
from derive.papers.sedov.model import a
from derive.papers.sedov.notation import written
from derive.papers.sedov.walk import REGIME, SPAN, beta0, boundary, gamma0, t, theta2, x
from derive.papers.stating import claim
from derive.papers.steps import by_steps
from derive.proof.checker.core.rules import Rewrite
from derive.proof.checker.theories.chains.notation import Defined
from derive.proof.claims import Claim, Kind, by_proof, equation
from derive.proof.provers.algebra import Prover
from derive.proof.provers.limits import limit_proof
from derive.proof.provers.scripts import then

m = sp.Symbol("m", integer=True)
# In the paper's series scheme these are functions of m.
theta1, n, k, span, variance = (
    written(name, text, latex)(m)
    for name, text, latex in (
        ("theta1", "theta1", r"\theta_1"),
        ("n", "n", "n"),
        ("k", "k", "k"),
        ("k_n", "k_n", "k_n"),
        ("variance", "sigma(n)^2", r"\sigma^2(n)"),
    )
)
C = sp.Symbol("C")

_DEPLETION = (theta1 + theta2) * a * k * (k + 1) / (2 * n * (1 + theta2) ** 2)
_REMAINDER = C * k**3 / n**2
_HEIGHT = m + k - (theta1 + theta2) * k / (1 + theta2) - _DEPLETION - _REMAINDER
_SHARE = theta1 / (1 + theta2)
_SCHEME = (
    Defined(variance, _SHARE**2 + _SHARE + theta2 / (1 + theta2) ** 2),
    Defined(k, t * span),
    Defined(span, SPAN.subs(model.m, m)),
    Defined(theta1, 1 - beta0 / m),
    Defined(n, m**3 / (gamma0 + 1 / m)),
)
_NOTE = (
    "The fraction is the first display of section 4: g_n(t) = (m + k − M)/B, with the mean (3.9) "
    "and the variance (3.10). C is any constant, for the remainder. The 1/m in n lets γ₀ be 0."
)


def _to_the_limit() -> Prover:
    """Write the numerator and the variance in terms of m."""
    gamma, along = gamma0 + 1 / m, x * t / 2
    bend = a * gamma * (1 + theta2 - beta0 / m) * along * (along + 1 / ((1 + theta2) * m**2)) / 2
    height = m * (1 + beta0 * along - bend) - C * gamma**2 * (1 + theta2) ** 3 * along**3
    numerator = by_steps(
        ("joining the terms in k", m + (1 - theta1) * k / (1 + theta2) - _DEPLETION - _REMAINDER),
        ("putting in k, n and θ₁", height),
    )
    spread = m**2 * x * (1 - beta0 / (2 * m)) * (1 - beta0 / ((1 + theta2) * m))
    denominator = by_steps(
        ("factoring the variance", span * (1 + theta1) * (theta1 + theta2) / (1 + theta2) ** 2),
        ("putting in k_n and θ₁", spread),
    )
    rest = then(Rewrite(variance * span, spread), denominator, limit_proof)
    return then(Rewrite(_HEIGHT, height), numerator, rest)


def boundary_claims() -> list[Claim]:
    limit = sp.Limit(_HEIGHT / sp.sqrt(variance * span), m, sp.oo)
    # Its theta1 has the limit 1.
    printed = (
        1 / sp.sqrt(x)
        + beta0 * sp.sqrt(x / 2) / sp.sqrt(1 + theta2) * t
        - (1 + theta2) * a * gamma0 / (4 * sp.sqrt(1 + theta2) ** 5) * sp.sqrt(x) ** 3 * t**2
    )
    method = by_proof(_to_the_limit(), "asymptotic expansion")
    return [
        claim(
            "sedov/boundary",
            "The boundary g(t) that the proof arrives at",
            equation(limit, printed),
            *(*REGIME, *_SCHEME),
            by=unless_at({**dict.fromkeys((beta0, gamma0, a, x, t, C), 1), theta2: 0}, method),
            cites="section 4",
            note=f"{_NOTE} This g(t) is not the theorem's either.",
            wrong=Kind.ERROR,
            changes="The proof's boundary is neither the theorem's nor the true one: its slope and "
            "curvature have wrong factors, with powers of 1 + θ₂.",
        ),
        claim(
            "sedov/boundary/corrected",
            "The boundary g(t), as the limit of the broken line g_n",
            equation(limit, boundary()),
            *(*REGIME, *_SCHEME),
            by=method,
            cites="section 4",
            note=_NOTE,
        ),
    ]
