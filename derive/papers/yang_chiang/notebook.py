"""The lecture on the simple epidemic."""

from collections.abc import Mapping

from derive.emit.notebooks import (
    Cell,
    claim_cell,
    code,
    mathematics,
    of_paper,
    prose,
    with_other_claims,
)
from derive.markov.master import forward_equation
from derive.papers.yang_chiang import live_cells
from derive.papers.yang_chiang.model import MODEL
from derive.proof.claims import Outcome
from derive.typeset import Step

_Outcomes = Mapping[str, Outcome]


def notebook(outcomes: _Outcomes) -> list[Cell]:
    ours = of_paper("yang-chiang", outcomes)
    lecture = [
        *_the_model(ours),
        *live_cells.derivation(),
        *_distinct_rates(ours),
        *_repeated_rates(ours),
        *_lost_digits(ours),
        *_infection_times(ours),
        *_seasons(),
    ]
    return with_other_claims(lecture, ours)


def _the_model(ours: _Outcomes) -> list[Cell]:
    return [
        prose(r"""
            # The simple stochastic epidemic

            One person with a cold joins $N$ others. Nobody recovers, so in the end everyone has it.
            How many have it at time $t$, and how long does it take to reach the last?

            Yang and Chiang answer both in closed form, for a rate of contact $\beta(t)$ that may
            change with time. We follow their derivation, check each step, and then see what it
            takes to get numbers out of it.

            ## The model

            There are $X$ susceptibles and $Y$ infectives, and each of the $XY$ pairs meets at the
            rate $\beta$. That is the whole model. It gives the forward equation
            """),
        mathematics([Step("", forward_equation(MODEL))]),
        prose(r"""
            Since $X + Y = N + 1$, the state is the number $n$ of infectives. It goes up by one at
            the rate $a_n \beta(t)$.
            """),
        claim_cell(ours["eq-4"]),
        claim_cell(ours["eq-5"]),
    ]


def _distinct_rates(ours: _Outcomes) -> list[Cell]:
    return [
        prose(r"""
            ## The first half: distinct rates

            The rates $a_n = n(N + 1 - n)$ rise until half are infected, so up to there they are
            distinct. One identity does all the work. It is the expansion of
            $1/\prod_{\alpha < n}(z - a_\alpha)$ in partial fractions, at $z = a_n$.
            """),
        claim_cell(ours["lemma-1"], with_proof=True),
        prose(r"""
            Time enters only through the clock $\lambda(t) = \int_0^t \beta$. On that clock the
            Laplace transform turns the $n$-th forward equation into $(s + a_n) \hat P_n = a_{n-1}
            \hat P_{n-1}$, so $\hat P_n$ is a product. Its partial fractions are exponentials.
            """),
        claim_cell(ours["eq-9"], with_proof=True),
        prose(r"With the rates written out and $\beta$ constant, this is Bailey's formula."),
        claim_cell(ours["eq-14/corrected"]),
    ]


def _repeated_rates(ours: _Outcomes) -> list[Cell]:
    return [
        prose(r"""
            ## The second half: every rate has a twin

            Past the middle, $a_{N+1-i} = a_i$, and (9) would divide by zero. So cut the epidemic
            at the middle infection. The rates before the cut are distinct, and so are those after.
            """),
        claim_cell(ours["lemma-2"]),
        prose(r"""
            The transform of that convolution is the product of two sums of partial fractions. Two
            different rates give a difference of exponentials, and a pair of twins gives a double
            pole, which is $\lambda e^{-a\lambda}$.
            """),
        claim_cell(ours["eq-23"], with_proof=True),
        prose("""
            An odd $N$ goes the same way, in (32). But in the formula for its last state, the first
            sum has the wrong sign.
            """),
        claim_cell(ours["eq-33"]),
        claim_cell(ours["eq-33/corrected"]),
        prose("""
            Here is the law for $N = 100$. A slow start stays slow, so at the halfway time almost
            any number of cases is plausible.
            """),
        code(r"""
            import matplotlib.pyplot as plt
            import numpy as np

            from derive.generated import simple_epidemic as se

            times = [0.03, 0.05, 0.07]
            for t, law in zip(times, se.pmf(100, times)):
                plt.plot(np.arange(1, 102), law[1:], label=rf"$\beta t$ = {t}")
            plt.gca().set(xlabel="infectives", ylabel="probability", ylim=(0, 0.06))
            plt.legend();
            """),
    ]


