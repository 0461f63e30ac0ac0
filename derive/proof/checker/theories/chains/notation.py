"""Notation that papers use and SymPy lacks: skipped terms, sequences, and pure birth processes."""

import re
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from derive.proof.checker.core.trees import symbols_of


class Skip(sp.Function):  # type: ignore[misc]
    """`Skip(term, x, y)`: the sum or product right round it leaves `term` out where x = y."""

    nargs = 3

    def _eval_is_commutative(self) -> bool:
        return True


class _Skipping:
    """Prints the condition under the sign, as a paper does."""

    function: Any
    limits: Any
    sign: str
    word: str

    def _latex(self, printer: Any) -> str:
        term, left, right = self.function.args
        ((index, low, high),) = self.limits
        show = printer._print
        under = rf"{show(index)}={show(low)} \\ {show(left)} \neq {show(right)}"
        body = rf"\left({show(term)}\right)" if term.is_Add else show(term)
        return rf"{self.sign}_{{\substack{{{under}}}}}^{{{show(high)}}} {body}"

    def _sympystr(self, printer: Any) -> str:
        term, left, right = map(printer._print, self.function.args)
        return f"{self.word}({term}, {printer._print(self.limits[0])}, {left} != {right})"


class SkippingSum(_Skipping, sp.Sum):  # type: ignore[misc]
    sign, word = r"\sum", "Sum"


class SkippingProduct(_Skipping, sp.Product):  # type: ignore[misc]
    sign, word = r"\prod", "Product"


Span = tuple[sp.Symbol, Any, Any]


def sum_unless(term: sp.Expr, span: Span, equal: tuple[sp.Expr, sp.Expr]) -> sp.Expr:
    """The sum over `span`, without the terms for which the pair is `equal`."""
    return SkippingSum(Skip(term, *equal), span)


def product_unless(term: sp.Expr, span: Span, equal: tuple[sp.Expr, sp.Expr]) -> sp.Expr:
    """The product over `span`, without the factors for which the pair is `equal`."""
    return SkippingProduct(Skip(term, *equal), span)


class Named(AppliedUndef):  # type: ignore[misc]
    """An undefined function, typeset by `pattern`, in which #0 is its first argument."""

    name: str
    pattern: str

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        text = self.pattern
        for place, argument in enumerate(self.args):
            text = text.replace(f"#{place}", printer._print(argument))
        return text if exp is None else f"{text}^{{{exp}}}"

    def _sympystr(self, printer: Any) -> str:
        return f"{self.name}({', '.join(map(printer._print, self.args))})"


class Rate(Named):
    """A pure birth process goes from n to n + 1 at the rate a(n) β(t)."""

    name, pattern = "a", "a_{#0}"


class Intensity(Named):
    """β(t), which is continuous and not negative."""

    name, pattern = "beta", r"\beta(#0)"


class Clock(Named):
    """λ(t), the integral of β from 0 to t, which grows without bound."""

    name, pattern = "lambda", r"\lambda(#0)"


class Transition(Named):
    """P(m, n, τ, t): the chance that the process is in n at t, if it is in m at τ."""

    name, pattern = "P", "P_{#0,#1}(#2,#3)"


class ArrivalDistribution(Named):
    """F(n, t): the chance that the process, started from 1, has reached n by the time t."""

    name, pattern = "F", "F_{#0}(#1)"


class ArrivalDensity(Named):
    """f(n, t), the derivative of F(n, t)."""

    name, pattern = "f", "f_{#0}(#1)"


class Exponential(Named):
    """U(1), U(2), ... are independent exponential variables of mean 1."""

    name, pattern = "U", "U_{#0}"


class AtMost(Named):
    """The chance that the first argument, a weighted sum of the U(q), is at most the second."""

    name, pattern = "at_most", r"P\left\{#0 \leq #1\right\}"

    def _sympystr(self, printer: Any) -> str:
        return "P{{{} <= {}}}".format(*map(printer._print, self.args))


