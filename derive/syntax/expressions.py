"""Text to SymPy. The text is never run as Python, and no name has a built-in meaning but pi."""

import math
import re
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

import sympy as sp

from derive.errors import InputError, LimitError
from derive.syntax import limits
from derive.syntax.grammar import COMPARISONS, Node, decimal_comma_advice, parse_tree
from derive.syntax.names import resolve, suggestion
from derive.syntax.tokens import pointing_at

# Each function with its number of arguments; None allows two or more.
_FUNCTIONS: dict[str, tuple[Callable[..., sp.Expr], int | None]] = {
    "exp": (sp.exp, 1),
    "log": (sp.log, 1),
    "ln": (sp.log, 1),
    "sqrt": (sp.sqrt, 1),
    "sin": (sp.sin, 1),
    "cos": (sp.cos, 1),
    "floor": (sp.floor, 1),
    "ceiling": (sp.ceiling, 1),
    "abs": (lambda x: sp.Max(x, -x), 1),
    "mod": (lambda x, period: x - period * sp.floor(x / period), 2),
    "min": (sp.Min, None),
    "max": (sp.Max, None),
    "binomial": (sp.binomial, 2),
    "factorial": (sp.factorial, 1),
    "subfactorial": (sp.subfactorial, 1),
}
ITERATED = {"sum": sp.Sum, "Sum": sp.Sum, "product": sp.Product, "Product": sp.Product}
_CONNECTIVES = {"and": sp.And, "or": sp.Or, "not": sp.Not}
_NOT_FINITE = (sp.zoo, sp.nan, sp.oo, -sp.oo)


def parse_expression(text: str, names: Mapping[str, sp.Expr] | None = None) -> sp.Expr:
    """The value of `text`. With `names`, any other name is an error; without, a plain symbol."""
    return Builder(text, names).value(parse_tree(text))


def parse_condition(text: str, names: Mapping[str, sp.Expr] | None = None) -> sp.Basic:
    """A condition such as "S > 0 and I < N"."""
    return Builder(text, names).condition(parse_tree(text))


def iteration_parts(node: Node) -> tuple[Node, ...]:
    """The term, index, low and high of a sum or product, in either spelling."""
    if len(node.children) == 2 and node.children[1].kind == "tuple":
        return (node.children[0], *node.children[1].children)
    return node.children


