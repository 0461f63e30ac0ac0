"""Finds the module-level names that a definition uses, and respells them."""

import ast
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

_COMPREHENSIONS = ast.ListComp | ast.SetComp | ast.DictComp | ast.GeneratorExp


@dataclass(frozen=True)
class Reference:
    """A use of a global name. `attribute` is the node `name.x`, if the name stands in one.

    An `eager` reference is evaluated when the module is imported.
    """

    name: ast.Name
    attribute: ast.Attribute | None
    eager: bool


def references(
    node: ast.AST, local: frozenset[str] = frozenset(), eager: bool = True
) -> Iterator[Reference]:
    match node:
        case ast.Name(name) if name not in local:
            yield Reference(node, None, eager)
        case ast.Attribute(ast.Name(name) as owner) if name not in local:
            yield Reference(owner, node, eager)
        case ast.FunctionDef() | ast.Lambda():
            yield from _in_function(node, local, eager)
        case ast.ClassDef():
            yield from _in_all([*node.decorator_list, *node.bases, *node.keywords], local, eager)
            for member in node.body:
                is_method = isinstance(member, ast.FunctionDef)
                yield from references(member, local if is_method else local | _bound([node]), eager)
        case ast.AnnAssign():
            yield from references(node.annotation, local, False)
            yield from _in_all([node.target, node.value], local, eager)
        case _:
            if isinstance(node, _COMPREHENSIONS):
                local |= _bound(loop.target for loop in node.generators)
            yield from _in_all(ast.iter_child_nodes(node), local, eager)


def _in_all(
    nodes: Iterable[ast.AST | None], local: frozenset[str], eager: bool
) -> Iterator[Reference]:
    for node in filter(None, nodes):
        yield from references(node, local, eager)


def _in_function(
    node: ast.FunctionDef | ast.Lambda, local: frozenset[str], eager: bool
) -> Iterator[Reference]:
    signature = node.args
    listed = [*signature.posonlyargs, *signature.args, *signature.kwonlyargs]
    arguments = [*listed, *filter(None, [signature.vararg, signature.kwarg])]
    yield from _in_all([*signature.defaults, *signature.kw_defaults], local, eager)
    if isinstance(node, ast.FunctionDef):
        yield from _in_all(node.decorator_list, local, eager)
        yield from _in_all([*(each.annotation for each in arguments), node.returns], local, False)
    body: list[ast.AST] = [*node.body] if isinstance(node.body, list) else [node.body]
    inside = local | {each.arg for each in arguments} | _bound(body, nested=True)
    yield from _in_all(body, inside, False)


def _bound(nodes: Iterable[ast.AST], nested: bool = False) -> frozenset[str]:
    """The names that these nodes assign in their own scope."""
    names: set[str] = set()
    for node in nodes:
        if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            names.add(node.id)
        elif isinstance(node, ast.alias):
            names.add((node.asname or node.name).partition(".")[0])
        elif nested and isinstance(node, ast.FunctionDef | ast.ClassDef):
            names.add(node.name)
        elif not isinstance(node, _COMPREHENSIONS | ast.Lambda):
            if isinstance(node, ast.ExceptHandler) and node.name:
                names.add(node.name)
            names |= _bound(ast.iter_child_nodes(node), nested=True)
    return frozenset(names)


def replaced(text: str, edits: Iterable[tuple[ast.expr, str]]) -> str:
    """`text` with new source for some of its nodes, none of which lies within another."""
    lines = text.encode().split(b"\n")
    for node, new in sorted(edits, key=lambda edit: (-edit[0].lineno, -edit[0].col_offset)):
        first, last = node.lineno - 1, (node.end_lineno or node.lineno) - 1
        before, after = lines[first][: node.col_offset], lines[last][node.end_col_offset :]
        lines[first : last + 1] = [before + new.encode() + after]
    return b"\n".join(lines).decode()
