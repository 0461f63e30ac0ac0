import re

import libsbml
import numpy as np
import pytest
import sympy as sp
from scipy.linalg import expm
from support import CASES

import derive

S, I, R, beta, gamma, t = sp.symbols("S I R beta gamma t")


def network(level=(3, 2)):
    document = libsbml.SBMLDocument(*level)
    model = document.createModel()
    model.setId("outbreak")
    town = model.createCompartment()
    town.setId("town"), town.setSize(1), town.setConstant(True)
    for name, amount in {"S": 9, "I": 1, "R": 0}.items():
        species = model.createSpecies()
        species.initDefaults()
        species.setId(name), species.setCompartment("town"), species.setInitialAmount(amount)
    parameter(model, "beta", 0.1)
    reaction(model, "infection", {"S": 1, "I": 1}, {"I": 2}, "town * beta * S * I")
    law = reaction(model, "recovery", {"I": 1}, {"R": 1}, "gamma * I")
    local = law.createLocalParameter() if level[0] == 3 else law.createParameter()
    local.setId("gamma"), local.setValue(2.5e-1)
    return document, model


def parameter(model, name, value):
    made = model.createParameter()
    made.setId(name), made.setValue(value), made.setConstant(False)


def reaction(model, name, before, after, rate):
    made = model.createReaction()
    made.setId(name), made.setReversible(False)
    for side, create in ((before, made.createReactant), (after, made.createProduct)):
        for species, count in side.items():
            part = create()
            part.setSpecies(species), part.setStoichiometry(count), part.setConstant(True)
    law = made.createKineticLaw()
    law.setMath(libsbml.parseL3Formula(rate))
    return law


def rule(made, variable, formula):
    made.setVariable(variable), made.setMath(libsbml.parseL3Formula(formula))


def rate(model, formula):
    model.getReaction(0).getKineticLaw().setMath(libsbml.parseL3Formula(formula))


@pytest.fixture
def load(tmp_path):
    def from_document(document):
        path = tmp_path / "network.xml"
        path.write_text(libsbml.writeSBMLToString(document))
        return derive.load_model(path)

    return from_document


@pytest.mark.parametrize("level", [(3, 2), (3, 1), (2, 4)])
def test_a_network_is_the_same_model_as_its_toml_twin(load, level):
    found = load(network(level)[0])
    twin = derive.define_model(
        parameters={"beta": 0.1, "gamma": 0.25},
        initial={"S": 9, "I": 1, "R": 0},
        transitions=[
            {"event": "S + I -> 2 I", "rate": "beta*S*I"},
            {"event": "I -> R", "rate": "gamma*I"},
        ],
    )
    for part in ("parameters", "compartments", "initial", "transitions"):
        assert getattr(found, part) == getattr(twin, part)


def test_the_infected_are_named_for_the_threshold(load):
    model = load(network()[0])
    assert "--infected" in str(derive.equations(model))
    assert derive.equations(model, infected="I").reproduction_number == 9 * beta / gamma
    with pytest.raises(derive.InputError, match="'E'"):
        derive.equations(model, infected="E,I")


def test_a_fraction_of_a_population_is_no_number_of_lines(load):
    document, model = network()
    model.getSpecies("I").setInitialAmount(0.001)
    found = derive.equations(load(document), infected="I")
    assert found.extinction_probability.subs({beta: 1, gamma: 3}) == sp.Rational(1, 3)
    assert "From one case" in str(found)


def test_functions_rules_and_time_are_written_out(load):
    document, model = network()
    function = model.createFunctionDefinition()
    function.setId("saturating")
    function.setMath(libsbml.parseL3Formula("lambda(S, S^2 / (1 + sqrt(S)))"))
    parameter(model, "N", 0)
    rule(model.createAssignmentRule(), "N", "S + I + R")
    rate(model, "beta * exp(-time) * S * saturating(I) / N * log10(100) * 2e-1")
    wanted = beta * sp.exp(-t) * S * I**2 / (1 + sp.sqrt(I)) / (S + I + R) * 2 / 5
    assert sp.simplify(load(document).transitions[0].rate - wanted) == 0


def test_a_species_in_a_rate_is_a_concentration_unless_it_says_otherwise(load):
    document, model = network()
    model.getCompartment(0).setSize(10)
    model.getSpecies("S").setInitialConcentration(0.9)
    model.getSpecies("I").setHasOnlySubstanceUnits(True)
    found = load(document)
    assert found.transitions[0].rate == beta * S * I
    assert found.initial_state({}) == (9, 1, 0)


def test_a_boundary_species_is_not_changed(load):
    document, model = network()
    model.getSpecies("S").setBoundaryCondition(True)
    found = load(document)
    assert (found.compartments, found.transitions[0].change) == ((I, R), (1, 0))
    assert found.parameters[S] == 9


