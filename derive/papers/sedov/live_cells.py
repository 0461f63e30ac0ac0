"""The lecture's live derivation of the forward equation, generating functions and boundary."""

from derive.emit.notebooks import Cell, Change, live, prose


def derivation() -> list[Cell]:
    return [
        prose(r"""
            ## From the rates to the generating function

            Each transition has a step in $(r, s)$ and a rate. A state gains from the state one
            step back, and loses at its own rate. Here are the three terms of $\partial P/\partial
            t$, for $r > 0$.
            """),
        *live(
            """
            import sympy as sp

            r, s, t, z, w, a, rho1, rho2 = sp.symbols("r s t z w a rho1 rho2")
            rates = {(-1, 1): r**a * s, (0, -1): rho1 * s, (-1, 0): rho2 * s}
            P = sp.Function("P")(r, s, t)
            for (dr, ds), rate in rates.items():
                display((rate * P).subs({r: r - dr, s: s - ds}) - rate * P)
            """,
            Change("rho2 * s", "rho2 * r * s", "That is Downton's model. Run the next two again."),
        ),
        prose(r"""
            Multiply by $z^r w^s$ and add up. For $a = 1$ the rates are polynomials, in which $r$
            acts on $\Pi$ as $z\,\partial/\partial z$ and $s$ as $w\,\partial/\partial w$. The first
            two terms are Bartlett's (1.3). The third still counts immunizations at $r = 0$, and to
            take those out brings in the unknown $\Pi(0, w, t)$.
            """),
        *live("""
            Pi = sp.Function("Pi")(z, w, t)
            for (dr, ds), rate in rates.items():
                term = Pi.diff(w) * w  # every rate has the factor s
                if rate.has(r):
                    term = term.diff(z) * z
                display(sp.factor(rate.subs({r: 1, s: 1}) * (z**dr * w**ds - 1) * term))
            """),
        prose(r"""
            For the size $\nu$ only the order of the jumps matters. Condition on the first of them,
            and the generating function $\mathrm E\,z^\nu$ follows from those of the next states.
            """),
        *live(
            """
            from functools import cache

            values = {a: 1, rho1: 2, rho2: 1}


            @cache
            def size_function(left, ill):
                if left == 0 or ill == 0:
                    return sp.Integer(1)
                now = {step: x.subs({r: left, s: ill, **values}) for step, x in rates.items()}
                after = (x * z**-i * size_function(left + i, ill + j) for (i, j), x in now.items())
                return sp.expand(sum(after) / sum(now.values()))


            display(size_function(3, 1))
            """,
            Change("rho2: 1", "rho2: 0", "Without immunization it is the general epidemic."),
        ),
    ]


def boundary() -> list[Cell]:
    return [
        prose(r"""
            Let $\varepsilon = 1/m$. After a share $u$ of $k_n = (1 + \theta_2) m^2 x/2$ lost
            susceptibles, the force of infection is $(1 - u k_n/n)^a$.
            """),
        *live(
            """
            eps, u, x, theta2 = sp.symbols("epsilon u x theta2", positive=True)
            beta0, gamma0 = sp.symbols("beta0 gamma0")
            span = (1 + theta2) * x / 2  # k_n over m^2
            theta1, force = 1 - beta0 * eps, (1 - u * span * gamma0 * eps) ** a
            # A jump has a weight, a change in the infectives, and a loss of susceptibles.
            jumps = [(force, 1, 1), (theta1, -1, 0), (theta2, 0, 1)]
            pace = sum(p * lost for p, _, lost in jumps)
            drift = sum(p * rise for p, rise, _ in jumps) / pace
            variance = sum(p * (rise - drift * lost) ** 2 for p, rise, lost in jumps) / pace
            height = 1 + sp.integrate(sp.cancel(span * drift.diff(eps).subs(eps, 0)), (u, 0, t))
            g = height / sp.sqrt(sp.cancel(span * variance.subs(eps, 0)))
            display(sp.collect(sp.expand(g), t, sp.factor))
            """,
            Change(
                "1 - beta0 * eps",
                "1 - beta0 * eps**2",
                "So near the threshold, the slope is lost.",
            ),
        ),
    ]
