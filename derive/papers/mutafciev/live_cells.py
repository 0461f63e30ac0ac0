"""The lecture's live derivation of the laws, by generations and by generating functions."""

from derive.emit.notebooks import Cell, Change, live, prose


def derivation() -> list[Cell]:
    return [*_by_generations(), *_by_trees()]


def _by_generations() -> list[Cell]:
    return [
        prose(r"""
            ## A small case, from scratch

            The inverse epidemic has a forward equation, in generations. Say that $i$ people have
            just been reached and $s$ have not. Each of the $s$ points at one of the $i$, or at one
            of the other $s - 1$. So the next generation is binomial, with $p = i/(i + s - 1)$.
            """),
        *live(
            """
            from collections import Counter

            import sympy as sp

            people = 4
            law, states = Counter(), Counter({(people - 1, 1): sp.Integer(1)})
            while states:
                (s, i), chance = states.popitem()
                if s == 0 or i == 0:
                    law[people - s] += chance
                    continue
                p = sp.Rational(i, i + s - 1)
                for k in range(s + 1):
                    states[s - k, k] += chance * sp.binomial(s, k) * p**k * (1 - p) ** (s - k)
            z = sp.Symbol("z")
            display(sum(chance * z**j for j, chance in law.items()))
            """,
            Change("people = 4", "people = 6", "The term in $z^5$ is missing. Why?"),
        ),
        prose(r"That is the generating function of $\nu_1$. Its coefficients are the paper's (2)."),
        *live("""
            def formula_2(n, j):
                ways = sp.binomial(n - 1, j - 1) * sp.Integer(j) ** (j - 2)
                return ways * (n - j - 1) ** (n - j) / (n - 1) ** (n - 1)


            assert all(law[j] == formula_2(people, j) for j in range(1, people + 1))
            """),
    ]


def _by_trees() -> list[Cell]:
    return [
        prose(r"""
            To reach every $n$, count with exponential generating functions. A rooted tree is a
            root and a set of rooted trees, so $T = x e^T$. A component is a cycle of two or more
            trees, and a mapping is a set of components.
            """),
        *live(
            """
            from sympy.polys.ring_series import rs_exp, rs_trunc

            shortest, order = 2, 8
            ring, x = sp.ring("x", sp.QQ)
            tree = ring(0)
            for _ in range(order):
                tree = x * rs_exp(tree, x, order - 1)
            component = rs_trunc(sum(tree**k / k for k in range(shortest, order)), x, order)
            mapping = rs_exp(component, x, order)
            for name, series in [("trees", tree), ("components", component), ("mappings", mapping)]:
                counts = [sp.factorial(n) * series.coeff(x**n) for n in range(1, order)]
                print(f"{name:>10} of 1, 2, ... points:", *counts)
            """,
            Change(
                "shortest, order = 2, 8",
                "shortest, order = 1, 8",
                "People may then point at themselves, and $(n - 1)^n$ mappings become $n^n$.",
            ),
        ),
    ]
