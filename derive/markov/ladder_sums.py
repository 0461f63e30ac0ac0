"""The two sums of a birth and death chain, for any rates, and the equations that they satisfy."""

from collections.abc import Callable

import sympy as sp

from derive.markov.closed_forms import NoClosedForm
from derive.proof.checker.theories.chains.notation import Each
from derive.proof.provers.sums.prover import prove_sums
from derive.proof.verdicts import Result, Verdict

Rates = Callable[[sp.Expr], sp.Expr]
# An equation, and its proof.
Proved = tuple[sp.Basic, Result]

_n, _i, _j, _k, _low, _high = sp.symbols("n i j k low high", integer=True)
_rise, _fall = sp.Function("rise"), sp.Function("fall")


def weight(birth: Rates, death: Rates, low: sp.Expr, n: sp.Expr, k: sp.Symbol) -> sp.Expr:
    """The stationary probability of n, over that of `low`."""
    return sp.Product(birth(k - 1) / death(k), (k, low + 1, n))


def descent_time(
    birth: Rates, death: Rates, n: sp.Expr, high: sp.Expr, j: sp.Symbol, k: sp.Symbol
) -> sp.Expr:
    """The mean time from n down to n - 1, in a chain that cannot rise above `high`."""
    return sp.Sum(sp.Product(birth(k) / death(k), (k, n, j - 1)) / death(j), (j, n, high))


def balance_proofs() -> list[Proved]:
    """For any ends and any rates, the flow up from n equals the flow back."""
    here, above = (weight(_rise, _fall, _low, n, _k) for n in (_n, _n + 1))
    return [_proved(_rise(_n) * here, _fall(_n + 1) * above, _low <= _n, _n < _high)]


def descent_proofs() -> list[Proved]:
    """For any ends and any rates, the backward equations of the descents."""
    here, above, top = (descent_time(_rise, _fall, n, _high, _j, _k) for n in (_n, _n + 1, _high))
    return [
        _proved(_fall(_n) * here, 1 + _rise(_n) * above, _low < _n, _n < _high),
        _proved(_fall(_high) * top, sp.S.One, _low < _high),
    ]


def _proved(left: sp.Expr, right: sp.Expr, *bounds: sp.Basic) -> Proved:
    equation = sp.Eq(left, right, evaluate=False)
    result = prove_sums(equation, (*bounds, Each(_fall(_i) > 0, _i, _low + 1, _high)))
    if not isinstance(result, Result) or result.verdict != Verdict.PROVED:
        raise NoClosedForm.because("the sums of this birth and death chain could not be proved")
    return equation, result
