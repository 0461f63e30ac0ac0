"""Gosper, Zeilberger and induction: every `proved` is held against exact evaluation."""

import random
import re
import tomllib
from dataclasses import replace

import pytest
import sympy as sp
from fractions_only import counterexample
from support import CASES

from derive.errors import InputError
from derive.proof.checker.core.errors import ReplayError
from derive.proof.checker.core.goals import Proof
from derive.proof.checker.core.rules import Combine, Induction
from derive.proof.checker.replay import replay
from derive.proof.checker.theories.sums import Telescope
from derive.proof.provers.sums.prover import Obstacle, prove_sums
from derive.proof.provers.sums.recurrences import find_recurrence
from derive.proof.readings import decide_statement
from derive.syntax.statements import parse_statement


def listed(name):
    return tomllib.loads((CASES / f"{name}.toml").read_text("utf-8"))["identity"]


def mostly_soaked(cases, quick):
    return [
        pytest.param(case, id=case["statement"], marks=() if quick(i, case) else pytest.mark.soak)
        for i, case in enumerate(cases)
    ]


TEXTBOOK = listed("textbook-identities")
FINITE = [x for x in listed("finite-sums") + listed("more-finite-sums") if "expect" not in x]
# One for each way of proving.
QUICK = {
    *("H squared", "shifted Legendre and H", "Cassini", "triple index", "Segner"),
    *("permutations by cycles", "the block of the last element", "Chu and Vandermonde"),
    *("quarter squares", "mean distance of a walk", "mean difference", "partial rows"),
    *("Barrucand", "a product of two sums", "log of a factorial", "Wallis", "Fejér's kernel"),
    *("Euler's q-products", "central coefficient, below", "means"),
    "squares, without the help of a remainder",
    "the triangle's rule, a row further on",
}
SHORT = [
    (x["statement"], x["for"])
    for x in TEXTBOOK
    if "expect" not in x and x.get("for", "")[:3] == "n>=" and len(x["statement"]) < 64
    if not re.search(r"exp|\^\(?[kn].*\^\(?[kn]|subf", x["statement"])
]
DIXON = "sum((-1)^k*binomial(2*n,k)^3,k,0,2*n) == (-1)^n*(3*n)!/n!^3"


def decided(text, where):
    return decide_statement(parse_statement(text, where)).result


def searched(text, where):
    """The prover alone, without the trials that would catch a false statement first."""
    statement = parse_statement(text, where)
    result = prove_sums(statement.relation, statement.assumptions)
    return statement, None if isinstance(result, Obstacle) else result


@pytest.mark.parametrize("case", mostly_soaked(TEXTBOOK, lambda i, _: i % 4 == 0))
def test_textbook_statement(case):
    result = decided(case["statement"], case.get("for", ""))
    assert result.verdict == case.get("expect", "proved"), result.scope
    assert str(result) and result.latex()


@pytest.mark.parametrize("case", mostly_soaked(FINITE, lambda _, case: case.get("name") in QUICK))
def test_a_finite_sum_is_proved_and_shows_its_steps(case):
    result = decided(case["statement"], case["for"])
    assert result.verdict == "proved", result.scope
    assert result.trace and str(result) and result.latex()


def test_the_printed_proof_names_the_recurrence_and_the_antidifference():
    text = str(searched("sum(binomial(n,k)^2,k,0,n) == binomial(2*n,n)", "n >= 0")[1])
    assert "n*E(n) - 2*(2*n - 1)*E(n - 1) = G(n) - G(0)" in text
    assert "For n = 0:" in text and "G(k + 1) - G(k)" in text


@pytest.mark.parametrize(
    ("text", "order"),
    [
        ("sum(k*k!,k,0,n)", 0),
        ("sum(binomial(n,k)/(k+1),k,0,n)", 1),
        ("sum(binomial(n,k)^3,k,0,n)", 2),
    ],
)
def test_the_recurrence_that_is_found_can_be_proved(text, order):
    statement = parse_statement(f"{text} == 0", "n >= 3")
    total, (n,) = statement.relation.lhs, statement.assumptions[0].free_symbols
    found = find_recurrence(total, n, statement.assumptions)
    claim = found.stated_for(total)
    assert len(found.weights) == order + 1
    assert prove_sums(claim, statement.assumptions).verdict == "proved"
    assert counterexample(claim, statement.assumptions) is None


