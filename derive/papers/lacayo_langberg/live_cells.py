"""The lecture's live derivation of the forward equations and the generating function."""

from derive.emit.notebooks import Cell, Change, live, prose


def derivation() -> list[Cell]:
    return [
        prose("""
            ## A small case, from scratch

            A state is the pair $(k_1, k_2)$ of new cases. It gains from the two states with one
            case fewer. After a change to this cell, run the next two again.
            """),
        *live(
            """
            import sympy as sp

            n = 2
            alpha, b = (1, 2), (1, 1)
            t, z1, z2 = sp.symbols("t z1 z2")
            states = [(k, total - k) for total in range(n + 1) for k in range(total + 1)]


            def rate(r, k):
                return sp.Rational(n - sum(k), n) * alpha[r] * (b[r] + k[r])


            def inflow(k, P):
                parents = [(k[0] - 1, k[1]), (k[0], k[1] - 1)]
                return sum(rate(r, x) * P[x] for r, x in enumerate(parents) if min(x) >= 0)


            P = {k: sp.Function(f"P_{k[0]}{k[1]}")(t) for k in states}
            for k in states:
                display(sp.Eq(P[k].diff(t), inflow(k, P) - (rate(0, k) + rate(1, k)) * P[k]))
            """,
            Change("n = 2", "n = 3", "The faster disease then takes a larger share."),
            Change("(1, 2)", "(1, 1)", "With equal rates, every final split is equally likely."),
        ),
        prose("""
            Solve them in that order, each with an integrating factor. The generating function
            gathers the solutions; here it is at the end of the epidemic.
            """),
        *live("""
            law = {}
            for k in states:
                leaving = rate(0, k) + rate(1, k)
                gained = sp.integrate(sp.expand(sp.exp(leaving * t) * inflow(k, law)), (t, 0, t))
                law[k] = sp.expand(sp.exp(-leaving * t) * (int(k == (0, 0)) + gained))
                display(sp.Eq(P[k], law[k]))
            G = sum(law[k] * z1 ** k[0] * z2 ** k[1] for k in states)
            assert sp.expand(G.subs({z1: 1, z2: 1})) == 1
            display(sum(law[k].limit(t, sp.oo) * z1 ** k[0] * z2 ** k[1] for k in states))
            """),
        prose(r"""
            Multiply each equation by $z_1^{k_1} z_2^{k_2}$ and add them up. A factor $k_r$ acts on
            $G$ as $z_r\,\partial/\partial z_r$, and a new case as $z_r - 1$. Without the share of
            susceptibles, which tends to 1, the equation is of the first order. A product of
            negative binomial generating functions solves it.
            """),
        *live("""
            def change_in(G, n):
                G = G - (z1 * G.diff(z1) + z2 * G.diff(z2)) / n  # the share of susceptibles
                diseases = zip((z1, z2), alpha, b)
                return sum(a * (z - 1) * (first * G + z * G.diff(z)) for z, a, first in diseases)


            assert sp.expand(G.diff(t) - change_in(G, n)) == 0
            chances = [sp.exp(-a * t) for a in alpha]
            limit = sp.prod((p / (1 - (1 - p) * z)) ** i for z, p, i in zip((z1, z2), chances, b))
            assert sp.cancel(limit.diff(t) - change_in(limit, sp.oo)) == 0
            display(limit)
            """),
    ]
