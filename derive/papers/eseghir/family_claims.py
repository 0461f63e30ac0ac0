"""Section 4: each family's q tends to its ĝ, as assumption (ii) asks."""

from collections.abc import Iterator

import sympy as sp

from derive.generations import branching
from derive.generations.formulas import summed
from derive.generations.model import set_sizes
from derive.papers.eseghir import estimates, families, uniform_claims
from derive.papers.eseghir.exact_claims import by_contacts
from derive.papers.eseghir.families import Family, parameter
from derive.papers.eseghir.final_size_claims import sedov_as_reed_frost
from derive.papers.eseghir.notation import N, by_leading_terms, counts, limit, point
from derive.papers.stating import claim
from derive.proof import automatic
from derive.proof.checker.core.nodes import Assumptions, ForAll
from derive.proof.checker.core.rules import Lemma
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
        "Sampling with replacement: q is ĝ at every n, for any finite law of the contacts",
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
        "Sections 4.1 and 4.2 scale differently, and give the same offspring law",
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
        sp.And(sp.Le(excess(s), excess(R)), sp.Le(excess(R), R / N)),
        *(s >= 0, s <= R, *drawn),
        by=automatic.decide,
    )
    replaced, lowest = (1 - k / N) ** R, (1 - k / N - R / N) ** R
    bounds = sp.Ge(product, lowest), lowest >= replaced - R**2 / N, sp.Le(product, replaced)
    yield claim(
        "eseghir/eq-35",
        "The two kinds of sampling differ by at most R²/n",
        sp.And(*bounds),
        *drawn,
        by=by_proof(estimates.draws(N, k, R), "induction"),
        cites="(33) to (36)",
    )

    def between(q: sp.Expr, g: sp.Expr, bound: sp.Expr) -> sp.Basic:
        return sp.Le(q, g, evaluate=False) & sp.Ge(q, g - bound, evaluate=False)

    M, p = sp.Symbol("M", integer=True), sp.Function("p", real=True)
    lemma = Lemma(between(product, replaced, R**2 / N), (R,), (R >= 0, k + R <= N))
    q, g, bound = (sp.Sum(p(R) * x, (R, 1, M)) for x in (product, replaced, R**2 / N))
    steps = estimates.averaged(lemma, estimates.distance_of_draws(N, k, R, bounds), (M,), p(M))
    yield claim(
        "eseghir/eq-37",
        "For one group and any finite law of the contacts, q is within E R²/n of ĝ",
        between(q, g, bound),
        *(M >= 0, k >= 1, k + M <= N, ForAll((R,), (), p(R) >= 0)),
        by=by_proof(steps, "induction"),
        cites="(30) and (37)",
        note="p(R) is the chance of R contacts. The sums are q and ĝ at z = 1 − k/n, without their "
        "equal terms for R = 0.",
    )
