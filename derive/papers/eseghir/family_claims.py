"""Section 4: each family's q tends to its ĝ, as assumption (ii) asks."""

from collections.abc import Iterator

import sympy as sp

from derive.generations import branching
from derive.generations.formulas import over_groups, summed
from derive.generations.model import set_sizes
from derive.logic import all_of
from derive.papers.eseghir import estimates, families, uniform_claims
from derive.papers.eseghir.exact_claims import by_contacts
from derive.papers.eseghir.families import Family, parameter
from derive.papers.eseghir.final_size_claims import sedov_as_reed_frost
from derive.papers.eseghir.notation import N, at_least, by_leading_terms, counts, limit, point
from derive.papers.stating import claim
from derive.proof import automatic
from derive.proof.checker.core.nodes import Assumptions, ForAll
from derive.proof.claims import Claim, by_proof, equation
from derive.proof.provers.algebra import close

_z = families.arguments(2)
_share = sp.Symbol("pi_1")
_sizes = point((families.group_sizes(2), (_share * N, (1 - _share) * N)))
_NOTE = (
    "The groups have π₁ n and (1 − π₁) n people, and k_i = (1 - z_i) M_i. The limit is at "
    "each z; its uniformity is not replayed."
)


def family_claims() -> Iterator[Claim]:
    yield from uniform_claims.general_epidemic()
    yield sedov_as_reed_frost()
    yield from uniform_claims.randomized()
    yield _limit("eq-27/plain", "ĝ for a constant Q, the chain binomial", families.PLAIN)
    yield _limit("eq-27/beta", "ĝ for Q of a beta law", families.RANDOMIZED)
    yield _scales()
    yield by_contacts("eq-28", "with", families.WITH_REPLACEMENT)
    yield _with_replacement()
    yield by_contacts("eq-30", "without", families.WITHOUT_REPLACEMENT)
    yield from _without_replacement()
    yield _limit(
        "eq-37/fixed",
        "For fixed numbers of contacts, sampling without replacement has the limit (29) too",
        families.WITHOUT_REPLACEMENT,
        "same-limit",
    )


def _limit(label: str, title: str, family: Family, *aliases: str) -> Claim:
    sets = ((1 - z) * M for z, M in zip(_z, family.scales(2), strict=True))
    q = family.escape(2, scaled=True).xreplace(point((set_sizes(2), sets))).subs(_sizes)
    statement = equation(limit(q), family.limit(2))
    return claim(
        f"eseghir/{label}",
        title,
        statement,
        *_ranges(statement),
        by=by_leading_terms("two groups"),
        cites=family.citation,
        note=_NOTE,
        aliases=aliases,
    )


def _with_replacement() -> Claim:
    family = families.WITH_REPLACEMENT
    (r,), M, sizes = counts("r"), sp.Symbol("M", integer=True), families.group_sizes(2)
    contacts = point(([parameter(families.R, 0, i) for i in range(2)], r))
    shares = point((_z, (1 - k / n for k, n in zip(set_sizes(2), sizes, strict=True))))
    q, g = (
        summed(sp.Function("p")(*r) * x.xreplace(contacts), r, 0, (M, M))
        for x in (family.escape(2), family.limit(2))
    )
    return claim(
        "eseghir/eq-29",
        "Sampling with replacement in two groups: q is ĝ, for any finite law of the contacts",
        equation(q, g),
        *(M >= 0, *(n > 0 for n in sizes), *(equation(*pair) for pair in shares.items())),
        by=by_proof(close, "algebra"),
        cites=family.citation,
        note="p(r) is the chance of r1 contacts in the first group and r2 in the second.",
    )


def _ranges(statement: sp.Basic) -> Assumptions:
    symbols = sorted(statement.free_symbols - {N}, key=str)
    return (*(x > 0 for x in symbols), *(x < 1 for x in symbols if x in (*_z, _share)))


