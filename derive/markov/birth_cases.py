"""Tries statements about birth processes on listed cases, with exact integrals and exact laws."""

import math
from functools import lru_cache

import sympy as sp

from derive.logic import conjuncts
from derive.markov.chain import Chain
from derive.markov.closed_forms import ClosedForms, closed_forms
from derive.markov.model import MarkovModel, State
from derive.proof.cases import Cases, Meanings, on_cases
from derive.proof.checker.core.exact import Functions, Undefined
from derive.proof.checker.core.nodes import Assumptions, HasValue
from derive.proof.checker.theories.chains.notation import (
    AtMost,
    Defined,
    Exponential,
    Jumps,
    OverCompositions,
    Part,
    SkippingProduct,
    SkippingSum,
)
from derive.proof.claims import Method
from derive.proof.comparison import Point, Undecided
from derive.proof.provers.sequences import spelled_out
from derive.proof.verdicts import Result

_STAGES = MarkovModel(
    name="stages", parameters={}, compartments=(sp.Symbol("q"),), initial=(0,), transitions=()
)
_INTEGRAL = sp.Function("integral")
# Where a power series is cut. For rates times t below 3, the rest is below 1e-25.
_LAST_TERM = 40
# Assumptions that no case can break.
_UNTESTED = (Defined, Jumps, HasValue)


def on_birth_cases(
    cases: Cases, scope: str, functions: Meanings = None, digits: int | None = None
) -> Method:
    """`on_cases`, with the notation of sums of exponentials."""

    def meanings(case: Point) -> Functions:
        own = functions(case) if callable(functions) else functions
        return {
            _INTEGRAL.name: _integral,
            AtMost.name: lambda total, time: in_last_stage(total, 0, time),
            OverCompositions.name: _over_compositions,
            **(own or {}),
        }

    return written_out(on_cases(cases, scope, meanings, digits=digits))


def written_out(method: Method) -> Method:
    """`method`, given the statement with its definitions put in and its notation made finite."""

    def decide(statement: sp.Basic, assumptions: Assumptions) -> Result:
        parts = (
            part.func(
                *(spelled_out(_finite(side), assumptions) for side in part.args), evaluate=False
            )
            for part in conjuncts(statement)
        )
        conditions = tuple(
            spelled_out(x, assumptions) for x in assumptions if not isinstance(x, _UNTESTED)
        )
        return method(sp.And(*parts), conditions)

    return decide


def _finite(side: sp.Expr) -> sp.Expr:
    """`side` in terms that `evaluate` can write out. A skipped term gets an empty range."""

    def named(integral: sp.Expr) -> sp.Expr:
        ((variable, start, end),), own = integral.limits, sp.Dummy()
        return _INTEGRAL(integral.function.xreplace({variable: own}), own, start, end)

    def cut(series: sp.Expr) -> sp.Expr:
        *inner, (index, low, _) = series.limits
        return sp.Sum(series.function, *inner, (index, low, _LAST_TERM))

    def skipping(iterated: sp.Expr) -> sp.Expr:
        term, *pair = iterated.function.args
        kind = sp.Sum if isinstance(iterated, sp.Sum) else sp.Product
        return kind(term, (sp.Dummy(), sp.KroneckerDelta(*pair), 0), *iterated.limits)

    side = side.replace(lambda x: isinstance(x, SkippingSum | SkippingProduct), skipping)
    side = side.replace(lambda x: isinstance(x, sp.Integral), named)
    return side.replace(lambda x: x.has(OverCompositions) and _is_series(x), cut)


def _is_series(node: sp.Basic) -> bool:
    return isinstance(node, sp.Sum) and node.limits[-1][2] is sp.oo


def _integral(function: sp.Expr, x: sp.Symbol, start: sp.Expr, end: sp.Expr) -> sp.Expr:
    """Of a sum of terms c x^j exp(−a x)."""
    total = []
    for term in sp.Add.make_args(sp.expand(function)):
        constant, shape = sp.powsimp(term).as_independent(x, as_Add=False)
        exponent = sp.Add(*(y.exp for y in sp.Mul.make_args(shape) if isinstance(y, sp.exp)))
        decay, degree = -exponent.diff(x), sp.powsimp(shape / sp.exp(exponent)).as_coeff_exponent(x)
        if decay.has(x) or degree[0] != 1 or not (degree[1].is_Integer and degree[1] >= 0):
            raise Undecided("an integrand is not a sum of exponentials")
        j = int(degree[1])
        if end is sp.oo and not decay.is_positive:
            raise Undefined("an integral diverges")
        primitive = x ** (j + 1) / (j + 1)
        if decay != 0:
            primitive = -sum(
                math.perm(j, r) * x ** (j - r) / decay ** (r + 1) for r in range(j + 1)
            )
        primitive *= constant * sp.exp(exponent)
        total += [0 if end is sp.oo else primitive.subs(x, end), -primitive.subs(x, start)]
    return sp.Add(*total)


def in_last_stage(total: sp.Expr, exit_rate: sp.Expr, time: sp.Expr) -> sp.Expr:
    """The chance that a weighted sum of the U(q) is over at `time`, and the next stage is not."""
    means = [total.coeff(variable) for variable in total.atoms(Exponential)]
    rates = tuple(sorted((1 / mean for mean in means), key=sp.default_sort_key))
    return _stages((*rates, exit_rate) if exit_rate else rates).chance((len(rates),), time)


@lru_cache(maxsize=1024)
def _stages(rates: tuple[sp.Expr, ...]) -> ClosedForms:
    jumps: dict[State, dict[State, sp.Expr]] = {
        (q,): {(q + 1,): rate} for q, rate in enumerate(rates)
    }
    return closed_forms(Chain(_STAGES, {}, {**jumps, (len(rates),): {}}))


def _over_compositions(term: sp.Expr, parts: sp.Expr, total: sp.Expr) -> sp.Expr:
    """For a term that is geometric in each part."""
    zeros = {Part(q): sp.S.Zero for q in range(1, parts + 1)}
    first = term.xreplace(zeros)
    if total < 0 or first.has(Part):
        raise Undecided("the parts do not match")
    sums = [sp.S.One] + [sp.S.Zero] * total
    for part in zeros:
        ratio = term.xreplace({**zeros, part: sp.S.One}) / first
        for size in range(1, total + 1):
            sums[size] += ratio * sums[size - 1]
    return first * sums[total]
