"""Removes the branches that a model's flags rule out, and keeps the comments of the rest."""

import ast
from collections.abc import Iterator

from derive.emit.linker.references import replaced

_INDENT = 4


def folded(text: str) -> str:
    """One definition, without the conditions on `True` and `False` that stand in it."""
    while True:
        tree = ast.parse(text)
        edits = list(_simplified_expressions(tree))
        shorter = replaced(text, edits) if edits else _without_one_branch(text, tree)
        if shorter == text:
            return text
        text = shorter


def _truth(node: ast.expr) -> bool | None:
    return node.value if isinstance(node, ast.Constant) and isinstance(node.value, bool) else None


def _simplified_expressions(node: ast.AST) -> Iterator[tuple[ast.expr, str]]:
    if isinstance(node, ast.expr) and (simpler := _simpler(node)):
        yield node, ast.unparse(simpler)
    else:
        for child in ast.iter_child_nodes(node):
            yield from _simplified_expressions(child)


def _simpler(node: ast.expr) -> ast.expr | None:
    match node:
        case ast.UnaryOp(ast.Not(), operand) if _truth(operand) is not None:
            return ast.Constant(not _truth(operand))
        case ast.IfExp(test, body, otherwise) if _truth(test) is not None:
            return body if _truth(test) else otherwise
        case ast.BoolOp(operator, operands) if any(_truth(x) is not None for x in operands):
            decisive = isinstance(operator, ast.Or)
            if decisive in map(_truth, operands):
                return ast.Constant(decisive)
            rest = [x for x in operands if _truth(x) is None] or [ast.Constant(not decisive)]
            return ast.BoolOp(operator, rest) if len(rest) > 1 else rest[0]
    return None


def _without_one_branch(text: str, tree: ast.AST) -> str:
    lines = text.split("\n")
    blocks = (getattr(node, part, None) for node in ast.walk(tree) for part in ("body", "orelse"))
    for block in (block for block in blocks if isinstance(block, list)):
        for statement in block:
            if isinstance(statement, ast.If) and _truth(statement.test) is not None:
                kept = _branch_taken(lines, statement)
                if not kept and len(block) == 1 and not _is_elif(lines, statement):
                    kept = [" " * statement.col_offset + "pass"]
                lines[statement.lineno - 1 : statement.end_lineno] = kept
                return "\n".join(lines)
            leaves = isinstance(statement, ast.Return | ast.Raise | ast.Break | ast.Continue)
            if leaves and statement is not block[-1]:
                del lines[statement.end_lineno : block[-1].end_lineno]
                return "\n".join(lines)
    return text


def _branch_taken(lines: list[str], node: ast.If) -> list[str]:
    block = node.body if _truth(node.test) else node.orelse
    if not block:
        return []
    first = block[0].lineno - 1
    if _is_elif(lines, block[0]):
        keyword = "elif" if _is_elif(lines, node) else "if"
        return [lines[first].replace("elif", keyword, 1), *lines[first + 1 : node.end_lineno]]
    while lines[first - 1].lstrip().startswith("#"):
        first -= 1
    taken = lines[first : block[-1].end_lineno]
    if _is_elif(lines, node):
        return [" " * node.col_offset + "else:", *taken]
    return [line[_INDENT:] for line in taken]


def _is_elif(lines: list[str], node: ast.stmt) -> bool:
    return lines[node.lineno - 1].lstrip().startswith("elif ")
