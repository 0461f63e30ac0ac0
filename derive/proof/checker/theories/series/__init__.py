"""Infinite sums, infinite products and integrals. They have no value until a rule replaces them."""

from derive.proof.checker.theories.series import (
    convergence,
    equations,
    expansions,
    integrals,
    special,
    sums,
)

RULES = (
    *(sums.Reduction, sums.PartialProducts, expansions.Expansion, expansions.LagrangeSeries),
    *(sums.Mirror, sums.TailBound, sums.Rename),
    equations.DifferentialEquation,
    *(convergence.RatioTest, convergence.Termwise),
    *(
        integrals.Antiderivative,
        integrals.Substitution,
        integrals.Split,
        integrals.StandardIntegral,
    ),
)
MEANINGS = special.MEANINGS