def event(model, trigger, *, at_start=False, **values):
    made = model.createEvent()
    made.setId(f"e{model.getNumEvents()}"), made.setUseValuesFromTriggerTime(True)
    test = made.createTrigger()
    test.setMath(libsbml.parseL3Formula(trigger))
    test.setInitialValue(not at_start), test.setPersistent(True)
    for name, value in values.items():
        rule(made.createEventAssignment(), name, value)
    return made


def reversible(model, formula):
    model.getReaction(0).setReversible(True)
    rate(model, formula)


def delayed(model):
    event(model, "I > 3", beta="0").createDelay().setMath(libsbml.parseL3Formula("2"))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda model: rate(model, "beta * delay(I, 1)"), "infection: delays"),
        (lambda model: rule(model.createRateRule(), "R", "1"), "R has a rule"),
        (lambda model: rule(model.createAlgebraicRule(), "R", "R - 1"), "algebraic"),
        (lambda model: rate(model, "arcsin(S)"), "'arcsin' is not supported"),
        (lambda model: reversible(model, "beta * S * (6 - I)"), "reversible.*negative at"),
        (lambda model: model.getReaction(0).getProduct(0).setStoichiometry(1.5), "1.5"),
        (lambda model: event(model, "sin(time) > 0", I="0"), "e1: .*only with a constant"),
        (lambda model: event(model, "time > 1", beta="1/I"), "e1: it sets beta from the state"),
        (delayed, "e1: a delay"),
    ],
)
def test_what_is_not_supported_is_refused_by_name(load, change, message):
    document, model = network()
    change(model)
    with pytest.raises(derive.InputError, match=message):
        load(document)


def test_a_net_rate_inside_a_function_goes_both_ways():
    model = derive.load_model(CASES / "faults" / "reversible.xml")
    law = derive.solve(model, parameters={"k1": 1, "k2": 1}, stationary=True)
    assert law.probabilities[5, 5] == sp.Rational(252, 1024)


@pytest.mark.parametrize("formula", ["beta * S * (S - 1) * I", "beta * S * I * (10 - I - R)"])
def test_a_difference_that_keeps_its_sign_is_no_net_rate(load, formula):
    document, model = network()
    reversible(model, formula)
    assert len(load(document).transitions) == 2


@pytest.mark.parametrize(("name", "hazard"), [("level-2-one-way", 0.5), ("boundary-assignment", 2)])
def test_constant_factors_and_boundary_species(name, hazard):
    model = derive.load_model(CASES / "faults" / f"{name}.xml")
    (transition,) = model.transitions
    assert transition.rate.subs(model.parameters).subs("A", 10) == pytest.approx(10 * hazard)


def test_a_linear_rate_with_a_difference_in_its_factor_has_its_law():
    law = derive.evaluate(
        derive.load_model(CASES / "faults" / "level-2-one-way.xml"), time=1, of="A"
    )
    assert law.probabilities[-1] == pytest.approx(float(sp.exp(-5)), rel=1e-12)


def total_rate(model, change, **point):
    point = {sp.Symbol(name): sp.S(x) for name, x in point.items()}
    own = (x for x in model.transitions if x.change[:3] == change)
    values = {**model.parameters, **point}
    return float(sum(x.rate.xreplace(values) for x in own if x.guard.xreplace(values)))


def test_piecewise_and_timed_changes_of_a_parameter_are_switches(load):
    document, model = network()
    parameter(model, "first", 3)
    rate(model, "piecewise(2, 2 < I < 5 && !(S == 0), 1) * beta * S * I")
    event(model, "time >= first", beta="beta / 2")
    event(model, "time > 6", beta="7")
    found = load(document)
    assert not found.resets

    def infection(**point):
        return total_rate(found, (-1, 1, 0), S=1, **{"I": 1} | point)

    assert [infection(t=x) for x in (2, 4, 7)] == [0.1, 0.05, 7]
    assert infection(t=4, I=3) == pytest.approx(0.3)
    assert [infection(t=x, first=8) for x in (5, 7)] == [0.1, 7]


def test_a_species_that_a_rule_assigns_is_a_count(load):
    document, model = network()
    model.getSpecies("S").setBoundaryCondition(True)
    rule(model.createAssignmentRule(), "S", "10 - I - R")
    found = load(document)
    assert (found.compartments, found.initial_state({})) == ((I, R, S), (1, 0, 9))
    assert [x.change for x in found.transitions] == [(1, 0, -1), (-1, 1, 0)]