def near_miss(text, where, generator):
    if generator.random() < 0.25:
        return text, re.sub(r"\d+", lambda bound: str(int(bound[0]) - 1), where, count=1)
    token = generator.choice(list(re.finditer(r"\d+|\b[a-z]\b|[+-]", text)))
    choices = {"+": ["-"], "-": ["+"]}.get(token[0], [f"({token[0]}+1)", f"({token[0]}-1)"])
    return text[: token.start()] + generator.choice(choices) + text[token.end() :], where


def telescoping_identity(generator):
    """The sum of G(k + 1) - G(k), which is true unless G has a pole in the range."""

    def small():
        return f"({generator.randint(-2, 3)})"

    factors = [
        f"binomial(n+{small()}, K+{small()})",
        f"binomial(K+{small()}, {generator.randint(0, 3)})",
        f"binomial(2*K+{small()}, K)",
        f"(K+{small()})",
        f"1/(K+{small()})",
        f"1/(n-K+{small()})",
        f"(K+{small()})!",
        f"1/(n-K+{small()})!",
        f"({generator.choice(['-1', '2', 'x'])})^K",
    ]
    g = "*".join(generator.sample(factors, 2))
    low, high = small(), f"(n+{small()})"

    def at(place):
        return g.replace("K", f"({place})")

    text = f"sum({at('k+1')} - {at('k')}, k, {low}, {high}) == {at(f'{high}+1')} - {at(low)}"
    return text, f"n >= {generator.randint(-1, 5)}"


def random_statements(seed, count):
    generator = random.Random(seed)
    for _ in range(count):
        built = generator.random() < 0.6
        statement = telescoping_identity(generator) if built else generator.choice(SHORT)
        yield near_miss(*statement, generator) if generator.random() < 0.5 else statement


@pytest.mark.parametrize(
    "seed", [3, *(pytest.param(i, marks=pytest.mark.soak) for i in range(10, 20))]
)
def test_random_statements_are_proved_only_where_exact_evaluation_agrees(seed):
    tally = {True: 0, False: 0}
    for text, where in random_statements(seed, count=40):
        try:
            statement, result = searched(text, where)
            failure = counterexample(statement.relation, statement.assumptions)
        except (InputError, NotImplementedError):
            continue
        assert not (result and failure), (text, where, failure)
        tally[bool(result)] += 1
    assert min(tally.values()) > 5


def test_a_certificate_proves_no_false_neighbour():
    generator, rejected = random.Random(5), 0
    for text, where in generator.sample(SHORT, 6):
        proof = searched(text, where)[1].certificate.proof
        for _ in range(4):
            try:
                other = parse_statement(*near_miss(text, where, generator))
                failure = counterexample(other.relation, other.assumptions)
            except (InputError, NotImplementedError):
                continue
            if failure:
                rejected += 1
                with pytest.raises(ReplayError):
                    replay(other.relation, other.assumptions, proof)
    assert rejected > 8


def forged(proof, kind, change):
    rule = change(proof.rule) if isinstance(proof.rule, kind) else proof.rule
    return Proof(rule, tuple(forged(part, kind, change) for part in proof.parts))


@pytest.mark.parametrize(
    ("kind", "change"),
    [
        (Telescope, lambda rule: replace(rule, antidifference=2 * rule.antidifference)),
        (Telescope, lambda rule: replace(rule, high=rule.high + 3)),
        (Combine, lambda rule: replace(rule, scale=sp.S.Zero)),
        (Induction, lambda rule: replace(rule, step=-1)),
    ],
)
def test_a_forged_certificate_does_not_replay(kind, change):
    statement, result = searched(DIXON, "n >= 0")
    proof = forged(result.certificate.proof, kind, change)
    with pytest.raises(ReplayError):
        replay(statement.relation, statement.assumptions, proof)


def test_a_root_of_the_leading_coefficient_needs_its_own_initial_value():
    # The sum is 0 except at n = 40, where its recurrence loses its leading term.
    text = "sum((-1)^k*binomial(n,k)*binomial(k,40),k,0,n) == 0"
    assert searched(text, "n >= 0")[1] is None
    assert searched(text, "n >= 41")[1].verdict == "proved"
    assert "n = 40" in decided(text, "n >= 0").scope


def test_outside_the_provers_reach_a_true_statement_is_only_checked():
    result = decided("floor(2^n/3) == (2^(n+1) - 3 + (-1)^n)/6", "n >= 0")
    assert (result.verdict, result.certificate) == ("checked", None)
    assert "no proof, because" in result.scope
