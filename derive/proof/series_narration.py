"""The words for a checked step that replaces a series, an integral, a convolution or a count."""

from collections.abc import Callable, Iterable, Iterator

import sympy as sp

from derive.logic import conjuncts
from derive.proof.checker.core.trees import outermost, plus, raw, relation
from derive.proof.checker.replay import Deduction
from derive.proof.checker.theories.coefficients import labelled
from derive.proof.checker.theories.coefficients.convolution import Convolution, Factors
from derive.proof.checker.theories.coefficients.reading import Coefficient, product
from derive.proof.checker.theories.series import equations, expansions, integrals, sums
from derive.proof.provers.series.forms import evaluated
from derive.typeset import Step

_Teller = Callable[[Deduction], Iterator[Step]]

_CONVOLUTION_RULE = (
    "Brackets take the coefficient of a power of {}. For power series {} and {} and any step {}, "
    "Lagrange inversion gives the convolution rule"
)


def replacement(node: Deduction) -> list[Step] | None:
    """The last step says that the part replaced equals its value. None for other rules."""
    tell = _TELLERS.get(type(node.rule))
    return None if tell is None else list(tell(node))


def with_each_rule_once(steps: Iterable[Step]) -> Iterator[Step]:
    stated = set()
    for step in steps:
        if step not in stated:
            yield step
        if step.text == _CONVOLUTION_RULE and not step.folded:
            stated.add(step)


def _convolution(node: Deduction) -> Iterator[Step]:
    rule, (split, *totals, result) = node.rule, node.shown
    assert isinstance(rule, Convolution)
    k = outermost(rule.of)[1]
    products = [part for part in rule.parts if isinstance(part, Factors)]
    if products:
        yield _convolution_rule(products[0].G.u, products[0].G.binomial)
    yield Step("For {} from {} to {}, the term is", split, (k, rule.first, rule.last))
    for part, total in zip(rule.parts, totals, strict=True):
        if isinstance(part, Factors):
            yield Step("By that rule, with the step {},", total, (part.a,))
        else:
            yield Step("A finite difference of a polynomial of lower degree vanishes:", total)
    spans = {(part.start, part.end) for part in rule.parts} | {outermost(rule.of)[2:]}
    ends = " and taking the terms at the ends one by one" * (spans != {(rule.first, rule.last)})
    yield Step(f"{'Reading off the coefficients' if products else 'Adding up'}{ends},", result)


def _convolution_rule(u: sp.Symbol, binomial: bool) -> Step:
    i, m, a = sp.symbols("i m a")
    G, H = (sp.Function(name)(u) for name in "GH")

    def coefficient(series: sp.Expr, index: sp.Expr) -> sp.Expr:
        growth = (1 + u) ** (a * index) if binomial else sp.exp(a * index * u)
        return raw(Coefficient, series * growth, u, index)

    total = sp.Sum(raw(sp.Mul, coefficient(G, i), coefficient(H, m - i)), (i, 0, m))
    jacobian = 1 - a * u / (1 + u) if binomial else 1 - a * u
    rule = relation(total, "==", coefficient(G * H / jacobian, m))
    return Step(_CONVOLUTION_RULE, rule, (u, G, H, a))


def _generating_function(node: Deduction) -> Iterator[Step]:
    *equation, definition, inverted, value = node.shown
    words = "The constructions give the generating function"
    if equation:
        words += ", in which that of the trees solves {}"
    yield Step(f"{words}:", definition, tuple(equation))
    yield Step("By Lagrange inversion," if equation else "By algebra,", inverted)
    yield Step("Reading off the coefficient,", relation(definition.lhs, "==", value.rhs))


def _where(node: Deduction) -> Iterator[Step]:
    """A standard formula, and the condition under which it holds."""
    formula, result = node.shown
    goal, reason = node.parts[0].goal, _capital(node.reason)
    options = goal.claim.args if isinstance(goal.claim, sp.Or) else [goal.claim]
    condition = next(filter(goal.context.holds, options), goal.claim)
    needed = tuple(evaluated(x) for x in conjuncts(condition) if x.free_symbols)
    since = f", as {' and '.join(['{}'] * len(needed))}" * bool(needed)
    yield Step(f"{reason}{since},", evaluated(formula), needed)
    yield Step("So", result)


def _reduction(node: Deduction) -> Iterator[Step]:
    rule, (split, tail, result) = node.rule, node.shown
    assert isinstance(rule, sums.Reduction)
    if rule.G == 0 and len(rule.parts) <= 1:
        yield Step("With the first terms taken apart,", result)
        return
    k = outermost(rule.of)[1]
    if rule.G != 0:
        G = sp.Function("G")
        yield Step("Put", relation(G(k), "==", rule.G))
        parts = (product(c, x) for c, x in rule.parts)
        split = relation(split.lhs, "==", plus(*parts, G(k + 1), -G(k)))
        tail = relation(sums.limit_of(G(k), k), "==", rule.limit)
    yield Step("For {}, by algebra,", split, (relation(k, ">=", rule.start),))
    if rule.G != 0:
        reasons = (step.reason for step in node.parts[1].walk() if step.shown or not step.parts)
        yield Step(f"{_capital(next(reasons))},", tail)
    yield Step("The differences telescope, so" if rule.G != 0 else "So", result)


def _capital(text: str) -> str:
    return text[0].upper() + text[1:]


def _plain(*words: str) -> _Teller:
    def tell(node: Deduction) -> Iterator[Step]:
        count = words[0].count("{}")
        inline, formulas = node.shown[:count], node.shown[count:]
        for place, formula in enumerate(formulas):
            text = words[-1 if place == len(formulas) - 1 else min(place, len(words) - 2)]
            yield Step(text, formula, () if place else inline)

    return tell


_TELLERS: dict[type, _Teller] = {
    Convolution: _convolution,
    labelled.Construction: _plain("By the construction,"),
    labelled.GeneratingFunction: _generating_function,
    sums.Reduction: _reduction,
    sums.PartialProducts: _plain("By induction,", "From the leading terms,", "So"),
    sums.Rename: _plain("With a new name for the variable,"),
    sums.Mirror: _plain("Reading the negative indices downwards,"),
    sums.TailBound: _plain(
        "The later terms are not negative, and",
        "These differences telescope, so the tail converges, to a value with",
        "So",
    ),
    expansions.Expansion: _where,
    expansions.LagrangeSeries: _where,
    equations.DifferentialEquation: _plain(
        "The coefficients satisfy",
        "So the two sides here solve one differential equation, and their first terms agree:",
        "The equation has no singular point between 0 and this one, so",
    ),
    integrals.StandardIntegral: _where,
    integrals.Antiderivative: _plain(
        "The integrand has a primitive:", "From the leading terms,", "So"
    ),
    integrals.Substitution: _plain("With {},"),
    integrals.Split: _plain("Splitting the range,"),
}
