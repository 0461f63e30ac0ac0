"""An SBML document as a model: its quantities, reactions, rules and events."""

from dataclasses import replace
from typing import Any

import sympy as sp

from derive.errors import InputError, LimitError, located
from derive.magnitudes import numeric_value
from derive.markov.indexed import Move
from derive.markov.model import MarkovModel, Transition
from derive.markov.scaling import with_scale
from derive.model_files.expansion import cases
from derive.model_files.sbml.document import read_document
from derive.model_files.sbml.events import Events
from derive.model_files.sbml.formulas import Formulas
from derive.model_files.sbml.net_rates import one_way
from derive.model_files.sbml.rate_rules import flows
from derive.syntax import limits
from derive.syntax.tables import as_constant

# A file with more people than this gets the parameter `scale`, to make it smaller.
_FEW_PEOPLE = 1_000


def sbml_model(text: str, source: str, default_name: str) -> MarkovModel:
    network, _document = read_document(text)
    formulas = Formulas(network)
    initial = {}
    for quantity in formulas.counted:
        with located(f"{quantity.getElementName()} {quantity.getId()}"):
            start = formulas.value(formulas.initial_amount(quantity))
            initial[formulas.symbol(quantity.getId())] = start
    reactions = [x for x in map(_Reactions(formulas).read, network.getListOfReactions()) if x]
    drifts = formulas.drifts()
    reported = formulas.assigned_amounts()
    events = Events(network, formulas)
    defaults = {}
    for name, value in formulas.defaults().items():
        with located(f"parameter {name}"):
            defaults[sp.Symbol(name)] = as_constant(value)
    moves = one_way(reactions, initial, defaults) + flows(drifts, defaults)
    if not moves:
        raise InputError("no reaction or rate rule changes a species")
    changing = events.work_in([x.rate for _, x in moves], initial, defaults)
    counts = (*initial, *events.counts)
    transitions = []
    for place, move in moves:
        with located(place):
            for case in cases(replace(move, rate=move.rate.xreplace(changing))):
                change = tuple(map(case.change, counts))
                transitions.append(
                    Transition(case.event, change, case.rate, case.guard, None, place)
                )
    if len(counts) > limits.COMPARTMENTS or len(transitions) > limits.TRANSITIONS:
        raise LimitError(
            f"past the limit of {limits.COMPARTMENTS} compartments "
            f"and {limits.TRANSITIONS:,} transitions"
        )
    model = MarkovModel(
        name=network.getName() or network.getId() or default_name,
        source=source,
        parameters=defaults,
        compartments=counts,
        initial=(*initial.values(), *[sp.S.Zero] * len(events.counts)),
        transitions=tuple(transitions),
        resets=events.resets(counts),
    )
    amounts = [numeric_value(x, defaults) for x in initial.values()]
    if all(x.is_Integer for x in amounts) and sum(amounts) <= _FEW_PEOPLE:
        return _with_totals(model, reported)
    scaled = with_scale(model, tuple(initial))
    return _with_totals(
        scaled, {x: y for x, y in reported.items() if y.subs(dict.fromkeys(initial, 0)) == 0}
    )


class _Reactions:
    def __init__(self, formulas: Formulas) -> None:
        self.formulas = formulas

    def read(self, reaction: Any) -> tuple[str, Move, bool] | None:
        """Its place, its move and whether it is reversible; None if it changes no count."""
        place = f"reaction {reaction.getId()}"
        with located(place):
            if reaction.getFast():
                raise InputError("fast reactions are not supported")
            rate = self.formulas.kinetic_law(reaction)
            sides = (reaction.getListOfReactants(), reaction.getListOfProducts())
            move = Move(self._side(sides[0]), self._side(sides[1]), sp.S.Zero)
            if not move.changed:
                return None
            return place, replace(move, rate=self.formulas.value(rate)), reaction.getReversible()

    def _side(self, parts: Any) -> dict[sp.Expr, int]:
        side: dict[sp.Expr, int] = {}
        for part in parts:
            species = self.formulas.network.getSpecies(part.getSpecies())
            if species is None:
                raise InputError(f"unknown species {part.getSpecies()!r}")
            if part.isSetStoichiometryMath() or part.getId() in self.formulas.targets:
                raise InputError("a computed stoichiometry is not supported")
            count = part.getStoichiometry() if part.isSetStoichiometry() else 1.0
            if not (count.is_integer() and count >= 0):
                raise InputError(f"the stoichiometry {count:g} is not a whole number")
            if species.getBoundaryCondition() or species.getConstant():
                continue
            if species.getId() in self.formulas.rules:
                raise InputError(f"{species.getId()} has a rule, so no reaction may change it")
            symbol = self.formulas.symbol(species.getId())
            side[symbol] = side.get(symbol, 0) + int(count)
        return side


def _with_totals(model: MarkovModel, amounts: dict[sp.Symbol, sp.Expr]) -> MarkovModel:
    """A species that a rule gives as whole multiples of the counts is a count too."""
    counts = model.compartments
    for name, amount in amounts.items():
        weights = [amount.diff(count) for count in counts]
        start = amount.xreplace(dict(zip(counts, model.initial, strict=True)))
        value = numeric_value(start, model.parameters)
        if not (
            all(x.is_Integer for x in weights) and any(weights) and value.is_Integer and value >= 0
        ):
            continue
        if amount.has(sp.Piecewise, sp.floor, sp.ceiling):
            continue
        transitions = [
            replace(x, change=(*x.change, int(sum(map(sp.Mul, weights, x.change)))))
            for x in model.transitions
        ]
        resets = [
            replace(
                x, counts=(*x.counts, amount.xreplace(dict(zip(counts, x.counts, strict=False))))
            )
            for x in model.resets
        ]
        model = replace(
            model,
            compartments=(*model.compartments, name),
            initial=(*model.initial, start),
            transitions=tuple(transitions),
            resets=tuple(resets),
        )
    return model
