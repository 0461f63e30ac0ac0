"""The equations of a Markov model, from the forward equation to the mean field."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import sympy as sp

from derive.budget import within_budget
from derive.errors import LimitError
from derive.exposition.indexed_equations import IndexedEquations
from derive.exposition.large_population import LargePopulation
from derive.exposition.markov_limit import BranchingLimit
from derive.exposition.partial import budgeted
from derive.exposition.phrases import Part, assigned, displayed, equals, event, listed, say
from derive.exposition.results import Equations
from derive.exposition.switches import Switches, with_named_switches
from derive.exposition.wording import (
    BRACKETS,
    Expectation,
    Variance,
    as_ordinary,
    defined_where,
    validity,
)
from derive.markov import master
from derive.markov.birth_death import BirthDeath
from derive.markov.chain import TooManyStates, explore
from derive.markov.model import FROM_RATE_RULES, TIME, MarkovModel
from derive.markov.moments import Moments, mean_field, moments, solve_moments
from derive.markov.substitution import with_values
from derive.models import Values
from derive.notation import fresh_symbols
from derive.typeset import Step

_STATES_SEARCHED_FOR_FAULTS = 2_000


def markov_equations(given: MarkovModel, values: Values) -> Equations:
    settings = {**given.parameters, **values}
    if given.scale is None:  # otherwise the amounts may be fractions
        given.initial_state(values)
    if given.scale is None and not given.resets:
        with suppress(TooManyStates, LimitError):
            within_budget(lambda: explore(given, settings, _STATES_SEARCHED_FOR_FAULTS), 2)
    model, (named, switches) = with_values(given, values), with_named_switches(given)
    switches = switches.with_values(values)
    derived = _Derivation(with_values(named, values) if switches.cases else model, switches)
    limit = BranchingLimit(named, values, switches)
    sections = {"Events": tuple(_resets(model))} if given.resets else {}
    sections |= {
        "Forward equation": budgeted("The forward equation", derived.forward_steps()),
        "Generating-function PDE": budgeted("This equation", derived.pde_steps()),
        "Moment equations": derived.moment_steps(),
        "Mean-field limit": budgeted("This limit", derived.mean_field_steps()),
        "Branching limit": limit.steps,
    }
    found, large = derived.moments, LargePopulation(derived.model)
    sections["Moment closures"] = budgeted("Each closure", large.closure_steps(found))
    sections["Endemic equilibrium"] = budgeted("It", large.equilibrium_steps())
    if (form := model.indexed) and form.moves:
        indexed = IndexedEquations(model, form)
        sections |= {
            "Forward equation": (*indexed.forward_steps(), *switches.steps()),
            "Generating-function PDE": tuple(indexed.pde_steps()),
            "Moment equations": (*indexed.mean_steps(), *derived.solution_steps),
            "Mean-field limit": tuple(displayed(_MEAN_FIELD, indexed.mean_field_equations())),
        }
    roots = {symbol: sp.sqrt(radicand) for radicand, symbol in found.roots.items()}

    def in_full(equation: sp.Basic | None) -> sp.Basic | None:
        return (
            None if equation is None else equals(equation.lhs, switches.spelled_out(equation.rhs))
        )

    return Equations(
        forward=in_full(derived.forward),
        generating_function=in_full(derived.pde),
        moments=tuple(in_full(_moment_equation(found, quantity)) for quantity in found.rates),
        means={count.name: x.xreplace(roots) for count, x in found.means.items()},
        variances={count.name: x.xreplace(roots) for count, x in found.variances.items()},
        mean_field=tuple(map(in_full, derived.mean_field)),
        reproduction_number=limit.reproduction_number,
        disease_free_reproduction_number=limit.disease_free_reproduction_number,
        extinction_probability=limit.extinction_probability,
        closures={name: tuple(map(in_full, own)) for name, own in large.closures.items()},
        endemic_equilibria=large.endemic_equilibria,
        _sections=tuple(sections.items()),
        _model=model,
    )


class _Derivation:
    """Each method tells one section, and keeps what it derives on the way."""

    def __init__(self, model: MarkovModel, switches: Switches) -> None:
        self.model, self.switches = model, switches
        self.forward: sp.Basic | None = None
        self.pde: sp.Basic | None = None
        self.moments = Moments({}, [])
        self.solution_steps: tuple[Step, ...] = ()
        self.mean_field: tuple[sp.Basic, ...] = ()

    def forward_steps(self) -> Iterator[Step]:
        self.forward = master.forward_equation(self.model)
        yield from self.switches.steps()
        yield from _forward(self.model, self.forward)

    def pde_steps(self) -> Iterator[Step]:
        try:
            self.pde = master.generating_function_pde(self.model)
        except master.NoEquation as reason:
            yield Step(f"It obeys no differential equation, since {reason}.")
        else:
            yield from _generating_function(self.model, self.pde)

    def moment_steps(self) -> tuple[Step, ...]:
        steps, cut = budgeted("This system", self._moment_equations()), None
        if self.model.resets:
            return steps
        rates = {
            f: {g: self.switches.spelled_out(weight) for g, weight in row.items()}
            for f, row in self.moments.rates.items()
        }
        try:  # The copy shares the tables that this fills.
            within_budget(lambda: solve_moments(self.model, replace(self.moments, rates=rates)))
        except LimitError as reason:
            cut = reason
        solution = _moment_solution(self.model, self.moments, cut)
        self.solution_steps = budgeted("The solution", solution)
        return steps + self.solution_steps

    def _moment_equations(self) -> Iterator[Step]:
        self.moments = moments(self.model)
        yield from _moments(self.moments)

    def mean_field_steps(self) -> Iterator[Step]:
        self.mean_field = mean_field(self.model)
        yield from displayed(_MEAN_FIELD, self.mean_field)


_MEAN_FIELD = "When all counts are large, their fluctuations are negligible and they follow the ODE"


def _resets(model: MarkovModel) -> Iterator[Step]:
    for reset in model.resets:
        when: Part = "Whenever this turns true"
        if reset.time is not None:
            when = say("At {}", equals(TIME, reset.time))
        if reset.condition is not sp.true:
            yield say("{}{}:", when, ", if" * (reset.time is not None), formula=reset.condition)
            when = "then"
        pairs = zip(model.compartments, reset.counts, strict=True)
        changed = {x: y for x, y in pairs if x != y}
        yield say("{} the event {} sets {}.", when, reset.name, assigned(changed))
    yield Step("The equations below hold between these events, and leave them out.")


def _forward(model: MarkovModel, equation: sp.Basic) -> Iterator[Step]:
    text = "Let {} be the probability of these counts at time {}. Then"
    yield say(text, master.probability(model), TIME, formula=equation)
    start = assigned(dict(zip(model.compartments, model.initial, strict=True)))
    if any(x.place == FROM_RATE_RULES for x in model.transitions):
        events = listed(event(x.event) for x in model.transitions)
        yield say("The file has differential equations, which are read as the flows {}.", events)
    yield say(
        "The chain starts at {}. A term counts as 0 if its state cannot be reached."
        + f" {BRACKETS}" * equation.has(sp.Piecewise),
        start,
    )


def _generating_function(model: MarkovModel, pde: sp.Basic) -> Iterator[Step]:
    function, marks = pde.lhs.expr, master.marks(model)

    def monomial(powers: tuple[sp.Expr, ...]) -> sp.Expr:
        return sp.Mul(*(z**power for z, power in zip(marks, powers, strict=True)))

    yield Step(
        "The generating function", equals(function, Expectation(monomial(model.compartments)))
    )
    yield Step("turns each falling power of a count into a derivative, so that", pde)
    yield Step("with", equals(function.subs(TIME, 0), monomial(model.initial)))


def _moment_equation(found: Moments, quantity: sp.Expr) -> sp.Basic:
    terms = (
        weight * (f if f == 1 else Expectation(f)) for f, weight in found.rates[quantity].items()
    )
    return equals(sp.Derivative(Expectation(quantity), TIME), sp.Add(*terms))


def _moments(found: Moments) -> Iterator[Step]:
    yield from displayed(
        "Each transition adds its rate times the change that it makes:",
        (as_ordinary(_moment_equation(found, quantity)) for quantity in found.rates),
    )
    if missing := found.missing:
        shown = [*map(Expectation, missing[:4]), *["others"] * (len(missing) > 4)]
        verdict = "open" if not found.closed else "open as a whole"
        yield say("The system is {}: it needs {}, which it does not give.", verdict, listed(shown))
        if found.closed:
            yield say("The equations of {} close.", listed(map(Expectation, found.closed)))
    else:
        yield Step("The system closes.")


def _moment_solution(model: MarkovModel, found: Moments, cut: LimitError | None) -> Iterator[Step]:
    roots = dict(
        zip(
            found.roots.values(),
            fresh_symbols("w", [str(i + 1) for i in range(len(found.roots))], model),
            strict=True,
        )
    )
    solved = [
        equals(moment(count), formula.xreplace(roots))
        for moment, formulas in ((Expectation, found.means), (Variance, found.variances))
        for count, formula in formulas.items()
    ]
    yield from displayed("The solution is", solved)
    used = {x: roots[root] for x, root in found.roots.items() if sp.Tuple(*solved).has(roots[root])}
    yield from displayed("where", (equals(root, sp.sqrt(x)) for x, root in used.items()))
    spelled = {root: sp.sqrt(radicand) for radicand, root in used.items()}
    formulas = [equation.rhs.xreplace(spelled) for equation in solved]
    conditions = defined_where(formulas, model.parameters)
    yield from validity(formulas, conditions, model.parameters)
    if conditions:
        yield Step("Where a condition fails, --set gives the confluent form.")
    process = BirthDeath.of(model)
    if process and process.birth == 0 and process.model.initial == (0,) and found.means:
        (count,) = process.model.compartments
        yield say("Individuals act independently, so {} is Poisson with that mean.", count)
    unsolved = [
        Expectation(x) for x in model.compartments if x in found.closed and x not in found.means
    ]
    unsolved += [
        Variance(x) for x in found.means if x**2 in found.closed and x not in found.variances
    ]
    if unsolved and cut:
        yield say("The solution for {} is left out, since {}.", listed(unsolved), str(cut))
    elif unsolved:
        yield say(
            "The linear system of {} has no short closed form: its growth rates "
            "are roots of a polynomial, or its coefficients vary. `derive eval` gives the law.",
            listed(unsolved),
        )
