"""What the paper's notation means in a given case, from the model's forward equations."""

from dataclasses import replace
from functools import lru_cache

import numpy as np
import sympy as sp
from scipy.linalg import expm

from derive.markov.birth_cases import in_last_stage
from derive.markov.chain import Chain, reachable_chain
from derive.markov.closed_forms import ClosedForms, closed_forms
from derive.markov.model import State
from derive.papers.lacayo_langberg import formulas
from derive.papers.lacayo_langberg import notation as named
from derive.papers.lacayo_langberg.formulas import Family, n
from derive.proof.checker.core.exact import Functions
from derive.proof.checker.theories.chains.notation import (
    Cause,
    Count,
    Joint,
    Marginal,
    NewMean,
    NewVariance,
    OrderChance,
    Stay,
    Tally,
)
from derive.proof.comparison import Point, Undecided

# A large population is followed up to so many new cases, if less than the mass below gets there.
LEVELS, LOST_MASS = 20, 1e-9

Numbers = tuple[sp.Expr, ...]


def case(alpha: tuple[object, ...], b: tuple[int, ...] = (), k: tuple[int, ...] = ()) -> Point:
    rows = {"alpha": alpha, "b": b, "k": k}
    values = {
        sp.Symbol(f"{x}{r}"): sp.S(y) for x, row in rows.items() for r, y in enumerate(row, 1)
    }
    return {named.m: len(alpha), **{x: y for x, y in values.items() if x != y}}


def meanings(family: Family, point: Point, *, large: bool = False) -> Functions:
    """Exact values, or with `large` floating-point values for any n."""
    diseases = range(1, point[named.m] + 1)
    alpha, b, k = (
        tuple(point.get(x, x) for x in sp.symbols([f"{name}{r}" for r in diseases]))
        for name in ("alpha", "b", "k")
    )

    def law(size: sp.Expr, time: sp.Expr) -> dict[State, sp.Expr]:
        if large:
            return _early_law(family, size, alpha, b, time)
        forms = certified_law(family, size, alpha, b)
        return {_new(x, b): forms.chance(x, time) for x in forms.terms}

    def moment(size: sp.Expr, among: range, time: sp.Expr, order: int) -> sp.Expr:
        pairs = law(size, time).items()
        return sp.Add(*(p * sum(b[r - 1] + x[r - 1] for r in among) ** order for x, p in pairs))

    def limit_moment(among: range, time: sp.Expr, order: sp.Expr) -> float:
        counts, chances = np.arange(LEVELS + 1), np.ones(1)
        for r in among:
            values = {formulas.alpha: alpha[r - 1], formulas.b: b[r - 1], formulas.t: time}
            own = formulas.limit_law(family).xreplace(values)
            chances = np.convolve(chances, [float(own.subs(formulas.k, x)) for x in counts])
        first = int(sum(b[r - 1] for r in among))
        return float(chances @ (first + np.arange(len(chances))) ** float(order))

    def new_mean(size: sp.Expr, among: range, time: sp.Expr) -> sp.Expr:
        return moment(size, among, time, 1) - sum(b[r - 1] for r in among)

    def variance(size: sp.Expr, among: range, time: sp.Expr) -> sp.Expr:
        return moment(size, among, time, 2) - moment(size, among, time, 1) ** 2

    def cause(order: sp.Expr, place: sp.Expr) -> int:
        return int((order - 1) // len(diseases) ** max(int(place) - 1, 0)) % len(diseases) + 1

    def order_chance(order: sp.Expr, length: sp.Expr) -> sp.Expr:
        chain, value = _chain(family, point[n], alpha, b), sp.S.One
        state = chain.states[0]
        for place in range(1, length + 1):
            change = chain.model.transitions[cause(order, place) - 1].change
            target = tuple(x + y for x, y in zip(state, change, strict=True))
            value, state = value * chain.jumps[state][target] / chain.exit_rate(state), target
        return value

    return {
        named.alpha.name: lambda r: alpha[r - 1],
        named.b.name: lambda r: b[r - 1],
        Count.name: lambda r: k[r - 1],
        Joint.name: lambda size, _, time: law(size, time)[k],
        Marginal.name: lambda size, _, count, r, time: sp.Add(
            *(p for x, p in law(size, time).items() if x[r - 1] == count)
        ),
        named.AtLeast.name: lambda size, count, time: sp.Add(
            *(p for x, p in law(size, time).items() if sum(x) >= count)
        ),
        NewMean.name: lambda size, _, low, high, time: new_mean(size, range(low, high + 1), time),
        NewVariance.name: lambda size, _, low, high, x: variance(size, range(low, high + 1), x),
        named.Moment.name: lambda size, r, *rest: moment(size, range(r, r + 1), *rest),
        named.TotalMoment.name: lambda size, *rest: moment(size, diseases, *rest),
        named.LimitMoment.name: lambda r, *rest: limit_moment(range(r, r + 1), *rest),
        named.TotalLimitMoment.name: lambda *rest: limit_moment(diseases, *rest),
        Cause.name: lambda _, order, place: cause(order, place),
        Tally.name: lambda _, order, r, length: sum(
            cause(order, q + 1) == r for q in range(length)
        ),
        OrderChance.name: lambda _n, _m, order, length: order_chance(order, length),
        Stay.name: in_last_stage,
    }


def _new(state: State, b: Numbers) -> State:
    return tuple(int(now - first) for now, first in zip(state[1:], b, strict=True))


@lru_cache(maxsize=64)
def _chain(family: Family, size: int, alpha: Numbers, b: Numbers, levels: int = 0) -> Chain:
    model = family(len(alpha))
    if levels:
        early = model.compartments[0] > size - levels
        model = replace(
            model, transitions=tuple(replace(x, guard=early) for x in model.transitions)
        )
    values = {x: y for x, y in case(alpha, b).items() if x != named.m}
    return reachable_chain(model, {sp.Symbol("n"): sp.S(size), **values})


@lru_cache(maxsize=64)
def certified_law(family: Family, size: int, alpha: Numbers, b: Numbers) -> ClosedForms:
    return closed_forms(_chain(family, size, alpha, b))


@lru_cache(maxsize=64)
def _early_law(
    family: Family, size: int, alpha: Numbers, b: Numbers, time: sp.Expr
) -> dict[State, sp.Expr]:
    chain = _chain(family, size, alpha, b, LEVELS)
    places = {state: place for place, state in enumerate(chain.states)}
    generator = np.zeros((len(places), len(places)))
    for state, targets in chain.jumps.items():
        for target, rate in targets.items():
            generator[places[state], places[target]] += float(rate * time)
            generator[places[state], places[state]] -= float(rate * time)
    law = {_new(x, b): sp.Float(p) for x, p in zip(places, expm(generator)[0], strict=True)}
    if sum(p for x, p in law.items() if sum(x) == LEVELS) > LOST_MASS:
        raise Undecided(f"the epidemic passes {LEVELS} new cases too often")
    return law
