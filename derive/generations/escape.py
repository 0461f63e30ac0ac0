"""The values of a model's escape functions, and the check that they describe a probability law."""

import math
from collections.abc import Sequence

import sympy as sp

from derive.errors import InputError, LimitError, located
from derive.generations.final_size import Counts, survivor_law, up_to
from derive.generations.model import Group, ReedFrostModel, set_sizes
from derive.models import Values
from derive.proof.checker.core.exact import Undefined, evaluate

_MOST_CHECKED_STATES = 1_000
_LARGEST_CHECKED_GROUP = 200


def escape_at(group: Group, k: Sequence[int], values: Values) -> sp.Expr:
    try:
        return evaluate(group.escape, {**values, **dict(zip(set_sizes(len(k)), k, strict=True))})
    except Undefined as error:
        raise InputError(f"{_named(group, k)} is undefined: {error}") from None


def require_probabilities(model: ReedFrostModel, values: Values) -> None:
    """At `values` and the defaults, each infective must infect every set with a chance >= 0.

    That is exactly what makes every later probability one. Of a large population, a part is tried.
    """
    values = {**model.parameters, **values}
    susceptible, infective = model.initial_counts(values)
    tried = [min(n, _LARGEST_CHECKED_GROUP) for n in susceptible]
    while math.prod(n + 1 for n in tried) > _MOST_CHECKED_STATES:
        tried[tried.index(max(tried))] -= 1
    with located(model.source):
        for group, n, m in zip(model.groups, susceptible, infective, strict=True):
            _require_one_at_zero(group, len(tried), values)
            if n or m:
                _require_a_law(group, tuple(tried), values)


def _require_one_at_zero(group: Group, groups: int, values: Values) -> None:
    value = escape_at(group, [0] * groups, values)
    if value != 1 and not abs((value - 1).evalf(30, maxn=200)) < sp.Rational(1, 10**100):
        shown = value if value.is_Rational else value.evalf(12)
        raise InputError(
            f"{_named(group, [0] * groups)} is {shown}, but q(0) must be 1: "
            "an empty set always escapes"
        )


def _require_a_law(group: Group, n: Counts, values: Values) -> None:
    # In fixed point: the differences are exact, and the error of q grows by 3^n at most.
    bits = 4 * sum(n) + 256
    table = {}
    for k in up_to(n):
        value = escape_at(group, k, values).evalf(bits // 3 + 10)
        if not (value.is_Number and value.is_finite):
            raise InputError(f"{_named(group, k)} is not a real number")
        if not -(2.0**-200) <= value <= 1 + sp.Rational(1, 2**200):
            raise InputError(
                f"{_named(group, k)} is {value.evalf(6)}, outside [0, 1]: "
                "it yields a negative probability"
            )
        table[k] = int(value * 2**bits)
    for left, chance in survivor_law(lambda k: [table[k]], n, (1,)).items():
        if chance < -2 * 3 ** sum(n):
            raise InputError(
                f"the escape function of {group.name!r} yields a negative probability: of "
                f"{_spelled(n)} susceptibles, {_spelled(left)} would escape one infective with "
                f"probability {sp.Float(sp.Rational(chance, 2**bits), 6)}"
            )


def require_small(susceptible: Counts, max_states: int) -> None:
    states = math.prod(n + 1 for n in susceptible)
    if states > max_states:
        raise LimitError(
            f"the final size has {states:,} values, past the limit of {max_states:,} states for "
            "exact work. Choose a smaller size with --set, raise --max-states, or get numbers "
            "from `derive eval`"
        )


def _named(group: Group, k: Sequence[int]) -> str:
    return f"the escape probability q({', '.join(map(str, k))}) of {group.name!r}"


def _spelled(counts: Counts) -> str:
    return str(counts if len(counts) > 1 else counts[0])
