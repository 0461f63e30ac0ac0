"""Reads an SBML reaction network into the tables of a model file.

A species is a count, and a kinetic law is its reaction's total rate, as stochastic simulators
read them. Whatever would change that meaning is refused by name.
"""

from collections import Counter
from typing import Any

from derive.errors import InputError, LimitError, located
from derive.syntax import limits
from derive.syntax.sbml_formulas import Formulas

_REFUSED_PACKAGES = ("arrays", "comp", "distrib", "fbc", "multi", "qual", "spatial")


def sbml_tables(text: str) -> dict[str, Any]:
    model, _document = _read(text)
    _refuse_unsupported(model)
    formulas = Formulas(model)
    parameters = {}
    for quantity in (*model.getListOfParameters(), *model.getListOfCompartments()):
        if quantity.getId() not in formulas.derived:
            parameters[formulas.name(quantity.getId())] = formulas.constant(quantity)
    initial: dict[str, object] = {}
    for species in model.getListOfSpecies():
        with located(f"species {species.getId()}"):
            # A boundary species enters rates, but no reaction changes it.
            table = parameters if _is_fixed(species) else initial
            table[formulas.name(species.getId())] = formulas.initial_amount(species)
    transitions = []
    for reaction in model.getListOfReactions():
        with located(f"reaction {reaction.getId()}"):
            local = formulas.local_parameters(reaction)
            parameters |= dict(local.values())
            if event := _event(reaction, model, formulas):
                names = {key: name for key, (name, _) in local.items()}
                rate = formulas.text(reaction.getKineticLaw().getMath(), names)
                transitions.append({"event": event, "rate": rate})
    if not transitions:
        raise InputError("no reaction changes a species")
    used = formulas.used | {formulas.name(each.getId()) for each in model.getListOfParameters()}
    return {
        "name": model.getName() or model.getId(),
        "parameters": {name: value for name, value in parameters.items() if name in used},
        "initial": initial,
        "transitions": transitions,
    }


def _read(text: str) -> tuple[Any, Any]:
    """The model, with the document that owns its memory."""
    try:
        import libsbml
    except ImportError:
        raise InputError("reading SBML needs the extra 'sbml': install epiderive[sbml]") from None
    _screen(text)
    body = text.partition("?>")[2] if text.startswith("<?xml") else text
    document = libsbml.readSBMLFromString(f'<?xml version="1.0" encoding="UTF-8"?>{body}')
    for error in map(document.getError, range(document.getNumErrors())):
        if error.isFatal() or error.isXML() or (error.isError() and not document.getModel()):
            raise InputError(f"line {error.getLine()}: not valid SBML: {error.getShortMessage()}")
    if document.getModel() is None:
        raise InputError("the file holds no SBML model")
    for package in _REFUSED_PACKAGES:
        if f"/{package}/version" in text.partition("<model")[0]:
            raise InputError(f"the SBML package {package!r} is not supported")
    return document.getModel(), document


def _screen(text: str) -> None:
    """libSBML expands entities and recurses on nesting, so both are bounded first."""
    from xml.parsers import expat

    depth = 0

    def enter(*_: object) -> None:
        nonlocal depth
        depth += 1
        if depth > 2 * limits.NESTING:
            raise LimitError(f"nested deeper than the limit of {2 * limits.NESTING} elements")

    def leave(_: str) -> None:
        nonlocal depth
        depth -= 1

    def refuse_doctype(*_: object) -> None:
        raise InputError("a DOCTYPE is not supported in SBML")

    parser = expat.ParserCreate("utf-8")
    parser.StartElementHandler, parser.EndElementHandler = enter, leave
    parser.StartDoctypeDeclHandler = refuse_doctype
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        raise InputError(f"not valid XML: {error}") from None


def _refuse_unsupported(model: Any) -> None:
    for event in model.getListOfEvents():
        raise InputError(f"events are not supported (event {event.getId() or 'without an id'})")
    if model.getNumConstraints():
        raise InputError("constraints are not supported")
    for rule in model.getListOfRules():
        target = rule.getVariable()
        if rule.isAlgebraic():
            raise InputError("algebraic rules are not supported")
        if model.getSpecies(target):
            kind = "rate" if rule.isRate() else "assignment"
            raise InputError(
                f"rules that change species are not supported ({kind} rule for {target})"
            )
        if rule.isRate() or not model.getParameter(target):
            raise InputError(
                f"the rule for {target} is not supported; only one that assigns a parameter is"
            )
    if any(part.isSetConversionFactor() for part in (model, *model.getListOfSpecies())):
        raise InputError("conversion factors are not supported")


def _is_fixed(species: Any) -> bool:
    return bool(species.getBoundaryCondition() or species.getConstant())


def _event(reaction: Any, model: Any, formulas: Formulas) -> str:
    """The reaction as an event, or nothing if it changes no count."""
    if not (reaction.isSetKineticLaw() and reaction.getKineticLaw().isSetMath()):
        raise InputError("it has no kinetic law")
    if reaction.getFast():
        raise InputError("fast reactions are not supported")
    if reaction.getReversible() and formulas.is_difference(reaction.getKineticLaw().getMath()):
        raise InputError(
            "reversible reactions are not supported, since a net rate does not give the rates of "
            'both directions; write two reactions with reversible="false"'
        )
    sides: list[Counter[str]] = [Counter(), Counter()]
    for side, parts in zip(
        sides, (reaction.getListOfReactants(), reaction.getListOfProducts()), strict=True
    ):
        for part in parts:
            species = model.getSpecies(part.getSpecies())
            if species is None:
                raise InputError(f"unknown species {part.getSpecies()!r}")
            if part.isSetStoichiometryMath() or part.getId() in formulas.derived:
                raise InputError("a computed stoichiometry is not supported")
            count = part.getStoichiometry() if part.isSetStoichiometry() else 1.0
            if not (count.is_integer() and count >= 0):
                raise InputError(f"the stoichiometry {count:g} is not a whole number")
            if not _is_fixed(species):
                side[formulas.name(species.getId())] += int(count)
    if sides[0] == sides[1]:
        return ""
    return " -> ".join(" + ".join(f"{n} {name}" for name, n in side.items()) for side in sides)
