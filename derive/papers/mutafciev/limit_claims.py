"""The paper's limits. A size tn need not be whole: its factorial is then a gamma function."""

from functools import cache
from typing import Any

import numpy as np
import sympy as sp
from scipy import special
from sympy import Limit, Sum, asin, exp, factorial, oo, pi, sqrt

from derive.papers.mutafciev import formulas as f
from derive.papers.mutafciev.citing import claim
from derive.papers.mutafciev.formulas import j, k, n, t
from derive.papers.mutafciev.scaling import power, scaled, theta, weight
from derive.proof.cases import by_convergence
from derive.proof.checker.certificate import Assumptions
from derive.proof.claims import Claim, equation
from derive.proof.provers.stirling import METHOD, prove_limit
from derive.proof.verdicts import Result, Verdict, unknown
from derive.typeset import Step

SHARE = (t > 0, t < 1)


def by_stirling(statement: sp.Basic, assumptions: Assumptions) -> Result:
    return prove_limit(statement, assumptions) or unknown(METHOD, "the limit is out of reach")


def _limit(
    label: str,
    title: str,
    limit: sp.Expr,
    value: sp.Expr,
    where: Assumptions = (),
    note: str = "",
    recorded: Verdict = Verdict.PROVED,
) -> Claim:
    return claim(label, title, equation(limit, value), where, by_stirling, note, recorded)


@cache
def _distribution_function(law: sp.Expr, size: int, share: sp.Expr) -> float:
    """The sum of the law over 2 <= j <= share·size, in doubles."""

    def mode(m: Any) -> Any:
        return np.exp(m * np.log(m) - m - special.gammaln(m + 1))

    meanings = {
        weight.name: mode,
        power.name: lambda m: (1 - 1 / m) ** m,
        theta.name: lambda m: (0.5 - special.pdtr(m - 1, m)) / mode(m),
    }
    terms = sp.lambdify((n, j), scaled(law), [meanings, "numpy"])
    return float(terms(float(size), np.arange(2.0, int(share * size) + 1)).sum())


def _weak_limit(label: str, title: str, law: sp.Expr, limit: sp.Expr, number: int) -> Claim:
    shares, sizes = [sp.Rational(i, 10) for i in (1, 5, 9)], (1_000, 10_000, 100_000)
    method = by_convergence(
        sizes,
        f"t = 0.1, 0.5 and 0.9, within 3% at n = {sizes[-1]:,}",
        {"F": lambda n, t: _distribution_function(law, int(n), t)},
        cases=[{t: share} for share in shares],
        tolerance=0.03,
        method="convergence of the exact law",
        steps=[Step("The step from the local limit is Scheffé's lemma, which is not replayed.")],
    )
    statement = equation(Limit(sp.Function("F")(n, t), n, oo), limit)
    note = f"F(n, t) is the sum of the law ({number}) over j <= tn."
    return claim(label, title, statement, SHARE, method, note, Verdict.CHECKED)


def limit_claims() -> list[Claim]:
    inverse, two_sided, cyclic = (x.subs(j, t * n) for x in (f.INVERSE, f.TWO_SIDED, f.CYCLIC))
    return [
        _limit(
            "local-limit",
            "The chance that the inverse epidemic infects a share t",
            Limit(n * inverse, n, oo),
            1 / (t * sqrt(2 * pi * (1 - t))),
            SHARE,
            "As transcribed, P(ν1 = tn) = 1/(nt sqrt(2π(1 - t))) + o(1/n).",
            Verdict.REFUTED,
        ),
        _limit(
            "local-limit/corrected",
            "That chance is of the order n^(-3/2)",
            Limit(n ** sp.Rational(3, 2) * inverse, n, oo),
            f.INVERSE_DENSITY,
            SHARE,
        ),
        _limit(
            "borel-limit",
            "The inverse epidemic tends to Borel's law",
            Limit(f.INVERSE, n, oo),
            f.BOREL,
            (j >= 1,),
        ),
        _limit(
            "eq-4-last-term",
            "The last term of the Poisson sum is negligible",
            Limit(j ** (j - 1) * exp(-j) / factorial(j - 1), j, oo),
            0,
        ),
        _limit(
            "eq-4",
            "Half of the exponential series lies below its largest term",
            Limit(f.exponential_sum(j, j - 2) * exp(-j), j, oo),
            sp.S.Half,
            note="As transcribed, the normal integral before (4) has exp(-u/2) for exp(-u^2/2).",
        ),
        _limit(
            "eq-5",
            "The two-sided epidemic has the beta density in the limit",
            Limit(n * two_sided, n, oo),
            f.BETA_DENSITY,
            SHARE,
        ),
        _weak_limit(
            "eq-5-weak",
            "The infected share converges to the beta law (1, 1/2)",
            f.TWO_SIDED,
            1 - sqrt(1 - t),
            3,
        ),
        _limit(
            "eq-10",
            "Started on a cycle, either epidemic has the arcsine density in the limit",
            Limit(n * cyclic, n, oo),
            f.ARCSINE_DENSITY,
            SHARE,
        ),
        _weak_limit(
            "eq-10-weak",
            "Started on a cycle, the infected share converges to the arcsine law",
            f.CYCLIC,
            2 / pi * asin(sqrt(t)),
            9,
        ),
        _limit(
            "eq-14",
            "The mean number of cyclic points",
            Limit(Sum(k * f.HARRIS, (k, 2, n)) / f.MAPPINGS / sqrt(n), n, oo),
            sqrt(pi / 2),
        ),
        _limit(
            "eq-15",
            "The chance that the first point is cyclic, for large n",
            Limit(n * f.ON_CYCLE / sqrt(n), n, oo),
            sqrt(pi / 2),
        ),
    ]