def _lost_digits(ours: _Outcomes) -> list[Cell]:
    return [
        prose("""
            ## Where the formula loses its digits

            Why not type (9) in? It takes four lines, and for a small epidemic it works.
            """),
        code("""
            def formula_9(N, n, t):
                a = np.array([i * (N + 1.0 - i) for i in range(1, n + 1)])
                gaps = [np.prod(np.delete(rate - a, i)) for i, rate in enumerate(a)]
                return (-1) ** (n - 1) * a[:-1].prod() * np.sum(np.exp(-a * t) / gaps)


            float(formula_9(7, 3, 0.2)), float(se.pmf(7, 0.2)[3])
            """),
        prose("Now take $N = 50$ early in the epidemic, when the later states are still unlikely."),
        code("""
            t, states = 0.1 * np.log(50) / 50, np.arange(1, 26)
            typed = np.array([formula_9(50, n, t) for n in states])
            true = se.pmf(50, t)[states]
            plt.semilogy(states, true, "o-", label="the probability")
            plt.semilogy(states, np.abs(typed - true), "s", label="the error of (9) in doubles")
            plt.gca().set(xlabel="infectives")
            plt.legend()
            print(f"P(25 infectives): {true[-1]:.6e}, but (9) in doubles gives {typed[-1]:.6e}")
            """),
        prose(r"""
            The terms are huge, alternate in sign, and cancel to something tiny. The cure is to go
            back one step. Those terms are the residues of a plain product, the Laplace transform.
            """),
        claim_cell(ours["scheme-transform"]),
        prose("""
            Instead of adding up its residues, integrate it along a contour through its saddle
            point. There the integrand is one smooth bump, and next to nothing cancels. Twin rates
            need no special care, and the cost does not grow with $t$.
            """),
        claim_cell(ours["scheme-residues"]),
        code(r"""
            for t in (0.002, 0.007, 0.02):
                plt.plot(se.logpmf(1000, t) / np.log(10), label=rf"$\beta t$ = {t}")
            plt.gca().set(xlabel="infectives", ylabel=r"$\log_{10}$ probability", title="N = 1000")
            plt.legend();
            """),
    ]


def _infection_times(ours: _Outcomes) -> list[Cell]:
    return [
        prose("""
            ## How long does it take?

            Let $T_n$ be the time of reaching $n$ infectives. Its density is the flow into that
            state, and it is finite for certain if the clock runs on for ever.
            """),
        claim_cell(ours["eq-34"]),
        claim_cell(ours["eq-46/every-n"]),
        prose(r"""
            For constant $\beta$ it is a sum of independent exponential waits.
            """),
        claim_cell(ours["eq-63"]),
        prose(r"""
            So the duration $T_{N+1}$ has a mean near $2 \log N/(\beta N)$. Most of its variance
            comes from the first and the last few infections, and its shape settles as $N$ grows.
            """),
        code(r"""
            x = np.linspace(-4, 8, 200)
            for N in (10, 100, 1000):
                t = np.maximum(2 * np.log(N) + x, 0) / N
                plt.plot(x, se.infection_time_pdf(N, N + 1, t) / N, label=f"N = {N}")
            plt.gca().set(xlabel=r"$\beta N T_{N+1} - 2 \log N$", ylabel="density")
            plt.legend();
            """),
    ]


def _seasons() -> list[Cell]:
    return [
        prose(r"""
            ## A rate that changes

            Let people meet mostly by day, so that $\beta(t)$ has a period of one day. The epidemic
            is the same one, seen on a clock that stops at night.
            """),
        code("""
            def beta(t):
                return 0.02 * (1 - np.cos(2 * np.pi * t))


            days = np.linspace(0, 8, 400)
            plt.plot(days, se.infection_time_pdf(100, 101, days, beta), label="by day only")
            plt.plot(days, se.infection_time_pdf(100, 101, days, 0.02), label="at a steady rate")
            plt.gca().set(xlabel="duration in days", ylabel="density")
            plt.legend()
            se.infection_time_mean(100, 101, beta), se.infection_time_mean(100, 101, 0.02)
            """),
    ]
