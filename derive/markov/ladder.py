"""A birth and death chain: one count that moves up and down by one, between symbolic ends."""

from dataclasses import dataclass

import sympy as sp
from sympy.core.relational import Relational

from derive.markov.model import TIME, MarkovModel
from derive.notation import signed_symbols


@dataclass(frozen=True)
class Ladder:
    """`count` starts at `start`, and stays from `low` to `high`, which may be oo.

    It rises at the rate `birth` and falls at the rate `death`, both in terms of `count` and both
    positive between the ends. An end `absorbs` if the chain cannot leave it. `state` gives every
    compartment in terms of `count`. All this was found at the parameters' defaults.
    """

    count: sp.Symbol
    state: tuple[sp.Expr, ...]
    start: sp.Expr
    low: sp.Expr
    high: sp.Expr
    birth: sp.Expr
    death: sp.Expr
    low_absorbs: bool
    high_absorbs: bool


def ladder_of(model: MarkovModel) -> Ladder | None:
    """None unless the model is such a chain, with one formula for each of its two rates."""
    step = model.transitions[0].change
    places = [i for i, change in enumerate(step) if abs(change) == 1]
    if not places or any(x.rate.has(TIME) or x.guard.has(TIME) for x in model.transitions):
        return None
    place = min(places, key=lambda i: model.compartments[i] not in model.infected)
    step = tuple(change * step[place] for change in step)
    if any(x.change not in (step, tuple(-y for y in step)) for x in model.transitions):
        return None
    count, start = model.compartments[place], model.initial[place]
    state = tuple(x + y * (count - start) for x, y in zip(model.initial, step, strict=True))
    along = dict(zip(model.compartments, state, strict=True))
    births, deaths = (
        _Direction(
            model,
            count,
            along,
            [i for i, x in enumerate(model.transitions) if x.change[place] == sign],
        )
        for sign in (1, -1)
    )
    high, low = births.end(start, 1), deaths.end(start, -1)
    if high is None or low is None or low is -sp.oo:
        return None
    low_absorbs, high_absorbs = births.at(low) == 0, high is not sp.oo and deaths.at(high) == 0
    birth = births.formula(low + int(low_absorbs), high - 1)
    death = deaths.formula(low + 1, high - int(high_absorbs))
    if birth is None or death is None:
        return None
    return Ladder(count, state, start, low, high, birth, death, low_absorbs, high_absorbs)


class _Direction:
    """The transitions that move the count one way, as pairs of a rate and a guard."""

    def __init__(
        self, model: MarkovModel, count: sp.Symbol, along: dict[sp.Symbol, sp.Expr], own: list[int]
    ) -> None:
        self.count, self.defaults = count, model.parameters
        transitions = [model.transitions[i] for i in own]
        self.moves = [(x.rate.xreplace(along), x.guard.xreplace(along)) for x in transitions]
        tests = sp.Tuple(*(guard for _, guard in self.moves)).atoms(Relational)
        gaps = [test.lhs - test.rhs for test in sorted(tests, key=sp.default_sort_key)]
        found = [self._zeros(x) for x in (*(rate for rate, _ in self.moves), *gaps)]
        # The only places at which a rate or a guard can change its sign, if they are known.
        self.edges = None if None in found else [x for zeros in found for x in zeros or ()]

    def _zeros(self, formula: sp.Expr) -> list[sp.Expr] | None:
        signs = signed_symbols(self.defaults) | {self.count: sp.Dummy(positive=True)}
        zeros = []
        for factor in sp.Mul.make_args(sp.factor(formula)):
            base = factor.base if factor.is_Pow and not factor.exp.has(self.count) else factor
            slope = base.diff(self.count)
            if slope != 0 and not slope.has(self.count):
                zeros.append(sp.expand(self.count - base / slope))
            elif slope != 0 and not base.xreplace(signs).is_positive:
                return None
        return zeros

    def value(self, formula: sp.Basic, at: sp.Expr = sp.S.Zero) -> sp.Expr:
        return formula.xreplace({self.count: at}).xreplace(self.defaults)

    def at(self, place: sp.Expr) -> sp.Expr:
        """The total rate there, at the defaults."""
        return sp.Add(*(self.value(x, place) for x, y in self.moves if self.value(y, place)))

    def end(self, start: sp.Expr, sign: int) -> sp.Expr | None:
        """The first place from the start at which the count cannot go on."""
        if self.edges is None:
            return None
        places = [edge + shift for shift in (0, sign) for edge in self.edges]
        ahead = [
            x for x in places if self.value(x).is_Integer and self.value(x - start) * sign >= 0
        ]
        stops = [place for place in (*ahead, start) if self.at(place) == 0]
        return min(stops, key=lambda x: sign * self.value(x), default=sign * sp.oo)

    def formula(self, first: sp.Expr, last: sp.Expr) -> sp.Expr | None:
        """The total rate, if one positive formula gives it from `first` to `last`."""
        first, last = self.value(first), self.value(last)
        near = [sp.floor(self.value(x)) + shift for x in self.edges or () for shift in (-1, 0, 1)]
        places = [x for x in (first, *near) if first <= x <= last]
        patterns = {tuple(bool(self.value(y, x)) for _, y in self.moves) for x in places}
        if len(patterns) != 1:
            return None
        rates = [rate for (rate, _), is_on in zip(self.moves, *patterns, strict=True) if is_on]
        is_sound = all(self.value(rate, x).is_nonnegative for rate in rates for x in places)
        return sp.Add(*rates) if is_sound and all(self.at(x) > 0 for x in places) else None
