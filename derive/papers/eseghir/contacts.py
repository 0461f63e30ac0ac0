"""The law of an infective's Poisson contacts, from the Laplace transform of its period."""

from dataclasses import dataclass

import sympy as sp
from sympy.codegen.cfunctions import log1p

from derive.errors import InputError
from derive.papers.eseghir.families import D, Family, alpha, x

mean, variance, parents, contacts, k = sp.symbols("mean variance parents contacts k")


@dataclass(frozen=True)
class ContactLaw:
    """For a period of mean 1 and this `variance`, in which `mean` contacts are expected.

    `log_none` is the log of the chance of no contact, and `log_law` that of k contacts by so many
    `parents`. P(contacts + 1)/P(contacts) is `growth` times mean/(contacts + 1).
    """

    log_none: sp.Expr
    growth: sp.Expr
    log_law: sp.Expr


def contact_law(family: Family) -> ContactLaw:
    """P(k) is (-x)^k L^(k)(x)/k! at x = mean, for the transform L.

    If -L/L' is a line A + B x, then the derivatives of L^p have the ratios -(p + B k)/(A + B x).
    """
    transform = _at_unit_mean(family)
    log_none = sp.expand_log(sp.log(transform), force=True)
    line = sp.cancel(-1 / log_none.diff(x))
    slope = line.diff(x)
    if slope.has(x):
        raise InputError(f"the period of {family.name} has no gamma law, and is not constant")
    if slope == 0:
        ratios = k * sp.log(parents)
    else:
        shape = parents / slope
        ratios = sp.loggamma(shape + k) - sp.loggamma(shape) + k * sp.log(slope)
    log_law = parents * log_none + ratios + k * (sp.log(x) - sp.log(line)) - sp.loggamma(k + 1)
    parts = (log_none, (1 + slope * contacts) / line, log_law)
    return ContactLaw(*(_with_log1p(part).subs(x, mean) for part in parts))


def jump_odds(family: Family) -> tuple[sp.Expr, sp.Expr, sp.Expr]:
    """L(x) and (1 - L(x))/x, as two numerators and their denominator."""
    removal, total = sp.fraction(sp.cancel(_at_unit_mean(family)))
    return removal, sp.cancel((total - removal) / x), total


def _at_unit_mean(family: Family) -> sp.Expr:
    transform = family.transform
    assert transform is not None
    period = sp.cancel(-transform.diff(x).subs(x, 0))
    return transform.subs(x, x / period).subs({D: 1, alpha: 1 / variance})


def _with_log1p(expression: sp.Expr) -> sp.Expr:
    near_one = [call for call in expression.atoms(sp.log) if call.args[0].as_coeff_Add()[0] == 1]
    return expression.xreplace({call: log1p(call.args[0] - 1) for call in near_one})
