"""Each Reed–Frost family beside its escape function, and the triangular system in many bits."""

import math

import flint
import numpy as np
from flint import arb

from derive.generated import reed_frost

FAMILIES = reed_frost.__all__


def instance(family, n, m, strength=2.0):
    """A model with uneven parameters, its arguments, and q(j, k) written out independently."""
    groups, total, rng = len(n), sum(n), np.random.default_rng(len(n))
    beta = strength * rng.uniform(0.5, 1.5, (groups, groups)) / groups
    shape, period = rng.uniform(0.5, 3, groups), rng.uniform(0.8, 1.2, groups)
    laws = rng.multinomial(60, [0.25] * 4, (groups, groups)) / 64 + 1 / 64
    q, a, b = np.exp(-beta / total), 1.3 * total / beta, rng.uniform(1, 2, (groups, groups))

    def x(j, k):
        return arb(period[j]) * sum(arb(beta[j, i]) * k[i] for i in range(groups)) / total

    def product(term):
        return lambda j, k: math.prod(term(j, i, k[i]) for i in range(groups))

    def sampled(term):
        return product(
            lambda j, i, k: sum(arb(p) * term(n[i], k, r) for r, p in enumerate(laws[j, i]))
        )

    arguments, escape = {
        "ChainBinomial": ([q], product(lambda j, i, k: arb(q[j, i]) ** k)),
        "FixedPeriod": ([beta, period], lambda j, k: (-x(j, k)).exp()),
        "ExponentialPeriod": ([beta, period], lambda j, k: 1 / (1 + x(j, k))),
        "GammaPeriod": (
            [beta, shape, period],
            lambda j, k: (1 + x(j, k) / arb(shape[j])) ** -arb(shape[j]),
        ),
        "Randomized": (
            [a, b],
            product(lambda j, i, k: arb(a[j, i]).rising(k) / (arb(a[j, i]) + b[j, i]).rising(k)),
        ),
        "WithReplacement": ([laws], sampled(lambda n, k, r: (arb(n - k) / n) ** r)),
        "WithoutReplacement": (
            [laws],
            sampled(lambda n, k, r: arb(math.comb(n - k, r)) / math.comb(n, r)),
        ),
    }[family]
    return getattr(reed_frost, family)(n, m, *arguments), arguments, escape


def triangular_logs(n, m, escape, bits):
    """The log of the final-size law, where anything below 2^(-bits/2) counts as zero."""
    shape = [size + 1 for size in n]
    weights, logs = np.full(shape, arb(0)), np.empty(shape)
    with flint.ctx.workprec(bits):
        inverse = [(1 / arb.fac_ui(d)).mid() for d in range(max(shape))]
        for u in np.ndindex(*shape):
            left = [size - cases for size, cases in zip(n, u, strict=True)]
            earlier, whole, ways = weights[tuple(slice(cases + 1) for cases in u)], arb(1), arb(1)
            for j, cases in enumerate(u):
                q, powers = arb(escape(j, left)).mid(), [arb(1)]
                for d in range(1, cases + 1):
                    powers.append(powers[-1] * q / d)
                earlier = np.tensordot(np.array(powers[::-1]), earlier, 1)
                whole *= powers[-1] * q ** m[j]
                ways *= inverse[left[j]] / inverse[n[j]]
            weights[u] = (whole - earlier.item()).mid()
            chance = (weights[u] * ways).mid()
            logs[u] = float(chance.log()) if chance > arb((1, -bits // 2)) else -math.inf
    return logs


def assert_keeps_promise(law, logs, expected_logs):
    promised = expected_logs > math.log(1e-290)
    assert (law >= 0).all()
    np.testing.assert_allclose(law[promised], np.exp(expected_logs[promised]), rtol=1e-11)
    np.testing.assert_allclose(logs, expected_logs, rtol=1e-13, atol=1e-11)
