"""The provers of series, integrals, convolutions and counts, as others call them."""

from collections.abc import Iterator
from contextlib import suppress

import sympy as sp

from derive.proof.checker.core import rules, trees
from derive.proof.checker.core.goals import Goal, Proof, Rule
from derive.proof.checker.core.nodes import Assumptions
from derive.proof.checker.replay import FAILURES
from derive.proof.checker.theories.coefficients import convolution, labelled
from derive.proof.checker.theories.series import equations, expansions, sums
from derive.proof.provers.algebra import close
from derive.proof.provers.inequalities import inequality
from derive.proof.provers.series.prover import Search, has_open, is_open
from derive.proof.provers.series.steps import radius_of
from derive.proof.provers.sums.prover import Obstacle, by_summation
from derive.proof.verdicts import Result, proved, unknown
from derive.typeset import as_text

ABEL = "Abel-type generating functions"

# The first that a proof uses names its method.
_METHODS = {
    labelled.GeneratingFunction: "labelled generating functions",
    expansions.LagrangeSeries: "Lagrange inversion",
    equations.DifferentialEquation: "a differential equation",
    expansions.Expansion: "standard expansions",
    sums.PartialProducts: "partial products",
    sums.Reduction: "telescoping",
    convolution.Convolution: ABEL,
}


def abel_proof(goal: Goal) -> Proof | None:
    """For finite sums that are convolutions."""
    with suppress(*FAILURES):
        return Search(finite=True).prove(goal)
    return None


def prove_abel(statement: sp.Basic, assumptions: Assumptions) -> Result | None:
    proof = abel_proof(Goal.of(statement, assumptions))
    return None if proof is None else proved(statement, assumptions, proof, ABEL)


def _finished(goal: Goal) -> Proof | None:
    """What is left once every infinite sum and integral has its value."""
    proof = close(goal) if isinstance(goal.claim, sp.Eq) else inequality(goal)
    if proof is None and (goal.claim.has(sp.Sum, sp.Product) or trees.integers_of(goal.claim)):
        return by_summation(goal) or abel_proof(goal)
    return proof


def series_proof(goal: Goal) -> Proof | Obstacle:
    search = Search(_finished)
    try:
        proof = search.prove(goal)
    except FAILURES as failure:
        return Obstacle(str(failure))
    return proof or Obstacle(search.obstacle or "the two sides do not cancel")


def prove_series(statement: sp.Basic, assumptions: Assumptions) -> Result | Obstacle | None:
    """None if the statement has no infinite sum or product, and no integral."""
    if not has_open(statement):
        return None
    found = series_proof(Goal.of(statement, assumptions))
    if isinstance(found, Obstacle):
        return found
    return proved(statement, assumptions, found, method_of(statement, found))


def by_series(statement: sp.Basic, assumptions: Assumptions) -> Result:
    """The method for a claim about infinite sums or integrals."""
    found = prove_series(statement, assumptions) or Obstacle("there is no series or integral")
    return unknown("series", found.reason) if isinstance(found, Obstacle) else found


def method_of(statement: sp.Basic, proof: Proof) -> str:
    used = set(map(type, _rules(proof)))
    if statement.has(sp.Integral):
        return "Almkvist and Zeilberger's method" if rules.Induction in used else "integration"
    return next((name for kind, name in _METHODS.items() if kind in used), "algebra")


def _rules(proof: Proof) -> Iterator[Rule]:
    yield proof.rule
    for part in proof.parts:
        yield from _rules(part)


def closed_form(node: sp.Expr, assumptions: Assumptions = ()) -> sp.Expr | None:
    """The value of infinite sums and products, integrals and convolutions. It is not yet proved.

    A finite sum that is out of reach stays in it, and the value holds if such sums are long.
    """
    with suppress(*FAILURES):
        return Search(finite=True).value(node, Goal.of(trees.relation(node, "==", 0), assumptions))
    return None


def range_that_holds(statement: sp.Basic, assumptions: Assumptions) -> str | None:
    """Where a power series in a generic name is proved, in the words of a range."""
    goal = Goal.of(statement, assumptions)
    for node in sorted(filter(is_open, statement.atoms(sp.Sum)), key=sp.default_sort_key):
        for x in sorted(goal.generic & trees.symbols_of(node), key=str):
            with suppress(*FAILURES):
                if (radius := radius_of(goal, node, x)) is None:
                    continue
                for low in (-radius, sp.S.Zero):
                    bounds = trees.relation(x, ">", low), trees.relation(x, "<", radius)
                    found = prove_series(statement, (*assumptions, *bounds))
                    if isinstance(found, Result) and found.passed:
                        return f"{as_text(low)} < {x} < {as_text(radius)}"
    return None
