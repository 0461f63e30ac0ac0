"""Reads a TOML file as people type it, and says how to mend what is ambiguous."""

import re
import tomllib
from decimal import Decimal
from pathlib import Path
from typing import Any

from derive.errors import InputError, LimitError
from derive.syntax import limits
from derive.syntax.decoding import read_text
from derive.syntax.grammar import decimal_comma_advice
from derive.syntax.names import one_line
from derive.syntax.tokens import BACKSLASH_ADVICE

STRING = r'''"""(?:\\.|[^\\])*?"{3,5}|\'\'\'.*?\'{3,5}|"(?:\\.|[^"\\\n])*"|'[^'\n]*\''''
_SPACE = r"(?:[^\S\n]|[\u200b\u2060\ufeff])"
# Strings and comments are matched so that nothing inside them is touched.
_PIECES = re.compile(
    rf"(?P<kept>{STRING})|(?P<comment>#[^\n]*)|(?P<space>{_SPACE})|(?P<bracket>[][{{}}])"
    rf"|(?P<word>[\w-]++(?:\[[\w, ]++\](?={_SPACE}*+=))?)(?P<equals>{_SPACE}*+=)?"
    r"|(?P<open>[\"'].*)",
    re.DOTALL,
)
# A value of a key or an item of a list, which may stand alone in its line.
_NUMBERS = re.compile(
    rf"{STRING}|(?:^|(?<=[=,\[]))(?P<number>[-+−–0-9.eE*/^×·⋅⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻() ]++)"
    r"(?<![-+−–eE*/^×·⋅(])(?=[],}]|$)"
)
_TOML_NUMBER = re.compile(r"(?:[-+]?(?:0|[1-9][0-9]*)(?:\.[0-9]+)?(?:[eE][-+]?[0-9]+)?)?|[eE]+")
_CURLY = str.maketrans(dict.fromkeys("“”„‟«»‘’‚", '"'))


def read_document(path: Path) -> dict[str, Any]:
    return parse_document(read_text(path))


def parse_document(text: str) -> dict[str, Any]:
    """The text's tables. A float stays a Decimal, so that 0.1 is exactly 1/10."""
    standard = _standardized(text)
    lines = standard.split("\n")
    for _ in range(limits.UNQUOTED_NUMBERS):
        try:
            document = tomllib.loads("\n".join(lines), parse_float=Decimal)
        except tomllib.TOMLDecodeError as error:
            place = re.search(r" \(at (?:line (\d+), column \d+|end of document)\)", str(error))
            number = int(place[1]) if place and place[1] else len(standard.rstrip().split("\n"))
            if (mended := _with_quoted_numbers(lines[number - 1])) is None:
                cause = f"not valid TOML: {str(error)[: place.start() if place else None]}"
                raise InputError(_advice(number, text.split("\n")[number - 1], cause)) from None
            lines[number - 1] = mended
        except (ValueError, ArithmeticError):
            raise LimitError(
                f"a number is past the limit of {limits.NUMBER_DIGITS:,} digits"
            ) from None
        else:
            if not document:
                raise InputError("the file is empty")
            return document
    raise LimitError(
        f"past the limit of {limits.UNQUOTED_NUMBERS} numbers that need quotation marks"
    )


def _standardized(text: str) -> str:
    """Outside strings: plain spaces, and quotation marks around keys such as β and S[age]."""
    depth = 0

    def standard(piece: re.Match[str]) -> str:
        nonlocal depth
        if piece["bracket"]:
            depth += 1 if piece[0] in "[{" else -1
            if depth > limits.NESTING:
                raise LimitError(f"nested deeper than the limit of {limits.NESTING} levels")
        if piece["equals"]:
            is_bare = piece["word"].isascii() and "[" not in piece["word"]
            return f"{piece['word']} =" if is_bare else f'"{piece["word"]}" ='
        return " " if piece["space"] else "" if piece["comment"] else piece[0]

    standardized = _PIECES.sub(standard, text)
    # A long dotted key nests as deeply as brackets do.
    if re.search(rf"(?m)^(?:[^=\n.]*+\.){{{limits.NESTING}}}", _PIECES.sub(_no_text, standardized)):
        raise LimitError(f"a key is nested deeper than the limit of {limits.NESTING} levels")
    return standardized


def _no_text(piece: re.Match[str]) -> str:
    return "" if piece["kept"] else piece[0]


def _with_quoted_numbers(line: str) -> str | None:
    """TOML has no .5, −1, 1/3 or 2×10⁻³. In quotation marks, the expression parser reads them."""

    def quoted(piece: re.Match[str]) -> str:
        if not piece["number"] or _TOML_NUMBER.fullmatch(piece["number"].strip()):
            return piece[0]
        return f' "{piece["number"].strip()}"'

    mended = _NUMBERS.sub(quoted, line)
    return None if mended == line else mended


def _advice(number: int, line: str, cause: str) -> str:
    key, equals, value = (part.strip() for part in line.partition("="))
    value = value.partition("#")[0].strip()
    if comma := re.search(r"(?:^|= *)[-+−]?(\d+),(\d+)", value):
        cause = decimal_comma_advice(*comma.groups())
    elif line.translate(_CURLY) != line:
        straight = one_line(line.strip().translate(_CURLY))[:200]
        cause = f"curly quotation marks do not delimit text; write straight ones: {straight}"
    elif "overwrite" in cause or "twice" in cause:
        cause = f"{one_line(key)[:60]} is given twice"
        cause += f"; a repeated table takes double brackets, [{key}]" * bool(key[:1] == "[")
    elif "\\" in cause and "\\" in line:
        cause = BACKSLASH_ADVICE
    elif equals and value[:1] not in "\"'[{":
        cause = (
            f'text needs quotation marks; write {one_line(key)[:60]} = "{one_line(value)[:140]}"'
        )
    elif equals and not value:
        cause = "the value is missing"
    elif value.count('"') % 2 and value[0] == '"':
        cause = "a closing quotation mark is missing"
    elif not equals and not key.startswith("["):
        cause = "expected KEY = VALUE, a [table], or a comment that starts with #"
    return f"line {number}: {cause}\n    {one_line(line.strip())[:120]}"
