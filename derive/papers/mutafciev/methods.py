"""How the paper's statements are decided."""

from functools import cache
from typing import Any

import numpy as np
import sympy as sp
from scipy import special
from sympy.core.function import AppliedUndef

from derive.papers.mutafciev.enumeration import MEANINGS, MOST_POINTS
from derive.papers.mutafciev.formulas import j, k, n, t
from derive.papers.mutafciev.notation import FIRST_ORBIT, NO_ORBIT, K
from derive.papers.mutafciev.scaling import power, scaled, theta, weight
from derive.proof.cases import by_convergence, grid, on_cases
from derive.proof.checker.core import rules
from derive.proof.checker.core.goals import Goal, Proof
from derive.proof.checker.core.nodes import Assumptions
from derive.proof.checker.core.trees import substituted
from derive.proof.claims import Method
from derive.proof.provers.algebra import Prover, attempt, close
from derive.proof.provers.scripts import then
from derive.proof.provers.series.methods import ABEL, abel_proof, prove_abel
from derive.proof.provers.series.prover import Search
from derive.proof.scopes import range_in_words
from derive.proof.verdicts import Result, proved, unknown


def as_abel_sum(statement: sp.Basic, assumptions: Assumptions) -> Result:
    return prove_abel(statement, assumptions) or unknown(ABEL, "the two sides do not cancel")


def _decided(statement: sp.Basic, assumptions: Assumptions, prover: Prover, name: str) -> Result:
    proof = prover(Goal.of(statement, assumptions))
    if proof is None:
        return unknown(name, "the two sides do not cancel")
    return proved(statement, assumptions, proof, name, scope=range_in_words(_bounds(assumptions)))


def _bounds(assumptions: Assumptions) -> Assumptions:
    return tuple(x for x in assumptions if not x.has(AppliedUndef))


def by_counting(statement: sp.Basic, assumptions: Assumptions) -> Result:
    """Each name is replaced by its definition, and each class is counted."""

    def prove(goal: Goal) -> Proof | None:
        if isinstance(goal.claim, sp.And):
            return attempt(rules.Both(), goal, prove)
        for fact in goal.assumptions:
            if isinstance(fact.lhs, AppliedUndef) and goal.claim.has(fact.lhs):
                return attempt(rules.Rewrite(*fact.args), goal, then(rules.Sign()), prove)
        return Search().prove(goal)

    return _decided(statement, assumptions, prove, "labelled generating functions")


def by_the_first_orbit(statement: sp.Basic, assumptions: Assumptions) -> Result:
    """Induction on n. With the claim for the later orbits, the sum over the first is Abel's."""
    total = substituted(FIRST_ORBIT.args[2].rhs, dict(zip(FIRST_ORBIT.bound, (n, k), strict=True)))
    (later,) = total.atoms(K)
    claimed = substituted(statement.rhs, dict(zip((n, k), later.args, strict=True)))
    known = then(rules.Sign())

    def step(goal: Goal) -> Proof | None:
        hypothesis = then(rules.Instance(goal.assumptions[-1], later.args), known)
        summed = then(rules.Rewrite(later, claimed), hypothesis, abel_proof)
        opened = then(rules.Rewrite(K(n, k), total), known, summed)
        last = then(rules.Rewrite(K(k, k), 1 / k), known, close)
        none = then(rules.Substitute(n, k), then(rules.Instance(NO_ORBIT, (k,)), last))
        return attempt(
            rules.Cases(n > k), goal, then(rules.Instance(FIRST_ORBIT, (n, k)), opened), none
        )

    induction = then(rules.Induction(n, sp.S.One, general=(k,)), step)
    return _decided(statement, assumptions, induction, "induction, and Abel's identity")


def by_enumeration(most: int = MOST_POINTS) -> Method:
    """Hold a statement against all mappings of up to so many points."""

    def on_all_mappings(statement: sp.Basic, assumptions: Assumptions) -> Result:
        symbols = sorted(statement.free_symbols, key=lambda symbol: (symbol != n, symbol.name))
        cases = grid({symbol: range(1, most + 1) for symbol in symbols})
        method = on_cases(cases, f"every case with n <= {most}", MEANINGS, method="enumeration")
        return method(statement, assumptions)

    return on_all_mappings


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


def by_summing(law: sp.Expr) -> Method:
    """Hold a limit of F(n, t), the distribution function of this law, against large n."""
    sizes = (1_000, 10_000, 100_000)
    return by_convergence(
        sizes,
        f"t = 0.1, 0.5 and 0.9, within 3% at n = {sizes[-1]:,}",
        {"F": lambda n, t: _distribution_function(law, int(n), t)},
        cases=[{t: sp.Rational(tenths, 10)} for tenths in (1, 5, 9)],
        tolerance=0.03,
        method="convergence of the exact law",
    )
