"""Real inequalities, each with a slightly false neighbour."""

import pytest

from derive.proof.checker.core.errors import ReplayError
from derive.proof.provers.inequalities import prove_inequality
from derive.syntax.statements import parse_statement

POSITIVE = "x > 0, y > 0, z > 0"
CHANCES = "0 <= p <= 1, 0 <= q <= 1"


def decided(text, where):
    statement = parse_statement(text, where)
    return prove_inequality(statement.relation, statement.assumptions)


@pytest.mark.parametrize(
    ("text", "where"),
    [
        ("p*(1 - p) <= 1/4", "0 <= p <= 1"),
        ("p^2*(1 - p) <= 4/27", "0 <= p <= 1"),
        ("p*q <= p", CHANCES),
        ("p + q - 1 <= p*q", CHANCES),
        ("2 <= x + 1/x", "x > 0"),
        ("2/(1/x + 1/y) <= sqrt(x*y)", "x > 0, y > 0"),
        ("(x*y*z)^(1/3) <= (x + y + z)/3", POSITIVE),
        ("x*y*z <= 1/27", f"{POSITIVE}, x + y + z == 1"),
        ("3/2 <= x/(y + z) + y/(x + z) + z/(x + y)", POSITIVE),
        ("(a*c + b*d)^2 <= (a^2 + b^2)*(c^2 + d^2)", ""),
        ("(p*x + (1 - p)*y)^2 <= p*x^2 + (1 - p)*y^2", "0 <= p <= 1"),
        ("1 + n*x <= (1 + x)^n", "x >= -1, n >= 0"),
        ("1 + x <= exp(x)", "x real"),
        ("log(1 + x) <= x", "x > -1"),
        ("(1 - p)^n <= exp(-n*p)", "0 <= p <= 1, n >= 0"),
        ("1 - x^2/2 <= cos(x)", ""),
    ],
)
def test_a_sharp_inequality(text, where):
    result = decided(text, where)
    assert result.verdict == "proved" and result.latex()
    for wrong in (text.replace("<=", "<"), f"{text} - 1/10^9"):
        statement = parse_statement(wrong, where)
        with pytest.raises(ReplayError):
            result.certificate.replay(statement.relation, statement.assumptions)


@pytest.mark.parametrize(
    ("true", "false", "where"),
    [
        ("p*(1 - p)^3 < 0.1055", "p*(1 - p)^3 < 0.1054", "0 <= p <= 1"),
        ("1/(x^4 - x + 1) > 0", "1/(x^4 - x + 1/3) > 0", "x real"),
        ("x^2 + y^2 >= 2*x*y", "x^2 + y^2 > 2*x*y", ""),
        ("(1 + 1/n)^n < e", "(1 + 1/n)^n < 2.718", "n >= 1"),
    ],
)
def test_the_search_stops_at_the_truth(true, false, where):
    assert decided(true, where).verdict == "proved" and decided(false, where) is None
