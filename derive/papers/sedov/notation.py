"""The paper's notation for probabilities, and for quantities that depend on a hidden argument."""

from typing import Any

import sympy as sp

from derive.papers.sedov.walk import IMMUNIZATION, INFECTION, REMOVAL, step_probabilities, w
from derive.proof.checker.theories.chains.notation import Defined


def _shown(form: str, call: sp.Expr, printer: Any) -> str:
    return form % tuple(map(printer._print, call.args[: form.count("%s")]))


def _latex(call: sp.Expr, printer: Any) -> str:
    return _shown(call.latex_form, call, printer)


def _text(call: sp.Expr, printer: Any) -> str:
    return _shown(call.text_form, call, printer)


def written(name: str, text: str, latex: str) -> sp.FunctionClass:
    """A function that prints in these forms, with its first arguments for any %s."""
    return sp.Function(name, _latex=_latex, _sympystr=_text, text_form=text, latex_form=latex)


def probability(name: str, text: str, latex: str) -> sp.FunctionClass:
    return written(name, f"P({text})", rf"P\left({latex}\right)")


SizeAbove = probability("SizeAbove", "nu > %s", r"\nu > %s")

p1, p2, p3 = (written(f"p{j}", f"p{j}", f"p^{{({j})}}")(w) for j in (1, 2, 3))
_CHANCES = step_probabilities()
# (3.1), with the values that the model gives.
STEPS = tuple(
    Defined(p, _CHANCES[step]) for p, step in ((p1, INFECTION), (p2, REMOVAL), (p3, IMMUNIZATION))
)
ABOUT_W = "Here w = (1 - r'/n)^a, on the line r' = i - 1."
