"""A factor that switches in time, such as school terms, as one named function.

A model file's `if` becomes a transition for each case. Printed so, every equation would repeat
each case's condition.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import sympy as sp

from derive.exposition.phrases import displayed, equals
from derive.exposition.wording import BRACKETS
from derive.logic import conjuncts
from derive.markov.indexed import Choice
from derive.markov.master import multiplied_out
from derive.markov.model import TIME, MarkovModel, Transition
from derive.markov.periodic import with_mods
from derive.markov.substitution import substituted
from derive.models import Values
from derive.notation import fresh_symbols
from derive.typeset import Step

# Each value, and the times at which it counts.
Cases = tuple[tuple[sp.Expr, sp.Basic], ...]


@dataclass(frozen=True)
class Switches:
    cases: dict[sp.Expr, Cases]

    def with_values(self, values: Values) -> "Switches":
        return Switches(
            {
                name: tuple((substituted(x, values), substituted(when, values)) for x, when in own)
                for name, own in self.cases.items()
            }
        )

    def spelled_out(self, formula: sp.Basic) -> sp.Basic:
        """The formula with each name's definition in its place."""
        if not self.cases:
            return formula
        return formula.xreplace({name: _by_brackets(own) for name, own in self.cases.items()})

    def steps(self) -> Iterator[Step]:
        shown = [equals(name, _as_written(own)) for name, own in self.cases.items()]
        yield from displayed("The rates switch in time, through", shown)
        if sp.Tuple(*shown).has(sp.Piecewise):
            yield Step(BRACKETS)


def with_named_switches(model: MarkovModel) -> tuple[MarkovModel, Switches]:
    """The same chain, in which the transitions that differ only in their times are one."""
    families: dict[object, list[tuple[Transition, sp.Basic]]] = {}
    for number, transition in enumerate(model.transitions):
        times, rest = sp.sift(
            conjuncts(transition.guard),
            lambda x: x.has(TIME) and not x.has(*model.compartments),
            binary=True,
        )
        untimed = replace(transition, guard=sp.And(*rest))
        key = replace(untimed, rate=sp.S.Zero) if times else number
        families.setdefault(key, []).append((untimed, sp.And(*times)))
    names: dict[Cases, sp.Dummy] = {}
    merged = [_merged(family, model.compartments, names) for family in families.values()]
    symbols = fresh_symbols("c", [str(i + 1) for i in range(len(names))], model)
    calls = {x: sp.Function(y.name)(TIME) for x, y in zip(names.values(), symbols, strict=True)}
    transitions = tuple(replace(x, rate=x.rate.xreplace(calls)) for x in merged)
    switches = Switches({calls[name]: cases for cases, name in names.items()})
    return replace(model, transitions=transitions), switches


def _merged(
    family: Sequence[tuple[Transition, sp.Basic]],
    counts: Sequence[sp.Symbol],
    names: dict[Cases, sp.Dummy],
) -> Transition:
    """A term that is the same at all times stays as it is. `names` gains the other factors."""
    first, times = family[0][0], [when for _, when in family]
    if len(family) == 1 and not times[0].has(sp.floor):
        return replace(first, guard=sp.And(first.guard, times[0]))
    rates = [sp.factor_terms(x.rate) for x, _ in family]
    terms = [dict([x.as_independent(*counts, as_Add=False)[::-1]]) for x in rates]
    if any(own.keys() != terms[0].keys() for own in terms):
        terms = [_weights(x.rate, counts) for x, _ in family]
    rate = sp.S.Zero
    for part in dict.fromkeys(x for own in terms for x in own):
        weights = [own.get(part, sp.S.Zero) for own in terms]
        if len(set(weights)) == 1 and _are_opposite(times):
            rate += weights[0] * part
            continue
        factors = [set(sp.Mul.make_args(x)) for x in weights if x != 0]
        shared = sp.Mul(*set.intersection(*factors))
        cases = tuple((x / shared, when) for x, when in zip(weights, times, strict=True))
        rate += shared * names.setdefault(cases, sp.Dummy()) * part
    return replace(first, rate=rate)


def _weights(rate: sp.Expr, counts: Sequence[sp.Symbol]) -> dict[sp.Expr, sp.Expr]:
    """The weight of each function of the counts."""
    weights: dict[sp.Expr, sp.Expr] = {}
    for term in sp.Add.make_args(multiplied_out(rate, counts)):
        weight, part = term.as_independent(*counts, as_Add=False)
        weights[part] = weights.get(part, sp.S.Zero) + weight
    return weights


def _are_opposite(times: Sequence[sp.Basic]) -> bool:
    return len(times) == 2 and sp.to_nnf(~times[0], simplify=False) == times[1]


def _by_brackets(cases: Cases) -> sp.Expr:
    return sp.Add(*(x * sp.Piecewise((1, when), (0, True)) for x, when in cases))


def _as_written(cases: Cases) -> sp.Expr:
    (then, when), *others = cases
    formula = _by_brackets(cases)
    if not others or _are_opposite([x for _, x in cases]):
        formula = Choice(when, then, others[0][0] if others else sp.S.Zero)
    return with_mods(formula, sp.Function("mod"))
