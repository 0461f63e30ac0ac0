"""The forward equation for any population size, and the equation of the generating function."""

from collections.abc import Sequence
from dataclasses import replace

import sympy as sp
from sympy.functions.combinatorial.numbers import stirling

from derive.logic import conjuncts
from derive.markov.model import TIME, MarkovModel, Transition
from derive.notation import fresh_name, fresh_symbols
from derive.typeset import as_text

_HIGHEST_ORDER = 12
_MOST_BOUNDARY_TERMS = 4


class NoEquation(ValueError):
    """The generating function obeys no differential equation that we can write down."""


def guarded_rate(model: MarkovModel, transition: Transition) -> sp.Expr:
    """The rate times the indicator of the guard, without the conditions that change nothing."""
    needed = [
        condition
        for condition in conjuncts(transition.guard)
        if _excluded(model, transition.rate, condition) != {}
    ]
    return transition.rate * sp.Piecewise((1, sp.And(*needed)), (0, True))


def shifted(model: MarkovModel, expression: sp.Expr, change: Sequence[int]) -> sp.Expr:
    steps = zip(model.compartments, change, strict=True)
    return expression.xreplace({count: count + step for count, step in steps if step})


def apply_generator(model: MarkovModel, quantity: sp.Expr) -> sp.Expr:
    """The expected rate of change of `quantity`, an expression in the counts."""
    return sp.Add(
        *(
            guarded_rate(model, x) * sp.expand(shifted(model, quantity, x.change) - quantity)
            for x in model.transitions
        )
    )


def probability(model: MarkovModel) -> sp.Expr:
    """P(counts, t)."""
    return sp.Function(fresh_name("P", model))(*model.compartments, TIME)


def forward_equation(model: MarkovModel) -> sp.Basic:
    """dP/dt = inflow - outflow. Inflow from a state that cannot be reached counts as zero."""
    here = probability(model)
    rates = [guarded_rate(model, transition) for transition in model.transitions]
    inflows = []
    for transition in model.transitions:
        parts = (transition.rate, transition.guard, here)
        rate, guard, before = (shifted(model, x, [-k for k in transition.change]) for x in parts)
        inflows.append(guarded_rate(model, replace(transition, rate=rate, guard=guard)) * before)
    outflow = sp.Mul(-1, sp.Add(*rates), here)
    return sp.Eq(sp.Derivative(here, TIME), sp.Add(*inflows, outflow), evaluate=False)


def marks(model: MarkovModel) -> tuple[sp.Symbol, ...]:
    """The variables of the generating function."""
    return fresh_symbols("z", [count.name for count in model.compartments], model)


def generating_function_pde(
    model: MarkovModel, variables: Sequence[sp.Symbol] | None = None, name: str = "G"
) -> sp.Basic:
    """The equation of G = E[z1^X1 z2^X2 ...]: a falling power of a count becomes a derivative."""
    z = dict(zip(model.compartments, variables or marks(model), strict=True))
    function = sp.Function(fresh_name(name, model))(*z.values(), TIME)
    coefficients: dict[sp.Expr, list[sp.Expr]] = {}
    for transition in model.transitions:
        allowed, switch = _restricted(model, transition, function, z)
        jump = sp.Mul(*(x**step for x, step in zip(z.values(), transition.change, strict=True)))
        for orders, weight in _in_falling_powers(model, transition).items():
            pairs = [(x, order) for x, order in zip(z.values(), orders, strict=True) if order]
            lift = sp.Mul(*(x**order for x, order in pairs))
            coefficients.setdefault(allowed.diff(*pairs) if pairs else allowed, []).append(
                sp.Mul(switch, weight, sp.factor_terms(jump * lift - lift))
            )
    change = sp.Add(*(sp.Add(*parts) * derivative for derivative, parts in coefficients.items()))
    return sp.Eq(sp.Derivative(function, TIME), change, evaluate=False)


def as_polynomial(model: MarkovModel, rate: sp.Expr) -> dict[tuple[int, ...], sp.Expr] | None:
    """The coefficient of each power of the counts; None unless it is a polynomial of low degree."""
    counts = model.compartments
    rate = rate.replace(
        lambda x: isinstance(x, sp.binomial) and x.args[1].is_Integer, sp.expand_func
    )
    if _degree(rate, counts) > _HIGHEST_ORDER:
        return None
    constant, varying = rate.as_independent(*counts, as_Add=False)
    terms: dict[tuple[int, ...], sp.Expr] = {}
    for term in sp.Add.make_args(multiplied_out(varying, counts)):
        weight, monomial = term.as_independent(*counts, as_Add=False)
        powers = tuple(int(monomial.as_powers_dict().get(count, 0)) for count in counts)
        terms[powers] = terms.get(powers, sp.S.Zero) + weight
    return {powers: constant * weight for powers, weight in terms.items() if weight != 0}


