"""The code that a likelihood needs: the observation laws, and derivatives in the parameters."""

from collections.abc import Mapping
from dataclasses import dataclass

import sympy as sp

from derive.emit.identifiers import identifiers
from derive.emit.markov.bounds import switches
from derive.emit.markov.formulas import Formulas, Names, source
from derive.emit.slopes import discrete_in, range_code, ranges_of, slope
from derive.markov.model import TIME, MarkovModel, Observation

_ARGUMENTS = ("p", "t", "state", "column", "weights", "gradient")

# Places in the gradient, each with the code of a derivative.
Slopes = list[tuple[int, str]]


@dataclass(frozen=True)
class ObservationCode:
    """`entry` is its line in OBSERVATIONS; each of the two `arguments` has its `slopes`."""

    name: str
    entry: tuple[str, tuple[int, ...], bool]
    arguments: list[str]
    slopes: list[Slopes]


@dataclass(frozen=True)
class SwitchCode:
    """The time at which `gap` is 0 moves with some parameters. `speed` is its derivative in t."""

    gap: str
    speed: str
    slopes: Slopes


@dataclass(frozen=True)
class LikelihoodCode:
    """What derive/numerics/likelihood/model.py declares. `places` names the entries of a state."""

    ranges: Mapping[str, str]
    places: list[str]
    tallies: list[list[int]]
    sums: Mapping[str, tuple[int, ...]]
    rate_slopes: list[Slopes]
    observations: list[ObservationCode]
    switches: list[SwitchCode]
    timed: list[str]


def likelihood_code(
    model: MarkovModel, speed: sp.Expr, formulas: Formulas, names: Names
) -> LikelihoodCode:
    """The true rates are the model's times `speed`."""
    counts, rates = (
        (*model.compartments, *model.counters),
        [x.rate * speed for x in model.transitions],
    )
    spelled = identifiers((x.name for x in counts), _ARGUMENTS)
    names = {**names, **{x: spelled[x.name] for x in counts}}
    jumps = _timed_jumps(model, rates)
    ranges = _ranges(model, rates, jumps)
    place_of = {x: place for place, x in enumerate(ranges)}

    def code(formula: sp.Expr) -> str:
        return source(formulas.stable(formula), names)

    def slopes(formula: sp.Expr) -> Slopes:
        own = sorted(formula.free_symbols & set(ranges), key=place_of.__getitem__)
        return [(place_of[x], code(slope(formula, x))) for x in own]

    def observed(observation: Observation) -> ObservationCode:
        pair = _arguments(observation)
        read = tuple(i for i, x in enumerate(counts) if sp.Tuple(*pair).has(x))
        entry = (observation.law, read, not pair[1].has(*counts))
        return ObservationCode(observation.name, entry, [*map(code, pair)], [*map(slopes, pair)])

    gaps = [gap for gap in switches(jumps) if gap.has(*ranges)]
    counted = {x.name: (x,) for x in model.counters}
    counted |= {name: own for name, own in model.totals.items() if own[0] in model.counters}
    return LikelihoodCode(
        ranges=range_code(ranges),
        places=[names[x] for x in counts],
        tallies=[[int(x.counter == c) for c in model.counters] for x in model.transitions],
        sums=model.positions() | {k: tuple(map(counts.index, own)) for k, own in counted.items()},
        rate_slopes=[slopes(rate) for rate in rates],
        observations=[observed(x) for x in model.observations],
        switches=[SwitchCode(code(x), code(slope(x, TIME)), slopes(x)) for x in gaps],
        timed=[x.name for x in ranges if any(gap.has(x) for gap in gaps)],
    )


def _arguments(observation: Observation) -> tuple[sp.Expr, sp.Expr]:
    given = observation.arguments
    if observation.law == "binomial":
        return given["size"], given["probability"]
    return given["mean"], given.get("size", sp.S.Zero)


def _timed_jumps(model: MarkovModel, rates: list[sp.Expr]) -> list[sp.Basic]:
    """The comparisons and steps that make rates jump at a time which no count affects."""
    formulas = [*rates, *(x.guard for x in model.transitions)]
    nodes = (node for formula in formulas for node in sp.preorder_traversal(formula))
    steps = (x for x in nodes if x.is_Relational or isinstance(x, sp.floor | sp.ceiling))
    return [x for x in dict.fromkeys(steps) if x.has(TIME) and not x.has(*model.compartments)]


def _ranges(
    model: MarkovModel, rates: list[sp.Expr], jumps: list[sp.Basic]
) -> dict[sp.Symbol, tuple[float, float]]:
    binomials = [x.arguments for x in model.observations if x.law == "binomial"]
    arguments = [x for observation in model.observations for x in observation.arguments.values()]
    discrete = sp.Tuple(*model.initial, *(x["size"] for x in binomials)).free_symbols
    discrete |= discrete_in(sp.Tuple(*rates, *(x.guard for x in model.transitions)), jumps)
    discrete |= discrete_in(sp.Tuple(*arguments))
    defaults = {x: value for x, value in model.parameters.items() if x not in discrete}
    return ranges_of(defaults, [*rates, *arguments], [x["probability"] for x in binomials])
