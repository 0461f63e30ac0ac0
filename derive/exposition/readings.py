"""What is read off a closed form: its moments, and its value at one time."""

from dataclasses import replace

import sympy as sp

from derive.exposition.phrases import displayed, equals, say
from derive.exposition.results import Formulas, Solution
from derive.exposition.wording import Expectation, Variance
from derive.markov.closed_forms import NoClosedForm
from derive.markov.model import TIME


def summarized(solution: Solution) -> Formulas:
    """The mean and the variance of each count, as "mean I" and "variance I"."""
    law = solution.probabilities
    if not all(isinstance(count, int) for state in law for count in state):
        raise NoClosedForm.because("the law has too many states to add up; see `derive equations`")
    formulas, shown = dict[str, sp.Expr](), list[sp.Basic]()
    for j, name in enumerate(solution.names):
        mean, square = (sp.Add(*(x[j] ** power * law[x] for x in law)) for power in (1, 2))
        variance, count = square - mean**2, sp.Symbol(name)
        formulas |= {f"mean {name}": mean, f"variance {name}": variance}
        shown += [equals(Expectation(count), mean), equals(Variance(count), variance)]
    steps = (*solution._derivation, *displayed("Adding up over this law gives", shown))
    return Formulas(formulas=formulas, conditions=solution.conditions, _derivation=steps)


def at_time(found: Solution | Formulas, time: sp.Expr) -> Solution | Formulas:
    """The formulas with a number in place of t."""
    point, text = {TIME: time}, say("At {}, that is", equals(TIME, time))
    if isinstance(found, Formulas):
        formulas = {name: x.subs(point) for name, x in found.formulas.items()}
        steps = displayed(text, (equals(sp.Symbol(name), x) for name, x in formulas.items()))
        return replace(found, formulas=formulas, _derivation=(*found._derivation, *steps))
    law = {state: chance.subs(point) for state, chance in found.probabilities.items()}
    steps = displayed(text, (equals(sp.Function("P")(*state, time), x) for state, x in law.items()))
    function = found._generating_function
    return replace(
        found,
        probabilities=law,
        _derivation=(*found._derivation, *steps),
        _generating_function=None if function is None else function.subs(point),
    )
