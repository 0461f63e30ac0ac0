"""generated/competing_epidemics.py: the model's rate in the lattice scheme, and its limit laws."""

import sympy as sp

from derive.emit.kernels import Kernel
from derive.papers.lacayo_langberg import formulas, stable_forms
from derive.papers.lacayo_langberg.formulas import Family, alpha, b
from derive.papers.lacayo_langberg.model import model
from derive.papers.lacayo_langberg.stable_forms import in_x, taylor, with_expm1

_C_FUNCTIONS = ("pmf", "logpmf", "marginal_pmf", "marginal_logpmf", "limit_marginal_logpmf")


def kernel(family: Family = model) -> Kernel:
    start, ratio, step = stable_forms.limit_recurrence(family)
    mean, variance = formulas.limit_mean(family), formulas.limit_variance(family)
    terms = stable_forms.correction_terms(family)
    return Kernel(
        name="competing_epidemics",
        template="competing_epidemics.py.j2",
        context={
            "rate": formulas.rate(family),
            "growth": formulas.growth(family),
            "of_disease": {alpha: "alpha[r]", b: "b[r]"},
            "limit_law": formulas.limit_law(family),
            "limit_start": start,
            "limit_ratio": ratio,
            "limit_step": step,
            "limit_mean": mean,
            "limit_variance": variance,
            "stable_mean": with_expm1(in_x(family, mean)),
            "stable_variance": with_expm1(in_x(family, variance)),
            "correction": formulas.correction(family, *sp.symbols("lag score drift")),
            "correction_terms": {name: (term, taylor(term)) for name, term in terms.items()},
            "series_below": stable_forms.SERIES_BELOW,
        },
        c_functions={name: f"_c_{name}" for name in _C_FUNCTIONS},
    )


def kernels(family: Family = model) -> list[Kernel]:
    return [kernel(family)]
