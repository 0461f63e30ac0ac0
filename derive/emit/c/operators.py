"""Python's operators on scalars, as C expressions with the same meaning."""

import ast
from dataclasses import dataclass

from derive.emit.c.types import BOOL, FLOAT, INT, UNSIGNED, Scalar, Type, common
from derive.emit.c.unit import NotPortable, Unit

# How tightly an expression binds. Bit operators are bracketed throughout, as compilers advise.
CHOICE, LOGIC, BITS, COMPARISON, SUM, PRODUCT, PREFIX, ATOM = range(8)

_ARITHMETIC = {ast.Add: ("+", SUM), ast.Sub: ("-", SUM), ast.Mult: ("*", PRODUCT)}
_BITWISE = {ast.BitAnd: "&", ast.BitOr: "|", ast.BitXor: "^", ast.RShift: ">>", ast.LShift: "<<"}
_RELATIONS = {ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=", ast.Eq: "==", ast.NotEq: "!="}


@dataclass(frozen=True)
class Code:
    text: str
    kind: Type
    binding: int = ATOM

    def at(self, binding: int) -> str:
        return self.text if self.binding >= binding else f"({self.text})"


def scalar(code: Code, node: ast.AST) -> Scalar:
    if not isinstance(code.kind, Scalar):
        raise NotPortable(node, f"expected a number, not {code.kind.name}")
    return code.kind


def cast(code: Code, kind: Scalar) -> Code:
    if code.kind == kind:
        return code
    if kind == FLOAT and code.text.lstrip("-").isdigit():
        return Code(f"{code.text}.0", FLOAT, code.binding)
    return Code(f"({kind.name}){code.at(PREFIX)}", kind, PREFIX)


def truth(code: Code, node: ast.AST) -> Code:
    return code if scalar(code, node) == BOOL else Code(f"{code.at(SUM)} != 0", BOOL, COMPARISON)


def binary(unit: Unit, node: ast.AST, operator: ast.operator, left: Code, right: Code) -> Code:
    kinds = scalar(left, node), scalar(right, node)
    kind, which = common(*kinds), type(operator)
    if which is ast.Div:
        left = left if FLOAT in kinds else cast(left, FLOAT)
        return Code(f"{left.at(PRODUCT)} / {right.at(PREFIX)}", FLOAT, PRODUCT)
    if which in _BITWISE and kind != FLOAT:
        return _bitwise(_BITWISE[which], left, right, BOOL if kinds == (BOOL, BOOL) else kind)
    if which is ast.Mult and kind == INT and "INT64_C(" in left.text + right.text:
        # A hash multiplies modulo 2^64, which C defines for unsigned integers only.
        return cast(binary(unit, node, operator, cast(left, UNSIGNED), right), INT)
    if which in _ARITHMETIC:
        sign, binding = _ARITHMETIC[which]
        left = left if kind in kinds else cast(left, kind)
        return Code(f"{left.at(binding)} {sign} {right.at(binding + 1)}", kind, binding)
    if which is ast.FloorDiv and kind == FLOAT:
        return Code(f"floor({left.at(PRODUCT)} / {right.at(PREFIX)})", FLOAT)
    if which is ast.Pow:
        function = "pow" if kind == FLOAT else unit.helper("int_power")
    elif which is ast.Mod:
        function = unit.helper("real_mod" if kind == FLOAT else "floor_mod")
    elif which is ast.FloorDiv:
        function = unit.helper("floor_div")
    else:
        raise NotPortable(node, "this operator has no C form")
    return Code(f"{function}({left.text}, {right.text})", kind)


def _bitwise(sign: str, left: Code, right: Code, kind: Scalar) -> Code:
    if sign == "<<":
        shifted = f"{cast(left, UNSIGNED).at(PREFIX)} << {right.at(PREFIX)}"
        return cast(Code(shifted, UNSIGNED, BITS), kind)
    return Code(f"{cast(left, kind).at(PREFIX)} {sign} {right.at(PREFIX)}", kind, BITS)


def unary(node: ast.UnaryOp, operand: Code) -> Code:
    if isinstance(node.op, ast.Not):
        return Code(f"!{truth(operand, node).at(PREFIX)}", BOOL, PREFIX)
    sign = {ast.USub: "-", ast.UAdd: "+", ast.Invert: "~"}[type(node.op)]
    kind = scalar(operand, node)
    return Code(sign + operand.at(ATOM), INT if kind == BOOL else kind, PREFIX)


def comparison(node: ast.Compare, operands: list[Code]) -> Code:
    links = []
    for relation, left, right in zip(node.ops, operands, operands[1:], strict=False):
        if type(relation) not in _RELATIONS:
            raise NotPortable(node, "this comparison has no C form")
        if common(scalar(left, node), scalar(right, node)) == UNSIGNED:
            left, right = cast(left, UNSIGNED), cast(right, UNSIGNED)
        sides = [side.at(ATOM if side.kind == BOOL else SUM) for side in (left, right)]
        links.append(Code(f" {_RELATIONS[type(relation)]} ".join(sides), BOOL, COMPARISON))
    return logic("&&", links)


def logic(sign: str, operands: list[Code]) -> Code:
    if len(operands) == 1:
        return operands[0]
    return Code(f" {sign} ".join(operand.at(COMPARISON) for operand in operands), BOOL, LOGIC)
