"""The steps of a proof as chains, without the lines that tell a reader nothing."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace

import sympy as sp

from derive.typeset.latex import LatexDisplay
from derive.typeset.steps import Step

_BINDERS = (sp.Sum, sp.Product, sp.Integral)


def as_proof(steps: Iterable[Step]) -> Iterator[Step]:
    """The steps with their relations joined into chains, and without those that read X = X."""
    last: sp.Basic | None = None
    is_goal = False
    # The side that a reader has seen, for the one to which a dropped link leads.
    seen: dict[sp.Basic, sp.Basic] = {}
    for step in steps:
        kept = []
        for part in step.parts:
            if isinstance(part, sp.Rel) and part.lhs in seen and not step.is_goal:
                part = part.func(seen[part.lhs], part.rhs, evaluate=False)
            if not says_nothing(part):
                kept.append(part)
                seen = {}
            elif isinstance(part, sp.Eq):
                seen = {part.rhs: part.lhs}
        if kept == [last] and step.text.endswith("assumption,"):
            continue
        if kept == [last] and is_goal and step.text.endswith(","):
            last = None
            yield replace(step, text=f"{step.text} that holds.", formula=None, follows=True)
        elif kept or not step.parts:
            last, is_goal = kept[-1] if kept else None, step.is_goal
            yield replace(step, formula=sp.Tuple(*kept) if kept else None, follows=True)


def says_nothing(formula: sp.Basic) -> bool:
    """Whether it reads X = X."""
    return read_alike(*formula.args) if isinstance(formula, sp.Equality) else formula is sp.true


def read_alike(left: sp.Basic, right: sp.Basic) -> bool:
    """Whether they are typeset the same, but for the letters of their indices."""
    if left == right:
        return True
    if left.free_symbols != right.free_symbols or _functions(left) != _functions(right):
        return False
    printer = LatexDisplay()
    printer.adds_constants = True
    if printer.doprint(left) == printer.doprint(right):
        return True
    ours, theirs = _indices(left), _indices(right)
    if ours == theirs or len(ours) != len(theirs) or left.free_symbols & {*ours, *theirs}:
        return False
    # Naming the indices leaves the formula as written, where a substitution would reorder it.
    wanted = printer.doprint(right)
    printer.names = {x: printer.doprint(y) for x, y in zip(ours, theirs, strict=True)}
    return bool(printer.doprint(left) == wanted)


def _functions(formula: sp.Basic) -> Counter[type]:
    nodes = sp.preorder_traversal(formula)
    return Counter(type(x) for x in nodes if isinstance(x, sp.Function))


def _indices(formula: sp.Basic) -> list[sp.Symbol]:
    signs = (x for x in sp.preorder_traversal(formula) if isinstance(x, _BINDERS))
    return list(dict.fromkeys(index for x in signs for index in reversed(x.variables)))
