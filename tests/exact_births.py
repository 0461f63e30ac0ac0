"""Exact laws of the simple and the competing epidemics, in ball arithmetic."""

import itertools
import math

import numpy as np
from flint import arb, ctx


def enclosed(compute):
    """The logarithms of the balls from `compute()`, at a precision that leaves them 20 digits."""
    for bits in (2**power for power in range(10, 20)):
        with ctx.workprec(bits):
            balls = compute()
            if all(ball.rel_accuracy_bits() > 70 for ball in balls):
                return [-math.inf if ball == 0 else float(ball.log()) for ball in balls]
    raise AssertionError("no precision was enough")


def simple_log(N, n, t):
    """log P(Y(t) = n) by (9), with N moved by 2^-200 so that no two rates are equal."""

    def compute():
        size = N + 1 + arb(2) ** -200
        term = math.prod((j * (size - j) / (j * (size - j - 2)) for j in range(1, n)), start=arb(1))
        term *= (-(size - 1) * t).exp()
        total, decay, slowing = term, (-(size - 3) * t).exp(), (2 * arb(t)).exp()
        for i in range(1, n):
            term *= decay * (i - n) * (size - i - 1) * (size - 2 * i - 2)
            term /= i * (size - i - 1 - n) * (size - 2 * i)
            total, decay = total + term, decay * slowing
        return [total]

    return enclosed(compute)[0]


def competing_logs(n, t, alpha, b, top=None):
    """log P(k) for each k up to `top`, as a sum of exponentials with one term for each ancestor.

    Each state's exit rate is moved by its own multiple of 2^-200, so that no two are equal.
    """
    ranges = [range(last + 1) for last in top or [n] * len(b)]
    states = [k for k in itertools.product(*ranges) if sum(k) <= n]

    def compute():
        def rate(k, r):
            return arb(alpha[r]) * (b[r] + k[r]) * (n - sum(k)) / n

        nudge = arb(2) ** -200 * min(a for a in alpha if a)
        exits = {
            k: sum(rate(k, r) for r in range(len(b))) + nudge * arb(place + 2).log()
            for place, k in enumerate(states)
        }
        terms = {}
        for k in states:
            inflow = {}
            for r in (r for r in range(len(b)) if k[r]):
                parent = (*k[:r], k[r] - 1, *k[r + 1 :])
                speed = rate(parent, r)
                for pole, weight in terms[parent].items():
                    inflow[pole] = inflow.get(pole, 0) + speed * weight
            terms[k] = {pole: x / (exits[k] - exits[pole]) for pole, x in inflow.items()}
            terms[k][k] = arb(int(not any(k))) - sum(terms[k].values())
        decays = {k: (-exits[k] * t).exp() for k in states}
        return [sum(x * decays[pole] for pole, x in terms[k].items()) for k in states]

    logs = np.full([len(counts) for counts in ranges], -math.inf)
    logs[tuple(np.transpose(states))] = enclosed(compute)
    return logs


def assert_logs_match(logs, exact):
    """The promise: 1e-10 of a probability above 1e-290, and of the logarithm below that."""
    logs, exact = np.asarray(logs), np.asarray(exact)
    possible = np.isfinite(exact)
    np.testing.assert_array_equal(logs[~possible], exact[~possible])
    allowed = 1e-10 * np.where(exact > math.log(1e-290), 1.0, -exact)[possible]
    assert np.max(np.abs(logs[possible] - exact[possible]) / allowed, initial=0.0) <= 1


def assert_probabilities_match(probabilities, exact_logs):
    probabilities = np.asarray(probabilities)
    assert ((probabilities >= 0) & (probabilities <= 1)).all()
    np.testing.assert_allclose(probabilities, np.exp(exact_logs), rtol=1e-10, atol=1e-300)
