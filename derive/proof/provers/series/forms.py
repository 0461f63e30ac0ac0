"""Taking a normal form apart by one variable, and writing it as an author would."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence

import sympy as sp

from derive.proof.checker.core import trees
from derive.proof.checker.core.context import Context
from derive.proof.checker.core.errors import require
from derive.proof.checker.core.normal import rational, reduced
from derive.proof.checker.core.rational import RationalFunction as Form
from derive.proof.checker.core.trees import symbols_of
from derive.proof.checker.theories.coefficients.reading import powers
from derive.proof.provers.sums.elimination import dependencies

# Atoms with their whole exponents.
Atoms = dict[sp.Expr, int]


def moving_atoms(context: Context, form: Form, x: sp.Symbol) -> list[sp.Expr]:
    return [atom for atom in context.atoms(form) if x in symbols_of(atom)]


def depends(context: Context, form: Form, x: sp.Symbol) -> bool:
    return any(x in symbols_of(part) for part in context.variables(form))


def by_monomial(
    context: Context, polynomial: Form, keys: Sequence[sp.Expr]
) -> dict[tuple[int, ...], Form]:
    """The coefficients of a polynomial in some of its variables."""
    found: dict[tuple[int, ...], Form] = {(): polynomial}
    for key in keys:
        found = {
            (*counts, count): part
            for counts, value in found.items()
            for count, part in enumerate(powers(context, value, key))
            if part
        }
    return found


def pieces(
    context: Context, form: Form, picked: Callable[[sp.Expr], bool]
) -> list[tuple[Atoms, Form]]:
    """The form as a sum of products of the `picked` atoms, each times a weight without them."""
    keys = sorted(filter(picked, context.atoms(form)), key=sp.default_sort_key)
    below = by_monomial(context, form.denominator, keys)
    require(len(below) == 1, "a term is divided by a sum of unlike terms")
    ((lowest, divisor),) = below.items()
    return [
        ({x: a - b for x, a, b in zip(keys, counts, lowest, strict=True) if a != b}, part / divisor)
        for counts, part in sorted(by_monomial(context, form.numerator, keys).items())
    ]


def monomial(context: Context, atoms: Atoms) -> Form:
    return math.prod((context.atom(x) ** n for x, n in atoms.items()), start=context.field.one)


def combination(context: Context, forms: Sequence[Form], x: sp.Symbol) -> list[Form] | None:
    """Weights without x that make the last form a sum of the others. Earlier ones are preferred."""
    common = context.field.one
    for form in forms:
        common *= (form * common).denominator
    whole = [reduced(context, form * common) for form in forms]
    keys = list(dict.fromkeys(v for f in whole for v in context.variables(f) if x in symbols_of(v)))
    last = len(forms) - 1
    for weights in dependencies([by_monomial(context, f, keys) for f in whole], context.field.one):
        if last in weights:
            return [-weights.get(i, context.field.zero) / weights[last] for i in range(last)]
    return None


def slope(context: Context, node: sp.Expr, x: sp.Symbol) -> Form:
    """The step of a linear expression."""
    return context.form(trees.substituted(node, {x: x + 1})) - context.form(node)


def ratio_of(context: Context, node: sp.Expr, k: sp.Symbol) -> Form:
    return context.forms(trees.over(trees.substituted(node, {k: k + 1}), node))[0]


def linear_factors(
    context: Context, form: Form, k: sp.Symbol
) -> tuple[Form, list[tuple[Form, int]]]:
    """The form as a constant times powers of k + a. Factors of higher degree are left out."""
    number, factors = form.factors()
    constant, roots = context.field.constant(number), []
    for factor, count in factors:
        *lower, lead = powers(context, factor, k)
        constant *= lead**count
        roots += [(lower[0] / lead, count)] if len(lower) == 1 else []
    return constant, roots


def square_root(context: Context, form: Form) -> sp.Expr:
    """Some root of the form: that of x² is x."""
    number, factors = form.factors()
    outside, inside = context.field.one, context.field.constant(number)
    for factor, count in factors:
        outside, inside = outside * factor ** (count // 2), inside * factor ** (count % 2)
    return neat(context, outside) * sp.sqrt(neat(context, inside))


def evaluated(node: sp.Expr) -> sp.Expr:
    """`node` with SymPy's plain rewriting, which the checker will not take on trust."""
    if isinstance(node, trees.Ranged):
        term, index, *ends = trees.outermost(node)
        term, low, high = map(evaluated, (term, *ends))
        base, count = term.as_base_exp()
        harmonic = (node.func, base, low) == (sp.Sum, index, 1) and not count.has(index)
        if harmonic and count.could_extract_minus_sign():
            return trees.raw(sp.harmonic, high, *[-count] * (count != -1))
        return trees.iterated(node.func, term, index, low, high)
    parts = [evaluated(part) for part in node.args]
    if node.is_Add or node.is_Mul or node.is_Pow or isinstance(node, sp.exp):
        return node.func(*parts)
    return trees.raw(node.func, *parts) if parts else node


