"""A Python function as a C function, after those that it calls."""

import ast

from derive.emit.c import spelling, types
from derive.emit.c.expressions import Expressions
from derive.emit.c.library import library_call
from derive.emit.c.operators import Code
from derive.emit.c.scopes import Scope, Variable
from derive.emit.c.statements import Statements
from derive.emit.c.types import VOID, Array, Record, Type
from derive.emit.c.unit import NotPortable, Signature, Unit


def translate(unit: Unit, name: str) -> Signature:
    if name not in unit.signatures:
        node = unit.functions[name]
        try:
            body = _body(unit, node, frees=False)
            if body.scope.allocations:
                body = _body(unit, node, frees=True)
        except NotPortable as error:
            error.add_note(f"in {name}")
            raise
        variables = body.scope.blocks[0]
        arguments = [variables[argument.arg] for argument in node.args.args]
        unit.signatures[name] = Signature(
            name=spelling.file_scope_name(name),
            arguments=tuple((argument.name, argument.kind) for argument in arguments),
            result=body.result,
            can_fail=body.scope.can_fail,
            hands_back=body.frees and any(types.arrays_in("", body.result)),
        )
        unit.definitions.append(_definition(unit.signatures[name], body, arguments))
    return unit.signatures[name]


def _body(unit: Unit, node: ast.FunctionDef, *, frees: bool) -> Statements:
    scope = Scope(unit, node)
    for argument in node.args.args:
        scope.declare(argument.arg, unit.annotated(argument.annotation, node))
    body = Statements(Expressions(scope, _call), unit.annotated(node.returns, node), frees=frees)
    body.block(node.body)
    if not isinstance(node.body[-1], ast.Return):
        if body.result == VOID and frees:
            body.add(body.release([]))
        elif body.result != VOID:
            # A compiler cannot see that a failure never returns.
            body.add(f"return ({unit.type_name(body.result)}){zero(body.result)};")
    return body


def zero(kind: Type) -> str:
    return "{0}" if isinstance(kind, Array | Record) else "0"


def _definition(signature: Signature, body: Statements, arguments: list[Variable]) -> str:
    listed = ["Call *call"] * signature.can_fail + [*map(body.declared, arguments)]
    result = body.unit.type_name(signature.result)
    described = ast.get_docstring(body.scope.function)
    opening: list[str | Variable] = ["const size_t mark = call->allocated;"] if body.frees else []
    opening += [f"{body.declared(each)} = {zero(each.kind)};" for each in body.hoisted]
    lines = [(1, line) for line in (*opening, *arguments, *body.hoisted)] + body.lines
    return "\n".join(
        [
            *(spelling.comment(described) if described else []),
            f"static {result} {signature.name}({', '.join(listed) or 'void'}) {{",
            *(
                "    " * depth + (line if isinstance(line, str) else f"(void){line.name};")
                for depth, line in lines
                if isinstance(line, str) or not line.is_read
            ),
            "}",
        ]
    )


def _call(terms: Expressions, node: ast.Call) -> Code:
    unit, name = terms.unit, ast.unparse(node.func)
    if name in unit.classes:
        record = unit.annotated(node.func, node)
        assert isinstance(record, Record)
        return terms.record(record, _arguments(terms, node, record.fields))
    if name not in unit.functions:
        return library_call(terms, node)
    if name == terms.scope.function.name:
        raise NotPortable(node, "recursion has no C form")
    callee = translate(unit, name)
    texts = [code.text for code in _arguments(terms, node, callee.arguments)]
    if callee.can_fail:
        texts.insert(0, terms.scope.call_state(allocates=callee.hands_back))
    return Code(f"{callee.name}({', '.join(texts)})", callee.result)


def _arguments(
    terms: Expressions, node: ast.Call, wanted: tuple[tuple[str, Type], ...]
) -> list[Code]:
    given: list[ast.expr] = []
    for argument in node.args:
        if isinstance(argument, ast.Starred):
            fields = getattr(terms.value(argument.value).kind, "fields", ())
            given += [ast.Subscript(argument.value, ast.Constant(i)) for i in range(len(fields))]
        else:
            given.append(argument)
    named = {terms.unit.local_name(each.arg or ""): each.value for each in node.keywords}
    given += [named[name] for name, _ in wanted[len(given) :] if name in named]
    if len(given) != len(wanted):
        raise NotPortable(node, f"it takes {len(wanted)} arguments")
    return [terms.value(each, kind) for each, (_, kind) in zip(given, wanted, strict=True)]
