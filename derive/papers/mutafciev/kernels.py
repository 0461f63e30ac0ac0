"""The module `random_mappings`, printed from the paper's formulas."""

from dataclasses import dataclass

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.emit.kernels import Kernel
from derive.emit.printer import python_code
from derive.papers.mutafciev import formulas as f
from derive.papers.mutafciev.formulas import j
from derive.papers.mutafciev.scaling import DEFINITIONS, SERIES_FROM, expansions, m, scaled


@dataclass(frozen=True)
class _Law:
    """`formula` holds from j = `first` on. `density` is the limit of n^order·P(j = tn)."""

    name: str
    event: str
    formula: sp.Expr
    first: int
    density: sp.Expr
    order: sp.Expr
    claim: str
    limit_claim: str

    @property
    def scale(self) -> sp.Expr:
        return _with_calls(scaled(self.formula).as_independent(j, as_Add=False)[0])

    def term(self, suffix: str = "") -> sp.Expr:
        return _with_calls(scaled(self.formula).as_independent(j, as_Add=False)[1], suffix)


def _with_calls(formula: sp.Expr, suffix: str = "") -> sp.Expr:
    """The three functions of `scaling` as calls of the module's own."""
    calls = formula.atoms(AppliedUndef)
    return formula.xreplace({x: sp.Symbol(f"_{x.name}{suffix}({_argument(x)})") for x in calls})


def _argument(call: sp.Expr) -> str:
    return " + ".join(map(python_code, _positive_first(call.args[0]))).replace("+ -", "- ")


def _positive_first(total: sp.Expr) -> list[sp.Expr]:
    return sorted(total.as_ordered_terms(), key=lambda term: term.could_extract_minus_sign())


def _function(function: sp.Expr) -> dict[str, object]:
    """A definition, with its sum (if any) as a loop, and its series in x = 1/m."""
    definition, series = DEFINITIONS[function], expansions()[function]
    in_doubles = definition.replace(sp.factorial, lambda x: sp.gamma(x + 1))
    total = next(iter(in_doubles.atoms(sp.Sum)), None)
    return {
        "name": function.name,
        "definition": definition,
        "total": total,
        "direct": in_doubles if total is None else in_doubles.xreplace({total: sp.Symbol("total")}),
        "factor": series.factor.xreplace({m: sp.Symbol("x", positive=True) ** -1}),
        "coefficients": [float(c) for c in series.coefficients],
    }


def kernels() -> list[Kernel]:
    one, order = sp.S.One, sp.Rational(3, 2)
    laws = [
        _Law(
            "inverse",
            "ν1 = j",
            f.INVERSE,
            1,
            f.INVERSE_DENSITY,
            order,
            "eq-2",
            "local-limit/corrected",
        ),
        _Law("two_sided", "ν2 = j", f.TWO_SIDED, 2, f.BETA_DENSITY, one, "eq-3", "eq-5"),
        _Law("cyclic", "ν1 = j | C_n", f.CYCLIC, 2, f.ARCSINE_DENSITY, one, "eq-9", "eq-10"),
    ]
    context = {
        "laws": laws,
        "functions": list(map(_function, DEFINITIONS)),
        "in_doubles": {m: "x"},
        "series_from": SERIES_FROM,
        "borel": f.BOREL,
        "scaled_borel": _with_calls(scaled(f.BOREL)),
        "on_cycle": f.ON_CYCLE,
        "scaled_on_cycle": _with_calls(scaled(f.ON_CYCLE)),
    }
    names = [f"{law.name}_{kind}" for law in laws for kind in ("pmf", "logpmf", "limit_density")]
    entries = {name: f"_{name}" for name in [*names, "inverse_limit_pmf", "cycle_probability"]}
    return [
        Kernel(
            name="random_mappings",
            template="random_mappings.py.j2",
            context=context,
            c_functions=entries,
        )
    ]
