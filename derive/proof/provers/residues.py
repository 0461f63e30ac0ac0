"""Proves identities over a symbolic sequence a(i), and laws of pure birth processes, for all n."""

from collections.abc import Iterator
from dataclasses import replace

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.errors import LimitError
from derive.logic import conjuncts
from derive.proof.checker.certificate import Assumptions, ReplayError
from derive.proof.checker.exact import Undefined
from derive.proof.checker.linear import Linear
from derive.proof.checker.notation import AtMost, Clock, Defined, SkippingProduct
from derive.proof.checker.residues.certificate import (
    ResidueCertificate,
    readings,
    with_equations,
)
from derive.proof.checker.residues.clock import NOTATION
from derive.proof.checker.residues.facts import Facts, renamed
from derive.proof.verdicts import Result, proved

_I, _J = sp.symbols("i j", integer=True)


def prove_by_residues(statement: sp.Basic, assumptions: Assumptions) -> Result | None:
    """A `proved` result, or None. It never refutes.

    A statement about a process needs an assumption such as t ≥ 0, for the time in its notation.
    """
    if not all(isinstance(part, sp.Eq) for part in conjuncts(statement)):
        return None
    try:
        for certificate in _candidates(statement, assumptions):
            result = proved(statement, assumptions, certificate, _name(certificate))
            if result.passed:
                return result
    except (ReplayError, Undefined, LimitError):
        return None
    return None


def _candidates(statement: sp.Basic, assumptions: Assumptions) -> Iterator[ResidueCertificate]:
    case, facts = with_equations(tuple(map(renamed, assumptions)))
    plain, parts = _for_time(statement, assumptions), conjuncts(statement)
    sides = [(renamed(part.lhs) - renamed(part.rhs)).xreplace(case) for part in parts]
    images = sp.Tuple(*(plain.transformed(side, facts) for side in sides))
    iterated = images.atoms(sp.Sum, sp.Product)
    members = {y for x in iterated for y in x.atoms(AppliedUndef) if y.has(*x.variables)}
    sequences = {member.func for member in members}
    if len(sequences) == 1 and not images.has(sp.factorial):
        (a,) = sequences
        plain = replace(plain, member=a(_I), mirror=_mirror(a, facts))
        if statement.has(SkippingProduct):
            if all(side.has(SkippingProduct) for part in parts for side in part.args):
                yield plain
            plain = replace(plain, poles=_poles(images, a))
    yield plain
    ends = sp.Tuple(*(total.limits[-1][2] for total in images.atoms(sp.Sum)))
    for variable in sorted(ends.free_symbols & statement.free_symbols, key=str):
        if plain.poles is None:
            yield replace(plain, induction=variable)
        if (least := next((x for x in (2, 1, 0) if facts.ordered(x, variable)), None)) is not None:
            yield replace(plain, first=(variable, least))


def _for_time(statement: sp.Basic, assumptions: Assumptions) -> ResidueCertificate:
    """The time is the last argument of the notation, or an integral's upper limit."""
    plain = ResidueCertificate(readings=readings(statement))
    integrals = sorted(statement.atoms(sp.Integral), key=sp.default_sort_key)
    clocked = statement.has(*NOTATION, Clock) and not statement.has(AtMost)
    if clocked and not any(isinstance(x, Defined) and x.has(Clock) for x in assumptions):
        for integral in integrals:
            time, end = integral.limits[0][0], integral.limits[0][-1]
            if end is sp.oo and time in sp.Mul.make_args(integral.function):
                return replace(plain, time=time, integrands=True)
    ends = [x.args[-1] for x in statement.atoms(*NOTATION)] + [x.limits[0][-1] for x in integrals]
    started = (x.gts for x in assumptions if x.is_Relational and x.rel_op not in ("==", "!="))
    return replace(plain, time=next((x for x in started if x.is_Symbol and x in ends), None))


def _mirror(a: sp.FunctionClass, facts: Facts) -> sp.Expr | None:
    """The M with a(M − i) = a(i), if its parity is known."""
    gap = sp.cancel(facts.spelled_out(a(_I) - a(_J)) / (_I - _J))
    if not gap.is_polynomial(_I) or sp.degree(gap, _I) != 1:
        return None
    mirror = sp.expand(_I + _J - sp.cancel(gap / gap.diff(_I)))
    form = Linear.of(mirror)
    known = form is not None and not any(slope % 2 for _, slope in form.slopes)
    return mirror if known and not mirror.has(_I, _J) else None


def _poles(images: sp.Basic, a: sp.FunctionClass) -> tuple[sp.Expr, ...]:
    """The roots of the denominators, as functions of the member that a sum runs through."""
    indices = [index for total in images.atoms(sp.Sum) for index in total.variables]
    bound = [index for product in images.atoms(sp.Product) for index in product.variables]
    z, roots = sp.Dummy(), set()
    members = {a(index): z for index in indices}
    for power in images.atoms(sp.Pow):
        if power.exp.is_negative and not power.base.has(*bound):
            below = power.base.xreplace(members)
            if below.has(z) and not below.has(*indices) and below.is_polynomial(z):
                roots |= set(sp.roots(below, z))
    return tuple(sorted(roots, key=sp.default_sort_key))


def _name(certificate: ResidueCertificate) -> str:
    stages = {"Laplace transform": certificate.time, "residues": certificate.poles}
    return " and ".join(name for name, x in stages.items() if x is not None) or "term by term"
