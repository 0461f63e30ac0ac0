"""Chains as arrays, listed and solved by means that share nothing with the schemes."""

import math

import numpy as np
from flint import arb, arb_mat, ctx, fmpq, fmpq_mat

from derive.numerics.markov.chain import NEVER, Chain
from derive.numerics.markov.jobs import Job
from derive.numerics.markov.model import Parameters

SIR_CHANGES = [(-1, 1), (0, -1)]
SIS_CHANGES = [(1,), (-1,)]


def sir_rates(beta, gamma=1.0):
    return lambda S, I, t=0: (beta * S * I, gamma * I)


def sis_rates(size, beta, imports=0.0):
    return lambda I, t=0: ((beta * I + imports) * (size - I), I)


def new_job(size=math.inf, **limits):
    return Job(Parameters(**limits), np.zeros(1), size)


def chain_of(start, changes, rates):
    states, targets = [tuple(start)], []
    for state in states:
        targets.append([])
        for change, rate in zip(changes, rates(*state), strict=True):
            target = tuple(map(sum, zip(state, change, strict=True)))
            if rate and target not in states:
                states.append(target)
            targets[-1].append(states.index(target) if rate else NEVER)
    table = np.array([rates(*state) for state in states], float)
    return Chain(np.array(states), np.array(targets, np.int32), table, np.zeros(0, np.int32), True)


def generator_of(chain):
    generator = fmpq_mat(len(chain.states), len(chain.states))
    for (row, move), target in np.ndenumerate(chain.targets):
        rate = fmpq(*chain.rates[row, move].as_integer_ratio())
        generator[row, row] -= rate
        if target >= 0:
            generator[row, int(target)] += rate
    return generator


def law_at(chain, t):
    """The first row of the matrix exponential, in ball arithmetic."""
    with ctx.workprec(1200):
        row = (arb_mat(generator_of(chain)) * arb(t)).exp().tolist()[0]
    assert all(entry.rad() < 1e-305 for entry in row)
    return np.array([float(entry.mid()) for entry in row])


def final_law(chain):
    """In fractions, from the mean times in the states that can be left."""
    generator, stopped = generator_of(chain), chain.rates.sum(axis=1) == 0
    for row in np.flatnonzero(stopped).tolist():
        generator[row, row] = -1
    first = fmpq_mat(len(stopped), 1, [1] + [0] * (len(stopped) - 1))
    return stopped * np.array([float(x) for x in (-generator.transpose()).solve(first).entries()])


def by_state(states, probabilities):
    pairs = zip(map(tuple, states.tolist()), np.ravel(probabilities).tolist(), strict=True)
    return {state: chance for state, chance in pairs if chance}


def assert_close(found, exact, error=1e-11):
    np.testing.assert_allclose(found, exact, rtol=error, atol=1e-300)