def _degree(node: sp.Expr, counts: Sequence[sp.Symbol]) -> float:
    if not node.has(*counts):
        return 0
    if node.is_Add or node.is_Mul:
        degrees = [_degree(part, counts) for part in node.args]
        return max(degrees) if node.is_Add else sum(degrees)
    if node.is_Pow and node.exp.is_Integer and node.exp > 0:
        return int(node.exp) * _degree(node.base, counts)
    return 1 if node.is_Symbol else float("inf")


def multiplied_out(node: sp.Expr, counts: Sequence[sp.Symbol]) -> sp.Expr:
    """Expanded in the counts alone: 1 + 0.4 cos(t), 1/(S + I) and high powers stay whole."""
    kept: dict[sp.Expr, sp.Dummy] = {}

    def hidden(part: sp.Expr) -> sp.Expr:
        low_power = part.is_Pow and _degree(part, counts) <= _HIGHEST_ORDER
        if part.has(*counts) and (part.is_Add or part.is_Mul or low_power):
            return part.func(*map(hidden, part.args))
        return kept.setdefault(part, sp.Dummy()) if part.args else part

    expanded = sp.expand(hidden(node))
    return expanded.xreplace({dummy: part for part, dummy in kept.items()})


def _in_falling_powers(
    model: MarkovModel, transition: Transition
) -> dict[tuple[int, ...], sp.Expr]:
    terms = as_polynomial(model, transition.rate)
    if terms is None:
        raise NoEquation(
            f"the rate {as_text(transition.rate)} of {transition.event} is not a polynomial "
            f"in the counts, of degree at most {_HIGHEST_ORDER}"
        )
    for i in range(len(model.compartments)):
        falling: dict[tuple[int, ...], sp.Expr] = {}
        for powers, weight in terms.items():
            for order in range(powers[i] + 1):
                key = (*powers[:i], order, *powers[i + 1 :])
                falling[key] = falling.get(key, sp.S.Zero) + stirling(powers[i], order) * weight
        terms = {orders: weight for orders, weight in falling.items() if weight != 0}
    return terms


def _restricted(
    model: MarkovModel, transition: Transition, function: sp.Expr, z: dict[sp.Symbol, sp.Symbol]
) -> tuple[sp.Expr, sp.Expr]:
    """The part of G from the states that the guard allows, and the indicator of its times."""
    times = []
    for condition in conjuncts(transition.guard):
        if not condition.has(*model.compartments):
            times.append(condition)
            continue
        excluded = _excluded(model, transition.rate, condition)
        if excluded is None:
            raise NoEquation(
                f"the guard {as_text(condition)} of {transition.event} makes its rate "
                "no polynomial in the counts"
            )
        for count, values in excluded.items():
            x = z[count]
            function -= sp.Add(
                *(x**j / sp.factorial(j) * function.diff(x, j).subs(x, 0) for j in values)
            )
    return function, sp.Piecewise((1, sp.And(*times)), (0, True))


def _excluded(
    model: MarkovModel, rate: sp.Expr, condition: sp.Basic
) -> dict[sp.Symbol, list[int]] | None:
    """For a low bound on one count, the values that it excludes although the rate is not zero."""
    if len(condition.free_symbols) != 1 or not condition.is_Relational:
        return None
    (count,) = condition.free_symbols
    if count not in model.compartments or _degree(condition.lhs - condition.rhs, [count]) != 1:
        return None
    if condition.rel_op == "==":
        return None
    if condition.rel_op != "!=" and not (condition.gts - condition.lts).diff(count).is_positive:
        return None
    barred = [j for j in range(_MOST_BOUNDARY_TERMS + 1) if not condition.subs(count, j)]
    if _MOST_BOUNDARY_TERMS in barred or (condition.rel_op == "!=" and not barred):
        return None
    values = [j for j in barred if rate.subs(count, j) != 0]
    return {count: values} if values else {}
