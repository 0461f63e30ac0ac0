"""Statements that are tried on listed cases."""

import pytest
import sympy as sp

from derive.proof.cases import grid, on_cases
from derive.proof.verdicts import Verdict


@pytest.mark.parametrize("name", "abcdefgh")
def test_of_several_false_parts_the_first_printed_is_named(name):
    # Each name hashes differently, so an order that follows hashes fails for some of them.
    n = sp.Symbol(name)
    statement = sp.And(*(sp.Eq(n**power, 2) for power in range(1, 7)))
    result = on_cases(grid({n: [2]}), "one case")(statement, ())
    assert result.verdict == Verdict.REFUTED
    assert statement.args[1] == sp.Eq(n**2, 2)
    assert result.scope.startswith(f"in part 2 of 6, at {name} = 2, the left side is 4 ")
