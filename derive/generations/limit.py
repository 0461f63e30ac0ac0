"""The Galton–Watson limit of a user's Reed–Frost model."""

from collections.abc import Sequence

import sympy as sp

from derive.generations.model import ReedFrostModel, set_sizes
from derive.models import Values
from derive.notation import fresh_symbols, signed_symbols
from derive.proof.checker.core.context import Context
from derive.proof.checker.core.trees import INFINITE, raw, symbols_of
from derive.proof.provers.limits import find_limit


def large_population_limit(
    expression: sp.Expr, sizes: Sequence[sp.Symbol], defaults: Values, signs: Values
) -> sp.Expr | None:
    """The limit as `sizes` grow in proportion; None if there is no finite one that we can find.

    Parameters have the signs of their defaults, and `signs` stands in for other symbols.
    """
    if len(sizes) > 1 and _degree(expression, set(sizes)) == 0:  # as with a contact matrix
        return expression.xreplace(signs)
    growth, signed = sp.Dummy(positive=True), signed_symbols(defaults)
    grown = expression.xreplace({size: growth * size for size in sizes})
    limit, term = grown.xreplace({**signed, **signs}).as_independent(growth, as_Add=False)
    if term.has(growth):
        node = raw(sp.Limit, term, growth, sp.oo, sp.Symbol("-"))
        names = symbols_of(node)
        found = find_limit(node, Context(generic=names))
        if found is None or found[0] in INFINITE:
            return None
        limit *= _factored(found[0])
    limit = sp.powsimp(sp.expand_power_base(limit))
    return limit.xreplace({stand_in: name for name, stand_in in signed.items()})


def _degree(node: sp.Expr, sizes: set[sp.Symbol]) -> float:
    """The power by which `node` grows with the sizes; NaN unless it plainly is just one power."""
    if not node.args:
        return float(node in sizes)
    degrees = [_degree(part, sizes) for part in node.args]
    if node.is_Mul:
        return sum(degrees)
    if node.is_Pow and node.exp.is_Integer:
        return degrees[0] * int(node.exp)
    wanted = degrees[0] if node.is_Add else 0.0
    return wanted if all(degree == wanted for degree in degrees) else float("nan")


def _factored(node: sp.Expr) -> sp.Expr:
    """The checker's expanded form, as SymPy's factored one."""
    if not node.args:
        return node
    node = node.func(*map(_factored, node.args))
    return sp.factor(node) if node.is_Add and node.is_rational_function() else node


def offspring_functions(
    model: ReedFrostModel,
) -> tuple[tuple[sp.Symbol, ...], tuple[sp.Expr, ...], bool]:
    """z, the generating functions q(n1 (1 - z1), ...), and whether a limit was taken of them.

    It is taken if the escape functions depend on the sizes so that one exists.
    """
    count = len(model.groups)
    z = fresh_symbols("z", [str(j + 1) for j in range(count)], model)
    odds = [sp.Dummy(positive=True) for _ in z]
    shares = zip(set_sizes(count), model.groups, z, strict=True)
    sets = {k: group.susceptible * (1 - x) for k, group, x in shares}
    functions = tuple(group.escape.xreplace(sets) for group in model.groups)
    total = sp.Add(*(group.susceptible for group in model.groups))
    sizes = [
        name
        for name, default in model.parameters.items()
        if default.is_Integer and total.diff(name).subs(model.parameters) > 0
    ]
    inside = {x: 1 / (1 + u) for x, u in zip(z, odds, strict=True)}
    limits = [large_population_limit(f, sizes, model.parameters, inside) for f in functions]
    found = [limit for limit in limits if limit is not None and limit != 0]
    if not sizes or len(found) < count or not any(limit.has(*odds) for limit in found):
        return z, functions, False
    w = [sp.Dummy(positive=True) for _ in z]
    back = {u: x / (1 - x) for x, u in zip(w, odds, strict=True)}
    tidy = [_tidied(limit.xreplace(back), w) for limit in found]
    complements = {share: 1 - x for share, x in zip(w, z, strict=True)}
    return z, tuple(limit.xreplace(complements) for limit in tidy), True


def _tidied(node: sp.Expr, variables: Sequence[sp.Symbol]) -> sp.Expr:
    """With its rational parts in lowest terms."""
    if not node.has(*variables):
        return node
    if node.is_rational_function(*variables):
        return sp.factor(node)
    return node.func(*(_tidied(part, variables) for part in node.args))
