"""Networks in which individuals act independently, and chains that can never stop."""

from dataclasses import replace

import sympy as sp

from derive.logic import conjuncts
from derive.markov.master import as_polynomial, guarded_rate
from derive.markov.model import TIME, MarkovModel


def linear_terms(model: MarkovModel) -> list[tuple[int, int, sp.Expr]] | None:
    """For each term of a rate: its transition, the count that it is proportional to, its factor.

    The count is -1 for a constant. None unless each event takes at most the individual who acts.
    If any rate varies in time, each must have one term. Its factor is then given as 1, since it is
    the rate itself where one individual acts.
    """
    found = []
    varies = any(x.rate.has(TIME) or x.guard.has(TIME) for x in model.transitions)
    for number, transition in enumerate(model.transitions):
        guards = [
            x for x in conjuncts(transition.guard) if not varies or x.has(*model.compartments)
        ]
        rate = guarded_rate(model, replace(transition, guard=sp.And(*guards)))
        terms = None if rate.has(sp.Piecewise) and not varies else as_polynomial(model, rate)
        if terms is None or (varies and len(terms) != 1):
            return None
        for powers, factor in terms.items():
            pairs = zip(powers, transition.change, strict=True)
            if sum(powers) > 1 or any(power + step < 0 for power, step in pairs):
                return None
            source = powers.index(1) if any(powers) else -1
            found.append((number, source, sp.S.One if varies else factor))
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
