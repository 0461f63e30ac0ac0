"""The closed forms of `derive solve`, against each other, the papers and elementary laws."""

import json

import pytest
import sympy as sp

import derive
from derive.generated.simple_epidemic import infection_time_pdf, infection_time_sf
from derive.markov.approximations import log_normal_moment, normal_moment
from derive.papers.yang_chiang import formulas as paper
from derive.papers.yang_chiang.model import MODEL as SIMPLE_EPIDEMIC
from derive.proof.checker.core.exact import evaluate

N, beta, gamma, s, t = sp.symbols("N beta gamma s t")
SIR, SIS = derive.load_model("sir"), derive.load_model("sis")


def ladder(start, *transitions, **parameters):
    tables = [dict(zip(("event", "rate", "when"), x, strict=False)) for x in transitions]
    return derive.define_model(parameters=parameters, initial={"X": start}, transitions=tables)


def at(formula, **values):
    """Its sums are added up term by term, in exact fractions."""
    return evaluate(formula, {x: sp.S(values[x.name]) for x in formula.free_symbols})


@pytest.mark.parametrize("size", [4, 5])
def test_yang_and_chiangs_duration_is_one_case(size):
    """Their (63) and (34), for the time at which the last of N + 1 is infected."""
    found = derive.solve(SIMPLE_EPIDEMIC, duration=True, parameters={"N": size}).formulas
    for name, printed in (("mean", paper.MEAN), ("variance", paper.VARIANCE)):
        theirs = paper.with_rates(SIMPLE_EPIDEMIC, printed)
        assert at(theirs, N=size, n=size + 1, beta=3) == at(found[name], beta=3)
    ours = derive.solve(SIMPLE_EPIDEMIC, duration=True, time="1/7", parameters={"N": size}).formulas
    for name, theirs in (("density", infection_time_pdf), ("survival", infection_time_sf)):
        assert float(ours[name].subs(beta, 3)) == pytest.approx(
            theirs(size, size + 1, 1 / 7, 3), 1e-10
        )


def test_the_duration_of_a_small_epidemic():
    found = derive.solve(SIR, duration=True, parameters={"N": 2}).formulas
    transform = found["transform"]
    assert sp.cancel(transform.subs(s, 0)) == found["probability"] == 1
    assert sp.cancel(transform.diff(s).subs(s, 0) + found["mean"]) == 0
    ten = derive.solve(SIR, duration=True, parameters={"N": 10, "beta": 2, "gamma": 1}).formulas
    assert float(ten["mean"]) == pytest.approx(2.3639235042124667, rel=1e-14)
    assert float(sp.sqrt(ten["variance"])) == pytest.approx(2.158106264618051, rel=1e-14)


def test_a_chain_that_may_not_stop():
    model = derive.define_model(
        parameters={"beta": 1, "gamma": 1},
        initial={"A": 1, "B": 0, "C": 0},
        transitions=[
            {"event": event, "rate": f"{rate}*{event[0]}"}
            for event, rate in (("A ->", "gamma"), ("A -> B", "beta"), ("B -> C", 1), ("C -> B", 1))
        ],
    )
    found = derive.solve(model, duration=True).formulas
    assert (found["probability"], found["mean"]) == (gamma / (beta + gamma), 1 / (beta + gamma))


def test_the_extinction_time_for_every_size():
    solution = derive.solve(SIS, duration=True)
    mean = solution.formulas["mean"]
    assert mean.free_symbols == {N, beta, gamma}
    assert "proved" in str(solution)
    assert float(at(mean, N=50, beta=2, gamma=1)) == pytest.approx(5826.276745054333, rel=1e-14)


@pytest.mark.parametrize(
    "model",
    [
        ladder(3, ("-> X", "beta*X*(N - X)"), ("X ->", "X + X^2"), N=7, beta=2),
        ladder(2, ("-> X", "beta", "0 < X < N"), ("X ->", "3", "X >= 1"), N=7, beta=2),
        ladder(1, ("-> X", "beta*(N - X)"), ("X ->", "X", "X < N"), N=7, beta=2),
    ],
)
def test_sums_agree_with_the_listed_chain(model):
    general = derive.solve(model, duration=True).formulas["mean"]
    assert general.has(N)
    listed = derive.solve(model, duration=True, parameters={"N": 5}).formulas["mean"]
    assert at(general, N=5, beta=3) == at(listed, beta=3)


def test_a_stationary_law_is_binomial():
    model = ladder(0, ("-> X", "beta*(N - X)"), ("X ->", "gamma*X"), N=9, beta=2, gamma=1)
    (general,) = derive.solve(model, stationary=True).probabilities.values()
    listed = derive.solve(model, stationary=True, parameters={"N": 4}).probabilities
    for n in range(5):
        exact = sp.binomial(4, n) * 3**n * sp.S(2) ** (4 - n) / 5**4
        assert at(general, N=4, n=n, beta=3, gamma=2) == exact == at(listed[n,], beta=3, gamma=2)


def test_peak_until_and_stages():
    numbers = {"N": 10, "beta": 2, "gamma": 1}
    peak = derive.solve(SIR, peak="I", parameters=numbers).probabilities
    stopped = derive.solve(SIR, final=True, until="I >= 6", of="I", parameters=numbers)
    assert sum(x for (n,), x in peak.items() if n >= 6) == stopped.probabilities[6,]
    assert float(stopped.probabilities[6,]) == pytest.approx(0.23322937022810727, rel=1e-14)
    wait = derive.define_model(
        initial={"I": 1}, transitions=[{"event": "I ->", "rate": "I", "stages": 2}]
    )
    assert sp.expand(derive.solve(wait).probabilities[1,] - (1 + 2 * t) * sp.exp(-2 * t)) == 0
    assert derive.solve(wait, time=1, summary=True).formulas["mean I"] == 3 * sp.exp(-2)


def test_the_command_line(run):
    found = json.loads(run("solve", "si", "--duration", "--set", "N=1", "--format", "json"))
    assert (found["mean"], found["transform"]) == ("1/beta", "beta/(beta + s)")
    assert "several closed classes" in run("solve", "sir", "--stationary", "--set", "N=2", status=2)
    assert "no closed form" in run("solve", "sis", "--quasi-stationary", status=2)


def test_closures_and_the_endemic_equilibrium():
    found = derive.equations(SIS)
    (point,) = found.endemic_equilibria
    assert sp.expand(point["I"] - N * (1 - gamma / beta)) == 0
    assert "locally stable wherever" in str(found)
    assert derive.equations(SIR).endemic_equilibria == ()
    # Each closure is exact for its own law: N(2, 3), and the exponential of N(0, 2).
    X = sp.Symbol("X")
    assert normal_moment([X] * 4, {X: 2, X**2: 7}.get) == 16 + 6 * 4 * 3 + 3 * 9
    assert log_normal_moment([X] * 3, {X: sp.exp(1), X**2: sp.exp(4)}.get) == sp.exp(9)
    assert {len(closed) for closed in found.closures.values()} == {5}
