"""The branching process that a model's first infectives follow in a large population."""

from dataclasses import dataclass
from functools import cache

import sympy as sp

from derive.generations.limit import large_population_limit
from derive.magnitudes import cancelled, exact_value, numeric_value
from derive.markov.master import apply_generator
from derive.markov.model import TIME, MarkovModel, Transition
from derive.models import Values
from derive.notation import signed_symbols
from derive.typeset import as_text


class NoBranchingLimit(ValueError):
    """The message says why the infectives do not act independently."""


@dataclass(frozen=True)
class Event:
    """At `rate`, one individual of type `parent` is replaced by `children`, itself included."""

    transition: Transition
    parent: int
    rate: sp.Expr
    children: tuple[int, ...]


@dataclass(frozen=True)
class EarlyPhase:
    """`background` holds the other counts, and `grown` the parameters taken to infinity.

    `linearized` says that a rate was replaced by its slope at no infection. `imports` are the
    transitions that bring infection without any infective, which the process leaves out.
    """

    types: tuple[sp.Symbol, ...]
    events: tuple[Event, ...]
    background: Values
    grown: tuple[sp.Symbol, ...]
    linearized: bool
    imports: tuple[Transition, ...]


def initial_background(model: MarkovModel) -> dict[sp.Symbol, sp.Expr]:
    pairs = zip(model.compartments, model.initial, strict=True)
    return {count: start for count, start in pairs if count not in model.infected}


def population_parameters(model: MarkovModel) -> tuple[sp.Symbol, ...]:
    """The whole-number parameters that add to the uninfected, and leave the infected alone."""
    total = sp.Add(*initial_background(model).values())
    seeds = [model.initial[model.compartments.index(count)] for count in model.infected]
    return tuple(
        name
        for name, default in model.parameters.items()
        if default.is_Integer
        and numeric_value(total.diff(name), model.parameters).is_positive
        and not any(seed.has(name) for seed in seeds)
    )


def unlisted_carriers(model: MarkovModel) -> tuple[sp.Symbol, ...]:
    """The compartments missing from `infected`: infection fills them, and they bring it back."""
    counts, moves = model.compartments, model.transitions

    @cache
    def drivers(transition: Transition) -> set[sp.Symbol]:
        return set(counts) & set(sp.numer(sp.together(transition.rate)).free_symbols)

    def changed(transition: Transition, sign: int) -> set[sp.Symbol]:
        return {x for x, step in zip(counts, transition.change, strict=True) if step * sign > 0}

    # A susceptible leaves by contact, so at a rate that another count drives.
    susceptible = {x for move in moves for x in changed(move, -1) if drivers(move) - {x}}
    others = set(counts) - (susceptible - set(model.infected))
    links = {
        (source, target)
        for move in moves
        for source in drivers(move) & others
        for target in changed(move, 1) & others
    }
    after, before = set(model.infected), set(model.infected)
    for _ in counts:
        after |= {target for source, target in links if source in after}
        before |= {source for source, target in links if target in before}
    return tuple(x for x in counts if x in after & before and x not in model.infected)


def early_phase(model: MarkovModel, background: Values) -> EarlyPhase:
    places = [model.compartments.index(count) for count in model.infected]
    acting = [x for x in model.transitions if any(x.change[i] for i in places)]
    rates = [exact_value(transition.rate, background) for transition in acting]
    sizes = population_parameters(model)
    positive = {count: sp.Dummy(positive=True) for count in model.infected}
    limits = [large_population_limit(x, sizes, model.parameters, positive) for x in rates]
    found = [limit for limit in limits if limit is not None]
    infects = [sum(x.change[i] for i in places) > 0 for x in acting]
    # Mass action has no limit, and a rate such as I/N would lose all infection in it.
    has_limit = len(found) == len(rates) and not any(
        limit == 0 and rate != 0 and new
        for limit, rate, new in zip(found, rates, infects, strict=True)
    )
    if has_limit and any(rate.has(*sizes) for rate in rates):
        rates = [x.xreplace({value: name for name, value in positive.items()}) for x in found]
    else:
        sizes = ()
    events, imports, linearized = [], [], False
    for transition, rate in zip(acting, rates, strict=True):
        linear = _linear_parts(rate, model.infected)
        constant, slopes = linear or _tangent(model, transition, rate)
        tangent = constant + sum(x * slope for x, slope in zip(model.infected, slopes, strict=True))
        linearized |= not linear and cancelled(rate - tangent) != 0
        if constant != 0 and _guard(model, transition, background, None) != 0:
            imports.append(transition)
        for parent, slope in enumerate(slopes):
            slope *= _guard(model, transition, background, parent) if slope != 0 else 0
            if slope != 0:
                children = tuple(transition.change[i] + (j == parent) for j, i in enumerate(places))
                events.append(Event(transition, parent, slope, children))
    for event in events:
        if min(event.children) < 0 or numeric_value(event.rate, model.parameters).is_negative:
            raise NoBranchingLimit(
                f"in {event.transition.event}, the infected do not act independently of each other"
            )
    return EarlyPhase(model.infected, tuple(events), background, sizes, linearized, tuple(imports))


