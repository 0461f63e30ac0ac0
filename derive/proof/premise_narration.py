"""What the premises of a rule about a stochastic process are for, in words."""

from collections.abc import Callable
from typing import Any

import sympy as sp

from derive.proof.checker.core.trees import relation
from derive.proof.checker.replay import Deduction
from derive.proof.checker.theories.chains.counts import BirthLaw, Factorize
from derive.proof.checker.theories.chains.estimates import MonotoneSum
from derive.proof.checker.theories.chains.limit_laws import FirstOrder, LimitLaw, LimitMoments
from derive.proof.checker.theories.chains.stopping import BackwardEquation
from derive.typeset import Step

# From the number of a premise to the step that goes before it.
Captions = dict[int, Step]

_COUNTS = "Let the count {} be at {}, and all counts together at {}."


def captions(node: Deduction) -> Captions:
    caption = _CAPTIONS.get(type(node.rule))
    return caption(node.rule, node) if caption else {}


def _one_count(one: BirthLaw, first: int, what: str) -> Captions:
    return {
        first: Step(
            f"For the count {{}} alone, try this as {what} of the value {{}} at the time {{}}:",
            one.law,
            (one.r, one.j, one.u),
        ),
        first + 2: Step("So it starts from 0. It also solves that count's forward equations."),
    }


def _limit_law(rule: LimitLaw, _: Deduction) -> Captions:
    text = f"{_COUNTS} In the limit, its rate does not depend on the others."
    rates = Step(text, inline=(rule.one.r, rule.one.j, rule.total))
    return {0: rates, **_one_count(rule.one, 1, "the chance")}


def _first_order(rule: FirstOrder, node: Deduction) -> Captions:
    text = f"{_COUNTS} Expand its rate to the order 1/n."
    return {
        0: Step(text, inline=(rule.one.r, rule.one.j, rule.total)),
        **_one_count(rule.one, 1, "the limit of the chance"),
        5: Step("Next, write the flows from the state before as multiples of that law."),
        9: Step("The correction is 0 in the first state, and stays bounded at the start."),
        len(node.parts) - 2: Step("In every state it solves the forward equation of order 1/n."),
    }


def _limit_moments(rule: LimitMoments, _: Deduction) -> Captions:
    return {
        0: Step("Each rate tends to one that is linear in its own count, and stays below that."),
        2: Step(
            "The mean of that linear birth process starts at 0, and grows at the mean rate. Try",
            rule.mean,
        ),
        4: Step(
            "Its variance starts at 0, and grows at the mean rate plus {} times itself. Try",
            rule.variance,
            (2 * rule.growth,),
        ),
    }


def _backward_equation(rule: BackwardEquation, _: Deduction) -> Captions:
    text = "Try {} as the chance of staying below the line for the time {}, from the depth {},"
    return {
        0: Step(text, inline=(rule.chance, rule.T, rule.b), named=(rule.chance,)),
        1: Step(
            "That is the backward equation. On the line, at {}, the chance is 0.",
            inline=(relation(rule.b, "==", 0),),
        ),
        2: Step("Below the line it starts from 1."),
    }


def _monotone_sum(rule: MonotoneSum, node: Deduction) -> Captions:
    found = {}
    for number, part in enumerate(node.parts[:-1]):
        if isinstance(part.goal.claim, sp.Eq):
            found[number] = Step("To integrate {}, find a primitive.", inline=(rule.h,))
        else:
            text = "The terms come from {}, whose derivative by {} is not positive."
            found[number] = Step(text, inline=(rule.h, rule.x))
    return found


_CAPTIONS: dict[type, Callable[[Any, Deduction], Captions]] = {
    Factorize: lambda rule, _: _one_count(rule.one, 0, "the weight"),
    LimitLaw: _limit_law,
    FirstOrder: _first_order,
    LimitMoments: _limit_moments,
    BackwardEquation: _backward_equation,
    MonotoneSum: _monotone_sum,
}
