"""The quantities of an SBML model, and its formulas with functions and rules written out."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import sympy as sp

from derive.errors import InputError, LimitError, located
from derive.markov.model import TIME
from derive.model_files.formulas import Scope
from derive.model_files.indices import Indices
from derive.model_files.sbml import mathml
from derive.syntax import limits
from derive.syntax.expressions import parse_expression

_RESERVED = ("t", "pi", "and", "or", "not")

# The text of each local parameter or argument of a function.
_Local = Mapping[str, str]


class Formulas:
    """Formulas pass through text, so that our parser's limits hold for them.

    `counted` are the quantities that become counts, and `targets` all that a formula sets. One that
    only events change has a symbol of its own for its present value, which `Events` replaces.
    """

    def __init__(self, network: Any) -> None:
        import libsbml

        self._sbml, self.network = libsbml, network
        self._starts = {x.getSymbol(): x.getMath() for x in network.getListOfInitialAssignments()}
        self.rules = {rule.getVariable(): rule for rule in network.getListOfRules()}
        by_events = [
            y.getVariable()
            for x in network.getListOfEvents()
            for y in x.getListOfEventAssignments()
        ]
        self.targets = {*self._starts, *self.rules, *by_events}
        self._taken: set[str] = set()
        self._defaults: dict[str, str] = {}
        self._locals: dict[str, _Local] = {}
        self._names: dict[str, sp.Expr] = {TIME.name: TIME}
        quantities = (*network.getListOfSpecies(), *network.getListOfParameters())
        self.counted = list(filter(self._is_counted, quantities))
        self._counts = {x.getId(): self._declared(self._name(x.getId())) for x in self.counted}
        self._present = {
            x: self.fresh(f"{x}_now") for x in dict.fromkeys(by_events) if x not in self._counts
        }
        self._names |= {name: sp.Dummy(x) for x, name in self._present.items()}
        for parameter in network.getListOfParameters():
            if parameter.getId() not in {*self._starts, *self.rules}:
                self._parameter(self._name(parameter.getId()), _constant(parameter))

    def _is_counted(self, quantity: Any) -> bool:
        if rule := self.rules.get(quantity.getId()):
            return bool(rule.isRate())
        is_species = quantity.getElementName() != "parameter"
        # A boundary species enters rates, but no reaction changes it.
        return is_species and not (quantity.getBoundaryCondition() or quantity.getConstant())

    def _name(self, identifier: str) -> str:
        name = identifier
        while name in _RESERVED or (name != identifier and self.network.getElementBySId(name)):
            name += "_"
        return name

    def fresh(self, name: str) -> str:
        """A name that the file does not use."""
        while name in self._taken or self.network.getElementBySId(name):
            name += "_"
        self._taken.add(name)
        return name

    def _declared(self, name: str) -> str:
        self._names[name] = sp.Symbol(name)
        return name

    def _parameter(self, name: str, default: str) -> str:
        self._defaults[name] = default
        return self._declared(name)

    def defaults(self) -> Mapping[str, str]:
        """The file's parameters, and the local ones, sizes and fixed species that were used."""
        return self._defaults

    def symbol(self, identifier: str) -> sp.Symbol:
        return self._names[self._counts.get(identifier) or self._present[identifier]]

    def varies(self, formula: sp.Basic) -> set[sp.Symbol]:
        """Its symbols other than parameters."""
        return set(formula.free_symbols) - set(map(sp.Symbol, self._defaults))

    def value(self, text: str) -> sp.Expr:
        value = Scope(self._names, Indices()).value(text)
        if value.has(sp.I):
            raise InputError(f"{text} is not a real number")
        return value

    def condition(self, node: Any) -> sp.Basic:
        text = self._test(node, {}, 0, at_start=False)
        return Scope(self._names, Indices()).condition(text)

    def text(self, node: Any) -> str:
        return self._text(node, {}, 0, at_start=False)

    def kinetic_law(self, reaction: Any, depth: int = 0, *, at_start: bool = False) -> str:
        """A local parameter whose name is in use gets the reaction's id in front."""
        law = reaction.getKineticLaw()
        if law is None or not law.isSetMath():
            raise InputError("it has no kinetic law")
        if reaction.getId() not in self._locals:
            local = self._locals[reaction.getId()] = {}
            for parameter in map(law.getParameter, range(law.getNumParameters())):
                name = self._name(parameter.getId())
                while name in self._names or name in self._taken or self._quantity(name):
                    name = f"{reaction.getId()}_{name}"
                local[parameter.getId()] = self._parameter(name, _constant(parameter))
        return self._text(law.getMath(), self._locals[reaction.getId()], depth, at_start=at_start)

    def drifts(self) -> dict[sp.Symbol, sp.Expr]:
        """The rate of change of each amount that has a rate rule."""
        return {self.symbol(x): self._by_rule(x) for x, rule in self.rules.items() if rule.isRate()}

    def assigned_amounts(self) -> dict[sp.Symbol, sp.Expr]:
        """The amount of each species that a rule assigns."""
        assigned = [x for x in self.rules if x not in self._counts and self.network.getSpecies(x)]
        return {sp.Symbol(self._name(x)): self._by_rule(x) for x in assigned}

    def _by_rule(self, identifier: str) -> sp.Expr:
        with located(f"the rule for {identifier}"):
            return self._amount(identifier, self.rules[identifier].getMath())

    def assignment(self, assignment: Any) -> tuple[sp.Symbol, sp.Expr]:
        """What an event sets, and its new amount."""
        identifier = assignment.getVariable()
        if not self._quantity(identifier):
            raise InputError(f"it sets {identifier}, which is no species, parameter or compartment")
        return self.symbol(identifier), self._amount(identifier, assignment.getMath())

    def _amount(self, identifier: str, node: Any) -> sp.Expr:
        size = self._size(self._quantity(identifier), 0, at_start=False)
        return self.value(f"({self.text(node)})*{size}")

    def changing_starts(self) -> dict[sp.Symbol, sp.Expr]:
        """The first value of each quantity that only events change."""
        return {
            self.symbol(x): self.value(self._fixed(self._quantity(x), 0)) for x in self._present
        }

    def _quantity(self, identifier: str) -> Any:
        network = self.network
        kinds = (network.getSpecies, network.getParameter, network.getCompartment)
        return next(filter(None, (find(identifier) for find in kinds)), None)

    def initial_amount(self, quantity: Any, depth: int = 0) -> str:
        if quantity.getId() in self._starts:
            value = self._text(self._starts[quantity.getId()], {}, depth + 1, at_start=True)
            return f"({value})*{self._size(quantity, depth, at_start=True)}"
        if not self.network.getSpecies(quantity.getId()):
            return _constant(quantity)
        if quantity.isSetInitialAmount():
            return repr(quantity.getInitialAmount())
        if not quantity.isSetInitialConcentration():
            raise InputError(f"{quantity.getId()} has no initial amount")
        size = self._value_of(quantity.getCompartment(), depth + 1, at_start=True)
        return f"{quantity.getInitialConcentration()!r}*{size}"

    def _size(self, quantity: Any, depth: int, *, at_start: bool) -> str:
        """In a formula, a species means its amount over this, unless it says otherwise."""
        if not self.network.getSpecies(quantity.getId()) or quantity.getHasOnlySubstanceUnits():
            return "1"
        if not self.network.getCompartment(quantity.getCompartment()):
            return "1"
        return self._value_of(quantity.getCompartment(), depth + 1, at_start=at_start)

    def _fixed(self, quantity: Any, depth: int) -> str:
        """A parameter if it is a number, and otherwise the formula that gives it."""
        amount, identifier = self.initial_amount(quantity, depth), quantity.getId()
        is_size = self.network.getCompartment(identifier) is not None
        if identifier not in self._starts or self.network.getSpecies(identifier):
            with suppress(InputError):
                if parse_expression(amount, {}) != 1 or not is_size:
                    return self._parameter(self._name(identifier), amount)
        return f"({amount})"

    def _value_of(self, identifier: str, depth: int, *, at_start: bool) -> str:
        _limit_depth(depth)
        quantity, rule = self._quantity(identifier), self.rules.get(identifier)
        if reaction := self.network.getReaction(identifier):
            return f"({self.kinetic_law(reaction, depth + 1, at_start=at_start)})"
        if quantity is None:
            raise InputError(f"unknown name {identifier!r}")
        if rule and rule.isAssignment():
            return f"({self._text(rule.getMath(), {}, depth + 1, at_start=at_start)})"
        if identifier in self._counts:
            amount = self.initial_amount(quantity, depth) if at_start else self._counts[identifier]
        elif identifier in self._present and not at_start:
            amount = self._present[identifier]
        else:
            amount = self._fixed(quantity, depth)
        size = self._size(quantity, depth, at_start=at_start)
        return amount if size == "1" and amount.isidentifier() else f"(({amount})/{size})"

    def _text(self, node: Any, local: _Local, depth: int, *, at_start: bool) -> str:
        sbml = self._sbml
        if node is None:
            raise InputError("a formula is missing")
        _limit_depth(depth)
        kind = node.getType()
        if kind == sbml.AST_FUNCTION_DELAY:
            raise InputError("delays are not supported")
        if kind == sbml.AST_NAME_TIME:
            return "0" if at_start else "t"
        if kind == sbml.AST_NAME:
            name = node.getName()
            return local.get(name) or self._value_of(name, depth, at_start=at_start)
        if node.isNumber():
            return mathml.number(node)
        if node.isBoolean():
            return f"if({self._test(node, local, depth, at_start=at_start)}, 1, 0)"
        if kind == sbml.AST_FUNCTION:
            body, bound = self._called(node, local, depth, at_start=at_start)
            return self._text(body, bound, depth + 1, at_start=at_start)
        if kind != sbml.AST_FUNCTION_PIECEWISE:
            return mathml.operation(mathml.name_of(node), self._parts(node, local, depth, at_start))
        pieces = list(map(node.getChild, range(node.getNumChildren())))
        text = self._text(pieces.pop(), local, depth, at_start=at_start) if len(pieces) % 2 else "0"
        while pieces:
            test = self._test(pieces.pop(), local, depth, at_start=at_start)
            text = (
                f"if({test}, {self._text(pieces.pop(), local, depth, at_start=at_start)}, {text})"
            )
        return text

    def _test(self, node: Any, local: _Local, depth: int, *, at_start: bool) -> str:
        _limit_depth(depth)
        if node.isRelational():
            return mathml.comparison(
                mathml.name_of(node), self._parts(node, local, depth, at_start)
            )
        if node.isBoolean():
            children = map(node.getChild, range(node.getNumChildren()))
            tests = [self._test(child, local, depth, at_start=at_start) for child in children]
            return mathml.connective(mathml.name_of(node), _limited(tests))
        if node.getType() == self._sbml.AST_FUNCTION:
            body, bound = self._called(node, local, depth, at_start=at_start)
            return self._test(body, bound, depth + 1, at_start=at_start)
        return f"{self._text(node, local, depth, at_start=at_start)} != 0"

    def _parts(self, node: Any, local: _Local, depth: int, at_start: bool) -> list[str]:
        children = map(node.getChild, range(node.getNumChildren()))
        return _limited([self._text(x, local, depth, at_start=at_start) for x in children])

    def _called(
        self, node: Any, local: _Local, depth: int, *, at_start: bool
    ) -> tuple[Any, _Local]:
        function = self.network.getFunctionDefinition(node.getName())
        arguments = self._parts(node, local, depth, at_start)
        if (
            function is None
            or function.getBody() is None
            or function.getNumArguments() != len(arguments)
        ):
            raise InputError(
                f"there is no function {node.getName()!r} of {len(arguments)} arguments"
            )
        names = (function.getArgument(i).getName() for i in range(len(arguments)))
        return function.getBody(), dict(zip(names, arguments, strict=True))


def _constant(quantity: Any) -> str:
    if quantity.getElementName() == "compartment":
        return repr(quantity.getSize()) if quantity.isSetSize() else "1"
    if not quantity.isSetValue():
        raise InputError(f"the parameter {quantity.getId()} has no value")
    return repr(quantity.getValue())


def _limit_depth(depth: int) -> None:
    if depth > limits.NESTING:
        raise LimitError(f"definitions are nested deeper than the limit of {limits.NESTING}")


def _limited(texts: list[str]) -> list[str]:
    if sum(map(len, texts)) > limits.EXPRESSION_CHARACTERS:
        raise LimitError(
            f"a formula is past the limit of {limits.EXPRESSION_CHARACTERS:,} characters"
        )
    return texts
