"""The escape functions of section 4, for any number of groups, and their limits ĝ.

A family is written for one infective and one target group. `Family.escape` and `Family.limit`
spell it out for J groups; the emitted code loops over the same pieces at run time.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import sympy as sp

from derive.generations.model import set_sizes

# A set of k among the n initial susceptibles of the target group; N counts those of all groups.
k, n, N, z = sp.symbols("k n N z")
# The sum over the target groups, in a family whose infective acts on all through one period.
x = sp.Symbol("x")

# Parameters of a pair (the infective's group, the target group).
beta, Q, a, b, theta, R = sp.symbols("beta Q a b theta R")
# Parameters of the infective's group: the mean and the shape of its infectious period.
D, alpha = sp.symbols("D alpha")
_PAIR_PARAMETERS = (beta, Q, a, b, theta, R)
_OWN_PARAMETERS = (D, alpha)


def group_sizes(groups: int) -> tuple[sp.Symbol, ...]:
    """n1, ..., nJ."""
    return tuple(sp.Symbol(f"n{i + 1}") for i in range(groups))


def arguments(groups: int) -> tuple[sp.Symbol, ...]:
    """z1, ..., zJ, the arguments of ĝ."""
    return tuple(sp.Symbol(f"z{i + 1}") for i in range(groups))


def parameter(symbol: sp.Symbol, *groups: int) -> sp.Symbol:
    """A parameter of one group or pair, counted from zero: (beta, 0, 1) gives beta_12."""
    separator = "," if max(groups) > 8 else ""
    return sp.Symbol(f"{symbol.name}_{separator.join(str(j + 1) for j in groups)}")


@dataclass(frozen=True, kw_only=True)
class Family:
    """q is `transform` at x = the sum of `term` over the target groups, or else their product.

    ĝ is made from `limit_term` in the same way, with z = 1 - k/`scale`; `scale` is the M of (5).
    `scaling` says how parameters move with n on the way to the limit. Where R appears, q and ĝ
    are those of a given number of contacts, and `averaged` takes the expectation.
    """

    name: str
    title: str
    citation: str
    term: sp.Expr
    limit_term: sp.Expr
    scale: sp.Symbol
    transform: sp.Expr | None = None
    scaling: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)

    def escape(self, groups: int, j: int = 0, *, scaled: bool = False) -> sp.Expr:
        """q(k1, ..., kJ) for an infective of group j, counted from zero."""
        return self._spelled_out(self.term.subs(self.scaling if scaled else {}), groups, j)

    def limit(self, groups: int, j: int = 0) -> sp.Expr:
        """ĝ(z1, ..., zJ), the limit of the scaled q as the paper gives it."""
        term = sp.powdenest(self.limit_term.subs(self.scaling), force=True)
        return self._spelled_out(term, groups, j)

    def scales(self, groups: int) -> tuple[sp.Expr, ...]:
        """M1, ..., MJ of (5). The share of group i is π_i = n_i/M_i."""
        sizes = group_sizes(groups)
        return tuple(self.scale.xreplace({n: size, N: sp.Add(*sizes)}) for size in sizes)

    def _spelled_out(self, term: sp.Expr, groups: int, j: int) -> sp.Expr:
        sizes = group_sizes(groups)
        terms = [
            term.xreplace(
                {k: set_sizes(groups)[i], z: arguments(groups)[i], n: sizes[i], N: sp.Add(*sizes)}
                | {symbol: parameter(symbol, j, i) for symbol in _PAIR_PARAMETERS}
            )
            for i in range(groups)
        ]
        if self.transform is None:
            return sp.Mul(*terms)
        own = {symbol: parameter(symbol, j) for symbol in _OWN_PARAMETERS}
        return self.transform.xreplace({x: sp.Add(*terms), **own})


def averaged(expression: sp.Expr, laws: Mapping[sp.Symbol, Sequence[sp.Expr]]) -> sp.Expr:
    """The expectation over independent numbers of contacts; `laws[R][r]` is P(R = r)."""
    for contacts, law in laws.items():
        expression = sp.Add(*(p * expression.subs(contacts, r) for r, p in enumerate(law)))
    return expression


def _general_epidemic(period: str, laplace_transform: sp.Expr) -> Family:
    return Family(
        name=f"{period}_period",
        title=f"The general epidemic, {period} infectious period",
        citation="(23) and (24)",
        term=beta * k / N,
        limit_term=beta * (1 - z),
        scale=N,
        transform=laplace_transform,
    )


FIXED_PERIOD = _general_epidemic("fixed", sp.exp(-D * x))
EXPONENTIAL_PERIOD = _general_epidemic("exponential", 1 / (1 + D * x))
GAMMA_PERIOD = _general_epidemic("gamma", (1 + D * x / alpha) ** -alpha)

# (25) with a constant Q: the chain binomial of Reed and Frost.
PLAIN = Family(
    name="plain",
    title="The Reed–Frost chain binomial",
    citation="(25) and (27)",
    term=Q**k,
    limit_term=Q ** (n * (1 - z)),
    scale=n,
    scaling={Q: sp.exp(-beta / n)},
)

# (25) with independent Q of law Beta(a, b). For a = θn, -n log Q tends to Gamma(b, rate θ).
RANDOMIZED = Family(
    name="randomized",
    title="The randomized Reed–Frost process",
    citation="(25) and (27)",
    term=sp.rf(a, k) / sp.rf(a + b, k),
    limit_term=(1 + n * (1 - z) / a) ** -b,
    scale=n,
    scaling={a: theta * n},
)

WITH_REPLACEMENT = Family(
    name="with_replacement",
    title="Sampling with replacement (Lefèvre and Picard)",
    citation="(28) and (29)",
    term=(1 - k / n) ** R,
    limit_term=z**R,
    scale=n,
)

WITHOUT_REPLACEMENT = Family(
    name="without_replacement",
    title="Sampling without replacement (Andersson)",
    citation="(30) and (37)",
    term=sp.binomial(n - k, R) / sp.binomial(n, R),
    limit_term=z**R,
    scale=n,
)

FAMILIES = (
    FIXED_PERIOD,
    EXPONENTIAL_PERIOD,
    GAMMA_PERIOD,
    PLAIN,
    RANDOMIZED,
    WITH_REPLACEMENT,
    WITHOUT_REPLACEMENT,
)
