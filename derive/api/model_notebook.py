"""The notebook of a user's model. It defines the model anew, so it needs no other file."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any

import sympy as sp

from derive.api.derivations import equations, solve
from derive.emit.notebooks import Cell, code, mathematics, prose
from derive.errors import InputError, LimitError
from derive.exposition.phrases import assigned, event, say
from derive.exposition.results import Solution
from derive.exposition.switches import with_named_switches
from derive.generations.model import ReedFrostModel
from derive.markov.chain import size_parameters
from derive.markov.master import guarded_rate
from derive.markov.model import TIME, MarkovModel
from derive.markov.scaling import require_counts, unscaled
from derive.models import Values
from derive.typeset import Step, as_text, markdown_text

AnyModel = MarkovModel | ReedFrostModel

_MOST_SOLVED_STATES = 30
_LONGEST_SOLUTION = 6_000  # characters
_MOST_EVALUATED_STATES = 300_000

_IMPORTS = "from sympy import Rational\n\nimport derive"
_QUESTIONS = {
    "Forward equation": "How does the probability of a state change? It gains what flows in from "
    "the states one transition away, and loses what flows out.",
    "Generating-function PDE": "Can all those equations be written as one?",
    "Transition law": "Who is left after one generation?",
    "Generating functions": "The same law, as a polynomial.",
    "Moment equations": "Can we find the means without the whole law? Only if their equations "
    "close, that is, need no higher moments.",
    "Mean-field limit": "What is left of the model when chance is ignored?",
    "Branching limit": "Will an outbreak take off? While the infected are few they hardly compete "
    "for susceptibles, and the answer is that of a branching process.",
    "Moment closures": "What if the population is too large for the exact law?",
    "Endemic equilibrium": "Can the infection persist, and at what level?",
}


def model_notebook(model: AnyModel, settings: Values) -> list[Cell]:
    """`settings` become the defaults. The derivation keeps every parameter symbolic."""
    model = replace(model, parameters={**model.parameters, **settings})
    if isinstance(model, MarkovModel):
        model.require_no_resets("a notebook")
        require_counts(model, {})
        model = unscaled(model, {})
    cells = [
        Cell("markdown", f"# {markdown_text(model.name)}: from the model to its law"),
        mathematics(_description(model)),
        prose("Here it is in Python. Change it and run the cells again to see new results."),
        Cell("code", f"{_IMPORTS}\n\nmodel = derive.define_model(\n{_arguments(model)})"),
        code("equations = derive.equations(model)\nequations.diagram()"),
        prose("`equations` holds the formulas of the next sections as SymPy objects."),
    ]
    for title, steps in equations(model)._sections:
        cells += [Cell("markdown", f"## {title}\n\n{_QUESTIONS[title]}"), mathematics(steps)]
    return [*cells, *_closed_form(model), *_numbers(model)]


def _description(model: AnyModel) -> Iterator[Step]:
    if isinstance(model, MarkovModel):
        model, switches = with_named_switches(model)
        yield Step("The model is a Markov chain in continuous time, with these transitions.")
        for number, transition in enumerate(model.transitions, start=1):
            rate = guarded_rate(model, transition)
            yield say(f"({number}) {{}}, at the rate", event(transition.event), formula=rate)
        yield from switches.steps()
    else:
        yield Step(
            "The model is a collective Reed–Frost epidemic. It runs in generations: each infective "
            "acts once, independently of the others, and is then removed."
        )
        for group in model.groups:
            yield say(
                "The group {} starts with {} susceptible and {} infective.",
                group.name,
                group.susceptible,
                group.infective,
            )
    if model.parameters:
        yield say("The default parameters are {}.", assigned(model.parameters))


def _arguments(model: AnyModel) -> str:
    """The keys of the model's file, as Python literals."""
    tables: dict[str, object] = {"name": model.name}
    tables["parameters"] = {name.name: _literal(x) for name, x in model.parameters.items()}
    if isinstance(model, MarkovModel) and model.written:
        tables = {
            **_plain(model.written),
            "name": model.name,
            "parameters": _indexed_defaults(model),
        }
    elif isinstance(model, MarkovModel):
        starts = zip(model.compartments, model.initial, strict=True)
        tables["initial"] = {count.name: _literal(start) for count, start in starts}
        tables["infected"] = [count.name for count in model.infected]
        tables["transitions"] = [
            {"event": x.event, "rate": as_text(x.rate)}
            | ({} if x.guard is sp.true else {"when": _condition(x.guard)})
            for x in model.transitions
        ]
    else:
        tables["kind"] = "reed-frost"
        tables["groups"] = [
            {"name": group.name}
            | {key: _literal(getattr(group, key)) for key in ("susceptible", "infective", "escape")}
            | (
                {}
                if group.outside_escape == 1
                else {"outside_escape": _literal(group.outside_escape)}
            )
            for group in model.groups
        ]
    lines = []
    for key, value in tables.items():
        if key in ("transitions", "groups") and isinstance(value, list):
            lines += [f"    {key}=[", *(f"        {row!r}," for row in value), "    ],"]
        elif value:
            lines.append(f"    {key}={value!r},")
    return "".join(f"{line}\n" for line in lines)


def _plain(value: Any) -> Any:
    """A table as it was read, with exact numbers as text."""
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    return value if type(value) is int else str(value)


