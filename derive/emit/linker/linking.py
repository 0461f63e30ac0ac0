"""Lays out the linked module: imports, decorators, the template, and then the schemes."""

import ast
import re
import textwrap
from collections.abc import Collection, Iterator, Mapping

from derive.emit.linker.modules import Definition, Module, imports_scheme, parsed, scheme
from derive.emit.linker.references import replaced
from derive.emit.linker.resolution import Resolver

_WIDTH = 98
_RULE = "# " + "-" * _WIDTH


def link(source: str, roots: Collection[str] = ()) -> str:
    """A filled template as a module that imports nothing of derive.

    It keeps the public definitions, the private ones named in `roots`, and all that they reach.
    """
    template = parsed("", source)
    resolver = Resolver(template)
    reached = resolver.reached(x for x in template.statements if _is_root(x, roots))
    names = _names(reached)
    texts = {x: _respelled(x, resolver, names) for x in reached}
    early = _needed_on_import(reached, resolver)
    imports = {line for x in reached if x.module for line in resolver.resolve(x).imports}
    modules = [scheme(name) for name in _in_import_order(template, {})]

    head, body = _split(source, template, texts)
    opening = [texts[x] for module in modules for x in module.statements if x in early]
    sections = (_section(x, texts, early) for x in modules)
    ending = _distinct_records([names[x] for x in _compiled_records(reached, resolver)])
    return "\n".join([*head, *sorted(imports), "", *_spaced(opening), *body, *sections, *ending])


def _is_root(definition: Definition, roots: Collection[str]) -> bool:
    name = definition.name
    return not name.startswith("_") or name.startswith("__") or name in roots


def _names(reached: list[Definition]) -> dict[Definition, str]:
    """A scheme's names become private. One that is taken gets its module's name as a prefix."""
    names = {x: x.name for x in reached if not x.module}
    taken = set(names.values())
    for definition in (x for x in reached if x.module):
        name, prefixes = f"_{definition.name.lstrip('_')}", definition.module.split(".")
        while name in taken:
            prefix = prefixes.pop()
            name = f"_{prefix.upper() if name.isupper() else prefix}{name}"
        names[definition] = name
        taken.add(name)
    return names


def _respelled(definition: Definition, resolver: Resolver, names: Mapping[Definition, str]) -> str:
    resolved = resolver.resolve(definition)
    text = replaced(resolved.text, [(use.node, names[use.target]) for use in resolved.uses])
    text = text.replace(f'TypeVar("{definition.name}"', f'TypeVar("{names[definition]}"')
    header = rf"^(def|class) {definition.name}\b"
    return re.sub(header, rf"\1 {names[definition]}", text, count=1, flags=re.MULTILINE)


def _needed_on_import(reached: list[Definition], resolver: Resolver) -> set[Definition]:
    """What must stand above the template, such as its decorators."""
    uses = (use for x in reached if not x.module for use in resolver.resolve(x).uses)
    eager = [use.target for use in uses if use.eager and use.target.module]
    return {x for x in resolver.reached(eager) if x.module}


def _compiled_records(reached: list[Definition], resolver: Resolver) -> list[Definition]:
    """The named tuples that decorated functions use."""
    compiled = [x for x in reached if isinstance(x.node, ast.FunctionDef) and x.node.decorator_list]
    return [
        x
        for x in resolver.reached(compiled)
        if isinstance(x.node, ast.ClassDef) and "NamedTuple" in map(ast.unparse, x.node.bases)
    ]


def _distinct_records(names: list[str]) -> Iterator[str]:
    if names:
        yield "\n# Numba knows a named tuple by its name. If another module has one of"
        yield "# the same name, each call takes a slow path."
        yield f"for _record in [{', '.join(sorted(names))}]:"
        yield "    _record.__name__ += __name__"


def _in_import_order(module: Module, seen: dict[str, None]) -> dict[str, None]:
    """The schemes that `module` imports, each after those that it imports itself."""
    for name in module.needs:
        if name not in seen:
            _in_import_order(scheme(name), seen)
            seen[name] = None
    return seen


def _split(
    source: str, template: Module, texts: Mapping[Definition, str]
) -> tuple[list[str], list[str]]:
    """The template's docstring and imports, and the lines of the rest that are kept."""
    lines: list[str | None] = [*source.split("\n")]
    head = ["from __future__ import annotations", ""]
    for statement in template.statements:
        node, places = statement.node, statement.lines
        lines[places.start : places.stop] = [None] * len(places)
        if statement is template.statements[0] and template.summary:
            head.insert(0, statement.text)
        elif isinstance(node, ast.Import | ast.ImportFrom):
            head += [] if imports_scheme(node) else [statement.text]
        else:
            lines[places.start] = texts.get(statement)
    return head, [line for line in lines if line is not None]


def _section(module: Module, texts: Mapping[Definition, str], early: set[Definition]) -> str:
    kept = [texts[x] for x in module.statements if x in texts and x not in early]
    if not kept:
        return ""
    summary = "\n#\n".join(map(_as_comment, module.summary.split("\n\n")))
    return "\n".join(["", _RULE, summary, "", *_spaced(kept)])


def _as_comment(paragraph: str) -> str:
    lines = paragraph.split("\n")
    if max(map(len, lines)) > _WIDTH:
        lines = textwrap.wrap(paragraph, _WIDTH, break_on_hyphens=False)
    return "\n".join(f"# {line}" for line in lines)


def _spaced(texts: list[str]) -> Iterator[str]:
    """A blank line after all but the constants, which stay together."""
    for text in texts:
        yield text
        if re.search(r"^(def|class) ", text, flags=re.MULTILINE):
            yield ""
