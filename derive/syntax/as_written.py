"""A tree to SymPy with nothing simplified: n/n keeps its pole, and min(a, b) both arguments.

SymPy rewrites while it builds, sometimes wrongly. Here only literals such as -1/2 become numbers.
"""

from typing import Any

import sympy as sp

from derive.syntax.expressions import Builder
from derive.syntax.functions import BINDERS, FUNCTIONS, INFINITY, PI
from derive.syntax.grammar import COMPARISONS, Node
from derive.syntax.names import suggestion
from derive.syntax.spellings import free_names

_OPPOSITE = {"==": "!=", "!=": "==", "<": ">=", "<=": ">", ">": "<=", ">=": "<"}
_ARITHMETIC = ("+", "*", "^", "negative", "reciprocal", "number", "name")
_PLAIN_CALLS = ("exp", "log", "sqrt", "min", "max", "factorial", "binomial", "subfactorial")
_COSTLY = ("gamma", "zeta", "harmonic", "fibonacci", "catalan", "stirling1", "stirling2")
_COUNTS = {(1,): "one argument", (2,): "two arguments", (1, 2): "one or two arguments"}


class AsWritten(Builder):
    """`names` gives each free name its symbol or constant."""

    def relation(self, node: Node) -> sp.Basic:
        if node.kind not in COMPARISONS:
            raise self.error(node, "a statement is one comparison, such as LEFT == RIGHT")
        if node.kind == "!=" and " " not in self.text[node.position - 1 : node.position + 1]:
            raise self.error(node, "'n!=' is ambiguous; write 'n! ==' or 'n !='")
        read = self._side if any(map(is_limit, node.children)) else self.value
        return sp.Rel(*map(read, node.children), node.kind, evaluate=False)

    def _side(self, node: Node) -> sp.Expr:
        if not is_limit(node):
            return self._extended(node)
        term, *where = node.children
        at_infinity = all(end.text.lower() in INFINITY for end in where[1:])
        if not where or where[0].kind != "name" or len(where) > 2 or not at_infinity:
            raise self.error(node, "write limit(term, n, oo); limits are taken at infinity")
        self._require_variable(where[0])
        return sp.Limit(self.value(term), self.value(where[0]), sp.oo)

    def condition(self, node: Node, *, negated: bool = False) -> sp.Basic:
        """Relations joined by And and Or. A `not` is carried down to the relations."""
        if node.kind == "not":
            return self.condition(node.children[0], negated=not negated)
        if node.kind in ("and", "or"):
            connective = sp.And if (node.kind == "and") != negated else sp.Or
            parts = [self.condition(part, negated=negated) for part in node.children]
            if any(part in (sp.true, sp.false) for part in parts):
                parts = [part for part in parts if part is not connective.identity]
                if connective.zero in parts or not parts:
                    return connective.zero if parts else connective.identity
            return parts[0] if len(parts) == 1 else connective(*parts, evaluate=False)
        if node.kind not in COMPARISONS:
            raise self.error(node, "expected a comparison, such as n >= 0, or 'x real'")
        sign = _OPPOSITE[node.kind] if negated else node.kind
        sides = [self._extended(side) for side in node.children]
        if sp.oo in sides or -sp.oo in sides:
            return sp.Rel(*(x if x in (sp.oo, -sp.oo) else 0 for x in sides), sign)
        return sp.Rel(*sides, sign, evaluate=False)

    def _extended(self, node: Node) -> sp.Expr:
        """A value, or infinity of either sign."""
        inner = node.children[0] if node.kind == "negative" else node
        if inner.kind == "name" and inner.text in INFINITY:
            return sp.oo if inner is node else -sp.oo
        return self.value(node)

    def value(self, node: Node) -> sp.Expr:
        if node.kind not in (*_ARITHMETIC, "call"):
            if node.kind == "tuple":
                raise self._misplaced_comma(node, "a comma has no meaning here")
            raise self.error(node, "expected a value, but found a condition")
        if node.kind == "number":
            return self._number(node)
        if node.kind == "name":
            if node.text in INFINITY:
                places = "an end of a sum, product or integral, or as the value of a limit"
                raise self.error(node, f"infinity is not a number; it may stand as {places}")
            return self.names[node.text]
        if node.kind == "call":
            return self._bound(node) if node.text in BINDERS else self._call(node)
        parts = [self.value(child) for child in node.children]
        if node.kind == "negative":
            return _negated(parts[0])
        if node.kind == "+":
            return sp.Add(*parts, evaluate=False)
        self._constant(node)
        if node.kind == "*":
            return _product(parts)
        if node.kind == "reciprocal":
            return sp.Pow(parts[0], -1, evaluate=False)
        if parts[0] not in (0, 1, -1):
            self._limit_size(node, node.children[1])
        if parts[0] is sp.E:
            return sp.exp(parts[1], evaluate=False)
        return sp.Pow(*parts, evaluate=False)

    def _constant(self, node: Node) -> sp.Expr | None:
        """The value of plain arithmetic. Working it out refuses 1/0, and huge numbers."""
        for part in node.walk():
            if part.kind == "call" and part.text not in _PLAIN_CALLS:
                return None
            if part.kind == "name" and not self.names[part.text].is_NumberSymbol:
                return None
        return Builder(self.text, self.names).value(node)

    def _limit_size(self, node: Node, operand: Node) -> None:
        if (size := self._constant(operand)) is not None:
            self._limit_exponent(node, abs(size.evalf(5)))

    def _call(self, node: Node) -> sp.Expr:
        name = node.text
        if name == "limit":
            raise self.error(node, "a limit must be a whole side of a statement")
        if name not in FUNCTIONS:
            hint = suggestion(name, [*FUNCTIONS, *BINDERS])
            if name in self.names:
                hint = f"; for a product, write {name}*(...)"
            raise self.error(node, f"unknown function {name!r}{hint}")
        signature, count = FUNCTIONS[name], len(node.children)
        if count not in (signature.counts or (max(2, count),)):
            wanted = _COUNTS.get(signature.counts, "two or more arguments")
            raise self._misplaced_comma(node, f"{name} takes {wanted}")
        if count > 2 and "decimal comma" in str(ambiguous := self._misplaced_comma(node, "")):
            raise ambiguous
        arguments = [self.value(child) for child in node.children]
        for place in signature.whole:
            self._require_whole(node.children[place], f"this argument of {name} must be an integer")
        self._constant(node)
        if name in _COSTLY:
            self._limit_size(node, node.children[0])
        return signature.function(*arguments, evaluate=False)

    def _bound(self, node: Node) -> sp.Expr:
        term, index, *ends = node.children
        self._require_variable(index)
        if index.text in free_names(Node("tuple", 0, children=tuple(ends))):
            raise self.error(index, f"the index {index.text} appears in its own range")
        low, high = map(self._extended, ends)
        discrete = node.text != "integral"
        if discrete and (low is sp.oo or high is -sp.oo):
            raise self.error(node, f"a {node.text} runs upwards, so it cannot start at infinity")
        for end, value in zip(ends, (low, high), strict=True):
            if discrete and value not in (sp.oo, -sp.oo):
                self._require_whole(end, "the ends of a sum or product must be integers")
        domain = {"integer": True} if discrete else {"real": True}
        symbol = sp.Symbol(index.text, **domain)
        return _binder(BINDERS[node.text], self._term(term, index.text, symbol), symbol, low, high)

    def _require_variable(self, name: Node) -> None:
        if name.text in (*INFINITY, *PI):
            raise self.error(name, f"{name.text} is never a variable; choose another name")

    def _require_whole(self, node: Node, rule: str) -> None:
        constant = self._constant(node)
        if constant is not None and not constant.is_Integer:
            raise self.error(node, rule)
        for name in sorted(unrounded_names(node)):
            if constant is None and self.names[name].is_integer is not True:
                raise self.error(node, f"{rule}, but {name} is not one; write floor(...)")


