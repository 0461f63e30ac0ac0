"""Networks in which individuals act independently, and chains that can never stop."""

import sympy as sp

from derive.markov.master import as_polynomial, guarded_rate
from derive.markov.model import TIME, MarkovModel


def linear_terms(model: MarkovModel) -> list[tuple[int, int, sp.Expr]] | None:
    """For each term of a rate: its transition, the count that it is proportional to, its factor.

    The count is -1 for a constant. None unless each event takes at most the individual who acts.
    """
    found = []
    for number, transition in enumerate(model.transitions):
        rate = guarded_rate(model, transition)
        terms = None if rate.has(TIME, sp.Piecewise) else as_polynomial(model, rate)
        if terms is None:
            return None
        for powers, factor in terms.items():
            pairs = zip(powers, transition.change, strict=True)
            if sum(powers) > 1 or any(power + step < 0 for power, step in pairs):
                return None
            found.append((number, powers.index(1) if any(powers) else -1, factor))
    return found


def perpetual_transitions(model: MarkovModel) -> list[tuple[int, list[sp.Symbol]]]:
    """Those that can happen in every state and at all times, if the parameters listed are positive.

    A count that nothing lowers keeps a rate positive too, and is then listed with them.
    """
    lowered = {i for x in model.transitions for i, step in enumerate(x.change) if step < 0}
    signs = {x: sp.Dummy(positive=True) for x in model.parameters}
    found = []
    for number, transition in enumerate(model.transitions):
        if transition.guard is not sp.true or transition.rate.has(TIME):
            continue
        kept = [x for i, x in enumerate(model.compartments) if i not in lowered]
        for positive in ([], [x for x in kept if transition.rate.has(x)]):
            counts = {
                x: sp.Dummy(positive=True) if x in positive else sp.Dummy(nonnegative=True)
                for x in model.compartments
            }
            if transition.rate.xreplace(signs | counts).is_positive:
                used = [x for x in model.parameters if transition.rate.has(x)]
                found.append((number, used + positive))
                break
    return found