def _indexed_defaults(model: MarkovModel) -> dict[str, object]:
    """The defaults, with the entries of each name in nested lists."""
    left = {name.name: _literal(x) for name, x in model.parameters.items()}
    labels, axes = (model.indexed.labels, model.indexed.axes) if model.indexed else ({}, {})

    def nested(name: str, indices: Sequence[str]) -> object:
        if not indices:
            return left.pop(name)
        return [nested(f"{name}_{label}", indices[1:]) for label in labels[indices[0]]]

    lists = {
        f"{name}[{', '.join(own)}]": nested(name, own)
        for name, own in axes.items()
        if "_".join((name, *(labels[index][0] for index in own))) in left
    }
    return {**lists, **left}


def _literal(value: sp.Expr) -> int | float | str:
    if value.is_Integer:
        return int(value)
    if value.is_Rational and Decimal(str(float(value))).as_integer_ratio() == (value.p, value.q):
        return float(value)
    return as_text(value)


def _condition(guard: sp.Basic) -> str:
    if isinstance(guard, sp.And | sp.Or):
        word = " and " if isinstance(guard, sp.And) else " or "
        return word.join(f"({_condition(part)})" for part in guard.args)
    if isinstance(guard, sp.Not):
        return f"not ({_condition(guard.args[0])})"
    if guard is sp.false:
        return "0 > 0"
    return f"{as_text(guard.lhs)} {guard.rel_op} {as_text(guard.rhs)}"


def _closed_form(model: AnyModel) -> Iterator[Cell]:
    yield prose("## Closed forms\n\nCan the law be written down?")
    is_markov = isinstance(model, MarkovModel)
    for final in (False, True) if is_markov else (True,):
        try:
            sizes, solution = _small_solution(model, final)
        except InputError as reason:
            cause = str(reason).removeprefix(f"{model.source}: ")
            yield mathematics([Step(f"{'At the end' if final else 'At time t'}: {cause}.")])
            continue
        name = "final" if final else "solution"
        options = ", final=True" * final + (f", parameters={sizes!r}" if sizes else "")
        what = "the law at the end" if final else "the law at time $t$"
        yield prose(f"Here is {what}{', in a population small enough to read it' * bool(sizes)}.")
        yield mathematics(solution._steps())
        if all(isinstance(count, int) for state in solution.probabilities for count in state):
            yield prose("The formulas are SymPy expressions. Do they add up to one at some point?")
            yield code(
                f"""
                {name} = derive.solve(model{options})
                total = sum({name}.probabilities.values())
                names = sorted(total.free_symbols, key=str)
                total.subs({{x: Rational(100, 271 + 97 * k) for k, x in enumerate(names)}}).n(20)
                """
            )


def _small_solution(model: AnyModel, final: bool) -> tuple[dict[str, object], Solution]:
    """At the model's own size or else the largest tried, whose formulas are short enough."""
    if isinstance(model, MarkovModel):
        sizes = size_parameters(model)
    else:
        counts = sp.Tuple(
            *(x for group in model.groups for x in (group.susceptible, group.infective))
        )
        sizes = [name for name in model.parameters if counts.has(name)]
    sizes = [name for name in sizes if model.parameters[name].is_Integer]
    attempts: list[dict[str, object]] = [
        {name.name: most for name in sizes if model.parameters[name] > most}
        for most in (1, 2, 3, 4, sp.oo)
    ]
    # Formulas grow steeply with the size, so the search goes upwards.
    found, reason = None, InputError("the formulas are too long for this page")
    for number, attempt in enumerate(attempts):
        if attempt in attempts[:number]:
            continue
        try:
            solution = solve(model, final=final, parameters=attempt, max_states=_MOST_SOLVED_STATES)
        except LimitError:
            break
        except InputError as failure:
            found, reason = None, failure
            continue
        if len(str(solution)) > _LONGEST_SOLUTION * (1 if found else 2):
            break
        found = attempt, solution
    if found is None:
        raise reason
    return found


def _numbers(model: AnyModel) -> Iterator[Cell]:
    is_markov = isinstance(model, MarkovModel)
    when = f"time={_telling_time(model):g}" if isinstance(model, MarkovModel) else "final=True"
    yield prose(
        f"""
        ## Numbers

        What does the law look like at the model's own size? A closed form would lose its digits
        to cancellation, so `evaluate` runs emitted code instead. These are the marginal laws
        {"at one time" if is_markov else "of the final size"}. A log scale shows the tails.
        """
    )
    yield code(
        f"""
        try:
            shown = derive.evaluate(model, {when}, max_states={_MOST_EVALUATED_STATES:_}).plot()
        except derive.InputError as reason:  # too large for a quick look, say
            shown = reason
        shown
        """
    )
    yield prose("`derive.write_code(model)` writes that code as a module of its own.")


def _telling_time(model: MarkovModel) -> float:
    """About the time in which each individual who can act at the start does so six times."""
    start = dict(zip(model.compartments, map(sp.Integer, model.initial_state({})), strict=True))
    point = {**model.parameters, **start, TIME: sp.S.Zero}
    rates = [guarded_rate(model, x).xreplace(point).evalf() for x in model.transitions]
    total = sum(float(rate) for rate in rates if rate.is_Number and rate.is_positive)
    actors = max(1, sum(int(start[count]) for count in model.infected or model.compartments))
    return float(f"{6 * actors / total:.1g}") if total else 1.0
