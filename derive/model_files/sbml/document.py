"""Parses SBML text, and refuses the features that have no meaning for a Markov chain."""

from typing import Any

from derive.errors import InputError, LimitError
from derive.syntax import limits

_REFUSED_PACKAGES = ("arrays", "comp", "distrib", "fbc", "multi", "qual", "spatial")


def read_document(text: str) -> tuple[Any, Any]:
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
    _refuse_unsupported(document.getModel())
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
    if model.getNumConstraints():
        raise InputError("constraints are not supported")
    for rule in model.getListOfRules():
        target = rule.getVariable()
        if rule.isAlgebraic():
            raise InputError("algebraic rules are not supported")
        may_be_sized = rule.isAssignment() and model.getCompartment(target)
        if not (model.getSpecies(target) or model.getParameter(target) or may_be_sized):
            raise InputError(f"the rule for {target} is not supported")
    if any(part.isSetConversionFactor() for part in (model, *model.getListOfSpecies())):
        raise InputError("conversion factors are not supported")
