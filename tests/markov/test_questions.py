"""The questions of `derive eval`, against exact fractions and closed forms."""

import csv
import io
import json
import math
from fractions import Fraction

import numba
import numpy as np
import pytest
from flint import fmpq, fmpq_mat
from scipy import linalg, stats

import derive
from derive.markov.chain import reachable_chain


@pytest.fixture(autouse=True)
def uncompiled(monkeypatch, request):
    """These chains are small, and the models here have names that no other test uses."""
    if "compiled" not in request.node.name:
        monkeypatch.setattr(numba.config, "DISABLE_JIT", True)


def model(initial, *transitions, name="asked", **parameters):
    tables = [dict(zip(("event", "rate", "stages"), x, strict=False)) for x in transitions]
    return derive.define_model(
        name=name, parameters=parameters, initial=initial, transitions=tables
    )


INFECTION = ("S -> I", "b*S*I/N")
SIS = model({"S": "N - 1", "I": 1}, INFECTION, ("I -> S", "I"), N=50, b=2)
SIR = model({"S": "N", "I": 1, "R": 0}, INFECTION, ("I -> R", "I"), N=10, b=2)
STAGED = model({"S": "N", "I": 1, "R": 0}, INFECTION, ("I -> R", "I", 3), N=10, b=2)
SIRS = [INFECTION, ("I -> R", "I"), ("R -> S", "R/2"), ("S -> I", "e*S")]
# With immigration at the rate a.
LINEAR = model({"X": 1}, ("-> X", "b*X + a"), ("X ->", "d*X"), b=0.5, d=1, a=0)


def close(found, exact, tolerance=1e-11):
    np.testing.assert_allclose(found, np.array(exact, float), rtol=tolerance, atol=0)


def generator(chosen, **values):
    """The states, and the generator in exact fractions."""
    chain = reachable_chain(chosen, {**chosen.parameters, **chosen.settings(values)})
    states = list(chain.states)
    rates = [
        [chain.jumps[x].get(y, -chain.exit_rate(x) * int(x == y)) for y in states] for x in states
    ]
    return states, [[fmpq(rate.p, rate.q) for rate in row] for row in rates]


def mean_until(rates, rows, sources):
    """From the first state, the mean integral of `sources` while the chain stays in `rows`."""
    matrix = fmpq_mat([[-rates[i][j] for j in rows] for i in rows])
    return matrix.solve(fmpq_mat([[x] for x in sources])).entries()


def test_the_values_of_small_models():
    close(list(next(derive.duration(SIS).rows())), [1, 5826.276745054333, 10411.799562072047])
    close(list(next(derive.duration(SIR).rows())), [1, 2.3639235042124667, 2.158106264618051])
    law = derive.evaluate(SIS, quasi_stationary=True, of="I")
    close(
        [law.summary().mean.item(), law.probabilities[-1]],
        [23.831198414860477, 6.621076064532849e-12],
    )
    close(derive.evaluate(SIR, peak="I").probabilities[5:].sum(), 0.23322937022810727)
    close(
        derive.evaluate(SIR, final=True, until="I >= 6", of="I").probabilities[1],
        0.23322937022810727,
    )
    law = derive.evaluate(STAGED, final=True)
    assert law.names == ("S", "I", "R")
    close(law.probabilities[[-1, 0]], [0.216, 0.17075672059403804])


def test_a_mean_time_of_1e200_keeps_its_digits():
    size, weight, total = 2400, Fraction(1), Fraction(0)
    for n in range(1, size + 1):
        total += weight / n
        weight *= Fraction(2 * (size - n), size)
    found = derive.duration(SIS, parameters={"N": size})
    close([found.mean, found.sd], [total, total * math.sqrt(3)], 1e-3)
    close(found.mean, total)
    with pytest.raises(derive.LimitError, match="double precision"):
        derive.duration(SIS, parameters={"N": 4000})


def test_a_nearly_fixed_duration_keeps_its_variance():
    stages = model({"X": 3000}, ("X ->", "min(X, 1)"), ("-> X", "e*min(X, 1)"), e=0)
    found = derive.duration(stages)
    close([found.mean, found.sd], [3000, math.sqrt(3000)], 1e-13)


