"""Series, integrals and convolutions with random parameters, on ranges that are often too wide."""

RADII = ["0 < x < 1/2", "-1/2 <= x <= 1/2", "-1 <= x < 0", "0 <= x <= 1", "1 < x < 2"]


def power_series(generator):
    first, r = generator.randint(0, 2), generator.randint(1, 3)
    term, value = generator.choice(
        [
            (f"binomial(k + {r}, k)*x^k", f"1/(1 - x)^{r + 1}"),
            (f"binomial(k, {r})*x^k/factorial(k)", f"x^{r}*exp(x)/factorial({r})"),
            (f"x^(k + 1)/(k + 1) + x^({r}*k)", f"1/(1 - x^{r}) - log(1 - x)"),
            ("harmonic(k)*x^k", "-log(1 - x)/(1 - x)"),
            ("fibonacci(k)*x^k", "x/(1 - x - x^2)"),
        ]
    )
    return f"sum({term}, k, {first}, oo) + sum({term}, k, 0, {first - 1}) == {value}", (
        generator.choice(RADII)
    )


def rational_series(generator):
    first, gap = generator.randint(-1, 3), generator.randint(1, 3)
    value = " + ".join(f"1/({first + i})" for i in range(gap))
    return f"sum({gap}/(k*(k + {gap})), k, {first}, oo) == {value}", ""


def lagrange_series(generator):
    count = generator.randint(0, 1)
    statement = (
        f"sum(k^{count}*exp(-x*k)*(x*k)^(k - 1)/factorial(k), k, 1, oo) == 1/(1 - x)^{count}"
    )
    return statement, generator.choice(["0 < x < 1/2", "0 <= x <= 1/3", "3 <= x <= 4"])


def integrals(generator):
    a, b = generator.randint(0, 3), generator.randint(0, 3)
    return generator.choice(
        [
            (
                f"integral(t^{a}*(1 - t)^n, t, 0, 1) == 1/((n + 1)*binomial(n + {a + 1}, {a}))",
                "n >= 0",
            ),
            (f"integral(t^{a}*exp(-x*t), t, 0, oo) == factorial({a})/x^{a + 1}", "1 <= x <= 2"),
            (f"integral(1/(t + {b + 1}), t, 0, x) == log(1 + x/{b + 1})", "x >= 0"),
        ]
    )


def convolutions(generator):
    a, x, least = generator.randint(-1, 2), generator.randint(-1, 2), generator.randint(-1, 1)
    statement = generator.choice(
        [
            f"sum(binomial(n, k)*({x})*({x} + ({a})*k)^(k - 1)*(3 - ({a})*k)^(n - k), k, 0, n)"
            f" == ({x} + 3)^n",
            f"sum(binomial(n, k)*k^(k - 1)*(n - k)^(n - k), k, {max(a, 0)}, n) == n^n",
            f"sum((-1)^k*binomial(n, k)*(k + ({x}))^n, k, 0, n) == (-1)^n*factorial(n)",
        ]
    )
    return statement, f"n >= {least}"


def any_series(generator):
    return generator.choice([power_series, rational_series, lagrange_series])(generator)


FAMILIES = [any_series, integrals, convolutions]
