"""Random models agree with an oracle that shares nothing with the engine, or are refused rightly.

Compiling takes seconds, so ten models share one module: each switches on some of its transitions,
with its own rates, counts, thresholds and times.
"""

import math
import random
import re

import numpy as np
import pytest
from scipy.linalg import expm

import derive
from derive.budget import within_budget

LIMITS = {"max_states": 200_000, "max_work": 3e9}
SECONDS = 60
ORACLE_STATES = 500

# An event, a rate and a guard as text, and the same rate as a function of x, y, z and c.
BOUNDED = [
    ("{x} -> {y}", "{x}", "", lambda x, y, z, c: x),
    ("{x} -> {y}", "{x}*{y}", "", lambda x, y, z, c: x * y),
    ("{x} -> {y}", "{x}*{z}/({x} + {y} + {z})", "", lambda x, y, z, c: x and x * z / (x + y + z)),
    ("{x} -> {y}", "1", "{x} > 0 and {z} < c", lambda x, y, z, c: x > 0 and z < c),
    (
        "{x} -> {y}",
        "if({y} > c, 2, min({x}, 3))*{x}",
        "",
        lambda x, y, z, c: (2 if y > c else min(x, 3)) * x,
    ),
    ("2 {x} -> {y}", "binomial({x}, 2)", "", lambda x, y, z, c: x * (x - 1) / 2),
    ("{x} ->", "{x}*(c + 2 - {y})", "", lambda x, y, z, c: x * (c + 2 - y)),
]
UNBOUNDED = [
    ("-> {x}", "1", "", lambda x, y, z, c: 1),
    ("{x} -> 2 {x}", "{x}/2", "", lambda x, y, z, c: x / 2),
    ("-> 2 {y}", "{x}/(1 + {y})", "", lambda x, y, z, c: x / (1 + y)),
]
LINEAR = [BOUNDED[0], BOUNDED[0], ("{x} ->", "{x}", "", lambda x, y, z, c: x), *UNBOUNDED[:2]]
# A factor that is constant between multiples of the period w, and its value in the nth.
SWITCHES = [
    ("if(t < w, 1, 1/4)", lambda n: 1 if n == 0 else 0.25),
    ("if(sin(pi*t/w) > 0, 1, 0)", lambda n: n % 2 == 0),
    ("if(mod(t, 3*w) < 2*w, 1, 3)", lambda n: 1 if n % 3 < 2 else 3),
]


def skeleton(chance):
    """A model's table of transitions, and the oracle's own description of each."""
    kinds = chance.choice([BOUNDED, BOUNDED, BOUNDED + UNBOUNDED, LINEAR])
    is_switched, tables, moves = chance.random() < 0.4, [], []
    for number in range(chance.randint(2, 5)):
        event, rate, guard, function = chance.choice(kinds)
        places = chance.sample(range(3), 3)
        names = dict(zip("xyz", ("ABC"[i] for i in places), strict=True))
        text, switch = (
            chance.choice(SWITCHES) if is_switched and number % 2 == 0 else ("1", lambda n: 1)
        )
        table = {"event": event, "rate": f"k{number}*{text}*({rate})", "when": guard}
        tables.append({key: x.format(**names) for key, x in table.items() if x})
        change = np.zeros(3, int)
        for sign, side in zip((-1, 1), tables[-1]["event"].split("->"), strict=True):
            for times, name in re.findall(r"(\d?) ?([ABC])", side):
                change["ABC".index(name)] += sign * int(times or 1)
        moves.append((change, places, function, switch))
    return tables, moves, is_switched


def oracle(moves, values, time):
    """The law on the first states found, the mass that leaves them, and whether a rate is < 0."""
    states, entries = {tuple(values[x] for x in ("a", "b", "d")): 0}, []
    queue, is_negative = list(states), False
    for state in queue:
        for number, (change, places, function, switch) in enumerate(moves):
            rate = values[f"k{number}"] * function(*(state[i] for i in places), values["c"])
            target = tuple((state + change).tolist())
            is_negative |= rate < 0
            if rate > 0 and target not in states and len(states) < ORACLE_STATES:
                states[target] = len(queue)
                queue.append(target)
            entries += [(states[state], states.get(target), rate, switch)] * (rate > 0)
    law, steps = np.eye(len(states))[0], {}
    for n in range(math.ceil(time / values["w"])):
        length = min(values["w"], time - n * values["w"])
        key = (length, *(switch(n) for *_, switch in moves))
        if key not in steps:
            generator = np.zeros((len(states), len(states)))
            for row, column, rate, switch in entries:
                generator[row, row] -= rate * switch(n)
                if column is not None:
                    generator[row, column] += rate * switch(n)
            steps[key] = expm(length * generator)
        law = law @ steps[key]
    return (
        dict(zip(states, law, strict=True)),
        1 - law.sum(),
        is_negative,
        len(states) < ORACLE_STATES,
    )


def try_ten_models(seed):
    """Returns how many were answered."""
    chance, answered = random.Random(seed), 0
    tables, moves, is_switched = skeleton(chance)
    rates = [f"k{number}" for number in range(len(moves))]
    model = derive.define_model(
        parameters=dict.fromkeys([*rates, *"abdcw"], 1),
        initial={"A": "a", "B": "b", "C": "d"},
        transitions=tables,
    )
    for _ in range(10):
        values = {
            x: chance.choice([0, 1, 1, 1, 1, 1, 1e-4, 1e4]) * chance.uniform(0.1, 2) for x in rates
        }
        values |= {x: chance.randrange(5) for x in "abdc"}
        time = chance.choice([1e-6, 0.5, 1, 2, 3, 30])
        values["w"] = chance.choice([0.25, 0.5, 0.7]) if is_switched else time
        wanted, escaped, is_negative, is_whole = oracle(moves, values, time)
        case = f"{tables}, {values}, t = {time}"
        try:
            law = within_budget(
                lambda values=values, time=time: derive.evaluate(
                    model, time=time, parameters=values, **LIMITS
                ),
                SECONDS,
            )
        except derive.InputError as refusal:
            if "negative" in str(refusal):
                assert is_negative or not is_whole, case
            else:
                assert re.search(
                    "past the limit on (states|work).*derive simulate", str(refusal)
                ), case
                assert not is_whole or (is_switched and max(values.values()) > 100), case
            continue
        assert not (is_negative and is_whole and not is_switched), case
        found = dict(zip(map(tuple, law.states.tolist()), law.probabilities, strict=True))
        assert law.probabilities.sum() + law.lost_mass == pytest.approx(1, abs=1e-8), case
        for state, least in wanted.items():
            assert -2e-8 < found.get(state, 0) - least < escaped + 2e-8, f"{case}, {state}"
        answered += 1
    return answered


def test_a_sample():
    assert try_ten_models(100) >= 5


@pytest.mark.soak
@pytest.mark.parametrize("first", range(0, 100, 5))
def test_a_thousand_models(first):
    assert sum(map(try_ten_models, range(first, first + 5))) >= 25
