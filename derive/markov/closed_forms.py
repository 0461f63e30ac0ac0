"""Certified closed forms of an acyclic chain, in time and at absorption.

The transformed forward equations are triangular. So the terms t^j exp(-a t) of one exit rate a
come from one sweep through the states, with Laurent series at s = -a.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import sympy as sp

from derive.errors import InputError, LimitError, located
from derive.markov.chain import MAX_STATES, Chain, state_in_words
from derive.markov.clock import Clock, common_clock
from derive.markov.model import State
from derive.markov.rate_field import Element, RateField, product_of, sum_of
from derive.models import Values
from derive.notation import signed_symbols
from derive.proof.checker.theories.finite_chains import Inflows, Pole, require_law, require_series
from derive.typeset import as_text

# Each state that the limit allows buys this many terms of formulas.
_TERMS_PER_STATE = 100

# The sum of c t^j exp(-a t), as {(a, j): c} with no zero c.
ExponentialPolynomial = dict[tuple[Element, int], Element]


class NoClosedForm(InputError):
    """The model is sound, but has no closed form that we can derive."""

    @classmethod
    def because(cls, reason: str) -> "NoClosedForm":
        return cls(f"no closed form: {reason}. `derive eval` gives the numbers")


@dataclass(frozen=True)
class Generator:
    """A chain that starts in state 0. `inflows[x]` lists (y, the rate from y to x)."""

    field: RateField
    states: tuple[State, ...]
    inflows: tuple[tuple[tuple[int, Element], ...], ...]

    def exit_rates(self) -> list[Element]:
        totals = [self.field.zero] * len(self.states)
        for inflow in self.inflows:
            for source, rate in inflow:
                totals[source] = totals[source] + rate
        return totals

    def for_checker(self, poles: Sequence[Pole]) -> tuple[Inflows, Sequence[Pole], Element]:
        plain = self.field.plain
        if self.field.generators:
            poles = [
                Pole(
                    plain(pole.rate),
                    pole.precision,
                    [{k: plain(c) for k, c in own.items()} for own in pole.series],
                )
                for pole in poles
            ]
        inflows = [[(y, plain(rate)) for y, rate in inflow] for inflow in self.inflows]
        return inflows, poles, plain(self.field.one)


@dataclass(frozen=True)
class ClosedForms:
    """The law at time t. `terms[x]` is P_x as {(a, j): c}, for c T^j exp(-a T) on the clock T.

    The a and c are elements of `field`, which converts them from and to SymPy.
    """

    chain: Chain
    clock: Clock
    terms: dict[State, ExponentialPolynomial]
    field: RateField

    @cached_property
    def probabilities(self) -> dict[State, sp.Expr]:
        return self.at(self.clock.reading)

    @cached_property
    def conditions(self) -> tuple[sp.Basic, ...]:
        """What must hold, beyond each parameter having the sign of its default."""
        coefficients = (c for terms in self.terms.values() for c in terms.values())
        return nonvanishing(self.chain, self.field, coefficients)

    def at(self, reading: sp.Expr) -> dict[State, sp.Expr]:
        """The law when the clock shows `reading`."""
        keys = {key for terms in self.terms.values() for key in terms}
        decay = {a: sp.exp(self.field.expression(-a) * reading) for a in {a for a, _ in keys}}
        shapes = {(a, j): reading**j * decay[a] for a, j in keys}
        add = sum_of if reading.is_Symbol and self.field.is_plain else lambda x: sp.Add(*x)
        return {
            state: add(product_of(self.field.expression(c), shapes[x]) for x, c in terms.items())
            for state, terms in self.terms.items()
        }

    def chance(self, state: State, reading: sp.Expr) -> sp.Expr:
        """The probability of one state when the clock shows `reading`, which may be infinite."""
        terms = self._written(state)
        if reading is sp.oo:
            return sp.Add(*(c for c, _, a in terms if a == 0))
        return sp.Add(*(c * reading**j * sp.exp(-a * reading) for c, j, a in terms))

    def transform(self, state: State, s: sp.Expr) -> sp.Expr:
        """The Laplace transform of one state's probability, on the clock."""
        terms = self._written(state)
        return sp.Add(*(c * sp.factorial(j) / (s + a) ** (j + 1) for c, j, a in terms))

    def _written(self, state: State) -> list[tuple[sp.Expr, int, sp.Expr]]:
        number = self.field.expression
        return [(number(c), j, number(a)) for (a, j), c in self.terms.get(state, {}).items()]


