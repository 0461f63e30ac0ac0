"""The code of the events that set the counts at once."""

from dataclasses import dataclass

import sympy as sp

from derive.emit.markov.formulas import Formulas, Names, source
from derive.markov.model import MarkovModel


@dataclass(frozen=True)
class ResetCode:
    """`time` is empty if the condition alone sets it off. `counts` has only those that change."""

    number: int
    name: str
    time: str
    condition: str
    counts: tuple[tuple[int, str], ...]


def reset_code(model: MarkovModel, formulas: Formulas, names: Names) -> list[ResetCode]:
    def code(formula: sp.Basic) -> str:
        return source(formulas.stable(formula), names)

    found = []
    for number, reset in enumerate(model.resets):
        time = "" if reset.time is None else code(reset.time)
        # The law at the time itself is then still the one before the reset.
        time = f"({time}) * (1 + 4e-16) + 1e-300" if reset.is_after else time
        changed = [(i, code(x)) for i, x in enumerate(reset.counts) if x != model.compartments[i]]
        found.append(ResetCode(number, reset.name, time, code(reset.condition), tuple(changed)))
    return found
