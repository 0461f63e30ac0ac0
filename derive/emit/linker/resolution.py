"""Follows names from a template into the schemes, and from the schemes back to their model."""

import ast
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

from derive.emit.linker.folding import folded
from derive.emit.linker.modules import Definition, LinkError, Module, is_scheme, scheme
from derive.emit.linker.references import Reference, references, replaced


@dataclass(frozen=True)
class Use:
    node: ast.expr
    target: Definition
    eager: bool


@dataclass(frozen=True)
class Resolved:
    """A definition's text for this model, the definitions that it uses, and the imports."""

    text: str
    uses: tuple[Use, ...]
    imports: frozenset[str]


class Resolver:
    def __init__(self, template: Module) -> None:
        self.template = template
        self.resolved: dict[Definition, Resolved] = {}

    def reached(self, roots: Iterable[Definition]) -> list[Definition]:
        found = dict.fromkeys(roots)
        waiting = list(found)
        for definition in waiting:
            for use in self.resolve(definition).uses:
                if use.target not in found:
                    found[use.target] = None
                    waiting.append(use.target)
        return waiting

    def resolve(self, definition: Definition) -> Resolved:
        if definition not in self.resolved:
            module = scheme(definition.module) if definition.module else self.template
            text = definition.text
            if definition.module:
                text = self._with_flags_set(module, text.replace("@replaceable\n", ""))
            uses, imports = [], set()
            for reference in _references(text):
                if use := self._use(module, reference):
                    if use.target.module and scheme(use.target.module).is_interface:
                        raise LinkError(f"{definition.name} needs the model's {use.target.name}")
                    uses.append(use)
                elif reference.name.id in module.external:
                    imports.add(module.external[reference.name.id])
            self.resolved[definition] = Resolved(text, tuple(uses), frozenset(imports))
        return self.resolved[definition]

    def _with_flags_set(self, module: Module, text: str) -> str:
        uses = filter(None, (self._use(module, reference) for reference in _references(text)))
        flags = [(use.node, value) for use in uses if (value := _flag(use.target))]
        return _folded(replaced(text, flags)) if flags else text

    def _use(self, module: Module, reference: Reference) -> Use | None:
        node: ast.expr = reference.name
        name = reference.name.id
        if name in module.definitions:
            target = module.definitions[name]
        elif name in module.imported:
            path = module.imported[name]
            if reference.attribute and is_scheme(path):
                node, path = reference.attribute, f"{path}.{reference.attribute.attr}"
            target = _defined_at(path)
        elif module is self.template and name.startswith("_") and name[1:2] not in "_":
            target = self._opened(name)
        else:
            return None
        return Use(node, self._supplied(target), reference.eager)

    def _opened(self, name: str) -> Definition:
        modules = [scheme(each) for each in dict.fromkeys(self.template.opened)]
        found = [each.definitions[name[1:]] for each in modules if name[1:] in each.definitions]
        if len(found) != 1:
            raise LinkError(f"{len(found)} of the template's schemes define {name[1:]}")
        return found[0]

    def _supplied(self, target: Definition) -> Definition:
        """The template's own version of a declaration or a replaceable function, if it has one."""
        own = self.template.definitions
        if target.module and (target.is_replaceable or scheme(target.module).is_interface):
            return own.get(f"_{target.name}") or own.get(target.name) or target
        return target


def _defined_at(path: str) -> Definition:
    module, _, name = path.rpartition(".")
    if name not in scheme(module).definitions:
        raise LinkError(f"{module} does not define {name}")
    return scheme(module).definitions[name]


def _flag(definition: Definition) -> str:
    match definition.node:
        case ast.Assign(value=ast.Constant(bool(on))) | ast.AnnAssign(value=ast.Constant(bool(on))):
            return repr(on)
    return ""


_folded = cache(folded)


@cache
def _references(text: str) -> tuple[Reference, ...]:
    return tuple(references(ast.parse(text)))
