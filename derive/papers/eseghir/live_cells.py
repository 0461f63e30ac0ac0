"""The lecture's live derivation of one generation, its generating function and the final size."""

from derive.emit.notebooks import Cell, Change, live, prose


def derivation() -> list[Cell]:
    return [
        prose("""
            ## A small case, from scratch

            Time goes in generations, so the forward equation is the law of one step. Any $k$ given
            susceptibles escape $I$ infectives with probability $q(k)^I$. Inclusion and exclusion
            turn that into the chance that exactly $s$ of $S$ escape, which is (3). After a change
            to this cell, run the next two again.
            """),
        *live(
            """
            import sympy as sp
            from sympy import binomial

            people, z = sp.Integer(4), sp.Symbol("z")


            def q(k):
                return 1 / (1 + 2 * k / people)  # an exponential period, with R = 2


            def step(S, I, s):
                ways = {k: binomial(S, k) * binomial(k, s) for k in range(s, S + 1)}
                return sum((-1) ** (k - s) * ways[k] * q(k) ** I for k in ways)


            print("s = 0, 1, ... escape:", *(step(people, 1, s) for s in range(people + 1)))
            """,
            Change(
                "1 / (1 + 2 * k / people)",
                "(1 - k / people) ** 2",
                "Each infective then makes two contacts, and infects at least one at the start.",
            ),
        ),
        prose("""
            Weigh each outcome by $z$ to the power of its new cases. The signs go, and leave the
            Bernstein polynomial (7).
            """),
        *live("""
            S, I = people, 1
            new_cases = sp.expand(sum(step(S, I, s) * z ** (S - s) for s in range(S + 1)))
            weights = [binomial(S, k) * (1 - z) ** k * z ** (S - k) for k in range(S + 1)]
            assert new_cases == sp.expand(sum(x * q(k) ** I for k, x in enumerate(weights)))
            display(new_cases)
            """),
        prose("Step on until nobody is infective. That gives the final size, as in (21)."),
        *live(
            """
            def size_function(S, I):
                if I == 0:
                    return 1
                after = (step(S, I, S - k) * z**k * size_function(S - k, k) for k in range(S + 1))
                return sp.expand(sum(after))


            display(size_function(people, I=1))
            """,
            Change("I=1", "I=2", "With two first cases, a small outbreak is less likely."),
        ),
    ]
