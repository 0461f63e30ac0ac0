"""m diseases that compete for n susceptibles, with the rates (2.6)."""

import sympy as sp

from derive.markov.model import MarkovModel
from derive.model_files.loading import define_markov_model

# The rate at which one disease, with X infectives, takes one of the S susceptibles left.
n, alpha, X, S = sp.symbols("n alpha X S")
RATE = alpha * X * S / n


def model(diseases: int, rate: sp.Expr = RATE) -> MarkovModel:
    labels = range(1, diseases + 1)
    return define_markov_model(
        name="competing_epidemics",
        infected=[f"X{r}" for r in labels],
        parameters={"n": 10} | {f"alpha{r}": r for r in labels} | {f"b{r}": 1 for r in labels},
        initial={"S": "n"} | {f"X{r}": f"b{r}" for r in labels},
        transitions=[
            {
                "event": f"S -> X{r}",
                "rate": rate.subs({alpha: sp.Symbol(f"alpha{r}"), X: sp.Symbol(f"X{r}")}),
            }
            for r in labels
        ],
    )
