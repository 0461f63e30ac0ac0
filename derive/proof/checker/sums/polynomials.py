"""Where a polynomial has no zero, and where it has one sign.

Parameters are generic: a polynomial in them is not zero if one of its coefficients is not.
"""

import itertools
from collections.abc import Iterator, Sequence

import sympy as sp
from flint import fmpq_mat
from sympy.core.evalf import PrecisionExhausted

from derive.proof.checker.certificate import ReplayError, require
from derive.proof.checker.linear import Linear, Region
from derive.proof.checker.rational import Polynomial, RationalFunction
from derive.proof.checker.sums.forms import Ring, Undetermined
from derive.proof.checker.sums.trees import symbols_of

# How far from its bounds a region may have to be cut for a sign to show.
_MARGINS = (0, 1, 2, 4, 8, 16, 32, 64)


class Pole(ReplayError):
    """An expression has no value on `region`, as far as the linear bounds tell."""

    def __init__(self, cause: str, region: Region) -> None:
        super().__init__(cause)
        self.region = region


def holds(form: Linear, region: Region) -> bool:
    """Whether `form` is at least 0. It must be so everywhere or nowhere."""
    if not form.slopes:
        return form.constant >= 0
    if region.implies(form):
        return True
    if region.implies(-form - 1):
        return False
    raise Undetermined(form)


def require_nonzero(polynomial: Polynomial, ring: Ring, region: Region) -> None:
    if polynomial.is_zero():
        raise Pole("it divides by zero", region)
    for factor, _ in polynomial.factor()[1]:
        used = ring.used(factor)
        constants = [x for x in used if not x.is_Symbol]
        integers = [x for x in used if x.is_Symbol and x.is_integer]
        tied = symbols_of(sp.Tuple(*constants, *integers))
        if parameters := [x for x in used if x.is_Symbol and x not in tied]:
            require_one_nonzero(coefficients(factor, parameters, ring), ring, region)
        elif constants:
            require(not integers, f"{ring.expanded(factor)} may be zero")
            require_nonzero_constant(ring.expanded(factor))
        elif line := ring.affine(RationalFunction(factor)):
            form = line[0]
            if not region.excludes_zero(form) and holds(form, region) and holds(-form, region):
                raise Pole("it divides by zero", region)
        elif len(integers) > 1:  # In one variable, an irreducible factor has no rational root.
            sign_of(factor, ring, region, strict=True)


def require_one_nonzero(candidates: list[Polynomial], ring: Ring, region: Region) -> None:
    failures = []
    for candidate in sorted(candidates, key=lambda p: p.total_degree()):
        try:
            return require_nonzero(candidate, ring, region)
        except ReplayError as failure:
            failures.append(failure)
    raise next((x for x in failures if isinstance(x, Undetermined)), failures[0])


def require_nonzero_constant(value: sp.Expr) -> None:
    """An analytic function of the parameters is generically not zero if it has one such value."""
    logarithms = [node.args[0] for node in value.atoms(sp.log)]
    radicands = [node.base for node in value.atoms(sp.Pow) if not node.exp.is_Integer]
    cuts = {x for x in logarithms + radicands if x.free_symbols}
    # Several cuts could part the plane, and the function could vanish on one part.
    connected = len(cuts) <= 1 and all(x.is_polynomial() and sp.total_degree(x) == 1 for x in cuts)
    require(connected and not value.has(sp.Min, sp.Max, sp.Abs), f"{value} may be zero")
    symbols = sorted(value.free_symbols, key=str)
    point = {x: sp.Rational(i + 3, 7 * i + 11) for i, x in enumerate(symbols)}
    try:
        number = value.xreplace(point).evalf(15, strict=True)
    except PrecisionExhausted:
        number = sp.S.Zero
    require(bool(number.is_number and number.is_finite and number != 0), f"{value} may be zero")


def coefficients(
    polynomial: Polynomial, symbols: Sequence[sp.Expr], ring: Ring
) -> list[Polynomial]:
    """The nonzero coefficients of `polynomial`, as one in `symbols`."""
    places = {ring.position(x) for x in symbols}
    found: dict[tuple[int, ...], dict[tuple[int, ...], object]] = {}
    for powers, number in polynomial.terms():
        rest = tuple(0 if i in places else power for i, power in enumerate(powers))
        found.setdefault(tuple(powers[i] for i in places), {})[rest] = number
    return [ring.context.from_dict(terms) for terms in found.values()]


def sign_of(polynomial: Polynomial, ring: Ring, region: Region, *, strict: bool = False) -> int:
    """1 or -1 for a polynomial that keeps this sign. Unless `strict`, it may also reach 0.

    Written in the distances from the region's bounds, it must have coefficients of one sign.
    """
    used = ring.used(polynomial)
    variables = [x for x in used if x.is_Symbol and x.is_integer]
    if not all(x in variables or x.is_positive for x in used):
        raise ReplayError(f"the sign of {ring.expanded(polynomial)} is not known")
    if line := ring.affine(RationalFunction(polynomial)):
        form, least = line[0], int(strict)
        if region.implies(-form - least):
            return -1
        if holds(form - least, region):
            return 1
        holds(-form - least, region)
    corners = list(_corners(region.onto(variables), variables))
    for margin, (bounds, inverse) in itertools.product(_MARGINS, corners):
        images = list(ring.context.gens())
        gaps = [
            ring.of(x).top + margin - bound.constant
            for x, bound in zip(variables, bounds, strict=True)
        ]
        for i, x in enumerate(variables):
            images[ring.position(x)] = sum(inverse[i, j] * gap for j, gap in enumerate(gaps))
        moved = polynomial.compose(*images)
        signs = {1 if number > 0 else -1 for number in moved.coeffs()}
        at_corner = moved.subs({ring.position(x): 0 for x in variables})
        settled = len(signs) == 1 and not (strict and at_corner.is_zero())
        if settled and all(holds(bound - margin, region) for bound in bounds):
            return signs.pop()
    if not corners:
        for x in variables:
            holds(Linear.build({x: 1}), region)
    raise ReplayError(f"the sign of {ring.expanded(polynomial)} is not known")


def _corners(
    region: Region, variables: list[sp.Symbol]
) -> Iterator[tuple[Sequence[Linear], fmpq_mat]]:
    """Sets of bounds that can serve as coordinates, each with the inverse of its matrix."""
    size = len(variables)
    for bounds in itertools.combinations(region.ordered, size):
        matrix = fmpq_mat(size, size, [bound.slope(x) for bound in bounds for x in variables])
        if matrix.det():
            yield bounds, matrix.inv()
