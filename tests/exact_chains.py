"""Small Markov models for tests, and their laws by means that share nothing with emitted code."""

import numpy as np
import sympy as sp
from flint import arb, arb_mat, ctx, fmpq, fmpq_mat
from scipy.integrate import solve_ivp

import derive
from derive.markov.chain import reachable_chain
from derive.markov.model import TIME


def model_of(initial, *transitions, name="test", **parameters):
    """Each transition is (event, rate) or (event, rate, guard)."""
    tables = [dict(zip(("event", "rate", "when"), x, strict=False)) for x in transitions]
    return derive.define_model(
        name=name, parameters=parameters, initial=initial, transitions=tables
    )


def random_model(rng, *, cyclic):
    """Three or four compartments that share a few people, with a parameter for each rate."""
    names = "ABCD"[: rng.integers(3, 5)]
    transitions = []
    for number in range(rng.integers(3, 6)):
        source, target = sorted(rng.choice(len(names), 2, replace=False))
        source, target = (target, source) if cyclic and number == 1 else (source, target)
        x, y, other = names[source], names[target], rng.choice(list(names))
        laws = [
            (f"{x} -> {y}", f"k{number}*{x}"),
            (f"{x} -> {y}", f"k{number}*{x}*({other} + 1)/(2 + {y})"),
            (f"{x} -> {y}", f"k{number}*{x}*{other}"),
            (f"{x} -> {y}", f"k{number}", f"{x} > 0 and {other} != 2"),
            (f"2 {x} -> {x} + {y}", f"k{number}*binomial({x}, 2)"),
            (f"{x} -> {y}", f"k{number}*min({x}, 2)"),
        ]
        transitions.append(laws[rng.integers(len(laws))])
    initial = dict(zip(names, (3, 1, 1, 0), strict=False))
    return model_of(initial, *transitions, **{f"k{i}": 1 for i in range(len(transitions))})


def _chain(model, values):
    exact = {name: sp.Rational(values.get(name.name, x)) for name, x in model.parameters.items()}
    return reachable_chain(model, exact)


def _generator(chain):
    places = {state: place for place, state in enumerate(chain.states)}
    generator = fmpq_mat(len(places), len(places))
    for state, jumps in chain.jumps.items():
        for target, rate in jumps.items():
            rate = fmpq(*map(int, sp.Rational(sp.N(rate, 50)).as_numer_denom()))
            generator[places[state], places[target]] += rate
            generator[places[state], places[state]] -= rate
    return generator


def exact_law(model, t, **values):
    """The first row of the matrix exponential, in ball arithmetic."""
    chain = _chain(model, values)
    with ctx.workprec(1400):
        row = (arb_mat(_generator(chain)) * arb(t)).exp().tolist()[0]
    assert all(entry.rad() < 1e-305 for entry in row)
    return {state: float(entry.mid()) for state, entry in zip(chain.states, row, strict=True)}


def exact_final_law(model, **values):
    """From the expected times in the moving states, as fractions. ZeroDivisionError if endless."""
    chain = _chain(model, values)
    generator, size = _generator(chain), len(chain.states)
    stopped = [place for place in range(size) if generator[place, place] == 0]
    for place in stopped:
        generator[place, place] = -1
    visits = (-generator.transpose()).solve(fmpq_mat(size, 1, [1] + [0] * (size - 1)))
    return {chain.states[place]: float(visits[place, 0]) for place in stopped}


def integrated_law(model, stops, method="DOP853", **values):
    """The law at the last of `stops`, by SciPy, which starts afresh at each of them."""
    chain = _chain(model, values)
    places = {state: place for place, state in enumerate(chain.states)}
    edges = [(x, y, rate) for x, jumps in chain.jumps.items() for y, rate in jumps.items()]
    sources, targets = ([places[edge[side]] for edge in edges] for side in (0, 1))
    rates = sp.lambdify(TIME, [edge[2] for edge in edges], "math")

    def drift(t, law, start, end):
        flows = law[sources] * rates(min(max(t, start + 1e-13), end - 1e-13))
        return np.bincount(targets, flows, len(law)) - np.bincount(sources, flows, len(law))

    law = np.eye(1, len(places))[0]
    for span in zip([0, *stops], stops, strict=False):
        law = solve_ivp(drift, span, law, method, rtol=1e-12, atol=1e-18, args=span).y[:, -1]
    return dict(zip(chain.states, law, strict=True))


def worst_error(law, exact, least=1e-290):
    """The worst relative error of `(states, probabilities)` where either side exceeds `least`."""
    states, probabilities = law[0], np.ravel(law[1])
    assert (probabilities >= 0).all()
    found = dict(zip(map(tuple, states.tolist()), probabilities.tolist(), strict=True))
    assert len(found) == len(states)
    pairs = [(found.get(state, 0.0), exact.get(state, 0.0)) for state in {*found, *exact}]
    return max(abs(x - y) / max(x, y) for x, y in pairs if max(x, y) > least)
