"""The law of the state in which a finite chain stops, with or without cycles."""

import sympy as sp

from derive.errors import InputError, located
from derive.markov.chain import Chain, state_in_words
from derive.markov.closed_forms import Absorption, Budget, absorption, on_one_clock
from derive.markov.linear_systems import checked_solution
from derive.markov.model import TIME, State
from derive.typeset import as_text

_SAMPLED_TIMES = [sp.Float(f"{1.2**k:.3g}") for k in range(-30, 100)]
_MOST_RATES_SAMPLED = 10


def absorbing_states(chain: Chain) -> list[State]:
    """Raises InputError if the chain can reach a state from which it never stops."""
    sources: dict[State, list[State]] = {state: [] for state in chain.jumps}
    for state, targets in chain.jumps.items():
        for target in targets:
            sources[target].append(state)
    absorbing = [state for state, targets in chain.jumps.items() if not targets]
    queue, stopping = list(absorbing), set(absorbing)
    for state in queue:
        queue += [source for source in sources[state] if source not in stopping]
        stopping.update(sources[state])
    for state, targets in chain.jumps.items():
        if state not in stopping:
            change = tuple(b - a for a, b in zip(state, next(iter(targets)), strict=True))
            raise never_stops(chain, state, change)
    return absorbing


def never_stops(chain: Chain, state: State, change: State) -> InputError:
    model = chain.model
    number = [transition.change for transition in model.transitions].index(change)
    return InputError(
        f"{model.source + ': ' if model.source else ''}the chain never stops once it is in the "
        f"state {state_in_words(model, state)}, which transition {number + 1} "
        f"({model.transitions[number].event}) leaves, so there is no final law. "
        "Ask for the law at a time instead"
    )


def final_law(chain: Chain, max_states: int) -> Absorption:
    """For a chain that stops, on a clock that runs for ever. The result has been checked."""
    if not chain.cycle():
        return absorption(chain, max_states)
    absorbing = absorbing_states(chain)
    transient = [state for state, targets in chain.jumps.items() if targets]
    with located(chain.model.source):
        _, generator = on_one_clock(chain, [*transient, *absorbing])
        field, exits, count = generator.field, generator.exit_rates(), len(transient)
        if len(absorbing) == 1:
            return Absorption(chain, field, {absorbing[0]: field.one})
        # The mean time spent in each state balances the flows in and out of it.
        rows = [
            {x: exits[x], **{y: -rate for y, rate in generator.inflows[x]}} for x in range(count)
        ]
        start = [field.one, *[field.zero] * (count - 1)]
        times = checked_solution(field, rows, start, Budget(len(chain.jumps), max_states).spend)
    flows = [sum((rate * times[y] for y, rate in x), field.zero) for x in generator.inflows]
    return Absorption(chain, field, dict(zip(absorbing, flows[count:], strict=True)))


def distinct_rates(chain: Chain) -> list[sp.Expr]:
    return list({rate: None for targets in chain.jumps.values() for rate in targets.values()})


def require_forward_time(chain: Chain) -> None:
    """A final law needs the rates at all times. Look for one that turns negative, at defaults."""
    model, tried = chain.model, set[sp.Expr]()
    for state in chain.jumps:
        point = {**model.parameters, **chain.values}
        point |= zip(model.compartments, map(sp.Integer, state), strict=True)
        for number, transition in enumerate(model.transitions, start=1):
            if not transition.rate.has(TIME) or len(tried) > _MOST_RATES_SAMPLED:
                continue
            guard = transition.guard.xreplace(point)
            rate = sp.Piecewise((transition.rate.xreplace(point), guard), (0, True))
            if (shape := sp.factor_terms(rate).primitive()[1]) in tried:
                continue
            tried.add(shape)
            for time in _SAMPLED_TIMES:
                if rate.xreplace({TIME: time}).evalf().is_negative:
                    with located(model.source):
                        raise InputError(
                            f"transition {number} ({transition.event}) in the state "
                            f"{state_in_words(model, state)}: the rate {as_text(rate)} is "
                            f"negative at t = {float(time):g}"
                        )
