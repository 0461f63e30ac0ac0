"""The duration and the stationary law of a listed chain, each checked in its linear equations."""

from collections.abc import Callable, Iterable, Sequence

import sympy as sp

from derive.errors import InputError
from derive.markov.chain import Chain, state_in_words
from derive.markov.closed_forms import Budget, NoClosedForm
from derive.markov.linear_systems import checked_solution
from derive.markov.model import TIME, State
from derive.markov.rate_field import Element, RateField
from derive.markov.stopping import distinct_rates

NEVER_STOPS = 'the chain never stops; say when it should with --until, as in --until "I == 0"'


class BackwardEquations:
    """(s + q(x)) f(x) - the sum of q(x, y) f(y) = g(x), on the states from which it may stop."""

    def __init__(self, chain: Chain, s: sp.Expr, max_states: int) -> None:
        self.chain, self.field = chain, _field_of(chain, s)
        self.ends = {state for state, targets in chain.jumps.items() if not targets}
        if not self.ends:
            raise InputError(NEVER_STOPS)
        leading = _leading_to(chain, self.ends)
        order = chain.states if chain.cycle() else chain.causal_order()
        self.states = [x for x in order if x in leading and x not in self.ends]
        self.s, self.budget = self.field.element(s), Budget(len(chain.jumps), max_states)

    def at_the_end(self) -> list[Element]:
        """The function that is 1 where the chain has stopped."""
        rates = [
            sp.Add(*(rate for y, rate in self.chain.jumps[x].items() if y in self.ends))
            for x in self.states
        ]
        return self.solved([self.field.element(rate) for rate in rates])

    def solved(self, sources: Sequence[Element]) -> list[Element]:
        places, element = {state: i for i, state in enumerate(self.states)}, self.field.element
        rows = [
            {places[y]: -element(rate) for y, rate in self.chain.jumps[x].items() if y in places}
            | {places[x]: self.s + element(self.chain.exit_rate(x))}
            for x in self.states
        ]
        return checked_solution(self.field, rows, sources, self.budget.spend)


def duration_moments(chain: Chain, max_states: int) -> dict[str, sp.Expr]:
    """The chance of stopping, and the mean and the variance of the time, given that it does."""
    equations = BackwardEquations(chain, sp.S.Zero, max_states)
    if not equations.states:
        return {"probability": sp.S.One, "mean": sp.S.Zero, "variance": sp.S.Zero}
    chances = equations.at_the_end()
    first = equations.solved(chances)
    second = equations.solved([x + x for x in first])
    mean = first[0] / chances[0]
    found = {"probability": chances[0], "mean": mean, "variance": second[0] / chances[0] - mean**2}
    return {name: equations.field.expression(value) for name, value in found.items()}


def duration_transform(chain: Chain, s: sp.Symbol, max_states: int) -> sp.Expr:
    """E[exp(-s T)], where a chain that never stops has T = oo."""
    equations = BackwardEquations(chain, s, max_states)
    return equations.field.expression(equations.at_the_end()[0]) if equations.states else sp.S.One


def stationary_law(chain: Chain, max_states: int) -> dict[State, sp.Expr]:
    """On the one closed class. Its first state gets the weight 1, and the others balance."""
    field = _field_of(chain)
    first, *others = _closed_class(chain)
    places = {state: i for i, state in enumerate(others)}
    rows = [{i: field.element(chain.exit_rate(state))} for state, i in places.items()]
    for source, i in places.items():
        for target, rate in chain.jumps[source].items():
            if target in places:
                rows[places[target]][i] = -field.element(rate)
    inflows = [field.element(chain.jumps[first].get(state, sp.S.Zero)) for state in others]
    budget = Budget(len(chain.jumps), max_states)
    weights = [field.one, *checked_solution(field, rows, inflows, budget.spend)]
    scale = sum(weights, field.zero) ** -1
    law = zip((first, *others), weights, strict=True)
    return dict(sorted((state, field.expression(weight * scale)) for state, weight in law))


def _field_of(chain: Chain, *others: sp.Expr) -> RateField:
    rates = distinct_rates(chain)
    if sp.Tuple(*rates).has(TIME):
        raise NoClosedForm.because("the rates vary in time")
    return RateField([*rates, *others])


def _closed_class(chain: Chain) -> list[State]:
    def closed_from(state: State) -> list[State]:
        while True:
            ahead, behind = _search([state], chain.jumps.__getitem__), _leading_to(chain, {state})
            if not (beyond := [x for x in ahead if x not in behind]):
                return ahead
            state = beyond[-1]

    members = closed_from(chain.states[0])
    leading = _leading_to(chain, set(members))
    for stray in (state for state in chain.jumps if state not in leading):
        first, second = (state_in_words(chain.model, x[0]) for x in (members, closed_from(stray)))
        raise InputError(
            f"the chain has several closed classes, such as those of {first} and {second}, so it "
            "has no single stationary law. The final law (--final) says where it stops"
        )
    return sorted(members)


def _leading_to(chain: Chain, ends: set[State]) -> set[State]:
    sources: dict[State, list[State]] = {state: [] for state in chain.jumps}
    for state, targets in chain.jumps.items():
        for target in targets:
            sources[target].append(state)
    return set(_search(sorted(ends), sources.__getitem__))


def _search(starts: list[State], neighbours: Callable[[State], Iterable[State]]) -> list[State]:
    found, seen = list(starts), set(starts)
    for state in found:
        fresh = [x for x in neighbours(state) if x not in seen]
        found += fresh
        seen.update(fresh)
    return found
