"""Real and integer names, min, max, abs and floor, on awkward ranges."""

REAL_RANGES = [
    *("x real", "x > 0", "x >= 0", "0 <= x <= 1", "0 < x < 1", "x >= 1", "x != 0", "-1 < x < 1"),
    *("x < -1 or x > 1", "x^2 <= 2", "0 < x < pi", "x integer, x >= 0", "1/3 < x <= 1/2"),
    *("not x > 0", "x^2 == 2", "x*(1 - x) > 0", "x > 100"),
]
PAIR_RANGES = [
    *("x > 0, y > 0", "0 <= x <= y <= 1", "x > 0, y > 0, x + y == 1", "x real, y real"),
    *("x*y == 1, x > 0", "x >= y, y >= 0", "x integer, 0 <= y <= x", "x == 2*y", "x > y, y > x"),
]
INTEGER_RANGES = [
    *("n >= 0", "n >= 1", "n >= -3", "n integer", "0 <= n <= 8", "n != 2, n >= 0", "n > 5/2"),
    *("n == 2*m, m >= 0", "n <= -1 or n >= 4", "n^2 >= 10", "0 < n < 1", "n >= m, m >= 2"),
]


def small(generator):
    return f"({generator.randint(-3, 4)})"


def term(generator, name, depth):
    if depth == 0:
        return generator.choice([name, name, small(generator), f"({name} + {small(generator)})"])
    a, b = (term(generator, name, generator.randrange(depth)) for _ in range(2))
    forms = [f"({a} + {b})", f"({a} - {b})", f"({a}*{b})", f"({a}/{b})", f"({a})^2", f"abs({a})"]
    forms += [f"min({a}, {b})", f"max({a}, {b})", f"floor({a}/2)", f"ceiling({a}/3)"]
    if name == "n":
        forms += [f"binomial(n, {generator.randint(0, 4)})", "(-1)^n", "2^n"]
    return generator.choice(forms)


def one_name(generator):
    if generator.random() < 0.5:
        return "x", generator.choice(REAL_RANGES)
    return "n", generator.choice(INTEGER_RANGES)


def laws(generator):
    """Each is true wherever its parts have values, or under a condition on their signs."""
    name, where = one_name(generator)
    law = generator.choice(
        [
            *("min(A, B) + max(A, B) == A + B", "abs(A*B) == abs(A)*abs(B)", "min(A, B) == A"),
            *("abs(A + B) <= abs(A) + abs(B)", "max(A, B) == (A + B + abs(A - B))/2", "A/A == 1"),
            *("(A + B)^2 == A^2 + 2*A*B + B^2", "A^2 + B^2 >= 2*A*B", "sqrt(A^2) == abs(A)"),
            *("floor(A) <= A", "ceiling(A) == -floor(-A)", "floor(A + 1) == floor(A) + 1"),
            *("(A^2 - B^2)/(A - B) == A + B", "abs(A) == A", "max(A, B) >= B", "A^2 + 1 != 0"),
            *("exp(A + B) == exp(A)*exp(B)", "0*A == 0", "A^0 == 1", "abs(A) + 1 > A"),
        ]
    )
    a, b = (f"({term(generator, name, generator.randint(0, 2))})" for _ in range(2))
    return law.replace("A", a).replace("B", b), where


def real_inequalities(generator):
    statement = generator.choice(
        [
            *("x*(1 - x) <= 1/4", "x^2 >= x", "x + 1/x >= 2", "x/(1 + x) < 1", "2^x > x"),
            *("exp(x) >= 1 + x", "x^3 <= x", "(1 + x)^3 >= 1 + 3*x", "x^2 - x + 0.2501 > 0"),
            *("1/(1 + x^2) <= 1", "cos(x + pi) == -cos(x)", "sin(x)^2 + cos(x)^2 == 1"),
            *("log(x^2) == 2*log(abs(x))", "floor(x) + floor(x + 1/2) == floor(2*x)"),
            *("gamma(x + 1) == x*gamma(x)", "0^abs(x) == 0", "(x^2 - 2)/(x^2 - 2) == 1"),
        ]
    )
    return statement, generator.choice(REAL_RANGES)


def two_reals(generator):
    statement = generator.choice(
        [
            *("x*y <= (x + y)^2/4", "x*y <= 1/4", "x/(x + y) + y/(x + y) == 1", "x + y >= 2"),
            *("x^2 - y^2 == x - y", "min(x, y) <= (x + y)/2", "x^2 >= y^2", "abs(x - y) == x - y"),
        ]
    )
    return statement, generator.choice(PAIR_RANGES)


FAMILIES = [laws, laws, laws, real_inequalities, two_reals]
