"""Fits two Reed–Frost models to the common cold in households."""

from derive.emit.notebooks import Cell, code, prose


def cells() -> list[Cell]:
    return [*_fixed_period(), *_variable_period(), *_comparison()]


def _fixed_period() -> list[Cell]:
    return [
        prose(
            """
            # The common cold in households

            Somebody brings a cold home to a family of five. How many of the other four catch it?
            Heasman and Reid (1961) recorded 664 such outbreaks; these are their counts, as given in
            the R package chainbinomial.
            """
        ),
        code(
            """
            import numpy as np

            households = np.array([423, 131, 60, 36, 14])  # with 0, 1, 2, 3, 4 further cases
            """
        ),
        prose(
            """
            ## The Reed–Frost model

            Each susceptible escapes each infective with probability $q$, independently. The module
            `reed_frost` gives the exact law of the final size, and the log-likelihood is the sum of
            its logarithms over the households.
            """
        ),
        code(
            """
            from scipy.optimize import minimize, minimize_scalar

            from derive.generated.reed_frost import ChainBinomial, GammaPeriod


            def log_likelihood(model):
                return households @ model.logpmf()
            """
        ),
        code(
            """
            q = minimize_scalar(
                lambda q: -log_likelihood(ChainBinomial(4, 1, q)),
                bounds=(0.5, 0.99),
                options={"xatol": 1e-10},
            ).x
            fixed = ChainBinomial(4, 1, q)
            print(f"q = {q:.5f}")
            """
        ),
    ]


def _variable_period() -> list[Cell]:
    return [
        prose(
            """
            ## A variable infectious period

            Reed–Frost makes all infectives alike. Suppose instead that a cold stays infectious for
            a time $T$, with a gamma law of mean 1 and shape $a$, and meets each of the $n = 4$ others
            at rate $\\beta/n$. A given set of $k$ people then escapes it with probability

            $$q(k) = E\\,e^{-k\\beta T/n} = \\left(1 + \\frac{k\\beta}{an}\\right)^{-a}.$$

            A long cold threatens everyone at once, so escapes are no longer independent. As
            $a \\to \\infty$ the period becomes fixed, and we are back at Reed–Frost.
            """  # noqa: E501
        ),
        code(
            """
            fit = minimize(
                lambda logs: -log_likelihood(GammaPeriod(4, 1, *np.exp(logs))),
                np.log([0.5, 1.0]),
                method="Nelder-Mead",
                options={"xatol": 1e-8, "fatol": 1e-11},
            )
            beta, shape = np.exp(fit.x)
            variable = GammaPeriod(4, 1, beta, shape)
            print(f"beta = {beta:.3f}, shape = {shape:.2f}")
            """
        ),
    ]


def _comparison() -> list[Cell]:
    return [
        prose(
            """
            ## Which fits better?

            The second model has one more parameter, so it cannot fit worse. Akaike's criterion
            charges for that, and Pearson's test asks whether each model fits at all.
            """
        ),
        code(
            """
            from scipy.stats import chisquare

            models = {"Reed–Frost": (fixed, 1), "gamma period": (variable, 2)}
            for name, (model, parameters) in models.items():
                best = log_likelihood(model)
                test = chisquare(households, households.sum() * model.pmf(), ddof=parameters)
                print(
                    f"{name:13} log-likelihood {best:.2f}, AIC {2 * parameters - 2 * best:.2f}, "
                    f"chi-square {test.statistic:.2f}, p = {test.pvalue:.2f}"
                )
            """
        ),
        code(
            """
            import matplotlib.pyplot as plt

            cases = np.arange(5)
            figure, (counts, residuals) = plt.subplots(1, 2, figsize=(9, 3.4), layout="constrained")
            counts.bar(cases, households, color="lightgray", label="observed")
            for shift, (name, (model, _)) in zip([-0.15, 0.15], models.items()):
                expected = households.sum() * model.pmf()
                counts.plot(cases + shift, expected, "o", label=name)
                residuals.bar(cases + shift, (households - expected) / np.sqrt(expected), 0.3)
            counts.set(xlabel="further cases", ylabel="households")
            residuals.set(xlabel="further cases", ylabel="Pearson residual")
            counts.legend();
            """
        ),
        prose(
            """
            Reed and Frost's model expects too few households with no further case, and too few
            where everyone falls ill. A variable period mends both ends: most infectives pass the
            cold to nobody, and a few to all. It earns its extra parameter, by 4.6 units of AIC.
            """
        ),
    ]
