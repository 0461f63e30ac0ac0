"""Takes an age-structured model from its equations to a modeller's questions."""

from derive.emit.notebooks import Cell, code, prose


def cells() -> list[Cell]:
    return [*_model(), *_one_outbreak(), *_endemic(), *_town()]


def _model() -> list[Cell]:
    return [
        prose(
            """
            # An outbreak among children and adults

            A child brings an infection into a nursery of nine more children and four adults. How
            long will it last, how many will be ill at once, and does it help to keep people apart?

            A person of one age meets those of another at the rate in the contact matrix $C$. An
            illness lasts one unit of time on average. It runs through two stages, so that very
            short and very long illnesses are rarer than an exponential wait would make them.
            """
        ),
        code(
            """
            import derive

            infection = "S[age]*sum(C[age, b]*I[b]/N[b], b in age)"
            ages = {
                "indices": {"age": ["child", "adult"]},
                "parameters": {"N": [9, 4], "C": [[2, 0.4], [0.9, 0.5]], "first": 1},
                "infected": ["I"],
            }
            start = {"S[age]": "N[age]", "I[age]": ["first", 0]}
            recovery = {"event": "I[age] -> R[age]", "rate": "I[age]", "stages": 2}
            nursery = derive.define_model(
                name="nursery",
                **ages,
                initial=start | {"R[age]": 0},
                transitions=[{"event": "S[age] -> I[age]", "rate": infection}, recovery],
            )
            """
        ),
        prose(
            """
            ## The equations

            They keep the index. The mean field is what is left of the model when chance is ignored,
            and $R_0$ is the largest eigenvalue of the next-generation matrix.
            """
        ),
        code("equations = derive.equations(nursery)\nequations"),
        code("equations.reproduction_number.subs(nursery.parameters).n(4)"),
    ]


def _one_outbreak() -> list[Cell]:
    return [
        prose(
            """
            ## How does it run?

            One pass gives the exact law at every time of a grid. A bare `I` is the total over ages
            and stages.
            """
        ),
        code('derive.summarize(nursery, time="0:8:0.1", of="I_child,I_adult,R").plot()'),
        prose(
            """
            The bands are wide because there are two kinds of outbreak: some end with the first few
            cases, and the others reach almost everyone.
            """
        ),
        code('derive.evaluate(nursery, final=True, of="R").plot()'),
        prose("## How long, and how high?"),
        code("derive.duration(nursery)"),
        prose("The same two kinds show in the law of the duration, whose tail is exponential."),
        code('derive.duration(nursery, time="0:12:0.1").plot()'),
        prose("The peak is not in the law at any one time, since each outbreak has its own."),
        code('peak = derive.evaluate(nursery, peak="I")\npeak.plot()'),
        prose(
            """
            What is the chance that three of the four adults are ever ill at once? Stop the chain
            when that happens, and read the answer from the final law.
            """
        ),
        code('derive.evaluate(nursery, final=True, until="I[adult] >= 3", of="I_adult")'),
        prose(
            """
            ## Does it help to keep people apart?

            Suppose that contacts fall to a third while three or more are ill.
            """
        ),
        code(
            """
            apart = {"event": "S[age] -> I[age]", "rate": f"if(I >= 3, 1/3, 1)*{infection}"}
            careful = derive.define_model(
                **ages, initial=start | {"R[age]": 0}, transitions=[apart, recovery]
            )
            for label, model in [("as usual", nursery), ("kept apart", careful)]:
                law = derive.evaluate(model, peak="I")
                high = law.probabilities[law.states[:, 0] >= 8].sum()
                lasting = derive.duration(model).mean
                print(f"{label}: P(peak >= 8) = {high:.3g}, mean duration {lasting:.3g}")
            """
        ),
        prose("High peaks become rare, while the mean duration hardly changes."),
    ]


def _endemic() -> list[Cell]:
    return [
        prose(
            """
            ## At what level does it persist?

            If recovery gives no immunity, the infection can stay for a long time. It still dies out
            in the end, so the stationary law says nothing. The endemic level is the
            quasi-stationary law: the long-run law, given that the infection is still there.
            """
        ),
        code(
            """
            relapse = recovery | {"event": "I[age] -> S[age]"}
            endemic = derive.define_model(
                name="no immunity",
                **ages,
                initial=start,
                transitions=[{"event": "S[age] -> I[age]", "rate": infection}, relapse],
            )
            derive.summarize(endemic, quasi_stationary=True, of="I_child,I_adult,I")
            """
        ),
        prose("The time to extinction grows exponentially with the size of the nursery."),
        code(
            """
            for children in (9, 18, 27, 36):
                lasting = derive.duration(endemic, parameters={"N_child": children})
                print(f"{children} children: mean {lasting.mean:.4g}")
            """
        ),
    ]


def _town() -> list[Cell]:
    return [
        prose(
            """
            ## A whole town

            With 13,000 people there are far too many states to list. Simulation is still exact. The
            linear-noise approximation costs the same at any size, but it is an approximation: it
            takes the counts for normal, so it needs enough first cases to rule out an early end.
            """
        ),
        code(
            """
            town = {"N_child": 9000, "N_adult": 4000, "first": 50}
            asked = {"time": "0:10:0.1", "of": "I_child,I_adult", "parameters": town}
            paths = derive.simulate(nursery, paths=200, seed=1, **asked)
            paths.plot()
            """
        ),
        code('noise = derive.summarize(nursery, approximation="lna", **asked)\nnoise.plot()'),
        prose("How close is it? Here are the ill children at $t = 2$."),
        code(
            """
            sample = paths.counts[:, 20, 0]
            print(f"simulated:    mean {sample.mean():.0f}, sd {sample.std():.0f}")
            print(f"linear noise: mean {noise.mean[20, 0]:.0f}, sd {noise.sd[20, 0]:.0f}")
            """
        ),
    ]
