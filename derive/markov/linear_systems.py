"""Exact solutions of linear equations, algebraic and differential."""

import math
from collections.abc import Callable, Sequence

import sympy as sp

from derive.markov.clock import integral
from derive.markov.model import TIME
from derive.markov.rate_field import Element, RateField
from derive.proof.checker.core.rational import Field, NotRational, RationalFunction
from derive.proof.checker.theories.finite_chains import require_solution

Row = dict[int, Element]

# The sum of c t^j exp(a t), as {(a, j): c}.
Modes = dict[tuple[sp.Expr, int], sp.Expr]

# The symbol that stands for the square root of each radicand.
Roots = dict[sp.Expr, sp.Symbol]

_LONGEST_TRANSFORM = 300


class TooInvolved(Exception):
    """The solution has no formula that anyone would want to read."""


def checked_solution(
    field: RateField,
    rows: Sequence[Row],
    constants: Sequence[Element],
    watch: Callable[[Element], None],
) -> list[Element]:
    """The result of `eliminate`, after the checker has put it into the equations."""
    solution = eliminate(rows, constants, watch)
    require_solution(
        [{j: field.plain(entry) for j, entry in row.items()} for row in rows],
        *([field.plain(x) for x in column] for column in (constants, solution)),
    )
    return solution


def eliminate(
    rows: Sequence[Row], constants: Sequence[Element], watch: Callable[[Element], None]
) -> list[Element]:
    """Sparse Gaussian elimination on a matrix whose pivots cannot vanish, such as an M-matrix."""
    upper: list[Row] = []
    values = list(constants)
    for i, row in enumerate(map(dict, rows)):
        while (j := min(row)) < i:
            weight = -row.pop(j)
            values[i] = values[i] + weight * values[j]
            for k, entry in upper[j].items():
                row[k] = row[k] + weight * entry if k in row else weight * entry
                watch(row[k])
        inverse = row.pop(i) ** -1
        upper.append({k: entry * inverse for k, entry in row.items() if entry})
        values[i] = values[i] * inverse
    for i in reversed(range(len(upper))):
        for k, entry in upper[i].items():
            values[i] = values[i] - entry * values[k]
        watch(values[i])
    return values


def flow(growth: sp.Expr, source: sp.Expr, start: sp.Expr) -> sp.Expr:
    """The solution of x' = growth·x + source with x(0) = start."""
    if sp.Tuple(growth, source).has(TIME):
        exponent = integral(growth)
        return sp.exp(exponent) * (start + integral(source * sp.exp(-exponent)))
    if sp.expand(growth) == 0:
        return start + source * TIME
    factor = sp.exp(growth * TIME)
    if growth.could_extract_minus_sign() and not growth.is_Add:
        return start * factor + source / -growth * (1 - factor)
    return start * factor + source / growth * (factor - 1)


class ConstantSystem:
    """x' = matrix·x + sources with constant coefficients, solved by the Laplace transform.

    The square roots in its eigenvalues are added to `roots`.
    """

    def __init__(
        self,
        matrix: sp.Matrix,
        sources: Sequence[sp.Expr],
        start: Sequence[sp.Expr],
        roots: Roots,
    ) -> None:
        self.roots = roots
        self._s = s = sp.Dummy("s")
        self._field = field = RateField([s, *matrix, *sources, *start])
        rows = [
            {j: field.element(entry) for j, entry in enumerate(row) if entry != 0}
            for row in (s * sp.eye(matrix.rows) - matrix).tolist()
        ]
        constants = [field.element(x + b / s) for x, b in zip(start, sources, strict=True)]
        self._transforms = eliminate(rows, constants, self._watch)

    @staticmethod
    def _watch(element: Element) -> None:
        if len(element.numerator) > _LONGEST_TRANSFORM:
            raise TooInvolved

    def modes(self, i: int) -> Modes:
        """Component i, as the sum of the residues of its transform times exp(st)."""
        field, s, transform = self._field, self._s, self._transforms[i]
        terms = []
        for number, order in transform.denominator.items():
            factor = sp.Poly(field.factor_expression(number), s)
            poles = self._zeros(factor)
            regular = field.expression(transform * field.element(factor.as_expr()) ** order)
            for pole in poles:
                cofactor = factor.LC() * sp.Mul(*(s - other for other in poles if other != pole))
                for j in range(order):
                    derivative = (regular / cofactor**order).diff(s, order - 1 - j)
                    weight = math.factorial(j) * math.factorial(order - 1 - j)
                    terms.append(((pole, j), derivative.xreplace({s: pole}) / weight))
        return collected(terms, self.roots)

    def _zeros(self, factor: sp.Poly) -> list[sp.Expr]:
        if factor.degree() > 2:
            raise TooInvolved
        if factor.degree() < 2:
            return [-factor.TC() / factor.LC()] if factor.degree() else []
        a, b, c = factor.all_coeffs()
        content, parts = sp.sqf_list(sp.expand(b**2 - 4 * a * c), *factor.free_symbols)
        whole, surd = sp.sqrt(abs(content)).as_coeff_Mul()
        outside = whole * sp.Mul(*(part ** (count // 2) for part, count in parts))
        inside = sp.sign(content) * surd**2 * sp.Mul(*(part for part, count in parts if count % 2))
        if inside.is_negative:  # SymPy would write I, which is a compartment's name
            raise TooInvolved
        root = self.roots.setdefault(inside, sp.Dummy())
        return [(-b + sign * outside * root) / (2 * a) for sign in (1, -1)]


def collected(terms: Sequence[tuple[tuple[sp.Expr, int], sp.Expr]], roots: Roots) -> Modes:
    """Like terms added up, and each coefficient in lowest terms with no root in its denominator."""
    field = RateField(part for (rate, _), weight in terms for part in (rate, weight))
    totals: dict[tuple[Element, int], Element] = {}
    for (rate, power), weight in terms:
        key = field.element(rate), power
        totals[key] = totals.get(key, field.zero) + field.element(weight)
    modes = {(field.expression(a), j): field.expression(c) for (a, j), c in totals.items() if c}
    modes = {key: _rationalized(weight, roots) for key, weight in modes.items()}
    return {key: weight for key, weight in modes.items() if weight != 0}


def _rationalized(value: sp.Expr, roots: Roots) -> sp.Expr:
    for radicand, root in roots.items():
        if not value.has(root):
            continue
        symbols = sorted(sp.Tuple(value, radicand).free_symbols - {root}, key=sp.default_sort_key)
        field = Field([root, *symbols])
        try:
            function, relation = field.of(value), field.of(root**2 - radicand).top
        except NotRational:
            raise TooInvolved from None
        w, *others = field.context.gens()
        conjugate = (function.bottom % relation).compose(-w, *others)
        top, bottom = (x % relation * conjugate % relation for x in (function.top, function.bottom))
        odd, even = divmod(top, w)
        parts = (RationalFunction(even, bottom), RationalFunction(odd, bottom) * field.of(radicand))
        even, odd = (field.factored(part) if part else sp.S.Zero for part in parts)
        value = even + odd / root
    return value


def as_expression(modes: Modes, reading: sp.Expr = TIME) -> sp.Expr:
    return sp.Add(*(c * reading**j * sp.exp(a * reading) for (a, j), c in modes.items()))