def as_differential_equations(model):
    parameter(model, "gamma", 0.05), parameter(model, "mu", 0.01)
    while model.getNumReactions():
        model.removeReaction(0)
    drifts = {"S": "mu - beta*S*I - mu*S", "I": "I*(beta*S - gamma - mu)", "R": "gamma*I - mu*R"}
    for (name, drift), amount in zip(drifts.items(), (0.999999, 1e-6, 0), strict=True):
        model.getSpecies(name).setInitialAmount(amount)
        rule(model.createRateRule(), name, drift)


def test_rate_rules_on_fractions_have_equations(load):
    document, model = network()
    as_differential_equations(model)
    found = load(document)
    assert {x.event for x in found.transitions} == {
        "S -> I",
        "I -> R",
        "-> S",
        "S ->",
        "I ->",
        "R ->",
    }
    derived = derive.equations(found)
    assert "read as the flows" in str(derived)
    infected, susceptible = sp.Function("I")(t), sp.Function("S")(t)
    wanted = infected * (beta * susceptible - gamma - sp.Symbol("mu"))
    assert sp.expand(derived.mean_field[1].rhs - wanted) == 0


@pytest.mark.parametrize("amounts", [(0.99, 0.01, 0), (6e7, 1, 0)])
def test_eval_says_which_scale_gives_a_law(load, amounts):
    document, model = network()
    for name, amount in zip("SIR", amounts, strict=True):
        model.getSpecies(name).setInitialAmount(amount)
    model.getParameter("beta").setValue(0.5 / amounts[0])
    found = load(document)
    with pytest.raises(derive.InputError, match="--set scale=") as refusal:
        derive.evaluate(found, time=1, max_states=50_000)
    scale = re.search(r"--set scale=(\S+)", str(refusal.value))[1]
    law = derive.evaluate(found, time=1e-9, parameters={"scale": scale}, max_states=50_000)
    susceptible, infected, _ = law.states[law.probabilities.argmax()]
    assert susceptible == pytest.approx(amounts[0] * float(scale), abs=0.5)
    assert law.marginal("S").probabilities[-2] == pytest.approx(0.5e-9 * infected, rel=0.01)


def test_events_against_matrix_exponentials(load):
    """A lockdown when three are ill, isolation of four after t = 1, and vaccination at t = 2."""
    document, model = network()
    event(model, "I >= 3", beta="0.04")
    event(model, "time >= 1 && I >= 4", I="0", R="R + I")
    event(model, "time >= 2", S="floor(S / 2)", R="R + ceil(S / 2)")
    states = [(s, i, low) for s in range(10) for i in range(11 - s) for low in (0, 1)]

    def matrix(targets):
        entries = np.zeros((len(states), len(states)))
        for row, state in enumerate(states):
            for (s, i, low), weight in targets(*state):
                if weight:
                    entries[row, states.index((s, i, low))] += weight
        return entries

    def flow(time, isolating):
        def moves(s, i, low):
            ill = 0 if isolating and i == 3 else i + 1
            yield (s - 1, ill, int(low or i == 2)), (0.04 if low else 0.1) * s * i
            yield (s, i - 1, low), 0.25 * i

        rates = matrix(moves)
        return expm(time * (rates - np.diag(rates.sum(axis=1))))

    isolation = matrix(lambda s, i, low: [((s, 0 if i >= 4 else i, low), 1)])
    vaccination = matrix(lambda s, i, low: [((s // 2, i, low), 1)])
    second = flow(1, False)[states.index((9, 1, 0))] @ isolation @ flow(1, True) @ vaccination
    found = load(document)
    laws = derive.evaluate(found, time=[2, 3], of="S,I")
    final = derive.evaluate(found, final=True, of="S,I")
    computed = [
        *((laws.states, x) for x in laws.probabilities),
        (final.states, final.probabilities),
    ]
    for time, (listed, chances) in zip((0, 1, 400), computed, strict=True):
        wanted = (second @ flow(time, True)).reshape(-1, 2).sum(axis=1)
        law = dict(zip(map(tuple, listed.tolist()), chances, strict=True))
        assert [law.get(x[:2], 0) for x in states[::2]] == pytest.approx(wanted, abs=1e-10)
    paths = derive.simulate(found, time=[2, 3], paths=4000, seed=1, of="S,I").counts
    exact = laws.summary()
    assert np.all(np.abs(paths.mean(axis=0) - exact.mean) < 4 * exact.sd / np.sqrt(4000))
    assert "the event e3 sets S = floor(S/2)" in str(derive.equations(found))
    with pytest.raises(derive.InputError, match="--duration does not support an event"):
        derive.duration(found)


@pytest.mark.parametrize("text", ["<html></html>", "<sbml", '<!DOCTYPE a [<!ENTITY b "c">]><a/>'])
def test_other_xml_is_refused(tmp_path, text):
    (tmp_path / "page.xml").write_text(text)
    with pytest.raises(derive.InputError, match=r"SBML|XML"):
        derive.load_model(tmp_path / "page.xml")
