"""The C interface of a kernel: the header's types, and each entry point's arguments."""

import ast
from dataclasses import dataclass

from derive.emit.c import spelling, types
from derive.emit.c.functions import translate
from derive.emit.c.types import Array, Record, Scalar, Type
from derive.emit.c.unit import Signature, Unit, braces


@dataclass(frozen=True)
class Entry:
    """`declared` is what a caller passes, `passed` what the translated function is then given,
    and `faults` the conditions under which the arguments cannot be used."""

    name: str
    comment: str
    signature: Signature
    declared: list[str]
    passed: list[str]
    faults: list[str]

    @property
    def names(self) -> list[str]:
        return [declaration.split()[-1].lstrip("*") for declaration in self.declared]


def public_name(unit: Unit, kind: Type) -> str:
    if isinstance(kind, Scalar) or kind == types.VOID:
        return kind.name
    return f"{unit.prefix}_{spelling.snake_case(kind.name)}"


def entry(unit: Unit, name: str, function: str) -> Entry:
    signature = translate(unit, function)
    declared, passed, faults = [], [], []
    for argument, kind in signature.arguments:
        argument += "_" * (argument in ("result", "message", "run"))
        if isinstance(kind, Array):
            extents = [f"{argument}_{extent}" for extent in kind.extents]
            declared += [f"const {kind.element.name} *{argument}"]
            declared += [f"int64_t {extent}" for extent in extents]
            passed.append(
                f"({kind.name}){{({kind.element.name} *){argument}, {', '.join(extents)}}}"
            )
            faults += [f"{extent} < 0" for extent in extents]
            faults.append(f"(!{argument} && {extents[0]} > 0)")
        elif isinstance(kind, Record):
            declared.append(f"const {public_name(unit, kind)} *{argument}")
            passed.append(f"*{argument}")
            faults.append(f"!{argument}")
        else:
            declared.append(types.declaration(public_name(unit, kind), argument))
            passed.append(argument)
            faults += [f"!{argument}"] * (kind == types.RANDOM)
    if signature.result != types.VOID:
        declared.append(f"{public_name(unit, signature.result)} *result")
        faults.append("!result")
    described = ast.get_docstring(unit.functions[function]) or ""
    if any(types.arrays_in("", signature.result)):
        described += f"\n\nFree the result with {public_name(unit, signature.result)}_free."
    comment = "\n".join(spelling.comment(described.strip())) if described else ""
    declared.append("const char **message")
    return Entry(f"{unit.prefix}_{name}", comment, signature, declared, passed, faults)


def public_structures(entries: list[Entry]) -> list[Array | Record]:
    """The types that callers see. An array argument is a pointer and its extents instead."""
    kinds = [
        kind
        for each in entries
        for _, kind in each.signature.arguments
        if not isinstance(kind, Array)
    ] + [each.signature.result for each in entries]
    return list(dict.fromkeys(part for kind in kinds for part in types.structures_in(kind)))


def python_class(unit: Unit, kind: Type) -> ast.ClassDef | None:
    found = [
        node for name, node in unit.classes.items() if spelling.file_scope_name(name) == kind.name
    ]
    return found[0] if found else None


def defaults(unit: Unit, kind: Array | Record) -> str:
    """The initializer of a named tuple whose fields all have defaults, and otherwise nothing."""
    node = python_class(unit, kind)
    if node is None or not isinstance(kind, Record):
        return ""
    values = getattr(unit.module, node.name)._field_defaults.values()
    if len(values) < len(kind.fields):
        return ""
    return braces(kind, [unit.initializer(value, node)[0] for value in values])


def members(kind: Array | Record, name_of: dict[str, str]) -> list[str]:
    """The declarations inside a structure, with the names of `name_of` for other structures."""
    if isinstance(kind, Array):
        return [f"{kind.element.name} *data", f"int64_t {', '.join(kind.extents)}"]
    fields = [(f"item[{len(kind.fields)}]", kind.fields[0][1])] if kind.uniform else kind.fields
    return [
        types.declaration(name_of.get(member.name, member.name), field) for field, member in fields
    ] or ["char unused"]