class Builder:
    """Turns a tree into SymPy, refusing numbers past the limits before they are computed."""

    def __init__(self, text: str, names: Mapping[str, sp.Expr] | None) -> None:
        self.text = text
        self.open = names is None
        self.names = dict(names or {})
        self._is_operand = False
        self._terms_left = limits.TERMS

    def error(self, node: Node, cause: str, kind: type[InputError] = InputError) -> InputError:
        return kind(pointing_at(self.text, node.position, cause))

    def condition(self, node: Node) -> sp.Basic:
        if node.kind in _CONNECTIVES:
            return _CONNECTIVES[node.kind](*map(self.condition, node.children))
        if node.kind not in COMPARISONS:
            raise self.error(node, "expected a comparison, such as n >= 0")
        left, right = map(self._operand, node.children)
        try:
            return sp.Rel(left, right, node.kind)
        except TypeError:
            raise self.error(node, "only real numbers can be compared") from None

    def value(self, node: Node) -> sp.Expr:
        value = self._unchecked_value(node)
        if value.has(*_NOT_FINITE):
            raise self.error(node, "the value is not finite (a division by zero, or a pole)")
        if any(_digits(number) > limits.NUMBER_DIGITS for number in value.atoms(sp.Rational)):
            raise self._too_large(node)
        return value

    def _operand(self, node: Node) -> sp.Expr:
        """A value whose sign or size SymPy will ask for. It would estimate a sum of numbers, in
        unbounded time, so such a sum is added up here."""
        outer, self._is_operand = self._is_operand, True
        try:
            return self.value(node)
        finally:
            self._is_operand = outer

    def _unchecked_value(self, node: Node) -> sp.Expr:
        if node.kind == "number":
            return self._number(node)
        if node.kind == "name":
            return self._name(node)
        if node.kind == "call":
            return self._iterated(node) if node.text in ITERATED else self._call(node)
        if node.kind == "tuple":
            raise self._misplaced_comma(node, "a comma has no meaning here")
        if node.kind in COMPARISONS or node.kind in _CONNECTIVES:
            raise self.error(node, "expected a value, but found a condition")
        if node.kind == "^":
            return self._power(node, *map(self._operand, node.children))
        if node.kind == "reciprocal":
            return sp.Pow(self._operand(node.children[0]), -1)
        operands = [self.value(child) for child in node.children]
        if node.kind == "negative":
            return sp.Mul(-1, operands[0])
        return self._combined(node, sp.Add if node.kind == "+" else sp.Mul, operands)

    def _combined(self, node: Node, operation: Any, operands: list[sp.Expr]) -> sp.Expr:
        if sum(_digits(x.as_coeff_Mul()[0]) for x in operands) > 10 * limits.NUMBER_DIGITS:
            raise self._too_large(node)
        return operation(*operands)

    def _too_large(self, node: Node) -> InputError:
        cause = f"a number is past the limit of {limits.NUMBER_DIGITS:,} digits"
        return self.error(node, cause, LimitError)

    def _misplaced_comma(self, node: Node, otherwise: str) -> InputError:
        for child in node.children[1:]:
            whole = re.search(r"(?<![\w.])(\d+),$", self.text[: child.position])
            fraction = re.match(r"\d+", self.text[child.position :])
            if whole and fraction:
                return self.error(child, decimal_comma_advice(whole[1], fraction[0]))
        return self.error(node, otherwise)

    def _number(self, node: Node) -> sp.Expr:
        mantissa, _, exponent = node.text.lower().partition("e")
        if len(exponent) > 6 or len(mantissa) + abs(int(exponent or 0)) > limits.NUMBER_DIGITS:
            raise self._too_large(node)
        return sp.Rational(*Fraction(node.text).as_integer_ratio())

    def _name(self, node: Node) -> sp.Expr:
        if node.text in self.names:
            return self.names[node.text]
        if node.text in ("pi", "π") and not {"pi", "π"} & self.names.keys():
            return sp.pi
        if self.open:
            return sp.Symbol(node.text)
        try:
            return self.names[resolve(node.text, self.names)]
        except InputError as error:
            raise self.error(node, str(error)) from None

    def _power(self, node: Node, base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
        size = abs(exponent.as_coeff_Add()[0])
        if exponent.is_number and not exponent.is_Rational:
            size = abs(exponent.evalf(5))
        if base not in (0, 1, -1):
            self._limit_exponent(node, size)
            if exponent.is_Rational and size * _digits(base.as_coeff_Mul()[0]) > (
                limits.NUMBER_DIGITS
            ):
                raise self._too_large(node)
        power = sp.Pow(base, exponent)
        if power.is_Pow and power.exp.is_Rational:
            self._limit_exponent(node, abs(power.exp))
        return power

    def _limit_exponent(self, node: Node, size: sp.Expr) -> None:
        if size.is_comparable and size > limits.EXPONENT:
            raise self.error(
                node, f"an exponent is past the limit of {limits.EXPONENT:,}", LimitError
            )

    def _call(self, node: Node) -> sp.Expr:
        name = node.text.lower() if node.text in ("Min", "Max") else node.text
        if name not in _FUNCTIONS:
            product = f"for a product, write {name}*(...)"
            hint = (
                f"; {product}" if name in self.names else suggestion(name, [*_FUNCTIONS, *ITERATED])
            )
            raise self.error(node, f"unknown function {name!r}{hint}")
        function, count = _FUNCTIONS[name]
        if len(node.children) != (count or max(2, len(node.children))):
            wanted = {1: "one argument", 2: "two arguments", None: "two or more arguments"}[count]
            raise self._misplaced_comma(node, f"{name} takes {wanted}")
        if count is None and len(node.children) > 2:
            # In min(0,5, x) the comma may be a decimal one.
            ambiguous = self._misplaced_comma(node, "")
            if "decimal comma" in str(ambiguous):
                raise ambiguous
        arguments = [self._operand(child) for child in node.children]
        last = arguments[-1]
        if name == "exp":
            # exp(c*log(2)) is computed as the power 2^c.
            for term in sp.Add.make_args(last):
                if term.has(sp.log) or term.is_number:
                    self._limit_exponent(node, abs(term.as_coeff_Mul()[0]))
            self._limit_exponent(node, abs(last.evalf(5)) if last.is_number else sp.S.Zero)
        elif name.endswith(("factorial", "binomial")):
            self._limit_factorial(node, arguments)
        try:
            return function(*arguments)
        except ValueError:
            raise self.error(node, f"{name} needs real arguments") from None

    def _limit_factorial(self, node: Node, arguments: list[sp.Expr]) -> None:
        top, count = (
            argument.doit() if argument.is_number else argument
            for argument in (arguments[0], arguments[-1])
        )
        if node.text == "subfactorial" and top.is_number and not (top.is_Integer and top >= 0):
            raise self.error(node, "subfactorial needs a whole number, zero or more")
        if len(arguments) == 2 and top.is_number and count.is_number:
            # SymPy writes these out: by gamma functions, or as an expanded polynomial.
            if not count.is_Integer and max(abs(top.evalf(5)), abs(count.evalf(5))) > 1000:
                raise self._too_large(node)
            if count.is_Integer and not top.is_Rational and count > 20:
                raise self._too_large(node)
        if not count.is_Rational:
            return
        if len(arguments) == 2 and top.is_Integer and 0 <= count <= top:
            count = min(count, top - count)
        if abs(count) > limits.EXPONENT or (
            top.is_Rational and abs(count) * _digits(top) > 12 * limits.NUMBER_DIGITS
        ):
            raise self._too_large(node)

    def _iterated(self, node: Node) -> sp.Expr:
        parts = iteration_parts(node)
        if len(parts) != 4 or parts[1].kind != "name":
            raise self._misplaced_comma(node, f"write {node.text.lower()}(term, k, low, high)")
        term, index, *ends = parts
        low, high = (
            value.doit() if value.is_number else value for value in map(self._operand, ends)
        )
        symbol = sp.Symbol(index.text, integer=True)
        for end, value in zip(ends, (low, high), strict=True):
            if value.is_number and not value.is_Integer:
                raise self.error(end, "the ends of a sum or product must be integers")
            if index.text in {other.name for other in value.free_symbols}:
                raise self.error(end, f"the index {index.text} appears in its own range")
        iterated = ITERATED[node.text](self._term(term, index.text, symbol), (symbol, low, high))
        if not (self._is_operand and iterated.is_number and low.is_Integer and high.is_Integer):
            return iterated
        self._terms_left -= max(high - low + 1, 0)
        if self._terms_left < 0:
            raise self.error(node, f"past the limit of {limits.TERMS:,} terms", LimitError)
        terms = [self._term(term, index.text, sp.Integer(k)) for k in range(low, high + 1)]
        return self._combined(node, sp.Add if isinstance(iterated, sp.Sum) else sp.Mul, terms)

    def _term(self, term: Node, index: str, value: sp.Expr) -> sp.Expr:
        outer = self.names
        self.names = {**outer, index: value}
        try:
            return self.value(term)
        finally:
            self.names = outer


def _digits(number: sp.Expr) -> float:
    return math.log10(max(abs(number.p), number.q)) if number.is_Rational else 0.0
