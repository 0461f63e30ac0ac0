"""The law of a chain whose rates vary in time: at given times, and at the end."""

import math

import numpy as np

from derive.numerics.arrays import FloatGrid, Floats, IntGrid, Ints
from derive.numerics.compiling import loop
from derive.numerics.markov import model
from derive.numerics.markov.chain import NEVER, Chain, empty_laws, is_stopped
from derive.numerics.markov.elimination import (
    Elimination,
    blank_plan,
    only_stop,
    plan_elimination,
    solve_work,
)
from derive.numerics.markov.errors import endless_error, refuse_rates, reset_error, time_error
from derive.numerics.markov.extrapolation import (
    EULER_COUNTS,
    Stepper,
    explicit_steps,
    implicit_step,
)
from derive.numerics.markov.jobs import TRIAL, Job, afford, spend
from derive.numerics.markov.resets import reset_at, reset_times, scratch_counts
from derive.numerics.markov.smoothness import resolved_step, smooth_until
from derive.numerics.markov.state_space import row_of
from derive.numerics.markov.steady_stretch import crossed_steadily
from derive.numerics.progress import report


def new_stepper(chain: Chain, last: float, job: Job) -> Stepper:
    count = len(chain.states)
    law, table = np.zeros(count), np.empty((len(EULER_COUNTS), count))
    law[0] = 1.0
    bounds = np.empty((7, max(model.WATCHED, model.MOVES)))
    vectors, fault = np.empty((2, count)), np.full(2, -1.0)
    return Stepper(law, table, vectors, bounds, np.zeros(2), fault, last, float(job.spent[0]))


@loop
def rates_at(state: Ints, p: model.Parameters, t: float, rates: Floats) -> None:
    model.rates(state, model.terms(p, t), rates)


def check_steps(chain: Chain, stepper: Stepper, now: float, step: float, job: Job) -> None:
    if stepper.fault[0] >= 0:
        state, t, rates = (
            chain.states[int(stepper.fault[0])],
            stepper.fault[1],
            np.empty(model.MOVES),
        )
        rates_at(state, job.p, t, rates)
        refuse_rates(state, rates, t)
    if not step > 1e-15 * now + 1e-300:
        raise time_error("a rate changes too fast for the limit of double precision", now)


@loop
def moving_mass(chain: Chain, law: Floats) -> float:
    mass = 0.0
    for row in range(len(law)):
        mass += 0.0 if is_stopped(chain.targets[row]) else law[row]
    return mass


def account_work(job: Job, work: float, stepper: Stepper, now: float) -> None:
    """Spend the work, and see whether the rest of the way can be afforded at this pace."""
    spend(job, work)
    if job.origin < now < stepper.last:
        spent = job.spent[0] - stepper.began
        if spent > 3 * TRIAL * job.p.max_work:
            afford(job, spent * (stepper.last - now) / (now - job.origin))
        report((now - job.origin) / (stepper.last - job.origin))


def stiff_stretch(
    chain: Chain, stepper: Stepper, now: float, even: float, plan: Elimination, job: Job
) -> float:
    """Take implicit steps while they are longer than `even`, where they pay. Return the time."""
    end, step, p = stepper.stretch[1], 2 * even, job.p
    work = 30 * (plan.work + 2 * solve_work(plan)) + 1e5
    while now < end and step > even:
        length = min(step, end - now)
        if model.FORCED:
            length = resolved_step(p, now, length, stepper.bounds)
        later = end if length >= end - now else now + length
        columns = implicit_step(chain, p, now, later - now, stepper, plan)
        check_steps(chain, stepper, now, step, job)
        if columns == 0:
            step = length / 3
        else:
            now = later
            step = 1.6 * length if columns < len(EULER_COUNTS) else 0.9 * length
        account_work(job, work, stepper, now)
        if moving_mass(chain, stepper.law) == 0:
            return float(end)
    return now


def evolve(chain: Chain, stepper: Stepper, now: float, end: float, job: Job) -> None:
    """Move the law on to `end`: explicitly, or implicitly where stability alone holds that back."""
    p, plan = job.p, blank_plan(0)
    work = 20 * (10.0 * (model.MOVES + 1) * len(chain.states) + 100)
    step, wait, held = end - now, 100, 0
    stepper.stretch[1] = now
    while now < end and moving_mass(chain, stepper.law) > 0:
        if now >= stepper.stretch[1]:
            stepper.stretch[0] = now
            if model.SWITCHED:
                stepper.stretch[1] = smooth_until(chain.states, p, now, end, stepper.bounds)
                step = stepper.stretch[1] - now
                if crossed_steadily(chain, stepper.law, now, stepper.stretch[1], stepper.last, job):
                    now = stepper.stretch[1]
                    account_work(job, work / 10, stepper, now)
                    continue
            else:
                stepper.stretch[1] = end
        batch = int(min(100.0, 1 + 3e8 / work))
        now, step, tried, stable = explicit_steps(chain, p, now, step, stepper, batch)
        # A stretch may be as short as rounding, where a switch falls on a time that was asked for.
        is_free = step >= stable or now >= stepper.stretch[1]
        check_steps(chain, stepper, now, math.inf if is_free else step, job)
        account_work(job, tried * work, stepper, now)
        held = held + tried if step > 0.3 * stable else 0
        if held >= wait and stepper.stretch[1] - now > 5000 * stable:
            if len(plan.order) == 0:
                plan = plan_elimination(chain, job)
            even = stable * 30 * (plan.work + 2 * solve_work(plan)) / work
            if len(plan.band) > 0:
                now = stiff_stretch(chain, stepper, now, even, plan, job)
            wait, held = wait + wait // 2, 0


