"""The closed forms of a Markov model: which method applies, and what it found."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import sympy as sp

from derive.errors import InputError, LimitError, located
from derive.exposition.birth_death_solution import birth_death_solution
from derive.exposition.partial import budgeted
from derive.exposition.phrases import assigned, displayed, equals, listed, say
from derive.exposition.results import Solution
from derive.exposition.wording import defined_where, require_printable, validity
from derive.markov.birth_death import BirthDeath
from derive.markov.chain import Chain, TooManyStates, explore, state_limit_error
from derive.markov.clock import Clock, common_clock
from derive.markov.closed_forms import NoClosedForm, closed_forms, require_acyclic
from derive.markov.linear_systems import Modes, Roots, as_expression
from derive.markov.model import TIME, MarkovModel, State
from derive.markov.periodic import wave_frequencies
from derive.markov.small_cycles import cyclic_forms
from derive.markov.stopping import absorbing_states, distinct_rates, final_law, require_forward_time
from derive.markov.substitution import with_values
from derive.models import Values
from derive.notation import fresh_name, fresh_symbols
from derive.typeset import Step, as_text

# Confluent forms are written out while they add no more than this many formulas.
_MOST_CONFLUENT_FORMULAS = 40

_CERTIFIED = "Each formula has been certified by substitution into them and the initial condition."


def markov_solution(model: MarkovModel, values: Values, final: bool, max_states: int) -> Solution:
    try:
        chain, complete = explore(model, values, max_states), True
    except TooManyStates as stop:
        chain, complete = stop.explored, False
    linear = BirthDeath.of(with_values(model, chain.values))
    try:
        if not (complete or final or linear):
            with located(model.source):
                require_acyclic(chain)
        if not complete:
            raise state_limit_error(chain, max_states)
        return _at_the_end(chain, max_states) if final else _in_time(chain, max_states)
    except LimitError:
        if linear is None:
            raise
    return birth_death_solution(linear, chain, final)


def _in_time(chain: Chain, max_states: int) -> Solution:
    if chain.cycle() and (cyclic := cyclic_forms(chain)):
        return _with_cycles(chain, *cyclic)
    forms = closed_forms(chain, max_states)
    defaults, clock = chain.model.parameters, forms.clock
    conditions = [*forms.conditions, *defined_where([clock.reading], defaults)]
    reading, clock_steps = _on_the_clock(chain, clock)
    steps = [
        say(
            "{} has no cycle, so its forward equations are triangular. {}",
            subject(chain),
            _CERTIFIED,
        ),
        *clock_steps,
        *law_steps(chain, forms.probabilities if reading == TIME else forms.at(reading), (TIME,)),
        *validity(list(forms.probabilities.values()), conditions, defaults),
        *budgeted(
            "The confluent form", _confluent_forms(chain, conditions, {clock.reading: reading})
        ),
    ]
    return solution_of(chain, forms.probabilities, conditions, steps)


def _with_cycles(
    chain: Chain, clock: Clock, modes: Mapping[State, Modes], roots: Roots
) -> Solution:
    spelled = {symbol: sp.sqrt(radicand) for radicand, symbol in roots.items()}
    reading, clock_steps = _on_the_clock(chain, clock)
    law, shown = (
        {x: as_expression(own, time).xreplace(spelled) for x, own in modes.items()}
        for time in (clock.reading, reading)
    )
    defaults = chain.model.parameters
    conditions = [*chain.provisos, *defined_where(law.values(), defaults)]
    steps = [
        say(
            "{} has a cycle, but the decay rates of its forward equations solve "
            f"linear or quadratic equations. {_CERTIFIED}",
            subject(chain),
        ),
        *clock_steps,
        *law_steps(chain, shown, (TIME,)),
        *validity(list(law.values()), conditions, defaults),
    ]
    return solution_of(chain, law, conditions, steps)


def _on_the_clock(chain: Chain, clock: Clock) -> tuple[sp.Symbol, list[Step]]:
    if clock.reading == TIME:
        return TIME, []
    reading = sp.Symbol(fresh_name("T", chain.model))
    text = "All rates share one factor in {}. While it is not negative, the chain runs on the clock"
    return reading, [say(text, TIME, formula=equals(reading, clock.reading))]


def _confluent_forms(
    chain: Chain, conditions: Sequence[sp.Basic], short: Mapping[sp.Expr, sp.Symbol]
) -> Iterator[Step]:
    """The law where a condition fails: for each if they are few, or the one that defaults break."""
    model = chain.model
    ties = {x: tie for x in conditions if isinstance(x, sp.Ne) and (tie := _tie(x, model))}
    broken = [x for x in ties if not x.xreplace(model.parameters)]
    if broken:
        yield say("The default parameters break {}.", listed(broken[:3]))
    room = _MOST_CONFLUENT_FORMULAS // len(chain.jumps)
    written = list(ties) if len(ties) <= room else broken[:room]
    for tie in map(ties.__getitem__, written):
        jumps = {
            x: {y: rate.xreplace(tie) for y, rate in targets.items()}
            for x, targets in chain.jumps.items()
        }
        if sp.Tuple(*(rate for x in jumps.values() for rate in x.values())).has(sp.zoo, sp.nan):
            continue
        try:
            forms = closed_forms(replace(chain, jumps=jumps))
        except InputError:
            continue
        law = forms.at(short.get(forms.clock.reading, forms.clock.reading))
        yield from law_steps(
            chain, law, (TIME,), say("If {}, the confluent form is", assigned(tie))
        )
        yield from displayed("provided that", forms.conditions)
    if rest := [ties[x] for x in (*broken, *ties) if x not in written]:
        ((name, value),) = rest[0].items()
        yield say(
            "Where a condition fails, exit rates coincide and powers of {} appear. For such a "
            f'confluent form, give --set "{name}={as_text(value)}", or numbers.',
            TIME,
        )


def _tie(condition: sp.Basic, model: MarkovModel) -> dict[sp.Symbol, sp.Expr]:
    """One parameter in terms of the others, where the two sides of `condition` are equal."""
    gap = condition.lhs - condition.rhs
    for name in sorted(model.parameters, key=lambda x: x not in condition.args):
        slope = gap.diff(name)
        if slope.is_number and slope != 0:
            return {name: sp.expand(name - gap / slope)}
    return {}


def _at_the_end(chain: Chain, max_states: int) -> Solution:
    model, rates = chain.model, distinct_rates(chain)
    absorbing = absorbing_states(chain)
    require_forward_time(chain)
    timed = common_clock(rates)
    if timed is None and len(absorbing) == 1 and wave_frequencies(sp.Tuple(*rates)):
        steps = [
            say(
                "{} has rates that recur, and one absorbing state, which every state leads to.",
                subject(chain),
            ),
            *law_steps(chain, {absorbing[0]: sp.S.One}, ()),
        ]
        return solution_of(chain, {absorbing[0]: sp.S.One}, chain.provisos, steps)
    clock = timed[0] if timed else Clock()
    end = clock.last_reading(model.parameters)
    if end is None:
        with located(model.source):
            raise NoClosedForm.because(
                f"the limit of the clock {as_text(clock.reading)} is unknown"
            )
    if end is sp.oo:
        found = final_law(chain, max_states)
        law, conditions = found.probabilities, found.conditions
        steps = [
            say(
                f"{{}} stops in one of {len(absorbing):,} absorbing states. Their "
                "probabilities have been certified by substitution into the balance of flows."
                if len(absorbing) > 1
                else "{} has one absorbing state, which every state leads to.",
                subject(chain),
            )
        ]
    else:
        forms = closed_forms(chain, max_states)
        law, conditions = forms.at(end), forms.conditions
        steps = [
            say(
                "{} has rates that fade, so it can stop in any state. Its law is "
                "the certified one, at the last reading of its clock:",
                subject(chain),
                formula=end,
            )
        ]
    steps += law_steps(chain, law, ())
    steps += validity(list(law.values()), conditions, model.parameters)
    return solution_of(chain, law, conditions, steps)


def subject(chain: Chain) -> Step:
    size = f"{len(chain.jumps):,} state{'s' * (len(chain.jumps) > 1)}"
    if not chain.values:
        return Step(f"The chain of {size}")
    return say("With {}, the chain of {}", assigned(chain.values), size)


def law_steps(
    chain: Chain,
    law: Mapping[State, sp.Expr],
    time: tuple[sp.Symbol, ...],
    text: str | Step | None = None,
) -> Iterator[Step]:
    model = chain.model
    function = sp.Function(fresh_name("P", model))
    if text is None:
        when = say("at time {}", TIME) if time else "at the end"
        text = say(
            "The probability {} {} is", function(*map(sp.Symbol, model.columns), *time), when
        )
    shown = _as_shown(model, law).items()
    return displayed(text, (equals(function(*x, *time), chance) for x, chance in shown))


def _as_shown(model: MarkovModel, law: Mapping[State, sp.Expr]) -> dict[State, sp.Expr]:
    """The law of the model's columns."""
    parts = [model.positions()[name] for name in model.columns]
    terms: dict[State, list[sp.Expr]] = {}
    for state, chance in law.items():
        terms.setdefault(tuple(sum(state[i] for i in own) for own in parts), []).append(chance)
    return {state: own[0] if len(own) == 1 else sp.Add(*own) for state, own in terms.items()}


def solution_of(
    chain: Chain,
    law: Mapping[State, sp.Expr],
    conditions: Sequence[sp.Basic],
    steps: Sequence[Step],
) -> Solution:
    with located(chain.model.source):
        require_printable(law.values())
    return Solution(
        names=chain.model.columns,
        probabilities=_as_shown(chain.model, law),
        conditions=tuple(dict.fromkeys(conditions)),
        _marks=fresh_symbols("z", chain.model.columns, chain.model),
        _derivation=tuple(steps),
    )
