"""A formula keeps its value when it is reordered, broken and abbreviated, and it fits the page."""

import random
import re

import mpmath
import pytest
import sympy as sp
from latex_reader import value_of_markdown

import derive
from derive.logic import all_of
from derive.typeset import Step, as_latex, as_proof, as_text, steps_as_markdown, steps_as_page
from derive.typeset.text import TextDisplay

n, j, k = sp.symbols("n j k", integer=True)
x, y, theta = sp.symbols("x y theta")
POINT = {n: sp.S(4), x: sp.Rational(3, 7), y: sp.Rational(11, 5), theta: sp.Rational(2, 3)}


def equation(left, right):
    return sp.Eq(left, right, evaluate=False)


def random_formula(rng, depth, evaluate):
    if depth == 0:
        return rng.choice([x, y, n, theta, sp.S(2), sp.S(-3), sp.S(1), sp.Rational(-2, 5), sp.pi])
    kind = rng.choice([sp.Add, sp.Add, sp.Mul, sp.Mul, sp.Pow])
    parts = [random_formula(rng, depth - 1, evaluate) for _ in range(rng.choice([2, 3]))]
    if kind is sp.Pow:
        parts[1:] = [rng.choice([sp.S(-1), sp.S(-2), sp.S(2), sp.S.Half, -sp.S.Half, -n, 1 - n])]
    return kind(*parts, evaluate=evaluate)


def value_of_page(page):
    """Reads "E = ..." back, with the definitions under it."""
    lines = re.sub(r"\n {8}", " ", page).replace("where\n", "").splitlines()
    sides = dict(map(str.strip, line.split(" = ")) for line in lines)
    text = sides.pop("E")
    while names := set(re.findall(r"\bA\d+\b", text)):
        text = re.sub(r"\bA\d+\b", lambda name: f"({sides[name[0]]})", text)
        assert names <= sides.keys()
    return sp.sympify(text, {str(symbol): value for symbol, value in POINT.items()})


@pytest.mark.parametrize("evaluate", [True, False])
def test_a_page_has_the_value_of_its_formula(evaluate):
    rng, abbreviated = random.Random(1), 0
    formulas = [random_formula(rng, depth, evaluate) for depth in [1, 2, 3] * 25 + [5] * 3]
    for formula in [*formulas, x / sp.Add(*formulas[:20], evaluate=evaluate)]:
        page = steps_as_page([Step("", equation(sp.Symbol("E"), formula))])
        abbreviated += "where" in page
        assert max(map(len, page.splitlines())) <= 100
        expected = formula.xreplace(POINT).doit()
        if expected.is_finite:
            assert complex(value_of_page(page)) == pytest.approx(complex(expected)), page
    assert abbreviated


def random_display(rng, depth, indices=()):
    """It is positive, but for the signs of the outermost terms, so that nothing cancels."""
    if depth == 0:
        return rng.choice([x, y, n, theta, sp.S(2), sp.Rational(2, 5), *indices, *indices])
    kind = rng.choice([sp.Add, sp.Add, sp.Mul, sp.Mul, sp.Pow, sp.exp, sp.Sum, sp.Product])
    if kind in (sp.Sum, sp.Product) and len(indices) < 2:
        index = (j, k)[len(indices)]
        return kind(random_display(rng, depth - 1, (*indices, index)), (index, 1, 2))
    parts = [random_display(rng, depth - 1, indices) for _ in range(rng.choice([2, 3, 4]))]
    if kind is sp.Pow:
        return parts[0] * parts[1] ** rng.choice([-1, -1, -2, 2, sp.S.Half, -n])
    if kind is sp.exp:
        return parts[0] * sp.exp(-1 / (1 + parts[1]))
    return sp.Mul(*parts) if kind is sp.Mul else sp.Add(*parts)


def value_of(formula, at):
    if isinstance(formula, sp.Sum | sp.Product):
        *inner, (index, low, high) = formula.limits
        term = formula.func(formula.function, *inner) if inner else formula.function
        values = (value_of(term, at | {index: mpmath.mpf(i)}) for i in range(low, high + 1))
        return (mpmath.fsum if isinstance(formula, sp.Sum) else mpmath.fprod)(values)
    if not formula.args:
        return at[formula] if formula.is_Symbol else mpmath.mpf(formula.evalf(20))
    join = {sp.Add: mpmath.fsum, sp.Mul: mpmath.fprod}.get(formula.func)
    parts = [value_of(part, at) for part in formula.args]
    return join(parts) if join else (mpmath.power if formula.is_Pow else mpmath.exp)(*parts)


@pytest.mark.parametrize("count", [150, pytest.param(2000, marks=pytest.mark.soak)])
def test_latex_reads_as_the_value_of_its_formula(count):
    rng, broken = random.Random(count), 0
    at = {symbol: mpmath.mpf(value.evalf(20)) for symbol, value in POINT.items()}
    for _ in range(count):
        formula = rng.choice([1, -1]) * random_display(rng, rng.choice([2, 3, 4]))
        if formula.has(sp.Abs):
            continue
        markdown = steps_as_markdown([Step("", equation(sp.Symbol("E"), formula))])
        broken += "Biggl" in markdown
        value = value_of_markdown(markdown, {as_latex(name): at[name] for name in at})
        assert mpmath.almosteq(value / value_of(formula, at), 1, 1e-9), markdown
    assert broken


