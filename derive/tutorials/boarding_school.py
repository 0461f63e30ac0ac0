"""Fits the SIR model to an outbreak that was seen only in part."""

from derive.emit.notebooks import Cell, code, prose


def cells() -> list[Cell]:
    return [*_model(), *_fit()]


def _model() -> list[Cell]:
    return [
        prose(
            """
            # Influenza in a boarding school, 1978

            One pupil brought influenza to a school of 763. The British Medical Journal reported how
            many were in bed on each of the next 14 days; these are the counts of the R package
            outbreaks. Nobody counted the susceptibles. How fast did it spread?
            """
        ),
        code(
            """
            in_bed = [3, 8, 26, 76, 225, 298, 258, 233, 189, 128, 68, 29, 14, 4]
            data = {"time": range(1, 15), "in_bed": in_bed}
            """
        ),
        prose(
            """
            ## A model of the epidemic, and of the counting

            Being in bed is not quite being infectious. So we take each day's count to be Poisson,
            with the number of infectives as its mean.
            """
        ),
        code(
            """
            import derive

            model = derive.define_model(
                name="Boarding school",
                parameters={"N": 763, "beta": 1.8, "gamma": 0.48},
                initial={"S": "N - 1", "I": 1, "R": 0},
                transitions=[
                    {"event": "S -> I", "rate": "beta*S*I/N"},
                    {"event": "I -> R", "rate": "gamma*I"},
                ],
                observations={"in_bed": {"law": "poisson", "mean": "I"}},
            )
            """
        ),
        prose(
            """
            The likelihood sums over every hidden path through some 290,000 states. With $Q$ for the
            generator, and $G_j$ for the diagonal matrix of the chances of day $j$'s count,

            $$L = p_0\\, e^{Q} G_1\\, e^{Q} G_2 \\cdots e^{Q} G_{14}\\, \\mathbf{1}.$$

            Particle filters estimate this with noise. Here it is computed, and so is its gradient.
            An independent computation gives $\\log L = -60.375629876$ at the values above.
            """
        ),
        code("derive.fit(model, data)"),
    ]


def _fit() -> list[Cell]:
    return [
        prose(
            """
            ## The estimate

            The gradient says to raise $\\beta$ and lower $\\gamma$. The search follows it up,
            and then finds each profile interval.
            """
        ),
        code(
            """
            fit = derive.fit(model, data, estimate=["beta", "gamma"])
            fit
            """
        ),
        code(
            """
            beta, gamma = fit.parameters["beta"], fit.parameters["gamma"]
            print(f"R0 = {beta / gamma:.2f}, infectious for {1 / gamma:.2f} days")
            """
        ),
        prose(
            """
            ## Does the model describe the outbreak?

            Each bar holds 95% of that day's law, given the counts of the days before.
            """
        ),
        code("fit.plot()"),
        prose(
            """
            The model follows the rise and the peak. At the end, the beds empty faster than an
            exponential infectious period allows. `stages = 2` on the recovery would be the next
            thing to try, at the price of many more states.
            """
        ),
    ]
