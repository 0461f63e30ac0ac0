"""Linear birth, death and immigration, solved by characteristics.

Along a characteristic of the generating function's equation, 1/(z - 1) obeys a linear equation.
So the generating function is a Möbius map of z, whose coefficients obey linear equations too.
"""

from dataclasses import dataclass, replace

import sympy as sp

from derive.markov.clock import common_clock
from derive.markov.closed_forms import NoClosedForm
from derive.markov.linear_systems import flow
from derive.markov.master import as_polynomial, generating_function_pde, guarded_rate
from derive.markov.model import TIME, MarkovModel
from derive.proof.provers.algebra import require_equal


@dataclass(frozen=True)
class BirthDeath:
    """The one count of `model` rises at the rate birth·X + immigration and falls at death·X.

    `mean` is the mean size of one individual's line. A line that is alive has a geometric size
    with mean 1 + `spread`. Without births, the immigrants are Poisson with mean `arrivals`.
    """

    model: MarkovModel
    birth: sp.Expr
    death: sp.Expr
    immigration: sp.Expr

    @staticmethod
    def of(model: MarkovModel) -> "BirthDeath | None":
        """The process of the only count that the rates depend on; other counts may only grow."""
        rates = [guarded_rate(model, transition) for transition in model.transitions]
        used = [x for x in model.compartments if any(rate.has(x) for rate in rates)]
        if len(used or model.compartments) != 1:
            return None
        place = model.compartments.index(used[0]) if used else 0
        own = replace(
            model,
            compartments=(model.compartments[place],),
            initial=(model.initial[place],),
            transitions=tuple(
                replace(transition, change=(transition.change[place],))
                for transition in model.transitions
                if transition.change[place]
            ),
        )
        if any(
            step < 0 and i != place for x in model.transitions for i, step in enumerate(x.change)
        ):
            return None
        weights = dict.fromkeys([(1, 1), (-1, 1), (1, 0)], sp.S.Zero)
        for transition in own.transitions:
            terms = as_polynomial(own, guarded_rate(own, transition))
            if terms is None or any(transition.change + power not in weights for power in terms):
                return None
            for power, weight in terms.items():
                weights[transition.change + power] += weight
        if any(weight.xreplace(model.parameters).is_negative for weight in weights.values()):
            return None
        return BirthDeath(own, *weights.values())

    @property
    def start(self) -> int:
        return self.model.initial_state({})[0]

    @property
    def shape(self) -> sp.Expr:
        """With births, the immigrants' lines add up to a negative binomial of this shape."""
        shape = sp.cancel(self.immigration / self.birth) if self.birth != 0 else sp.S.Zero
        if shape.has(TIME):
            raise NoClosedForm.because("the ratio of immigration to births depends on time")
        return shape

    def characteristics(self) -> list[tuple[sp.Expr, sp.Expr, sp.Expr]]:
        """For the mean, the spread and the arrivals: a, b and x(0), where x' = ax + b."""
        growth, zero = self.birth - self.death, sp.S.Zero
        arriving = self.immigration if self.birth == 0 else zero
        return [(growth, zero, sp.S.One), (growth, self.birth, zero), (growth, arriving, zero)]

    def generating_function(
        self, z: sp.Expr, mean: sp.Expr, spread: sp.Expr, arrivals: sp.Expr
    ) -> sp.Expr:
        line = 1 - mean * (1 - z) / (1 + spread * (1 - z))
        immigrants = (1 + spread * (1 - z)) ** -self.shape * sp.exp(arrivals * (z - 1))
        return _times(_power(line, self.start), immigrants)

    def certified_solution(self) -> list[sp.Expr]:
        """The mean, spread and arrivals, after substituting them and the generating function."""
        equations = self.characteristics()
        values = [_checked_flow(*equation) for equation in equations]
        z, *symbols = sp.symbols("z M A B", cls=sp.Dummy)
        unknowns = [x if value != 0 else value for x, value in zip(symbols, values, strict=True)]
        function = self.generating_function(z, *unknowns)
        change = sp.S.Zero
        for x, (growth, source, _) in zip(symbols, equations, strict=True):
            change += _log_derivative(function, x) * (growth * x + source)
        pde = generating_function_pde(self.model, [z])
        unknown = pde.lhs.expr
        stated = pde.rhs.xreplace({unknown.diff(z): _log_derivative(function, z), unknown: 1})
        require_equal(change, stated, "the generating function does not solve its equation")
        return values

    def probabilities(self, n: sp.Symbol, j: sp.Symbol, *parts: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        """P(X = 0), and P(X = n) for n >= 1.

        `parts` are the chance that a line has died, the ratio of a living line's geometric size,
        and the arrivals. Then j living lines and the immigrants add up to a negative binomial.
        """
        dead, ratio, arrivals = parts
        m, shape = self.start, self.shape
        none = _times(_power(dead, m), (1 - ratio) ** shape * sp.exp(-arrivals))
        if self.birth != 0:
            ways = sp.binomial(n + shape - 1, n - j) if shape != 0 else sp.binomial(n - 1, j - 1)
            rest = ways * (1 - ratio) ** (j + shape) * ratio ** (n - j)
        elif self.immigration != 0:
            rest = sp.exp(-arrivals) * arrivals ** (n - j) / sp.factorial(n - j)
        else:
            return none, sp.binomial(m, n) * (1 - dead) ** n * dead ** (m - n)
        term = rest
        if self.death != 0:
            term *= sp.binomial(m, j) * (1 - dead) ** j * dead ** (m - j)
        fewest = int(self.immigration == 0)
        if self.death == 0 or m == fewest:
            return none, term.xreplace({j: sp.Integer(m)})
        return none, sp.Sum(term, (j, fewest, sp.Min(n, m)))


def _checked_flow(growth: sp.Expr, source: sp.Expr, start: sp.Expr) -> sp.Expr:
    reading = TIME
    if timed := common_clock(x for x in (growth, source) if x != 0):
        reading = timed[0].reading
        growth, source = (timed[1].get(x, sp.S.Zero) for x in (growth, source))
    value = flow(growth, source, start)
    require_equal(value.diff(TIME), growth * value + source, "a characteristic is wrong")
    empty = dict.fromkeys(value.atoms(sp.Integral), sp.S.Zero)
    require_equal(value.xreplace(empty).subs(TIME, 0), start, "a characteristic starts wrong")
    return value.xreplace({TIME: reading})


def _log_derivative(function: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """Without multiplying out a power, whose exponent is the initial count."""
    if function.is_Mul:
        return sp.Add(*(_log_derivative(factor, x) for factor in function.args))
    if function.is_Pow:
        return function.exp * _log_derivative(function.base, x)
    return function.diff(x) / function


def _power(base: sp.Expr, count: int) -> sp.Expr:
    """Kept as a power, since a number raised to a large count would fill the memory."""
    return base**count if count < 2 or base in (0, 1) else sp.Pow(base, count, evaluate=False)


def _times(left: sp.Expr, right: sp.Expr) -> sp.Expr:
    if right == 1:
        return left
    return left * right if left in (0, 1) else sp.Mul(left, right, evaluate=False)
