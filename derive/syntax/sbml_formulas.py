"""SBML's mathematics, rewritten as text for our own expression parser."""

import math
from collections.abc import Mapping
from typing import Any

from derive.errors import InputError, LimitError
from derive.syntax import limits

_RESERVED = ("t", "pi", "and", "or", "not")
_FUNCTIONS = ("exp", "ln", "sin", "cos", "min", "max", "factorial")
_FORMS = {
    "power": "({})^({})",
    "root": "({1})^(1/({0}))",
    "log": "log({1})/log({0})",
    "abs": "max({0}, -({0}))",
    "tan": "sin({0})/cos({0})",
    "exponentiale": "exp(1)",
    "pi": "pi",
}


class Formulas:
    """`derived` holds what rules and initial assignments define, and `used` the names met."""

    def __init__(self, model: Any) -> None:
        import libsbml

        self._sbml, self._model = libsbml, model
        self._assigned = {a.getSymbol(): a.getMath() for a in model.getListOfInitialAssignments()}
        self._rules = {rule.getVariable(): rule.getMath() for rule in model.getListOfRules()}
        self.derived = self._assigned.keys() | self._rules.keys()
        self.used: set[str] = set()
        self._locals: set[str] = set()

    def name(self, identifier: str) -> str:
        name = identifier
        while name in _RESERVED or (name != identifier and self._model.getElementBySId(name)):
            name += "_"
        return name

    def constant(self, quantity: Any) -> str:
        is_compartment = quantity.getElementName() == "compartment"
        if is_compartment:
            return repr(quantity.getSize()) if quantity.isSetSize() else "1"
        if not quantity.isSetValue():
            raise InputError(f"the parameter {quantity.getId()} has no value")
        return repr(quantity.getValue())

    def local_parameters(self, reaction: Any) -> dict[str, tuple[str, str]]:
        """Each one's name in the model, and its value. A name in use gets the reaction's id."""
        law, found = reaction.getKineticLaw(), {}
        for parameter in map(law.getParameter, range(law.getNumParameters())) if law else ():
            name = self.name(parameter.getId())
            while name in self._locals or self._is_global(name):
                name = f"{reaction.getId()}_{name}"
            self._locals.add(name)
            found[parameter.getId()] = name, self.constant(parameter)
        return found

    def _is_global(self, name: str) -> bool:
        model = self._model
        return bool(
            model.getParameter(name) or model.getSpecies(name) or model.getCompartment(name)
        )

    def initial_amount(self, species: Any, depth: int = 0) -> str:
        if species.getId() in self._assigned:
            value = self._text(self._assigned[species.getId()], {}, depth + 1, at_start=True)
            return f"({value}){self._scale(species, '*', depth)}"
        if species.isSetInitialAmount():
            return repr(species.getInitialAmount())
        if not species.isSetInitialConcentration():
            raise InputError("it has no initial amount")
        size = self._value_of(species.getCompartment(), depth, at_start=True)
        return f"{species.getInitialConcentration()!r}*{size}"

    def _scale(self, species: Any, sign: str, depth: int) -> str:
        """In a formula, a species means its concentration unless it says otherwise."""
        compartment = self._model.getCompartment(species.getCompartment())
        if species.getHasOnlySubstanceUnits() or compartment is None:
            return ""
        return sign + self._value_of(compartment.getId(), depth, at_start=True)

    def is_difference(self, node: Any) -> bool:
        """Whether a rate is a net rate: a difference, perhaps times other factors."""
        if node.getType() in (self._sbml.AST_TIMES, self._sbml.AST_DIVIDE, self._sbml.AST_PLUS):
            return any(self.is_difference(node.getChild(i)) for i in range(node.getNumChildren()))
        return bool(node.getType() == self._sbml.AST_MINUS)

    def text(self, node: Any, local: Mapping[str, str]) -> str:
        return self._text(node, local, 0, at_start=False)

    def _text(self, node: Any, local: Mapping[str, str], depth: int, *, at_start: bool) -> str:
        sbml = self._sbml
        if node is None:
            raise InputError("a formula is missing")
        if depth > limits.NESTING:
            raise LimitError(f"definitions are nested deeper than the limit of {limits.NESTING}")
        kind = node.getType()
        if kind == sbml.AST_FUNCTION_DELAY:
            raise InputError("delays are not supported")
        if kind == sbml.AST_NAME_TIME:
            return "0" if at_start else "t"
        if kind == sbml.AST_NAME:
            self.used.add(local.get(node.getName(), ""))
            return local.get(node.getName()) or self._value_of(
                node.getName(), depth, at_start=at_start
            )
        if node.isNumber():
            return _number(node)
        parts = [
            self._text(node.getChild(i), local, depth, at_start=at_start)
            for i in range(node.getNumChildren())
        ]
        if sum(map(len, parts)) > limits.EXPRESSION_CHARACTERS:
            raise LimitError(
                f"a formula is past the limit of {limits.EXPRESSION_CHARACTERS:,} characters"
            )
        if kind == sbml.AST_FUNCTION:
            return self._applied(node.getName(), parts, depth)
        return _operation(node.getOperatorName() or node.getName(), parts)

    def _applied(self, name: str, arguments: list[str], depth: int) -> str:
        function = self._model.getFunctionDefinition(name)
        if function is None or function.getNumArguments() != len(arguments):
            raise InputError(f"there is no function {name!r} of {len(arguments)} arguments")
        bound = {function.getArgument(i).getName(): text for i, text in enumerate(arguments)}
        return self._text(function.getBody(), bound, depth + 1, at_start=False)

    def _value_of(self, identifier: str, depth: int, *, at_start: bool) -> str:
        species, name = self._model.getSpecies(identifier), self.name(identifier)
        if species:
            self.used.add(name)
            amount = f"({self.initial_amount(species, depth)})" if at_start else name
            return f"({amount}{self._scale(species, '/', depth)})"
        if identifier in self.derived:
            formula = self._rules.get(identifier) or self._assigned[identifier]
            at_start = at_start or identifier not in self._rules
            return f"({self._text(formula, {}, depth + 1, at_start=at_start)})"
        compartment = self._model.getCompartment(identifier)
        if compartment and float(self.constant(compartment)) == 1:
            return "1"
        self.used.add(name)
        return name


def _number(node: Any) -> str:
    if node.isRational():
        return f"({node.getNumerator()}/{node.getDenominator()})"
    if not math.isfinite(node.getValue()):
        raise InputError(f"{node.getValue()} is not a finite number")
    if node.getExponent():
        return f"({node.getMantissa()!r}e{node.getExponent()})"
    return f"({node.getInteger() if node.isInteger() else node.getValue()!r})"


def _operation(name: str, parts: list[str]) -> str:
    signs = {"plus": "+", "minus": "-", "times": "*", "divide": "/"}
    if name in signs:
        if len(parts) == 1 and name == "minus":
            return f"(-{parts[0]})"
        return f"({signs[name].join(parts) or int(name == 'times')})"
    if name in _FUNCTIONS:
        return f"{name}({', '.join(parts)})"
    try:
        return f"({_FORMS[name].format(*parts)})"
    except LookupError:
        raise InputError(f"the function {name!r} is not supported") from None
