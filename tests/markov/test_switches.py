"""Rates that switch in time: their equations, their threshold and their approximation."""

import math
from itertools import pairwise

import numpy as np
import pytest
import sympy as sp
from scipy.integrate import solve_ivp
from scipy.linalg import expm

import derive

TERMS = "if(mod(t, 365) < 100 or mod(t, 365) >= 252, 5/4, 3/4)"


def sis(factor, extra=""):
    return derive.define_model(
        infected=["I"],
        parameters={"N": 60, "b": 0.4, "gamma": 0.2, "days": 5},
        initial={"S": "N - 2", "I": 2},
        transitions=[
            {"event": "S -> I", "rate": f"b*{factor}*S*I/N{extra}"},
            {"event": "I -> S", "rate": "gamma*I"},
        ],
    )


def test_a_switch_is_named_once_and_spelled_out_for_programs():
    found = derive.equations(sis(TERMS, " + S/1000"))
    assert str(found).count("mod(t, 365) < 100") == 1
    assert "floor" not in str(found)
    S, I = (sp.Function(name)(sp.Symbol("t")) for name in "SI")
    drift = found.mean_field[1].rhs.xreplace({S: 50, I: 10})
    for t, factor in ((99, 1.25), (100, 0.75), (365 + 251, 0.75), (365 + 252, 1.25)):
        value = drift.subs({"t": t, "N": 60, "b": 0.4, "gamma": 0.2})
        assert float(value) == pytest.approx(0.4 * factor * 500 / 60 + 0.05 - 2)


@pytest.mark.parametrize(
    ("factor", "cuts", "values"),
    [
        (TERMS, [0, 100, 252, 365], [1.25, 0.75, 1.25]),
        ("if(mod(t + 2, 7) < days, 1, 0)", [0, 3, 5, 7], [1, 0, 1]),
        ("if(mod(t, 2) < 1, 1, 2)*if(mod(t, 3) < 1, 3, 1)", range(7), [3, 2, 1, 6, 1, 2]),
    ],
)
def test_the_threshold_and_extinction_over_a_period(factor, cuts, values):
    found = derive.equations(sis(factor))
    stretches = list(zip(pairwise(cuts), values, strict=True))
    mean = sum((end - start) * x for (start, end), x in stretches) / cuts[-1]
    r0 = found.reproduction_number.subs({"b": 0.4, "gamma": 0.2})
    assert float(r0) == pytest.approx(2 * mean)
    # The backward equation of one line, from far in the future.
    q = 0.0
    for (start, end), x in stretches[::-1] * math.ceil(400 / cuts[-1]):
        q = solve_ivp(
            lambda _, q, x=x: (1 - q) * (0.2 - 0.4 * x * q), (start, end), [q], rtol=1e-9
        ).y[0, -1]
    shown = " ".join(str(found).split()).split("from the initial counts is ")[1].split()[0]
    assert float(shown.rstrip(".")) == pytest.approx(q**2, rel=1e-4)


def test_linear_noise_over_many_years():
    """Individuals act alone, so the approximation has the binomial law's moments."""
    model = derive.define_model(
        initial={"S": 1000}, transitions=[{"event": "S ->", "rate": f"{TERMS}*S/10^4"}]
    )
    found = derive.summarize(model, time=3650, approximation="lna")
    left = math.exp(-10 * (1.25 * 213 + 0.75 * 152) / 1e4)
    assert found.mean[0, 0] == pytest.approx(1000 * left, rel=1e-7)
    assert found.sd[0, 0] ** 2 == pytest.approx(1000 * left * (1 - left), rel=1e-7)
    with pytest.raises(derive.LimitError, match="Ask for a time up to"):
        derive.summarize(model, time=1e9, approximation="lna")


def test_jupyter_gets_no_mathematics_as_raw_text():
    page = derive.equations(derive.load_model("sir"))._repr_markdown_()
    words = "".join(page.replace("$$", "$").split("$")[::2])
    assert not any(sign in words for sign in ("->", "^", "*", " = ", "R0"))
    assert r"\frac{\partial}{\partial t} \mathbb{E}" not in page
    assert r"$\mathbb{E}\left[I S^{2}\right]$" in page


def _chances(time, open_for, period):
    """One person in a cycle, one of whose rates is switched: a product of matrix exponentials."""
    law, now = np.array([1.0, 0.0]), 0.0
    for start in np.arange(math.ceil(time / period)) * period:
        for end, up in ((start + open_for, 0.3), (start + period, 0.0)):
            length, now = max(min(end, time) - now, 0), max(min(end, time), now)
            law = law @ expm(np.array([[-up, up], [0.01, -0.01]]) * length)
    return law


@pytest.mark.parametrize(("open_for", "period"), [(280, 365), (0.7, 365.25), (5, 7)])
def test_times_at_and_around_a_switch(open_for, period):
    model = derive.define_model(
        parameters={"open_for": open_for, "period": period},
        initial={"S": 1, "I": 0},
        transitions=[
            {"event": "S -> I", "rate": "3*S/10", "when": "mod(t, period) < open_for"},
            {"event": "I -> S", "rate": "I/100"},
        ],
    )
    shifts = (-2e-13, -5e-14, -1e-14, -4e-16, 0, 4e-16, 1e-14, 5e-14, 2e-13)
    switches = [n * period + part for n in (1, 3, 20) for part in (0, open_for)]
    times = [switch * (1 + shift) for switch in switches for shift in shifts]
    code = derive.compile_model(model)
    for asked in (times, *([time] for time in times), *([time, 2 * time] for time in times)):
        laws = code.state_probabilities(asked)
        for law, time in zip(laws.probabilities @ laws.states, asked, strict=True):
            assert law == pytest.approx(_chances(time, open_for, period), rel=1e-8)
