"""The reactions whose mean field is a given system of differential equations."""

from collections.abc import Iterator, Mapping

import sympy as sp

from derive.magnitudes import numeric_value
from derive.markov.indexed import Move
from derive.markov.master import multiplied_out
from derive.markov.model import FROM_RATE_RULES, TIME
from derive.models import Values


def flows(drifts: Mapping[sp.Symbol, sp.Expr], defaults: Values) -> list[tuple[str, Move]]:
    """What one equation loses and others gain, by the same function of the counts, is a flow."""
    terms: dict[sp.Expr, dict[sp.Symbol, sp.Expr]] = {}
    counts = sorted(sp.Tuple(*drifts.values()).free_symbols - {TIME, *defaults}, key=str)
    counts = [x for x in counts if not isinstance(x, sp.Dummy)]
    for name, drift in drifts.items():
        for term in sp.Add.make_args(multiplied_out(drift, counts)):
            weight, shape = term.as_independent(*counts, as_Add=False)
            own = terms.setdefault(shape, {})
            own[name] = own.get(name, sp.S.Zero) + weight
    ordered = sorted(terms, key=lambda x: (-len(x.free_symbols), sp.default_sort_key(x)))
    return [(FROM_RATE_RULES, move) for x in ordered for move in _balanced(x, terms[x], defaults)]


def _balanced(
    shape: sp.Expr, weights: dict[sp.Symbol, sp.Expr], defaults: Values
) -> Iterator[Move]:
    weights = {name: x for name, x in weights.items() if sp.expand(x) != 0}
    losses = {name: -x for name, x in weights.items() if _is_negative(x, defaults)}
    for name, gain in weights.items():
        if name in losses:
            continue
        rests = {x: sp.expand(loss - gain) for x, loss in losses.items()}
        sources = [x for x, rest in rests.items() if not _is_negative(rest, defaults)]
        source = min(sources, key=lambda x: rests[x] != 0, default=None)
        yield Move({} if source is None else {source: 1}, {name: 1}, gain * shape)
        if source is not None:
            losses[source] = rests[source]
    yield from (Move({name: 1}, {}, loss * shape) for name, loss in losses.items() if loss != 0)


def _is_negative(weight: sp.Expr, defaults: Values) -> bool:
    """At the defaults; a parameter that is 0 there counts as barely positive."""
    small = {x: defaults.get(x) or sp.Rational(1, 10**9) for x in weight.free_symbols}
    return bool(numeric_value(weight, small).evalf().is_negative)
