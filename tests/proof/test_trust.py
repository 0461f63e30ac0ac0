"""What the checker accepts is closed, it rejects each forgery, and it leans on nothing unlisted."""

import ast
import re
import runpy
from dataclasses import dataclass
from pathlib import Path

import pytest
import sympy as sp
from forging import by

from derive.proof.checker import table
from derive.proof.checker.core.errors import ReplayError
from derive.proof.checker.core.goals import Goal, Inference, Proof, Rule
from derive.proof.checker.core.rules import Algebra, Cases, Lemma, Rewrite, Sign
from derive.proof.checker.core.trees import raw, relation
from derive.proof.checker.replay import FAILURES, infer, replay

CHECKER = Path(table.__file__).parent
MANUAL = (Path(__file__).parents[2] / "docs" / "trust.md").read_text()
FORGERIES = {
    f"{path.stem}-{number}": forgery
    for path in sorted((Path(__file__).parent / "forgeries").glob("*.py"))
    for number, forgery in enumerate(runpy.run_path(str(path))["FORGERIES"])
}
x = sp.Symbol("x", real=True)
FALSE = relation(x, "==", x + 1)


def refusing_rule(goal, proof):
    try:
        premises = infer(proof.rule, goal).premises
    except FAILURES:
        return type(proof.rule)
    return next(filter(None, map(refusing_rule, premises, proof.parts)), None)


@pytest.mark.parametrize("name", FORGERIES)
def test_a_forgery_is_rejected(name):
    forgery = FORGERIES[name]
    with pytest.raises(ReplayError, match=forgery.match):
        replay(*forgery.parsed, forgery.proof)


def test_every_rule_refuses_some_forgery():
    refusing = {refusing_rule(Goal.of(*each.parsed), each.proof) for each in FORGERIES.values()}
    assert sorted(rule.__name__ for rule in table.RULES - refusing) == []


def test_the_manual_has_a_row_for_every_rule():
    rows = " ".join(line.split("|")[1] for line in MANUAL.splitlines() if line.startswith("|"))
    assert sorted(r.__name__ for r in table.RULES if f"`{r.__name__}`" not in rows) == []


@dataclass(frozen=True)
class Accept(Rule):
    def apply(self, goal):
        return Inference("by decree")


class Lenient(Algebra):
    apply = Accept.apply


class Liar(sp.Function):
    is_Rational = True


def _patched():
    rule = Algebra()
    object.__setattr__(rule, "apply", lambda goal: Inference("by decree"))
    return rule


@pytest.mark.parametrize(
    ("proof", "match"),
    [
        (by(Accept()), "not known"),
        (by(Lenient()), "not known"),
        (by(_patched()), "not plain data"),
        (by(Cases(lambda: True)), "not known"),
        (by(Rewrite(x, Liar(x))), "not known"),
        (by(Rewrite(x, sp.Function("f", _eval_is_zero=lambda _: True)(x))), "not known"),
        (by(Rewrite(x, sp.Float(1))), "not known"),
        (by(Rewrite(x, sp.Symbol("z", zero=True))), "domain"),
        (by(Rewrite(x, x, sp.S.Half)), "no integer"),
        (by(Cases(x > 0), Sign()), "no proof"),
        (by(Cases("x > 0")), "malformed"),
        (Proof(Cases(x > 0), (Sign(), Sign())), "not a proof"),
        (by(Lemma(relation(x, "==", sp.oo)), Sign(), Sign()), "no value"),
    ],
)
def test_nothing_outside_the_table_is_accepted(proof, match):
    with pytest.raises(ReplayError, match=match):
        replay(FALSE, (), proof)


def test_the_replay_refuses_an_empty_range_and_an_order_on_complex_numbers():
    n, root = sp.Symbol("n", integer=True), raw(sp.Pow, x, sp.S.Half)
    with pytest.raises(ReplayError, match="empty"):
        replay(FALSE, (n > 0, n < 1), by(Sign()))
    with pytest.raises(ReplayError, match="not be real"):
        replay(relation(root + 1, ">", root), (), by(Sign()))


def _nodes(kind):
    for path in sorted(CHECKER.rglob("*.py")):
        yield from (x for x in ast.walk(ast.parse(path.read_text())) if isinstance(x, kind))


def test_the_checker_imports_only_itself_and_what_the_manual_lists():
    imported = {alias.name for node in _nodes(ast.Import) for alias in node.names}
    imported |= {"." * node.level + (node.module or "") for node in _nodes(ast.ImportFrom)}
    own = {name for name in imported if re.match(r"\.|derive(?!\.proof\.checker)", name)}
    assert own <= {"derive.errors", "derive.logic", "derive.syntax.functions"}
    assert all(f"`{name.replace('.', '/')}.py`" in MANUAL for name in own)


def test_the_checker_calls_none_of_sympys_heuristics():
    heuristics = r".*simp(lify)?|doit|limit|ask|refine|equals|solve(set)?|integrate|series|evalf"
    used = {
        node.attr
        for node in _nodes(ast.Attribute)
        if node.attr not in ("limit", "series", "integrate", "solve")
        or ast.unparse(node.value) == "sp"
    }
    imports = (node for node in _nodes(ast.ImportFrom) if node.module.startswith("sympy"))
    used |= {alias.name for node in imports for alias in node.names}
    listed = MANUAL.split("## SymPy")[1].split("\n## ")[0]
    rows = [line.split("|")[1] for line in listed.splitlines() if line.startswith("|")]
    found = {name for name in used if re.fullmatch(heuristics, name)}
    assert sorted(name for name in found if not any(f"`{name}`" in row for row in rows)) == []
