"""Gives names to the long parts of formulas. A name, once given, serves in all that follow."""

from collections import Counter
from collections.abc import Iterable, Iterator

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.typeset.ordering import OPERATORS, split_fraction
from derive.typeset.printing import AuthorPrinter

_LETTERS = "ABHKWYZ"
# As shares of the page: a part that is worth a name, if it repeats, and at all.
LONG, _SHORT = 0.25, 0.12


class Namer:
    """`formulas` are all those of a derivation. `undefined` are the parts still to be explained."""

    def __init__(self, printer: AuthorPrinter, formulas: Iterable[sp.Basic]) -> None:
        self.printer = printer
        self.undefined: list[sp.Basic] = []
        self.count = 0
        self._formulas = list(formulas)
        self._letter = ""
        self._bound: set[sp.Basic] = set()

    def shorten(self, formula: sp.Basic, room: float) -> None:
        while self.width(formula) > room and self.name_widest(self.parts(formula)):
            pass

    def name_repeats(self, side: sp.Basic, room: float) -> None:
        while self.width(side) > room:
            counts = Counter(self._all_parts(side))
            repeats = [x for x, count in counts.items() if count > 1]
            if not self.name_widest(repeats, LONG):
                return

    def name_widest(self, parts: Iterable[sp.Basic], least: float = _SHORT) -> bool:
        widest = max(parts, key=self.width, default=None)
        if widest is None or self.width(widest) < least * self.printer.page:
            return False
        self.give_name(widest)
        return True

    def parts(self, formula: sp.Basic) -> Iterator[sp.Basic]:
        """The largest parts of a formula that could have a name, and have none."""
        if formula in self.printer.names:
            return
        for part in formula.args:
            # A double or triple sum keeps its signs together, and only its term gets a name.
            together = type(formula) is sp.Sum and 0 < _nested_signs(part) < 3
            if can_be_named(part) and part not in self.printer.names and not together:
                yield part
            else:
                yield from self.parts(part)

    def arguments(self, call: sp.Basic) -> list[sp.Basic]:
        """The last resort: an inner sum, or what a notation of its own takes."""
        names = self.printer.names
        if call in names:
            return []
        return [x for x in call.args if x.args and x not in names and not isinstance(x, sp.Tuple)]

    def _all_parts(self, formula: sp.Basic) -> Iterator[sp.Basic]:
        for part in self.parts(formula):
            yield part
            yield from self._all_parts(part)

    def give_name(self, part: sp.Basic) -> None:
        """The name shows how the part depends on the indices and variables bound round it."""
        if part in self.printer.names:
            return
        if not self._letter:
            self._letter, self._bound = _free_letter(self._formulas), _bound(self._formulas)
        self.count += 1
        variables = sorted(_free(part) & self._bound, key=str)
        arguments = f"({', '.join(map(self.printer.doprint, variables))})" if variables else ""
        self.printer.names[part] = self.printer.name(self._letter, self.count) + arguments
        self.undefined.append(part)

    def width(self, formula: sp.Basic) -> float:
        return self.printer.width(self.printer.doprint(formula))


def can_be_named(part: sp.Basic) -> bool:
    if part.is_Pow:
        return not split_fraction([part])[1]
    return isinstance(part, (sp.Add, sp.Mul, *OPERATORS))


def _nested_signs(part: sp.Basic) -> int:
    return len(part.limits) + _nested_signs(part.function) if type(part) is sp.Sum else 0


def _free_letter(formulas: list[sp.Basic]) -> str:
    named = sp.Tuple(*formulas).atoms(sp.Symbol, AppliedUndef)
    taken = {spelling[0] for x in named for spelling in (x.name, getattr(x, "pattern", x.name))}
    return next((letter for letter in _LETTERS if letter not in taken), "AA")


def _free(part: sp.Basic) -> set[sp.Basic]:
    """SymPy does not know what a notation of ours binds, such as the s of an inverse transform."""
    inner = set().union(*map(_free, part.args)) if part.args else part.free_symbols
    return set(part.free_symbols & inner) - set(getattr(part, "bound", ()))


def _bound(formulas: list[sp.Basic]) -> set[sp.Basic]:
    variables: set[sp.Basic] = set()
    for node in sp.Tuple(*formulas).atoms(*OPERATORS, sp.Subs):
        if isinstance(node, sp.Derivative):
            variables.update(variable for variable, _ in node.variable_count)
        else:
            variables.update([node.args[1]] if isinstance(node, sp.Limit) else node.variables)
    binders = (x for x in sp.preorder_traversal(sp.Tuple(*formulas)) if isinstance(x, sp.Expr))
    return variables.union(*(getattr(node, "bound", ()) for node in binders))
