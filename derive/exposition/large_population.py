"""What can be said past the exact limit: closures, linear noise and the endemic equilibrium."""

from collections.abc import Iterator

import numpy as np
import sympy as sp

from derive.exposition.phrases import assigned, displayed, equals, listed, number, say
from derive.exposition.wording import NAME_THE_INFECTED, Expectation
from derive.markov import approximations, equilibrium
from derive.markov.model import TIME, MarkovModel
from derive.markov.moments import Moments
from derive.notation import fresh_symbols
from derive.typeset import Step, as_text

_CLOSURES = {"normal": approximations.normal_moment, "log-normal": approximations.log_normal_moment}
_HIGHEST_MOMENT = 6
_MOST_SHOWN_COUNTS = 5
_LONGEST_CONDITIONS = 600  # characters


class LargePopulation:
    """Each method tells one section, and keeps what it derives on the way."""

    def __init__(self, model: MarkovModel) -> None:
        self.model = model
        self.closures: dict[str, tuple[sp.Basic, ...]] = {}
        self.endemic_equilibria: tuple[dict[str, sp.Expr], ...] = ()

    def closure_steps(self, moments: Moments) -> Iterator[Step]:
        counts = self.model.compartments
        missing = {x: approximations.factors_of(x, counts) for x in moments.missing}
        products = {x: own for x, own in missing.items() if own and len(own) <= _HIGHEST_MOMENT}
        if not missing:
            yield Step("The moment equations need no closure.")
            return
        if len(products) < len(missing):
            other = next(x for x in missing if x not in products)
            yield say("No closure gives {}, which the equations need.", Expectation(other))
        elif counts[0] ** 2 not in moments.rates:
            any_counts = fresh_symbols("X", "123", self.model)
            yield from self._closures({sp.Mul(*any_counts): list(any_counts)})
        else:
            yield from self._closures(products)
            for name, rule in _CLOSURES.items():
                closed = {x: rule(own, Expectation) for x, own in products.items()}
                self.closures[name] = tuple(_closed(moments, x, closed) for x in moments.rates)
        yield from self._linear_noise()

    def _closures(self, products: dict[sp.Expr, list[sp.Symbol]]) -> Iterator[Step]:
        for name, rule in _CLOSURES.items():
            yield from displayed(
                f"The {name} closure is the approximation that takes the counts for {name}. "
                "It closes the equations of the first and second moments with",
                (equals(Expectation(x), rule(own, Expectation)) for x, own in products.items()),
            )

    def _linear_noise(self) -> Iterator[Step]:
        model, size = self.model, len(self.model.compartments)
        V, J, D = (
            sp.MatrixSymbol(fresh_symbols(x, [""], model)[0].name, size, size) for x in "VJD"
        )
        yield say(
            "The linear-noise approximation takes the counts for normal about the mean field. "
            "Their covariance matrix {} starts at 0, and with the mean field's Jacobian {},",
            V,
            J,
            formula=equals(sp.Derivative(V, TIME), sp.MatAdd(J * V, V * J.T, D)),
        )
        if size <= _MOST_SHOWN_COUNTS:
            matrices = zip((J, D), approximations.linear_noise(model), strict=True)
            yield from displayed(
                say("where, in the order {},", listed(model.compartments)),
                (equals(name, sp.ImmutableMatrix(matrix)) for name, matrix in matrices),
            )
        else:
            yield say("{} sums each rate times the outer product of its transition's change.", D)
        yield Step("`derive eval --summary --approximation lna` integrates it.")

    def equilibrium_steps(self) -> Iterator[Step]:
        if not self.model.infected:
            yield Step(f"For this, {NAME_THE_INFECTED}.")
            return
        try:
            points = equilibrium.endemic_equilibria(self.model)
        except equilibrium.Unsolved as reason:
            yield Step(f"It is not solved for, since {reason}.")
            return
        points.sort(key=self._exists, reverse=True)
        if not points:
            yield Step("There is none: the mean field has no rest point with infection.")
        self.endemic_equilibria = tuple(
            {count.name: value for count, value in point.counts.items()} for point in points
        )
        for rank, point in enumerate(points):
            yield from displayed(
                f"The mean field {'also ' * bool(rank)}rests, with infection, at",
                map(equals, point.counts, point.counts.values()),
            )
            yield from self._at_defaults(point)
            if rank == 0 or self._exists(point):
                yield from self._stability(point)

    def _exists(self, point: equilibrium.Equilibrium) -> bool:
        values = {x: value.xreplace(self.model.parameters) for x, value in point.counts.items()}
        infected = sp.Add(*(values[x] for x in self.model.infected if x in values))
        return bool(all(x.is_nonnegative for x in values.values()) and infected.is_positive)

    def _at_defaults(self, point: equilibrium.Equilibrium) -> Iterator[Step]:
        defaults = self.model.parameters
        values = {x: value.xreplace(defaults) for x, value in point.counts.items()}
        if not self._exists(point):
            yield Step(
                "At the default parameters it does not exist, since a count is not positive."
            )
            return
        rates = np.linalg.eigvals(np.array(point.jacobian.xreplace(defaults), float))
        slowest = rates[np.argmax(rates.real)]
        verdict = "stable" if slowest.real < 0 else "unstable"
        if abs(slowest.real) <= 1e-12 * abs(rates).max():
            verdict = "on the edge of stability"
        text = "The leading eigenvalue of the Jacobian has the real part {}"
        motion = say(text, number(slowest.real))
        if slowest.imag:
            period = number(2 * np.pi / abs(slowest.imag))
            motion = say("{}, and oscillates with the period {}", motion, period)
        text = "At the default parameters, {}, and it is {}. {}."
        yield say(text, assigned(values), verdict, motion)

    def _stability(self, point: equilibrium.Equilibrium) -> Iterator[Step]:
        if not point.jacobian.free_symbols or point.jacobian.rows > 4:
            return
        conditions = equilibrium.hurwitz_conditions(point.jacobian)
        level = sp.Add(*(point.counts[x] for x in self.model.infected if x in point.counts))
        if equilibrium.follow_from(conditions, level, self.model.parameters):
            yield Step(
                "By the Routh–Hurwitz criterion it is locally stable wherever its counts are "
                "positive, for parameters of their defaults' signs."
            )
        elif len(as_text(sp.Tuple(*conditions))) <= _LONGEST_CONDITIONS:
            yield from displayed(
                "By the Routh–Hurwitz criterion it is locally stable where",
                (sp.Gt(x, 0, evaluate=False) for x in conditions),
            )


def _closed(moments: Moments, quantity: sp.Expr, closed: dict[sp.Expr, sp.Expr]) -> sp.Basic:
    known = {sp.S.One: sp.S.One, **closed}
    terms = (x * known.get(f, Expectation(f)) for f, x in moments.rates[quantity].items())
    return equals(sp.Derivative(Expectation(quantity), TIME), sp.Add(*terms))