def test_every_question_on_a_chain_with_cycles_compiled():
    sirs = model({"S": 5, "I": 1, "R": 0}, *SIRS, name="asked, compiled", N=6, b=3, e=0)
    states, rates = generator(sirs)
    going = [i for i, row in enumerate(rates) if row[i]]
    first = mean_until(rates, going, [1] * len(going))
    second = 2 * mean_until(rates, going, first)[0]
    found = derive.duration(sirs)
    close([found.mean, found.sd**2], [float(first[0]), float(second - first[0] ** 2)])

    below = []
    for peak in range(1, 7):
        rows = [i for i in going if states[i][1] <= peak]
        stops = [sum(x for j, x in enumerate(rates[i]) if j not in going) for i in rows]
        below.append(mean_until(rates, rows, stops)[0])
    exact = [float(b - a) for a, b in zip([0, *below], below, strict=False)]
    close(derive.evaluate(sirs, peak="I").probabilities, exact)

    matrix = np.array([[float(x) for x in row] for row in rates])
    times = np.linspace(0.5, 40, 30)
    laws = np.array([linalg.expm(matrix * t)[0] for t in times])
    order = sorted(range(len(states)), key=states.__getitem__)
    close(derive.evaluate(sirs, time=times).probabilities, laws[:, order], 1e-10)
    law = derive.duration(sirs, time=times)
    close(law.survival, laws[:, going].sum(axis=1), 1e-10)
    close(law.density, -laws[:, going] @ matrix[np.ix_(going, going)].sum(axis=1), 1e-9)

    infected = [i for i in order if states[i][1] > 0]
    values, vectors = linalg.eig(matrix[np.ix_(infected, infected)].T)
    vector = vectors[:, values.real.argmax()].real
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(numba.config, "DISABLE_JIT", True)
        law = derive.evaluate(sirs, quasi_stationary=True, until="I == 0")
    close(law.probabilities, vector / vector.sum(), 1e-10)

    states, rates = generator(sirs, e="1e-30")
    rest = range(1, len(states))
    matrix = fmpq_mat([[-rates[j][i] for j in rest] for i in rest])
    weights = [fmpq(1), *matrix.solve(fmpq_mat([[rates[0][i]] for i in rest])).entries()]
    exact = [float(x / sum(weights)) for _, x in sorted(zip(states, weights, strict=True))]
    close(derive.evaluate(sirs, stationary=True, parameters={"e": 1e-30}).probabilities, exact)


def test_a_grid_is_right_in_the_far_tail():
    death = model({"X": 40}, ("X ->", "X"))
    law = derive.evaluate(death, time="0:15:0.75")
    exact = stats.binom.pmf(law.states.T, 40, np.exp(-law.time)[:, None])
    assert law.time[[0, -1]].tolist() == [0, 15]
    assert 0 < exact[-1, -1] < 1e-260
    close(law.probabilities, exact)
    summary = law.summary()
    close(summary.sd[1:, 0] ** 2, (40 * np.exp(-law.time) * -np.expm1(-law.time))[1:])
    assert (
        summary.upper[1:, 0].tolist() == stats.binom.ppf(0.975, 40, np.exp(-law.time[1:])).tolist()
    )


def test_a_stationary_law_crosses_a_valley_below_the_range_of_a_double():
    # The weights fall by 1e-600 to the middle, and rise again.
    wells = model(
        {"X": 0},
        ("-> X", "if(X < 30, 1e-20, 1)*min(60 - X, 1)"),
        ("X ->", "if(X > 30, 1e-20, 1)*min(X, 1)"),
    )
    close(derive.evaluate(wells, stationary=True).probabilities[[0, 9, -1]], [0.5, 0.5e-180, 0.5])


