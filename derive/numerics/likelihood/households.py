"""The likelihood of final sizes in a Reed–Frost model, in ball arithmetic.

The chance that k of the n susceptibles escape follows from those of more escaping:
P(k) = binomial(n, k) q(k)^(n + m - k) - sum over s > k of binomial(s, k) q(k)^(s - k) P(s),
where each factor is a product over the groups. The transposed system gives the gradient.
"""

import itertools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np
from flint import arb, fmpq

from derive.numerics.arrays import Floats
from derive.numerics.exact_numbers import Number, working_precision
from derive.numerics.generations import model
from derive.numerics.generations.exact_differences import exact_log_reach
from derive.numerics.generations.model_files import check_cost, model_instance, model_values
from derive.numerics.likelihood import model as fitted
from derive.numerics.likelihood.records import (
    Data,
    ImpossibleData,
    Record,
    alike_records,
    gradient_names,
    records_of,
)
from derive.numerics.progress import report

Escaped = tuple[int, ...]
# A probability that is not yet told from 0 with this many more bits than it can cancel is 0.
_SPARE_BITS = 20_000
# A product of two short balls takes as long as this many multiplications of doubles.
_BALL_WORK = 3000


class Household:
    """The law of the survivors, down to the `fewest` in each group, at the working precision."""

    def __init__(
        self,
        n: list[int],
        m: list[int],
        escapes: Sequence[Callable[..., Number]],
        fewest: list[int],
    ) -> None:
        self.n, self.top = tuple(n), tuple(a + b for a, b in zip(n, m, strict=True))
        self.order = list(
            itertools.product(*(range(a, b - 1, -1) for a, b in zip(n, fewest, strict=True)))
        )
        self.q = {
            k: [
                arb(escape(*map(fmpq, k)) if top else 1)
                for escape, top in zip(escapes, self.top, strict=True)
            ]
            for k in self.order
        }
        self.law: dict[Escaped, Number] = {}
        for k in self.order:
            later = sum(self._term(k, s, s) * self.law[s] for s in self._above(k))
            self.law[k] = self._term(k, self.n, self.top) - later

    def _above(self, k: Escaped) -> Iterable[Escaped]:
        ranges = (range(a, b + 1) for a, b in zip(k, self.n, strict=True))
        return itertools.islice(itertools.product(*ranges), 1, None)

    def _term(self, k: Escaped, s: Escaped, top: Escaped, by: int = -1) -> Number:
        """binomial(s, k) q(k)^(top - k), or its derivative in the q of the group `by`."""
        term = arb(math.prod(map(math.comb, s, k)))
        for j, q in enumerate(self.q[k]):
            power = top[j] - k[j]
            if j == by:
                term, power = term * power, power - 1
            if power > 0:
                term *= q**power
        return term

    def slopes(self, weights: dict[Escaped, Number]) -> dict[Escaped, list[Number]]:
        """The derivatives of the sum of weight * P(k), in each group's q(k)."""
        adjoint, found = {k: weights.get(k, arb(0)) for k in self.order}, {}
        for k in reversed(self.order):
            own = [self._term(k, self.n, self.top, j) for j in range(len(k))]
            for s in self._above(k):
                adjoint[s] -= adjoint[k] * self._term(k, s, s)
                own = [x - self._term(k, s, s, j) * self.law[s] for j, x in enumerate(own)]
            found[k] = [adjoint[k] * x for x in own]
        return found


def _is_sharp(ball: Number, scale: Number) -> bool:
    return bool(ball.rad() < scale * 2.0**-60)


