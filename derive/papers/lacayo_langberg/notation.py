"""The paper's symbols, for any number m of diseases. `formulas` has those of one disease."""

import sympy as sp

from derive.papers.lacayo_langberg import formulas
from derive.proof.checker.theories.chains.notation import Count, Each, Jumps, Named, State

m, r, l, q, j, w, d, K, M = sp.symbols("m r l q j w d K M", integer=True)


class alpha(Named):
    name, pattern = "alpha", r"\alpha_{#0}"


class b(Named):
    name, pattern = "b", "b_{#0}"
    is_integer = True


class C(Named):
    """The number of infectives with a disease, just before an infection."""

    name, pattern = "C", "C_{#0}"
    is_integer = True


class theta(Named):
    name, pattern = "theta", r"\theta_{#0}"


class mu(Named):
    name, pattern = "mu", r"\mu_{#0}"


class Weight(Named):
    """`(w, q)`: the paper's μ_q, in the w-th order."""

    name, pattern = "mu", r"\mu^{(#0)}_{#1}"


class Excess(Named):
    """`(w, q)`: the paper's v_q, in the w-th order."""

    name, pattern = "v", r"v^{(#0)}_{#1}"


class Moment(Named):
    """`(n, r, t, β)`."""

    name, pattern = "moment", r"\mathrm{E}\,X_{#0,#1}(#2)^{#3}"


class TotalMoment(Named):
    """`(n, t, β)`."""

    name, pattern = "total_moment", r"\mathrm{E}\,X_{#0}(#1)^{#2}"


class LimitMoment(Named):
    """`(r, t, β)`: of b(r) and a negative binomial count."""

    name, pattern = "limit_moment", r"\mathrm{E}\,X_{#0}(#1)^{#2}"


class TotalLimitMoment(Named):
    """`(t, β)`: of the sum of those counts, which are independent."""

    name, pattern = "total_limit_moment", r"\mathrm{E}\,X(#0)^{#1}"


class AtLeast(Named):
    """`(n, k, t)`: the chance of k or more new cases in all."""

    name, pattern = "at_least", r"P\left\{X_{#0}(#2) - X_{#0}(0) \geq #1\right\}"


class Lag(Named):
    name, pattern = "lag", "L_{#0}"


class Score(Named):
    name, pattern = "score", "G_{#0}"


class Drift(Named):
    name, pattern = "drift", "D_{#0}"


def each(condition: sp.Basic) -> sp.Basic:
    return Each(condition, r, 1, m)


def total(term: sp.Expr) -> sp.Expr:
    """The sum over the diseases r."""
    return sp.Sum(term.xreplace({r: l}), (l, 1, m))


def product(term: sp.Expr) -> sp.Expr:
    return sp.Product(term, (r, 1, m))


def of_disease(formula: sp.Expr) -> sp.Expr:
    """A formula about one disease, for the disease r."""
    names = {formulas.alpha: alpha(r), formulas.b: b(r), formulas.k: Count(r)}
    return formula.xreplace(names | {formulas.s: total(Count(r))})


def jumps(family: formulas.Family) -> sp.Basic:
    """The model, as the chain of the new cases x(r)."""
    return Jumps(of_disease(formulas.rate(family)).replace(Count, State), formulas.n, r, m)


DISEASES = (m >= 1, each(alpha(r) > 0), each(b(r) >= 1))
