"""The normal form: a rational function of names and of atoms, such as n!, 2^n, exp(t) and √x.

Why a form that cancels is zero. Each step of the reading is exact at the point in question, but for
three: (x + 1)! = (x + 1) x!, b^(n + 1) = b b^n for a whole n, and binomials as factorials. These
fail at a pole or at b = 0. They are used only where x and b can be moved off such points, and an
expression with a value is continuous under that move, as 1/x! is entire. A zero can be missed.
"""

import math
from functools import cmp_to_key
from typing import TYPE_CHECKING

import sympy as sp
from flint import fmpq
from sympy.core.function import AppliedUndef

from derive.errors import LimitError
from derive.proof.checker.core.rational import RationalFunction as Form
from derive.proof.checker.core.trees import over, power, raw

if TYPE_CHECKING:
    from derive.proof.checker.core.context import Context

MOST_WRITTEN_OUT = 2_500
_CANONICAL = cmp_to_key(sp.Basic.compare)


def read(context: "Context", node: sp.Expr) -> Form:
    if node.is_Rational:
        return context.field.constant(fmpq(node.p, node.q))
    found = context.meaning(node).form(context, node)
    return opaque(context, node) if found is None else reduced(context, found)


def opaque(context: "Context", node: sp.Expr) -> Form:
    """An atom of its own. A function's arguments are put in normal form."""
    plain = isinstance(node, sp.Function | sp.Pow) and not hasattr(node, "bound")
    if plain and all(isinstance(x, sp.Expr) and context.has_value(x) for x in node.args):
        parts = [context.form(x) for x in node.args]
        if all(is_regular(context, part) for part in parts):
            node = raw(node.func, *map(context.expression, parts))
    return context.atom(node)


def reduced(context: "Context", form: Form) -> Form:
    """The form with each root's power below its degree."""
    for root, (degree, value) in reversed(list(context.roots.items())):
        place, x = context.field.symbols.index(root), context.atom(root)
        parts = [part.coefficients(place) for part in (form.numerator, form.denominator)]
        if max(map(len, parts)) > degree:
            top, bottom = (
                total(
                    context,
                    [
                        c * value ** (i // degree) * x ** (i % degree)
                        for i, c in enumerate(part)
                        if c
                    ],
                )
                for part in parts
            )
            form = top / bottom
    return form


def total(context: "Context", forms: list[Form]) -> Form:
    return sum(forms, context.field.zero)


def product(context: "Context", forms: list[Form]) -> Form:
    return math.prod(forms, start=context.field.one)


def few(count: int) -> range:
    if count > MOST_WRITTEN_OUT:
        raise LimitError(f"more than the limit of {MOST_WRITTEN_OUT:,} terms or factors")
    return range(count)


def rational(number: fmpq) -> sp.Rational:
    return sp.Rational(int(number.p), int(number.q))


def summands(form: Form) -> list[tuple[fmpq, Form]]:
    """The form as a sum of numbers times units. A unit is a monomial, perhaps over a polynomial."""
    whole, rest = form.numerator.divided(form.denominator)
    ring = whole.top.context()
    return [
        (share, Form(ring.term(exp_vec=powers)) / below)
        for part, below in ((whole, 1), (rest, form.denominator))
        for powers, share in part.top.terms()
    ]


def is_movable(context: "Context", form: Form) -> bool:
    """Whether its variables are free of each other: names, and values of arbitrary functions."""
    return all(isinstance(x, AppliedUndef | sp.Indexed) for x in context.atoms(form))


def _shifted(context: "Context", form: Form) -> list[sp.Expr]:
    """The atoms that may have no value though the expression has one: k! in 1/k!, say."""
    atoms = context.atoms(form)
    powers = (x for x in atoms if x.is_Pow and not x.exp.is_Rational)
    factorials = [x for x in atoms if isinstance(x, sp.factorial)]
    return factorials + [x for x in powers if not (x.base.is_Rational and x.base)]


def has_finite_atoms(context: "Context", form: Form) -> bool:
    return all(map(context.has_value, _shifted(context, form)))


def is_regular(context: "Context", form: Form) -> bool:
    """Whether the form has a value as it stands: (n - 1)! is n!/n, which has none at n = 0."""
    if not _shifted(context, form):
        return True
    return has_finite_atoms(context, form) and context.is_nonzero(
        written(context, form.denominator)
    )


def written(context: "Context", form: Form) -> sp.Expr:
    """The form as an expression, whatever the order in which its variables were met."""
    top, bottom = (_monomials(context, part) for part in (form.top, form.bottom))
    scale = bottom[min(bottom, key=_CANONICAL)]
    top, bottom = (
        _joined(sp.Add, [_scaled(rational(c / scale), x) for x, c in part.items()])
        for part in (top, bottom)
    )
    return top if bottom == 1 else over(top, bottom)


def _monomials(context: "Context", polynomial: object) -> dict[sp.Expr, fmpq]:
    found = {}
    for powers, number in polynomial.terms():  # type: ignore[attr-defined]
        pairs = zip(context.field.symbols, powers, strict=False)
        parts = [x if count == 1 else power(x, int(count)) for x, count in pairs if count]
        found[_joined(sp.Mul, parts)] = number
    return found


def _scaled(number: sp.Rational, monomial: sp.Expr) -> sp.Expr:
    return _joined(sp.Mul, [x for x in (number, *sp.Mul.make_args(monomial)) if x != 1])


def _joined(kind: type, parts: list[sp.Expr]) -> sp.Expr:
    """The arguments stand in SymPy's own order, so that plain cases equal SymPy's own nodes."""
    numbers = [x for x in parts if x.is_Rational]
    others = sorted((x for x in parts if not x.is_Rational), key=_CANONICAL)
    return kind._from_args([*numbers, *others], True)  # type: ignore[attr-defined]
