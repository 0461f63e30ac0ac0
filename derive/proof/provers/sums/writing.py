"""Antidifferences and weights as expressions, written so that they have as few poles as can be."""

import math
from collections.abc import Sequence
from functools import reduce

import sympy as sp
from flint import fmpq

from derive.proof.checker.core import trees
from derive.proof.checker.core.rational import RationalFunction as Form
from derive.proof.checker.core.trees import plus, power, raw
from derive.proof.checker.theories.sums import scaled
from derive.proof.provers.sums.edges import MOST_TRIMMED
from derive.proof.provers.sums.elimination import Vector, common_denominator
from derive.proof.provers.sums.gosper import in_one_ring, whole
from derive.proof.provers.sums.terms import Monomial, Terms

Factors = list[tuple[sp.Expr, int]]


def primitive_scale(weights: Sequence[Form]) -> Form:
    """The factor that makes the weights coprime polynomials with whole coefficients."""
    weights = in_one_ring(weights)
    common = common_denominator(weights, weights[0] * 0 + 1)
    tops = [(weight * common).top for weight in weights if weight]
    shared = reduce(lambda a, b: a.gcd(b), tops, tops[0] * 0)
    numbers = [number for top in tops for number in (top / shared).coeffs()]
    scale = fmpq(math.lcm(*(int(x.q) for x in numbers)), math.gcd(*(int(x.p) for x in numbers)))
    return common * Form(shared * 0 + (scale if numbers[0] > 0 else -scale), shared)


def factored(algebra: Terms, value: Form, others: Factors | None = None) -> sp.Expr:
    """`value` in factors, times the `others`, as one fraction."""
    if not value:
        return trees.ZERO
    number, factors = value.factors()
    parts = [(_polynomial(algebra, factor), count) for factor, count in factors] + (others or [])
    above, below = (
        [x if count == side else power(x, count * side) for x, count in parts if count * side > 0]
        for side in (1, -1)
    )
    below = [sp.Integer(int(number.q))] * (number.q != 1) + below
    return scaled(sp.Integer(int(number.p)), *above, power(scaled(*below), -1) if below else None)


def _polynomial(algebra: Terms, form: Form) -> sp.Expr:
    if not algebra.context.atoms(form):
        return algebra.context.field.expanded(form.top)
    parts = []
    for powers, number in form.top.terms():
        atoms = [(_named(algebra.node(i)), int(count)) for i, count in enumerate(powers) if count]
        parts.append(factored(algebra, algebra.one * number, atoms))
    return plus(*parts)


def _named(atom: sp.Expr) -> sp.Expr:
    """A sum of reciprocal powers as a harmonic number."""
    if isinstance(atom, sp.Sum):
        term, j, low, high = trees.outermost(atom)
        base = term.base if term.is_Pow and term.exp == -1 else None
        root, order = base.args if base is not None and base.is_Pow else (base, trees.ONE)
        if low == 1 and root == j and j not in trees.symbols_of(order):
            return raw(sp.harmonic, high, *[order] * (order != 1))
    return atom


def as_multiple(algebra: Terms, vector: Vector, term: sp.Expr) -> sp.Expr | None:
    """The vector as a multiple of the factorials and powers in `term`, as textbooks give it."""
    carrier = [x for x in _factors(term) if _is_hypergeometric(algebra, x)]
    form = algebra.form(scaled(*carrier))
    if not (form and vector):
        return None
    ratio = algebra.joined(vector) / form
    if any(isinstance(x, sp.factorial | sp.Pow) for x in algebra.context.atoms(ratio)):
        return None
    return scaled(factored(algebra, ratio), *carrier)


def _factors(term: sp.Expr) -> list[sp.Expr]:
    return [x for part in term.args for x in _factors(part)] if term.is_Mul else [term]


def _is_hypergeometric(algebra: Terms, node: sp.Expr) -> bool:
    atoms = algebra.context.atoms(algebra.form(node))
    return (
        bool(atoms) and all(isinstance(x, sp.factorial | sp.Pow) for x in atoms) and not node.is_Add
    )


def as_terms(algebra: Terms, vector: Vector) -> sp.Expr:
    """The vector with linear factors moved into factorials and powers, which hides their poles."""
    return plus(*(_term(algebra, monomial, value) for monomial, value in vector.items()))


def _term(algebra: Terms, monomial: Monomial, value: Form) -> sp.Expr:
    parts: Factors = []
    exponents: dict[sp.Expr, sp.Expr] = {}
    for place, count in sorted(monomial, key=lambda pair: pair[1]):
        atom, sign = algebra.node(place), 1 if count > 0 else -1
        if isinstance(atom, sp.factorial) and not algebra.context.atoms(algebra.form(atom.args[0])):
            for _ in range(abs(count)):
                argument, value = _absorbed(algebra.form(atom.args[0]), sign, value)
                parts.append((raw(sp.factorial, _polynomial(algebra, argument)), sign))
        elif atom.is_Pow and atom.exp.is_polynomial() and trees.integers_of(atom.exp):
            exponents[atom.base] = exponents.get(atom.base, 0) + count * sp.expand(atom.exp)
        else:
            parts.append((_named(atom), count))
    for base, exponent in exponents.items():
        form = algebra.form(base)
        while form.number is None and not value.denominator.divided(form.numerator)[1]:
            value, exponent = value * form, exponent - 1
        while form.number is None and not value.numerator.divided(form.numerator)[1]:
            value, exponent = value / form, exponent + 1
        parts.append((power(base, exponent), 1))
    return factored(algebra, value, parts)


def _absorbed(argument: Form, sign: int, value: Form) -> tuple[Form, Form]:
    """An x and a v with value·argument!^sign = v·x!^sign."""
    argument, value = in_one_ring([argument, value**sign])
    offset, reach = 0, 0
    if sign < 0 and argument.bottom.is_one():
        lead = argument.top.leading_coefficient()
        for factor, _ in value.top.factor()[1]:
            gap = whole(Form(factor * (lead / factor.leading_coefficient())) - argument) or 0
            reach = max(reach, gap) if gap <= MOST_TRIMMED else reach
    while offset < reach or (value.top % (argument + offset + 1).top).is_zero():
        offset += 1
        value /= argument + offset
    while offset <= 0 and (value.bottom % (argument + offset).top).is_zero():
        value *= argument + offset
        offset -= 1
    return argument + offset, value**sign
