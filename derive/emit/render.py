"""The one render function: strict Jinja, then pruning, a banner and the formatter."""

import ast
import subprocess
from collections.abc import Iterable
from functools import cache

import jinja2
from ruff.__main__ import find_ruff_bin  # type: ignore[import-untyped]

from derive.emit.kernels import Kernel
from derive.emit.output import banner
from derive.emit.printer import python_code
from derive.typeset import as_text, one_line


def docstring_text(text: str) -> str:
    """Any text, made safe inside a docstring or a comment."""
    return one_line(text).replace("\\", "\\\\").replace('"', '\\"')


@cache
def environment() -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("derive.templates", ""),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    templates.filters.update(code=python_code, text=as_text, doc=docstring_text, literal=repr)
    return templates


def expand(kernel: Kernel) -> str:
    """The filled template, from which both back ends start."""
    return environment().get_template(kernel.template).render(kernel.context)


def render(kernel: Kernel, command: str = "build") -> str:
    """The kernel's Python module, with a banner that names the command that writes it."""
    source = f"# {banner(command)}\n{_without_unused(expand(kernel))}"
    source = _ruff(source, "check", "--select=F401,I", "--fix-only", "--quiet")
    return _ruff(source, "format")


def _ruff(source: str, *arguments: str) -> str:
    command = [find_ruff_bin(), *arguments, "--isolated", "--no-cache", "--line-length=100", "-"]
    done = subprocess.run(command, input=source.encode(), capture_output=True, check=True)
    return done.stdout.decode()


def _without_unused(source: str) -> str:
    """Drop the private definitions that nothing public reaches, so a scheme is included whole."""
    body = ast.parse(source).body
    private = {name: node for node in body if (name := _private_name(node))}
    reached = [node for node in body if not _private_name(node)]
    for node in reached:
        reached += [private.pop(name) for name in _names_in([node]) if name in private]
    lines = source.split("\n")
    for node in sorted(private.values(), key=lambda node: -node.lineno):
        first = min(part.lineno for part in [node, *getattr(node, "decorator_list", [])]) - 1
        while lines[first - 1].startswith("#"):
            first -= 1
        del lines[first : node.end_lineno]
    return "\n".join(lines)


def _private_name(node: ast.stmt) -> str:
    name = ""
    if isinstance(node, ast.FunctionDef | ast.ClassDef):
        name = node.name
    elif isinstance(node, ast.Assign) and isinstance(node.targets[0], ast.Name):
        name = node.targets[0].id
    return name if name.startswith("_") and not name.startswith("__") else ""


def _names_in(nodes: Iterable[ast.AST]) -> set[str]:
    return {part.id for node in nodes for part in ast.walk(node) if isinstance(part, ast.Name)}
