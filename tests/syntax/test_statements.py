"""How a statement is read: its domains, its constants and its spellings."""

import pytest
import sympy as sp

from derive import InputError, LimitError
from derive.proof.scopes import domains
from derive.syntax.expressions import parse_expression
from derive.syntax.statements import parse_statement


@pytest.mark.parametrize(
    ("text", "where", "expected"),
    [
        ("n + x == y", "n real, x integer", "n real, x integer, y generic"),
        ("x == y", "x, y integer and x > 0", "x integer, y integer"),
        ("i + N == h + o", "i > 0, N > 0, h > 0, o > 0", "N integer, h real, i integer, o real"),
        ("sum(x^k, k, a, b) == n", "a > 0, x > 0", "a integer, b integer, n generic, x real"),
        ("a! == binomial(b, 2) + c", "a > 0, b > 0, c > 0", "a integer, b integer, c real"),
        ("(-1)^a == 2^b*(1 - 3/2)^c", "a > 0, b > 0, c > 0", "a integer, b real, c integer"),
        ("binomial(a, 2) == 0", "", "a generic"),
        ("(t*n)! > 0", "n > 0, 0 < t < 1", "n integer, t real"),
        ("sum(1, k, 0, floor(x)) == floor(n/2)", "", "n integer, x real"),
        ("fibonacci(a) == rf(x, b)", "", "a integer, b integer, x generic"),
        ("sum(a!, a, 0, 3) == a", "a > 0", "a real"),
        ("integral(t, t, 0, p) == pi*e", "", "p generic"),
        ("x^2 >= 0", "", "x real"),
        ("x > e", "e < x < oo", "x real"),
        ("x > e", "0 < e < x", "e real, x real"),
        ("e == 1", "e integer", "e integer"),
        ("floor*gamma == 1", "", "floor generic, gamma generic"),
    ],
)
def test_domains(text, where, expected):
    statement = parse_statement(text, where)
    named = domains(statement.relation, statement.assumptions)
    assert ", ".join(map(" ".join, named.items())) == expected


def test_nothing_is_simplified():
    left, right = parse_statement(
        "min(binomial(n, 3), n^2) == n/n + 0*log(n)", "n > 0"
    ).relation.args
    assert isinstance(left, sp.Min) and len(left.args) == 2
    assert [len(term.args) for term in right.args] == [2, 2]


@pytest.mark.parametrize(
    ("pasted", "plain", "reading"),
    [
        ("Sum_{k=0..n} C(n,k) = 2^n.", "sum(binomial(n,k),k,0,n) == 2^n", "binomial(n, k)"),
        ("Sum_{k>=0} x^k/k! = e^x", "sum(x^k/k!,k,0,∞) == exp(x)", "Euler's number"),
        ("Sum_{k>=1} 1/k^2 = Pi^2/6", "sum(1/k^2,k,1,inf) == pi^2/6", "Pi is read as pi"),
        ("Sum_{k=1}^{n} 2k - n = n^2", "sum(2*k,k,1,n) - n == n^2", "ending before the -"),
        ("Sum_{0<=i<n, j=0..i} j = 0", "sum(sum(j,j,0,i),i,0,n-1) == 0", ""),
        ("Product_{k=1..n} k/n = 1", "product(k/n,k,1,n) == 1", "every factor"),
        ("Integral_{x=0..1} x + 1 dx = 3/2", "integral(x+1,x,0,1) == 3/2", ""),
        ("Limit_{n->oo} H(n)/n = 0", "limit(harmonic(n)/n,n,oo) == 0", "harmonic(n)"),
        ("Fibonacci(n) = Stirling2(n,2)", "fibonacci(n) == stirling2(n,2)", ""),
        ("Stirling1(n,2) = C(n)", "(-1)^(n-2)*stirling1(n,2) == catalan(n)", "signed"),
        ("||x| - 1| = (n+1)(n+2)", "abs(abs(x)-1) == (n+1)*(n+2)", ""),
        ("sum(k, k=0..n) = sum(k=0, n, k)", "sum(k,k,0,n) == Sum(k,(k,0,n))", ""),
    ],
)
def test_a_pasted_spelling_is_the_plain_one(pasted, plain, reading):
    statement = parse_statement(pasted, "n >= 1")
    assert statement.relation == parse_statement(plain, "n >= 1").relation
    assert reading in " ".join(statement.readings)
    assert bool(reading) == bool(statement.readings)


@pytest.mark.parametrize(
    ("text", "where", "message"),
    [
        ("Sum_{k=1..n} k^2 + k = 0", "", "not clear where the sum over k ends"),
        ("Sum_{k=0..n} k * Sum_{k=0..n} k = 0", "", "not clear where the sum over k ends"),
        ("Sum_{d|n} d = 1", "", "k=low..high"),
        ("Integral_{x=0..1} dx/(1+x) = 1", "", "end the integrand with dx"),
        ("1/2n = 1", "", r"write 2\*n"),
        ("2n! = 1", "", r"write 2\*n"),
        ("1 + ... + n = 1", "", "in place of the dots"),
        ("n = n for n >= 0", "", "give the range apart"),
        ("oo + 1 == oo", "", "infinity is not a number"),
        ("sum(1, pi, 0, 3) == 4", "", "pi is never a variable"),
        ("x == 1", "inf real", "inf is never a variable"),
        ("x == 1", "x real, x integer", "both real and integer"),
        ("sum(k, k, 0, x) == 1", "x real", "x is not one; write floor"),
        ("harmonic(1/2) == 1", "", "must be an integer"),
        ("x == 1", "x > oo", "the range is empty"),
    ],
)
def test_a_refusal_names_the_cause(text, where, message):
    with pytest.raises(InputError, match=message):
        parse_statement(text, where)


@pytest.mark.parametrize("text", ["9^9^9^9", "x^1000000", "harmonic(10^9)", "Sum_{k=0..1} " * 999])
def test_a_statement_past_a_limit_is_refused(text):
    with pytest.raises(LimitError):
        parse_statement(f"{text} == 1")


def test_a_model_formula_keeps_its_names():
    names = sp.symbols("floor inf oo e gamma")
    assert parse_expression("floor*inf*oo*e*gamma") == sp.Mul(*names)
