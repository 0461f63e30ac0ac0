"""The equations of a model with indices, in its indexed form."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import sympy as sp

from derive.exposition.phrases import assigned, displayed, equals, event, listed, say
from derive.exposition.wording import Expectation, as_ordinary
from derive.markov.indexed import IndexedForm, IndexSum, Move, entry, name_of, subscripts_of
from derive.markov.model import TIME, MarkovModel
from derive.notation import fresh_name
from derive.typeset import Step


class _At(sp.Function):  # type: ignore[misc]
    """Of a formula and some shifted counts: the formula in that neighbouring state."""

    def _sympystr(self, printer: Any) -> str:
        return f"at({printer.stringify(self.args, ', ')})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        formula, *counts = map(printer._print, self.args)
        return rf"\operatorname{{at}}\left({formula};\, {', '.join(counts)}\right)"


class IndexedEquations:
    """The sections that differ from those of the model written out."""

    def __init__(self, model: MarkovModel, form: IndexedForm) -> None:
        self.model, self.form = model, form

    def forward_steps(self) -> Iterator[Step]:
        form, here = self.form, sp.Function(fresh_name("P", self.model))(TIME)
        ranges = [
            say("{} runs through {}", sp.Symbol(x), listed(own)) for x, own in form.labels.items()
        ]
        if ranges:
            gaps = "; ".join(["{}"] * len(ranges))
            yield say(f"The index {gaps}. A name without its subscripts is the total.", *ranges)
        yield from displayed(
            "The stages add up to", (equals(x, sp.Add(*own)) for x, own in form.stages.items())
        )
        terms = []
        for move in form.moves:
            yield say("{} happens at the rate", event(move.event), formula=_rate(move))
            shifted = (count - move.change(count) for count in move.changed)
            flow = _rate(move) * here
            terms.append(_summed(_At(flow, *shifted) - flow, move.indices))
        yield say(
            "Let {} be the probability of all these counts at time {}, and let "
            "at(...) take a formula at the shifted counts that follow it. Then",
            here,
            TIME,
            formula=equals(sp.Derivative(here, TIME), sp.Add(*terms)),
        )
        start = assigned(dict(zip(self.model.compartments, self.model.initial, strict=True)))
        given = say(" It has {}.", assigned(form.values)) if form.values else ""
        yield say("The chain starts at {}.{}", start, given)

    def pde_steps(self) -> Iterator[Step]:
        function = sp.Function(fresh_name("G", self.model))(TIME)
        stem, monomial = fresh_name("z", self.model), sp.Symbol(fresh_name("Z", self.model))

        def mark(count: sp.Expr) -> sp.Expr:
            return entry(f"{stem}_{name_of(count)}", subscripts_of(count))

        example = self.form.counts[0]
        yield say(
            "Let {} be the product of {} and the like over all counts. The generating function",
            monomial,
            mark(example) ** example,
            formula=equals(function, Expectation(monomial)),
        )
        terms = []
        for move in self.form.moves:
            jump = sp.Mul(*(mark(count) ** move.change(count) for count in move.changed))
            terms.append(_summed((jump - 1) * Expectation(_rate(move) * monomial), move.indices))
        yield Step("changes by", equals(sp.Derivative(function, TIME), sp.Add(*terms)))
        yield say(
            "Where a rate is a polynomial, each count in it acts on {} as the derivative in its "
            "own {}, times that {}, which makes this a PDE.",
            function,
            sp.Symbol(stem),
            sp.Symbol(stem),
        )

    def mean_steps(self) -> Iterator[Step]:
        yield from displayed(
            "Each transition adds its rate times the change that it makes:",
            (
                as_ordinary(
                    equals(sp.Derivative(Expectation(x), TIME), drift(self.form, x, Expectation))
                )
                for x in self.form.counts
            ),
        )

    def mean_field_equations(self) -> Iterator[sp.Basic]:
        for count in self.form.counts:
            yield as_ordinary(equals(sp.Derivative(count, TIME), drift(self.form, count)))


def drift(
    form: IndexedForm, count: sp.Expr, mean: Callable[[sp.Expr], sp.Expr] = lambda rate: rate
) -> sp.Expr:
    """The rate of change of an entry such as S[age], from every move that touches its name."""
    terms = []
    for move in form.moves:
        for touched in (x for x in move.changed if name_of(x) == name_of(count)):
            rate, left, matches = mean(_rate(move)), list(move.indices), []
            subscripts = [sp.Symbol(x) for x in subscripts_of(touched)]
            for position, axis in enumerate(map(sp.Symbol, subscripts_of(count))):
                subscript = subscripts[position]
                if subscript.name not in left:  # a label, or an index that is already matched
                    matches.append(sp.Eq(axis, subscript))
                    swap = {axis: sp.Symbol(f"{axis}'")} if axis.name in left else {}
                else:
                    left.remove(subscript.name)
                    swap = {subscript: axis, axis: subscript}
                rate = _renamed(rate, swap)
                subscripts = [swap.get(x, x) for x in subscripts]
                left = [swap.get(sp.Symbol(x), sp.Symbol(x)).name for x in left]
            indicator = sp.Piecewise((1, sp.And(*matches)), (0, True))
            terms.append(move.change(touched) * indicator * _summed(rate, left))
    return sp.Add(*terms)


def _renamed(formula: sp.Basic, swap: dict[sp.Symbol, sp.Symbol]) -> sp.Basic:
    """Subscripts change their names; the index that a sum runs through does not."""
    if isinstance(formula, IndexSum):
        term, variable, index = formula.args
        return formula.func(_renamed(term, swap), swap.get(variable, variable), index)
    if not formula.has(IndexSum):
        return formula.xreplace(swap)
    return formula.func(*(_renamed(part, swap) for part in formula.args))


def _rate(move: Move) -> sp.Expr:
    return move.rate * sp.Piecewise((1, move.guard), (0, True))


def _summed(term: sp.Expr, indices: Sequence[str]) -> sp.Expr:
    for index in reversed(indices):
        term = IndexSum(term, sp.Symbol(index), sp.Symbol(index.rstrip("'")))
    return term
