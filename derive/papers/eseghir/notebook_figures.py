"""The second half of the lecture: the figures of section 5, and the rate of convergence."""

from collections.abc import Mapping

from derive.emit.notebooks import Cell, claim_cell, code, prose
from derive.proof.claims import Outcome


def section_five(ours: Mapping[str, Outcome]) -> list[Cell]:
    return [*_two_groups(ours), *_single_runs(), *_histograms()]


def _two_groups(ours: Mapping[str, Outcome]) -> list[Cell]:
    return [
        prose(r"""
            ## The figures of section 5

            The paper simulates two groups of $n$ that infect only each other, with exponential
            periods. The rates in $R_0$ carry the shares $\pi_1 = \pi_2 = 1/2$.
            """),
        claim_cell(ours["section-5-r0"]),
        prose(r"""
            We label each figure by this $R_0$, so $\beta_{12} = \beta_{21} = 2R_0$. The paper
            does not say how many infectives it starts with; we take 100 in each group.
            """),
        code("""
            def two_groups(R0, n, m=(100, 100)):
                return rf.ExponentialPeriod([n, n], m, beta=[[0, 2 * R0], [2 * R0, 0]])


            rng = np.random.default_rng(2013)
            two_groups(2.4, 10_000).reproduction_number()
            """),
    ]


def _single_runs() -> list[Cell]:
    return [
        prose("""
            **Figure 1.** One epidemic and one branching process for $R_0 = 0.4$, as $n$ grows. Two
            single runs differ by chance, so the grey band shows where 90% of 10,000 branching
            processes lie. With $n = 100$ the susceptibles run short at once, and the epidemic
            falls faster. From $n = 1000$ it could be one of them.
            """),
        code("""
            def compare(panel, R0, n):
                model = two_groups(R0, n)
                epidemic = model.simulate(20, rng=rng)
                branching = model.simulate_branching(20, 10_000, rng)
                band = np.quantile(branching[:, :, 0], [0.05, 0.95], axis=0)
                panel.fill_between(range(21), *band, color="0.88")
                for j in (0, 1):
                    panel.plot(epidemic[:, j], f"C{j}", label=f"epidemic, group {j + 1}")
                    panel.plot(branching[0, :, j], f"C{j}:", label=f"branching, group {j + 1}")
                panel.set(title=f"$R_0$ = {R0}, n = {n:,}", xlabel="generation")
                panel.set_xticks(range(0, 21, 5))
                panel.set_yscale("symlog", linthresh=1, linscale=0.3)
                panel.set_ylim(bottom=0)


            def three_panels(settings):
                _, panels = plt.subplots(1, 3, figsize=(11, 3.4), layout="constrained")
                for panel, (R0, n) in zip(panels, settings):
                    compare(panel, R0, n)
                panels[0].set_ylabel("infectives")
                panels[0].legend(fontsize="small")


            three_panels([(0.4, 100), (0.4, 1000), (0.4, 10_000)])
            """),
        prose("""
            **Figure 2.** Now $n = 10{,}000$ and $R_0$ grows. At $R_0 = 1$ the branching process
            lingers, while every case makes the epidemic a little more subcritical. At $R_0 = 2.4$
            the two part within a few generations: only one of them runs out of people.
            """),
        code("three_panels([(0.85, 10_000), (1, 10_000), (2.4, 10_000)])"),
    ]


def _histograms() -> list[Cell]:
    return [
        prose("""
            **Figure 3.** The infectives of generation 10, in 10,000 epidemics with $R_0 = 2.4$. The
            paper remarks that they look normal. The curve is the normal density with the first
            group's mean and variance.
            """),
        code("""
            from scipy import stats


            def histograms(R0):
                counts = two_groups(R0, 10_000).simulate(10, 10_000, rng)[:, 10]
                step = 1 + np.ptp(counts) // 40
                edges = np.arange(counts.min(), counts.max() + 2 * step, step) - 0.5
                figure = plt.figure(figsize=(9, 3.6), layout="constrained")
                joint, marginal = figure.subplots(1, 2)
                figure.colorbar(joint.hist2d(*counts.T, edges, cmap="Blues")[3], label="runs")
                joint.set(xlabel="infectives, group 1", ylabel="infectives, group 2")
                for j in (0, 1):
                    heights, _ = np.histogram(counts[:, j], edges, density=True)
                    marginal.stairs(heights, edges, color=f"C{j}", label=f"group {j + 1}")
                marginal.plot(edges, stats.norm(*stats.norm.fit(counts[:, 0])).pdf(edges), "k--")
                marginal.set(xlabel="infectives", ylabel="density")
                marginal.legend(title=f"skewness {stats.skew(counts[:, 0]):.2f}")
                figure.suptitle(f"Generation 10, $R_0$ = {R0}, n = 10,000")


            histograms(2.4)
            """),
        prose("""
            **Figure 4.** The same for $R_0 = 0.85$. In both figures the bell leans to the right,
            and more here: generation 10 descends from only a handful of the 100 lines.
            """),
        code("histograms(0.85)"),
    ]


def distance_figure(ours: Mapping[str, Outcome]) -> list[Cell]:
    return [
        prose("""
            ## How large is large?

            Proposition 1 says that the final size tends in law to the total progeny of the
            branching process, which Lagrange–Good inversion gives.
            """),
        claim_cell(ours["total-progeny"]),
        claim_cell(ours["proposition-1"]),
        prose("""
            It gives no rate, but we have both laws exactly. Start from one infective, and take
            their total variation distance. Outbreaks of more than 10 cases in a group count as one
            outcome, since a large one is finite in one law and infinite in the other.
            """),
        code("""
            def distance(model):
                limit = model.progeny_pmf(10)
                gaps = model.pmf()[(slice(11),) * limit.ndim] - limit
                return (np.abs(gaps).sum() + abs(gaps.sum())) / 2


            _, (one, two) = plt.subplots(1, 2, figsize=(9, 3.6), sharey=True, layout="constrained")
            large, small = np.array([10, 30, 100, 300, 1000, 3000, 10_000]), [10, 20, 40, 80]
            for R0 in (0.4, 0.85, 1, 2.4):
                distances = [distance(rf.ExponentialPeriod(n, 1, R0)) for n in large]
                one.loglog(large, distances, "o-", label=f"$R_0$ = {R0}")
                two.loglog(small, [distance(two_groups(R0, n, m=(1, 0))) for n in small], "o-")
            one.loglog(large, 1 / large, "k:", label="1/n")
            one.set(title="one group", xlabel="n", ylabel="total variation distance")
            two.set(title="the two groups of section 5", xlabel="n", xlim=one.get_xlim())
            one.legend();
            """),
        prose("""
            The distance falls like $1/n$, with the largest constant near the threshold. For small
            outbreaks, a thousand people make the branching law good to about three decimals. For
            the large ones it says only how likely they are, and the exact law must do the rest.
            """),
    ]