class Stay(Named):
    """`(S, θ, t)`: the chance that S ≤ t < S + U/θ, with one more exponential variable U."""

    name, pattern = "stay", r"P\left\{0 \leq #2 - #0 < \frac{U_0}{#1}\right\}"


class Inverse(sp.Function):  # type: ignore[misc]
    """`(F, s, x)`: at x, the function whose Laplace transform is F, in the variable s."""

    @property
    def bound(self) -> tuple[sp.Symbol, ...]:
        return (self.args[1],)

    def _eval_is_commutative(self) -> bool:
        return True

    def _latex(self, printer: Any) -> str:
        image, _, x = map(printer._print, self.args)
        return rf"\mathcal{{L}}^{{-1}}\left[{image}\right]\left({x}\right)"

    def _sympystr(self, printer: Any) -> str:
        return "InverseLaplace[{0}]({2})".format(*map(printer._print, self.args))


class Part(Named):
    """j(q), the q-th part in `OverCompositions`."""

    name, pattern = "j", "j_{#0}"


class OverCompositions(Named):
    """`(term, M, total)`: the sum of `term` over all j(1), ..., j(M) ≥ 0 with that total."""

    name, pattern = "over_compositions", r"\left(\sum_{j_1+\dots+j_{#1}=#2} #0\right)"

    def _sympystr(self, printer: Any) -> str:
        return "Sum({}, j(1) + ... + j({}) = {})".format(*map(printer._print, self.args))


class Count(Named):
    """A chain on the lattice starts from 0 in each of m counts. k(r) is the r-th count."""

    name, pattern = "k", "k_{#0}"
    is_integer = True


class State(Named):
    """x(r), the r-th count in the state for which `Jumps` gives the rates."""

    name, pattern = "x", "x_{#0}"


class Joint(Named):
    """`(n, m, t)`: the chance that the m counts are k(1), ..., k(m) at t, in a population of n."""

    name, pattern = "joint", r"P_{#0,(k_1,\dots,k_{#1})}(#2)"


class JointTransform(Named):
    """`(s)`: the Laplace transform of `Joint`. It is only shown, and stands in no statement."""

    name, pattern = "F_k", r"F_{\mathbf{k}}(#0)"


class Earlier(Named):
    """`(r, s)`: the same for the state that has one less in the r-th count."""

    name, pattern = "earlier", r"F_{\mathbf{k} - \mathbf{e}_{#0}}(#1)"

    def _sympystr(self, printer: Any) -> str:
        return "F_(k - e({}))({})".format(*map(printer._print, self.args))


class Marginal(Named):
    """`(n, m, x, r, t)`: the chance that the r-th of the m counts is x at the time t."""

    name, pattern = "marginal", "P_{#0,#2,#3}(#4)"


class _OfCounts(Named):
    sign: str

    @property
    def pattern(self) -> str:  # type: ignore[override]
        counts = "x_{#0,#2}" if self.args[2] == self.args[3] else r"\sum_{l=#2}^{#3} x_{#0,l}"
        return rf"\mathrm{{{self.sign}}}\,{counts}(#4)"


class NewMean(_OfCounts):
    """`(n, m, low, high, t)`: the mean at the time t of the total of the counts `low` to `high`."""

    name, sign = "mean", "E"


class NewVariance(_OfCounts):
    """`(n, m, low, high, t)`: the variance of that total."""

    name, sign = "variance", "Var"


class Cause(Named):
    """`(m, w, q)`: the count that the q-th jump raises in the w-th order.

    Less 1, it is the q-th digit of w - 1 in base m. So w = 1, ..., m^k gives each order of k jumps.
    """

    name, pattern = "cause", r"\ell^{(#1)}_{#2}"
    is_integer = True


class Tally(Named):
    """`(m, w, r, q)`: how many of the first q jumps of the w-th order raise the r-th count."""

    name, pattern = "d", r"d^{(#1)}_{#2}(#3)"
    is_integer = True


