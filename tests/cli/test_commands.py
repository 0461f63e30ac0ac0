"""The commands, as a user calls them: output, files and exit status."""

import csv
import io
import json
import subprocess
import sys
from dataclasses import replace
from fractions import Fraction
from xml.etree import ElementTree

import pytest
import sympy as sp
from support import MODELS

from derive.api import verification
from derive.proof.verdicts import Verdict
from derive.syntax.expressions import parse_expression

# The SIR example with two susceptibles, by hand: each infection has odds S : 1 against a removal.
FINAL_SIZES = {1: Fraction(1, 3), 2: Fraction(1, 6), 3: Fraction(1, 2)}


def test_help_and_generated_modules_do_not_import_sympy():
    script = (
        "import sys, derive.cli.main; assert 'numpy' not in sys.modules\n"
        "from derive.generated import competing_epidemics, immunization_epidemic\n"
        "from derive.generated import random_mappings, reed_frost, simple_epidemic\n"
        "assert 'sympy' not in sys.modules"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_verify_reports_in_json_and_junit(run):
    ids = ["yang-chiang/lemma-1", "yang-chiang/eq-33"]
    records = json.loads(run("verify", *ids, "--json", "--junit", "report.xml"))
    assert [(r["id"], r["verdict"]) for r in records] == [(ids[0], "proved"), (ids[1], "refuted")]
    assert [record.get("kind") for record in records] == [None, "error"]
    assert all(record["method"] and record["scope"] for record in records)
    suite = ElementTree.parse("report.xml").find("testsuite")
    assert (suite.get("tests"), suite.get("failures")) == ("2", "0")


def test_verify_fails_on_a_verdict_that_is_not_the_recorded_one(run, monkeypatch):
    claims = verification._claims_of("yang-chiang")
    key = "yang-chiang/lemma-1"
    monkeypatch.setitem(claims, key, replace(claims[key], recorded=Verdict.CHECKED))
    assert "EXPECTED checked" in run("verify", key, "--junit", "report.xml", status=1)
    assert ElementTree.parse("report.xml").find("*/testcase/failure") is not None


def test_show_gives_the_proof_in_text_and_latex(run):
    assert "Rests on" in run("show", "yang-chiang/lemma-1")
    assert r"\sum" in run("show", "yang-chiang/lemma-1", "--format", "latex")


def test_solve_and_eval_agree_with_a_count_by_hand(run):
    options = ["sir", "--final", "--set", "N=2"]
    rows = csv.DictReader(io.StringIO(run("eval", *options, "--of", "R", "--format", "csv")))
    assert {int(r["R"]): float(r["probability"]) for r in rows} == pytest.approx(FINAL_SIZES, 1e-14)
    records = json.loads(run("eval", *options, "--format", "json", "--plot", "law.svg"))
    assert {r["state"]["R"]: r["probability"] for r in records} == pytest.approx(FINAL_SIZES, 1e-14)
    assert ElementTree.parse("law.svg").getroot().tag.endswith("svg")
    records = json.loads(run("solve", *options, "--set", "β=2", "--format", "json"))
    gamma = sp.Symbol("gamma")
    forms = {r["state"]["R"]: parse_expression(r["probability"]).subs(gamma, 1) for r in records}
    assert forms == FINAL_SIZES


def test_emit_writes_again_over_its_own_file_only(run, tmp_path):
    run("emit", "sir", "-o", "code")
    run("emit", "sir", "-o", "code", "--set", "N=77")
    module = tmp_path / "code" / "sir.py"
    assert "77" in module.read_text()
    module.write_text("mine")
    assert "was not generated" in run("emit", "sir", "-o", "code", status=2)
    assert module.read_text() == "mine"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("verify yang-chaing", "did you mean 'yang-chiang'"),
        ("show sedov/theorem-21", "did you mean 'sedov/theorem-2.1'"),
        ("equations missing.toml", "missing.toml: no such file"),
        ("eval sir", "--time T or --final"),
        ("eval sir --time=-1", "-1"),
        ("eval sir --final --of Q", "unknown count 'Q'"),
        ("eval sir --final --set bta=1", "did you mean 'beta'"),
        ("eval sir --final --set beta=nan", "beta"),
        ("eval sir --final --set beta=0,5", "decimal comma"),
        ("eval sir --final --set beta", "NAME=VALUE"),
        ("eval sir --final --set N=2.5", "whole number"),
        ("eval sir --final --set N=10^12", "limit"),
        ("solve sir --set N=10^12", "limit"),
        ("eval sir --final --plot law.doc", ".png"),
        ("prove 9^9^9^9==1", "limit"),
    ],
)
def test_bad_input_exits_2_and_names_the_cause(run, arguments, message):
    assert message in run(*arguments.split(), status=2)


def test_a_reed_frost_model_has_no_c_form(run):
    assert "Python" in run("emit", MODELS / "children-adults.toml", "--target", "c", status=2)
