"""The number in a cell, whichever marks it is written with."""

import math
import numbers
import re
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal

from derive.errors import InputError

_MISSING = {"", "na", "n/a", "#n/a", "<na>", "nan", "nat", "null", "none", "-", "–", "—", "."}
_PLAIN = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([., '’])\d{3}(\1\d{3})*((?!\1)[.,]\d+)?", re.ASCII)


def is_missing(cell: object) -> bool:
    return str(cell).casefold() in _MISSING


@dataclass(frozen=True)
class Notation:
    """`mark` is the decimal mark, if the file shows which it has."""

    mark: str
    delimiter: str

    @staticmethod
    def of(cells: Iterable[object], delimiter: str) -> "Notation":
        plain = (x for x in cells if isinstance(x, str) and _PLAIN.fullmatch(x))
        marks = {mark for x in plain if not _GROUPED.fullmatch(x) for mark in ".," if mark in x}
        return Notation(marks.pop() if len(marks) == 1 else "", delimiter)

    def number(self, cell: object, whole: bool) -> float:
        """The value of a cell that is not missing."""
        if isinstance(cell, str):
            value = float(self._spelled(cell.replace("−", "-"), whole))
        elif isinstance(cell, numbers.Real | Decimal) and not isinstance(cell, bool):
            value = math.inf if isinstance(cell, int) and abs(cell) > 1e308 else float(cell)
        else:
            raise InputError(f"{cell!r:.40} is not a number")
        if not math.isfinite(value):
            raise InputError(f"{cell!s:.40} is not a finite number")
        if whole and (value < 0 or value % 1):
            raise InputError(f"{cell} is not a count: a whole number, zero or more")
        return value

    def _spelled(self, text: str, whole: bool) -> str:
        grouped, plain = _GROUPED.fullmatch(text), _PLAIN.fullmatch(text)
        if grouped and not (plain and self._is_decimal(text, grouped[1], whole)):
            text = text.replace(grouped[1], "")
        elif not plain:
            raise InputError(f"{text!r:.40} is not a number")
        return text.replace(",", ".")

    def _is_decimal(self, text: str, mark: str, whole: bool) -> bool:
        """For a number such as 1,250, which may be a little over one or over a thousand."""
        if self.mark:
            return mark == self.mark
        if mark == "." and (self.delimiter != ";" or not whole):
            return True
        if mark == "," and self.delimiter == ";" and not whole:
            return True
        if mark == "," and whole and (self.delimiter == "," or not text.endswith("000")):
            return False
        raise InputError(
            f"{text} may mean {text.replace(mark, '')} or {float(text.replace(',', '.')):g}; "
            "write the one that you mean"
        )
