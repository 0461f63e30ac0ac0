"""What a model's transitions say about its states, whatever the parameters. Schemes go by it."""

from dataclasses import dataclass, replace
from itertools import permutations

import sympy as sp

from derive.emit.markov.cones import Vector, dot, dual_cone, unit_vectors
from derive.markov.model import TIME, MarkovModel, Transition

# Counts stay below 2^50, so a form with weights this small cannot overflow 64 bits.
_LARGEST_WEIGHT = 2**12


@dataclass(frozen=True)
class Walk:
    """The jump chain is a walk whose step probabilities depend on the count `row` alone.

    Every rate is proportional to the count `height`. `kinds` says whether each transition climbs,
    falls or crosses, and `across` and `up` are the changes of one row and of one unit of height.
    """

    row: int
    height: int
    kinds: tuple[str, ...]
    across: Vector
    up: Vector


@dataclass(frozen=True)
class Structure:
    """Linear forms in the counts, and sets of compartments by their positions.

    The `free` counts determine the others through the `conserved` totals. No transition lowers a
    `monotone` form. If the chain is acyclic, every transition raises `level`. No total bounds the
    `unbounded` counts, but if `self_limiting`, a guard or a rate may. `groups` are the sets of
    compartments that exchange people, each with its number of free counts.
    """

    free: tuple[int, ...]
    conserved: tuple[Vector, ...]
    monotone: tuple[Vector, ...]
    level: Vector | None
    unbounded: tuple[int, ...]
    self_limiting: bool
    groups: tuple[tuple[tuple[int, ...], int], ...]
    walk: Walk | None


def structure_of(model: MarkovModel) -> Structure:
    if model.resets:
        return _with_resets(model)
    changes = [transition.change for transition in model.transitions]
    cone = dual_cone(changes)
    free = tuple(i for i in range(len(model.compartments)) if i not in cone.lines)
    level = tuple(map(sum, zip(*cone.rays, strict=True)))
    acyclic = level and _is_small(level) and all(dot(level, change) > 0 for change in changes)
    unbounded = _unbounded(changes)
    growing = [x for x in model.transitions if any(x.change[i] > 0 for i in unbounded)]
    return Structure(
        free=free,
        conserved=tuple(filter(_is_small, cone.lines.values())),
        monotone=tuple(filter(_is_small, cone.rays)),
        level=level if acyclic else None,
        unbounded=unbounded,
        self_limiting=any(_may_vanish(transition, model) for transition in growing),
        groups=tuple((group, len(set(group) & set(free))) for group in _groups(changes)),
        walk=_walk(model) if len(free) == 2 and acyclic else None,
    )


def _with_resets(model: MarkovModel) -> Structure:
    """A reset may break any total, and one that recurs may raise the counts without bound."""
    own, every = structure_of(replace(model, resets=())), tuple(range(len(model.compartments)))
    recurs = any(reset.time is None for reset in model.resets)
    unbounded = every if recurs or own.unbounded else ()
    limiting = own.self_limiting if own.unbounded else recurs
    return Structure(every, (), (), None, unbounded, limiting, (), None)


def _is_small(form: Vector) -> bool:
    return sum(map(abs, form)) <= _LARGEST_WEIGHT


def _unbounded(changes: list[Vector]) -> tuple[int, ...]:
    """The counts that are in no weighted total which never grows."""
    if all(sum(change) <= 0 for change in changes):
        return ()
    size = len(changes[0])
    losses = [tuple(-x for x in change) for change in changes]
    totals = dual_cone([*unit_vectors(size), *losses]).rays
    return tuple(i for i in range(size) if not any(total[i] for total in totals))


def _may_vanish(transition: Transition, model: MarkovModel) -> bool:
    """Might the transition stop at high counts, as b*I*(K - I) does?"""
    counts = model.compartments
    factors = [x for x in sp.Mul.make_args(transition.rate) if x.has(*counts)]
    signs = {x: sp.Dummy(positive=True) for x in (*counts, TIME)}
    for name, default in model.parameters.items():
        signs[name] = sp.Dummy(negative=True) if default.is_negative else sp.Dummy(positive=True)
    guard = transition.guard.xreplace(signs)
    return bool(guard.has(*(signs[x] for x in counts))) or not all(
        factor.xreplace(signs).is_positive for factor in factors
    )


def _groups(changes: list[Vector]) -> list[tuple[int, ...]]:
    groups: list[set[int]] = []
    for change in changes:
        linked = {i for i, x in enumerate(change) if x}
        apart = [group for group in groups if not group & linked]
        groups = [*apart, linked.union(*(group for group in groups if group & linked))]
    return sorted(tuple(sorted(group)) for group in groups)


def _walk(model: MarkovModel) -> Walk | None:
    steps = {(-1, 1): "climb", (0, -1): "fall", (-1, 0): "cross"}
    changes = [transition.change for transition in model.transitions]
    shrinking = sorted({i for change in changes for i, x in enumerate(change) if x < 0})
    for row, height in permutations(shrinking) if len(shrinking) == 2 else ():
        kinds = tuple(steps.get((change[row], change[height]), "") for change in changes)
        if not all(kinds) or not {"climb", "fall"} <= set(kinds):
            continue
        up = tuple(-x for x in changes[kinds.index("fall")])
        across = tuple(a - b for a, b in zip(changes[kinds.index("climb")], up, strict=True))
        if _is_proportional(model, height, up):
            return Walk(row, height, kinds, across, up)
    return None


def _is_proportional(model: MarkovModel, height: int, up: Vector) -> bool:
    """Is every rate proportional to the height along a row, and every guard constant there?"""
    h = sp.Dummy(integer=True, positive=True)
    along = {name: name + h * slope for name, slope in zip(model.compartments, up, strict=True)}
    along[model.compartments[height]] = h
    return not any(
        x.guard.xreplace(along).has(h) or sp.factor_terms(x.rate.xreplace(along) / h).has(h)
        for x in model.transitions
    )
