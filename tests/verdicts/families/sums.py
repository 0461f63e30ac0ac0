"""Telescoping sums, recurrences of sequences and double sums, with random shifts and limits."""

RANGES = ["n >= 0", "n >= 1", "n >= 3", "n >= -2"]
FACTORS = [
    "harmonic(K + A)",
    "harmonic(K + A, 2)",
    "fibonacci(K + A)",
    "catalan(K + A)",
    "stirling2(K + A, 2)",
    "binomial(n + A, K)",
    "binomial(K + A, 2)",
    "1/factorial(K + A)",
    "rf(z, K + A)",
    "floor((K + A)/2)",
    "abs(K + A)",
    "(-1)^K",
    "1/(K + A)",
]
SHIFTED = [
    "harmonic(N + 1) - harmonic(N) == 1/(N + 1)",
    "fibonacci(N + 2) == fibonacci(N + 1) + fibonacci(N)",
    "fibonacci(N + 1) >= fibonacci(N)",
    "stirling2(N + 1, 2) == 2*stirling2(N, 2) + stirling2(N, 1)",
    "stirling1(N + 1, N) == binomial(N + 1, 2)",
    "product(k + A, k, 1, N + 1) == (N + 1 + A)*product(k + A, k, 1, N)",
    "product(k^2 + A, k, 0, N + 1) == ((N + 1)^2 + A)*product(k^2 + A, k, 0, N)",
    "sum(k^2, k, A, N + 1) == sum(k^2, k, A, N) + (N + 1)^2",
    "sum(sum(j, j, A, k), k, 0, N) == sum(j*(N - j + 1), j, A, N)",
    "sum(binomial(N, 2*k), k, 0, N/2) == 2^(N - 1)",
    "factorial(N) >= 2^(N + A)",
]


def _small(generator):
    return f"({generator.randint(-1, 2)})"


def telescoping(generator):
    """True unless the antidifference has a pole, or the range is reversed."""
    chosen = generator.sample(FACTORS, generator.choice([1, 1, 2]))
    g = "*".join(factor.replace("A", _small(generator)) for factor in chosen)
    low = _small(generator)
    later, start, term, end = (g.replace("K", f"({x})") for x in ("k + 1", low, "k", "n + 1"))
    return f"sum({later} - {term}, k, {low}, n) == {end} - {start}", generator.choice(RANGES)


def shifted(generator):
    text = generator.choice(SHIFTED).replace("N", f"(n + {_small(generator)})")
    return text.replace("A", _small(generator)), generator.choice(RANGES)


FAMILIES = [telescoping, shifted]
