"""A kernel's C source and header."""

import ast
from functools import partial

from derive.emit.c import interface, spelling, types
from derive.emit.c.unit import Unit
from derive.emit.kernels import Kernel
from derive.emit.output import banner
from derive.emit.render import environment, expand


def c_files(kernel: Kernel, command: str = "build") -> dict[str, str]:
    """The text of each file, by name."""
    source = expand(kernel, kernel.c_functions.values())
    return translated(source, kernel.name, dict(kernel.c_functions), command)


def translated(source: str, prefix: str, functions: dict[str, str], command: str) -> dict[str, str]:
    unit = Unit(source, prefix)
    entries = [interface.entry(unit, name, function) for name, function in functions.items()]
    public = interface.public_structures(entries)
    results = list(dict.fromkeys(entry.signature.result for entry in entries))
    owned = {kind: arrays for kind in results if (arrays := list(types.arrays_in("", kind)))}
    for arrays in owned.values():
        unit.helper("hand_over")
        for _, array in arrays:
            unit.helper("copy", array)
    arguments = [kind for entry in entries for _, kind in entry.signature.arguments]
    context = {
        "unit": unit,
        "banner": f"/* {banner(command)} */",
        "summary": (unit.module.__doc__ or prefix).split("\n\n")[0],
        "entries": entries,
        "public": public,
        "public_names": {kind.name: interface.public_name(unit, kind) for kind in public},
        "owned": owned,
        "is_random": types.RANDOM in arguments,
        "defaults": partial(interface.defaults, unit),
        "described": partial(_description, unit),
        "members": interface.members,
        "comment": lambda text: "\n".join(spelling.comment(text)),
        "snake_case": spelling.snake_case,
    }
    return {
        f"{prefix}.{suffix}": spelling.wrapped(
            environment().get_template(f"c/{template}.{suffix}.j2").render(context)
        )
        for template, suffix in (("source", "c"), ("header", "h"))
    }


def _description(unit: Unit, kind: types.Array | types.Record) -> str:
    if isinstance(kind, types.Array):
        return "Entry (i, j) is data[i * columns + j]." if kind.dimensions == 2 else ""
    node = interface.python_class(unit, kind)
    return ast.get_docstring(node) or "" if node else ""
