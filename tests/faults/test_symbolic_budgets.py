"""`equations` and `solve` answer, leave a step out with its reason, or refuse."""

import itertools
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import sympy as sp
from support import ROOT

import derive
from derive import budget
from derive.api import derivations
from derive.exposition import markov_equations
from derive.magnitudes import exact_value, numeric_value

c, d, t, n = sp.symbols("c d t n")


def fault(name):
    return derive.load_model(ROOT / "tests" / "cases" / "faults" / f"{name}.toml")


def endless(*_):
    for _ in itertools.count():
        pass


def in_a_thread(function, *arguments):
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(function, *arguments).result()


@pytest.mark.parametrize("call", [in_a_thread, lambda function, *rest: function(*rest)])
def test_a_budget_stops_a_step_and_no_inner_one_outlasts_it(call):
    assert call(budget.within_budget, lambda: 7) == 7
    with pytest.raises(budget.OverBudget, match=r"limit of 0\.1 s"):
        call(budget.within_budget, lambda: budget.within_budget(endless, 1000), 0.1)


@pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")
def test_a_budget_waits_for_a_generator_that_is_being_closed():
    closed = []

    def slow_to_close():
        try:
            yield
        finally:
            closed.append(sum(i % 2 for i in range(4_000_000)))

    def step():
        next(slow_to_close())
        endless()

    with pytest.raises(budget.OverBudget):
        budget.within_budget(step, 0.01)
    assert closed == [2_000_000]


@pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")
def test_a_budget_that_runs_out_in_a_finalizer_prints_nothing():
    class Slow:
        def __del__(self):
            endless()

    with pytest.raises(budget.OverBudget):
        budget.within_budget(lambda: bool(Slow()) and endless(), 0.01)


def test_a_budget_stops_one_huge_power():
    with pytest.raises(budget.OverBudget):
        budget.within_budget(lambda: pow(3, 10**9), 0.1)


def test_a_step_that_runs_out_is_left_out_and_the_rest_is_printed(monkeypatch):
    monkeypatch.setattr(markov_equations.master, "generating_function_pde", endless)
    monkeypatch.setattr(budget, "STEP_SECONDS", 1.0)
    found = derive.equations(derive.load_model("si"))
    assert "is left out, since its algebra ran past the limit of 1 s" in str(found)
    assert found.generating_function is None
    assert len(found.mean_field) == 2


def test_solve_refuses_when_its_time_is_up(monkeypatch):
    monkeypatch.setattr(derivations, "markov_solution", endless)
    monkeypatch.setattr(derivations, "_SOLVING_SECONDS", 0.1)
    with pytest.raises(derive.LimitError, match=r"limit of 0\.1 s.*derive eval"):
        derive.solve(derive.load_model("si"))


@pytest.mark.parametrize("given", [{}, {"c": "0.215608884", "d": "0.783006791"}])
def test_long_decimals_in_an_exponent_are_no_degree(given):
    model = fault("decaying-inflow")
    found = derive.equations(model, parameters=given)
    mean = (1 - sp.exp(-c * t)) / c - (1 - sp.exp(-d * t)) / d
    for moment in (found.means["X"], found.variances["X"]):
        assert abs((moment - mean).subs(model.parameters).subs(t, 3).n(30)) < 1e-25
    assert "X is Poisson" in str(found)


@pytest.mark.parametrize("question", [derive.equations, derive.solve])
def test_a_tower_is_refused(question):
    with pytest.raises(derive.LimitError, match=r"initial count of S.*limit of 100,000 digits"):
        question(fault("tower"))


def test_a_huge_group_gets_its_equations():
    found = derive.equations(fault("huge-group"))
    assert float(found.reproduction_number.subs("q", 0.5)) == pytest.approx(1e9 * np.log(2))


@pytest.mark.parametrize("formula", [sp.S.Half**n, sp.factorial(n), sp.binomial(2 * n, n)])
def test_a_huge_value_is_refused_or_rounded(formula):
    huge = {n: sp.Integer(10**6)}
    with pytest.raises(derive.LimitError):
        exact_value(formula, huge)
    wanted = formula.rewrite(sp.gamma).subs(n, sp.Float(10**6, 40))
    assert abs(numeric_value(formula, huge) / wanted - 1) < 1e-25


def test_a_carrier_missing_from_infected_is_named():
    found = derive.equations(fault("seir-without-e"))
    assert "E is missing from `infected`" in str(found)
    assert str(found.reproduction_number) == "beta/gamma"


def test_waning_immunity_is_no_carrier():
    model = derive.define_model(
        infected=["I"],
        initial={"S": 20, "I": 1, "R": 0},
        transitions=[
            {"event": "S -> I", "rate": "2*S*(I + 1/100)/(S + I + R)"},
            {"event": "I -> R", "rate": "I"},
            {"event": "R -> S", "rate": "R"},
        ],
    )
    assert "missing" not in str(derive.equations(model))


def test_r0_without_a_formula_is_a_number():
    contacts = np.array([[3, 1, 0.5], [1, 2, 0.5], [0.5, 0.5, 1]])
    wanted = max(np.linalg.eigvalsh(contacts / 2))
    assert float(derive.equations(fault("three-groups")).reproduction_number) == pytest.approx(
        wanted
    )


def test_the_disease_free_threshold_is_in_the_api():
    model = fault("vaccination")
    found = derive.equations(model)
    assert float(found.reproduction_number.subs(model.parameters)) == pytest.approx(2 / 1.02)
    threshold = found.disease_free_reproduction_number.subs(model.parameters)
    assert float(threshold) == pytest.approx(2 / 1.02 * 0.02 / 0.52)
