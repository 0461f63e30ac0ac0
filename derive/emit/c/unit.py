"""One C file in the making: the Python module that it comes from, and what it needs so far."""

import ast
import io
import tokenize
from dataclasses import dataclass
from typing import Any

import numpy as np

from derive.emit.c import spelling, types
from derive.emit.c.types import Array, Record, Scalar, Type
from derive.emit.loading import load_source
from derive.emit.render import environment


class NotPortable(Exception):
    """A template leaves the portable subset."""

    def __init__(self, node: ast.AST, cause: str) -> None:
        code = ast.unparse(node).split("\n")[0]
        super().__init__(f"line {getattr(node, 'lineno', '?')}, `{code}`: {cause}")


@dataclass(frozen=True)
class Signature:
    """A function that can fail takes the call's state first. One that `hands_back` memory
    leaves blocks allocated for its result."""

    name: str
    arguments: tuple[tuple[str, Type], ...]
    result: Type
    can_fail: bool
    hands_back: bool


class Unit:
    def __init__(self, source: str, prefix: str) -> None:
        self.prefix = prefix
        self.module = load_source(source)
        body = ast.parse(source).body
        self.functions = {node.name: node for node in body if isinstance(node, ast.FunctionDef)}
        self.classes = {node.name: node for node in body if isinstance(node, ast.ClassDef)}
        self.assigned = {
            ast.unparse(node.targets[0]): node.value
            for node in body
            if isinstance(node, ast.Assign)
        }
        self.comments = {
            token.start[0]: token.string.lstrip("# ")
            for token in tokenize.generate_tokens(io.StringIO(source).readline)
            if token.type == tokenize.COMMENT and not token.string.startswith(("# type:", "# noqa"))
        }
        self.structures: dict[str, Array | Record] = {}
        self.constants: dict[str, str] = {}
        self.helpers: dict[str, str] = {}
        self.signatures: dict[str, Signature] = {}
        self.definitions: list[str] = []
        self.capitalized: set[str] = set()

    def local_name(self, name: str) -> str:
        """A variable or a field. One with capitals is noted, since a system may define it."""
        spelled = spelling.local_name(name, self.prefix)
        if spelled != spelled.lower():
            self.capitalized.add(spelled)
        return spelled

    def type_name(self, kind: Type) -> str:
        self.structures.update({part.name: part for part in types.structures_in(kind)})
        return kind.name

    def helper(self, name: str, array: Array | None = None) -> str:
        """The C name of a function of templates/c/runtime.c.j2, which is now to be included."""
        full_name = f"{self.type_name(array)}_{name}" if array else name
        if full_name not in self.helpers:
            context = {"unit": self, "Ints": Array(types.INT, 1)}
            macros = environment().get_template("c/runtime.c.j2").make_module(context)
            text = getattr(macros, name)(*[array] if array else [])
            self.helpers[full_name] = text.strip()
        return full_name

    def annotated(self, node: ast.expr | None, where: ast.AST) -> Type:
        if node is None:
            raise NotPortable(where, "an annotation is missing")
        text = ast.unparse(node)
        plain: dict[str, Type] = {"int": types.INT, "float": types.FLOAT, "bool": types.BOOL}
        plain |= {"None": types.VOID, "np.random.Generator": types.RANDOM}
        plain |= {f"np.{name}": kind for name, kind in types.NUMPY_SCALARS.items()}
        if text in plain:
            return plain[text]
        if text in self.classes:
            return self._record(self.classes[text])
        if text in self.assigned:
            alias = self.annotated(self.assigned[text], where)
            is_grid = isinstance(alias, Array) and text.endswith("Grid")
            return Array(alias.element, 2) if is_grid and isinstance(alias, Array) else alias
        match node:
            case ast.Subscript(ast.Name("NDArray"), element):
                if isinstance(scalar := self.annotated(element, where), Scalar):
                    return Array(scalar, 1)
            case ast.Subscript(ast.Name("tuple"), inside):
                members = inside.elts if isinstance(inside, ast.Tuple) else [inside]
                return types.tuple_of([self.annotated(member, where) for member in members])
        raise NotPortable(where, f"the type {text} has no C form")

    def _record(self, node: ast.ClassDef) -> Record:
        fields = [
            (self.local_name(ast.unparse(field.target)), self.annotated(field.annotation, node))
            for field in node.body
            if isinstance(field, ast.AnnAssign)
        ]
        return Record(spelling.file_scope_name(node.name), tuple(fields))

    def constant(self, node: ast.Name) -> tuple[str, Type]:
        """A module-level constant, with the value that Python computed for it."""
        name = spelling.constant_name(node.id)
        if not hasattr(self.module, node.id):
            raise NotPortable(node, "this name has no value here")
        value, formula = getattr(self.module, node.id), self.assigned.get(node.id)
        text, kind = self.initializer(value, node)
        if name not in self.constants:
            lines = []
            if isinstance(kind, Scalar) and formula and isinstance(formula, ast.BinOp | ast.Call):
                lines = spelling.comment(ast.unparse(formula).replace("math.", ""))
            lines.append(f"static const {self.type_name(types.widened(kind))} {name} = {text};")
            self.constants[name] = "\n".join(lines)
        return name, types.widened(kind)

    def initializer(self, value: Any, where: ast.AST) -> tuple[str, Type]:
        if isinstance(value, np.ndarray) and value.ndim in (1, 2):
            kind = Array(types.NUMPY_SCALARS[value.dtype.name], value.ndim)
            items = ", ".join(map(spelling.number, value.ravel().tolist())) or "0"
            shape = ", ".join(map(str, value.shape))
            return f"{{({kind.element.name}[]){{{items}}}, {shape}}}", kind
        if isinstance(value, np.generic):
            return spelling.number(value.item()), types.NUMPY_SCALARS[value.dtype.name]
        if isinstance(value, bool | int | float):
            return spelling.number(value), type_of_number(value)
        if isinstance(value, tuple):
            members = [self.initializer(member, where) for member in value]
            record = types.tuple_of([member for _, member in members])
            if type(value).__qualname__ in self.classes:
                record = self._record(self.classes[type(value).__qualname__])
            return braces(record, [text for text, _ in members]), record
        raise NotPortable(where, "this constant has no C form")


def type_of_number(value: float) -> Scalar:
    if isinstance(value, int) and not isinstance(value, bool):
        return types.INT32 if abs(value) < 2**31 else types.INT if value < 2**63 else types.UNSIGNED
    return types.BOOL if isinstance(value, bool) else types.FLOAT


def braces(record: Record, members: list[str]) -> str:
    inside = ", ".join(members) or "0"
    return f"{{{{{inside}}}}}" if record.uniform else f"{{{inside}}}"
