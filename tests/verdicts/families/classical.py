"""Known sums, sequences, series, integrals and limits, on ranges that are often too wide."""

from verdicts.families.elementary import INTEGER_RANGES

FINITE = [
    "sum(k^2, k, 1, n) == n*(n + 1)*(2*n + 1)/6",
    "sum(binomial(n, k), k, 0, n) == 2^n",
    "sum((-1)^k*binomial(n, k), k, 0, n) == 0",
    "sum(1/(k*(k + 1)), k, 1, n) == n/(n + 1)",
    "sum(harmonic(k), k, 1, n) == (n + 1)*harmonic(n) - n",
    "sum(1/k^2, k, 1, n) == harmonic(n, 2)",
    "sum(fibonacci(k), k, 0, n) == fibonacci(n + 2) - 1",
    "sum(floor(k/2), k, 0, n) == floor(n^2/4)",
    "sum(abs(k), k, -n, n) == n*(n + 1)",
    "sum(min(k, 3), k, 0, n) <= 3*n",
    "sum(stirling1(n, k), k, 0, n) == factorial(n)",
    "sum(1, k, 0, floor(n/2)) == ceiling((n + 1)/2)",
    "product(1 + 1/k, k, 1, n) == n + 1",
    "fibonacci(n + 1)*fibonacci(n - 1) - fibonacci(n)^2 == (-1)^n",
    "catalan(n + 1)*(n + 2) == (4*n + 2)*catalan(n)",
    "stirling2(n + 1, 2) == 2^n - 1",
    "harmonic(n + 1) - harmonic(n) == 1/(n + 1)",
    "rf(z, n + 1) == (z + n)*rf(z, n)",
    "ff(n, 3) == 6*binomial(n, 3)",
    "subfactorial(n + 1) == (n + 1)*subfactorial(n) - (-1)^n",
    "min(binomial(n, 3), n^2) <= binomial(n, 3)",
    "gamma(n + 1)/factorial(n) == 1",
]
WITH_A_REAL = [
    "sum(x^k, k, 0, n) == (1 - x^(n + 1))/(1 - x)",
    "sum(k*binomial(n, k)*x^k*(1 - x)^(n - k), k, 0, n) == n*x",
    "sum(binomial(n, k)*x^(k - 1), k, 0, n) == (1 + x)^n/x",
    "sum(1/((x + k)*(x + k + 1)), k, 0, n) == 1/x - 1/(x + n + 1)",
]
SERIES = [
    ("sum(x^k, k, 0, oo) == 1/(1 - x)", "-1/2 < x < 1/2", "0 < x <= 1", "1 < x < 2"),
    ("sum(k*x^k, k, 0, oo) == x/(1 - x)^2", "0 <= x <= 1/2", "-1 <= x < 0"),
    ("sum(x^k/factorial(k), k, 0, oo) == exp(x)", "0 <= x <= 2", "-1 < x < 1"),
    ("sum(binomial(2*k, k)*x^k, k, 0, oo) == 1/sqrt(1 - 4*x)", "0 < x < 1/8"),
    ("sum(1/2^k, k, n, oo) == 2/2^n", "n >= 0", "n >= -2"),
    ("sum(1/2^k, k, 0, oo) <= 2", ""),
    ("sum(1/k^2, k, 1, oo) == pi^2/6", ""),
    ("sum(1/(k*(k + 1)), k, 1, oo) == 1", ""),
    ("sum(harmonic(k)/2^k, k, 1, oo) == 2*log(2)", ""),
    ("sum(fibonacci(k)/3^k, k, 0, oo) == 3/5", ""),
    ("sum((-1)^k, k, 0, oo) == 1/2", ""),
    ("integral(t^n, t, 0, 1) == 1/(n + 1)", "n >= 0"),
    ("integral(t*(1 - t), t, 0, x) == x^2/2 - x^3/3", "x real", "0 <= x <= 1"),
    ("integral(exp(-x*t), t, 0, oo) == 1/x", "1 <= x <= 3"),
    ("integral(1/(1 + t^2), t, 0, 1) == pi/4", ""),
    ("integral(sin(t), t, 0, pi) == 2", ""),
]
LIMITS = [
    ("limit((1 + x/n)^n, n, oo) == exp(x)", "x real", "x > 0"),
    ("limit((2*n^2 + 1)/(n^2 + 3*n), n, oo) == 2", "", "n >= 1"),
    ("limit(factorial(n)/2^n, n, oo) == oo", ""),
    ("limit(binomial(2*n, n)*sqrt(n)/4^n, n, oo) == 1/sqrt(pi)", ""),
    ("limit(x^n, n, oo) == 0", "0 < x < 1", "0 < x <= 1", "-1 < x < 1"),
    ("limit(m/n, n, oo) == 0", "m >= 0", "m == 2*n", "m == n + 1"),
    ("limit(m/(n + m), n, oo) == 2/3", "m == 2*n", "m >= 1"),
    ("limit(binomial(n, 2)/n^2, n, oo) == 1/2", ""),
]


def finite(generator):
    return generator.choice(FINITE), generator.choice(["n >= 0", "n >= 1", *INTEGER_RANGES[:7]])


def with_a_real(generator):
    where = generator.choice(["0 < x < 1", "0 <= x <= 1", "x > 1", "x < 0", "x != 1", "n >= 1"])
    return generator.choice(WITH_A_REAL), f"n >= 0, {where}"


def series(generator):
    statement, *ranges = generator.choice(SERIES)
    return statement, generator.choice(ranges)


def limits(generator):
    statement, *ranges = generator.choice(LIMITS)
    return statement, generator.choice(ranges)


FAMILIES = [finite, finite, with_a_real, series, limits]
