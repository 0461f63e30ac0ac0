"""The exact final-size law of a collective Reed–Frost epidemic, over any commutative ring."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from derive.proof.checker.core.errors import require

Counts = tuple[int, ...]

# For the sizes k of the sets, the escape probability q(k) of an infective of each group.
Escape = Callable[[Counts], Sequence[Any]]


def up_to(counts: Sequence[int]) -> Iterator[Counts]:
    """Every vector from 0 to `counts`, each after all that lie below it."""
    return itertools.product(*(range(count + 1) for count in counts))


def minus(left: Sequence[Any], right: Sequence[Any]) -> tuple[Any, ...]:
    return tuple(a - b for a, b in zip(left, right, strict=True))


def plus(left: Sequence[Any], right: Sequence[Any]) -> tuple[Any, ...]:
    return tuple(a + b for a, b in zip(left, right, strict=True))


def choose(top: Sequence[int], bottom: Sequence[int]) -> int:
    return math.prod(map(math.comb, top, bottom))


def power(bases: Sequence[Any], exponents: Sequence[int]) -> Any:
    return math.prod(x**k for x, k in zip(bases, exponents, strict=True))


def final_size_law(
    q: Escape,
    n: Counts,
    m: Counts,
    watch: Callable[[Any], None] = lambda _: None,
    largest: Counts | None = None,
) -> dict[Counts, Any]:
    """P(T = l) for each l up to `largest`, from a triangular system that never divides by q:

        sum over k <= l of C(n - k, l - k) q(n - l)^(l - k) P(T = k) = C(n, l) q(n - l)^(m + l).

    `watch` sees each value as it is found.
    """
    law: dict[Counts, Any] = {}
    for size in up_to(largest or n):
        escape = q(minus(n, size))
        chance = choose(n, size) * power(escape, plus(m, size))
        for k in up_to(size):
            if k != size:
                gap = minus(size, k)
                chance = chance - choose(minus(n, k), gap) * power(escape, gap) * law[k]
        watch(chance)
        law[size] = chance
    return law


def require_solution(law: dict[Counts, Any], q: Escape, n: Counts, m: Counts) -> None:
    """Substitute into the stopped martingales: E[C(S, k) q(k)^(S-k)] = C(n, k) q(k)^(n+m-k)."""
    for k in up_to(n):
        escape, spare = q(k), minus(n, k)
        terms = (
            choose(minus(n, size), k) * power(escape, minus(spare, size)) * law[size]
            for size in up_to(spare)
        )
        require(sum(terms) == choose(n, k) * power(escape, plus(spare, m)), "the system fails")


def survivor_law(q: Escape, susceptible: Counts, infective: Counts) -> dict[Counts, Any]:
    """The law of the susceptibles left after one generation, by repeated differences."""
    table = {k: power(q(k), infective) for k in up_to(susceptible)}
    for j, count in enumerate(susceptible):
        for done in range(count):
            # Now table[k] is the chance that k escape while done + 1 further ones are infected.
            for k in up_to((*susceptible[:j], count - done - 1, *susceptible[j + 1 :])):
                table[k] = table[k] - table[(*k[:j], k[j] + 1, *k[j + 1 :])]
    return {s: choose(susceptible, s) * chance for s, chance in table.items()}
