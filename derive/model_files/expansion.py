"""Writes out `if` as guarded transitions, and an Erlang wait as a row of stages."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

import sympy as sp
from sympy.core.relational import Relational

from derive.errors import InputError, LimitError
from derive.markov.indexed import IndexedForm, Move, entry, name_of, subscripts_of
from derive.model_files.indices import Indices

_MOST_CASES = 64

# The stages of a count, or just the count if it has none.
Stages = Callable[[sp.Expr], Sequence[sp.Expr]]


def cases(move: Move) -> list[Move]:
    """One move for each way in which its conditions can turn out, except where its rate is 0."""
    found, waiting = [], [(move, sp.true)]
    while waiting:
        case, known = waiting.pop()
        both = sp.Tuple(case.rate, case.guard)
        test = _first_test(both)
        if test is None:
            found.append(replace(case, guard=sp.And(case.guard, known)))
            continue
        for holds in (sp.false, sp.true):
            rate, guard = both.xreplace({test: holds, ~test: ~holds})
            if rate != 0 and guard is not sp.false:
                condition = sp.And(known, test if holds else sp.to_nnf(~test, simplify=False))
                waiting.append((replace(case, rate=rate, guard=guard), condition))
        if len(found) + len(waiting) > _MOST_CASES:
            raise LimitError(
                f"its uses of if(...) are past the limit of {_MOST_CASES} cases; "
                "write the terms of a sum as separate transitions"
            )
    return found or [replace(move, rate=sp.S.Zero, guard=sp.true)]


def _first_test(formula: sp.Basic) -> sp.Basic | None:
    """An innermost condition, unless it depends on the variable of a sum."""
    variables = {x for loop in formula.atoms(sp.Sum, sp.Product) for x in loop.variables}
    for node in sp.postorder_traversal(formula):
        if isinstance(node, sp.Piecewise | sp.ITE):
            test = node.args[0].cond if isinstance(node, sp.Piecewise) else node.args[0]
            if not test.free_symbols & variables and test.atoms(Relational):
                return test
    return None


def source_of(move: Move) -> sp.Expr:
    """The compartment in which the members of a staged move wait."""
    losses = [count for count in move.changed if move.change(count) < 0]
    if len(losses) != 1 or move.change(losses[0]) != -1:
        raise InputError(f"{move.event} must take exactly one member from one compartment")
    return losses[0]


def require_proportional(move: Move) -> None:
    source = source_of(move)
    if _per_member(move.rate, source).has(source):
        raise InputError(f"the rate {move.rate} must be proportional to {source}")


def _per_member(rate: sp.Expr, source: sp.Expr) -> sp.Expr:
    share = rate / source
    return sp.factor_terms(share) if share.has(1 / source) else share


def through_stages(move: Move, stages: Stages) -> Iterator[Move]:
    """The move between stages. Its rate and guard are still in the totals.

    Members arrive in the first stage. The move that has the stages takes them through each in turn,
    and any other takes them from every stage.
    """
    if not any(len(stages(count)) > 1 for count in (*move.before, *move.after)):
        yield move
        return
    # Those who stand on both sides of the event stay in their stages.
    before = {x: -move.change(x) for x in move.changed if move.change(x) < 0}
    after = {stages(x)[0]: move.change(x) for x in move.changed if move.change(x) > 0}
    leaving = [count for count in before if len(stages(count)) > 1]
    if not leaving:
        yield replace(move, before=before, after=after)
        return
    source, *others = leaving
    if others or before[source] > 1:
        raise InputError(f"{move.event} takes several members from stages at once; take one")
    share, own = _per_member(move.rate, source), stages(source)
    for stage, following in zip(own, [*own[1:], None], strict=True):
        rate = move.stages * share * stage
        if move.stages > 1 and following is not None:
            yield replace(move, before={stage: 1}, after={following: 1}, rate=rate, counter=None)
            continue
        guard = sp.And(move.guard, stage > 0) if share.has(1 / source) else move.guard
        taken = {stage if count == source else count: times for count, times in before.items()}
        yield replace(move, before=taken, after=after, rate=rate, guard=guard)


def indexed_form(
    indices: Indices, lengths: Mapping[str, set[int]], moves: list[Move]
) -> IndexedForm:
    """`lengths` are the numbers of stages that the entries of each compartment have."""
    labels, axes = indices.labels, indices.axes
    for name, own in lengths.items():
        if len(own) > 1 or len(set(axes.get(name, ()))) < len(axes.get(name, ())):
            return IndexedForm(labels, axes, (), (), {})

    def stages(count: sp.Expr) -> tuple[sp.Expr, ...]:
        name, (length,) = name_of(count), lengths[name_of(count)]
        own = (entry(f"{name}_{j + 1}", subscripts_of(count)) for j in range(length))
        return tuple(own) if length > 1 else (count,)

    totals = [entry(name, axes.get(name, ())) for name in lengths]
    return IndexedForm(
        labels,
        axes,
        counts=tuple(stage for total in totals for stage in stages(total)),
        moves=tuple(own for move in moves for own in through_stages(move, stages)),
        stages={total: stages(total) for total in totals if len(stages(total)) > 1},
    )
