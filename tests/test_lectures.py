"""The changes that the papers' notebooks invite a reader to make all run, and change the output."""

import contextlib
import io

import matplotlib.pyplot as plt
import pytest
import sympy as sp

from derive.papers import PAPERS
from derive.proof.claims import Outcome
from derive.proof.verdicts import checked

plt.switch_backend("agg")


def code_cells(paper):
    """The code does not depend on the verdicts, so none is computed."""
    undecided = {"statement": sp.Eq(sp.Symbol("x"), 1), "result": checked("", "")}
    outcomes = {claim.id: Outcome(id=claim.id, **undecided) for claim in paper.claims()}
    return [cell for cell in paper.notebook(outcomes) if cell.kind == "code"]


def output(sources):
    names = {"display": print}
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        for source in sources:
            exec(source, names)
    plt.close("all")
    return printed.getvalue()


def changed(cells):
    for cell in cells:
        for change in cell.changes or ():
            assert cell.source.count(change.old) == 1, change
            edited = cell.source.replace(change.old, change.new)
            yield [edited if other is cell else other.source for other in cells]


@pytest.mark.parametrize("paper", PAPERS, ids=lambda paper: paper.key)
def test_each_change_runs_through_the_live_cells(paper):
    cells = [cell for cell in code_cells(paper) if cell.changes is not None]
    outputs = [output(x) for x in ([cell.source for cell in cells], *changed(cells))]
    assert len(set(outputs)) == len(outputs) > 2
    assert not any("nan" in text for text in outputs)


@pytest.mark.soak
@pytest.mark.parametrize("paper", PAPERS, ids=lambda paper: paper.key)
def test_each_change_runs_through_the_whole_notebook(paper):
    assert all(output(sources) for sources in changed(code_cells(paper)))
