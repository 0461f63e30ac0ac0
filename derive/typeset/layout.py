"""Fits formulas to the page: breaks them between terms and factors, and within brackets."""

from collections.abc import Iterable, Iterator

import sympy as sp

from derive.typeset.naming import LONG, Namer, can_be_named
from derive.typeset.ordering import signed_factors, split_fraction
from derive.typeset.printing import AuthorPrinter, Frame

Lines = list[str]
# The operator before it, if any, and text that fits a line.
_Piece = tuple[str, str]

# The share of the page that is left within brackets, however many they are.
_NARROWEST = 0.75
# A shorter line, such as "= 1", does not stand alone.
_STUB = 0.2


class Layout:
    """The formulas of one derivation. What cannot be broken gets a name."""

    def __init__(self, printer: AuthorPrinter, formulas: Iterable[sp.Basic]) -> None:
        self.printer = printer
        self._namer = Namer(printer, formulas)

    def lines(self, formula: sp.Basic, *, continued: bool = False) -> Lines:
        """A `continued` relation starts at its sign, since its left side stands above."""
        while True:
            count = self._namer.count
            if formula.is_Relational:
                left = [] if continued else self._packed([], "", formula.lhs)
                lines = self._packed(left, self.printer.sign(formula), formula.rhs)
            else:
                lines = self._packed([], "", formula)
            if self._namer.count == count:
                return lines

    def inline(self, formula: sp.Basic) -> str:
        """A formula within a sentence, where it cannot be broken."""
        namer, room = self._namer, self.printer.page * 0.7
        if namer.width(formula) > room and can_be_named(formula):
            namer.give_name(formula)
        if isinstance(formula, sp.Expr) or formula.is_Relational:
            namer.shorten(formula, room)
        for part in list(namer.parts(formula)):  # of a condition in words, which can be broken
            if namer.width(part) > room:
                namer.give_name(part)
        return str(self.printer.doprint(formula))

    def definitions(self) -> Iterator[Lines]:
        """Of the names that are new since the last call."""
        namer, names = self._namer, self.printer.names
        while namer.undefined:
            part = namer.undefined.pop(0)
            name = names.pop(part)
            count = -1
            while count != namer.count:
                count, lines = namer.count, self._packed([name], "=", part)
            names[part] = name
            yield lines

    def give_name(self, part: sp.Basic) -> None:
        self._namer.give_name(part)

    def is_short(self, side: sp.Basic) -> bool:
        return self._namer.width(side) < 2 * LONG * self.printer.page

    def _packed(self, lines: Lines, sign: str, side: sp.Basic) -> Lines:
        """The lines, and then the sign and one more side."""
        printer, lines = self.printer, lines or [""]
        room = printer.page - printer.indent

        def joined(*texts: str) -> str:
            return " ".join(filter(None, texts))

        def fits(text: str) -> bool:
            return printer.width(joined(lines[-1], text)) <= (room if lines[1:] else printer.page)

        if fits(whole := joined(sign, printer.doprint(side))):
            return [*lines[:-1], joined(lines[-1], whole)]
        self._namer.name_repeats(side, 2 * room)
        # A short left side does not stand alone.
        head = printer.width(joined(lines[-1], sign, "-"))
        beside = not lines[1:] and head < LONG * printer.page
        width = min(room - printer.width("+ +"), printer.page - head - 1 if beside else room)
        pieces = list(self._pieces(side, width))
        for number, (operator, text) in enumerate(pieces):
            if number == 0:
                piece = joined(sign, "-" * (operator == "-") + text)
                stays = not lines[-1] or beside or (len(pieces) == 1 and fits(piece))
            elif not operator and fits(text):
                lines = [*lines[:-1], lines[-1] + text]
                continue
            else:
                piece = joined(operator, text.strip())
                # A term of several lines has them to itself.
                near = pieces[number - 1 : number + 2]
                is_stub = printer.width(lines[-1]) < _STUB * printer.page
                runs_on = any(x in (printer.times, "/") for x, _ in near)
                stays = fits(piece) and (is_stub or not runs_on)
            lines = [*lines[:-1], joined(lines[-1], piece)] if stays else [*lines, piece]
        return lines

    def _pieces(self, side: sp.Basic, room: float) -> Iterator[_Piece]:
        printer = self.printer
        if not isinstance(side, sp.Expr) or self._namer.width(side) <= room:
            self._namer.shorten(side, room)
            yield "", printer.doprint(side)
            return
        for term in printer.terms(side) if printer.is_sum(side) else [side]:
            negative, factors = signed_factors(term, printer.names)
            (_, first), *rest = self._runs(factors, room)
            yield from (("-" if negative else "+", first), *rest)

    def _runs(self, factors: list[sp.Expr], room: float) -> list[_Piece]:
        """A product in pieces. One factor that is too long runs on over several lines."""
        printer = self.printer
        long = [x for x in factors if self._width([x]) > room]
        frame = printer.frame(long[0]) if len(long) == 1 else None
        others = [x for x in factors if x not in long]
        is_numerator = frame and long[0].is_Add and split_fraction(others, printer.names)[1]
        if frame is None or is_numerator:
            *groups, last = self._groups(factors, room)
            return self._multiplied([*map(printer.closed, groups), printer.product(last)])
        before = self._multiplied(map(printer.closed, self._groups(others, room)) if others else ())
        (_, first), *rest = self._framed(frame, room)
        if before and printer.width(line := before[-1][1] + printer.beside + first) <= room:
            return [*before[:-1], (before[-1][0], line), *rest]
        return [*before, (printer.times, first), *rest]

    def _multiplied(self, texts: Iterable[str]) -> list[_Piece]:
        return [self.printer.next_factor(x) if i else ("", x) for i, x in enumerate(texts)]

    def _framed(self, frame: Frame, room: float) -> list[_Piece]:
        printer, (opening, inner, closing) = self.printer, frame
        margin = max(printer.width(opening + "-"), printer.width(closing))
        narrower = min(room, max(room - margin, _NARROWEST * printer.page))
        (sign, first), *rest = self._pieces(inner, narrower)
        first = "-" * (sign == "-") + first
        together = printer.width(opening + first) <= room
        start = [("", opening + first)] if together else [("", opening), ("", first)]
        return [*start, *rest, *[("", closing)] * bool(closing)]

    def _groups(self, factors: list[sp.Expr], room: float) -> Iterator[list[sp.Expr]]:
        """Runs of factors that each fit a line: the numerator's, the denominator's, the sums."""
        namer, names = self._namer, self.printer.names
        if self._width(factors) <= room:
            yield factors
            return

        def place(factor: sp.Expr) -> int:
            if not split_fraction([factor], names)[0] and not factor.is_number:
                return 1
            return 2 * isinstance(factor, sp.Sum | sp.Integral)

        group: list[sp.Expr] = []
        for factor in sorted(factors, key=place):
            while self._width([factor]) > room:
                inner = factor.base if split_fraction([factor])[1] and factor.is_Pow else factor
                parts = [inner] if self.printer.is_sum(inner) else namer.parts(inner)
                if not (namer.name_widest(parts) or namer.name_widest(namer.arguments(inner))):
                    break
            if group and self._width([*group, factor]) > room:
                yield group
                group = []
            group.append(factor)
        yield group

    def _width(self, factors: list[sp.Expr]) -> float:
        return self.printer.width(self.printer.product(factors))