def test_unbounded_chains():
    quick = {"max_work": 3e7}
    law = derive.evaluate(LINEAR, stationary=True, parameters={"a": 3}, **quick)
    close(law.probabilities, stats.nbinom.pmf(law.states[:, 0], 6, 0.5), 1e-10)
    assert law.lost_mass < 1e-12
    law = derive.evaluate(LINEAR, quasi_stationary=True, **quick)
    close(law.probabilities, 0.5 ** law.states[:, 0], 1e-10)
    law = derive.evaluate(LINEAR, peak="X")
    reach = 1 / (2.0 ** np.arange(1, len(law.states) + 2) - 1)
    close(law.probabilities, -np.diff(reach), 1e-10)
    # Given that it dies out, a supercritical chain is the one with its rates swapped.
    found = derive.duration(LINEAR, parameters={"b": 1, "d": 0.5}, **quick)
    close([found.probability, found.mean], [0.5, 2 * math.log(2)])
    law, decay = derive.duration(LINEAR, time=3), math.exp(-1.5)
    close([*law.survival, *law.density], [decay / (2 - decay), decay / (2 - decay) ** 2])


def test_rates_that_vary_in_time():
    # One wait, at the rate 1 until t = 1 and then at the rate 2.
    switched = model({"X": 1, "Y": 0}, ("X -> Y", "if(t < 1, 1, 2)*X"))
    found, left = derive.duration(switched), math.exp(-1)
    close([found.mean, found.sd**2 + found.mean**2], [1 - left / 2, 2 - 2.5 * left], 1e-8)
    close(derive.duration(switched, time=[0.5, 2]).density, np.exp([-0.5, -3]) * [1, 2], 1e-8)
    # The chain stops at its one event, or else at t = 1, when nothing can happen any more.
    ending = model({"X": 1}, ("X ->", "if(t < 1, X, 0)"))
    close(derive.duration(ending).mean, 1 - left, 1e-8)
    assert derive.duration(ending, time=2).survival == 0
    clocked = model({"S": 10, "I": 1}, ("S -> I", "(1 + t)*S*I/5"), ("I ->", "(1 + t)*I"))
    close(derive.evaluate(clocked, peak="I").probabilities[5:].sum(), 0.23322937022810727)
    close(derive.duration(clocked, time=2).density, 3 * derive.duration(SIR, time=4).density)
    with pytest.raises(derive.InputError, match="vary in time"):
        derive.evaluate(clocked, stationary=True)


def test_the_peak_by_a_time():
    law = derive.evaluate(SIR, peak="I", time=1)
    reached = derive.evaluate(SIR, time=1, until="I >= 6", of="I").probabilities[-1]
    close(law.probabilities[5:].sum(), reached)


@pytest.mark.parametrize(
    ("chosen", "options", "message"),
    [
        (SIR, {"stationary": True}, r"several closed classes \(11\)"),
        (LINEAR, {"stationary": True, "parameters": {"b": 2}}, "has no stationary law"),
        (LINEAR, {"stationary": True, "parameters": {"a": 1, "d": 0}}, "has no stationary law"),
        (LINEAR, {"quasi_stationary": True, "parameters": {"b": 2}}, "no quasi-stationary law"),
        (LINEAR, {"peak": "X", "parameters": {"a": 1}}, "never stop"),
        (SIR, {"peak": "J"}, "unknown count 'J'"),
        (SIR, {"final": True, "until": "t > 3"}, "use --time"),
        (SIR, {"final": True, "until": "i > 3"}, "did you mean 'I'"),
        (SIR, {"final": True, "stationary": True}, "different questions"),
        (SIR, {"time": "3:1:1"}, "START <= STOP"),
        (SIR, {"time": "0:1:1e-9"}, "limit of 100,000 times"),
        (SIR, {"time": 1, "max_states": 5}, "derive simulate.*lna.*closures"),
    ],
)
def test_refusals_say_why(chosen, options, message):
    with pytest.raises(derive.InputError, match=message):
        derive.evaluate(chosen, max_work=1e7, **options)


def test_the_linear_noise_approximation_is_exact_for_linear_rates():
    leaving = model({"X": 1e12, "Y": 0}, ("X -> Y", "if(t < 1, 1, 3)*X", 2))
    found = derive.summarize(leaving, time=[0.5, 2], approximation="lna")
    stay = stats.gamma.sf([0.5, 4], 2, scale=0.5)
    close(found.mean[:, 0], 1e12 * stay, 1e-7)
    close(found.sd[:, 1], np.sqrt(1e12 * stay * (1 - stay)), 1e-7)
    close(found.upper - found.mean, 1.959964 * found.sd, 1e-6)


