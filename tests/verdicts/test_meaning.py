"""A verdict is about the statement as written, on the domains that it names."""

import json
import tomllib

import pytest
import sympy as sp
from support import CASES

import derive
from derive.proof.cases import grid, on_cases
from derive.proof.checker.theories.chains.notation import Each
from derive.proof.portfolio import attempt
from derive.proof.provers.sums.prover import Obstacle
from derive.proof.readings import decide_statement
from derive.syntax.statements import parse_statement

MEANING = tomllib.loads((CASES / "meaning.toml").read_text("utf-8"))["identity"]


def decided(text, where=""):
    return decide_statement(parse_statement(text, where)).result


@pytest.mark.parametrize("case", MEANING, ids=lambda case: case["name"])
def test_each_kind_of_statement_gets_its_verdict(case):
    result = decided(case["statement"], case.get("for", ""))
    assert result.verdict == case.get("expect", "proved"), result.scope


@pytest.mark.parametrize(
    ("text", "where", "words"),
    [
        ("x^2 >= x", "x > 0", "It holds for integer x: add 'x integer' to the range"),
        ("x^2 > x", "x > 0", "It fails for integer x too"),
        ("x^2 - x + 0.2499 > 0", "x real", "at x = 1/2, "),
        ("(x^2 - 2)/(x^2 - 2) == 1", "x real, x > 0", "at x = sqrt(2), it is undefined"),
        ("x + y <= 1.4", "x, y real, x^2 + y^2 == 1", "at x = 2/3, y = sqrt(5)/3, "),
        ("n > x + 1", "x real, n >= x >= 100", "at n = 100, x = 100, "),
        ("y/n == y/n", "n >= 0", "at n = 0, y = "),
        ("sum(1/k^2, k, 1, oo) == 1.645", "", "the left side is 1.64493"),
        ("sum(2^k, k, 0, oo) == -1", "", "a sum diverges"),
        ("integral(1/x^2, x, -1, 1) == -2", "", "an integral diverges"),
        ("integral(x^a, x, 0, 1) == 1/(a + 1)", "a > -2, a != -1", "an integral diverges"),
        ("integral(1/(x - a)^2, x, 0, 1) == 1/(a^2 - a)", "a > 0, a != 1", "an integral diverges"),
        ("sum(1/k, k, 1, oo) < 100", "", "a sum diverges"),
        ("x/(exp(x) - 2) == x/(exp(x) - 2)", "x real", "at x = log(2), it is undefined"),
        ("limit(x^n, n, oo) == 0", "0 < x <= 1", "at x = 1, the limit is 1"),
        ("limit(m/n, n, oo) == 0", "n == 2*m", "along n = 2*m, the limit is 1/2"),
    ],
)
def test_refutations(text, where, words):
    result = decided(text, where)
    assert result.verdict == "refuted"
    assert words in result.scope


@pytest.mark.parametrize(
    "text",
    [
        "sum(1/k^2, k, 1, oo) == pi^2/6",
        "sum(1/k, k, 1, oo) > 100",
        "exp(10^-60) > 1",
        "integral(1/sqrt(x), x, 0, 1) == 2",
        "integral((1 - x^2)/(1 - x), x, 0, 1) == 3/2",
        "integral(1/(x*log(x)^2), x, 0, 1/2) == 1/log(2)",
        "integral(1/((x + 1)*sqrt(x)), x, 0, 1) == pi/2",
    ],
)
def test_what_is_true_or_only_too_close_to_tell_is_not_refuted(text):
    assert decided(text).verdict != "refuted"


def test_an_integer_proof_is_kept_only_for_an_undeclared_and_unbounded_name(run):
    text = "2^a > a"
    record = json.loads(run("prove", text, "--for", "a >= 0", "--json"))
    assert record["verdict"] == "proved"
    assert record["domains"] == {"a": "integer"}
    assert record["scope"].startswith("for integers only")
    for where in ("a real, a >= 0", "0 <= a <= 5", "a >= 0, b >= 0, a + b == 5"):
        assert "integer" not in decided(text, where).scope


@pytest.mark.parametrize(
    "where",
    [
        *("n >= 5, n <= 3", "0 < n < 1", "n^2 == 2", "2*n == 1", "x > y, y > x", "x^2 < 0"),
        *("exp(x) == -1", "sin(x) > 1", "x > 0, x < 0 or x == -1", "1 > 2"),
    ],
)
def test_an_empty_range_is_an_error(where):
    with pytest.raises(derive.InputError, match="the range is empty"):
        derive.prove("n + x == n + x + 1", where)


def test_a_range_without_an_exact_point_proves_nothing():
    assert decided("x == x", "exp(x) == x + 2").verdict == "unknown"


def test_an_empty_range_in_a_file_is_reported_before_any_proof(tmp_path):
    path = tmp_path / "mine.toml"
    table = '[[identity]]\nstatement = "limit(1/n, n, oo) == 0"\nfor = "{}"\n'
    path.write_text(table.format("n >= 1") + table.format("n <= 9"))
    with pytest.raises(derive.InputError, match=r"identity 2 .* n cannot go to infinity"):
        derive.prove_file(path, progress=lambda _: pytest.fail("a proof has started"))


def test_a_limit_is_proved_along_its_tie():
    assert decided("limit(m/n, n, oo) == 2", "m == 2*n").verdict == "proved"


def test_a_bound_that_every_large_n_meets_leaves_the_other_name_fixed():
    result = decided("limit(binomial(n, k)/n^k, n, oo) == 1/k!", "0 <= k <= n")
    assert result.verdict == "proved"
    assert "with k fixed" in result.scope


def test_a_name_that_may_move_with_n_is_not_taken_for_fixed():
    result = decided("limit(k/n, n, oo) == 0", "0 <= k <= n")
    assert result.verdict == "unknown" and "leave k <= n out of the range" in result.scope


def test_text_and_json_name_the_domains_and_the_readings(run):
    arguments = ["prove", "C(n,1)*p*z = n*z*p", "--for", "n >= 0, 0 <= p <= 1"]
    assert "(n integer; p real; z generic)" in run(*arguments)
    record = json.loads(run(*arguments, "--json"))
    assert record["domains"] == {"n": "integer", "p": "real", "z": "generic"}
    assert record["note"] == "C(n, k) is read as binomial(n, k)."


@pytest.mark.parametrize(
    "call",
    [
        lambda: derive.prove(sp.Eq(sp.Symbol("n"), 1)),
        lambda: derive.prove("n == n", ["n >= 0"]),
        lambda: derive.prove("n == n", timeout="3"),
        lambda: derive.prove_file(3),
    ],
)
def test_an_argument_of_a_wrong_type_is_an_input_error(call):
    with pytest.raises(derive.InputError, match="must be"):
        call()


def test_a_case_meets_the_assumptions_on_each_member_of_a_sequence():
    (m, r), count = sp.symbols("m r", integer=True), sp.Function("C")
    total, each = sp.Sum(count(r), (r, 1, m)), (Each(count(r) >= 1, r, 1, m),)
    method = on_cases(grid({m: [2]}), "m = 2")
    assert method(sp.Ge(total, m), each).verdict != "refuted"
    scope = method(sp.Eq(count(1), 0), each).scope
    values = [part.split(" = ") for part in scope.split(", ") if part.startswith("C(")]
    assert [name for name, value in values if sp.Rational(value) >= 1] == ["C(1)", "C(2)"]


def test_the_provers_give_up_on_a_root_that_may_not_be_real():
    statement = parse_statement("sqrt(x) >= 0", "x real")
    assert isinstance(attempt(statement.relation, statement.assumptions), Obstacle)
