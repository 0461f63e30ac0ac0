"""`derive prove`, on statements and on files."""

import json
import pickle
from xml.etree import ElementTree

import pytest
import sympy as sp
from support import CASES

import derive
from derive.proof import pickling
from derive.syntax.statements import parse_statement

SQUARES = "sum(binomial(n,k)^2, k, 0, n) == binomial(2*n, n)"
OUT_OF_REACH = "sum(floor(n/k), k, 1, n) <= n*harmonic(n)"


def test_every_shared_case_gets_its_expected_verdict(run):
    records = json.loads(run("prove", CASES / "identities.toml", "--json", "--junit", "out.xml"))
    assert len(records) == 16
    assert all(record["verdict"] == record["expected"] for record in records)
    suite = ElementTree.parse("out.xml").find("testsuite")
    assert (suite.get("tests"), suite.get("failures")) == ("16", "0")


@pytest.mark.parametrize(
    ("statement", "verdict", "status"),
    [(SQUARES, "proved", 0), (f"{SQUARES} + n - 1", "refuted", 1), (OUT_OF_REACH, "checked", 3)],
)
def test_the_exit_status_follows_the_verdict(run, statement, verdict, status):
    record = json.loads(run("prove", statement, "--for", "n >= 1", "--json", status=status))
    assert record["verdict"] == verdict


def test_the_proof_shows_its_recurrence_and_its_theorems(run):
    proof = run("prove", SQUARES, "--for", "n >= 0")
    assert "E(n - 1)" in proof
    assert "Rests on: induction; telescoping." in proof


def test_a_file_fails_when_a_verdict_is_not_the_expected_one(run, tmp_path):
    text = '\ufeff[[Identity]]\r\nStatement = "n² ≥ 2·n"\r\nFOR = "n ≥ 0"\r\n'
    (tmp_path / "mine.toml").write_text(text, "utf-16-le", newline="")
    assert "EXPECTED proved; at n = 1" in run("prove", "mine.toml", status=1)


def test_time_runs_out_with_a_reason_and_the_next_proof_still_works():
    term = "(binomial(n,{0})*binomial(n+{0},{0}))^4*x^({0})"
    hard = f"sum({term.format('k')},k,0,n) == sum({term.format('n-k')},k,0,n)"
    outcome = derive.prove(hard, "n >= 0", timeout=0.2)
    assert outcome.verdict in ("checked", "unknown")
    assert "time limit" in outcome.result.scope
    assert derive.prove(SQUARES, "n >= 0").verdict == "proved"


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ('name = "a"\nstatement = "n + == 1"', "identity 1 ('a'): column 5"),
        ('statment = "n == n"', "did you mean 'statement'"),
        ('statement = "n == n"\nexpect = "prooved"', "did you mean 'proved'"),
        ('statement = "n == n"\nexpect = "unknown"', "never counts as a pass"),
        ("statement = 3", "expected text"),
        ('statement = "__import__(1) == 1"', "column 1"),
    ],
)
def test_a_bad_file_names_the_place_and_the_cause(run, tmp_path, table, message):
    (tmp_path / "bad.toml").write_text(f"[[identity]]\n{table}\n")
    error = run("prove", "bad.toml", status=2)
    assert "bad.toml" in error
    assert message in error


def test_a_statement_crosses_to_a_worker_with_its_poles():
    written = parse_statement("sum(k/k, k, 0, n) + n/n == n/n", "n >= 0").relation
    assert sp.srepr(pickle.loads(pickling.dumps(written))) == sp.srepr(written)
    assert derive.prove("n/n == 1", "n >= 0").verdict == "refuted"
