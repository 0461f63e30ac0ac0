"""Closed forms of a small chain with cycles, if its decay rates solve quadratic equations."""

import sympy as sp

from derive.markov.chain import Chain
from derive.markov.clock import Clock, common_clock
from derive.markov.linear_systems import ConstantSystem, Modes, Roots, TooInvolved, collected
from derive.markov.model import State
from derive.markov.stopping import distinct_rates
from derive.proof.checker.core.errors import require

_MOST_STATES = 12


def cyclic_forms(chain: Chain) -> tuple[Clock, dict[State, Modes], Roots] | None:
    """The checked modes of each probability on the clock; None if there are no short ones."""
    states, timed = chain.states, common_clock(distinct_rates(chain))
    if len(states) > _MOST_STATES or timed is None:
        return None
    clock, constants = timed
    generator = sp.zeros(len(states))
    for x, targets in enumerate(chain.jumps.values()):
        for target, rate in targets.items():
            generator[states.index(target), x] += constants[rate]
            generator[x, x] -= constants[rate]
    start = [sp.Integer(x == 0) for x in range(len(states))]
    roots: Roots = {}
    try:
        system = ConstantSystem(generator, [sp.S.Zero] * len(states), start, roots)
        law = [system.modes(x) for x in range(len(states))]
        for x, modes in enumerate(law):
            _check(modes, list(zip(generator.row(x), law, strict=True)), start[x], roots)
    except TooInvolved:
        return None
    return clock, dict(zip(states, law, strict=True)), roots


def _check(modes: Modes, flows: list[tuple[sp.Expr, Modes]], start: sp.Expr, roots: Roots) -> None:
    residual = [((a, j), a * c) for (a, j), c in modes.items()]
    residual += [((a, j - 1), j * c) for (a, j), c in modes.items() if j]
    residual += [(key, -rate * c) for rate, source in flows for key, c in source.items()]
    require(not collected(residual, roots), "a forward equation fails")
    at_zero = sp.Add(-start, *(c for (_, j), c in modes.items() if not j))
    require(not collected([((sp.S.Zero, 0), at_zero)], roots), "the initial condition fails")
