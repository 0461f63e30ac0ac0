"""An event such as "S + I -> 2 I", as the compartments on its two sides."""

import re

from derive.errors import InputError

_ARROW = re.compile(r"[-−–—]{1,2}>|=>|[→⟶⇒➔➝]")
_TERM = re.compile(r"(?:([0-9]{1,6})\s*[*·×⋅]?\s*)?([^\W\d][\w₀-₉]*(?:\s*\[[^][]*\])?)")
_NOBODY = ("", "0", "∅")

# Each compartment as it is written, such as S[age], with its number.
Terms = list[tuple[str, int]]


def parse_event(text: str) -> tuple[Terms, Terms]:
    sides = _ARROW.split(text)
    if len(sides) != 2 or "<" in text:
        raise InputError(f"{text!r} needs exactly one arrow, as in 'S -> I'")
    return _side(sides[0].strip()), _side(sides[1].strip())


def _side(text: str) -> Terms:
    terms = []
    for term in [] if text in _NOBODY else re.split(r"\+(?![^][]*\])", text):
        match = _TERM.fullmatch(term.strip())
        if not match:
            raise InputError(f"cannot read {term.strip()!r}; write an event like 'S + I -> 2 I'")
        terms.append((match[2], int(match[1] or 1)))
    return terms