def _shifts(atom: sp.Expr) -> bool:
    moving_power = atom.is_Pow and not (atom.base.is_number and atom.exp.is_number)
    return moving_power or isinstance(atom, sp.factorial | sp.Sum)


def neat(context: Context, form: Form) -> sp.Expr:
    """The form with n!/n as (n - 1)! and x^n/x as x^(n - 1), and so without needless poles."""
    divisors = (factor for factor, _ in form.denominator.factors()[1] if len(factor.top) > 1)
    mixed = {atom for factor in divisors for atom in context.atoms(factor)}
    found = pieces(context, form, lambda atom: _shifts(atom) and atom not in mixed)
    return sp.Add(*(product_of(context, atoms, weight) for atoms, weight in found))


def product_of(context: Context, atoms: Atoms, weight: Form) -> sp.Expr:
    def divides(factor: Form, side: int) -> bool:
        part = weight.numerator if side > 0 else weight.denominator
        return factor.number is None and not part.divided(factor.numerator)[1]

    exponents: dict[sp.Expr, sp.Expr] = defaultdict(lambda: sp.S.Zero)
    for atom, count in atoms.items():
        base, unit = atom.args if atom.is_Pow else (atom, sp.S.One)
        exponents[base] += evaluated(unit) * count
    parts = []
    for base in sorted(exponents, key=lambda x: (isinstance(x, sp.factorial), x == -1)):
        count, written = exponents[base], evaluated(base)
        if isinstance(base, sp.factorial) and count.is_Integer:
            for side in [1 if count > 0 else -1] * abs(count):
                top = context.form(base.args[0])
                while divides(top + 1, side):
                    top, weight = top + 1, weight / (top + 1) ** side
                while divides(top, -side):
                    top, weight = top - 1, weight * top**side
                parts.append(_factorial(context, top) ** side)
            continue
        sign = sp.S.NegativeOne
        gaps = (exponents.get(sign, 1) - count).as_coefficients_dict().values()
        if written.is_Add and sign in exponents and all(gap % 2 == 0 for gap in gaps):
            base, written, exponents[sign] = (
                -written,
                -written,
                sp.S.Zero,
            )  # (1 - t)^n, not ±(t - 1)^n
        # The normal form writes the square of a sine in cosines.
        for size in (
            () if isinstance(base, sp.Sum) else (1, 2) if isinstance(base, sp.sin) else (1,)
        ):
            factor = context.form(trees.power(base, size))
            for side in (1, -1):
                while divides(factor, side):
                    count, weight = count + side * size, weight / factor**side
        parts.append(written**count)
    return sp.Mul(*_factors(context, weight), *parts)


def _factorial(context: Context, top: Form) -> sp.Expr:
    node = evaluated(context.expression(top))
    whole = context.is_integer(node)
    return trees.raw(sp.factorial, node) if whole else trees.raw(sp.gamma, node + 1)


def _factors(context: Context, form: Form) -> list[sp.Expr]:
    """A factor that is known to be negative is turned round."""
    number, factors = form.factors()
    found = [rational(number)]
    for factor, count in factors:
        node = evaluated(context.expression(factor))
        if node.is_Add and context.shows(-node, ">="):
            node, found[0] = -node, found[0] * (-1) ** abs(count)
        found.append(node**count)
    return found if form else [sp.S.Zero]


def neatly(context: Context, node: sp.Expr) -> sp.Expr:
    return neat(context, context.forms(node)[0])
