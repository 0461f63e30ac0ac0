"""Section 2, (6) and (7): the exact laws, for arbitrary escape functions."""

import itertools
from collections import Counter
from collections.abc import Iterator
from functools import cache

import sympy as sp

from derive.generations import formulas
from derive.generations.final_size import Counts, minus, up_to
from derive.generations.formulas import Vector, over_groups, summed
from derive.generations.model import set_sizes
from derive.papers.eseghir import families
from derive.papers.eseghir.notation import (
    IN_WORDS,
    at_least,
    by_multiple_sums,
    counts,
    point,
    q,
    vector,
)
from derive.papers.stating import claim
from derive.proof.cases import on_cases
from derive.proof.claims import Claim, equation

P = sp.Function("P")


def exact_claims() -> Iterator[Claim]:
    yield from _transition_law()
    yield from _generating_functions(2, "")
    yield from _generating_functions(3, "-three-groups")


def _transition_law() -> Iterator[Claim]:
    S, I, s, k, a = counts("SIska")
    law = formulas.transition_probability(q, S, I, s, k)
    yield claim(
        "eseghir/eq-3",
        "For two groups, the transition law lets sets of sizes a escape as q prescribes",
        equation(
            summed(over_groups(sp.binomial, s, a) * law, s, a, S),
            over_groups(sp.binomial, S, a) * formulas.all_escape(q, a, I),
        ),
        *(*at_least(S, a), *at_least(a), *at_least(I)),
        by=by_multiple_sums,
        note="The inner sum is (3). Both sides are the mean number of such sets that escape, and "
        "these factorial moments determine the law.",
    )
    yield claim(
        "eseghir/eq-3-total",
        "For two groups, the transition law has total mass one",
        equation(summed(law, s, 0, S), sp.S.One),
        *(*at_least(S), *at_least(I), *(equation(x, sp.S.One) for x in q([0, 0]))),
        by=by_multiple_sums,
    )
    p = sp.Symbol("p")
    (S1,), (s1,), (k1,) = counts("Ssk", 1)
    yield claim(
        "eseghir/chain-binomial",
        "In one group, independent contacts give the chain binomial of Reed and Frost",
        equation(
            formulas.transition_probability(lambda k: [p ** k[0]], [S1], [1], [s1], [k1]),
            sp.binomial(S1, s1) * p**s1 * (1 - p) ** (S1 - s1),
        ),
        *(s1 <= S1, s1 >= 0),
        by=by_multiple_sums,
        cites="(3)",
        note="p is the probability that one susceptible escapes all the infectives.",
    )


def by_contacts(label: str, word: str, family: families.Family) -> Claim:
    S, I, s, k = counts("SIsk")
    sizes, contacts = (3, 2), ((2, 1), (1, 2))

    def escape(k: Vector) -> Vector:
        values = point((set_sizes(2), k), (families.group_sizes(2), map(sp.S, sizes)))
        for j, i in up_to((1, 1)):
            values[families.parameter(families.R, j, i)] = sp.S(contacts[j][i])
        return [family.escape(2, j).xreplace(values) for j in range(2)]

    def draws(size: int, count: int) -> list[Counts]:
        if word == "with":
            return list(itertools.product(range(size), repeat=count))
        return list(itertools.combinations(range(size), count))

    @cache
    def left_in_group(i: int, present: int, infective: Counts) -> Counter[int]:
        own = [draws(sizes[i], contacts[j][i]) for j in range(2) for _ in range(infective[j])]
        return Counter(len(set(range(present)).difference(*x)) for x in itertools.product(*own))

    def counted(*arguments: sp.Expr) -> sp.Expr:
        left, present, infective = (tuple(map(int, arguments[j : j + 2])) for j in (0, 2, 4))
        tallies = [left_in_group(i, present[i], infective) for i in range(2)]
        return over_groups(lambda tally, x: sp.Rational(tally[x], tally.total()), tallies, left)

    return claim(
        f"eseghir/{label}",
        f"The law (3) for sampling {word} replacement, against a count of all contacts",
        equation(P(*s, *S, *I), formulas.transition_probability(escape, S, I, s, k)),
        by=on_cases(
            lambda: [
                point((S, present), (I, infective), (s, left))
                for present in ((3, 2), (2, 1))
                for infective in ((1, 0), (0, 1), (2, 1))
                for left in up_to(present)
            ],
            "n = (3, 2), R = ((2, 1), (1, 2)); six states, and every outcome of each",
            {"P": counted},
            method="enumeration",
        ),
        cites=f"(3) and ({label[3:]})",
        note="P(s, S, I) is the share of all choices of contacts that leave s susceptibles.",
        missing="inclusion and exclusion over the contacts, for groups of any size",
    )


def _generating_functions(groups: int, suffix: str) -> Iterator[Claim]:
    (S, I, s, k), z = counts("SIsk", groups), vector("z", groups)
    law = formulas.transition_probability(q, S, I, s, k)
    for number, who, powers, function in (
        (6, "susceptibles", s, formulas.survivors_function),
        (7, "infectives", minus(S, s), formulas.new_cases_function),
    ):
        yield claim(
            f"eseghir/eq-{number}{suffix}",
            f"For {IN_WORDS[groups]} groups, the generating function of the next {who}",
            equation(
                summed(over_groups(sp.Pow, z, powers) * law, s, 0, S), function(q, S, I, z, k)
            ),
            *(*at_least(S), *at_least(I)),
            by=by_multiple_sums,
            cites=f"({number})",
            note="The inner sum on the left is the transition law (3).",
        )
