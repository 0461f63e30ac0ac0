"""The lecture's live derivation of the forward equations and the generating function."""

from derive.emit.notebooks import Cell, Change, live, prose


def derivation() -> list[Cell]:
    return [
        prose(r"""
            ## A small case, from scratch

            Take $\beta = 1$. The state $n$ gains what leaves $n - 1$, and loses at its own rate.
            After a change to this cell, run the next three again.
            """),
        *live(
            """
            import sympy as sp

            N = 3
            t, z = sp.symbols("t z")
            states = range(1, N + 2)


            def a(n):
                return n * (N + 1 - n)


            P = {0: 0} | {n: sp.Function(f"P_{n}")(t) for n in states}
            for n in states:
                display(sp.Eq(P[n].diff(t), a(n - 1) * P[n - 1] - a(n) * P[n]))
            """,
            Change("N = 3", "N = 4", "The rates are 4, 6, 6, 4, so two of them repeat."),
            Change(
                "n * (N + 1 - n)",
                "N + 1 - n",
                "Infection then comes from outside. No rate repeats, and the law is binomial.",
            ),
        ),
        prose("""
            Each equation involves only the state before it. So solve them in turn, with the
            integrating factor $e^{a_n t}$.
            """),
        *live("""
            law = {1: sp.exp(-a(1) * t)}
            for n in states[1:]:
                inflow = sp.expand(sp.exp(a(n) * t) * a(n - 1) * law[n - 1])
                law[n] = sp.expand(sp.exp(-a(n) * t) * sp.integrate(inflow, (t, 0, t)))
            for n in states:
                display(sp.Eq(P[n], law[n]))
            """),
        prose(r"""
            They are sums of exponentials. But the rate 3 comes twice, and brings a factor $t$ with
            it. That is the difficulty of the general case.

            Multiply the $n$-th equation by $z^n$ and add them up. On $G = \sum_n P_n z^n$ a factor
            $n$ acts as $z\,\partial/\partial z$, and a step from $n$ to $n + 1$ as $z - 1$.
            """),
        *live("""
            def change_in(G):
                rate = sp.Integer(0)
                for coefficient in sp.Poly(a(z), z).all_coeffs():  # Horner's rule
                    rate = z * rate.diff(z) + coefficient * G
                return (z - 1) * sp.expand(rate)


            G = sp.Function("G")(z, t)
            display(sp.Eq(G.diff(t), change_in(G)))
            """),
        prose("Our solution satisfies it. Its slope at $z = 1$ is the mean number of infectives."),
        *live("""
            solution = sum(law[n] * z**n for n in states)
            assert sp.expand(solution.diff(t) - change_in(solution)) == 0
            display(sp.expand(solution.diff(z).subs(z, 1)))
            """),
    ]
