"""The ways in which the claims are decided, and the notation that they share."""

from typing import Any

import sympy as sp

from derive.logic import conjuncts
from derive.proof.cases import on_cases
from derive.proof.checker.core.nodes import Assumptions
from derive.proof.claims import Method, equation
from derive.proof.comparison import Point
from derive.proof.provers.series.methods import by_series, closed_form
from derive.proof.provers.series.prover import has_open
from derive.proof.verdicts import Result, Verdict


def _latex(event: sp.Expr, printer: Any) -> str:
    arguments = [printer._print(argument) for argument in event.args]
    return rf"P\left({event.latex_form % tuple(arguments[: event.shown])}\right)"


def _text(event: sp.Expr, printer: Any) -> str:
    arguments = [printer._print(argument) for argument in event.args]
    return f"P({event.text_form % tuple(arguments[: event.shown])})"


def probability(name: str, text: str, latex: str) -> sp.FunctionClass:
    """A function that prints as the probability of an event, with its arguments for each %s."""
    forms = {"text_form": text, "latex_form": latex, "shown": text.count("%s")}
    return sp.Function(name, _latex=_latex, _sympystr=_text, **forms)


SizeAbove = probability("SizeAbove", "nu > %s", r"\nu > %s")


def unless_at(counterexample: Point, method: Method, functions: Any = None) -> Method:
    """Refute the statement at this point if it fails there, and else leave it to `method`."""
    at_point = on_cases([counterexample], "", functions, digits=15)

    def decide(statement: sp.Basic, assumptions: Assumptions) -> Result:
        parts = [
            part.func(*(_worked_out(side, assumptions) for side in part.args), evaluate=False)
            for part in conjuncts(statement)
        ]
        result = at_point(sp.And(*parts), assumptions)
        return result if result.verdict == Verdict.REFUTED else method(statement, assumptions)

    return decide


def _worked_out(side: sp.Expr, assumptions: Assumptions) -> sp.Expr:
    """Without its series, integrals and limits, if their values can be proved."""
    value = closed_form(side, assumptions) if has_open(side) else None
    return (
        side if value is None or not by_series(equation(side, value), assumptions).passed else value
    )
