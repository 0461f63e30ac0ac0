"""The law of a linear birth-and-death process, in time and at the end."""

from collections.abc import Iterator
from dataclasses import replace

import sympy as sp

from derive.errors import located
from derive.exposition.phrases import displayed, equals, listed, say
from derive.exposition.results import Solution
from derive.exposition.wording import defined_where, power, validity
from derive.markov.birth_death import BirthDeath
from derive.markov.chain import Chain
from derive.markov.clock import common_clock
from derive.markov.closed_forms import NoClosedForm
from derive.markov.master import generating_function_pde
from derive.markov.model import TIME
from derive.markov.stopping import never_stops, require_forward_time
from derive.notation import fresh_name, fresh_symbols
from derive.typeset import Step


def birth_death_solution(process: BirthDeath, chain: Chain, final: bool) -> Solution:
    """`chain` holds the states that were explored before the search gave up."""
    (count,) = process.model.compartments
    others = [x for x in chain.model.compartments if x != count]
    inflow = " with immigration" * (process.immigration != 0)
    opening = say("{} is a linear birth-and-death process{}.", count, inflow)
    if others:
        text = "{} No rate depends on {}, and the law below is that of {} alone."
        opening = say(text, opening, listed(others), count)
    if final:
        _require_stopping(process, chain)
    with located(chain.model.source):
        solution = _at_the_end(process, chain) if final else _in_time(process, chain)
    return replace(solution, _derivation=(opening, *solution._derivation))


def _in_time(process: BirthDeath, chain: Chain) -> Solution:
    model = process.model
    z, n, j, dead, ratio, *symbols = (
        fresh_symbols(name, [""], chain.model)[0] for name in ("z", "n", "j", "a", "b", *"MAB")
    )
    values = process.certified_solution()
    unknowns = [x if value != 0 else value for x, value in zip(symbols, values, strict=True)]
    pde = generating_function_pde(model, [z], fresh_name("G", chain.model))
    law = sp.Function(fresh_name("P", chain.model))

    def parts(mean: sp.Expr, spread: sp.Expr, arrivals: sp.Expr) -> list[sp.Expr]:
        dead = 1 - mean / (1 + spread) if process.death != 0 else sp.S.Zero
        return [dead, spread / (1 + spread), arrivals]

    short = [
        x if part != 0 else part for x, part in zip((dead, ratio), parts(*unknowns), strict=False)
    ]
    none, some = process.probabilities(n, j, *short, unknowns[2])
    conditions = defined_where([*values, process.shape], model.parameters)
    steps = [
        Step("Its generating function obeys", pde),
        say(
            "Along the characteristics, {} obeys a linear equation. That gives",
            1 / (z - 1),
            formula=equals(pde.lhs.expr, process.generating_function(z, *unknowns)),
        ),
        *displayed("with", (equals(x, y) for x, y in zip(symbols, values, strict=True) if y != 0)),
        *displayed(
            "It is certified by substitution into the equation and the initial condition. With",
            (equals(x, y) for x, y in zip(short, parts(*unknowns), strict=False) if y != 0),
        ),
        Step("its coefficients are", equals(law(0, TIME), none)),
        say("and, for {},", n >= 1, formula=equals(law(n, TIME), some)),
        *validity([*values, process.shape], conditions, model.parameters),
        *_confluent_form(process, symbols),
    ]
    none, some = process.probabilities(n, j, *parts(*values))
    return Solution(
        names=(model.compartments[0].name,),
        probabilities={(0,): none, (n,): some},
        conditions=tuple(conditions),
        _marks=(z,),
        _derivation=tuple(steps),
        _generating_function=process.generating_function(z, *values),
    )


def _confluent_form(process: BirthDeath, symbols: list[sp.Symbol]) -> Iterator[Step]:
    timed = common_clock(x for x in (process.birth, process.death) if x != 0)
    growth = process.birth - process.death
    if timed and 0 not in (process.birth, process.death) and growth.free_symbols - {TIME}:
        clock, constants = timed
        birth, death = constants[process.birth], constants[process.death]
        if birth != death and (birth - death).free_symbols:
            mean, spread, _ = symbols
            yield from displayed(
                say("If {}, the confluent form has", equals(birth, death)),
                [equals(mean, sp.S.One), equals(spread, birth * clock.reading)],
            )


def _require_stopping(process: BirthDeath, chain: Chain) -> None:
    """With constant rates, it never stops if it has immigration, or births and no deaths."""
    require_forward_time(chain)
    rates = sp.Tuple(process.birth, process.death, process.immigration)
    if (process.immigration != 0 or process.death == 0) and not rates.has(TIME):
        state = chain.states[0]
        target = next(iter(chain.jumps[state]))
        raise never_stops(chain, state, tuple(b - a for a, b in zip(state, target, strict=True)))


def _at_the_end(process: BirthDeath, chain: Chain) -> Solution:
    model = process.model
    timed = common_clock(x for x in (process.birth, process.death) if x != 0)
    endless = timed is not None and timed[0].last_reading(model.parameters) is sp.oo
    if timed is None or not endless or process.immigration != 0 or process.death == 0:
        raise NoClosedForm.because("the end of this process depends on how its rates vary in time")
    line = sp.S.One
    if process.birth != 0:
        line = sp.Min(1, timed[1][process.death] / timed[1][process.birth])
    chance = power(line, sp.Integer(process.start))
    law = sp.Function(fresh_name("P", chain.model))
    steps = [
        Step(
            "It stops only at zero. The lines of the initial individuals are independent, and each "
            "dies out with the probability at which the characteristics come to rest, so",
            equals(law(0), chance),
        ),
        *([] if chance == 1 else [Step("Otherwise the count grows without bound.")]),
        *validity([chance], (), model.parameters),
    ]
    return Solution(
        names=(model.compartments[0].name,),
        probabilities={(0,): chance},
        conditions=(),
        _marks=fresh_symbols("z", [""], chain.model),
        _derivation=tuple(steps),
    )
