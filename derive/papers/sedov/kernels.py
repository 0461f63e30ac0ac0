"""The kernels behind generated/immunization_epidemic.py."""

from dataclasses import replace

import sympy as sp

from derive.emit.kernels import Kernel
from derive.emit.markov.kernel import markov_kernel
from derive.emit.markov.structure import structure_of
from derive.emit.printer import fused, python_code
from derive.errors import InputError
from derive.markov.embedded import jump_weights
from derive.markov.model import MarkovModel
from derive.papers.sedov import walk
from derive.papers.sedov.model import MODEL, r, s
from derive.proof.provers.wiener import below_a_line
from derive.typeset import as_text

_C_FUNCTIONS = ("size_pmf", "size_logpmf", "joint_pmf", "joint_logpmf", "limit_sf")
_KINDS = ("climb", "fall", "cross")


def kernels(model: MarkovModel = MODEL) -> list[Kernel]:
    """The public module, and the private one that gives it the law at time t.

    The limit is always that of the paper's own model, whose scaling Theorem 2.1 fixes.
    """
    whole = markov_kernel(model)
    laws_only = {**whole.context, "questions": False, "fitting": False}
    chain = replace(whole, name="_immunization_chain", context=laws_only, c_functions={})
    slope, bend = walk.slope_and_bend()
    context = {
        "model": model,
        "in_p": {name: f"p.{python_code(name)}" for name in model.parameters},
        **_walk(model),
        "boundary": walk.boundary(),
        "slope": slope,
        "bend": bend,
        "wald_terms": wald_terms(),
        "chain_module": chain.name,
    }
    module = Kernel(
        name="immunization_epidemic",
        template="immunization_epidemic.py.j2",
        context=context,
        c_functions={name: f"_{name}" for name in _C_FUNCTIONS},
    )
    return [module, chain]


def _walk(model: MarkovModel) -> dict[str, object]:
    """The start and the steps of the jump chain, as a walk at the height s."""
    found = structure_of(model).walk
    if found is None or (found.row, found.height) != tuple(map(model.compartments.index, (r, s))):
        raise InputError("the sweep needs a walk whose steps do not depend on the infectives")
    moves = list(zip(model.transitions, found.kinds, jump_weights(model), strict=True))
    if any(move.guard != (sp.true if kind == "fall" else r > 0) for move, kind, _ in moves):
        raise InputError("the sweep needs a walk that can only fall once r is 0")
    weights = [sp.Add(*(x for _, kind, x in moves if kind == step)) for step in _KINDS]
    rows, height = model.initial[found.row], model.initial[found.height]
    inflows = {}
    for move, kind, _ in moves:
        before = [as_text(count - step) for count, step in zip((r, s), move.change, strict=True)]
        inflows[kind] = f"p{_KINDS.index(kind) + 1}({before[0]}) v({', '.join(before)})"
    return {
        "rows": rows,
        "height": height,
        "size": rows - r,
        "in_row": rows + found.across[found.row] * sp.Symbol("row"),
        "inflows": list(inflows.values()),
        "weights": weights,
        "log_weights": [sp.expand_log(sp.log(weight), force=True) for weight in weights],
    }


def wald_terms() -> list[sp.Expr]:
    """a, b, c, (a + b)/2 and (a - b)/2 of Phi(a) - exp(c) Phi(b), for the line 1 + slope u."""
    x, slope = sp.Symbol("x", positive=True), sp.Symbol("slope", real=True)
    formula = below_a_line(sp.S.One, slope, x)
    # Phi(z) is erfc(-z/sqrt(2))/2.
    calls = {call: sp.Dummy() for call in formula.atoms(sp.erfc)}
    linear = 2 * formula.xreplace(calls)
    weights = {sp.together(-sp.sqrt(2) * x.args[0]): linear.diff(calls[x]) for x in calls}
    a, b = sorted(weights, key=lambda z: weights[z] != 1)
    c = sp.expand_log(sp.log(-weights[b]))
    if weights[a] != 1 or sp.expand(c - (b**2 - a**2) / 2) != 0:
        raise InputError("the scheme for a line needs a Gaussian law less its image")
    return [fused(a), fused(b), c, sp.expand((a + b) / 2), sp.expand((a - b) / 2)]
