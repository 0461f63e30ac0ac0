import libsbml
import pytest
import sympy as sp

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


def add_event(model):
    event = model.createEvent()
    event.setId("lockdown"), event.setUseValuesFromTriggerTime(True)


def make_reversible(model):
    model.getReaction(0).setReversible(True)
    rate(model, "beta * S * I - I")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (add_event, "events are not supported.*lockdown"),
        (lambda model: rate(model, "beta * delay(I, 1)"), "infection: delays"),
        (lambda model: rule(model.createRateRule(), "R", "1"), "rate rule for R"),
        (lambda model: rule(model.createAssignmentRule(), "R", "10 - S"), "assignment rule for R"),
        (lambda model: rule(model.createRateRule(), "beta", "1"), "rule for beta"),
        (lambda model: rule(model.createAlgebraicRule(), "R", "R - 1"), "algebraic"),
        (lambda model: rate(model, "piecewise(1, S > 2, 0)"), "not supported"),
        (make_reversible, "reversible"),
        (lambda model: model.getReaction(0).getProduct(0).setStoichiometry(1.5), "1.5"),
    ],
)
def test_what_is_not_supported_is_refused_by_name(load, change, message):
    document, model = network()
    change(model)
    with pytest.raises(derive.InputError, match=message):
        load(document)


@pytest.mark.parametrize("text", ["<html></html>", "<sbml", '<!DOCTYPE a [<!ENTITY b "c">]><a/>'])
def test_other_xml_is_refused(tmp_path, text):
    (tmp_path / "page.xml").write_text(text)
    with pytest.raises(derive.InputError, match=r"SBML|XML"):
        derive.load_model(tmp_path / "page.xml")
