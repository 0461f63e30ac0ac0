"""The kernel of a Markov model: its formulas as code, and the structure that picks its schemes."""

import math
import re

import sympy as sp

from derive.emit.identifiers import identifiers, module_name
from derive.emit.kernels import Kernel
from derive.emit.markov import timing
from derive.emit.markov.bounds import Spans
from derive.emit.markov.cones import Vector
from derive.emit.markov.formulas import Formulas, source
from derive.emit.markov.likelihood import likelihood_code
from derive.emit.markov.rates import lacking, rate_code
from derive.emit.markov.resets import reset_code
from derive.emit.markov.structure import Structure, structure_of
from derive.emit.printer import python_code
from derive.errors import InputError
from derive.markov.linear_network import linear_terms, perpetual_transitions
from derive.markov.master import as_polynomial
from derive.markov.model import TIME, MarkovModel

_C_FUNCTIONS = (
    "state_probabilities",
    "final_distribution",
    "transition_probability",
    "transition_probability_between",
    "simulate",
)
# The arguments of the functions in which a compartment is a local name.
_ARGUMENTS = ("p", "t", "state", "terms", "rates", "span", "lows", "highs", "reset", "after")
_MAX_STATES = 5_000_000
_MAX_BYTES = 1_500_000_000


def markov_kernel(model: MarkovModel) -> Kernel:
    steady, clock = timing.without_clock(model)
    varying = timing.depends_on_time(steady)
    fields = identifiers((x.name for x in model.parameters), ("max_states", "max_work"))
    counts = identifiers((x.name for x in model.compartments), _ARGUMENTS)
    names = {TIME: "t"}
    names |= {x: f"p.{fields[x.name]}" for x in model.parameters}
    names |= {x: counts[x.name] for x in model.compartments}
    formulas = Formulas(model.compartments)
    spans = Spans(formulas, names)
    transitions, structure = steady.transitions, structure_of(steady)
    rates = [clock.speed] if clock else [x.rate for x in transitions]
    code = rate_code(transitions, formulas, names)
    clock_code = timing.clock_code(clock, spans) if clock else None
    watched = timing.watched(rates, [x.guard for x in transitions], spans)
    starts = {x: f"start[{i}]" for i, x in enumerate(model.compartments)}
    kinds = {"STAGED": bool(model.staged), "LINEAR_RATES": _has_linear_rates(model)}
    kinds |= {"HAS_RESETS": bool(model.resets)}
    speed = clock.speed if clock else sp.S.One
    context = {
        "model": model,
        "fields": [fields[x.name] for x in model.parameters],
        "defaults": {x.name: _default(x, value) for x, value in model.parameters.items()},
        "counts": [names[x] for x in model.compartments],
        "initial": [source(formulas.stable(count), names) for count in model.initial],
        "code": code,
        "structure": structure,
        "flags": _flags(structure, len(transitions), varying, clock_code, watched) | kinds,
        "columns": model.columns,
        "counts_named": tuple(x.name for x in model.compartments),
        "places": model.positions(),
        "questions": not model.resets,
        "resets": reset_code(model, formulas, names),
        "clock": clock_code,
        "varying": varying,
        "bounds": [
            (timing.rate_bounds(x, spans), lacking(x, model.compartments, names))
            for x in (transitions if varying else ())
        ],
        "watched": watched,
        "linear": [
            (move, count, source(formulas.stable(factor), names))
            for move, count, factor in (None if model.resets else linear_terms(steady)) or ()
        ],
        "perpetual": [
            (move, [f"{starts.get(x) or names[x]} > 0" for x in positive])
            for move, positive in perpetual_transitions(steady)
            if not model.resets
        ],
        "fitting": None if model.resets else likelihood_code(steady, speed, formulas, names),
        "loops": list(formulas.loops.values()),
        "max_states": _max_states(model),
        "form": _form,
        "words": _words,
    }
    functions = {name: f"_{name}" for name in _C_FUNCTIONS}
    return Kernel(
        name=module_name(model.name),
        template="markov.py.j2",
        context=context,
        c_functions=functions,
    )


def _flags(
    structure: Structure,
    moves: int,
    varying: bool,
    clock: timing.ClockCode | None,
    watched: timing.Watched,
) -> dict[str, bool]:
    """The flags of derive/numerics/markov/model.py."""
    return {
        "TIME_VARYING": varying,
        "CLOCKED": bool(clock),
        "CLOSED_CLOCK": bool(clock and clock.integral),
        "ACYCLIC": bool(structure.level),
        "UNBOUNDED": bool(structure.unbounded),
        "SEVERAL_UNBOUNDED": len(structure.unbounded) > 1,
        "SELF_LIMITING": structure.self_limiting,
        "IN_RUNS": len(structure.free) <= 3 and moves <= 8,
        "SWITCHED": bool(watched.switches),
        "SWITCHED_BY_STATE": watched.by_state,
        "FORCED": bool(watched.forcings),
        "WALKS": bool(structure.walk),
    }


def _has_linear_rates(model: MarkovModel) -> bool:
    for transition in model.transitions:
        terms = as_polynomial(model, transition.rate)
        if terms is None or any(sum(powers) > 1 for powers in terms):
            return False
        if transition.guard.has(*model.compartments):
            return False
    return True


def _default(name: sp.Symbol, value: sp.Expr) -> int | float:
    number = float(value)
    if not math.isfinite(number):
        raise InputError(f"parameter {name} is not finite in double precision")
    return int(value) if value.is_Integer and abs(value) < 2**53 else number


def _max_states(model: MarkovModel) -> int:
    """The default limit, which is lower for a model whose states take much memory."""
    size = 64 + 16 * len(model.compartments) + 24 * len(model.transitions)
    return min(_MAX_STATES, int(float(f"{_MAX_BYTES / size:.0e}")))


def _form(weights: Vector, state: str) -> str:
    """A weighted sum of the counts in the array called `state`."""
    return python_code(sp.Add(*(x * sp.Symbol(f"{state}[{i}]") for i, x in enumerate(weights))))


def _words(code: object) -> set[str]:
    """The names that pieces of code use, other than attributes."""
    return set(re.findall(r"(?<![\w.])\w+", str(code)))
