"""The parts of a conjunction."""

import sympy as sp


def conjuncts(condition: sp.Basic) -> tuple[sp.Basic, ...]:
    """The parts in the order in which they are printed.

    SymPy's `And.make_args` gives a set, whose order changes from one process to the next.
    """
    return tuple(condition.args) if isinstance(condition, sp.And) else (condition,)