def _tangent(
    model: MarkovModel, transition: Transition, rate: sp.Expr
) -> tuple[sp.Expr, list[sp.Expr]]:
    """The rate without infectives, and its slope in each infected count there."""
    none = dict.fromkeys(model.infected, sp.S.Zero)
    slopes = []
    for count in model.infected:
        alone = rate.subs({other: 0 for other in none if other != count})
        powers = {
            x: x.exp.xreplace(model.parameters) for x in alone.atoms(sp.Pow) if x.base == count
        }
        alone = sp.expand_func(alone.xreplace({x: count**power for x, power in powers.items()}))
        slope = alone.diff(count).subs(count, 0)
        steps = {x: x.xreplace(model.parameters) for x in slope.atoms(sp.Heaviside)}
        slopes.append(sp.factor_terms(slope.xreplace(steps)))
    constant = rate.subs(none).xreplace(signed_symbols(model.parameters))
    if any(x.has(sp.nan, sp.zoo, sp.oo, sp.Subs, sp.Derivative) for x in (constant, *slopes)):
        raise NoBranchingLimit(
            f"the rate {as_text(transition.rate)} of {transition.event} has no finite slope "
            "where nobody is infected"
        )
    return constant and rate.subs(none), slopes


def _linear_parts(
    rate: sp.Expr, counts: tuple[sp.Symbol, ...]
) -> tuple[sp.Expr, list[sp.Expr]] | None:
    """As `_tangent`, but quickly, for a sum of multiples of the counts, as with many age groups."""
    if not rate.free_symbols & set(counts):
        return None
    terms = dict.fromkeys(counts, sp.S.Zero)
    waiting = [(sp.S.One, rate)]
    for weight, part in waiting:
        if part in terms:
            terms[part] += weight
        elif part.is_Add:
            waiting += [(weight, term) for term in part.args]
        else:
            own = [x for x in part.args if not x.free_symbols.isdisjoint(terms)]
            if not part.is_Mul or len(own) != 1:
                return None
            waiting.append((sp.Mul(weight, *(x for x in part.args if x != own[0])), own[0]))
    return sp.S.Zero, [sp.factor_terms(x) if x.has(sp.Add) else x for x in terms.values()]


def _guard(
    model: MarkovModel, transition: Transition, background: Values, parent: int | None
) -> sp.Expr:
    """The guard's indicator when one individual of type `parent` is the only one infected."""
    state = {count: sp.Integer(j == parent) for j, count in enumerate(model.infected)}
    guard = transition.guard.xreplace({**background, **state})
    fixed = [x for x in guard.atoms(sp.core.relational.Relational) if not x.has(TIME)]
    guard = guard.xreplace({x: x.xreplace(model.parameters) for x in fixed})
    return sp.Piecewise((1, guard), (0, True))


def background_drifts(model: MarkovModel) -> dict[sp.Symbol, sp.Expr]:
    """How the uninfected counts change while nobody is infected."""
    none = dict.fromkeys(model.infected, sp.S.Zero)
    return {
        count: apply_generator(model, count).subs(none).xreplace({sp.nan: sp.S.Zero})
        for count in initial_background(model)
    }


def disease_free_equilibrium(model: MarkovModel) -> dict[sp.Symbol, sp.Expr] | None:
    """Where the uninfected counts settle, if their equations are linear and have one rest point."""
    drifts, start = background_drifts(model), initial_background(model)
    counts = list(drifts)
    slopes = sp.Matrix(list(drifts.values())).jacobian(counts)
    if slopes.has(*counts) or any(drift.has(TIME, sp.Piecewise) for drift in drifts.values()):
        return None
    moves = sp.Matrix(
        [
            [x.coeff(count) for count in counts] + [x.subs(dict.fromkeys(counts, 0))]
            for x in map(sp.expand, drifts.values())
        ]
    )
    gaps = sp.Matrix([count - start[count] for count in counts])
    conserved = [weights.dot(gaps) for weights in moves.T.nullspace(simplify=sp.cancel)]
    solutions = sp.linsolve([*drifts.values(), *conserved], counts)
    if len(solutions) != 1 or solutions.has(*counts):
        return None
    return dict(zip(counts, map(sp.factor, *solutions), strict=True))
