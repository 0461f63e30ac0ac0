"""The paper's counts and exact laws, each held against an enumeration of all mappings."""

import sympy as sp
from sympy import Function, factorial

from derive.papers.mutafciev import formulas as f
from derive.papers.mutafciev.citing import claim
from derive.papers.mutafciev.enumeration import MOST_POINTS, chance, count, orbit_sum
from derive.papers.mutafciev.formulas import j, k, n
from derive.proof.cases import grid, on_cases
from derive.proof.checker.exact import Functions
from derive.proof.claims import Claim, equation
from derive.proof.verdicts import Verdict

x = sp.Symbol("x", integer=True)
P_1, P_2, P_C, J_1, J_2, Q_1, Q_2 = map(Function, ("P_1", "P_2", "P_C", "J_1", "J_2", "Q_1", "Q_2"))
A, B, H, K, L, W = map(Function, "ABHKLW")


def _cyclic_and_equal(n: int, j: int, epidemic: str) -> sp.Expr:
    return chance(n, lambda one: one.starts_on_cycle and getattr(one, epidemic) == j)


def _on_cycle(n: int) -> sp.Expr:
    return chance(n, lambda one: one.starts_on_cycle)


_MEANINGS: Functions = {
    "W": lambda n, x, j, k: chance(n, lambda one: (one.inverse, one.two_sided) == (j, k), x - 1),
    "P_1": lambda n, j: chance(n, lambda one: one.inverse == j),
    "P_2": lambda n, j: chance(n, lambda one: one.two_sided == j),
    "P_C": _on_cycle,
    "J_1": lambda n, j: _cyclic_and_equal(n, j, "inverse"),
    "J_2": lambda n, j: _cyclic_and_equal(n, j, "two_sided"),
    "Q_1": lambda n, j: _cyclic_and_equal(n, j, "inverse") / _on_cycle(n),
    "Q_2": lambda n, j: _cyclic_and_equal(n, j, "two_sided") / _on_cycle(n),
    "A": lambda n, k: count(n, lambda one: one.two_sided == n and one.cyclic_points == k),
    "B": lambda n: count(n, lambda one: one.two_sided == n),
    "H": lambda n, k: count(n, lambda one: one.cyclic_points == k),
    "L": lambda n: count(n, lambda one: one.two_sided == n and one.starts_on_cycle),
    "K": orbit_sum,
}


def _counted(
    label: str,
    title: str,
    statement: sp.Basic,
    assumptions: tuple[sp.Basic, ...],
    note: str,
    *,
    most: int = MOST_POINTS,
    recorded: Verdict = Verdict.CHECKED,
) -> Claim:
    symbols = sorted(statement.free_symbols, key=lambda symbol: (symbol != n, symbol.name))
    method = on_cases(
        lambda: grid({symbol: range(1, most + 1) for symbol in symbols}),
        f"every case with n <= {most}",
        _MEANINGS,
        method="enumeration",
    )
    return claim(label, title, statement, (n >= 2, *assumptions), method, note, recorded)


def count_claims() -> list[Claim]:
    sizes, cycles = (j >= 2, j <= n), (k >= 2, k <= n)
    conditional = "Q_i(n, j) is P(ν_i = j | C_n)."
    return [
        _counted(
            "eq-1",
            "The first point does not matter",
            equation(W(n, x, j, k), W(n, 1, j, k)),
            (x <= n, j <= k, k <= n),
            "W(n, x, j, k) is the chance that ν1 = j and ν2 = k, if the first point is x.",
            most=6,
        ),
        _counted(
            "eq-2",
            "The law of the inverse epidemic",
            equation(P_1(n, j), f.INVERSE),
            (j >= 1, j <= n),
            "P_1(n, j) is P(ν1 = j).",
        ),
        _counted(
            "eq-3",
            "The law of the two-sided epidemic",
            equation(P_2(n, j), f.TWO_SIDED),
            sizes,
            "P_2(n, j) is P(ν2 = j).",
        ),
        _counted(
            "eq-3-connected",
            "The indecomposable mappings",
            equation(B(n), f.connected(n)),
            (),
            "B(n) counts the indecomposable mappings of n points.",
        ),
        _counted(
            "eq-3-cycle",
            "The indecomposable mappings, by the length of their cycle",
            equation(A(n, k), f.connected_with_cycle(n, k)),
            cycles,
            "A(n, k) counts the indecomposable mappings of n points, k of them cyclic.",
        ),
        _counted(
            "lemma-1",
            "The indecomposable mappings whose cycle holds the first point",
            equation(L(n), f.connected_through_first(n)),
            (),
            "L(n) counts them. The sum that gives this for every n is mutafciev/lemma-1-sum.",
        ),
        _counted(
            "lemma-1-orbits",
            "Katz's sum over the sizes of the orbits",
            equation(K(n, k), n ** (n - k - 1) / factorial(n - k)),
            cycles,
            "K(n, k) is the sum of k^n1 n1^n2 ... n(p-1)^np / (k n1! ... np!) over all ways to "
            "write n - k as n1 + ... + np. As transcribed the last exponent is n(p-1); the "
            "display before it has np.",
            most=10,
        ),
        _counted(
            "eq-9",
            "The law of either epidemic, started on a cycle",
            equation(Q_1(n, j), f.CYCLIC) & equation(Q_2(n, j), f.CYCLIC),
            sizes,
            f"{conditional} The bracket is read as in mutafciev/eq-9-bracket/corrected.",
        ),
        _counted(
            "eq-11",
            "The first point is cyclic, and j points are infected",
            equation(J_1(n, j), f.JOINT) & equation(J_2(n, j), f.JOINT),
            sizes,
            "J_i(n, j) is P(ν_i = j and C_n).",
        ),
        _counted(
            "eq-12",
            "The chance that the first point is cyclic",
            equation(n * P_C(n), n * f.ON_CYCLE),
            (),
            "P_C(n) is P(C_n).",
        ),
        _counted(
            "eq-13-harris",
            "Harris's count of mappings by their cyclic points",
            equation(H(n, k), f.HARRIS),
            cycles,
            "H(n, k) counts the mappings with k cyclic points.",
        ),
        _counted(
            "eq-16",
            "The conditional law through P(C_n)",
            equation(Q_1(n, j), f.lemma_2_term(j) / (n * P_C(n))),
            sizes,
            f"{conditional} P_C(n) is P(C_n). As transcribed, the factor (n - 1)^(-n) is missing.",
            recorded=Verdict.REFUTED,
        ),
    ]
