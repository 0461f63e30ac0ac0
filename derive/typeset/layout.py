"""Fits formulas to the page: breaks them between terms and factors, and names long parts."""

from collections import Counter
from collections.abc import Iterable, Iterator

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.typeset.ordering import OPERATORS, signed_factors, split_fraction
from derive.typeset.printing import AuthorPrinter

Lines = list[str]

_LETTERS = "ABHKWYZ"
# As shares of the page: a part that is worth a name, if it repeats, and at all.
_LONG, _SHORT = 0.25, 0.12


class Layout:
    """The formulas of one derivation. A name, once given, serves in all that follow."""

    def __init__(self, printer: AuthorPrinter, formulas: Iterable[sp.Basic]) -> None:
        self.printer = printer
        self._formulas = list(formulas)
        self._undefined: list[sp.Basic] = []
        self._count = 0
        self._letter = ""
        self._bound: set[sp.Basic] = set()

    def lines(self, formula: sp.Basic, *, continued: bool = False) -> Lines:
        """A `continued` relation starts at its sign, since its left side stands above."""
        while True:
            count = self._count
            if formula.is_Relational:
                left = [] if continued else self._packed([], "", formula.lhs)
                lines = self._packed(left, self.printer.sign(formula), formula.rhs)
            else:
                lines = self._packed([], "", formula)
            if self._count == count:
                return lines

    def inline(self, formula: sp.Basic) -> str:
        """A formula within a sentence, where it cannot be broken."""
        room = self.printer.page * 0.7
        if self._width(formula) > room and _can_be_named(formula):
            self._give_name(formula)
        if isinstance(formula, sp.Expr) or formula.is_Relational:
            self._shorten(formula, room)
        for part in list(self._parts(formula)):  # of a condition in words, which can be broken
            if self._width(part) > room:
                self._give_name(part)
        return str(self.printer.doprint(formula))

    def definitions(self) -> Iterator[Lines]:
        """Of the names that are new since the last call."""
        names = self.printer.names
        while self._undefined:
            part = self._undefined.pop(0)
            name = names.pop(part)
            count = -1
            while count != self._count:
                count, lines = self._count, self._packed([name], "=", part)
            names[part] = name
            yield lines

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
        # A short left side does not stand alone.
        head = printer.width(joined(lines[-1], sign, "-"))
        beside = not lines[1:] and head < _LONG * printer.page
        width = min(room - printer.width("+ +"), printer.page - head - 1 if beside else room)
        self._name_repeats(side, width)
        pieces = list(self._pieces(side, width))
        for number, (operator, text) in enumerate(pieces):
            if number == 0:
                piece = joined(sign, "-" * (operator == "-") + text)
                stays = not lines[-1] or beside or (len(pieces) == 1 and fits(piece))
            else:
                piece = joined(operator, text)
                # A term of several lines has them to itself.
                runs_on = any(x == printer.times for x, _ in pieces[number - 1 : number + 2])
                stays = fits(piece) and not runs_on
            lines = [*lines[:-1], joined(lines[-1], piece)] if stays else [*lines, piece]
        return lines

    def _pieces(self, side: sp.Basic, room: float) -> Iterator[tuple[str, str]]:
        """Parts that each fit a line, with the operators before them."""
        printer = self.printer
        if not isinstance(side, sp.Expr) or self._width(side) <= room:
            self._shorten(side, room)
            yield "", printer.doprint(side)
            return
        for term in printer.terms(side) if printer.is_sum(side) else [side]:
            negative, factors = signed_factors(term, printer.names)
            operator = "-" if negative else "+"
            for text in self._runs(factors, room):
                yield operator, text
                operator = printer.times

    def _runs(self, factors: list[sp.Expr], room: float) -> Iterator[str]:
        """A product in pieces. The term of a long sum at its end runs on over several lines."""
        printer = self.printer
        signs = printer.summation_signs(factors[-1]) if factors else ""
        if signs and self._width(factors[-1]) > room:
            negative, inner = signed_factors(factors[-1].function, printer.names)
            if len(inner) > 1 and not negative:
                before = self._groups(factors[:-1], room) if factors[1:] else ()
                yield from map(printer.closed, before)
                first, *rest = self._runs(inner, room - printer.width(signs))
                yield from (signs + first, *rest)
                return
        *groups, last = self._groups(factors, room)
        yield from (*map(printer.closed, groups), printer.product(last))

    def _groups(self, factors: list[sp.Expr], room: float) -> Iterator[list[sp.Expr]]:
        """Runs of factors that each fit a line."""
        printer = self.printer
        if printer.width(printer.product(factors)) <= room:
            yield factors
            return
        group: list[sp.Expr] = []
        for factor in factors:
            while printer.width(printer.product([factor])) > room:
                inner = factor.base if split_fraction([factor])[1] and factor.is_Pow else factor
                parts = [inner] if printer.is_sum(inner) else self._parts(inner)
                if not (self._name_widest(parts) or self._name_widest(self._arguments(inner))):
                    break
            if group and printer.width(printer.product([*group, factor])) > room:
                yield group
                group = []
            group.append(factor)
        yield group

    def _shorten(self, formula: sp.Basic, room: float) -> None:
        while self._width(formula) > room and self._name_widest(self._parts(formula)):
            pass

    def _name_repeats(self, side: sp.Basic, room: float) -> None:
        while self._width(side) > room:
            counts = Counter(self._all_parts(side))
            repeats = [x for x, count in counts.items() if count > 1]
            if not self._name_widest(repeats, _LONG):
                return

    def _name_widest(self, parts: Iterable[sp.Basic], least: float = _SHORT) -> bool:
        widest = max(parts, key=self._width, default=None)
        if widest is None or self._width(widest) < least * self.printer.page:
            return False
        self._give_name(widest)
        return True

    def _parts(self, formula: sp.Basic) -> Iterator[sp.Basic]:
        """The largest parts of a formula that could have a name, and have none."""
        if formula in self.printer.names:
            return
        for part in formula.args:
            # A double or triple sum keeps its signs together, and only its term gets a name.
            together = type(formula) is sp.Sum and 0 < _nested_signs(part) < 3
            if _can_be_named(part) and part not in self.printer.names and not together:
                yield part
            else:
                yield from self._parts(part)

    def _arguments(self, call: sp.Basic) -> list[sp.Basic]:
        """The last resort: an inner sum, or what a notation of its own takes."""
        names = self.printer.names
        if call in names:
            return []
        return [x for x in call.args if x.args and x not in names and not isinstance(x, sp.Tuple)]

    def _all_parts(self, formula: sp.Basic) -> Iterator[sp.Basic]:
        for part in self._parts(formula):
            yield part
            yield from self._all_parts(part)

    def _give_name(self, part: sp.Basic) -> None:
        """The name shows how the part depends on the indices and variables bound round it."""
        if part in self.printer.names:
            return
        if not self._letter:
            self._letter, self._bound = _free_letter(self._formulas), _bound(self._formulas)
        self._count += 1
        variables = sorted(part.free_symbols & self._bound, key=str)
        arguments = f"({', '.join(map(self.printer.doprint, variables))})" if variables else ""
        self.printer.names[part] = self.printer.name(self._letter, self._count) + arguments
        self._undefined.append(part)

    def _width(self, formula: sp.Basic) -> float:
        return self.printer.width(self.printer.doprint(formula))


