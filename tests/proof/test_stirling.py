"""The Stirling prover on known limits, on false ones, and against large values."""

import pickle
import random

import mpmath
import pytest
import sympy as sp

from derive.proof import pickling
from derive.proof.checker.core.context import Context
from derive.proof.checker.core.errors import ReplayError
from derive.proof.provers.limits import find_limit, prove_limit
from derive.syntax.statements import parse_statement

TRUE = {
    "stirling": ("n!/(sqrt(n)*n^n*exp(-n))", "sqrt(2*pi)", ""),
    "second-term": ("n*(n!/(sqrt(2*pi*n)*n^n*exp(-n)) - 1)", "1/12", ""),
    "central-binomial": ("sqrt(n)*binomial(2*n,n)/4^n", "1/sqrt(pi)", ""),
    "catalan": ("n^(3/2)*binomial(2*n,n)/(n+1)/4^n", "1/sqrt(pi)", ""),
    "wallis": ("2^(4*n)*n!^4/((2*n)!^2*(2*n+1))", "pi/2", ""),
    "trinomial": ("n*(3*n)!/(n!^3*27^n)", "sqrt(3)/(2*pi)", ""),
    "root": ("n!^(1/n)/n", "exp(-1)", ""),
    "lalescu": ("(n+1)!^(1/(n+1)) - n!^(1/n)", "exp(-1)", ""),
    "compound": ("(1+x/n)^n", "exp(x)", ""),
    "second-order": ("(1+1/n)^(n^2)*exp(-n)", "exp(-1/2)", ""),
    "shifted": ("(n+x)!/(n!*n^x)", "1", ""),
    "poisson": ("binomial(n,k)*(x/n)^k*(1-x/n)^(n-k)", "exp(-x)*x^k/k!", "k >= 0"),
    "de-moivre": ("sqrt(n)*binomial(2*n,n+x*sqrt(n))/4^n", "exp(-x^2)/sqrt(pi)", ""),
    "mode": ("sqrt(n)*binomial(n,p*n)*p^(p*n)*(1-p)^(n-p*n)", "1/sqrt(2*pi*p*(1-p))", "0 < p < 1"),
    "entropy": ("log(binomial(n,p*n))/n", "-p*log(p)-(1-p)*log(1-p)", "0 < p < 1"),
    "birthday": ("n!/((n-x*sqrt(n))!*n^(x*sqrt(n)))", "exp(-x^2/2)", ""),
    "borel": ("binomial(n-1,j-1)*j^(j-2)*(n-j)^(n-j)/n^(n-1)", "exp(-j)*j^(j-1)/j!", "j >= 1"),
    "vanishing": ("n!/n^n", "0", ""),
    "geometric": ("n^5*p^n", "0", "0 < p < 1"),
    "derangements": ("subfactorial(n)/n!", "exp(-1)", ""),
    "series": ("sum(x^k/k!,k,1,n)", "exp(x)-1", ""),
    "median": ("exp(-n)*sum(n^k/k!,k,0,n)", "1/2", ""),
    "above-the-median": ("exp(-n)*sum(n^k/k!,k,0,2*n)", "1", ""),
    "ramanujan": ("sum(n!/((n-k)!*n^k),k,1,n)/sqrt(n)", "sqrt(pi/2)", ""),
}


def parsed(term, value, where=""):
    statement = parse_statement(f"limit({term}, n, oo) == {value}", where)
    return statement.relation, statement.assumptions


@pytest.mark.parametrize("name", TRUE)
def test_known_limit(name):
    term, value, where = TRUE[name]
    statement = parsed(term, value, where)
    result = pickle.loads(pickling.dumps(prove_limit(*statement)))
    assert result.verdict == "proved" and result.latex()
    result.certificate.replay(*statement)
    wrong = parsed(term, f"{value} + 1/10^9", where)
    assert prove_limit(*wrong).verdict == "refuted"
    with pytest.raises(ReplayError):
        result.certificate.replay(*wrong)


def test_a_refutation_gives_the_limit_and_numbers():
    result = prove_limit(*parsed("sqrt(n)*binomial(2*n,n)/4^n", "1/2"))
    assert "the limit is 0.564190, not 1/2" in result.scope
    assert "0.563485" in result.scope  # 10·binomial(200, 100)/4^100
    assert "the limit is oo, not 0" in prove_limit(*parsed("n!/9^n", "0")).scope


@pytest.mark.parametrize(
    ("term", "value", "where"),
    [
        ("(-1)^n", "1", ""),
        ("sin(n)", "0", ""),
        ("x^n", "0", ""),
        ("n^x", "0", ""),
        ("j*n/(j*n+1)", "1", "j >= 0"),
        ("n^j/n", "0", "j <= 1"),
        ("binomial(n,j*n)/2^n", "0", "j >= 0"),
        ("1/(j*n)", "0", "j >= 0"),
        ("1/(n*(2*p-1))", "0", "0 < p < 1"),
        ("(2*p)^n", "0", "0 < p < 1"),
        ("exp(-n)*sum(n^k/k!,k,0,n+j*n)", "1", "j >= 0"),
        ("(1-n)!/n^n", "0", ""),
    ],
)
def test_what_fails_for_some_parameter_is_not_proved(term, value, where):
    result = prove_limit(*parsed(term, value, where))
    assert result is None or result.verdict == "refuted"


@pytest.mark.soak
def test_random_products_against_large_values():
    """Each quotient (an + b)!/(an + c)^(an + d) is scaled to a limit that mpmath confirms."""
    generator, size = random.Random(3), 10**12
    for _ in range(8):
        term, logarithm = "1", 0
        for sign in (1, -1, generator.choice([1, -1])):
            a, (b, c, d) = generator.randint(1, 4), (generator.randint(-3, 3) for _ in range(3))
            part = f"({a}*n+{b})!*exp({a}*n)*n^({d - b}-1/2)/({a}*n+{c})^({a}*n+{d})"
            term += f"*({part})^({sign})"
            with mpmath.workdps(40):
                x = mpmath.mpf(a * size)
                growth = x + (d - b - 0.5) * mpmath.log(size) - (x + d) * mpmath.log(x + c)
                logarithm += sign * (mpmath.loggamma(x + b + 1) + growth)
        limit = find_limit(parsed(term, "0")[0].lhs, Context())[0]
        assert float(sp.log(limit)) == pytest.approx(float(logarithm), abs=1e-9)
        assert prove_limit(sp.Eq(parsed(term, "0")[0].lhs, limit, evaluate=False), ()).passed