@dataclass(frozen=True)
class Absorption:
    """`terms[x]` is the chance to end in the absorbing state x, as an element of `field`."""

    chain: Chain
    field: RateField
    terms: dict[State, Element]

    @cached_property
    def probabilities(self) -> dict[State, sp.Expr]:
        return {state: self.field.expression(chance) for state, chance in self.terms.items()}

    @cached_property
    def conditions(self) -> tuple[sp.Basic, ...]:
        return nonvanishing(self.chain, self.field, self.terms.values())


def closed_forms(chain: Chain, max_states: int = MAX_STATES) -> ClosedForms:
    """The law at time t, after its certificate has been checked."""
    with located(chain.model.source):
        clock, generator = _triangular(chain)
        exits = generator.exit_rates()
        budget = Budget(len(chain.jumps), max_states)
        poles = tuple(_pole(generator, exits, rate, budget) for rate in dict.fromkeys(exits))
        _require_distinct(generator.field)
    require_law(*generator.for_checker(poles))
    terms = {
        state: {
            (pole.rate, -order - 1): coefficient / math.factorial(-order - 1)
            for pole in poles
            for order, coefficient in pole.series[x].items()
            if order < 0 and coefficient
        }
        for x, state in enumerate(generator.states)
    }
    return ClosedForms(chain, clock, terms, generator.field)


def absorption(chain: Chain, max_states: int = MAX_STATES) -> Absorption:
    """The checked law of the last state, if the clock runs for ever: the residues at s = 0."""
    with located(chain.model.source):
        _, generator = _triangular(chain)
        exits = generator.exit_rates()
        pole = _pole(generator, exits, generator.field.zero, Budget(len(chain.jumps), max_states))
    require_series(*generator.for_checker([pole]))
    pairs = zip(generator.states, pole.series, strict=True)
    return Absorption(
        chain, generator.field, {x: series[-1] for x, series in pairs if -1 in series}
    )


def on_one_clock(chain: Chain, order: Sequence[State]) -> tuple[Clock, Generator]:
    """The chain with constant rates that `chain` is a time change of, its states in `order`."""
    timed = common_clock(rate for targets in chain.jumps.values() for rate in targets.values())
    if timed is None:
        raise NoClosedForm.because("the rates depend on time, and not by one common factor")
    clock, constants = timed
    field = RateField(constants.values())
    inflows: dict[State, list[tuple[int, Element]]] = {state: [] for state in order}
    for number, source in enumerate(order):
        for target, rate in chain.jumps[source].items():
            inflows[target].append((number, field.element(constants[rate])))
    return clock, Generator(field, tuple(order), tuple(map(tuple, inflows.values())))


def require_acyclic(chain: Chain) -> None:
    if cycle := chain.cycle():
        start, through = (state_in_words(chain.model, state) for state in cycle[:2])
        raise NoClosedForm.because(
            f"the chain has a cycle, from {start} through {through} and back. Its forward "
            "equations are then not triangular, and its decay rates are roots of a polynomial"
        )


def _triangular(chain: Chain) -> tuple[Clock, Generator]:
    require_acyclic(chain)
    return on_one_clock(chain, chain.causal_order())


