"""A continuous-time Markov population model. Its symbols carry no SymPy assumptions."""

from dataclasses import dataclass

import sympy as sp

from derive.errors import located
from derive.models import Model, Values, count_of

TIME = sp.Symbol("t")

State = tuple[int, ...]


@dataclass(frozen=True)
class Transition:
    """`change` is the net change of each count; `rate` is the total rate while `guard` holds."""

    event: str
    change: tuple[int, ...]
    rate: sp.Expr
    guard: sp.Basic = sp.true


@dataclass(frozen=True, kw_only=True)
class MarkovModel(Model):
    compartments: tuple[sp.Symbol, ...]
    initial: tuple[sp.Expr, ...]
    transitions: tuple[Transition, ...]
    infected: tuple[sp.Symbol, ...] = ()

    def initial_state(self, values: Values) -> State:
        """The starting counts, with defaults for the parameters that `values` leaves out."""
        with located(self.source):
            return tuple(
                count_of(count, {**self.parameters, **values}, f"the initial count of {name}")
                for name, count in zip(self.compartments, self.initial, strict=True)
            )