class OrderChance(Named):
    """`(n, m, w, k)`: the chance that the first k jumps follow the w-th order."""

    name, pattern = "order_chance", r"P\left\{\xi_q = \ell^{(#2)}_q,\ q \leq #3\right\}"


class StaysBelow(Named):
    """`(g, t, T)`: the chance that a standard Wiener process w(t) stays below g until T."""

    name, pattern = "StaysBelow", r"P\left(w(#1) < #0,\ 0 \le #1 \le #2\right)"

    @property
    def bound(self) -> tuple[sp.Symbol, ...]:
        return (self.args[1],)

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        return set(symbols_of(self))

    def _sympystr(self, printer: Any) -> str:
        return "P(w({1}) < {0}, 0 <= {1} <= {2})".format(*map(printer._print, self.args))


class BigO(Named):
    name, pattern = "O", r"O\left(#0\right)"


class LittleO(Named):
    name, pattern = "o", r"o\left(#0\right)"


def _as_node(value: Any) -> sp.Basic:
    return (
        sp.Tuple(*map(_as_node, value))
        if isinstance(value, list | tuple)
        else sp.S(value, strict=True)
    )


class Quantified(Boolean):  # type: ignore[misc]
    """An assumption about a function, for a range of its argument."""

    words: str

    def __new__(cls, *arguments: Any) -> Any:
        return sp.Basic.__new__(cls, *map(_as_node, arguments))

    @property
    def bound(self) -> tuple[sp.Symbol, ...]:
        return (self.args[1],)

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        return {x for part in self.args for x in part.free_symbols} - set(self.bound)

    def _filled(self, words: str, printer: Any) -> str:
        parts = (x[0] if isinstance(x, sp.Tuple) and len(x) == 1 else x for x in self.args)
        return words.format(*map(printer._print, parts))

    def _sympystr(self, printer: Any) -> str:
        return self._filled(self.words, printer)

    def _latex(self, printer: Any) -> str:
        words = re.sub(r" ?[a-z][a-z ]*", lambda x: rf"\text{{{{{x[0]}}}}}", self.words)
        return self._filled(words.replace("...", r"\dots").replace(" (", r"\ ("), printer)


class Defined(Quantified):
    """`Defined(f(x), value)`: f(x) is `value` for every x."""

    words = "{0} = {1}"

    @property
    def bound(self) -> tuple[sp.Symbol, ...]:
        return tuple(self.args[0].args)


class Each(Quantified):
    """`Each(condition, i, low, high)`."""

    words = "{0} ({1} = {2}, ..., {3})"


class Distinct(Quantified):
    """`Distinct(a(i), i, low, high)`."""

    words = "distinct {0} ({1} = {2}, ..., {3})"


class NonIncreasing(Quantified):
    """`NonIncreasing(h(x), x)`."""

    words = "{0} does not increase"


class Jumps(Quantified):
    """`Jumps(rate, n, r, m)`: m counts start from 0, and the r-th goes up by one at this rate."""

    words = "the count {2} of {3} goes up at the rate {0}"

    @property
    def bound(self) -> tuple[sp.Symbol, ...]:
        return tuple(self.args[1:3])


class _Epidemic(Quantified):
    """`(P(j), S, I, n, m, step)`: P(j) is the chance that j susceptibles are left at the end.

    The state (S, I) starts from (n, m), and the epidemic ends once nobody is infective.
    """

    @property
    def bound(self) -> tuple[sp.Symbol, ...]:
        return (*self.args[0].args, *self.args[1], *self.args[2])


class ByGenerations(_Epidemic):
    """With the chance `step`, j stay susceptible, and the other S - j are the next infectives."""

    words = "{0} is the final law from {3}, {4} when a generation from {1}, {2} has the law {5}"


class ByJumps(_Epidemic):
    """One group in continuous time. `step` lists each jump's rate and its changes to S and I."""

    words = "{0} is the final law from {3}, {4} when {1}, {2} have the rates and jumps {5}"
