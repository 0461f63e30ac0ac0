"""The likelihood by dense matrices and SciPy's laws, which shares nothing with the emitted code."""

import math

import numpy as np
from scipy.integrate import solve_ivp
from scipy.linalg import expm


def reachable(start, moves):
    """`moves(state, t)` lists (target, rate), with a rate of 0 only for a move that is paused."""
    states = [start]
    for state in states:
        states += [y for y in dict.fromkeys(y for y, _ in moves(state, 0.0)) if y not in states]
    return states


def generator(states, moves, t):
    places = {state: i for i, state in enumerate(states)}
    matrix = np.zeros((len(states), len(states)))
    for i, state in enumerate(states):
        for target, rate in moves(state, t):
            matrix[i, places[target]] += rate
            matrix[i, i] -= rate
    return matrix


def dense_log_likelihood(start, moves, times, weight, reset=lambda x: x, jumps=None):
    """`weight(k, state)` is the chance of row k. With `jumps`, the rates vary in time."""
    states = reachable(start, moves)
    law, now, total = np.eye(len(states))[0], 0.0, 0.0
    for k, time in enumerate(times):
        if jumps is None:
            law = law @ expm(generator(states, moves, 0.0) * (time - now))
        else:
            for end in [*(t for t in jumps if now < t < time), time]:

                def drift(t, law, ends=(now + 1e-13, end - 1e-13)):
                    return law @ generator(states, moves, np.clip(t, *ends))

                law = solve_ivp(drift, (now, end), law, "DOP853", rtol=1e-12, atol=1e-16).y[:, -1]
                now = end
        weighted = law * [weight(k, state) for state in states]
        law, now, total = np.zeros(len(states)), time, total + math.log(weighted.sum())
        for state, mass in zip(states, weighted / weighted.sum(), strict=True):
            law[states.index(reset(state))] += mass
    return total


def differences(function, values, step=1e-5):
    """Central differences of `function(**values)`."""
    return {
        name: (function(**values | {name: x + step}) - function(**values | {name: x - step}))
        / (2 * step)
        for name, x in values.items()
    }
