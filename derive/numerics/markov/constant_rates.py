"""The law of a chain with constant rates: at given times, however stiff or late, and at the end."""

import math

import numpy as np

from derive.numerics.arrays import FloatGrid, Floats
from derive.numerics.compiling import loop
from derive.numerics.markov.chain import Chain, empty_laws, exit_rates, is_stopped
from derive.numerics.markov.elimination import (
    Elimination,
    blank_plan,
    factorize_reporting,
    only_stop,
    plan_elimination,
    require_band,
    solve,
    solve_work,
)
from derive.numerics.markov.jobs import ONE, TRIAL, Job, afford, spend
from derive.numerics.markov.resolvent import resolvent_steps
from derive.numerics.markov.time_grid import suits_one_pass, uniformize_grid
from derive.numerics.markov.uniformization import (
    MOST_STEPS,
    rescale,
    step_count,
    uniformize,
    uniformized,
)
from derive.numerics.progress import report

# Fast transients are over after this many steps of uniformization.
_FIRST_STEPS = 3000.0


@loop
def keep_stopped(chain: Chain, visits: Floats, law: Floats) -> float:
    total = 0.0
    for row in range(len(law)):
        law[row] = visits[row] / ONE if is_stopped(chain.targets[row]) else 0.0
        total += law[row]
    return total


def absorb(chain: Chain, plan: Elimination, growth: float, law: Floats, job: Job) -> float:
    """Put E[exp(growth T); the chain stops in the state] in `law`, for the time T at which it does.

    Return the sum, or inf if it is out of range.
    """
    require_band(plan, job)
    spend(job, plan.work + solve_work(plan))
    if not factorize_reporting(chain, -growth, plan, 0.99 if growth == 0 else 0.0):
        return math.inf
    visits = np.zeros(len(law))
    visits[0] = ONE
    solve(chain, plan, 1.0, visits, visits)
    return keep_stopped(chain, visits, law)


def constant_final_law(chain: Chain, job: Job) -> FloatGrid:
    plan, laws = plan_elimination(chain, job), np.zeros((1, len(chain.states)))
    stop = only_stop(chain, plan)
    if stop >= 0:
        laws[0, stop] = 1.0
    elif not abs(absorb(chain, plan, 0.0, laws[0], job) - 1) < 1e-10:
        raise ValueError("the chain stops only after a time past the limit of double precision")
    return laws


def settled_from(chain: Chain, times: Floats, slowest: float, laws: FloatGrid, job: Job) -> int:
    """Fill in the laws at the times by which the chain has stopped. Return the first of them.

    By Chernoff's bound, P(T > t) is at most E[exp(1100 T/t)] exp(-1100), which is below 1e-320
    whenever that mean is in range.
    """
    first = len(times)
    while first > 0 and times[first - 1] * slowest > 2200:
        first -= 1
    if first == len(times):
        return first
    plan, law = plan_elimination(chain, job), np.empty(len(chain.states))
    # A trial must not cost more than stepping through the time would.
    steps = exit_rates(chain.rates)[1] * times[len(times) - 1]
    if len(plan.band) == 0 or (steps < MOST_STEPS and plan.work > steps * len(law)):
        return len(times)
    while first < len(times) and not absorb(chain, plan, 1100 / times[first], law, job) < 1e150:
        first = (first + len(times) + 1) // 2
    if first < len(times):
        absorb(chain, plan, 0.0, law, job)
    for time in range(first, len(times)):
        laws[time][:] = law
    return first


def share_of_rest(work: float, now: float, later: float, end: float, job: Job) -> float:
    """The share of what was left that this work has done. It gives up if the rest is too much.

    Steps grow with t once the law has settled, but not while its bulk still travels.
    """
    pace = work / (later - now)
    if job.spent[0] > TRIAL * job.p.max_work:
        afford(job, pace * min(end - later, later))
    ahead = pace * min(end - later, 4 * later * (math.log(end) - math.log(later)))
    return work / (work + ahead)


def constant_laws(chain: Chain, times: Floats, job: Job) -> FloatGrid:
    """The law at each of the increasing times."""
    laws, law = empty_laws(len(times), chain, job), np.zeros(len(chain.states))
    slowest, fastest = exit_rates(chain.rates)
    if fastest == 0:
        laws.ravel()[:] = 1.0
        return laws
    count = settled_from(chain, times, slowest, laws, job)
    if count == 0:
        return laws
    end = times[count - 1]
    stiff = fastest * end > MOST_STEPS
    if not stiff and suits_one_pass(count, fastest * end):
        afford(
            job,
            (step_count(1.1 * fastest * end) + 50 * count) * (chain.targets.size + 2 * len(law)),
        )
        uniformize_grid(chain, fastest, times[:count], laws, job)
        return laws
    switch = _FIRST_STEPS / fastest if stiff else end
    afford(
        job, count * step_count(fastest * switch / count) * len(law) * (chain.targets.shape[1] + 2)
    )
    plan = plan_elimination(chain, job) if stiff else blank_plan(0)
    if stiff:
        require_band(plan, job)
        doublings = math.log2(end) - math.log2(switch)
        afford(job, doublings * plan.work + (5000 + 30 * doublings) * solve_work(plan))
    steps, done = uniformized(chain, fastest), 0.02 if stiff else 1.0
    law[0], now, step = ONE, 0.0, switch / 256
    for time in range(count):
        if now < switch:
            later, share = min(times[time], switch), done / switch
            uniformize(steps, law, later - now, job, now * share, (later - now) * share)
            now = later
        while now < times[time]:
            # Enough steps at a time that factoring once more costs little.
            span = step * max(16.0, plan.work / solve_work(plan))
            later, spent = min(times[time], 2 * now, now + span), float(job.spent[0])
            step = resolvent_steps(chain, plan, law, now, later, step, job)
            done += (1 - done) * share_of_rest(job.spent[0] - spent, now, later, end, job)
            report(done)
            now = later
        rescale(law, 1 / ONE, laws[time])
    return laws