@pytest.mark.parametrize(
    ("formula", "text", "latex"),
    [
        (n - j - 1, "n - j - 1", "n - j - 1"),
        (1 + theta, "1 + theta", r"1 + \theta"),
        (1 / sp.sqrt(2 * sp.pi * x), "1/sqrt(2*pi*x)", r"\frac{1}{\sqrt{2 \pi x}}"),
        (sp.Mul(-2, 3, evaluate=False), "-2*3", r"-2 \cdot 3"),
        (sp.Add(1, y, x, evaluate=False), "1 + y + x", "1 + y + x"),
        (sp.Mul(x, 1 / x, evaluate=False), "x/x", r"\frac{x}{x}"),
        ((-1) ** k * x / 2, "(-1)^k*x/2", r"\left(-1\right)^{k} \frac{x}{2}"),
        (
            sp.Product(j + x, (j, 1, n)) * sp.Sum(k + j, (k, 0, j), (j, 0, n)),
            "Product(j + x, (j, 1, n))*Sum(j + k, (k, 0, j), (j, 0, n))",
            r"\left(\prod_{j=1}^{n} \left(j + x\right)\right) "
            r"\sum_{j=0}^{n} \sum_{k=0}^{j} \left(j + k\right)",
        ),
    ],
)
def test_an_authors_order(formula, text, latex):
    assert (TextDisplay().doprint(formula), as_latex(formula)) == (text, latex)


def test_a_constant_series_is_not_summed_to_be_sorted(monkeypatch):
    monkeypatch.setattr(sp.Sum, "_eval_evalf", lambda *_: pytest.fail("it was summed"), False)
    formula = x + 2 * sp.Sum(1 / k, (k, 1, sp.oo)) + 1
    assert "Sum" in as_text(formula) and r"\sum" in as_latex(formula)


def test_a_proof_is_a_chain_without_tautologies():
    steps = [
        Step("Expanding,", equation((x + 1) ** 2 - 1, x**2 + 2 * x)),
        Step("Nothing happens:", equation(x**2 + 2 * x, x**2 + 2 * x)),
        Step("Factoring,", equation(x**2 + 2 * x, x * (x + 2))),
        Step("Apart from that,", equation(y, 2 * x)),
    ]
    assert steps_as_page(as_proof(steps)).splitlines() == [
        "Expanding,",
        "    (x + 1)^2 - 1 = x^2 + 2*x",
        "Factoring,",
        "    = x*(x + 2)",
        "Apart from that,",
        "    y = 2*x",
    ]


def test_a_chain_does_not_go_back_past_an_inequality():
    steps = [Step("", equation(x, y)), Step("", sp.Lt(y, 1)), Step("", equation(x, theta))]
    assert steps_as_page(as_proof(steps)).splitlines()[-1] == "    x = theta"


def test_a_name_shows_its_index_and_avoids_the_formulas_own_letters():
    term = sum(sp.Symbol(f"A{i}") * k**i for i in range(1, 20))
    page = steps_as_page([Step("", equation(x, sp.Sum(1 / term, (k, 1, n))))])
    assert "B1(k) = " in page


def test_a_long_certificate_is_folded_and_its_reason_is_not():
    certificate = sp.expand((x + y + theta + 1) ** 7)
    markdown = steps_as_markdown(as_proof([Step("It telescopes:", equation(n, certificate))]))
    assert markdown.startswith("It telescopes:\n\n<details>") and markdown.endswith("</details>")


def test_a_link_that_only_renames_an_index_is_left_out():
    by_j, by_k = (sp.Sum(x**i / i, (i, 1, n)) for i in (j, k))
    steps = [Step("", equation(y, by_j)), Step("Renaming,", equation(by_j, by_k))]
    page = steps_as_page(as_proof([*steps, Step("So", equation(by_k, theta))]))
    assert page.splitlines()[1:] == ["So", "    = theta"]


def test_a_link_that_swaps_two_indices_is_shown():
    first, second = (sp.Sum(a * x**b, (j, 1, n), (k, 1, 2)) for a, b in ((j, k), (k, j)))
    assert list(as_proof([Step("", equation(first, second))]))


def test_a_goal_is_not_displayed_again_when_it_is_met():
    goal = equation((x + 1) ** 2, x**2 + 2 * x + 1)
    steps = [Step("It remains to show", goal, is_goal=True), Step("By algebra,", goal)]
    assert steps_as_page(as_proof(steps)).splitlines()[2:] == ["By algebra, that holds."]


def test_a_long_term_breaks_within_its_sum_and_needs_no_name():
    term = sp.Add(*(sp.binomial(n, k - i) * x ** (k + i) / (k + i + theta) for i in range(5)))
    markdown = steps_as_markdown([Step("", equation(y, sp.Sum(term, (k, 1, n))))])
    assert "where" not in markdown and markdown.count(r"\Biggl(") == markdown.count(r"\Biggr)") == 1


def test_a_statement_keeps_its_parts_in_order_and_its_error_term_last():
    parts = equation(y, sp.Function("O")(x**2) + x + 1), equation(x, 1)
    page = steps_as_page([Step("", all_of(*parts))])
    assert page.splitlines() == ["    y = 1 + x + O(x^2)", "    x = 1"]


def test_a_notebook_saves_a_verdict_as_its_text_and_not_as_its_certificate():
    outcome = derive.prove("(x + y)^2 == x^2 + 2*x*y + y^2")
    for shown in (outcome, outcome.result):
        assert repr(shown) == str(shown)
        assert "proved" in repr(shown)
        assert "frozenset" not in repr(shown)
