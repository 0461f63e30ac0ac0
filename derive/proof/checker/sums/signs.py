"""The sign of a form, where it shows term by term or one part plainly outgrows the rest."""

import sympy as sp

from derive.proof.checker.certificate import ReplayError, require
from derive.proof.checker.linear import Linear
from derive.proof.checker.rational import RationalFunction
from derive.proof.checker.sums import polynomials, trees
from derive.proof.checker.sums.arguments import Arguments
from derive.proof.checker.sums.forms import Form, Fractional, Monomial, is_power, is_sign


def sign_of(form: Form, reader: Arguments, *, strict: bool) -> int:
    """1 or -1 for a nonzero form that keeps this sign. Unless `strict`, it may also reach 0."""
    require(bool(form), "it is zero")
    signs = {m: _of_term(m, value, reader, strict=False) for m, value in form.terms.items()}
    if len(set(signs.values())) == 1:
        failures = []
        for monomial, value in form.terms.items():
            try:
                return _of_term(monomial, value, reader, strict=strict)
            except ReplayError as failure:
                failures.append(failure)
        raise failures[0]
    for rival, sign in signs.items():
        others = {m: value for m, value in form.terms.items() if m != rival}
        floors = [x for m in others if (x := _least_quotient(m, rival, reader)) is not None]
        if all(signs[m] != sign for m in others) and len(floors) == len(others):
            _of_term(rival, reader.ring.one, reader, strict=True)
            parts = (value * floor for value, floor in zip(others.values(), floors, strict=True))
            bound = sum(parts, form.terms[rival])
            if bound and (bound.top * bound.bottom).leading_coefficient() * sign > 0:
                continue  # the rival outgrows this bound, and no split into cases would end
            if (not bound and not strict) or _of_rational(bound, reader, strict=strict) != sign:
                return -sign
    raise ReplayError("the terms have different signs")


def _of_rational(value: RationalFunction, reader: Arguments, *, strict: bool) -> int:
    require(bool(value), "it is zero")
    ring, region, sign = reader.ring, reader.region, 1
    for polynomial, nonzero in ((value.top, strict), (value.bottom, True)):
        content, factors = polynomial.factor()
        sign *= 1 if content > 0 else -1
        for factor, count in factors:
            real = all(x.is_real for x in ring.used(factor))
            if nonzero:
                polynomials.require_nonzero(factor, ring, region)
            if count % 2 or not real:
                sign *= polynomials.sign_of(factor, ring, region, strict=False) ** int(count)
    return sign


def _of_term(
    monomial: Monomial, value: RationalFunction, reader: Arguments, *, strict: bool
) -> int:
    """The sign of the coefficient. Every atom must be positive, or at least not negative."""
    for atom, count in sorted(monomial, key=sp.default_sort_key):
        if isinstance(atom, sp.factorial):
            positive = reader.holds(reader.linear(atom.args[0]))
        elif is_sign(atom) and atom.exp.is_Symbol:
            raise Fractional(atom.exp, 2)
        elif is_power(atom):
            positive = _of_rational(reader.required(atom.base), reader, strict=True) > 0
        elif isinstance(atom, trees.Iterated):
            term, index, low, high = reader.span(atom)
            nonzero = strict or count < 0
            inside = reader.on(reader.region.between(index, low, high))
            positive = sign_of(inside.form(term), inside, strict=nonzero) > 0
            if nonzero and isinstance(atom, sp.Sum):
                positive = positive and reader.holds(high - low)
        else:
            positive = False
        require(positive, f"the sign of {trees.tidied(atom)} is not known")
    return _of_rational(value, reader, strict=strict)


def _least_quotient(top: Monomial, bottom: Monomial, reader: Arguments) -> RationalFunction | None:
    """A positive lower bound on the quotient of two monomials whose atoms are positive."""
    one = reader.ring.one
    (quotient,) = (Form.of(one, dict(top)) * Form.of(one, {x: -i for x, i in bottom})).terms
    growth: dict[sp.Symbol, sp.Rational] = {}
    for atom, count in quotient:
        if is_power(atom) and atom.base.is_Rational and atom.exp.is_Symbol:
            growth[atom.exp] = growth.get(atom.exp, 1) * atom.base**count
        elif not (isinstance(atom, sp.factorial) and count > 0):
            return None
    floor = one
    for x, rate in growth.items():
        sign = 1 if rate > 1 else -1
        least = reader.region.least(Linear.build({x: sign}))
        if least is None:
            return None
        floor *= reader.ring.of(rate) ** (sign * least)
    return floor
