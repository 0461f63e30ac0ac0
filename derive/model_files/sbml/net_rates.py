"""A reversible reaction's law may be a net rate, which a Markov chain cannot use as it stands."""

import random
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import sympy as sp

from derive.errors import InputError, located
from derive.magnitudes import numeric_value
from derive.markov.indexed import Move
from derive.markov.master import multiplied_out
from derive.markov.model import TIME
from derive.models import Values
from derive.notation import signed_symbols

_SAMPLED_STATES = 200
_LONGEST_JUMP = 10**7


def one_way(
    reactions: Sequence[tuple[str, Move, bool]], initial: Values, defaults: Values
) -> list[tuple[str, Move]]:
    """The moves, with each difference of two mass-action rates as two.

    Any other reversible rate must keep its sign in the states that the reactions can reach, in
    either direction: the chain that only goes forward may stop just where the rate would turn.
    """
    moves = []
    for place, move, reversible in reactions:
        parts = _directions(move, list(initial), defaults) if reversible else []
        if reversible and not parts:
            with located(place):
                _require_one_sign(
                    move.rate, _sampled_states(reactions, initial, defaults), defaults
                )
        moves += [(place, part) for part in parts or [move]]
    return moves


def _directions(move: Move, counts: list[sp.Symbol], defaults: Values) -> list[Move]:
    """Forward and backward, if each has terms of one sign that vanish without what it takes."""
    top, bottom = sp.fraction(sp.together(move.rate))
    signs = _signs(move.rate, defaults)
    terms = sp.Add.make_args(multiplied_out(top, counts))
    gains = [x for x in terms if (x / bottom).xreplace(signs).is_positive]
    losses = [x for x in terms if (x / bottom).xreplace(signs).is_negative]
    if not (gains and losses) or len(gains) + len(losses) < len(terms):
        return []
    forward = replace(move, rate=sp.Add(*gains) / bottom)
    backward = Move(move.after, move.before, -sp.Add(*losses) / bottom)
    for part, own in ((forward, gains), (backward, losses)):
        taken = [x for x in part.changed if part.change(x) < 0]
        if not taken or any(sp.Add(*own).subs(x, 0) != 0 for x in taken):
            return []
    # In S*I*(N - S), say, the negative term is no way back: it too needs the reactant.
    if all(sp.Add(*losses).subs(x, 0) == 0 for x in move.changed if move.change(x) < 0):
        return []
    return [forward, backward]


def _signs(rate: sp.Expr, defaults: Values) -> dict[sp.Symbol, sp.Symbol]:
    return {x: sp.Dummy(positive=True) for x in rate.free_symbols} | signed_symbols(defaults)


def _require_one_sign(rate: sp.Expr, states: Iterator[Values], defaults: Values) -> None:
    if rate.xreplace(_signs(rate, defaults)).is_nonnegative:
        return
    rate = numeric_value(rate, defaults)
    for state in states:
        try:
            # What an event changes is taken at 1: only its sign is known.
            value = numeric_value(rate, {**dict.fromkeys(rate.free_symbols, sp.S.One), **state})
        except (TypeError, ValueError):
            continue
        if value.evalf(20).is_negative:
            where = ", ".join(f"{x} = {float(y):.6g}" for x, y in state.items() if rate.has(x))
            raise InputError(
                f"it is reversible, and its rate is negative{f' at {where}' * bool(where)}. A net "
                "rate does not give the rates of both directions; write two reactions, or one if "
                'it only goes forward, with reversible="false"'
            )


def _sampled_states(
    reactions: Sequence[tuple[str, Move, bool]], initial: Values, defaults: Values
) -> Iterator[Mapping[sp.Symbol, sp.Expr]]:
    """A seeded walk that repeats a reaction once, some times, or as often as the counts allow."""
    state = {name: numeric_value(count, defaults) for name, count in initial.items()}
    is_whole, chance = all(x.is_Integer for x in state.values()), random.Random(0)
    ways = [(x, sign) for _, x, reversible in reactions for sign in (1, -1)[: 1 + reversible]]
    for step in range(_SAMPLED_STATES):
        yield {**state, TIME: sp.Rational(int(1.1**step) - 1, 8)}
        move, sign = chance.choice(ways)
        rooms = [
            state[x] / (-sign * move.change(x)) for x in move.changed if sign * move.change(x) < 0
        ]
        room = min(rooms, default=sp.Integer(_LONGEST_JUMP ** chance.random()))
        times = room * chance.choice([1, sp.Rational(chance.randrange(100), 100)])
        times = min(sp.floor(times), chance.choice([1, sp.oo, sp.oo])) if is_whole else times
        state = {x: count + sign * times * move.change(x) for x, count in state.items()}
