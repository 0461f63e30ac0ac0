"""The branching limit of a Markov model: R0, and the chance that the infection dies out."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import sympy as sp

from derive.exposition.partial import budgeted
from derive.exposition.phrases import Part, assigned, displayed, equals, event, listed, number, say
from derive.exposition.switches import Switches
from derive.exposition.wording import NAME_THE_INFECTED, power
from derive.generations.branching import numeric_radius, smallest_fixed_point, spectral_radius
from derive.magnitudes import cancelled, numeric_value
from derive.markov import early_phase as early
from derive.markov import periodic, threshold
from derive.markov.clock import common_clock
from derive.markov.model import TIME, MarkovModel
from derive.markov.substitution import with_values
from derive.models import Values
from derive.notation import fresh_symbols, signed_symbols
from derive.typeset import Step


class BranchingLimit:
    def __init__(self, model: MarkovModel, values: Values, switches: Switches) -> None:
        self._switches = switches
        self.reproduction_number: sp.Expr | None = None
        self.disease_free_reproduction_number: sp.Expr | None = None
        self.extinction_probability: sp.Expr | None = None
        self._unlisted = early.unlisted_carriers(model)
        model = replace(model, infected=(*model.infected, *self._unlisted))
        # A size must stay symbolic until the limit has been taken.
        model = replace(model, parameters={**model.parameters, **values})
        self._sizes = {x: values[x] for x in early.population_parameters(model) if x in values}
        self._model = with_values(model, {x: values[x] for x in values if x not in self._sizes})
        self._defaults = self._model.parameters
        self._r0, self._matrix, self._odds = (
            fresh_symbols(x, [""], model)[0] for x in ("R0", "K", "J")
        )
        self._q = fresh_symbols("q", [count.name for count in model.infected], model)
        self._start: early.EarlyPhase | None = None
        self._dying_out: Iterator[Step] = iter(())
        self.steps = budgeted("This limit", self._derive())
        if self._start and not model.resets:
            self.steps += budgeted("The extinction probability", self._dying_out)
            self.steps += budgeted(
                "The disease-free threshold", self._moving_background(self._start)
            )

    def _derive(self) -> Iterator[Step]:
        model = self._model
        if not model.infected:
            yield say(f"For {{}}, {NAME_THE_INFECTED}.", self._r0)
            return
        if self._unlisted:
            verb, it = ("is", "it") if len(self._unlisted) == 1 else ("are", "them")
            yield say(
                f"{{}} {verb} missing from `infected`, since infection passes "
                f"through {it}. What follows counts {it} as infected.",
                listed(self._unlisted),
            )
        try:
            phase = self._phase(early.initial_background(model))
        except early.NoBranchingLimit as reason:
            yield Step(f"There is none, since {reason}.")
            return
        yield from self._process(phase)
        named, spelled_out = phase, self._switches.spelled_out
        events = (replace(x, rate=spelled_out(x.rate)) for x in phase.events)
        phase = replace(phase, events=tuple(events))
        timed = common_clock(x.rate for x in phase.events)
        if timed and timed[0].last_reading(self._defaults) is sp.oo:
            events = (replace(x, rate=timed[1][x.rate]) for x in phase.events)
            if timed[0].speed != 1:
                yield say(
                    "The factor in {} that all these rates share only changes the clock.", TIME
                )
            phase = replace(phase, events=tuple(events))
            yield from self._reproduction(phase)
            self._dying_out = self._extinction(phase)
        else:
            yield from self._varying(phase, named)
        self._start = phase

    def _phase(self, background: Values) -> early.EarlyPhase:
        phase = early.early_phase(self._model, background)
        events = (replace(x, rate=x.rate.xreplace(self._sizes)) for x in phase.events)
        return replace(phase, events=tuple(events))

    def _process(self, phase: early.EarlyPhase) -> Iterator[Step]:
        sizes = {} if phase.grown else self._sizes
        background = {x: start.xreplace(sizes) for x, start in phase.background.items()}
        setting = [say("hold the uninfected at {}", assigned(background))] if background else []
        if phase.grown:
            setting.append(say("let {} grow", listed(phase.grown)))
        if phase.linearized:
            setting.append(Step("replace each rate by its tangent at no infection"))
        opening = f"For the early phase, {'; '.join(['{}'] * len(setting))}. " if setting else ""
        yield say(f"{opening}The infected act independently, as in a branching process.", *setting)
        for x in phase.events:
            parent, what = phase.types[x.parent], event(x.transition.event)
            yield say("Each {} brings about {} at the rate", parent, what, formula=x.rate)
        if phase.imports:
            events = listed(dict.fromkeys(event(x.event) for x in phase.imports))
            yield say("What follows leaves out the infection from outside, by {}.", events)

    def _at_defaults(self, what: Part, formula: sp.Expr) -> Iterator[Step]:
        value = numeric_value(formula, self._defaults)
        if not (formula.is_Integer or formula is sp.oo) and value.is_comparable:
            where = "At the default parameters" if formula.free_symbols else "Numerically"
            yield say("{}, {} is {}.", where, what, number(value))

    def _reproduction(self, phase: early.EarlyPhase) -> Iterator[Step]:
        means = threshold.next_generation_matrix(phase)
        radius = self.reproduction_number = sp.oo if means is None else spectral_radius(means)
        if means is None:
            yield Step("Some infectives go on infecting for ever, so", equals(self._r0, sp.oo))
            return
        text = "The mean number of infections that one new case causes is"
        if means.rows > 1:
            matrix = sp.MatrixSymbol(self._matrix.name, *means.shape)
            yield Step(
                "A new case of each type causes, on average, the new cases in its row of",
                equals(matrix, sp.ImmutableMatrix(means)),
            )
            text = "The largest eigenvalue of this next-generation matrix is"
        if radius is not None:
            yield Step(text, equals(self._r0, radius))
            yield from self._at_defaults(self._r0, radius)
            return
        value = self.reproduction_number = self._numeric_radius(means)
        yield say("{} {}, which is {} at the default parameters.", text, self._r0, number(value))

    def _numeric_radius(self, means: sp.Matrix) -> sp.Expr:
        return numeric_radius(means.applyfunc(lambda x: numeric_value(x, self._defaults)))

    def _extinction(self, phase: early.EarlyPhase) -> Iterator[Step]:
        q = self._q
        functions = threshold.replacement_functions(phase, q)
        yield from displayed(
            "The line of one individual dies out with the probability that is the smallest "
            "solution in [0, 1] of",
            map(equals, q, functions),
        )
        formulas = threshold.extinction_formulas(functions, q, self._defaults)
        if formulas is None:
            values = smallest_fixed_point([numeric_value(f, self._defaults) for f in functions], q)
            chance = numeric_value(self._of_all_lines(values), self._defaults)
            self.extinction_probability = chance
            yield say(
                "It has no short formula. At the default parameters, {}, and the extinction "
                f"probability from {self._first_cases[1]} is {{}}.",
                assigned(dict(zip(q, values, strict=True))),
                number(chance),
            )
            return
        yield from displayed("That is", map(equals, q, formulas))
        yield from self._from_the_start(formulas)

    @cached_property
    def _first_cases(self) -> tuple[list[sp.Expr], str]:
        """The numbers of lines, and their name. A fraction of a population is no such number."""
        start = dict(zip(self._model.compartments, self._model.initial, strict=True))
        seeds = [start[count] for count in self._model.infected]
        values = [numeric_value(x, self._defaults) for x in seeds]
        if any(x.is_Rational and not x.is_Integer for x in values):
            return list(map(sp.sign, values)), "one case for each infected amount at the start"
        return seeds, "the initial counts"

    def _of_all_lines(self, chances: list[sp.Expr]) -> sp.Expr:
        seeds, _ = self._first_cases
        factors = [power(x, count) for x, count in zip(chances, seeds, strict=True)]
        return sp.Mul(*(x for x in factors if x != 1), evaluate=all(x.is_Number for x in factors))

    def _from_the_start(self, chances: list[sp.Expr]) -> Iterator[Step]:
        chance = self.extinction_probability = self._of_all_lines(chances)
        yield Step(f"From {self._first_cases[1]}, the extinction probability is", chance)
        if chance.free_symbols <= self._defaults.keys() and not chance.has(sp.Integral):
            rounded = [numeric_value(x, self._defaults).evalf(30) for x in chances]
            value = numeric_value(self._of_all_lines(rounded), self._defaults)
            if not chance.is_Integer:
                where = "At the default parameters" if chance.free_symbols else "Numerically"
                yield say("{}, it is {}.", where, number(value))

    def _varying(self, phase: early.EarlyPhase, named: early.EarlyPhase) -> Iterator[Step]:
        """`named` is the phase with names for its switches."""
        rates, shown = (threshold.VaryingRates.of(x) for x in (phase, named))
        cycle = periodic.Cycle.of(rates, self._defaults) if rates else None
        if cycle:
            ratio = self.reproduction_number = cycle.ratio()
            yield say(
                "{} the period {}. The threshold is the ratio of infections to removals over one "
                "period,",
                say("With {}, the rates have", assigned(cycle.fixed))
                if cycle.fixed
                else "The rates have",
                number(cycle.period),
                formula=equals(self._r0, ratio),
            )
            yield from self._at_defaults(self._r0, ratio)
        else:
            means = threshold.next_generation_matrix(named)
            if means is not None and (radius := spectral_radius(means)) is not None:
                yield say(
                    "The rates vary in time. If they were frozen at time {}, the reproduction "
                    "number, which is then no threshold, would be",
                    TIME,
                    formula=equals(sp.Function(self._r0.name)(TIME), radius),
                )
        if rates is None or shown is None:
            yield Step(
                "The extinction probability has no closed form; `derive eval` gives the law."
            )
            return
        if rates.death == 0:
            self.extinction_probability = self._of_all_lines([sp.S.Zero])
            yield Step("No infective is ever removed, so the infection cannot die out.")
            return
        yield Step(
            "By Kendall's solution of the birth-and-death process, a line dies out with chance",
            equals(self._q[0], 1 - 1 / (1 + self._odds)),
        )
        yield Step("where the integral may be infinite:", equals(self._odds, shown.odds()))
        self.extinction_probability = self._of_all_lines([1 - 1 / (1 + rates.odds())])
        value = cycle.extinction(self._defaults) if cycle else None
        if value is not None:
            chance = numeric_value(self._of_all_lines([value]), self._defaults)
            yield say(
                "At the default parameters, the extinction probability from "
                f"{self._first_cases[1]} is {{}}.",
                number(chance),
            )

    def _moving_background(self, phase: early.EarlyPhase) -> Iterator[Step]:
        model = self._model
        drifts = early.background_drifts(model)
        signed = signed_symbols(self._defaults)
        at_start = {x: drift.xreplace(phase.background) for x, drift in drifts.items()}
        moving = [x for x, drift in at_start.items() if cancelled(drift.xreplace(signed)) != 0]
        places = [model.compartments.index(count) for count in model.infected]
        acting = [x.rate for x in model.transitions if any(x.change[i] for i in places)]
        if not sp.Tuple(*acting).has(*moving) or not moving:
            self.disease_free_reproduction_number = self.reproduction_number
            return
        yield say(
            "Even without infection {} can change, which these values leave out: "
            "they describe the start.",
            listed(moving),
        )
        rest = early.disease_free_equilibrium(model)
        try:
            means = threshold.next_generation_matrix(self._phase(rest)) if rest else None
        except early.NoBranchingLimit:
            return
        if not rest or means is None or means.has(TIME):
            return
        radius = spectral_radius(means)
        radius = self._numeric_radius(means) if radius is None else radius
        self.disease_free_reproduction_number = radius
        if radius != 0:
            settled = {x: value.xreplace(self._sizes) for x, value in rest.items()}
            yield say(
                "At the disease-free equilibrium, {}, the threshold is",
                assigned(settled),
                formula=equals(self._r0, radius),
            )
            yield from self._at_defaults("that", radius)
