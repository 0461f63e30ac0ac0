"""`derive sum` finds what the textbooks give, and its answers hold against plain arithmetic."""

import json
from fractions import Fraction
from math import comb

import pytest
import sympy as sp

import derive
from derive.proof.provers.closed_forms.petkovsek import hypergeometric_solutions

a, b, m, n, p, x, y, N = sp.symbols("a b m n p x y N")
C, H, F = sp.binomial, sp.harmonic, sp.fibonacci
POINT = {a: sp.Rational(2, 7), b: sp.Rational(5, 3), p: sp.Rational(1, 3), x: 3, y: 2, m: 4, N: 11}

QUICK = [
    ("sum(k^3, k, 1, n)", "", n**2 * (n + 1) ** 2 / 4),
    ("sum(binomial(a, k)*binomial(b, n - k), k, 0, n)", "", C(a + b, n)),
    ("sum((-1)^k*binomial(n, k), k, 0, n)", "n >= 0", 0**n),
    ("sum(1/(k*(n - k)), k, 1, n - 1)", "n >= 1", 2 * H(n - 1) / n),
    ("Sum_{k=0..n} C(n-k, k)", "", F(n + 1)),
    ("sum(k*p*(1 - p)^(k - 1), k, 1, oo)", "0 < p < 1", 1 / p),
]
SLOW = [
    ("sum((-1)^k*binomial(2*n, k)^3, k, 0, 2*n)", "", (-1) ** n * C(3 * n, n) * C(2 * n, n)),
    ("sum(binomial(n, k)/(k + 1), k, 0, n)", "", (2 ** (n + 1) - 1) / (n + 1)),
    ("sum(binomial(n, k)^2*harmonic(k), k, 0, n)", "", C(2 * n, n) * (2 * H(n) - H(2 * n))),
    ("sum(binomial(n, k)*x*(x + k)^(k - 1)*(y + n - k)^(n - k), k, 0, n)", "", (x + y + n) ** n),
    (
        "sum(k*binomial(m, k)*binomial(N - m, n - k), k, 0, n)",
        "0 <= m <= N, 0 <= n <= N",
        m * C(N - 1, n - 1),
    ),
    ("sum(binomial(k, m), k, 0, n)", "", C(n + 1, m + 1)),
    ("sum(catalan(k)*catalan(n - k), k, 0, n)", "", sp.catalan(n + 1)),
    ("sum(floor(k/2), k, 0, n)", "", sp.floor(n**2 / 4)),
    ("product(1 - 1/k^2, k, 2, n)", "n >= 1", (n + 1) / (2 * n)),
    ("integral(t^n*exp(-a*t), t, 0, oo)", "a > 0", sp.factorial(n) / a ** (n + 1)),
    ("integral(t^n*(1 - t)^m, t, 0, 1)", "", 1 / ((n + m + 1) * C(n + m, n))),
]


@pytest.mark.parametrize(
    ("expression", "given", "wanted"),
    [*QUICK, *(pytest.param(*case, marks=pytest.mark.soak) for case in SLOW)],
)
def test_closed_forms(expression, given, wanted):
    found = derive.summation(expression, given, timeout=600)
    assert (found.verdict, found.recurrence) == ("proved", None)
    for size in range("n >= 1" in given, 8):
        point = POINT | {n: size}
        assert found.closed_form.subs(point).doit() == wanted.subs(point)


def test_a_sum_without_a_closed_form_gets_its_recurrence(run):
    found = json.loads(run("sum", "sum(binomial(n, k)^3, k, 0, n)", "--json", "--timeout", 600))
    assert (found["verdict"], found["closed_form"]) == ("proved", None)
    left, right = found["recurrence"].replace("^", "**").split(" == ")
    for size in range(2, 9):
        names = {
            "n": Fraction(size),
            "S": lambda i: sum(comb(int(i), k) ** 3 for k in range(int(i) + 1)),
        }
        assert eval(left, names) == eval(right, names)
    assert "S(n - 2)" in left


def test_derive_prove_reads_the_closed_form(run):
    expression = "sum(binomial(n, k)*rf(a, k)*rf(b, n - k), k, 0, n)"
    found = json.loads(run("sum", expression, "--json", "--timeout", 600))
    assert found["closed_form"] == "rf(a + b, n)"
    run("prove", f"{expression} == {found['closed_form']}", "--for", "n >= 0", "--timeout", 600)


def test_a_series_is_summed_only_where_it_converges(run):
    assert json.loads(run("sum", "sum(1/k, k, 1, oo)", "--json", status=3))["closed_form"] is None
    assert "diverges" in run("sum", "sum(2^k, k, 0, oo)", status=3)
    assert "It holds for -1 < x < 1" in run("sum", "sum(x^k, k, 0, oo)", "--timeout", 600, status=3)


@pytest.mark.parametrize("text", ["n^2", "sum(k, k, 1, n) == n", "sum(k, k, 1"])
def test_bad_input(run, text):
    assert run("sum", text, status=2).startswith("error")


def test_petkovsek_finds_the_solutions_2_to_the_n_and_n_factorial():
    weights = [2 * n * (n + 1), -(n**2 + 3 * n - 2), n - 1]
    found = {sp.simplify(x.subs(n, n + 1) / x) for x in hypergeometric_solutions(weights, n)}
    assert found == {2, n + 1}
