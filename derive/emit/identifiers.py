"""A user's names as ASCII identifiers that collide with nothing, in Python or in C."""

import keyword
import re
import sys
import unicodedata
from collections.abc import Collection, Iterable

from derive.syntax.names import spelled_out

_LONGEST = 60
_C_WORDS = """
    auto bool case char const default do double enum extern false float goto inline int long main
    register restrict short signed sizeof static struct switch true typedef union unsigned void
    volatile asm catch delete explicit export friend mutable namespace new operator private
    protected public template this throw typeid typename using virtual xor compl bitand bitor
    errno linux unix stdin stdout stderr EOF NULL NAN INFINITY HUGE HUGE_VAL DOMAIN OVERFLOW
    UNDERFLOW SING PLOSS TLOSS
"""
# What emitted code calls, and the attributes that a field of a named tuple would hide.
_PYTHON_WORDS = "abs count float index int len math max min np numba range"
_RESERVED = frozenset([*keyword.kwlist, *_C_WORDS.split(), *_PYTHON_WORDS.split()])
_C_MACRO = re.compile(r"(M|FP|DBL|FLT|U?INT\d*|SIZE|RAND|EXIT|MATH)_[A-Z0-9_]*[A-Z0-9]")
# A module of one of these names would hide what emitted code imports.
_MODULES = frozenset([*sys.stdlib_module_names, "derive", "flint", "llvmlite", "mpmath", "numpy"])


def module_name(name: str) -> str:
    """Any text as the name of a module, a file and a prefix of C functions."""
    stem = _ascii(name).lower() or "model"
    if stem[0].isdigit():
        return f"model_{stem}"
    return f"{stem}_model" if _is_reserved(stem) or stem in {*_MODULES, "scipy"} else stem


def identifiers(names: Iterable[str], taken: Collection[str] = ()) -> dict[str, str]:
    """A different identifier for each name, none of them in `taken` or starting with `_`."""
    chosen: dict[str, str] = {}
    # A name that needs no respelling keeps its own: beta comes before β.
    for name in sorted(names, key=lambda name: _ascii(name) != name):
        stem = _ascii(name)
        stem = stem if stem[:1].isalpha() else f"x{stem}"
        identifier, number = stem, 0
        while _is_reserved(identifier) or identifier in taken or identifier in chosen.values():
            number += 1
            identifier = f"{stem}_{number if number > 1 else ''}"
        chosen[name] = identifier
    return chosen


def _is_reserved(name: str) -> bool:
    return name in _RESERVED or bool(_C_MACRO.fullmatch(name))


def _ascii(name: str) -> str:
    letters = spelled_out(unicodedata.normalize("NFKD", name))
    unaccented = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return re.sub(r"[^A-Za-z0-9]+", "_", unaccented)[:_LONGEST].strip("_")
