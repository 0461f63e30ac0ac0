"""generated/reed_frost.py: what its schemes need of each family, derived from its q."""

from dataclasses import dataclass

import sympy as sp

from derive.emit.kernels import Kernel
from derive.emit.printer import python_code
from derive.emit.reed_frost.precise import precise_code
from derive.errors import InputError
from derive.papers.eseghir.contacts import contact_law, jump_odds
from derive.papers.eseghir.families import FAMILIES, D, Family, Q, R, alpha, k, n, x, z

# The number of people whom an infective has infected so far.
d = sp.Symbol("d")

_ARGUMENT_NAMES = {D: sp.Symbol("period"), alpha: sp.Symbol("shape"), Q: sp.Symbol("q")}
_C_FUNCTIONS = (
    "chain_binomial",
    "fixed_period",
    "exponential_period",
    "gamma_period",
    "randomized",
    "with_replacement",
    "without_replacement",
)


@dataclass(frozen=True)
class GammaLaw:
    """A gamma law, or a constant if `dispersion`, the variance over the squared mean, is 0."""

    mean: sp.Expr
    dispersion: sp.Expr

    @classmethod
    def with_transform(cls, transform: sp.Expr) -> "GammaLaw":
        """The law with the first two moments that this Laplace transform in x gives."""
        first, second = (sp.cancel(transform.diff(x, order).subs(x, 0)) for order in (1, 2))
        return cls(-first, sp.cancel(second / first**2 - 1))


def period_law(family: Family) -> GammaLaw:
    return GammaLaw.with_transform(family.transform)


def limit_intensity(family: Family) -> GammaLaw:
    """The law of the Poisson mean of the offspring in one group."""
    return GammaLaw.with_transform(family.limit_term.subs(z, 1 - x))


def offspring_term(family: Family) -> sp.Expr:
    """The term of ĝ at 1 - π(1 - z), as in (20)."""
    return family.limit_term.subs(z, 1 - n / family.scale * (1 - z))


def urn_weights(family: Family) -> tuple[sp.Expr, sp.Expr]:
    """Pólya's weights for infecting and for sparing the next person, after d and k such."""
    spared, total = sp.fraction(sp.combsimp(family.term.subs(k, k + 1) / family.term))
    return total - spared + d, spared


def hit_chance(family: Family) -> sp.Expr:
    """The chance that contact number R + 1 is the first to fall in a given set of k."""
    return sp.factor(1 - sp.combsimp(sp.powsimp(family.term.subs(R, R + 1) / family.term)))


def kernel(families: tuple[Family, ...] = FAMILIES) -> Kernel:
    fixed, exponential, gamma, plain, randomized, with_replacement, without_replacement = families
    periods = {"fixed": fixed, "exponential": exponential, "gamma": gamma}
    # The schemes for the three periods share one table of rates, and so must the families.
    (term,) = {family.term for family in periods.values()}
    samplings = {"with": with_replacement, "without": without_replacement}
    return Kernel(
        name="reed_frost",
        template="reed_frost.py.j2",
        context={
            "precise": precise_code,
            "pair_term": term,
            "pair_rate": term.subs(k, 1),
            "exposure": _with_slope(offspring_term(gamma), z),
            "periods": {name: _period(family) for name, family in periods.items()},
            "contacts": contact_law(gamma),
            "fixed_contacts": contact_law(fixed),
            "jump_odds": [_real(part) for part in jump_odds(exponential)],
            "plain": _product(plain) | {"rate": _named(-sp.log(plain.term.subs(k, 1)))},
            "randomized": _product(randomized)
            | {"urn": urn_weights(randomized), "intensity": limit_intensity(randomized)},
            "samplings": {name: _sampling(family) for name, family in samplings.items()},
        },
        c_functions={name: f"_c_{name}" for name in _C_FUNCTIONS},
    )


def kernels() -> list[Kernel]:
    return [kernel()]


def _named(expression: sp.Expr) -> sp.Expr:
    return expression.xreplace(_ARGUMENT_NAMES)


def _real(expression: sp.Expr) -> str:
    return repr(float(expression)) if expression.is_Integer else python_code(expression)


def _with_slope(expression: sp.Expr, variable: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    return _named(expression), _named(sp.powsimp(expression.diff(variable)))


def _period(family: Family) -> dict[str, object]:
    law = period_law(family)
    return {
        "family": family,
        "transform": _with_slope(family.transform, x),
        "mean": _named(law.mean),
        "dispersion": _named(law.dispersion),
    }


def _product(family: Family) -> dict[str, object]:
    factor = _with_slope(offspring_term(family), z)
    return {"family": family, "term": _named(family.term), "factor": factor}


def _sampling(family: Family) -> dict[str, object]:
    hit = hit_chance(family)
    children = sp.powsimp(z * offspring_term(family).diff(z) / offspring_term(family))
    if children.has(z):
        raise InputError(f"in the limit of {family.name}, R contacts give no fixed offspring")
    return _product(family) | {"hit": hit, "miss": sp.factor(1 - hit), "children": children}
