"""Amounts that are fractions, concentrations or millions, as counts of a chosen population.

With `scale` individuals to the unit, a rate f(x) becomes scale·f(X/scale), so that the mean field
stays the same: this is Kurtz's density-dependent family.
"""

from collections.abc import Sequence
from dataclasses import replace

import sympy as sp

from derive.errors import InputError
from derive.magnitudes import numeric_value
from derive.markov.model import MarkovModel
from derive.markov.substitution import with_values
from derive.models import Values
from derive.notation import fresh_name

# A population whose law is quick, by the number of counts that vary freely.
_QUICK_POPULATIONS = (1000, 1000, 200, 50, 20, 10, 6)


def with_scale(model: MarkovModel, amounts: Sequence[sp.Symbol]) -> MarkovModel:
    """The model with the parameter `scale`. At its default, 1, the amounts stay as they are."""
    scale = sp.Symbol(fresh_name("scale", model))
    units = {x: x / scale for x in amounts}

    def counts(values: Sequence[sp.Expr]) -> tuple[sp.Expr, ...]:
        pairs = zip(model.compartments, values, strict=True)
        return tuple(
            _counted(x.xreplace(units), scale) if name in units and x != name else x
            for name, x in pairs
        )

    transitions = (
        replace(
            x, rate=sp.factor_terms(scale * x.rate.xreplace(units)), guard=x.guard.xreplace(units)
        )
        for x in model.transitions
    )
    resets = (
        replace(x, condition=x.condition.xreplace(units), counts=counts(x.counts))
        for x in model.resets
    )
    return replace(
        model,
        parameters={**model.parameters, scale: sp.S.One},
        initial=counts(model.initial),
        transitions=tuple(transitions),
        resets=tuple(resets),
        scale=scale,
    )


def _counted(amount: sp.Expr, scale: sp.Symbol) -> sp.Expr:
    """Rounded, but not down to nobody, since a first infective is often one in a million."""
    if amount == 0:
        return amount
    rounded = sp.Max(sp.floor(scale * amount + sp.S.Half), sp.Piecewise((1, amount > 0), (0, True)))
    return sp.Piecewise((amount, sp.Eq(scale, 1)), (rounded, True))


def require_counts(model: MarkovModel, values: Values) -> None:
    """The initial amounts must be whole numbers. The error names a scale that makes them so."""
    try:
        model.initial_state(values)
    except InputError as error:
        raise type(error)(
            ". ".join(filter(None, [str(error), scale_advice(model, values)]))
        ) from None


def unscaled(model: MarkovModel, values: Values) -> MarkovModel:
    """The model with a number for its scale, so that by default it reads as the file does."""
    if model.scale not in model.parameters:
        return model
    return with_values(model, {model.scale: values.get(model.scale, model.parameters[model.scale])})


def scale_advice(model: MarkovModel, values: Values) -> str:
    """The setting that gives a law of a quick size, or nothing if the model has no scale."""
    if model.scale not in model.parameters:
        return ""
    values = {**model.parameters, **values, model.scale: sp.S.One}
    total = sum(numeric_value(x, values) for x in model.initial)
    changes = [x.change for x in model.transitions]
    # Births leave no total fixed, and widen every count.
    free = sp.Matrix(changes).rank() + any(sum(change) > 0 for change in changes)
    people = _QUICK_POPULATIONS[min(free, len(_QUICK_POPULATIONS) - 1)]
    setting = f"{float(people / total):.1g}" if total > 0 else "100"
    setting = "2" if setting == "1" else setting
    values[model.scale] = sp.Rational(setting)
    starts = zip(model.compartments, model.initial, strict=True)
    start = ", ".join(f"{name} = {numeric_value(x, values)}" for name, x in starts)
    return (
        f"Say how many individuals one unit of the file stands for: --set {model.scale}="
        f"{float(setting):.15g} keeps its rates for each individual, and starts from {start}"
    )
