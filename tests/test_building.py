"""`build` on a library of one small paper. CI runs `derive build --check` on the real one."""

import json
from dataclasses import replace

import pytest
import sympy as sp

import derive
from derive.api import building
from derive.emit import notebooks
from derive.papers import PAPERS
from derive.proof.claims import Outcome
from derive.proof.verdicts import Verdict, checked

OUTCOME = Outcome(
    id="tiny/eq-1",
    statement=sp.Eq(sp.Symbol("x"), 1),
    recorded=Verdict.CHECKED,
    result=checked("inspection", "x = 1"),
)


class TinyPaper:
    key, title, reference = "tiny", "A tiny paper", "Unpublished."

    def kernels(self):
        return [replace(kernel, name="tiny") for kernel in PAPERS[1].kernels()]

    def notebook(self, outcomes):
        return [notebooks.code("from derive.generated import tiny; print(len(tiny.cyclic_pmf(4)))")]


@pytest.fixture(autouse=True)
def tiny_library(monkeypatch):
    monkeypatch.setattr(building, "PAPERS", [TinyPaper()])
    monkeypatch.setattr(building, "verify", lambda **_: [OUTCOME])
    monkeypatch.setattr(building, "tutorials", list)
    monkeypatch.setattr(building, "later_tutorials", list)


@pytest.fixture
def built(tmp_path, monkeypatch):
    monkeypatch.setattr(notebooks, "can_execute", lambda: False)
    assert derive.build(tmp_path).ok
    return tmp_path


def snapshot(root):
    return {path: path.read_bytes() for path in root.rglob("*") if path.is_file()}


def test_notebooks_run_on_the_new_code_and_are_rewritten_only_when_an_output_is_stale(tmp_path):
    assert derive.build(tmp_path).written
    (cell,) = json.loads((tmp_path / "notebooks" / "00-tiny.ipynb").read_text())["cells"]
    assert cell["outputs"][0]["text"] == ["5\n"]
    before = snapshot(tmp_path)
    assert derive.build(tmp_path).written == ()
    assert snapshot(tmp_path) == before
    # As if the engine had changed since the output was saved.
    notebook = tmp_path / "notebooks" / "00-tiny.ipynb"
    notebook.write_text(notebook.read_text().replace('"5\\n"', '"6\\n"'))
    assert derive.build(tmp_path, check=True).problems == (f"{notebook}: stale",)
    assert derive.build(tmp_path).written == (notebook,)
    assert snapshot(tmp_path) == before


def test_check_names_stale_missing_and_orphaned_files_and_writes_nothing(built):
    with (built / "generated" / "tiny.py").open("a") as file:
        file.write("# an edit\n")
    notebook = built / "notebooks" / "00-tiny.ipynb"
    notebook.write_text(notebook.read_text().replace("pmf(4)", "pmf(5)"))
    (built / "generated" / "c" / "tiny.h").unlink()
    (built / "generated" / "extra.py").write_text("mine")
    before = snapshot(built)
    problems = derive.build(built, check=True).problems
    assert sorted(problem.rpartition("/")[2] for problem in problems) == [
        "00-tiny.ipynb: stale",
        "extra.py: orphaned",
        "tiny.h: missing",
        "tiny.py: stale",
    ]
    assert snapshot(built) == before


def test_only_its_own_orphans_are_removed(built):
    ours, theirs = built / "generated" / "old.py", built / "generated" / "mine.py"
    ours.write_text((built / "generated" / "tiny.py").read_text())
    theirs.write_text("mine")
    assert derive.build(built).ok
    assert (ours.exists(), theirs.read_text()) == (False, "mine")


def test_a_foreign_file_is_not_overwritten(built):
    (built / "docs" / "claims.md").write_text("mine")
    with pytest.raises(derive.InputError, match=r"claims\.md exists"):
        derive.build(built)
    assert (built / "docs" / "claims.md").read_text() == "mine"


def test_a_wrong_verdict_writes_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(building, "verify", lambda **_: [replace(OUTCOME, recorded=Verdict.PROVED)])
    report = derive.build(tmp_path)
    assert not report.ok
    assert "tiny/eq-1: checked, not proved" in str(report)
    assert snapshot(tmp_path) == {}