def test_the_linear_noise_approximation_at_the_endemic_level():
    found = derive.summarize(
        SIS, time=200, approximation="lna", of="I", parameters={"N": 1e8, "b": 4}
    )
    close([found.mean.item(), found.sd.item() ** 2], [0.75e8, 0.25e8], 1e-6)


AGES = """name = "asked by age"
[indices]
age = ["child", "adult"]
[initial]
"I[age]" = [2, 1]
[[transitions]]
event = "I[age] ->"
rate = "I[age]"
stages = 2
"""


def test_the_command_line(run, tmp_path):
    (tmp_path / "m.toml").write_text(AGES)

    def table(*arguments):
        return list(csv.DictReader(io.StringIO(run(*arguments, "--format", "csv"))))

    stay = stats.gamma.sf(1, 2, scale=0.5)
    assert list(table("eval", "m.toml", "--time", 1)[0]) == ["I_child", "I_adult", "probability"]
    rows = table("eval", "m.toml", "--time", "0:1:0.4", "--time", 0, "--of", "I")
    assert [row["time"] for row in rows[::4]] == ["0.0", "0.4", "0.8", "1.0"]
    assert list(rows[-1].items())[:2] == [("time", "1.0"), ("I", "3")]
    close(float(rows[-1]["probability"]), stay**3)
    for extra in ([], ["--approximation", "lna"]):
        options = ["eval", "m.toml", "--time", 1, "--summary", "--of", "I[child],I", *extra]
        rows = table(*options, "--plot", "fan.svg")
        assert list(rows[0]) == ["time", "name", "mean", "sd", "lower", "median", "upper"]
        close([float(row["mean"]) for row in rows], [2 * stay, 3 * stay], 1e-8)
        for text in (
            run(*options),
            run(*options, "--format", "json"),
            (tmp_path / "fan.svg").read_text(),
        ):
            assert ("approximation" in text) == bool(extra)
    (row,) = table("eval", "m.toml", "--duration", "--time", 1, "--plot", "law.png")
    assert list(row) == ["time", "survival", "density"]
    close(float(row["survival"]), 1 - (1 - stay) ** 3)
    assert list(json.loads(run("eval", "m.toml", "--duration", "--format", "json"))) == [
        "probability",
        "mean",
        "sd",
    ]
    assert table("eval", "m.toml", "--peak", "I") == [{"I": "3", "probability": "1.0"}]
    assert "different questions" in run("eval", "m.toml", "--duration", "--final", status=2)

    options = ["simulate", "m.toml", "--time", "0:1:1", "--paths", 400, "--seed", 1]
    rows = table(*options, "--plot", "paths.png")
    assert rows == table(*options)
    assert list(rows[0]) == ["path", "time", "I_child", "I_adult"]
    assert abs(np.mean([int(row["I_adult"]) for row in rows[1::2]]) - stay) < 0.1


def test_the_emitted_module_answers_too():
    module = derive.compile_model(STAGED)
    assert module.COMPARTMENTS == ("S", "I", "R")
    law = module.state_probabilities([0, 1])
    close(module.summary(law, "I").mean[:, 0], law.probabilities @ law.states[:, 1])
    assert module.simulate([0.0], rng=1).tolist() == [[[10, 1, 0]]]
    close(module.duration_moments(N=1, b=0), [1, 1, 3**-0.5])


def test_the_linear_noise_approximation_crosses_a_threshold():
    # The threshold is met at the time 1e6 ± 1e3, and then the count grows three times as fast.
    faster = model({"X": 0}, ("-> X", "if(X < 1e6, 1, 3)"))
    found = derive.summarize(faster, time=2e6, approximation="lna")
    close([found.mean.item(), found.sd.item() ** 2], [4e6, 9e6 + 3e6], 1e-7)
    held = model({"X": 0}, ("-> X", "if(X < 100, 2, 0)"), ("X ->", "X/100"))
    with pytest.raises(derive.InputError, match="slides along the edge of X < 100"):
        derive.summarize(held, time=100, approximation="lna")