def _alike_likelihood(
    records: list[Record], given: Mapping[str, object], names: list[str], max_work: float
) -> tuple[list[float], list[float]]:
    """The log of each row's probability, and the gradient of the log-likelihood."""
    sizes, infectives, escapes = model_instance(given)
    n, m = sizes.tolist(), infectives.tolist()
    wanted = [
        [size - x.seen[g] if g in x.seen else None for g, size in zip(model.GROUPS, n, strict=True)]
        for x in records
    ]
    fewest = [max(0, min(row[j] or 0 for row in wanted)) for j in range(len(n))]
    products = math.prod((a - b + 1) * (a - b + 2) / 2 for a, b in zip(n, fewest, strict=True))
    bits = 128 + 8 * sum(n)
    check_cost(0, products * len(n) * _BALL_WORK * (1 + bits / 500), 1, max_work)
    for j in np.flatnonzero(sizes + infectives):
        exact_log_reach(escapes[j], n, f"the escape function of {model.GROUPS[j]!r}", 64)
    while True:
        with working_precision(bits):
            escapes = [group[2] for group in model.groups(*model_values(given))]
            household = Household(n, m, escapes, fewest)
            rows = [
                [
                    k
                    for k in household.order
                    if all(x in (None, y) for x, y in zip(row, k, strict=True))
                ]
                for row in wanted
            ]
            chances = [sum((household.law[k] for k in row), arb(0)) for row in rows]
            vague = [
                x
                for x, c in zip(records, chances, strict=True)
                if x.repeats and not _is_sharp(c, c)
            ]
            if not vague:
                weights: dict[Escaped, Number] = {}
                for record, row, chance in zip(records, rows, chances, strict=True):
                    for k in row if record.repeats else ():
                        weights[k] = weights.get(k, 0) + record.repeats / chance
                gradient = _household_gradient(household, weights, given, names)
                if all(_is_sharp(x, 1 + abs(x)) or not x.is_finite() for x in gradient):
                    logs = [float(x.log()) if x > 0 else -math.inf for x in chances]
                    return logs, [float(x) for x in gradient]
        if bits > _SPARE_BITS + 16 * sum(n):
            if vague:
                raise ImpossibleData(vague[0])
            raise ValueError(f"the gradient cancels past the limit of {bits:,} bits")
        bits *= 2


def _household_gradient(
    household: Household,
    weights: dict[Escaped, Number],
    given: Mapping[str, object],
    names: list[str],
) -> list[Number]:
    gradient = dict.fromkeys(names, arb(0))
    derivatives = fitted.escape_slopes(*model_values(given))
    for k, slopes in household.slopes(weights).items() if names else ():
        for slope, functions in zip(slopes, derivatives, strict=True):
            # q(0) is 1 whatever the parameters.
            for name in names if any(k) and not slope.is_zero() else ():
                try:
                    gradient[name] += (
                        slope * functions[name](*map(fmpq, k)) if name in functions else 0
                    )
                except ZeroDivisionError:
                    gradient[name] = arb("nan")
    return list(gradient.values())


def household_likelihood(
    data: Data, given: Mapping[str, object], wrt: Iterable[str] | None, max_work: float
) -> tuple[float, dict[str, float], Floats]:
    """The log-likelihood, its gradient, and the probability of each row."""
    records = records_of(data, model.GROUPS, model.DEFAULTS)
    if records[0].time < math.inf:
        raise ValueError(
            "a Reed–Frost model is fitted to final outcomes, which have no time column"
        )
    names, groups, impossible = gradient_names(wrt, records), alike_records(records), []
    logs, gradient = np.zeros(len(records)), np.zeros(len(names))
    for done, group in enumerate(groups):
        try:
            own, slopes = _alike_likelihood(group, {**given, **group[0].settings}, names, max_work)
        except ImpossibleData as error:
            impossible.append(error)
            continue
        except ValueError as error:
            raise ValueError(f"row {group[0].number}: {error}") from None
        logs[[record.number - 1 for record in group]] = own
        gradient += slopes
        report((done + 1) / len(groups))
    if impossible:
        raise min(impossible, key=lambda error: error.record.number)
    total = math.fsum(x.repeats * logs[x.number - 1] for x in records if x.repeats)
    return total, dict(zip(names, gradient.tolist(), strict=True)), np.exp(logs)
