"""The embedded jump chain of a Markov model: which transition comes next, whenever it comes."""

import sympy as sp

from derive.errors import InputError
from derive.markov.model import TIME, MarkovModel


def jump_weights(model: MarkovModel) -> tuple[sp.Expr, ...]:
    """The rates without their common factor, in states where every guard holds."""
    rates = [transition.rate for transition in model.transitions]
    factors = [set(sp.Mul.make_args(sp.factor_terms(rate))) for rate in rates if rate != 0]
    common = sp.Mul(*set.intersection(*factors)) if factors else sp.S.One
    weights = tuple(sp.factor_terms(rate) / common for rate in rates)
    if any(weight.has(TIME) for weight in weights):
        raise InputError(f"{model.name} has no jump chain: the ratios of its rates depend on time")
    return weights


def jump_probabilities(model: MarkovModel) -> tuple[sp.Expr, ...]:
    """The probability that each transition is the next, in states where every guard holds."""
    weights = jump_weights(model)
    return tuple(weight / sp.Add(*weights) for weight in weights)


def changes(model: MarkovModel, quantity: sp.Expr) -> tuple[sp.Expr, ...]:
    """What each transition adds to `quantity`, an expression in the counts."""
    moves = (zip(model.compartments, move.change, strict=True) for move in model.transitions)
    return tuple(
        sp.expand(quantity.xreplace({count: count + step for count, step in move}) - quantity)
        for move in moves
    )


def generator(model: MarkovModel, quantity: sp.Expr) -> sp.Expr:
    """The rate at which the mean of `quantity` changes, in states where every guard holds."""
    moves = zip(model.transitions, changes(model, quantity), strict=True)
    return sp.Add(*(transition.rate * change for transition, change in moves))
