"""The rest points of the mean field at which infection persists, and their stability."""

from dataclasses import dataclass

import sympy as sp

from derive.markov.model import TIME, MarkovModel
from derive.models import Values
from derive.notation import signed_symbols

_MOST_UNKNOWNS = 8


class Unsolved(ValueError):
    """The message can follow "since" in a sentence."""


@dataclass(frozen=True)
class Equilibrium:
    """`jacobian` is that of the mean field there, in the counts that no conserved total fixes."""

    counts: dict[sp.Symbol, sp.Expr]
    jacobian: sp.Matrix


def endemic_equilibria(model: MarkovModel) -> list[Equilibrium]:
    """Every rest point with infection, except those that signs alone show to have a negative count.

    Counts that no rate depends on, such as a tally of deaths, are left out.
    """
    rates = _interior_rates(model)
    places = [i for i, count in enumerate(model.compartments) if sp.Tuple(*rates).has(count)]
    counts = [model.compartments[i] for i in places]
    if not set(counts) & set(model.infected):
        raise Unsolved("no rate depends on the infected")
    changes = sp.Matrix([[x.change[i] for x in model.transitions] for i in places])
    gaps = sp.Matrix([model.compartments[i] - model.initial[i] for i in places])
    conserved = [weights.dot(gaps) for weights in changes.T.nullspace()]
    # The uninfected come first, so that they are the ones expressed by the others.
    order = sorted(counts, key=lambda count: count in model.infected)
    (fixed,) = sp.solve(conserved, order, dict=True) if conserved else ({},)
    free = [count for count in order if count not in fixed]
    drifts = dict(zip(counts, (changes * sp.Matrix(rates)).xreplace(fixed), strict=True))
    infection = sp.Add(*(x for x in model.infected if x in counts)).xreplace(fixed)
    jacobian = sp.Matrix([drifts[count] for count in free]).jacobian(free)
    found, signs = [], signed_symbols(model.parameters)
    for point in _roots([drifts[count] for count in free], infection, free):
        values = {x: sp.factor(fixed.get(x, x).xreplace(point)) for x in counts}
        signed = [value.xreplace(signs) for value in values.values()]
        if not any(x.is_negative or x.is_extended_real is False for x in signed):
            found.append(Equilibrium(values, jacobian.xreplace(point)))
    return found


def _interior_rates(model: MarkovModel) -> list[sp.Expr]:
    """The rates where every count is large."""
    large = {count: sp.Dummy(positive=True) + 100 for count in model.compartments}
    rates = []
    for transition in model.transitions:
        if transition.rate.has(TIME) or transition.guard.has(TIME):
            raise Unsolved("the rates vary in time")
        if transition.guard.xreplace(large) is not sp.true:
            raise Unsolved(f"the rate of {transition.event} is switched on and off")
        rates.append(sp.expand_func(transition.rate))
        if not rates[-1].is_rational_function(*model.compartments):
            raise Unsolved(f"the rate of {transition.event} is not a ratio of polynomials")
    return rates


def _roots(
    drifts: list[sp.Expr], infection: sp.Expr, free: list[sp.Symbol]
) -> list[dict[sp.Symbol, sp.Expr]]:
    """Where the drifts vanish and `infection` does not, from a Gröbner basis."""
    numerators, denominators = zip(*(sp.fraction(sp.together(x)) for x in drifts), strict=True)
    # A drift with one term, such as gamma*I, keeps a count at 0. Most closed epidemics end here.
    for numerator in numerators:
        count = sp.factor_terms(numerator).as_independent(*free, as_Add=False)[1]
        if count in free:
            rest = [x for x in free if x != count]
            if infection.xreplace({count: sp.S.Zero}) == 0:
                return []
            points = _roots([x.subs(count, 0) for x in drifts], infection.subs(count, 0), rest)
            return [point | {count: sp.S.Zero} for point in points]
    if len(free) > _MOST_UNKNOWNS:
        raise Unsolved(f"it has more than {_MOST_UNKNOWNS} unknowns")
    inverse = sp.Dummy()
    poles = sp.Mul(*dict.fromkeys(x.as_independent(*free, as_Add=False)[1] for x in denominators))
    system = [*(x for x in numerators if x != 0), inverse * infection * poles - 1]
    try:
        basis = sp.groebner(system, inverse, *free, order="grevlex", field=True)
        if basis.exprs == [1]:
            return []
        if not basis.is_zero_dimensional:
            raise Unsolved("the rest points with infection are not isolated")
        equations = [x for x in basis.fglm("lex").exprs if not x.has(inverse)]
    except sp.polys.polyerrors.BasePolynomialError:
        raise Unsolved("its equations are not polynomial") from None
    last = sp.Poly(equations[-1], free[-1])
    degree = max(factor.degree() for factor, _ in last.factor_list()[1])
    if degree > 2:
        raise Unsolved(f"{free[-1]} is the root of a polynomial of degree {degree}")
    return sp.solve(equations, free, dict=True, check=False, simplify=False)  # type: ignore[no-any-return]


def hurwitz_conditions(jacobian: sp.Matrix) -> list[sp.Expr]:
    """All are positive just if every eigenvalue has a negative real part (Liénard and Chipart)."""
    size = jacobian.rows
    a = [sp.factor(x) for x in jacobian.applyfunc(sp.cancel).charpoly(sp.Dummy()).all_coeffs()]
    hurwitz = sp.Matrix(size, size, lambda i, j: a[k] if 0 <= (k := 2 * j - i + 1) <= size else 0)
    minors = [hurwitz[:order, :order].det(method="berkowitz") for order in range(size - 1, 1, -2)]
    return [*a[1:], *map(sp.factor, minors)]


def follow_from(conditions: list[sp.Expr], level: sp.Expr, defaults: Values) -> bool:
    """Are the conditions sure to be positive where `level` is, for the parameters' usual signs?

    The one factor of `level` that can change sign becomes a positive unknown, in place of a
    parameter. Then each condition must be a ratio of polynomials with terms of one sign.
    """
    signs = signed_symbols(defaults)
    level = sp.factor(level.xreplace(signs))
    doubtful = [x for x in sp.Mul.make_args(level) if not (x.is_positive or x.is_negative)]
    changes: list[dict[sp.Expr, sp.Expr]] = [{}]
    if len(doubtful) == 1 and (rest := level / doubtful[0]).is_nonzero:
        gap = sp.expand(doubtful[0] if rest.is_positive else -doubtful[0])
        for name in (x for x in signs.values() if gap.has(x) and not gap.diff(x).has(x)):
            changes.append({name: (sp.Dummy(positive=True) - gap.subs(name, 0)) / gap.diff(name)})
    return any(
        all(sp.factor(x.xreplace(signs).xreplace(change)).is_positive for x in conditions)
        for change in changes
    )
