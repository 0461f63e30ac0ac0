"""Conjunctions, with their parts in a fixed order."""

import sympy as sp


def all_of(*conditions: sp.Basic) -> sp.Basic:
    """The conjunction in the order written, where SymPy's `And` would sort its parts."""
    parts = tuple(dict.fromkeys(part for x in conditions for part in conjuncts(x)))
    whole = sp.And(*parts)
    if not isinstance(whole, sp.And) or set(whole.args) != set(parts):
        return whole
    written = sp.Basic.__new__(sp.And, *parts)
    written._argset = frozenset(parts)
    return written


def conjuncts(condition: sp.Basic) -> tuple[sp.Basic, ...]:
    """The parts in the order in which they are printed.

    SymPy's `And.make_args` gives a set, whose order changes from one process to the next.
    """
    return tuple(condition.args) if isinstance(condition, sp.And) else (condition,)
