"""How a model depends on time: not at all, through one clock, or in any other way."""

from dataclasses import dataclass, replace

import sympy as sp

from derive.emit.markov.bounds import Spans, forcings, switches
from derive.emit.markov.formulas import source
from derive.errors import InputError
from derive.markov.clock import Clock, common_clock
from derive.markov.model import TIME, MarkovModel, Transition
from derive.typeset import as_text

_MOST_TERMS = 100


@dataclass(frozen=True)
class ClockCode:
    """The common factor of the rates, and the terms of its integral if that is elementary."""

    formula: sp.Expr
    speed: str
    bounds: str
    integral: tuple[str, ...]


@dataclass(frozen=True)
class Watched:
    """Bounds on the functions of time that a solver's steps must resolve."""

    switches: tuple[str, ...]
    forcings: tuple[str, ...]
    by_state: bool


def without_clock(model: MarkovModel) -> tuple[MarkovModel, Clock | None]:
    """The model on the clock of its rates' common factor in t; unchanged if there is none."""
    transitions = [replace(x, rate=_written_out(x.rate)) for x in model.transitions]
    model = replace(model, transitions=tuple(transitions))
    if model.resets or not depends_on_time(model) or any(x.guard.has(TIME) for x in transitions):
        return model, None
    found = common_clock(x.rate for x in transitions)
    if found is None or found[0].speed.has(*model.compartments):
        return model, None
    clock, constants = found
    steady = tuple(replace(x, rate=constants[x.rate]) for x in transitions)
    return replace(model, transitions=steady), clock


def depends_on_time(model: MarkovModel) -> bool:
    """A model with resets counts too: the schemes for varying rates follow any jump."""
    return bool(model.resets) or any(
        x.rate.has(TIME) or x.guard.has(TIME) for x in model.transitions
    )


def clock_code(clock: Clock, spans: Spans) -> ClockCode:
    terms = () if clock.reading.has(sp.Integral) else sp.Add.make_args(sp.expand_mul(clock.reading))
    return ClockCode(
        formula=clock.speed,
        speed=source(spans.formulas.stable(clock.speed), spans.names),
        bounds=spans.of(clock.speed),
        integral=tuple(source(spans.formulas.stable(term), spans.names) for term in terms),
    )


def rate_bounds(transition: Transition, spans: Spans) -> str:
    bounds = spans.of(transition.rate)
    if transition.guard is sp.true:
        return bounds
    return f"_span_product({bounds}, {spans.of(transition.guard)})"


def watched(rates: list[sp.Expr], guards: list[sp.Basic], spans: Spans) -> Watched:
    counts = spans.formulas.counts
    zeros = switches([*rates, *guards])
    return Watched(
        switches=tuple(map(spans.of, zeros)),
        forcings=tuple(map(spans.of, forcings(rates, counts))),
        by_state=any(x.has(*counts) for x in zeros),
    )


def _written_out(node: sp.Expr) -> sp.Expr:
    """`node` with each sum or product that holds t, such as a Fourier series, term by term."""
    if node.is_Atom or not node.has(TIME):
        return node
    if not isinstance(node, sp.Sum | sp.Product):
        return node.func(*map(_written_out, node.args))
    *inner, (index, low, high) = node.limits
    if not (low.is_Integer and high.is_Integer and high - low < _MOST_TERMS):
        raise InputError(
            f"{as_text(node)} holds t, so its ends must be numbers, "
            f"within the limit of {_MOST_TERMS} terms"
        )
    term = node.func(node.function, *inner) if inner else node.function
    terms = [_written_out(term.subs(index, k)) for k in range(low, high + 1)]
    return sp.Add(*terms) if isinstance(node, sp.Sum) else sp.Mul(*terms)
