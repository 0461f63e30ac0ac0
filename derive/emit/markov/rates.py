"""The rates as straight-line code: terms free of the state are hoisted, and the rest is shared."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import sympy as sp

from derive.emit.identifiers import identifiers
from derive.emit.markov.formulas import Formulas, Names, source
from derive.markov.model import Transition
from derive.typeset import as_text

_LONGEST_NAME = 24


@dataclass(frozen=True)
class Rate:
    """`guard` is empty if there is none. Where `lacking` holds, a rate of 0/0 counts as 0."""

    value: str
    guard: str
    lacking: str


@dataclass(frozen=True)
class RateCode:
    """`terms` are computed once, and `shared` once in each state; each maps a name to its code."""

    terms: Mapping[str, str]
    shared: Mapping[str, str]
    rates: tuple[Rate, ...]


def rate_code(transitions: Sequence[Transition], formulas: Formulas, names: Names) -> RateCode:
    hoisted: dict[sp.Expr, sp.Symbol] = {}
    values = [_hoist(formulas.stable(x.rate), formulas.counts, hoisted) for x in transitions]
    guards = [_hoist(formulas.stable(x.guard), formulas.counts, hoisted) for x in transitions]
    fields = _field_names(list(hoisted))
    local = {**names, **{hoisted[term]: f"terms.{name}" for term, name in fields.items()}}
    shared, values = sp.cse(values, sp.numbered_symbols("<shared>"), order="none")
    taken = set(names.values())
    spare = identifiers([f"shared{number + 1}" for number in range(len(shared))], taken)
    local |= {symbol: name for (symbol, _), name in zip(shared, spare.values(), strict=True)}
    return RateCode(
        terms={name: source(term, names) for term, name in fields.items()} or {"unit": "1.0"},
        shared={local[symbol]: source(value, local) for symbol, value in shared},
        rates=tuple(
            Rate(
                source(value, local),
                "" if guard is sp.true else source(guard, local),
                lacking(transition, formulas.counts, names),
            )
            for transition, value, guard in zip(transitions, values, guards, strict=True)
        ),
    )


def lacking(transition: Transition, counts: Sequence[sp.Symbol], names: Names) -> str:
    """The condition that the event lacks people, if its rate may be undefined as S*I/(S + I) is."""
    poles = [x.base for x in transition.rate.atoms(sp.Pow) if not x.exp.is_nonnegative]
    if not any(x.has(*counts) for x in [*poles, *transition.rate.atoms(sp.log)]):
        return ""
    needs = zip(counts, transition.change, strict=True)
    return " or ".join(f"{names[count]} < {-change}" for count, change in needs if change < 0)


def _hoist(
    node: sp.Basic, counts: Sequence[sp.Symbol], hoisted: dict[sp.Expr, sp.Symbol]
) -> sp.Basic:
    if node in counts or not node.free_symbols:
        return node
    if isinstance(node, sp.Expr) and not node.has(*counts):
        return hoisted.setdefault(node, sp.Symbol(f"<{len(hoisted):04}>"))
    if node.is_Mul:
        fixed, varying = node.as_independent(*counts, as_Add=False)
        return sp.Mul(*(_hoist(x, counts, hoisted) for x in (fixed, *sp.Mul.make_args(varying))))
    return node.func(*(_hoist(part, counts, hoisted) for part in node.args))


def _field_names(terms: list[sp.Expr]) -> dict[sp.Expr, str]:
    """beta/N is called beta_over_N, and a long term is numbered."""
    labels: dict[sp.Expr, str] = {}
    for number, term in enumerate(terms, start=1):
        text = as_text(term).replace("/", " over ").replace("-", " minus ").replace("+", " plus ")
        fits = len(text) <= _LONGEST_NAME or term.is_Symbol
        labels[term] = text if fits and text not in labels.values() else f"term {number}"
    spelled = identifiers(labels.values())
    return {term: spelled[label] for term, label in labels.items()}
