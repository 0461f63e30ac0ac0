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
            data = {"cases": range(5), "count": households}
            """
        ),
        prose(
            """
            ## The Reed–Frost model

            Each susceptible escapes each infective with probability $q$, independently, so a given
            set of $k$ escapes with probability $q^k$. That fixes the law of the final size, and the
            log-likelihood is the sum of its logarithms over the households.
            """
        ),
        code(
            """
            import derive


            def family(escape, **parameters):
                group = {"name": "cases", "susceptible": 4, "infective": 1, "escape": escape}
                return derive.define_model(kind="reed-frost", parameters=parameters, groups=[group])


            reed_frost = family("q^k1", q=0.5)
            fixed = derive.fit(reed_frost, data, estimate="q")
            fixed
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
            gamma_period = family("(1 + k1*beta/(4*a))^(-a)", beta=0.5, a=1)
            variable = derive.fit(gamma_period, data, estimate=["beta", "a"])
            variable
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

            models = {"Reed–Frost": (reed_frost, fixed), "gamma period": (gamma_period, variable)}
            expectations = {}
            for name, (model, fit) in models.items():
                law = derive.compile_model(model).fitted_law(data, **fit.parameters)
                expectations[name] = households.sum() * law["probability"]
                best, parameters = fit.log_likelihood, len(fit.estimates)
                test = chisquare(households, expectations[name], ddof=parameters)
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
            for shift, (name, expected) in zip([-0.15, 0.15], expectations.items()):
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
