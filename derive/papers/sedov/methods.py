"""The ways in which the claims are decided, and the notation that they share."""

from typing import Any

import sympy as sp

from derive.logic import conjuncts
from derive.proof.cases import on_cases
from derive.proof.checker.calculus import CalculusCertificate, worked_out
from derive.proof.checker.certificate import Assumptions, ReplayError
from derive.proof.claims import Method, replaying
from derive.proof.comparison import Point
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


by_calculus = replaying(CalculusCertificate(), "series and algebra")


def unless_at(counterexample: Point, method: Method, functions: Any = None) -> Method:
    """Refute the statement at this point if it fails there, and else leave it to `method`."""
    at_point = on_cases([counterexample], "", functions, digits=15)

    def decide(statement: sp.Basic, assumptions: Assumptions) -> Result:
        try:
            parts = [_worked_out(part, assumptions) for part in conjuncts(statement)]
        except ReplayError:
            parts = [statement]
        result = at_point(sp.And(*parts), assumptions)
        return result if result.verdict == Verdict.REFUTED else method(statement, assumptions)

    return decide


def _worked_out(relation: sp.Basic, assumptions: Assumptions) -> sp.Basic:
    return relation.func(*(worked_out(x, assumptions) for x in relation.args), evaluate=False)
