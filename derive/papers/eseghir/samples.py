"""One epidemic of two groups in each family, for the claims that are checked by convergence."""

import sympy as sp

from derive.generations.formulas import Escape
from derive.generations.model import set_sizes
from derive.papers.eseghir import families
from derive.papers.eseghir.families import Family, parameter
from derive.papers.eseghir.notation import point

SAMPLES = (
    "The groups have n and 2n people, with β = ((1, 3/2), (2, 1/2)) and periods of mean 1, or "
    "R = ((1, 1), (0, 1)) contacts."
)
SHARES = (sp.Rational(1, 3), sp.Rational(2, 3))

_TABLES = {
    families.beta: ((1, sp.Rational(3, 2)), (2, sp.S.Half)),
    families.R: ((1, 1), (0, 1)),
}
_VALUES = {parameter(families.D, j): sp.S.One for j in range(2)} | {
    parameter(symbol, j, i): sp.S(table[j][i])
    for symbol, table in _TABLES.items()
    for j in range(2)
    for i in range(2)
}


def sample_escape(family: Family, n: sp.Expr) -> Escape:
    values = _VALUES | point((families.group_sizes(2), (n, 2 * n)))
    functions = [family.escape(2, j).xreplace(values) for j in range(2)]
    return lambda k: [q.xreplace(point((set_sizes(2), map(sp.S, k)))) for q in functions]


def sample_limits(family: Family) -> list[sp.Expr]:
    return [family.limit(2, j).xreplace(_VALUES) for j in range(2)]