def is_limit(node: Node) -> bool:
    return node.kind == "call" and node.text == "limit"


def unrounded_names(node: Node) -> set[str]:
    """The free names, but for those inside floor or ceiling."""
    if node.kind == "call" and node.text in ("floor", "ceiling"):
        return set()
    if node.kind == "name" or (node.kind == "call" and node.text in BINDERS):
        return free_names(node)
    return set().union(*map(unrounded_names, node.children))


def _negated(value: sp.Expr) -> sp.Expr:
    first, *rest = sp.Mul.make_args(value)
    factors = [-first, *rest] if first.is_Rational else [sp.S.NegativeOne, first, *rest]
    return _product(factors)


def _product(factors: list[sp.Expr]) -> sp.Expr:
    first, *rest = list(sp.Mul.make_args(factors[0])) + factors[1:]
    if first.is_Rational and rest and rest[0].is_Pow:
        below, exponent = rest[0].args
        if below.is_Integer and below != 0 and exponent == -1:
            first, rest = first / below, rest[1:]
    kept = rest if first == 1 and rest else [first, *rest]
    return sp.Mul(*kept, evaluate=False)


def _binder(kind: Any, term: sp.Expr, *span: sp.Expr) -> sp.Expr:
    """Directly nested ones share a node, as SymPy expects; its own constructor also simplifies."""
    inner = term.args if type(term) is kind and span[0] not in term.variables else (term,)
    node = sp.Expr.__new__(kind, *inner, sp.Tuple(*span))
    node.is_commutative = True
    return node
