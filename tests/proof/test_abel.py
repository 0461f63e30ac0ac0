"""The Abel prover on known identities and their false neighbours."""

import itertools
import pickle
import random
import re

import pytest
import sympy as sp
from abel_identities import TRUE, B

from derive.errors import InputError
from derive.proof import pickling
from derive.proof.automatic import decide
from derive.proof.checker.core.exact import Undefined, evaluate
from derive.proof.provers.series.methods import closed_form, prove_abel
from derive.syntax.statements import parse_statement

n = sp.Symbol("n", integer=True)


def parsed(text, where):
    statement = parse_statement(text, where)
    return statement.relation, statement.assumptions


def counterexample(relation, assumptions):
    """A small point of the range at which the sides differ or have no value."""
    symbols = sorted(sp.Tuple(relation, *assumptions).free_symbols, key=str)
    integers = [x for x in symbols if x.is_integer]
    generic = {x: sp.Rational(17 + 30 * i, sp.prime(40 + i)) for i, x in enumerate(symbols)}
    for values in itertools.product(range(-2, 12 - 2 * len(integers)), repeat=len(integers)):
        point = generic | dict(zip(integers, map(sp.Integer, values), strict=True))
        if any(part.xreplace(point) == sp.false for part in assumptions):
            continue
        try:
            if evaluate(relation.lhs, point) != evaluate(relation.rhs, point):
                return point
        except Undefined:
            return point
    return None


def near_miss(text, where, generator):
    """The statement with one number, name or sign changed, or with a wider range."""
    if generator.random() < 0.2:
        return text, re.sub(r"\d+", lambda bound: str(int(bound[0]) - 1), where, count=1)
    token = generator.choice(list(re.finditer(r"\d+|\b[a-z]\b|[+-]", text)))
    choices = {"+": ["-"], "-": ["+"]}.get(token[0], [f"({token[0]}+1)", f"({token[0]}-1)", "0"])
    return text[: token.start()] + generator.choice(choices) + text[token.end() :], where


def random_sum(generator):
    """A sum of Abel's type whose bases may vanish and whose ends may pass its support."""

    def small(least=-2, most=2):
        return f"({generator.randint(least, most)})"

    def factor(i, step):
        base = f"({generator.choice(['x', '1/2', small(), small()])}+{step}*{i})"
        if step == "0" and generator.random() < 0.5:
            return f"subfactorial({i}+{small(-1, 1)})"
        if generator.random() < 0.15:
            return f"{i}!*sum({base}^j/j!,j,0,{i}+{small()})"
        return f"{base}^({i}+{small()})"

    step = generator.choice(["0", "1", "1", "1", "2", "(-1)"])
    weight = generator.choice(["1", "1", "k", "(k-1)", "k*(n-k)", "1/(k+1)", "1/(n-k+2)"])
    term = f"{B}*{weight}*{factor('k', step)}*{factor('(n-k)', step)}"
    return f"sum({term},k,{small(-1, 3)},n+{small(-3, 1)})"


QUICK = ["abel", "cauchy-step", "cayley", "hurwitz", "normalized", "difference-any", "harris"]


@pytest.mark.parametrize(
    "name", [x if x in QUICK else pytest.param(x, marks=pytest.mark.soak) for x in TRUE]
)
def test_known_identity(name):
    statement = parsed(*TRUE[name])
    assert counterexample(*statement) is None
    result = prove_abel(*statement)
    assert result.verdict == "proved"
    assert result.latex()
    pickle.loads(pickling.dumps(result)).certificate.replay(*statement)


@pytest.mark.soak
def test_no_false_neighbour_is_proved():
    generator, false = random.Random(1), 0
    for text, where in TRUE.values():
        changed = near_miss(text, where, generator)
        try:
            statement = parsed(*changed)
        except InputError:
            continue
        if point := counterexample(*statement):
            false += 1
            assert prove_abel(*statement) is None, f"{changed} fails at {point}"
    assert false > len(TRUE) / 2


@pytest.mark.soak
def test_a_value_for_large_n_is_proved_exactly_where_it_holds():
    generator, outcomes = random.Random(2), set()
    for _ in range(20):
        total = parsed(f"{random_sum(generator)} == 0", "n >= 0")[0].lhs
        value, where = closed_form(total), (n >= generator.randint(0, 6),)
        if value is not None and not value.has(sp.binomial):
            relation = sp.Eq(total, value, evaluate=False)
            holds = counterexample(relation, where) is None
            # Abel's method misses some sums of subfactorials, which another method then proves.
            found = prove_abel(relation, where) or decide(relation, where)
            assert (found.verdict == "proved") == holds, f"{relation} for {where}"
            outcomes.add(holds)
    assert outcomes == {True, False}


@pytest.mark.parametrize(
    ("text", "where"),
    [
        (f"sum({B}*k^(k-1)*(n-k)^(n-k),k,1,n) == n^n", "n >= 0"),  # 0^0
        (f"sum({B}*k^(k-1)*(n-k)^(n-k),k,0,n) == n^n", "n >= 1"),  # 0^(-1)
        (TRUE["integer-parameter"][0], "n >= 0, m >= 0"),  # 0·0^(-1)
        (TRUE["nonzero-parameters"][0], "n >= 0, x, y integer, x != 0, y != 0"),  # x + y = 0
        (TRUE["difference-any"][0], "0 <= m <= n"),
        (TRUE["difference-any"][0], "-1 <= m < n"),
        (TRUE["far-past-the-support"][0], "n >= 0, m >= n - 1"),
        (TRUE["forests"][0], "n >= 0"),
        (TRUE["second-moment"][0], "n >= 1"),
    ],
)
def test_a_failure_at_the_edge_of_the_range_is_noticed(text, where):
    statement = parsed(text, where)
    assert counterexample(*statement)
    assert prove_abel(*statement) is None


def test_a_pole_far_inside_the_range_is_noticed():
    text = f"sum({B}*(k+1)^(k-1)*(y-k)^(n-k),k,0,n)/(n-1000) == (y+1)^n/(n-1000)"
    assert prove_abel(*parsed(text, "n >= 0")) is None
    assert prove_abel(*parsed(text, "n >= 1001"))


def test_the_proof_shows_the_series_and_the_end_terms():
    proof = str(prove_abel(*parsed(*TRUE["lemma-2"])))
    assert "[u^k] u^2*exp(k*u)" in proof
    assert "the terms at the ends one by one" in proof
    assert "Rests on: Lagrange inversion" in proof
