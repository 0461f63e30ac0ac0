"""Limits beyond factorials, infinite ones, and those whose range names their variable."""

import pytest
import sympy as sp

from derive.proof.checker.core.context import Context
from derive.proof.checker.core.limits import limit
from derive.proof.provers.limits import prove_limit
from derive.syntax.statements import parse_statement

BINOMIAL = "binomial(n, k)*p^k*(1 - p)^(n - k)"


def verdict(term, value, where):
    statement = parse_statement(f"limit({term}, n, oo) == {value}", where)
    result = prove_limit(statement.relation, statement.assumptions)
    return result and result.verdict


@pytest.mark.parametrize(
    ("term", "value", "where"),
    [
        ("n!/2^n", "oo", ""),
        ("log(n) - sqrt(n)", "-oo", ""),
        ("m/n", "2", "m == 2*n"),
        (BINOMIAL, "exp(-a)*a^k/k!", "0 <= k <= n, p == a/n, a > 0"),
        ("harmonic(2*n) - harmonic(n)", "log(2)", ""),
        ("sum(1/(n + k), k, 1, n)", "log(2)", ""),
        ("product(1 - 1/k^2, k, 2, n)", "1/2", ""),
        ("n*(harmonic(n, 2) - pi^2/6)", "-1", ""),
        ("n^3*(sin(1/n) - 1/n)", "-1/6", ""),
        ("(sin(n) + (-1)^n)/n", "0", ""),
        ("n*(atan(n) - pi/2)", "-1", ""),
        ("fibonacci(n + 1)/fibonacci(n)", "(1 + sqrt(5))/2", ""),
        ("(2^n + 3^n)^(1/n)", "3", ""),
        ("q^n", "0", "-1 < q < 1"),
        ("n^(-a) + 1", "1", "a > 0"),
        ("floor(n/2)/max(n, 7)", "1/2", ""),
    ],
)
def test_a_limit_has_one_value(term, value, where):
    assert verdict(term, value, where) == "proved"
    assert verdict(term, "1/7", where) != "proved"


@pytest.mark.parametrize("where", ["m == 2*n", "0 <= m <= n", "m >= n", "m == j + 1, j == n"])
def test_a_name_tied_to_the_variable_is_not_constant(where):
    assert verdict("m/n", "0", where) != "proved"


def test_one_sided_limits():
    x = sp.Symbol("x", real=True)
    ends = [limit(sp.exp(1 / x), x, Context(), end=sp.S.Zero, side=side) for side in (1, -1)]
    assert ends == [sp.oo, 0]
    assert limit(x * sp.log(x), x, Context(), end=sp.S.Zero) == 0
