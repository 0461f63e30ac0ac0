"""A scheme's source file or a filled template, as its definitions and what it imports."""

import ast
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

PACKAGE = "derive.numerics"
_ROOT = Path(__file__).parents[2] / "numerics"


class LinkError(Exception):
    """A template or a scheme uses a name that nothing defines, or that cannot be copied."""


@dataclass(frozen=True, eq=False)
class Definition:
    """One statement at the top of a module, with the comments just above it.

    `name` is empty if it defines none. `lines` are the places of its text in the module.
    """

    module: str
    name: str
    text: str
    node: ast.stmt
    lines: range

    @property
    def is_replaceable(self) -> bool:
        decorators = getattr(self.node, "decorator_list", [])
        return "replaceable" in map(ast.unparse, decorators)


@dataclass
class Module:
    """`imported` maps a name to its dotted path in derive.numerics, and `external` any other to
    the statement that imports it. `needs` lists the schemes imported, and `opened` those with *.
    """

    name: str
    summary: str
    statements: list[Definition] = field(default_factory=list)
    definitions: dict[str, Definition] = field(default_factory=dict)
    imported: dict[str, str] = field(default_factory=dict)
    external: dict[str, str] = field(default_factory=dict)
    needs: list[str] = field(default_factory=list)
    opened: list[str] = field(default_factory=list)

    @property
    def is_interface(self) -> bool:
        """An interface declares what a template supplies, and is never copied."""
        return self.name.endswith(".model")


def is_scheme(name: str) -> bool:
    return _path(name).is_file()


@cache
def scheme(name: str) -> Module:
    if not is_scheme(name):
        raise LinkError(f"there is no module {name}")
    return parsed(name, _path(name).read_text(encoding="utf-8"))


def _path(name: str) -> Path:
    return _ROOT.joinpath(*name.split(".")[2:]).with_suffix(".py")


def parsed(name: str, source: str) -> Module:
    tree, lines = ast.parse(source), source.split("\n")
    module = Module(name, ast.get_docstring(tree) or "")
    for node in tree.body:
        first = min(part.lineno for part in [node, *getattr(node, "decorator_list", [])]) - 1
        while first > 0 and lines[first - 1].startswith("#"):
            first -= 1
        places = range(first, node.end_lineno or node.lineno)
        text = "\n".join(lines[places.start : places.stop])
        definition = Definition(name, _name_defined(node), text, node, places)
        module.statements.append(definition)
        if definition.name:
            module.definitions[definition.name] = definition
        elif isinstance(node, ast.Import | ast.ImportFrom):
            _note_import(module, node)
    return module


def imports_scheme(node: ast.stmt) -> bool:
    return isinstance(node, ast.ImportFrom) and (node.module or "").startswith(PACKAGE)


def _name_defined(node: ast.stmt) -> str:
    match node:
        case ast.FunctionDef(name) | ast.ClassDef(name):
            return name
        case ast.Assign([ast.Name(name)]) | ast.AnnAssign(ast.Name(name)):
            return name
    return ""


def _note_import(module: Module, node: ast.Import | ast.ImportFrom) -> None:
    for alias in node.names:
        name = alias.asname or alias.name.partition(".")[0]
        if isinstance(node, ast.Import):
            module.external[name] = f"import {ast.unparse(alias)}"
        elif not imports_scheme(node):
            module.external[name] = f"from {node.module} import {ast.unparse(alias)}"
        elif name == "*":
            module.opened.append(f"{node.module}")
            module.needs.append(f"{node.module}")
        else:
            path = module.imported[name] = f"{node.module}.{alias.name}"
            module.needs.append(path if is_scheme(path) else f"{node.module}")
