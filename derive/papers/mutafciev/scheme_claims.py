"""The steps from the paper's formulas to the numerical scheme."""

import sympy as sp

from derive.papers.mutafciev import formulas as f
from derive.papers.mutafciev.formulas import j, n
from derive.papers.mutafciev.methods import as_abel_sum
from derive.papers.mutafciev.scaling import (
    DEFINITIONS,
    SERIES_FROM,
    expansions,
    m,
    power,
    scaled,
    weight,
    written_out,
)
from derive.papers.stating import claim
from derive.proof.cases import grid, on_cases
from derive.proof.checker.core.nodes import Assumptions
from derive.proof.claims import Claim, equation
from derive.proof.provers.limits import by_limits
from derive.typeset import as_text


def _cancelled(label: str, name: str, law: sp.Expr, where: Assumptions) -> Claim:
    return claim(
        f"mutafciev/scheme-{label}",
        f"{name} with its large factors cancelled",
        equation(law, written_out(scaled(law))),
        *where,
        by=as_abel_sum,
        note=f"The right side is {as_text(scaled(law))}, with the three functions written out.",
    )


def _series(function: sp.Expr) -> Claim:
    series = expansions()[function]
    *known, last = series.coefficients
    rest = DEFINITIONS[function] / series.factor - sum(c / m**i for i, c in enumerate(known))
    return claim(
        f"mutafciev/scheme-{function}-series",
        f"The asymptotic series of {function}(m)",
        equation(sp.Limit(m ** len(known) * rest, m, sp.oo), last),
        by=by_limits,
    )


def _remainder(function: sp.Expr) -> Claim:
    sizes = [*range(SERIES_FROM, 2 * SERIES_FROM), 100, 300, 1000]
    scope = f"{SERIES_FROM} <= m < {2 * SERIES_FROM} and m = 100, 300, 1000, to 15 digits"
    return claim(
        f"mutafciev/scheme-{function}-remainder",
        f"The series of {function}(m) is as exact as a double",
        equation(DEFINITIONS[function], expansions()[function].expression),
        m >= SERIES_FROM,
        by=on_cases(grid({m: sizes}), scope, digits=15),
        missing="a bound on the remainder of the asymptotic series, for every m",
    )


def scheme_claims() -> list[Claim]:
    return [
        _cancelled("inverse", "The law (2)", f.INVERSE, (j >= 1, n >= j, n >= 2)),
        _cancelled("two-sided", "The law (3)", f.TWO_SIDED, (j >= 2, n >= j)),
        _cancelled("cyclic", "The law (9)", f.CYCLIC, (j >= 2, n >= j)),
        _cancelled("on-cycle", "P(C_n)", f.ON_CYCLE, (n >= 2,)),
        _cancelled("borel", "Borel's law", f.BOREL, (j >= 1,)),
        *map(_series, (weight, power)),
        *map(_remainder, DEFINITIONS),
    ]
