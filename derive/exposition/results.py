"""What `equations` and `solve` return."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import chain
from numbers import Number
from typing import TYPE_CHECKING

import sympy as sp

from derive.errors import InputError
from derive.generations.model import ReedFrostModel
from derive.markov.model import MarkovModel
from derive.typeset import (
    Step,
    Typeset,
    as_text,
    parts_as_markdown,
    steps_as_markdown,
    steps_as_page,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Section = tuple[str, tuple[Step, ...]]

# A count is a symbol in the entry that stands for every n >= 1 of an unbounded law.
Counts = tuple[int | sp.Symbol, ...]

_MOST_SHOWN_IN_JUPYTER = 30_000


@dataclass(frozen=True, kw_only=True, repr=False)
class Equations(Typeset):
    """A model's equations as SymPy objects. What a model does not have is None or empty.

    `moments` are equations; `means` and `variances` map a name to its solution where they close.
    `extinction_probability` is that of the branching limit, from the initial infectives.
    `reproduction_number` holds at the initial counts, and `disease_free_reproduction_number` where
    the uninfected settle. Where these three have no short formula, they are numbers, at the
    parameters' values. `closures` has the closed moment equations of "normal" and "log-normal".
    Each of `endemic_equilibria` maps the counts to their values.
    """

    forward: sp.Basic | None
    generating_function: sp.Basic | None
    moments: tuple[sp.Basic, ...]
    means: Mapping[str, sp.Expr]
    variances: Mapping[str, sp.Expr]
    mean_field: tuple[sp.Basic, ...]
    reproduction_number: sp.Expr | None
    disease_free_reproduction_number: sp.Expr | None
    extinction_probability: sp.Expr | None
    closures: Mapping[str, tuple[sp.Basic, ...]] = field(default_factory=dict)
    endemic_equilibria: tuple[Mapping[str, sp.Expr], ...] = ()
    _sections: tuple[Section, ...]
    _model: MarkovModel | ReedFrostModel

    def diagram(self) -> "Figure":
        """The compartments or groups, and the flows between them, as a Matplotlib figure."""
        from derive.exposition.diagram import diagram

        return diagram(self._model)

    def _steps(self) -> Iterator[Step]:
        return chain.from_iterable(self._numbered())

    def _numbered(self) -> Iterator[tuple[Step, ...]]:
        for number, (title, steps) in enumerate(self._sections, start=1):
            yield (Step(f"{number}. {title}"), *steps)

    def __str__(self) -> str:
        return "\n\n".join(steps_as_page(steps, wrap_prose=True) for steps in self._numbered())

    def _repr_markdown_(self) -> str:
        titles, sections = zip(*self._sections, strict=True)
        pairs = zip(titles, parts_as_markdown(*sections), strict=True)
        return "\n\n".join(f"### {title}\n\n{text}" for title, text in pairs)


@dataclass(frozen=True, kw_only=True, repr=False)
class Solution(Typeset):
    """A law in closed form. `probabilities` maps a state, a tuple in the order of `names`, to its
    probability. The formulas hold where `conditions` do, and each parameter has its default's sign.
    """

    names: tuple[str, ...]
    probabilities: Mapping[Counts, sp.Expr]
    conditions: tuple[sp.Basic, ...]
    _marks: tuple[sp.Symbol, ...]
    _derivation: tuple[Step, ...]
    _generating_function: sp.Expr | None = None

    def generating_function(self, *variables: sp.Expr) -> sp.Expr:
        """E[z1^X1 z2^X2 ...], in one variable for each of `names`; by default z_S, z_I, ..."""
        if variables and len(variables) != len(self.names):
            raise InputError(f"give one variable for each of {', '.join(self.names)}")
        # Even a strict sympify runs the text inside a tuple, set or dictionary.
        if not all(isinstance(x, sp.Expr | Number) for x in variables):
            raise InputError("each variable must be a number or a SymPy expression")
        z = [sp.sympify(x, strict=True) for x in variables] or self._marks
        if self._generating_function is not None:
            return self._generating_function.xreplace(dict(zip(self._marks, z, strict=True)))
        return sp.Add(
            *(
                sp.Mul(chance, *(x**count for x, count in zip(z, state, strict=True)))
                for state, chance in self.probabilities.items()
            )
        )

    def as_json(self) -> list[dict[str, object]]:
        """A list of {"state": {name: count}, "probability": text that SymPy reads too}."""
        return [
            {
                "state": {
                    name: count if isinstance(count, int) else as_text(count)
                    for name, count in zip(self.names, state, strict=True)
                },
                "probability": as_text(chance).replace("^", "**"),
            }
            for state, chance in self.probabilities.items()
        ]

    def _steps(self) -> Iterator[Step]:
        return iter(self._derivation)

    def _repr_markdown_(self) -> str:
        return excerpt_as_markdown(self._derivation)


@dataclass(frozen=True, kw_only=True, repr=False)
class Formulas(Typeset):
    """Closed forms by name, such as "mean". They hold as those of a `Solution` do."""

    formulas: Mapping[str, sp.Expr]
    conditions: tuple[sp.Basic, ...]
    _derivation: tuple[Step, ...]

    def as_json(self) -> dict[str, str]:
        """Each formula as text that SymPy reads too."""
        return {name: as_text(x).replace("^", "**") for name, x in self.formulas.items()}

    def _steps(self) -> Iterator[Step]:
        return iter(self._derivation)

    def _repr_markdown_(self) -> str:
        return excerpt_as_markdown(self._derivation)


def excerpt_as_markdown(steps: tuple[Step, ...]) -> str:
    """A browser cannot typeset pages of formulas, so the rest of them is left out."""
    blocks, room, skipped = [], _MOST_SHOWN_IN_JUPYTER, 0
    for step in steps:
        block = steps_as_markdown([step]) if room > 0 or step.formula is None else ""
        room -= len(block)
        if step.formula is not None and room <= 0:
            skipped += 1
            block = steps_as_markdown([Step(step.text)])
        blocks.append(block)
    if skipped:
        blocks.append(f"*{skipped:,} formulas are too long to show here; `print` gives them all.*")
    return "\n\n".join(filter(None, blocks))