def _scales() -> Claim:
    chances = {
        parameter(families.Q, 0, i): sp.exp(
            -parameter(families.beta, 0, i) * parameter(families.D, 0) / N
        )
        for i in range(2)
    }
    sets = point((set_sizes(2), ((1 - z) * n for z, n in zip(_z, _sizes.values(), strict=True))))
    (general,) = branching.offspring([families.FIXED_PERIOD.limit(2)], _z, (_share, 1 - _share))
    statement = equation(limit(families.PLAIN.escape(2).xreplace(chances | sets)), general)
    return claim(
        "eseghir/eq-27/general-epidemic",
        "For a fixed period, sections 4.1 and 4.2 scale differently and give one offspring law",
        statement,
        *_ranges(statement),
        by=by_leading_terms("two groups"),
        cites="(24), and after (27)",
        note="On the left is (27), with M_i = n_i and Q = exp(-β D/n). It equals (24), with M_i = "
        "n, only at 1 - π(1 - z): the two functions ĝ themselves differ.",
    )


def _without_replacement() -> Iterator[Claim]:
    k, R, s = sp.symbols("k R s", integer=True)
    term = families.WITHOUT_REPLACEMENT.term.xreplace({families.k: k, families.n: N, families.R: R})
    product, drawn = sp.Product(1 - k / (N - s), (s, 0, R - 1)), (R >= 0, k >= 1, k + R <= N)
    yield claim(
        "eseghir/eq-30/product",
        "Sampling without replacement, one draw at a time",
        equation(term, product),
        *drawn,
        by=automatic.decide,
        cites="after (30)",
    )

    def excess(count: sp.Expr) -> sp.Expr:
        return k / N * (count / N) / (1 - count / N)

    yield claim(
        "eseghir/eq-31",
        "A draw without replacement, as one with replacement less an excess",
        equation(1 - k / (N - s), 1 - k / N - excess(s)),
        *(s >= 0, s < N),
        by=automatic.decide,
    )
    yield claim(
        "eseghir/eq-32",
        "The excess is at most R/n",
        all_of(sp.Le(excess(s), excess(R)), sp.Le(excess(R), R / N)),
        *(s >= 0, s <= R, *drawn),
        by=automatic.decide,
    )
    replaced, lowest = (1 - k / N) ** R, (1 - k / N - R / N) ** R
    bounds = sp.Ge(product, lowest), lowest >= replaced - R**2 / N, sp.Le(product, replaced)
    yield claim(
        "eseghir/eq-35",
        "The two kinds of sampling differ by at most R²/n",
        all_of(*bounds),
        *drawn,
        by=by_proof(estimates.draws(N, k, R), "induction"),
        cites="(33) to (36)",
    )
    yield _two_groups_without_replacement()


def _two_groups_without_replacement() -> Claim:
    def escape(*values: sp.Expr) -> sp.Expr:
        names = (families.n, families.k, families.R)
        return families.WITHOUT_REPLACEMENT.term.xreplace(point((names, values)))

    n, k, r = counts("nkr")
    chance = sp.Function("p", real=True)(*r)
    q, g, bound = (
        summed(chance * x, r, 0, n)
        for x in (
            over_groups(escape, n, k, r),
            over_groups(lambda n, k, r: (1 - k / n) ** r, n, k, r),
            sum(count**2 / size for count, size in zip(r, n, strict=True)),
        )
    )
    return claim(
        "eseghir/eq-37",
        "For two groups and any law of the contacts, q is within the sum of E R²/n of ĝ",
        all_of(sp.Le(q, g, evaluate=False), sp.Ge(q, g - bound, evaluate=False)),
        *(*at_least(n, 1), *at_least(k), *map(sp.Le, k, n), ForAll(r, (), chance >= 0)),
        by=by_proof(estimates.draws_in_two_groups(escape, n, k, chance), "induction"),
        cites="(30) and (37)",
        note="p(r) is the chance of r1 contacts in the first group and r2 in the second. The sums "
        "are q, and ĝ at z = 1 − k/n. The paper's estimates need k + R ≤ n; this holds for every "
        "k, as assumption (ii) asks.",
    )
