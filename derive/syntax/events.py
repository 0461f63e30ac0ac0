"""An event such as "S + I -> 2 I", as the net change of each compartment."""

import re
from collections.abc import Sequence

from derive.errors import InputError
from derive.syntax.names import resolve

_ARROW = re.compile(r"[-−–—]{1,2}>|=>|[→⟶⇒➔➝]")
_TERM = re.compile(r"(?:([0-9]{1,6})\s*[*·×⋅]?\s*)?([^\W\d][\w₀-₉]*)")
_NOBODY = ("", "0", "∅")


def parse_event(text: str, compartments: Sequence[str]) -> tuple[str, tuple[int, ...]]:
    """The event in its standard spelling, and its change."""
    sides = _ARROW.split(text)
    if len(sides) != 2 or "<" in text:
        raise InputError(f"{text!r} needs exactly one arrow, as in 'S -> I'")
    before, after = (_side(side.strip(), compartments) for side in sides)
    change = tuple(after.get(name, 0) - before.get(name, 0) for name in compartments)
    if not any(change):
        raise InputError(f"{text!r} changes no count")
    return f"{_spelled(before)} -> {_spelled(after)}".strip(), change


def _side(text: str, compartments: Sequence[str]) -> dict[str, int]:
    counts: dict[str, int] = {}
    for term in [] if text in _NOBODY else text.split("+"):
        match = _TERM.fullmatch(term.strip())
        if not match:
            raise InputError(f"cannot read {term.strip()!r}; write an event like 'S + I -> 2 I'")
        try:
            name = resolve(match[2], compartments, "compartment")
        except InputError as error:
            raise InputError(f"{error} (every compartment needs a count in [initial])") from None
        counts[name] = counts.get(name, 0) + int(match[1] or 1)
    return counts


def _spelled(side: dict[str, int]) -> str:
    return " + ".join(name if count == 1 else f"{count} {name}" for name, count in side.items())