@loop
def is_frozen(chain: Chain, row: int, time: float, p: model.Parameters, bounds: FloatGrid) -> bool:
    """Is the state held still only because it lies beyond the region? Its mass then stays lost."""
    model.rate_bounds(chain.states[row], p, (0.0, time), bounds[0], bounds[1])
    moves = 0
    for move in range(model.MOVES):
        moves += int(bounds[0, move] != 0 or bounds[1, move] != 0)
    return moves > 0 and is_stopped(chain.targets[row])


@loop
def reset_law(
    chain: Chain, time: float, p: model.Parameters, stepper: Stepper, scratch: IntGrid
) -> int:
    """Move the mass as the resets of this time do. Return a row where they fail, or -1."""
    law, moved, after = stepper.law, stepper.vectors[0], scratch[2]
    for row in range(len(law)):
        moved[row] = 0.0
    for row in range(len(law)):
        target = -1
        if law[row] > 0 and not is_frozen(chain, row, time, p, stepper.bounds):
            if not reset_at(time, chain.states[row], p, after, scratch):
                return row
            target = row_of(after, chain)
        moved[row if target < 0 else target] += law[row]
    for row in range(len(law)):
        law[row] = moved[row]
    return -1


def evolve_with_resets(
    chain: Chain, stepper: Stepper, now: float, end: float, due: Floats, job: Job
) -> int:
    """Move the law on to `end`, through the resets that are `due` by then. Return how many were."""
    done = 0
    while done < len(due) and due[done] <= end:
        evolve(chain, stepper, now, due[done], job)
        row = reset_law(chain, due[done], job.p, stepper, scratch_counts())
        if row >= 0:
            raise reset_error("an event gives no state", chain.states[row])
        now, done = due[done], done + 1
    evolve(chain, stepper, now, end, job)
    return done


def varying_laws(chain: Chain, times: Floats, job: Job) -> FloatGrid:
    """The law at each of the increasing times."""
    laws, now = empty_laws(len(times), chain, job), job.origin
    stepper = new_stepper(chain, times[len(times) - 1], job)
    if model.HAS_RESETS:
        due = reset_times(job.p, job.origin, times[len(times) - 1])
    for time in range(len(times)):
        if model.HAS_RESETS:
            due = due[evolve_with_resets(chain, stepper, now, times[time], due, job) :]
        else:
            evolve(chain, stepper, now, times[time], job)
        laws[time][:] = stepper.law
        now = times[time]
    return laws


@loop
def is_persistent(chain: Chain, p: model.Parameters, bounds: FloatGrid) -> bool:
    """Does every move keep a rate between two positive bounds for ever?"""
    for row in range(len(chain.states)):
        model.rate_bounds(chain.states[row], p, (0.0, math.inf), bounds[0], bounds[1])
        for move in range(model.MOVES):
            target = chain.targets[row, move]
            steady = target >= 0 and bounds[0, move] > 0 and bounds[1, move] < math.inf
            if target != NEVER and not steady:
                return False
    return True


@loop
def settle(chain: Chain, p: model.Parameters, now: float, stepper: Stepper, law: Floats) -> float:
    """Copy the mass that may stay put into `law`. Return a bound on the chance of another move."""
    lows, highs, moving = stepper.bounds[0], stepper.bounds[1], 0.0
    for row in range(len(law)):
        hazard, t = 0.0, now
        quiet = stepper.law[row] == 0 or is_stopped(chain.targets[row])
        while not quiet and hazard < 1 and t < 1e90:
            model.rate_bounds(chain.states[row], p, (t, 2 * t), lows, highs)
            for move in range(model.MOVES):
                hazard += t * max(highs[move], -lows[move])
            t *= 2
            model.rate_bounds(chain.states[row], p, (t, math.inf), lows, highs)
            quiet = True
            for move in range(model.MOVES):
                quiet = quiet and lows[move] == 0 and highs[move] == 0
        law[row] = stepper.law[row] if hazard < 1 else 0.0
        moving += stepper.law[row] * (hazard if hazard < 1 else 1.0)
    return moving


def varying_final_law(chain: Chain, job: Job) -> FloatGrid:
    """The law at ever later times, until the chance of another move is below 1e-15."""
    laws, stepper = np.zeros((1, len(chain.states))), new_stepper(chain, 0.0, job)
    now, moving = 0.0, 1.0
    if model.HAS_RESETS:
        due = reset_times(job.p, 0.0, math.inf)
        now = due[len(due) - 1] if len(due) > 0 else 0.0
        evolve_with_resets(chain, stepper, 0.0, now, due, job)
    elif is_persistent(chain, job.p, stepper.bounds):
        stop = only_stop(chain, plan_elimination(chain, job))
        if stop >= 0:
            laws[0, stop] = 1.0
            return laws
    while moving > 1e-15:
        later, earlier = 1.5 * now + 1, moving
        evolve(chain, stepper, now, later, job)
        now, moving = later, settle(chain, job.p, later, stepper, laws[0])
        tried = job.spent[0] > 3 * TRIAL * job.p.max_work and moving > 0.9 * earlier
        if tried or now > 1e80:
            raise endless_error("the chain never stops, or not within the limit on work", moving)
        report(math.log(max(moving, 1e-15)) / math.log(1e-15))
    return laws
