"""Fits the SIR model to the plague at Eyam, by its exact likelihood."""

from derive.emit.notebooks import Cell, code, prose


def cells() -> list[Cell]:
    return [*_model(), *_fit(), *_criticism()]


def _model() -> list[Cell]:
    return [
        prose(
            """
            # The plague at Eyam, 1666

            When plague came to Eyam, the villagers agreed that nobody would leave. So the outbreak
            ran its course in a closed population, as the SIR model assumes. How fast did it spread?

            The counts are Raggett's, as given in the R packages MultiBD and expQ. They list the
            susceptibles and infectives at eight dates, in months from the first.
            """
        ),
        code(
            """
            import numpy as np

            data = {
                "time": [0, 0.5, 1, 1.5, 2, 2.5, 3, 4],
                "S": [254, 235, 201, 153, 121, 110, 97, 83],
                "I": [7, 14, 22, 29, 20, 8, 8, 0],
            }
            """
        ),
        prose(
            """
            ## The model and its likelihood

            Infections occur at rate $\\beta S I$ and removals at rate $\\gamma I$. `compile_model`
            emits a module for this model and imports it.
            """
        ),
        code(
            """
            import derive

            model = derive.define_model(
                name="Eyam",
                parameters={"beta": 0.02, "gamma": 3},
                initial={"S": 254, "I": 7, "R": 0},
                transitions=[
                    {"event": "S + I -> 2 I", "rate": "beta*S*I"},
                    {"event": "I -> R", "rate": "gamma*I"},
                ],
            )
            sir = derive.compile_model(model)
            """
        ),
        prose(
            """
            By the Markov property, the likelihood is a product over the seven intervals:

            $$L(\\beta, \\gamma) = \\prod_{j=1}^{7} P\\bigl(X(t_j) = x_j \\mid X(t_{j-1}) = x_{j-1}\\bigr).$$

            $S$ only falls and $R$ only rises, so few states can lie between two observations.
            `log_likelihood` visits only those.
            """  # noqa: E501
        ),
        prose(
            """
            First a known case. expQ gives the estimate $(0.0196, 3.204)$, and an independent
            computation puts the log-likelihood there at $-40.5179931519$.
            """
        ),
        code('print(f"{sir.log_likelihood(data, beta=0.0196, gamma=3.204):.10f}")'),
    ]


def _fit() -> list[Cell]:
    return [
        prose(
            """
            ## The estimate

            Now we find it ourselves, from a poor first guess, with 95% profile intervals.
            """
        ),
        code(
            """
            guess = {"beta": 0.01, "gamma": 2}
            fit = derive.fit(model, data, estimate=["beta", "gamma"], parameters=guess)
            fit
            """
        ),
        code(
            """
            beta, gamma = fit.parameters["beta"], fit.parameters["gamma"]
            print(f"beta = {beta:.4f}, gamma = {gamma:.3f}, R0 = {254 * beta / gamma:.2f}")
            """
        ),
        prose(
            """
            How well do eight observations pin the rates down? By Wilks's theorem, the points within
            3.0 of the highest log-likelihood form an approximate 95% confidence region.
            """
        ),
        code(
            """
            betas, gammas = np.linspace(0.013, 0.028, 15), np.linspace(2.1, 4.6, 15)
            heights = [[sir.log_likelihood(data, beta=b, gamma=g) for b in betas] for g in gammas]
            drop = fit.log_likelihood - np.array(heights)
            """
        ),
        code(
            """
            import matplotlib.pyplot as plt

            figure, axes = plt.subplots(figsize=(6.5, 4.5))
            shades = axes.contourf(betas, gammas, drop, range(0, 17), cmap="Blues_r", extend="max")
            region = axes.contour(betas, gammas, drop, [3.0], colors="darkorange")
            axes.clabel(region, fmt={3.0: "95%"})
            axes.plot(beta, gamma, "+", color="white", markersize=10)
            axes.set(xlabel=r"infection rate $\\beta$", ylabel=r"removal rate $\\gamma$")
            figure.colorbar(shades, label="log-likelihood below its maximum");
            """
        ),
    ]


def _criticism() -> list[Cell]:
    return [
        prose(
            """
            ## Does the model describe the outbreak?

            The same module simulates. Here are the data among 100 epidemics from the fitted model.
            """
        ),
        code(
            """
            times = np.linspace(0, 4, 161)
            paths = sir.simulate(times, 100, np.random.default_rng(1666), beta=beta, gamma=gamma)

            figure, panels = plt.subplots(1, 2, figsize=(9, 3.4), layout="constrained")
            for column, (axes, label) in enumerate(zip(panels, ["susceptibles", "infectives"])):
                axes.plot(times, paths[:, :, column].T, color="C0", alpha=0.15, linewidth=1)
                axes.plot(data["time"], data["SI"[column]], "o", color="black")
                axes.set(xlabel="months", ylabel=label)
            """
        ),
        prose(
            """
            The data lie well inside the crowd. Some of the simulated epidemics fade at once, and
            the exact final law says how often. It also places the 83 survivors.
            """
        ),
        code(
            """
            law = derive.evaluate(model, final=True, of="S", parameters={"beta": beta, "gamma": gamma})
            survivors, chances = law.states[:, 0], law.probabilities
            print(f"P(at most 30 further cases) = {chances[survivors >= 224].sum():.3f}")
            print(f"P(at most 83 survivors)     = {chances[survivors <= 83].sum():.3f}")
            """  # noqa: E501
        ),
    ]
