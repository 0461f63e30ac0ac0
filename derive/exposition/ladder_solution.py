"""The stationary law and the mean time to extinction of a birth and death chain, as sums."""

from collections.abc import Callable, Iterator

import sympy as sp

from derive.exposition.phrases import equals, say
from derive.exposition.results import Formulas, Solution
from derive.exposition.wording import Expectation
from derive.markov import ladder_sums
from derive.markov.ladder import Ladder
from derive.markov.model import MarkovModel
from derive.notation import fresh_name, fresh_symbols
from derive.typeset import Step

_FOR_MORE = "For the variance and the Laplace transform, give a small size with --set."
_WITHOUT_TOP = (
    "Without a top, the mean is the limit as high grows, by monotone convergence. Where the sum "
    "diverges, the mean is infinite, and the chain may never stop."
)


def ladder_stationary(model: MarkovModel, ladder: Ladder) -> Solution:
    n, j, k = _indices(model, "njk")
    birth, death = _at(ladder, ladder.birth), _at(ladder, ladder.death)
    weight = ladder_sums.weight(birth, death, ladder.low, n, k)
    total = sp.Sum(weight.xreplace({n: j}), (j, ladder.low, ladder.high))
    w, P = (sp.Function(fresh_name(name, model)) for name in "wP")
    counts = (sp.Add(*(ladder.state[i] for i in model.positions()[x])) for x in model.columns)
    state = tuple(count.xreplace({ladder.count: n}) for count in counts)
    marks = fresh_symbols("z", model.columns, model)
    monomial = sp.Mul(*(z**count for z, count in zip(marks, state, strict=True)))
    steps = [
        *_description(model, ladder),
        say(
            "In the long run, the flow from {} up to {} balances the flow back. So the "
            "probability of {} is in proportion to",
            n,
            n + 1,
            equals(ladder.count, n),
            formula=equals(w(n), weight),
        ),
        Step("and the stationary law is", equals(P(n), w(n) / sp.Sum(w(j), *total.limits))),
        *_proofs("These weights balance the flows", ladder_sums.balance_proofs()),
        _scope(ladder),
    ]
    if ladder.high is sp.oo:
        steps.append(Step("The sum must converge. Where it does not, there is no stationary law."))
    return Solution(
        names=model.columns,
        probabilities={tuple(int(x) if x.is_Integer else x for x in state): weight / total},
        conditions=(sp.Lt(total, sp.oo, evaluate=False),) * (ladder.high is sp.oo),
        _marks=marks,
        _derivation=tuple(steps),
        _generating_function=sp.Sum(weight * monomial, (n, ladder.low, ladder.high)) / total,
    )


def ladder_duration(model: MarkovModel, ladder: Ladder) -> Formulas:
    """For a ladder with one absorbing end."""
    n, j, k = _indices(model, "njk")
    T, d = fresh_symbols("T", [""], model)[0], sp.Function(fresh_name("d", model))
    if ladder.low_absorbs:
        end, meaning = ladder.low, say("from {} down to {}", equals(ladder.count, n), n - 1)
        low, high, start = ladder.low, ladder.high, ladder.start
        away, toward = _at(ladder, ladder.birth), _at(ladder, ladder.death)
    else:
        end = ladder.high
        meaning = say("from {} up to {}", equals(ladder.count, end - n), end - n + 1)
        low, high, start = sp.S.Zero, end - ladder.low, end - ladder.start
        flipped = {ladder.count: end - ladder.count}
        away, toward = (_at(ladder, x.xreplace(flipped)) for x in (ladder.death, ladder.birth))
    is_endless = high is sp.oo
    descent = ladder_sums.descent_time(away, toward, n, high, j, k)
    mean = (
        descent.xreplace({n: start}) if start - low == 1 else sp.Sum(descent, (n, low + 1, start))
    )
    steps = (
        *_description(model, ladder),
        say("It stops at {}, at a time {}.", equals(ladder.count, end), T),
        say("The mean time to go {} is", meaning, formula=equals(d(n), descent)),
        Step("These steps add up to", equals(Expectation(T), mean)),
        *_proofs("The descents obey the backward equations", ladder_sums.descent_proofs()),
        _scope(ladder),
        Step(_WITHOUT_TOP if is_endless else _FOR_MORE),
    )
    return Formulas(
        formulas={"probability": sp.S.One, "mean": mean},
        conditions=(sp.Lt(mean, sp.oo, evaluate=False),) * is_endless,
        _derivation=steps,
    )


def _indices(model: MarkovModel, letters: str) -> list[sp.Symbol]:
    return [sp.Symbol(fresh_name(letter, model), integer=True) for letter in letters]


def _at(ladder: Ladder, rate: sp.Expr) -> Callable[[sp.Expr], sp.Expr]:
    return lambda place: rate.xreplace({ladder.count: place})


def _description(model: MarkovModel, ladder: Ladder) -> Iterator[Step]:
    top = "without bound" if ladder.high is sp.oo else say("to {}", ladder.high)
    yield say(
        "This is a birth and death chain: {} ranges from {} {}. It rises by one at the rate",
        ladder.count,
        ladder.low,
        top,
        formula=ladder.birth,
    )
    yield Step("and falls by one at the rate", ladder.death)


def _proofs(what: str, proofs: list[ladder_sums.Proved]) -> Iterator[Step]:
    yield Step(f"{what}, for any ends low and high, and any rates rise(n) and fall(n).")
    for equation, result in proofs:
        yield Step(f"This is {result.verdict} for {result.scope}:", equation)


def _scope(ladder: Ladder) -> Step:
    return say(
        "This holds for every size at which the ends and the start, {}, are "
        "whole numbers in that order, and the chain moves between the ends at these rates, "
        "all positive.",
        ladder.start,
    )
