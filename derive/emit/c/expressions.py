"""Names, elements, views and tuples as C expressions."""

import ast
import math
from collections.abc import Callable

from derive.emit.c import operators, spelling, types
from derive.emit.c.operators import ATOM, CHOICE, COMPARISON, PREFIX, PRODUCT, SUM, Code
from derive.emit.c.scopes import Scope
from derive.emit.c.types import FLOAT, INT, Array, Record, Scalar, Type
from derive.emit.c.unit import NotPortable, braces, type_of_number


class Expressions:
    def __init__(self, scope: Scope, call: Callable[["Expressions", ast.Call], Code]) -> None:
        self.scope, self.unit, self._call = scope, scope.unit, call

    def value(self, node: ast.expr, wanted: Type | None = None) -> Code:
        """With `wanted`, a value that C converts to that type without loss of meaning."""
        code = self._translate(node, wanted)
        if wanted is None or code.kind == wanted:
            return code
        if isinstance(wanted, Scalar) and isinstance(code.kind, Scalar) and code.kind != FLOAT:
            return code
        raise NotPortable(node, f"expected {wanted.name}, not {code.kind.name}")

    def condition(self, node: ast.expr) -> Code:
        return operators.truth(self.value(node), node)

    def array(self, node: ast.expr) -> tuple[Code, Array]:
        code = self.value(node)
        if not isinstance(code.kind, Array):
            raise NotPortable(node, f"expected an array, not {code.kind.name}")
        return code, code.kind

    def flat(self, node: ast.expr) -> tuple[Code, Array]:
        code, kind = self.array(node)
        if kind.dimensions == 2:
            code = self.run("ravel", kind, [code.text], kind.flat)
        return code, kind.flat

    def run(self, helper: str, array: Array | None, arguments: list[str], result: Type) -> Code:
        return Code(f"{self.unit.helper(helper, array)}({', '.join(arguments)})", result)

    def record(self, kind: Record, members: list[Code]) -> Code:
        texts = [member.text for member in members]
        return Code(f"({self.unit.type_name(kind)}){braces(kind, texts)}", kind)

    def _translate(self, node: ast.expr, wanted: Type | None) -> Code:
        match node:
            case ast.Constant(bool() | int() | float() as number):
                return _number(number)
            case ast.Name(name):
                if variable := self.scope.find(name):
                    variable.is_read = True
                    return Code(variable.name, variable.kind)
                return Code(*self.unit.constant(node))
            case ast.BinOp(left, operator, right):
                sides = self.value(left), self.value(right)
                return operators.binary(self.unit, node, operator, *sides)
            case ast.UnaryOp(_, operand):
                return operators.unary(node, self.value(operand))
            case ast.Compare(left, _, others):
                return operators.comparison(node, [self.value(side) for side in (left, *others)])
            case ast.BoolOp(operator, operands):
                sign = "&&" if isinstance(operator, ast.And) else "||"
                return operators.logic(sign, [self.condition(operand) for operand in operands])
            case ast.IfExp():
                return self._choice(node, wanted)
            case ast.Tuple(members):
                if isinstance(wanted, Record) and len(wanted.fields) == len(members):
                    pairs = zip(members, wanted.fields, strict=True)
                    return self.record(wanted, [self.value(m, kind) for m, (_, kind) in pairs])
                codes = [self.value(member) for member in members]
                return self.record(types.tuple_of([code.kind for code in codes]), codes)
            case ast.Attribute(ast.Name("math" | "np"), "pi" | "e" | "tau" | "inf" | "nan" as name):
                return _number(getattr(math, name))
            case ast.Attribute():
                return self._attribute(node)
            case ast.Subscript():
                return self._subscript(node)
            case ast.Call():
                return self._call(self, node)
        raise NotPortable(node, "this expression has no C form")

    def _choice(self, node: ast.IfExp, wanted: Type | None) -> Code:
        yes = self.value(node.body, wanted)
        no = self.value(node.orelse, wanted if isinstance(yes.kind, Scalar) else yes.kind)
        kind = yes.kind
        if isinstance(kind, Scalar):
            kind = max(kind, operators.scalar(no, node), key=lambda scalar: scalar.rank)
        test = self.condition(node.test).at(COMPARISON)
        return Code(f"{test} ? {yes.at(COMPARISON)} : {no.text}", kind, CHOICE)

    def _attribute(self, node: ast.Attribute) -> Code:
        if node.attr == "size" and isinstance(self.value(node.value).kind, Array):
            return Code(f"{self.flat(node.value)[0].at(ATOM)}.size", INT)
        owner = self.value(node.value)
        if isinstance(owner.kind, Array) and node.attr == "shape":
            extents = [Code(f"{owner.at(ATOM)}.{extent}", INT) for extent in owner.kind.extents]
            return self.record(types.tuple_of([INT] * len(extents)), extents)
        field = self.unit.local_name(node.attr)
        if isinstance(owner.kind, Record) and field in dict(owner.kind.fields):
            return Code(f"{owner.at(ATOM)}.{field}", dict(owner.kind.fields)[field])
        raise NotPortable(node, "this attribute has no C form")

    def _subscript(self, node: ast.Subscript) -> Code:
        match node:
            case ast.Subscript(ast.Attribute(whole, "shape"), ast.Constant(int(axis))):
                owner, array = self.array(whole)
                return Code(f"{owner.at(ATOM)}.{array.extents[axis]}", INT)
        owner = self.value(node.value)
        if isinstance(owner.kind, Record):
            return self._member(node, owner, owner.kind)
        first, *rest = node.slice.elts if isinstance(node.slice, ast.Tuple) else [node.slice]
        rest = [index for index in rest if ast.unparse(index) != ":"]
        if not isinstance(owner.kind, Array) or (rest and isinstance(first, ast.Slice)):
            raise NotPortable(node, "only an element or a contiguous view has a C form")
        if rest and not isinstance(rest[0], ast.Slice):
            row = self._position(owner, "rows", first).at(PRODUCT)
            column = self._position(owner, "columns", rest[0]).at(SUM)
            place = f"{row} * {owner.at(ATOM)}.columns + {column}"
            return Code(f"{owner.at(ATOM)}.data[{place}]", owner.kind.element)
        for index in (first, *rest):
            owner = self._indexed(node, owner, index)
        return owner

    def _member(self, node: ast.Subscript, owner: Code, kind: Record) -> Code:
        index = self.value(node.slice, INT).text
        if index.lstrip("-").isdigit():
            field, member = kind.fields[int(index)]
            return Code(f"{owner.at(ATOM)}.{field}", member)
        if not kind.uniform:
            raise NotPortable(node, "this tuple needs a constant index")
        return Code(f"{owner.at(ATOM)}.item[{index}]", kind.fields[0][1])

    def _indexed(self, node: ast.AST, owner: Code, index: ast.expr) -> Code:
        kind = owner.kind
        if not isinstance(kind, Array) or (isinstance(index, ast.Slice) and index.step):
            raise NotPortable(node, "only an element or a contiguous view has a C form")
        if isinstance(index, ast.Slice):
            if not (index.lower or index.upper):
                return owner
            start = self.value(index.lower, INT).text if index.lower else "0"
            stop = self.value(index.upper, INT).text if index.upper else "INT64_MAX"
            return self.run("slice", kind, [owner.text, start, stop], kind)
        position = self._position(owner, kind.extents[0], index).text
        if kind.dimensions == 2:
            return self.run("row", kind, [owner.text, position], kind.flat)
        return Code(f"{owner.at(ATOM)}.data[{position}]", kind.element)

    def _position(self, owner: Code, extent: str, index: ast.expr) -> Code:
        match index:
            case ast.UnaryOp(ast.USub(), ast.Constant(int(back))):
                return Code(f"{owner.at(ATOM)}.{extent} - {back}", INT, SUM)
        return self.value(index, INT)


def _number(value: float) -> Code:
    return Code(spelling.number(value), type_of_number(value), ATOM if value >= 0 else PREFIX)
