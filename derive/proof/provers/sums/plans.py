"""Recurrences that a goal's expression obeys deep inside its region, the simplest first."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass

import sympy as sp

from derive.proof.checker.sums import trees
from derive.proof.checker.sums.certificate import FAILURES
from derive.proof.checker.sums.forms import Form
from derive.proof.checker.sums.goals import Goal, Hypothesis
from derive.proof.checker.sums.reading import Reader
from derive.proof.provers.sums import gosper, ranges, telescoping
from derive.proof.provers.sums.regions import interior

MOST_ORDER = 6


@dataclass(frozen=True)
class Plan:
    """Σ weights[j]·E(variable - j·step), with an antidifference in `index` for each group of sums.

    Without a variable there is no recurrence: the sums telescope as they stand.
    """

    variable: sp.Symbol | None
    step: int
    weights: tuple[sp.Expr, ...]
    index: sp.Symbol
    antidifferences: Mapping[object, sp.Expr]


def plans(goal: Goal) -> Iterator[Plan]:
    k = ranges.index_for(goal.expression, goal.region)
    directions = _directions(goal)
    if goal.expression.has(sp.Sum):
        with suppress(*FAILURES):
            yield from _by_telescoping(goal, [goal.expression], k, None, 0)
    for order in range(1, MOST_ORDER + 1 if goal.sign == "==" else 2):
        for n, step in list(directions):
            hypothesis = Hypothesis(n, step, goal.region)
            cases = [hypothesis.earlier(goal.expression, j) for j in range(order + 1)]
            try:
                yield from _by_telescoping(goal, cases, k, n, step)
            except FAILURES:
                directions.remove((n, step))
            if order == 1:
                with suppress(*FAILURES):
                    for ratio in _ratios(goal, *cases):
                        yield Plan(n, step, (sp.S.One, -ratio), k, {})


def _directions(goal: Goal) -> list[tuple[sp.Symbol, int]]:
    """Each variable with a way to move in which it has a first value. Upper limits come first."""
    ends = [limit[2] for node in goal.expression.atoms(sp.Sum, sp.Product) for limit in node.limits]
    found = []
    for n in sorted(goal.variables, key=lambda x: (not sp.Tuple(*ends).has(x), x.name != "n")):
        slopes = [bound.slope(n) for bound in goal.region.bounds if bound.slope(n)]
        if slopes:
            found.append((n, 1 if max(slopes) > 0 else -1))
    return found


def _by_telescoping(
    goal: Goal, cases: list[sp.Expr], k: sp.Symbol, n: sp.Symbol | None, step: int
) -> Iterator[Plan]:
    ring, reader = goal.ring, Reader(goal.ring, interior(goal.region))
    keys, basis = telescoping.telescoped(cases, reader, k, n)
    if goal.sign == "==":
        weights = gosper.dependencies([part.rest.terms for part in basis], ring.one)
        found = [telescoping.combined(basis, factors, ring) for factors in weights]
        found += [part for part in basis if part.rest and reader.vanishes(part.rest)]
    else:
        found = basis if keys else []
    for part in found:
        if part.weights[0] and part.weights[-1] and (keys or n is not None):
            part = telescoping.normalized(part, ring)
            terms = (telescoping.as_term(form, ring) for form in part.antidifferences)
            factors = tuple(map(ring.factored, part.weights))
            yield Plan(n, step, factors, k, dict(zip(keys, terms, strict=True)))
            return


def _ratios(goal: Goal, case: sp.Expr, earlier: sp.Expr) -> Iterator[sp.Expr]:
    """Each r for which E(n) - r·E(n - 1) loses a term: for an equation, it must lose them all."""
    reader = Reader(goal.ring, interior(goal.region))
    before, now = reader.form(earlier), reader.form(case)
    ratios = []
    for atom in before.atoms:
        old, new = _factor_of(atom, before), _factor_of(atom, now)
        if isinstance(atom, trees.Iterated) and len(old.terms) == 1:
            ratios.append(new * reader.raised(old, -1))
    if goal.sign != "==":
        shared = [monomial for monomial in before.terms if monomial in now.terms]
        ratios += [reader.one, *(Form.of(now.terms[x] / before.terms[x]) for x in shared)]
    useful = (r for r in ratios if goal.sign != "==" or reader.vanishes(now - r * before))
    yield from dict.fromkeys(ratio.expression(goal.ring) for ratio in useful)


def _factor_of(atom: sp.Expr, form: Form) -> Form:
    return Form((x - {(atom, 1)}, value) for x, value in form.terms.items() if (atom, 1) in x)
