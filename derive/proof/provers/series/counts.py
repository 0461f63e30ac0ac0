"""The count of a labelled class, one construction at a time."""

import sympy as sp

from derive.proof.checker.core import trees
from derive.proof.checker.core.goals import Goal, Rule
from derive.proof.checker.core.trees import symbols_of
from derive.proof.checker.replay import infer
from derive.proof.checker.theories.coefficients import labelled
from derive.proof.checker.theories.coefficients.reading import Series
from derive.proof.provers.series.convolutions import shortest
from derive.proof.provers.series.forms import evaluated, neat, pieces
from derive.proof.provers.series.sides import in_powers_of


def counted(goal: Goal, node: sp.Expr) -> Rule:
    kind = node.args[0]
    if kind.has(labelled.OfSize, labelled.Pointed):
        return labelled.Construction(node)
    u = goal.fresh("u", integer=False)
    context = labelled.near_zero(goal, u).context
    form = context.forms(labelled.inverted(goal, node, u)[1])[0]
    (atoms, weight), *_ = pieces(context, form, lambda atom: u in symbols_of(atom))
    growth = (evaluated(x.args[0]) / u * n for x, n in atoms.items() if isinstance(x, sp.exp))
    shift = sp.Add(*(x.exp * count for x, count in atoms.items() if x.is_Pow))
    if shift != 0 and not weight.denominator.divided(context.form(u))[1]:
        weight, shift = weight * context.form(u), shift - 1
    scale, rational = in_powers_of(context, weight, u)
    parts = node, neat(context, scale), shift, Series(u, rational, sp.Add(*growth))
    value = infer(labelled.GeneratingFunction(*parts, trees.ZERO), goal).premises[1].claim.lhs
    return labelled.GeneratingFunction(*parts, shortest(goal, value, node))
