"""The equations of the first and second moments, and their solution where they close."""

import itertools
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field

import sympy as sp

from derive.generations.branching import classes
from derive.markov.clock import Clock, common_clock
from derive.markov.linear_systems import (
    ConstantSystem,
    Modes,
    Roots,
    TooInvolved,
    as_expression,
    collected,
    flow,
)
from derive.markov.master import apply_generator, multiplied_out
from derive.markov.model import TIME, MarkovModel

# Beyond this many compartments the second moments are too many to read.
_MOST_FOR_SECOND_MOMENTS = 5
_MOST_SOLVED = 20

# The weight of each function of the counts. The key 1 holds the constant term.
Combination = dict[sp.Expr, sp.Expr]


@dataclass(frozen=True)
class Moments:
    """`rates[f]` is dE[f]/dt as a combination of expectations. `closed` need no others.

    `means` and `variances` hold the solutions. They may use the symbols of `roots`.
    """

    rates: dict[sp.Expr, Combination]
    closed: list[sp.Expr]
    means: dict[sp.Symbol, sp.Expr] = field(default_factory=dict)
    variances: dict[sp.Symbol, sp.Expr] = field(default_factory=dict)
    roots: Roots = field(default_factory=dict)

    @property
    def missing(self) -> list[sp.Expr]:
        """The expectations that the equations need but do not give."""
        needed = dict.fromkeys(f for combination in self.rates.values() for f in combination)
        return [f for f in needed if f != 1 and f not in self.rates]

    def needs(self, quantity: sp.Expr) -> list[sp.Expr]:
        found = [quantity]
        for f in found:
            found += [g for g in self.rates[f] if g != 1 and g not in found]
        return [f for f in self.rates if f in found]


def moments(model: MarkovModel) -> Moments:
    """The equations alone; `solve_moments` adds their solution."""
    counts = model.compartments
    quantities = list(counts)
    if len(counts) <= _MOST_FOR_SECOND_MOMENTS:
        quantities += [x * y for x, y in itertools.combinations_with_replacement(counts, 2)]
    rates = {f: _combination(model, apply_generator(model, f)) for f in quantities}
    closed = quantities
    for _ in quantities:
        closed = [f for f in closed if set(rates[f]) <= {sp.S.One, *closed}]
    return Moments(rates, closed)


def solve_moments(model: MarkovModel, result: Moments) -> None:
    """Fill in the means and then the variances, so that a cut leaves the most useful ones."""
    start = dict(zip(model.compartments, model.initial, strict=True))
    means = {}
    for count in (x for x in model.compartments if x in result.closed):
        with suppress(TooInvolved):
            mean, clock = means[count] = _solution(result, count, start)
            result.means[count] = as_expression(mean, clock.reading) if clock else mean
    for count in (x for x in means if x**2 in result.closed):
        with suppress(TooInvolved):
            result.variances[count] = _variance(result, count, start, *means[count])


def _combination(model: MarkovModel, rate: sp.Expr) -> Combination:
    weights: dict[sp.Expr, list[sp.Expr]] = {}
    for term in sp.Add.make_args(multiplied_out(rate, model.compartments)):
        weight, quantity = term.as_independent(*model.compartments, as_Add=False)
        weights.setdefault(quantity, []).append(weight)
    totals = {quantity: sp.Add(*parts) for quantity, parts in weights.items()}
    ordered = sorted(totals, key=sp.default_sort_key)
    return {quantity: totals[quantity] for quantity in ordered if totals[quantity] != 0}


def _variance(
    result: Moments,
    count: sp.Symbol,
    start: Mapping[sp.Symbol, sp.Expr],
    mean: Modes | sp.Expr,
    clock: Clock | None,
) -> sp.Expr:
    square, own_clock = _solution(result, count**2, start)
    if clock and own_clock == clock:
        pairs = itertools.product(mean.items(), repeat=2)
        products = [((a + b, i + j), -c * d) for ((a, i), c), ((b, j), d) in pairs]
        return as_expression(collected([*square.items(), *products], result.roots), clock.reading)
    square = as_expression(square, own_clock.reading) if own_clock else square
    return square - result.means[count] ** 2


def _solution(
    result: Moments, quantity: sp.Expr, start: Mapping[sp.Symbol, sp.Expr]
) -> tuple[Modes | sp.Expr, Clock | None]:
    """The modes of E[quantity] on a clock, or else an expression with integrals and no clock."""
    unknowns = result.needs(quantity)
    if len(unknowns) > _MOST_SOLVED:
        raise TooInvolved
    rows = [result.rates[f] for f in unknowns]
    initial = [f.xreplace(start) for f in unknowns]
    timed = common_clock(weight for row in rows for weight in row.values())
    if timed is None:
        return _by_quadrature(rows, unknowns, initial)[quantity], None
    clock, constants = timed
    table = sp.Matrix(
        [[constants[row[f]] if f in row else 0 for f in (*unknowns, sp.S.One)] for row in rows]
    )
    system = ConstantSystem(table[:, :-1], list(table[:, -1]), initial, result.roots)
    return system.modes(unknowns.index(quantity)), clock


def _by_quadrature(
    rows: list[Combination], unknowns: list[sp.Expr], initial: list[sp.Expr]
) -> dict[sp.Expr, sp.Expr]:
    known = {sp.S.One: sp.S.One}
    for i, *others in classes(len(rows), lambda i, j: unknowns[j] in rows[i]):
        source = sp.Add(*(weight * known[f] for f, weight in rows[i].items() if f in known))
        if others or _depth(source) > int(unknowns[i].is_Symbol):
            raise TooInvolved
        known[unknowns[i]] = flow(rows[i].get(unknowns[i], sp.S.Zero), source, initial[i])
    return known


def _depth(expression: sp.Expr) -> int:
    """How deeply its integrals are nested."""
    return max((1 + _depth(x.function) for x in expression.atoms(sp.Integral)), default=0)


def mean_field(model: MarkovModel) -> tuple[sp.Basic, ...]:
    """The moment equations of the first order, with each count replaced by its mean."""
    paths = {count: sp.Function(count.name)(TIME) for count in model.compartments}
    return tuple(
        sp.Eq(
            sp.Derivative(path, TIME), apply_generator(model, count).xreplace(paths), evaluate=False
        )
        for count, path in paths.items()
    )
