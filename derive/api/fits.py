"""The result of a fit."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING

from derive.api.answers import Row, Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from derive.api.running import Progress, Run
    from derive.fitting.data import Data


@dataclass(frozen=True)
class Estimate:
    """`lower` and `upper` are the ends of a 95% profile interval. NaN stands for no value."""

    value: float
    standard_error: float
    lower: float
    upper: float


@dataclass(frozen=True)
class Fit(Table):
    """The `estimates`, or if none were asked for, the `gradient` of the log-likelihood.

    `parameters` holds the fixed and the fitted values. `notes` say what a reader must beware of.
    """

    log_likelihood: float
    estimates: Mapping[str, Estimate] = field(default_factory=dict)
    gradient: Mapping[str, float] = field(default_factory=dict)
    converged: bool = True
    notes: tuple[str, ...] = ()
    parameters: Mapping[str, float] = field(default_factory=dict)
    _run: "Run | None" = field(default=None, repr=False, compare=False)
    _data: "Data | None" = field(default=None, repr=False, compare=False)

    @property
    def columns(self) -> tuple[str, ...]:
        if self.estimates:
            return ("parameter", "estimate", "standard error", "95% lower", "95% upper")
        return ("parameter", "value", "gradient")

    def rows(self) -> Iterator[Row]:
        for name, x in self.estimates.items():
            rest = (x.standard_error, x.lower, x.upper)
            yield [name, _shown(x.value, 7), *(_shown(number, 4) for number in rest)]
        for name, slope in self.gradient.items():
            yield [name, self.parameters[name], _shown(slope, 7)]

    def _notes(self) -> list[str]:
        return [f"log-likelihood {self.log_likelihood:.8f}", *self.notes]

    def as_json(self) -> dict[str, object]:
        """JSON has neither NaN nor infinity, so those are null."""
        if not self.estimates:
            return {"log_likelihood": self.log_likelihood, "gradient": _finite(self.gradient)}
        return {
            "log_likelihood": self.log_likelihood,
            "estimates": {name: _finite(asdict(x)) for name, x in self.estimates.items()},
            "converged": self.converged,
            "notes": list(self.notes),
        }

    def plot(self, progress: "Progress" = None) -> "Figure":
        """The data against the fitted law."""
        from derive.api.fit_plots import fit_plot

        return fit_plot(self, progress)


def _shown(number: float, digits: int) -> str:
    return "-" if math.isnan(number) else f"{number:.{digits}g}"


def _finite(numbers: Mapping[str, float]) -> dict[str, float | None]:
    return {name: x if math.isfinite(x) else None for name, x in numbers.items()}
