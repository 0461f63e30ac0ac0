"""generated/simple_epidemic.py: the model's rate, in the scheme for a pure birth chain."""

import sympy as sp

from derive.emit.kernels import Kernel
from derive.markov.model import MarkovModel
from derive.papers.yang_chiang import formulas
from derive.papers.yang_chiang.formulas import N, a, i
from derive.papers.yang_chiang.model import MODEL

_C_FUNCTIONS = (
    "pmf",
    "logpmf",
    "infection_time_logpdf",
    "infection_time_logcdf",
    "infection_time_logsf",
    "infection_time_mean",
    "infection_time_var",
)


def kernel(model: MarkovModel = MODEL) -> Kernel:
    """A parameter of `model` other than N and beta is printed as its default."""
    defaults = {name: value for name, value in model.parameters.items() if name.name != N.name}
    one_rate = {a(i): sp.Symbol("a")}
    return Kernel(
        name="simple_epidemic",
        template="simple_epidemic.py.j2",
        context={
            "rate": formulas.rate(model).xreplace(defaults),
            "wait_mean": formulas.WAIT_MEAN.xreplace(one_rate),
            "wait_variance": formulas.WAIT_VARIANCE.xreplace(one_rate),
        },
        c_functions={name: f"_c_{name}" for name in _C_FUNCTIONS},
    )


def kernels(model: MarkovModel = MODEL) -> list[Kernel]:
    return [kernel(model)]
