"""A closed form as an author would write it. Each rewriting is only a guess, like the form."""

import itertools

import sympy as sp

_SHIFTS = sorted(itertools.product(range(-2, 3), repeat=2), key=lambda x: abs(x[0]) + abs(x[1]))


def shortest(form: sp.Expr) -> sp.Expr:
    options = [form, sp.factor_terms(form), sp.powsimp(sp.factor(form), combine="exp")]
    return min(options, key=sp.count_ops)


def with_binomials(form: sp.Expr) -> sp.Expr:
    """Quotients of factorials as binomials, which take in what linear factors they can.

    That also removes poles: n C(N, n)/N is C(N - 1, n - 1).
    """
    if form.is_Add:
        return sp.Add(*map(with_binomials, form.args))
    form = _joined(form)
    for factor in sp.Mul.make_args(form):
        if isinstance(factor, sp.binomial):
            form = _absorbed(form / factor, *factor.args)
    return form


def _joined(form: sp.Expr) -> sp.Expr:
    powers = {x.args[0]: k for x, k in form.as_powers_dict().items() if isinstance(x, sp.factorial)}
    tops = [x for x, k in powers.items() if k == 1]
    below = [x for x, k in powers.items() if k in (-1, -2) for _ in range(-k)]
    for top, pair in itertools.product(tops, itertools.combinations(below, 2)):
        low, other = sorted(pair, key=lambda x: (sp.count_ops(x), sp.default_sort_key(x)))
        if sp.expand(top - low - other).is_Integer:
            rest = form * sp.factorial(low) * sp.factorial(other) / sp.factorial(top)
            gap = sp.rf(low + other + 1, sp.expand(top - low - other))
            return sp.factor(rest * gap) * sp.binomial(sp.expand(low + other), low, evaluate=False)
    return form


def _absorbed(rest: sp.Expr, top: sp.Expr, low: sp.Expr) -> sp.Expr:
    def shifted(up: int, right: int) -> sp.Expr:
        ratio = sp.rf(low + 1, right) * sp.rf(top - low + 1, up - right) / sp.rf(top + 1, up)
        return sp.factor(rest * ratio)

    def cost(shift: tuple[int, ...]) -> int:
        above, below = sp.fraction(shifted(*shift))
        return sum(w * x.count(sp.Symbol) for x, w in ((above, 2), (below, 3))) + 2 * any(shift)

    up, right = min(_SHIFTS, key=cost)
    return shifted(up, right) * sp.binomial(top + up, low + right, evaluate=False)
