"""The one render function: strict Jinja, then the linker, a banner and the formatter."""

import subprocess
from collections.abc import Collection
from functools import cache

import jinja2
from ruff.__main__ import find_ruff_bin  # type: ignore[import-untyped]

from derive.emit.kernels import Kernel
from derive.emit.linker.linking import link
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


def expand(kernel: Kernel, roots: Collection[str] = ()) -> str:
    """The filled and linked template, from which both back ends start.

    It holds the public definitions, the private `roots`, and what they reach.
    """
    return link(environment().get_template(kernel.template).render(kernel.context), roots)


def render(kernel: Kernel, command: str = "build") -> str:
    """The kernel's Python module, with a banner that names the command that writes it."""
    source = f"# {banner(command)}\n{expand(kernel)}"
    source = _ruff(source, "check", "--select=F401,I", "--fix-only", "--quiet")
    return _ruff(source, "format")


def _ruff(source: str, *arguments: str) -> str:
    command = [find_ruff_bin(), *arguments, "--isolated", "--no-cache", "--line-length=100", "-"]
    done = subprocess.run(command, input=source.encode(), capture_output=True, check=True)
    return done.stdout.decode()
