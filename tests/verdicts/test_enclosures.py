"""An enclosure holds the known value, however few terms come before the bound on the tail."""

import pytest
from flint import acb, arb, ctx
from verdicts import oracle

from derive.proof.refutation.balls import Undecided
from derive.proof.refutation.enclosures import enclose
from derive.proof.refutation.envelopes import Diverges
from derive.syntax.statements import parse_statement

KNOWN = {
    "sum(1/k^2, k, 1, oo)": "pi^2/6",
    "sum(1/(1 + k^2), k, -oo, oo)": "pi*cosh(pi)/sinh(pi)",
    "sum((-1)^k/(2*k + 1), k, 0, oo)": "pi/4",
    "sum((-1)^k/k, k, -oo, -1)": "log(2)",
    "sum((-2/3)^k*(k - 5), k, 0, oo)": "-81/25",
    "sum(1/k - 1/(k + 2), k, 1, oo)": "3/2",
    "sum(harmonic(k)/k^2, k, 1, oo)": "2*zeta(3)",
    "sum(harmonic(k, 2)/2^k, k, 1, oo)": "pi^2/6 - log(2)^2",
    "sum(catalan(k)/4^k, k, 0, oo)": "2",
    "sum(fibonacci(2*k + 1)/3^k, k, 0, oo)": "6",
    "sum(exp(-k)*k^(k - 1)/k!, k, 1, oo)": "1",
    "sum(exp(-k/2)*(k/2)^(k - 1)/k!, k, 1, oo)": "1",
    "sum(binomial(1/2, k)*(-1)^k, k, 0, oo)": "0",
    "sum(binomial(k, 3)*2^k/k!, k, 0, oo)": "exp(2)*8/6",
    "sum(binomial(5, k), k, 0, oo)": "32",
    "sum(rf(3/2, k)/(k!*3^k), k, 0, oo)": "(3/2)^(3/2)",
    "sum(1/binomial(2*k, k), k, 0, oo)": "4/3 + 2*pi/(9*sqrt(3))",
    "sum(1/(k - 2)!, k, 0, oo)": "e",
    "sum(cos(k)/k^2, k, 1, oo)": "pi^2/6 - pi/2 + 1/4",
    "sum(floor(k/2)/2^k, k, 0, oo)": "2/3",
    "product(1 - 1/k^2, k, 2, oo)": "1/2",
    "integral(exp(-t^2/2), t, -oo, oo)": "sqrt(2*pi)",
    "integral(t^3*exp(-2*t), t, 0, oo)": "3/8",
    "integral(1/(1 + t^2), t, 0, oo)": "pi/2",
    "integral(log(t)/t^2, t, 1, oo)": "1",
    "integral(sqrt(t*(1 - t)), t, 0, 1)": "pi/8",
    "integral(max(t, 1 - t) + floor(2*t), t, 0, 1)": "5/4",
    "integral(t^2, t, 2, -1)": "-3",
}


def enclosure(text, terms):
    with ctx.workprec(128):
        return acb(enclose(parse_statement(f"{text} == 0").relation.lhs, {}, terms))


@pytest.mark.parametrize("terms", [15, 40])
@pytest.mark.parametrize("text", KNOWN)
def test_the_known_value_is_enclosed(text, terms):
    ball, value = enclosure(text, terms), oracle.value(f"({KNOWN[text]})*exp(0)", {})
    with ctx.workprec(128):
        assert ball.overlaps(acb(arb(str(value), 1e-30)))
    assert terms < 40 or ball.rad() < 0.2


@pytest.mark.parametrize(
    "term", ["1/k", "(-1)^k", "1/(k*log(k))", "binomial(2*k, k)/4^k", "k!/10^k", "k/(k + 1)"]
)
def test_a_divergent_series_has_no_enclosure(term):
    with pytest.raises(Diverges):
        enclosure(f"sum({term}, k, 2, oo)", 40)


@pytest.mark.parametrize(
    "text",
    ["sum(1/(k - 1000)^2, k, 0, oo)", "sum(sin(k)/k, k, 1, oo)", "integral(1/(t^2 - 2), t, 0, 2)"],
)
def test_a_hidden_pole_or_a_delicate_tail_is_left_undecided(text):
    with pytest.raises(Undecided):
        enclosure(text, 40)
