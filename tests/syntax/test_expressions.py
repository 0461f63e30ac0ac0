import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from derive import InputError, LimitError
from derive.syntax.expressions import parse_expression
from derive.syntax.statements import parse_statement
from derive.typeset import as_text

b, n, x, I, S, E, N, beta = sp.symbols("b n x I S E N beta")
k = sp.Symbol("k", integer=True)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("b*I*I", b * I**2),
        ("S + E*N - beta", S + E * N - beta),
        ("lambda*gamma", sp.Symbol("lambda") * sp.Symbol("gamma")),
        ("0.1 + 1e-3", sp.Rational(101, 1000)),
        ("0^0", 1),
        ("2^3^2", 512),
        ("-x**2", -(x**2)),
        ("2^-1", sp.Rational(1, 2)),
        ("1/2/4", sp.Rational(1, 8)),
        ("(n+1)!/n!", sp.factorial(n + 1) / sp.factorial(n)),
        ("S·I × x² − x⁻¹\u00a0+ √4", S * I * x**2 - 1 / x + 2),
        ("min(S, 3) + cos(pi)", sp.Min(S, 3) - 1),
        ("sum(k^2, k, 1, n)", sp.Sum(k**2, (k, 1, n))),
        ("Sum(k^2, (k, 1, n))", sp.Sum(k**2, (k, 1, n))),
    ],
)
def test_values(text, value):
    assert parse_expression(text) == value


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("beta S I", r"column 6.*beta\*S\*I"),
        ("0,5*S", "decimal comma.*0.5"),
        ("exp(0,5)", "decimal comma"),
        ("(S + I", "closing"),
        ("S +* I", "column 4"),
        ("betta*S", "unknown name 'betta'; did you mean 'beta'"),
        ("S/(I - I)", "not finite"),
        ("__import__('os').system('true')", "column 12"),
        ("S.real", "column 2"),
    ],
)
def test_errors_name_the_cause(text, message):
    with pytest.raises(InputError, match=message):
        parse_expression(text, {"S": S, "I": I, "beta": beta})


@pytest.mark.parametrize(
    "text",
    [
        "9^9^9^9",
        "(" * 10_000 + "1" + ")" * 10_000,
        "-" * 10_000 + "1",
        "1e999999999",
        "(10^9)!",
        "binomial(10^12, 10^6)",
        "exp(exp(exp(10)))",
        "(x + 1)^1000000",
        "x+" * 100_000 + "x",
    ],
    ids=lambda text: text[:20],
)
def test_input_past_a_limit_is_refused(text):
    with pytest.raises(LimitError, match="limit"):
        parse_expression(text)


PIECES = [
    *"0 1 2 9 0.5 1e3 99 x n k pi + - * / ^ ** ! ( ) ( ) , == <= and not ² − √ ∞".split(),  # noqa: SIM905
    *(f"{name}(" for name in ("exp", "log", "sqrt", "min", "binomial", "subfactorial", "sum")),
    *("limit(", ",k,0,n)", ",k,1,9)", ",n,oo)", " "),
]
LEAVES = st.sampled_from(["0", "1", "2", "9", "99", "-1", "0.5", "1e99", "x", "n", "pi"])
FORMS = [
    *("({}+{})", "({}-{})", "({}*{})", "({}/{})", "({})^({})", "({})!*{}", "exp({}*{})"),
    *("log({})*{}", "sqrt({})*{}", "min({},{})", "binomial({},{})", "subfactorial({})+{}"),
    *("sum({}*k,k,0,{})", "product({}+k,k,1,{})", "cos({})*{}"),
]
WELL_FORMED = st.recursive(
    LEAVES, lambda part: st.builds(str.format, st.sampled_from(FORMS), part, part), max_leaves=6
)


@settings(max_examples=500)
@given(
    st.text(max_size=30) | st.lists(st.sampled_from(PIECES), max_size=12).map("".join) | WELL_FORMED
)
def test_any_text_gives_a_value_or_a_clear_error(text):
    for parse in (
        parse_expression,
        lambda text: parse_statement(f"{text} == 1", "n >= 0").relation,
    ):
        try:
            assert isinstance(parse(text), sp.Basic)
        except InputError as error:
            assert "column" in str(error)


@given(WELL_FORMED.filter(lambda text: "k" not in text))
def test_printed_text_reads_back(text):
    try:
        value = parse_expression(text)
    except InputError:
        return
    if not value.has(sp.I, sp.gamma, sp.cosh, sp.uppergamma):
        assert sp.expand(parse_expression(as_text(value)) - value) == 0
