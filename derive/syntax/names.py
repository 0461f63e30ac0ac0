"""What counts as a name, and how a mistyped or respelled one finds its owner."""

import difflib
import unicodedata
from collections.abc import Collection

from derive.errors import InputError

_GREEK = {
    letter: unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda")
    for letter in "αβγδεζηθικλμνξοπρστυφχψω"
}
_GREEK |= {letter.upper(): word.capitalize() for letter, word in _GREEK.items()}


def normalized(name: str) -> str:
    """The name as Python would read it: µ becomes μ, and ρ₁ becomes ρ1."""
    return unicodedata.normalize("NFKC", name.strip())


def spelled_out(name: str) -> str:
    """The name with its Greek letters as words: β1 becomes beta1."""
    return "".join(_GREEK.get(letter, letter) for letter in name)


def one_line(text: str) -> str:
    """`text` with line breaks and control characters as spaces."""
    return "".join(character if character.isprintable() else " " for character in text)


def resolve(name: str, known: Collection[str], what: str = "name") -> str:
    """The member of `known` that `name` means. β finds beta, unless β is itself known."""
    name = normalized(name)
    if name in known:
        return name
    same = [other for other in known if spelled_out(other) == spelled_out(name)]
    if len(same) == 1:
        return same[0]
    raise InputError(f"unknown {what} {name!r}{suggestion(name, known)}")


def suggestion(name: str, known: Collection[str]) -> str:
    """The end of an error message: the nearest known name, or else the first few."""
    folded = {spelled_out(other).lower(): other for other in known}
    if nearest := difflib.get_close_matches(spelled_out(name).lower(), folded, n=1, cutoff=0.5):
        return f"; did you mean {folded[nearest[0]]!r}?"
    if not known:
        return ""
    listed = list(known)
    return f"; known: {', '.join(listed[:12])}{', ...' if listed[12:] else ''}"
