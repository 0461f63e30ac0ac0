"""A program written against the release keeps working."""

import json
from importlib import import_module
from pathlib import Path

import pytest
from released_surface import surface
from support import CASES

import derive

RELEASED = json.loads((CASES / "released.json").read_text())


@pytest.fixture(scope="module")
def today():
    return surface()


def accepts(old, new):
    """Positions and names stay, defaults stay, and anything new is optional."""
    positional = [x for x in old if x[1].startswith("positional")]
    in_place = [x[:2] for x in new[: len(positional)]] == [x[:2] for x in positional]
    kept = all(any(x[0] == y[0] and x[2] in ("", y[2]) for y in new) for x in old)
    added = [x for x in new if x[0] not in [y[0] for y in old]]
    return in_place and kept and all(x[2] or x[1].startswith("var") for x in added)


@pytest.mark.parametrize("owner", [name for name in RELEASED if name != "claims"])
def test_names_and_arguments(owner, today):
    for name, old in RELEASED[owner].items():
        assert name in today[owner]
        assert old is None or accepts(old, today[owner][name]), name


def test_parameters_still_own_the_keywords_of_a_models_functions(today):
    for owner in ("markov module", "reed-frost module"):
        for name, old in RELEASED[owner].items():
            assert old is None or [x[0] for x in today[owner][name]] == [x[0] for x in old]


def test_claim_ids():
    for claim in RELEASED["claims"]:
        assert len(derive.claim_ids(claim)) == 1


@pytest.mark.parametrize(
    ("module", "name"),
    [
        ("building", "build"),
        ("derivations", "solve"),
        ("emission", "write_code"),
        ("errors", "InputError"),
        ("evaluation", "evaluate"),
        ("evaluation", "compile_model"),
        ("proof.identities", "prove"),
        ("proof.verdicts", "Verdict"),
        ("syntax.model_files", "load_model"),
        ("verification", "verify"),
    ],
)
def test_imports(module, name):
    assert getattr(import_module(f"derive.{module}"), name) is getattr(derive, name)


def test_json_and_csv_fields(run):
    fields = {
        "id",
        "verdict",
        "expected",
        "method",
        "scope",
        "statement",
        "assumptions",
        "theorems",
    }
    assert fields <= json.loads(run("prove", "1 + 1 == 2", "--json")).keys()
    assert fields <= json.loads(run("verify", "mutafciev/lemma-2", "--json"))[0].keys()
    Path("m.toml").write_text(
        'kind = "reed-frost"\n[[groups]]\nname = "a"\nsusceptible = 1\ninfective = 1\n'
        'escape = "(1/4)^k1"'
    )
    assert run("eval", "m.toml", "--final", "--format", "csv") == "a,probability\n0,0.25\n1,0.75\n"
    for command, chance in (("eval", 0.25), ("solve", "1/4")):
        first = json.loads(run(command, "m.toml", "--final", "--format", "json"))[0]
        assert first == {"state": {"a": 0}, "probability": chance}
