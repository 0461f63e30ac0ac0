"""Python's variables belong to the function, and C's to a block. This finds the blocks."""

import ast
from collections.abc import Iterable
from dataclasses import dataclass, field

from derive.emit.c import spelling
from derive.emit.c.types import Type
from derive.emit.c.unit import Unit


@dataclass
class Variable:
    name: str
    kind: Type
    is_read: bool = False


def names_in(nodes: Iterable[ast.AST], context: type = ast.expr_context) -> set[str]:
    return {
        part.id
        for node in nodes
        for part in ast.walk(node)
        if isinstance(part, ast.Name) and isinstance(part.ctx, context)
    }


def escaping(block: list[ast.stmt]) -> set[str]:
    """The names that the block may use without having first set them in an enclosing block."""
    used: set[str] = set()
    defined: set[str] = set()
    for statement in block:
        match statement:
            case ast.Assign() | ast.AnnAssign():
                used |= names_in([statement], ast.Load) - defined
                defined |= names_in([statement], ast.Store)
            case ast.For(target, source, body):
                used |= (names_in([source]) | (escaping(body) - names_in([target]))) - defined
            case ast.If(test, body, otherwise) | ast.While(test, body, otherwise):
                used |= (names_in([test]) | escaping(body) | escaping(otherwise)) - defined
            case _:
                used |= names_in([statement]) - defined
    return used


@dataclass
class Scope:
    """The variables of a function. Those in `shared` outlive the block that first sets them."""

    unit: Unit
    function: ast.FunctionDef
    blocks: list[dict[str, Variable]] = field(default_factory=lambda: [{}])
    can_fail: bool = False
    allocations: int = 0

    def __post_init__(self) -> None:
        self.shared = escaping(self.function.body)
        used = names_in([self.function])
        self._own = names_in([self.function], ast.Store) | {
            argument.arg for argument in self.function.args.args
        }
        self._taken = {spelling.file_scope_name(name) for name in used - self._own}
        self._taken |= {spelling.file_scope_name(name) for name in self.unit.classes}
        self._taken |= {spelling.constant_name(name) for name in used - self._own}

    def find(self, name: str) -> Variable | None:
        return next((block[name] for block in self.blocks if name in block), None)

    def visible(self) -> list[Variable]:
        return [variable for block in self.blocks for variable in block.values()]

    def declare(self, name: str, kind: Type) -> Variable:
        spelled = self.unit.local_name(name)
        while (
            spelled in self._taken
            or (spelled != name and spelled in self._own)
            or any(variable.name == spelled for variable in self.visible())
        ):
            spelled += "_"
        variable = Variable(spelled, kind)
        self.blocks[0 if name in self.shared else -1][name] = variable
        return variable

    def temporary(self, stem: str, kind: Type) -> Variable:
        name, count = stem, 1
        while name in self._own or name in self._taken or name in self.shared or self.find(name):
            count += 1
            name = f"{stem}{count}"
        variable = self.declare(name, kind)
        variable.is_read = True
        return variable

    def call_state(self, *, allocates: bool = False) -> str:
        """The argument through which a failure leaves and memory is tracked."""
        self.can_fail = True
        self.allocations += allocates
        return "call"
