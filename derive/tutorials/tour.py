"""A first notebook: one model, one identity and one paper."""

from derive.emit.notebooks import Cell, code, prose


def cells() -> list[Cell]:
    return [
        prose(
            """
            # A tour of epiderive

            Write an epidemic model or an identity once. Get its derivation, a checked proof, and
            numeric code that is right in the far tail. This tour does each of these once.

            ## A model

            One infective enters a population of $N$. Infectives meet others at rate $\\beta$ and
            recover at rate $\\gamma$. The keys below are those of a model file.
            """
        ),
        code(
            """
            import derive

            sir = derive.define_model(
                name="SIR",
                infected=["I"],
                parameters={"N": 200, "beta": 2, "gamma": 1},
                initial={"S": "N - 1", "I": 1, "R": 0},
                transitions=[
                    {"event": "S + I -> 2 I", "rate": "beta*S*I/N"},
                    {"event": "I -> R", "rate": "gamma*I"},
                ],
            )
            """
        ),
        prose("Its equations follow from the two transitions, with $N$ left as a symbol."),
        code("derive.equations(sir)"),
        prose(
            """
            How does it end? For three people the answer fits on a page. Each formula was put back
            into the equations, in exact arithmetic, before it was shown.
            """
        ),
        code('derive.solve(sir, final=True, parameters={"N": 3})'),
        prose(
            """
            For larger populations we want numbers. `evaluate` writes a module for this model,
            compiles it and runs it. The law has two humps: the epidemic dies out at once, or it
            reaches about four people in five.
            """
        ),
        code(
            """
            law = derive.evaluate(sir, final=True, of="R", parameters={"N": 1000})
            law.plot()
            """
        ),
        prose(
            """
            The lower panel is no rounding noise. Every probability above $10^{-290}$ has ten
            correct digits, so a likelihood can use it. `derive.write_code(sir)` saves the module,
            in Python or in C, for use without epiderive.

            ## An identity

            Abel's generalization of the binomial theorem is behind many exact results on epidemics.
            The verdict `proved` means for every $n$: a prover found a certificate, and a separate
            checker replayed it.
            """
        ),
        code(
            """
            abel = "sum(binomial(n,k)*x*(x+k)^(k-1)*(y+n-k)^(n-k), k, 0, n) == (x+y+n)^n"
            derive.prove(abel, "n >= 0")
            """
        ),
        prose("A statement can hold for a while and still be false. This one lasts to $n = 5$."),
        code(
            """
            regions = "binomial(n,4) + binomial(n,2) + 1 == 2^(n-1)"
            derive.prove(regions, "n >= 1")
            """
        ),
        prose(
            """
            ## A paper

            Five papers come built in, each numbered result as a claim whose verdict is computed on
            every run. Some results do not hold as they stand, and then the repair is a claim too.
            """
        ),
        code(
            """
            for outcome in derive.verify("yang-chiang/eq-33", "yang-chiang/eq-33/corrected"):
                print(f"{outcome.id}: {outcome.verdict}, {outcome.result.scope}")
            """
        ),
        prose(
            """
            Each paper also has a ready module. Here is the chance that a simple epidemic has
            reached 100 of 1,000 people absurdly early.
            """
        ),
        code(
            """
            from derive.generated import simple_epidemic

            print(simple_epidemic.pmf(1000, t=1e-4)[100])
            """
        ),
        prose(
            """
            The next two notebooks fit models to real outbreaks. The other five follow the papers.
            """
        ),
    ]
