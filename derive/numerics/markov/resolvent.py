"""The law of a stiff chain, or at a late time, by a Laguerre series in the resolvent.

With R = shift (shift - Q)^-1, exp(hQ) is the sum of L_k(shift h) (1 - R)^k R, for the Laguerre
polynomials L_k. It converges fast once h is short against the time in which each probability
changes, however fast the rates. So steps grow with t, and their number only with log(t).
"""

import math

import numpy as np

from derive.numerics.arrays import Floats
from derive.numerics.compiling import loop
from derive.numerics.markov.chain import Chain
from derive.numerics.markov.elimination import Elimination, factorize, solve, solve_work
from derive.numerics.markov.jobs import FLOOR, Job, spend

_REACH = 6.0
_MOST_TERMS = 44


@loop
def add_term(term: Floats, coefficient: float, total: Floats, rest: Floats) -> bool:
    """Add the term to the total, take it from the rest, and say whether it was negligible."""
    misses = 0
    for row in range(len(term)):
        total[row] += coefficient * term[row]
        rest[row] -= term[row]
        misses += int(not abs(term[row]) <= 4e-15 * total[row] + 2.0**30 * FLOOR)
    return misses == 0


@loop
def accept(total: Floats, law: Floats) -> None:
    for row in range(len(law)):
        law[row] = total[row] if total[row] > 2.0**20 * FLOOR else 0.0


def laguerre_step(chain: Chain, plan: Elimination, shift: float, time: float, law: Floats) -> int:
    """Move `law` on by `time` and return the number of terms, or leave it and return 0."""
    rest, term, total = law.copy(), np.empty(len(law)), np.zeros(len(law))
    x, previous, coefficient, quiet = shift * time, 0.0, 1.0, 0
    for k in range(_MOST_TERMS):
        solve(chain, plan, math.sqrt(shift), rest, term)
        quiet = quiet + 1 if add_term(term, coefficient, total, rest) else 0
        if quiet == 2:
            accept(total, law)
            return k + 1
        previous, coefficient = (
            coefficient,
            ((2 * k + 1 - x) * coefficient - k * previous) / (k + 1),
        )
    return 0


def resolvent_steps(
    chain: Chain, plan: Elimination, law: Floats, now: float, end: float, step: float, job: Job
) -> float:
    """Move `law` from `now` to `end`, from steps of this length. Return the last length."""
    factored, patience = 0.0, 0
    while now < end:
        if step != factored:
            spend(job, plan.work)
            if now + step == now or not factorize(chain, _REACH / step, plan):
                raise ValueError("the rates and the time are past the limit of double precision")
            factored = step
        later = min(now + step, end)
        terms = laguerre_step(chain, plan, _REACH / step, later - now, law)
        spend(job, (terms if terms > 0 else _MOST_TERMS) * solve_work(plan))
        patience -= 1
        if terms == 0:
            step, patience = step / 2, 8
            continue
        now = later
        if patience <= 0 and terms <= _MOST_TERMS // 2:
            step = min(2 * step, 1e300)
    return step