def _can_be_named(part: sp.Basic) -> bool:
    if part.is_Pow:
        return not split_fraction([part])[1]
    return isinstance(part, (sp.Add, sp.Mul, *OPERATORS))


def _nested_signs(part: sp.Basic) -> int:
    return len(part.limits) + _nested_signs(part.function) if type(part) is sp.Sum else 0


def _free_letter(formulas: list[sp.Basic]) -> str:
    named = sp.Tuple(*formulas).atoms(sp.Symbol, AppliedUndef)
    taken = {spelling[0] for x in named for spelling in (x.name, getattr(x, "pattern", x.name))}
    return next((letter for letter in _LETTERS if letter not in taken), "AA")


def _bound(formulas: list[sp.Basic]) -> set[sp.Basic]:
    variables: set[sp.Basic] = set()
    for node in sp.Tuple(*formulas).atoms(*OPERATORS, sp.Subs):
        if isinstance(node, sp.Derivative):
            variables.update(variable for variable, _ in node.variable_count)
        else:
            variables.update([node.args[1]] if isinstance(node, sp.Limit) else node.variables)
    binders = (x for x in sp.preorder_traversal(sp.Tuple(*formulas)) if isinstance(x, sp.Expr))
    return variables.union(*(getattr(node, "bound", ()) for node in binders))
