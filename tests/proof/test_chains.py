"""The theories of chains, on statements that no paper makes."""

import itertools
import random

import pytest
import sympy as sp
from flint import fmpq

from derive.markov.rate_field import RateField
from derive.proof.checker.core.errors import ReplayError
from derive.proof.checker.core.goals import Goal
from derive.proof.checker.theories.chains import notation as named
from derive.proof.checker.theories.chains.counts import Paths
from derive.proof.checker.theories.chains.multiple_sums import Termwise
from derive.proof.checker.theories.chains.notation import (
    Count,
    Defined,
    Distinct,
    Each,
    Jumps,
    State,
)
from derive.proof.checker.theories.finite_chains import Pole, require_law, require_solution
from derive.proof.claims import by_proof, equation
from derive.proof.provers.binomial_sums import by_binomial_sums
from derive.proof.provers.counts import by_limit_equations
from derive.proof.provers.laplace import prove_over_sequences
from derive.proof.provers.sequences import applies

i, j, k, l, m, n, r, N = sp.symbols("i j k l m n r N", integer=True)
t, x, c = sp.symbols("t x c")
a, f = named.Rate, sp.Function("f")
GAPS = named.product_unless(a(i) - a(j), (j, 1, n), (j, i))
POSITIVE = Each(a(i) > 0, i, 1, n)
YULE = (Defined(a(i), i), Defined(named.Clock(t), c * t), c > 0, n >= 1, t >= 0)
DEATHS = (Defined(a(i), N + 1 - i), Defined(named.Clock(t), c * t), c > 0, n >= 2, n <= N + 1)
ODDS = sp.Product(a(j) / f(j), (j, 1, i))

SEQUENCES = {
    "a pole and a constant": (
        sp.Sum(a(i) / ((x + a(i)) * GAPS), (i, 1, n)),
        (-1) ** n * x / sp.Product(x + a(j), (j, 1, n)),
        (Distinct(a(i), i, 1, n), POSITIVE, x > 0, n >= 2),
    ),
    "the Yule process": (
        named.Transition(1, n, 0, t),
        sp.exp(-c * t) * (1 - sp.exp(-c * t)) ** (n - 1),
        YULE,
    ),
    "the mean time of the deaths": (
        sp.Integral(t * named.ArrivalDensity(n, t), (t, 0, sp.oo)),
        sp.Sum(1 / (c * (N + 1 - i)), (i, 1, n - 1)),
        DEATHS,
    ),
    "a recurrence of sums of products": (
        sp.Sum(ODDS, (i, 0, n)) - sp.Sum(ODDS, (i, 0, n - 1)),
        a(n) / f(n) * ODDS.subs(i, n - 1),
        (POSITIVE, Each(f(i) > 0, i, 1, n), n >= 1),
    ),
}


@pytest.mark.parametrize("name", SEQUENCES)
def test_a_statement_over_sequences_is_proved_and_its_double_is_not(name):
    left, right, assumptions = SEQUENCES[name]
    assert prove_over_sequences(equation(left, right), assumptions).verdict == "proved"
    assert prove_over_sequences(equation(left, 2 * right), assumptions) is None


def test_binomial_inversion_holds_for_any_function():
    inner = sp.Sum((-1) ** (j - k) * sp.binomial(j, k) * f(k), (k, 0, j))
    total, decide = sp.Sum(sp.binomial(n, j) * inner, (j, 0, n)), by_proof(by_binomial_sums, "")
    assert decide(equation(total, f(n)), (n >= 0,)).verdict == "proved"
    assert decide(equation(total, f(0)), (n >= 0,)).verdict == "unknown"


def test_counts_that_share_a_population_are_poisson_in_the_limit():
    left = (n - sp.Sum(State(l), (l, 1, m))) / n
    model = (Jumps(f(r) * left, n, r, m), m >= 1, Each(f(r) > 0, r, 1, m), t > 0)
    given, decide = (*model, Each(Count(r) >= 0, r, 1, m)), by_proof(by_limit_equations, "")
    for mean, verdict in ((f(r) * t, "proved"), (2 * f(r) * t, "unknown")):
        law = sp.Product(sp.exp(-mean) * mean ** Count(r) / sp.factorial(Count(r)), (r, 1, m))
        statement = equation(sp.Limit(named.Joint(n, m, t), n, sp.oo), law)
        assert decide(statement, given).verdict == verdict


