"""Cuts an expression into tokens, reading pasted mathematical signs as their ASCII twins."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from derive.errors import InputError, LimitError
from derive.syntax import limits
from derive.syntax.names import normalized

_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ⁿᵏⁱʲᵐ"
_SIGNS = {
    **dict.fromkeys("−–‐‑﹣－", "-"),
    **dict.fromkeys("·×⋅∙∗•", "*"),
    **dict.fromkeys("÷∕⁄", "/"),
    **dict.fromkeys("≥⩾≧", ">="),
    **dict.fromkeys("≤⩽≦", "<="),
    "≠": "!=",
    "**": "^",
    "=": "==",
    "&&": "and",
    "||": "or",
    "∧": "and",
    "∨": "or",
}
_NUMBER = re.compile(r"(?:[0-9]+(?:\.(?!\.)[0-9]*)?|\.[0-9]+)(?:[eE][-+−]?[0-9]+)?")
_SIGN = re.compile(r"\*\*|==|!=(?!=)|<=|>=|&&|\|\||[-+*/^!(),<>=√]")
_SUPERSCRIPT = re.compile(f"[{_SUPERSCRIPTS}]+")
_INVISIBLE = "\u200b\u2060\ufeff"
BACKSLASH_ADVICE = "a backslash has no meaning here; write beta for \\beta, and * for \\cdot"
_HINTS = {
    **dict.fromkeys("“”„‘’\"'", "remove the quotation mark"),
    **dict.fromkeys("[]{}", "only round brackets group"),
    # TOML reads the start of \beta as a backspace, and that of \frac as a form feed.
    **dict.fromkeys("\\\b\f", BACKSLASH_ADVICE),
    "%": "write a percentage as a fraction, 0.05 for 5%",
    "&": "write 'and'",
    "|": "write 'or'",
    **dict.fromkeys("Σ∑", "write sum(term, k, low, high)"),
    "∏": "write product(term, k, low, high)",
}


@dataclass(frozen=True)
class Token:
    kind: Literal["number", "name", "sign", "end"]
    text: str
    start: int
    end: int


def pointing_at(text: str, position: int, cause: str) -> str:
    """An error message that shows the text, with a caret under the column."""
    first = max(0, position - 60)
    shown = "".join(c if c.isprintable() else " " for c in text[first : position + 60])
    return f"column {position + 1}: {cause}\n    {shown}\n    {' ' * (position - first)}^"


def tokenize(text: str, marks: tuple[str, ...] = ()) -> list[Token]:
    """`marks` are further signs, such as the square brackets of S[age]."""
    if len(text) > limits.EXPRESSION_CHARACTERS:
        raise LimitError(f"longer than the limit of {limits.EXPRESSION_CHARACTERS:,} characters")
    return [*_scan(text, marks), Token("end", "", len(text), len(text))]


def _scan(text: str, marks: tuple[str, ...] = ()) -> Iterator[Token]:
    start = 0
    while start < len(text):
        character, end = text[start], start + 1
        if (character.isspace() and character not in _HINTS) or character in _INVISIBLE:
            pass
        elif mark := next((mark for mark in marks if text.startswith(mark, start)), ""):
            end = start + len(mark)
            yield Token("sign", mark, start, end)
        elif match := _NUMBER.match(text, start):
            end = match.end()
            yield Token("number", match[0].replace("−", "-"), start, end)
        elif match := _SUPERSCRIPT.match(text, start):
            end = match.end()
            for token in _scan(f"^({unicodedata.normalize('NFKC', match[0])})"):
                yield Token(token.kind, token.text, start, end)
        elif match := _SIGN.match(text, start):
            end = match.end()
            yield Token("sign", _SIGNS.get(match[0], match[0]), start, end)
        elif character == "∞":
            yield Token("name", "oo", start, end)
        elif character in _SIGNS:
            yield Token("sign", _SIGNS[character], start, end)
        elif character.isidentifier() and normalized(character).isidentifier():
            while end < len(text) and _continues_name(text[end]):
                end += 1
            name = normalized(text[start:end])
            yield Token("sign" if name in ("and", "or", "not") else "name", name, start, end)
        else:
            hint = f"; {_HINTS[character]}" if character in _HINTS else ""
            raise InputError(pointing_at(text, start, f"unexpected character {character!r}{hint}"))
        start = end


def _continues_name(character: str) -> bool:
    # Python allows a middle dot and superscript letters in a name; here they are operators.
    if character in _SIGNS or character in _SUPERSCRIPTS or character.isspace():
        return False
    return character in "₀₁₂₃₄₅₆₇₈₉" or f"x{character}".isidentifier()
