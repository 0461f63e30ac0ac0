"""C keeps an error's first argument. In Python the others say where and how much."""

import math

from derive.numerics.arrays import Floats, Ints
from derive.numerics.markov import model


def in_words(state: Ints) -> str:
    pairs = zip(model.STATE_NAMES, state, strict=False)
    return f"({', '.join(f'{name} = {count}' for name, count in pairs)})"


def _amount(number: float) -> str:
    return f"{number:,.0f}" if number < 1e9 else f"{number:.2g}"


def rate_error(cause: str, state: Ints, move: int, rate: float, t: float) -> ValueError:
    when = "" if math.isnan(t) else f" at t = {t:.6g}"
    advice = "" if rate < 0 else "; add a guard with `when`"
    if not abs(rate) < LARGEST_RATE:
        advice += ". If a power overflows, write a^n/b^n as (a/b)^n"
    return ValueError(
        f"transition {move + 1} ({model.EVENTS[move]}) in the state {in_words(state)}{when}: "
        f"{cause} (the rate is {rate:.6g}){advice}"
    )


def count_error(cause: str, compartment: int, count: float) -> ValueError:
    return ValueError(f"{cause}, but that of {model.STATE_NAMES[compartment]} is {count:.15g}")


def states_error(cause: str, size: float, p: model.Parameters) -> ValueError:
    known = p.max_states < size < math.inf
    estimate = f"up to about {_amount(size)}" if known else f"more than {_amount(p.max_states)}"
    return ValueError(
        f"{cause}: it needs room for {estimate} states, and the limit is {_amount(p.max_states)}. "
        "Raise max_states (--max-states)"
    )


def work_error(cause: str, work: float, p: model.Parameters) -> ValueError:
    is_known = 1.1 * p.max_work < work < math.inf  # a job that ran into the limit may need far more
    estimate = f"about {_amount(work)}" if is_known else f"more than {_amount(p.max_work)}"
    return ValueError(
        f"{cause}: it needs {estimate} operations, and the limit is {_amount(p.max_work)}. "
        "Raise max_work (--max-work)"
    )


def cycle_error(cause: str, state: Ints) -> ValueError:
    return ValueError(f"{cause}: from the state {in_words(state)} it moves for ever")


def perpetual_error(cause: str, move: int) -> ValueError:
    return ValueError(
        f"{cause}: transition {move + 1} ({model.EVENTS[move]}) can always happen. "
        "Ask for the law at a time, or for the stationary law"
    )


def endless_error(cause: str, moving: float) -> ValueError:
    return ValueError(
        f"{cause}: with probability {moving:.3g} it was still moving. "
        "If it does stop, raise max_work (--max-work) and max_states (--max-states)"
    )


def refuse_rates(state: Ints, rates: Floats, t: float) -> None:
    """Say what a compiled loop found wrong in this state."""
    for move in range(model.MOVES):
        rate = rates[move]
        if rate < 0:
            raise rate_error("a rate is negative", state, move, rate, t)
        if not rate < LARGEST_RATE:
            raise rate_error("a rate is undefined or not finite", state, move, rate, t)
        for i in range(model.COUNTS):
            if rate > 0 and state[i] + model.CHANGES[move, i] < 0:
                raise rate_error("a count would go below zero", state, move, rate, t)
    if model.HAS_RESETS:
        raise reset_error("an event gives no state", state)
    raise ValueError("the rates are past the limit of double precision")


LARGEST_RATE = 1e300


def reset_error(cause: str, state: Ints) -> ValueError:
    return ValueError(
        f"{cause}, from {in_words(state)}: it must set whole numbers, zero or more (use floor), "
        "and events must not set each other off for ever"
    )


def time_error(cause: str, t: float) -> ValueError:
    return ValueError(f"{cause}, near t = {t:.6g}")
