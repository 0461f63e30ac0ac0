"""The states that a model can reach, and the exact rates between them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter

import sympy as sp

from derive.errors import InputError, LimitError, located
from derive.magnitudes import exact_value, factored, numeric_value
from derive.markov.model import TIME, MarkovModel, State, Transition
from derive.models import Values
from derive.proof.checker.core.exact import evaluate
from derive.typeset import as_text

MAX_STATES = 2_000


@dataclass(frozen=True)
class Chain:
    """`jumps[x][y]` is the rate from x to y, and x runs through the states from the start on.

    `values` holds the parameters that were given, and those that fix the state space. The others
    are symbols in the rates. `provisos` are what the set of states assumes about those.
    """

    model: MarkovModel
    values: Values
    jumps: dict[State, dict[State, sp.Expr]]
    provisos: tuple[sp.Basic, ...] = ()

    @property
    def states(self) -> tuple[State, ...]:
        return tuple(self.jumps)

    def exit_rate(self, state: State) -> sp.Expr:
        return sp.Add(*self.jumps[state].values())

    def cycle(self) -> list[State]:
        """A path that ends where it starts; empty if there is none."""
        try:
            TopologicalSorter(self.jumps).prepare()
        except CycleError as error:
            return list(reversed(error.args[1]))
        return []

    def causal_order(self) -> list[State]:
        """The states of an acyclic chain, each after all that lead to it."""
        sorter: TopologicalSorter[State] = TopologicalSorter(dict.fromkeys(self.jumps, ()))
        for source, targets in self.jumps.items():
            for target in targets:
                sorter.add(target, source)
        return list(sorter.static_order())


class TooManyStates(Exception):
    """The search stopped at its limit. `explored` has the jumps out of the states seen so far."""

    def __init__(self, explored: Chain) -> None:
        self.explored = explored


def reachable_chain(
    model: MarkovModel, values: Values | None = None, max_states: int = MAX_STATES
) -> Chain:
    """Every state that `model` can reach. Parameters outside `values` stay symbolic if they can."""
    try:
        return explore(model, values or {}, max_states)
    except TooManyStates as stop:
        raise state_limit_error(stop.explored, max_states) from None


def explore(model: MarkovModel, values: Values, max_states: int) -> Chain:
    """As `reachable_chain`, but raises TooManyStates at the limit."""
    fixed = {name: model.parameters[name] for name in size_parameters(model)} | dict(values)
    start = model.initial_state(fixed)
    while True:
        try:
            with located(model.source):
                return _Search(model, fixed).run(start, max_states)
        except _Boundary as boundary:
            fixed |= {name: model.parameters[name] for name in boundary.parameters}


def size_parameters(model: MarkovModel) -> list[sp.Symbol]:
    """The parameters of the initial counts, of guards on counts, and of the limits of sums."""
    places = list(model.initial)
    for transition in model.transitions:
        comparisons = transition.guard.atoms(sp.core.relational.Relational)
        places += [comparison for comparison in comparisons if not comparison.has(TIME)]
        for iterated in transition.rate.atoms(sp.Sum, sp.Product):
            places += iterated.limits
    return [name for name in model.parameters if any(place.has(name) for place in places)]


def state_in_words(model: MarkovModel, state: State) -> str:
    pairs = zip(model.compartments, state, strict=True)
    return f"({', '.join(f'{name} = {count}' for name, count in pairs)})"


def state_limit_error(explored: Chain, max_states: int) -> LimitError:
    model = explored.model
    changes = [transition.change for transition in model.transitions]
    size = f"more than {max_states:,} states, perhaps infinitely many"
    if all(sum(change) <= 0 for change in changes):
        people, rank = sum(explored.states[0]), sp.Matrix(changes).rank()
        estimate = max(math.comb(people + rank, rank), max_states + 1)
        shown = f"{estimate:,}" if estimate < 10**9 else f"{sp.Float(estimate, 2)}"
        size = f"up to about {shown} states"
    sizes = sorted(size_parameters(model), key=lambda name: -explored.values[name])
    example = f" (--set {sizes[0]}=3, say)" if sizes else ""
    return LimitError(
        f"{model.source + ': ' if model.source else ''}the chain has {size}, past the limit of "
        f"{max_states:,} for exact work. Choose a smaller size{example}, raise --max-states, "
        "or get numbers from `derive eval`"
    )


class _Boundary(Exception):
    """These parameters decide where a rate vanishes, as K does in I*(K - I)."""

    def __init__(self, parameters: set[sp.Symbol]) -> None:
        self.parameters = parameters


class _Search:
    def __init__(self, model: MarkovModel, values: Values) -> None:
        self.model = model
        self.values = values
        self.defaults = {x: value for x, value in model.parameters.items() if x not in values}
        self.provisos: dict[sp.Basic, None] = {}
        self.laws = [
            (exact_value(x.rate, values), exact_value(x.guard, values), self._inputs(x))
            for x in model.transitions
        ]
        self.known: dict[tuple[int, ...], sp.Expr] = {}

    def _inputs(self, transition: Transition) -> list[int]:
        used = transition.rate.free_symbols | transition.guard.free_symbols
        return [i for i, name in enumerate(self.model.compartments) if name in used]

    def run(self, start: State, max_states: int) -> Chain:
        jumps: dict[State, dict[State, sp.Expr]] = {}
        queue, seen = [start], {start}
        for state in queue:
            targets = jumps[state] = {}
            for target, rate in self._moves(state):
                targets[target] = targets[target] + rate if target in targets else rate
                if target not in seen:
                    seen.add(target)
                    queue.append(target)
            if len(queue) > max_states:
                raise TooManyStates(Chain(self.model, self.values, jumps))
        return Chain(self.model, self.values, jumps, tuple(self.provisos))

    def _moves(self, state: State) -> Iterator[tuple[State, sp.Expr]]:
        for number, transition in enumerate(self.model.transitions):
            target = tuple(map(sum, zip(state, transition.change, strict=True)))
            key = (number, *(state[i] for i in self.laws[number][2]))
            try:
                if key not in self.known:
                    self.known[key] = self._rate(number, state)
                rate = self.known[key]
                if rate is sp.S.Zero or (rate is sp.nan and min(target) < 0):
                    continue
                self._require_possible(rate, target)
            except InputError as error:
                place = f"transition {number + 1} ({transition.event})"
                where = state_in_words(self.model, state)
                raise type(error)(f"{place} in the state {where}: {error}") from None
            yield target, rate

    def _require_possible(self, rate: sp.Expr, target: State) -> None:
        if rate is sp.nan:
            raise InputError("the rate is undefined; add a guard with `when`")
        if min(target) < 0:
            name = self.model.compartments[target.index(min(target))]
            raise InputError(
                f"the count of {name} would go below zero, at the rate {as_text(rate)}; "
                f'add a guard such as when = "{name} > 0"'
            )

    def _rate(self, number: int, state: State) -> sp.Expr:
        law, guard, _ = self.laws[number]
        counts = dict(zip(self.model.compartments, map(sp.Integer, state), strict=True))
        try:
            guard = guard.xreplace(counts)
            if guard is sp.false:
                return sp.S.Zero
            rate = self._written_out(exact_value(law, counts))
        except LimitError:
            raise
        except (TypeError, ValueError):
            return sp.nan
        if rate is sp.nan or rate is sp.S.Zero:
            return rate
        value = numeric_value(rate, self.defaults)
        if guard is sp.true:
            value = value.xreplace({TIME: sp.S.Zero})
        if value.is_number and not value.is_Rational:
            if not (value.is_finite and value.is_extended_real):
                raise InputError(f"the rate {as_text(rate)} is not a finite real number")
            value = value.evalf(30)
        if value.is_number and value < 0:
            shown = "" if rate.is_number else f", which is {float(value):.6g}"
            raise InputError(f"the rate is negative: {as_text(rate)}{shown}")
        if value == 0:
            if sp.expand(rate) == 0:
                return sp.S.Zero
            self._look_for_boundary(law, counts)
        return rate if guard is sp.true else rate * sp.Piecewise((1, guard), (0, True))

    def _written_out(self, rate: sp.Expr) -> sp.Expr:
        for iterated in rate.atoms(sp.Sum, sp.Product):
            if not any(limit.free_symbols - {limit[0]} for limit in iterated.limits):
                rate = rate.xreplace({iterated: evaluate(iterated, {})})
        for power in rate.atoms(sp.Pow):
            if power.base == 0:
                exponent = power.exp.xreplace(self.defaults)
                if not exponent.is_positive and power.exp.free_symbols <= set(self.defaults):
                    raise _Boundary(power.exp.free_symbols)
                self.provisos[power.exp > 0] = None
                rate = rate.xreplace({power: sp.S.Zero})
        return rate

    def _look_for_boundary(self, law: sp.Expr, counts: Values) -> None:
        # A parameter whose default is 0 only switches a term off, and stays symbolic.
        sizes = {name for name, default in self.defaults.items() if default != 0}
        for factor in sp.Mul.make_args(factored(law)):
            here = factor.xreplace(counts)
            vanishes = factor.has(*counts) and numeric_value(here, self.defaults) == 0
            switched_off = here.xreplace(dict.fromkeys(self.defaults.keys() - sizes, sp.S.Zero))
            if vanishes and switched_off.free_symbols & sizes:
                raise _Boundary(switched_off.free_symbols & sizes)