def test_the_forward_equation_that_is_shown_holds_for_the_resolvent():
    rate = (State(r) + r) * (n - sp.Sum(State(l), (l, 1, m)))
    given = (Jumps(rate, n, r, m), m >= 1, equation(k, sp.Sum(Count(l), (l, 1, m))), k >= 0, t >= 0)
    _, shown, total = Paths(k).apply(Goal.of(equation(named.Joint(n, m, t), 0), given)).shown
    states = [x for x in itertools.product(range(3), repeat=2) if sum(x) <= 2]
    generator = sp.zeros(len(states))
    for (row, x), place in itertools.product(enumerate(states), (0, 1)):
        if sum(x) < 2:
            flow = (x[place] + place + 1) * (2 - sum(x))
            generator[row, states.index((x[0] + 1 - place, x[1] + place))] += flow
            generator[row, row] -= flow
    resolvent = dict(zip(states, (7 * sp.eye(len(states)) - generator).inv()[0, :], strict=True))
    (s,) = shown.atoms(named.JointTransform).pop().args
    for x, y in states:
        values = {
            named.JointTransform(7): resolvent[x, y],
            named.Earlier(1, 7): resolvent.get((x - 1, y), 0),
            named.Earlier(2, 7): resolvent.get((x, y - 1), 0),
            Count(1): x,
            Count(2): y,
        }
        gap = (shown.lhs - shown.rhs).subs({n: 2, m: 2, s: 7, total.lhs: x + y}).doit()
        assert gap.subs(values) == 0


def _written_out(node, point):
    """By loops, with a(i) an irregular sequence."""
    if isinstance(node, sp.Sum | sp.Product):
        ((index, low, high),), body = node.limits[-1:], node.function
        body = node.func(body, *node.limits[:-1]) if len(node.limits) > 1 else body
        term, *pair = body.args if isinstance(body, named.Skip) else (body,)
        points = [{**point, index: v} for v in range(low.subs(point), high.subs(point) + 1)]
        kept = [p for p in points if not pair or (pair[0] - pair[1]).subs(p) != 0]
        combine = sp.Add if isinstance(node, sp.Sum) else sp.Mul
        return combine(*(_written_out(term, p) for p in kept))
    if isinstance(node, a):
        return sp.Integer(sp.prime(int(node.args[0].subs(point)) + 20))
    parts = [_written_out(part, point) for part in node.args]
    return node.func(*parts) if parts else sp.S(point.get(node, node))


def _near_misses(shift):
    """A side, a rearrangement that is right if every `shift()` is 0, and its pins."""
    term = a(i) * a(j + 1)
    yield (
        sp.Sum(term, (j, i, n), (i, 1, n)),
        sp.Sum(term, (i, 1 + shift(), j + shift()), (j, 1 + shift(), n)),
        (),
    )
    yield (
        named.sum_unless(a(i), (i, 1, n), (i, k + shift())),
        sp.Sum(a(i), (i, 1, n + shift())) - a(k),
        ((i, k),),
    )
    for factor in (j - k, a(j) + 1, 2 * (k + 1 - j)):
        before = sp.Product(factor, (j, 1 + shift(), k - 1 + shift()))
        after = sp.Product(factor, (j, k + 1, n + shift()))
        yield named.product_unless(factor, (j, 1, n), (j, k)), before * after, ()


def test_a_rearrangement_is_accepted_just_if_the_loops_agree():
    rng, verdicts = random.Random(1), set()
    points = [{k: p, n: q} for p, q in itertools.product(range(1, 5), repeat=2) if p <= q]
    for _ in range(8):
        for left, right, pins in _near_misses(lambda: rng.choice((0, 0, 0, 1, -1))):
            goal = Goal.of(equation(left, right), (k >= 1, k <= n))
            true = all(_written_out(left - right, point) == 0 for point in points)
            assert applies(Termwise(right, pins=pins), goal) == true, goal.claim
            verdicts.add(true)
    assert verdicts == {True, False}


ONE = fmpq(1)
# One jump, at the rate 2: 1/(s + 2), and 1/s - 1/(s + 2).
INFLOWS = [[], [(0, fmpq(2))]]
DECAY = Pole(fmpq(2), [0, 0], [{-1: ONE}, {-1: -ONE}])
REST = Pole(fmpq(0), [1, 0], [{0: fmpq(1, 2)}, {-1: ONE}])


@pytest.mark.parametrize(
    ("poles", "match"),
    [
        ([DECAY], "exit rates"),
        ([DECAY, REST, REST], "exit rates"),
        ([Pole(fmpq(2), [0, 0], [{-1: ONE}, {-1: ONE}]), REST], "equation fails"),
        ([Pole(fmpq(2), [0, 0], [{-1: 2 * ONE}, {-1: -2 * ONE}]), REST], "equation fails"),
        ([DECAY, Pole(fmpq(0), [0, 0], [{}, {}])], "cut short"),
        ([DECAY, Pole(fmpq(0), [1, 0], [{0: 0.5}, {-1: ONE}])], "one field"),
    ],
)
def test_a_forged_closed_form_is_rejected(poles, match):
    require_law(INFLOWS, [DECAY, REST], ONE)
    with pytest.raises(ReplayError, match=match):
        require_law(INFLOWS, poles, ONE)


def test_a_solution_is_put_into_its_equations():
    field = RateField([x, c])

    def values(*entries):
        return [field.plain(field.element(sp.S(entry))) for entry in entries]

    rows = [dict(enumerate(values(x + c, -c))), dict(enumerate(values(-1, 1)))]
    require_solution(rows, values(1, 1 / c), values(2 / x, 2 / x + 1 / c))
    with pytest.raises(ReplayError, match="equation fails"):
        require_solution(rows, values(1, 1 / c), values(1 / x, 1 / x + 1 / c))
