"""A limit such as n² or 2^n gets a name of its own, and the claim is a case of a general one."""

import sympy as sp

from derive.proof.checker.core import rules, trees
from derive.proof.checker.core.errors import ReplayError
from derive.proof.checker.core.goals import Goal, Proof
from derive.proof.checker.core.linear import scaled
from derive.proof.checker.replay import infer
from derive.proof.provers.sums.following import Prover


def by_new_name(goal: Goal, prove: Prover) -> Proof:
    ranged = goal.claim.atoms(sp.Sum, sp.Product)
    ends = sorted((end for node in ranged for end in trees.outermost(node)[2:]), key=str)
    parts = (part for end in ends for part in sp.Add.make_args(end) if scaled(part) is None)
    whole = (x for x in parts if trees.symbols_of(x) <= goal.names and goal.context.is_integer(x))
    if (value := next(whole, None)) is None:
        raise ReplayError("every limit is linear")
    m = goal.fresh("m")
    least = [i for i in (1, 0) if goal.context.holds(trees.relation(value, ">=", i))][:1]
    conditions = tuple(trees.relation(m, ">=", i) for i in least)
    lemma = rules.Lemma(_replaced(goal.claim, value, m), (m,), conditions)
    general, rest = infer(lemma, goal).premises
    instance = rules.Instance(lemma.fact, (value,))
    infer(rules.Sign(), infer(instance, rest).premises[0])
    return Proof(lemma, (prove(general), Proof(instance, (Proof(rules.Sign()),))))


def _replaced(node: sp.Basic, old: sp.Expr, new: sp.Expr) -> sp.Basic:
    if node == old:
        return new
    if not node.has(old):
        return node
    return trees.raw(node.func, *(_replaced(part, old, new) for part in node.args))
