"""Ordinary models that must get an answer, true progress or a quick refusal."""

import math

import numpy as np
import pytest
from scipy.linalg import expm
from scipy.stats import poisson
from support import CASES

import derive


def fault(name):
    return derive.load_model(CASES / "faults" / f"{name}.toml")


def test_a_growing_birth_death_process():
    law = derive.evaluate(fault("birth-death"), time=6)
    dead, ratio = (math.exp(6) - 1) / (2 * math.exp(6) - 1), 1 - 1 / (2 * math.exp(6) - 1)
    assert law.probabilities[0] == pytest.approx(0.499379543, abs=1e-9)
    wanted = (1 - dead) * (1 - ratio) * ratio ** (law.states[1:, 0] - 1)
    assert law.probabilities[1:] == pytest.approx(wanted, rel=1e-10)


@pytest.mark.parametrize("time", [10_000, 100_000])
def test_a_counter_at_a_late_time(time):
    law = derive.evaluate(fault("counter"), time=time)
    assert law.probabilities == pytest.approx(poisson.pmf(law.states[:, 0], 4 * time), rel=1e-8)
    assert law.lost_mass < 1e-12


@pytest.mark.parametrize("name", ["immigration", "counter", "sir-demography"])
def test_an_inflow_never_stops(name):
    with pytest.raises(derive.InputError, match=r"never stops.*transition 1") as refusal:
        derive.evaluate(fault(name), final=True)
    assert "max_" not in str(refusal.value)


def test_school_terms_end_at_any_time():
    times = np.array([3.5, 7, 699.99999999999, 700, 701, 3650])
    law = derive.compile_model(fault("term-time")).state_probabilities(times)
    in_term = 3.5 * (times // 7) + np.minimum(times % 7, 3.5)
    assert law.probabilities[:, -1] == pytest.approx(np.exp(-0.01 * in_term), rel=1e-8)


@pytest.mark.soak
def test_terms_written_with_mod_last_for_decades():
    model = derive.define_model(
        initial={"S": 1},
        transitions=[{"event": "S ->", "rate": "if(mod(t, 365) < 300, 1, 1/10)*S/10^4"}],
    )
    times = np.array([300, 365, 3650, 7299.5, 18550])
    in_term = 300 * (times // 365) + np.minimum(times % 365, 300)
    wanted = np.exp(-(0.9 * in_term + 0.1 * times) / 1e4)
    assert derive.evaluate(model, time=times).probabilities[:, 1] == pytest.approx(wanted, rel=1e-8)


def test_a_transition_probability_from_a_later_time():
    states = [(s, i) for s in range(17, 21) for i in range(9)]
    generator = np.zeros((len(states), len(states)))
    for row, (s, i) in enumerate(states):
        for target, rate in (((s - 1, i + 1), 0.1 * s * i / 30), ((s, i - 1), 0.2 * i)):
            generator[row, row] -= rate
            if target in states:
                generator[row, states.index(target)] += rate
    wanted = expm(generator)[states.index((20, 5)), states.index((17, 7))]
    step = derive.compile_model(fault("lockdown")).transition_probability_between
    assert step((20, 5, 5), (17, 7, 6), 15, 16) == pytest.approx(wanted, rel=1e-8)
    assert wanted == pytest.approx(0.001896, abs=1e-6)
    with pytest.raises(ValueError, match="end_time must be at least 15"):
        step((20, 5, 5), (17, 7, 6), 15, 14)


@pytest.mark.soak
def test_a_clock_starts_at_the_start_time():
    step = derive.compile_model(fault("decaying-inflow")).transition_probability_between
    mean = math.exp(-2) - math.exp(-3) - (math.exp(-4) - math.exp(-6)) / 2
    assert step([4], [6], 2, 3, c=1, d=2) == pytest.approx(poisson.pmf(2, mean), rel=1e-10)


@pytest.mark.soak
def test_widening_regions_are_judged_early_and_report_their_progress():
    model, reports = fault("sir-demography"), []
    with pytest.raises(derive.LimitError, match=r"limit on work: it needs about"):
        derive.evaluate(
            model, time=20, parameters={"N": 100}, max_work=2e10, progress=reports.append
        )
    assert reports == sorted(reports)
    assert 0 < reports[-1] < 0.5


@pytest.mark.soak
def test_regions_that_will_outgrow_the_limit_on_states_are_refused_early():
    rates = {"I -> I + E": "3*I/5", "E -> I": "E/4", "I -> R": "I/5", "0 -> E": "1/2"}
    transitions = [{"event": event, "rate": rate} for event, rate in rates.items()]
    model = derive.define_model(initial={"E": 0, "I": 3, "R": 0}, transitions=transitions)
    reports = []
    with pytest.raises(derive.LimitError, match=r"limit on states.*--of"):
        derive.evaluate(model, time=10, progress=reports.append)
    assert reports[-1] < 0.1
    means = expm(10 * np.array([[-0.25, 0.6, 0.5], [0.25, -0.2, 0], [0, 0, 0]])) @ [0, 3, 1]
    assert derive.summarize(model, time=10, of="I").mean.item() == pytest.approx(means[1])


def test_a_refused_simulation_names_ways_that_work():
    model = fault("birth-death")
    with pytest.raises(derive.LimitError, match=r"an earlier time.*--approximation lna"):
        derive.simulate(model, time=50, paths=20, seed=1, max_work=1e6)
    assert derive.simulate(model, time=2, paths=20, seed=1, max_work=1e6).counts.max() > 1
    found = derive.summarize(model, time=50, approximation="lna")
    assert found.mean[0, 0] == pytest.approx(math.exp(50), rel=1e-6)
