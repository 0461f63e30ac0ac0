"""The closed forms of a duration and of a stationary law: which method applies, and its result."""

from collections.abc import Iterator

import sympy as sp

from derive.errors import InputError, LimitError, located
from derive.exposition.ladder_solution import ladder_duration, ladder_stationary
from derive.exposition.markov_solution import law_steps, solution_of, subject
from derive.exposition.partial import budgeted
from derive.exposition.phrases import displayed, equals, say
from derive.exposition.results import Formulas, Solution
from derive.exposition.wording import (
    Expectation,
    Variance,
    defined_where,
    require_printable,
    validity,
)
from derive.markov import long_run
from derive.markov.chain import Chain, reachable_chain
from derive.markov.closed_forms import closed_forms
from derive.markov.ladder import Ladder, ladder_of
from derive.markov.model import TIME, MarkovModel
from derive.markov.stopping import distinct_rates
from derive.markov.substitution import with_values
from derive.models import Values
from derive.notation import fresh_symbols, signed_symbols
from derive.typeset import Step

_CERTIFIED = "Each formula has been certified by substitution into them."


def duration_solution(model: MarkovModel, values: Values, max_states: int) -> Formulas:
    """Sums for a birth and death chain whose size is a symbol or is large; else a listed chain."""
    ladder = ladder_of(fixed := with_values(model, values))
    if ladder and ladder.low_absorbs == ladder.high_absorbs:
        ladder = None
    if ladder and _has_open_size(ladder):
        return ladder_duration(fixed, ladder)
    try:
        chain = reachable_chain(model, values, max_states)
        with located(model.source):
            return _listed_duration(chain, max_states)
    except LimitError:
        if ladder is None:
            raise
    return ladder_duration(fixed, ladder)


def _has_open_size(ladder: Ladder) -> bool:
    return ladder.high is sp.oo or bool(sp.Tuple(ladder.low, ladder.high).free_symbols)


def _listed_duration(chain: Chain, max_states: int) -> Formulas:
    model, formulas = chain.model, long_run.duration_moments(chain, max_states)
    T, s = (fresh_symbols(name, [""], model)[0] for name in "Ts")
    require_printable(formulas.values())

    def transform_steps() -> Iterator[Step]:
        transform = long_run.duration_transform(chain, s, max_states)
        require_printable([transform])
        formulas["transform"] = transform
        yield Step("Its Laplace transform is", equals(Expectation(sp.exp(-s * T)), transform))

    given = "" if formulas["probability"] == 1 else ", given that the chain stops,"
    conditions = (*chain.provisos, *_doubtful_rates(chain))
    steps = [
        say(
            "{} stops at a time {}. From each state, its Laplace transform and "
            f"moments obey the backward equations, which are linear. {_CERTIFIED}",
            subject(chain),
            T,
        ),
        Step("The chain stops with probability", formulas["probability"]),
        *displayed(
            f"The time{given} has the moments",
            [equals(Expectation(T), formulas["mean"]), equals(Variance(T), formulas["variance"])],
        ),
        *budgeted("The Laplace transform", transform_steps()),
        *validity(list(formulas.values()), conditions, model.parameters),
    ]
    return Formulas(formulas=formulas, conditions=conditions, _derivation=tuple(steps))


def _doubtful_rates(chain: Chain) -> list[sp.Basic]:
    """That each rate is positive, unless the parameters' signs show it."""
    signs = signed_symbols(chain.model.parameters)
    rates = dict.fromkeys(rate.primitive()[1] for rate in distinct_rates(chain))
    return [sp.Gt(x, 0, evaluate=False) for x in rates if not x.xreplace(signs).is_positive]


def duration_law_solution(model: MarkovModel, values: Values, max_states: int) -> Formulas:
    """The survival function and the density, from the certified law at time t."""
    chain = reachable_chain(model, values, max_states)
    ends = {state for state, targets in chain.jumps.items() if not targets}
    if not ends:
        with located(model.source):
            raise InputError(long_run.NEVER_STOPS)
    forms = closed_forms(chain, max_states)
    law, T = forms.probabilities, fresh_symbols("T", [""], model)[0]
    flows = (
        law[x] * rate for x, own in chain.jumps.items() for y, rate in own.items() if y in ends
    )
    formulas = {
        "survival": sp.Add(*(law[state] for state in law if state not in ends)),
        "density": sp.Add(*flows),
    }
    require_printable(formulas.values())
    conditions = (*forms.conditions, *defined_where([forms.clock.reading], model.parameters))
    steps = (
        say(
            f"{{}} has no cycle, so its forward equations are triangular. {_CERTIFIED} "
            "It stops at a time {}, which is later than {} with the probability",
            subject(chain),
            T,
            TIME,
            formula=formulas["survival"],
        ),
        say(
            "The density of {} is the flow into the states where it stops:",
            T,
            formula=formulas["density"],
        ),
        *validity(list(formulas.values()), conditions, model.parameters),
    )
    return Formulas(formulas=formulas, conditions=conditions, _derivation=steps)


def stationary_solution(model: MarkovModel, values: Values, max_states: int) -> Solution:
    ladder = ladder_of(fixed := with_values(model, values))
    if ladder and (ladder.low_absorbs or ladder.high_absorbs):
        ladder = None
    if ladder and _has_open_size(ladder):
        return ladder_stationary(fixed, ladder)
    try:
        chain = reachable_chain(model, values, max_states)
        with located(model.source):
            law = long_run.stationary_law(chain, max_states)
    except LimitError:
        if ladder is None:
            raise
        return ladder_stationary(fixed, ladder)
    conditions = (*chain.provisos, *_doubtful_rates(chain))
    steps = (
        say(
            "{} has one closed class, on which the flows into each state balance "
            f"those out of it. These equations are linear. {_CERTIFIED}",
            subject(chain),
        ),
        *law_steps(chain, law, (), "The stationary law is"),
        *validity(list(law.values()), conditions, model.parameters),
    )
    return solution_of(chain, law, conditions, steps)