class Budget:
    """Stops formulas that grow past what anyone could use, as they do with many parameters."""

    def __init__(self, states: int, max_states: int) -> None:
        self.states = states
        self.left = self.limit = _TERMS_PER_STATE * max(max_states, MAX_STATES)

    def spend(self, element: Element) -> None:
        if hasattr(element, "field"):
            self.left -= len(element.numerator) + len(element.denominator)
        else:
            self.left -= 1 + element.height_bits() // 256
        if self.left < 0:
            raise LimitError(
                f"the formulas for these {self.states:,} states grow past the limit of "
                f"{self.limit:,} terms. Choose a smaller size or give rates values with --set, "
                f"raise --max-states (each state allows {_TERMS_PER_STATE} terms), "
                "or get numbers from `derive eval`"
            )


def _pole(generator: Generator, exits: list[Element], rate: Element, budget: Budget) -> Pole:
    zero, one = generator.field.zero, generator.field.one
    resonant = [own == rate for own in exits]
    # Each later state with this exit rate divides by s + rate, which uses up one order.
    precision = [0] * len(exits)
    for x in reversed(range(len(exits))):
        for y, _ in generator.inflows[x]:
            precision[y] = max(precision[y], precision[x] + resonant[x])
    series: list[dict[int, Element]] = []
    for x, inflow in enumerate(generator.inflows):
        needed = precision[x] + resonant[x]
        arriving = {0: one} if x == 0 and needed else {}
        for y, flow in inflow:
            for k, coefficient in series[y].items():
                if k < needed:
                    arriving[k] = arriving.get(k, zero) + flow * coefficient
        own = {k - 1: coefficient for k, coefficient in arriving.items()} if resonant[x] else {}
        if arriving and not resonant[x]:
            inverse, previous = (exits[x] - rate) ** -1, zero
            for k in range(min(arriving), needed):
                previous = own[k] = (arriving.get(k, zero) - previous) * inverse
        for coefficient in own.values():
            budget.spend(coefficient)
        series.append(own)
    return Pole(rate, precision, series)


def _require_distinct(field: RateField) -> None:
    """Refuse a denominator that is zero by a relation between the field's indeterminates."""
    if field.is_plain:
        return
    names = sorted({x for atom in field.generators for x in atom.free_symbols}, key=str)
    point = {name: sp.Rational(sp.prime(i + 30), 257) for i, name in enumerate(names)}
    values = [atom.xreplace(point).evalf(120) for atom in field.generators]
    for number, factor in enumerate(field.factors):
        terms = [
            sp.Rational(str(c)) * sp.Mul(*(x ** int(k) for x, k in zip(values, ks, strict=True)))
            for ks, c in factor.terms()
        ]
        if abs(sum(terms)) * 10**100 <= sum(map(abs, terms)):
            difference = as_text(field.factor_expression(number))
            raise NoClosedForm.because(
                f"two rates differ by {difference}, which seems to be zero; write them alike"
            )


def nonvanishing(
    chain: Chain, field: RateField, elements: Iterable[Element]
) -> tuple[sp.Basic, ...]:
    """The chain's provisos, and that no denominator vanishes where signs do not show it."""
    numbers = {i for x in elements for i in x.denominator} if field.generators else set()
    factors = [field.factor_expression(number) for number in numbers]
    return (*chain.provisos, *differences(factors, chain.model.parameters))


def differences(factors: Iterable[sp.Expr], defaults: Values) -> list[sp.Basic]:
    """That each factor is not zero, as `left != right`, unless the parameters' signs settle it."""
    signed = signed_symbols(defaults)
    conditions = []
    for factor in sorted(set(factors), key=sp.default_sort_key):
        terms = sp.Add.make_args(factor)
        signs = [term.as_coeff_Mul()[1].xreplace(signed).is_positive for term in terms]
        right = -sp.Add(*(term for term in terms if term.as_coeff_Mul()[0] < 0))
        if factor.free_symbols and not (all(signs) and right in (0, -factor)):
            conditions.append(sp.Ne(factor + right, right, evaluate=False))
    return conditions
