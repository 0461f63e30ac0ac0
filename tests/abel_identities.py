"""Known identities of Abel's type, by name: the statement and its range."""

B = "binomial(n,k)"
TRUNCATED = "n!*sum((x+y+n)^k/k!,k,0,n)"


def riordan(p, q):
    return f"sum({B}*(x+k)^(k+({p}))*(y+n-k)^(n-k+({q})),k,0,n)"


TRUE = {
    # Riordan's Abel sums A_n(x, y; p, q).
    "abel": (f"x*{riordan(-1, 0)} == (x+y+n)^n", "n >= 0"),
    "cauchy": (f"{riordan(0, 0)} == {TRUNCATED}", "n >= 0"),
    "A(-1,-1)": (f"{riordan(-1, -1)} == (1/x+1/y)*(x+y+n)^(n-1)", "n >= 0"),
    "A(-2,0)": (f"{riordan(-2, 0)} == ((x+1)*(x+y+n)^n-n*x*(x+y+n)^(n-1))/(x^2*(x+1))", "n >= 0"),
    "A(1,0)": (f"{riordan(1, 0)} == sum({B}*k!*sum(x+j,j,0,k)*(x+y+n)^(n-k),k,0,n)", "n >= 0"),
    "A(-1,1)": (f"x*{riordan(-1, 1)} == sum({B}*k!*(y+k)*(x+y+n)^(n-k),k,0,n)", "n >= 0"),
    "A(1,1)": (
        f"{riordan(1, 1)} == sum({B}*k!*(x+y+n)^(n-k)*sum(sum((x+j)*(y+i-j),j,0,i),i,0,k),k,0,n)",
        "n >= 0",
    ),
    "recurrence": (
        f"{riordan(-3, 2)} == x*{riordan(-4, 2)}"
        " + n*sum(binomial(n-1,k)*(x+1+k)^(k-3)*(y+n-1-k)^(n+1-k),k,0,n-1)",
        "n >= 0",
    ),
    "step": (f"sum({B}*x*(x-k*a)^(k-1)*(y+k*a)^(n-k),k,0,n) == (x+y)^n", "n >= 0"),
    "cauchy-step": (
        f"sum({B}*(x+k*a)^k*(y-k*a)^(n-k),k,0,n) == n!*sum((x+y)^k/k!*a^(n-k),k,0,n)",
        "n >= 0",
    ),
    "reversed": (f"sum({B}*(x+k)^k*y*(y+n-k)^(n-k-1),k,0,n) == (x+y+n)^n", "n >= 0"),
    "shifted": (
        "sum(binomial(n+1,k)*x*(x+k)^(k-1)*(y-k)^(n+1-k),k,0,n+1) == (x+y)^(n+1)",
        "n >= -1",
    ),
    "doubled": ("sum(binomial(2*n,k)*(k+1)^(k-1)*(y-k)^(2*n-k),k,0,2*n) == (y+1)^(2*n)", "n >= 0"),
    "past-the-support": (f"sum({B}*x*(x+k)^(k-1)*(y-k)^(n-k),k,-1,n+2) == (x+y)^n", "n >= 0"),
    "integer-parameter": (f"sum({B}*m*(m+k)^(k-1)*(n-k)^(n-k),k,0,n) == (m+n)^n", "n >= 0, m >= 1"),
    "nonzero-parameters": (
        f"{riordan(-1, -1)} == (1/x+1/y)*(x+y+n)^(n-1)",
        "n >= 1, x != 0, y != 0",
    ),
    "bounded": (f"x*{riordan(-1, 0)} == (x+y+n)^n", "1 <= n <= 1000"),
    "far-past-the-support": (f"sum({B}*x*(x+k)^(k-1)*(y-k)^(n-k),k,0,m) == (x+y)^n", "0 <= n <= m"),
    "base-passes-zero": (f"sum({B}*(k-5)^(k-1)*(n-k+7)^(n-k),k,0,n) == -(n+2)^n/5", "n >= 0"),
    # Trees, forests and mappings.
    "cayley": (f"sum({B}*k^(k-1)*(n-k)^(n-k-1),k,1,n-1) == 2*(n-1)*n^(n-2)", "n >= 1"),
    "rooted": (f"sum({B}*k^(k-1)*(n-k)^(n-k),k,1,n) == n^n", "n >= 1"),
    "unrooted": (f"sum({B}*k^(k-2)*(n-k)^(n-k-2),k,1,n-1) == (n-1)*(n+6)*n^(n-4)", "n >= 1"),
    "parking": (f"sum({B}*(k+1)^(k-1)*(n-k+1)^(n-k-1),k,0,n) == 2*(n+2)^(n-1)", "n >= 0"),
    "factorials": (
        "sum(k^k/(k+1)!*(n-k)^(n-k)/(n-k)!,k,0,n) == sum((n-k)^(n-k)*k^k/(k!*(n-k+1)!),k,0,n)",
        "n >= 0",
    ),
    "forests": ("sum(k*n^(n-k-1)/(n-k)!,k,2,n) == n^(n-2)/(n-2)!", "n >= 2"),
    "forest-recurrence": (
        "sum(binomial(n-m,k)*m^k*k*(n-m)^(n-m-k-1),k,1,n-m) == m*n^(n-m-1)",
        "m >= 1, n > m",
    ),
    "from-m": (
        "sum(binomial(n-m,k-m)*m*k^(k-m-1)*(n-k)^(n-k),k,m,n) == n^(n-m)",
        "m >= 1, n >= m",
    ),
    "lemma-2": (
        f"sum({B}*k^(k-1)*(k-1)*(n-k-1)^(n-k),k,2,n) == n!*sum((n-1)^k/k!,k,0,n-2)",
        "n >= 2",
    ),
    "components": (
        "sum(binomial(n-1,j-1)*(j-1)!*sum(j^k/k!,k,0,j-2)*(n-j-1)^(n-j),j,2,n) == (n-1)^n",
        "n >= 2",
    ),
    "normalized": (
        f"sum({B}*k^(k-1)*(k-1)*(n-k-1)^(n-k)/(n!*sum((n-1)^j/j!,j,0,n-2)),k,2,n) == 1",
        "n >= 2",
    ),
    "hurwitz": (
        "sum(sum(n!/(i!*j!*(n-i-j)!)*x*(x+i)^(i-1)*y*(y+j)^(j-1)*z*(z+n-i-j)^(n-i-j-1),"
        "j,0,n-i),i,0,n) == (x+y+z)*(x+y+z+n)^(n-1)",
        "n >= 0",
    ),
    # Ramanujan's Q, and Lacasse's identity.
    "ramanujan": (
        f"sum({B}*(k/n)^k*(1-k/n)^(n-k),k,0,n) == 1+sum(n!/((n-k)!*n^k),k,1,n)",
        "n >= 1",
    ),
    "birthday": ("sum(k/n*product(1-i/n,i,0,k-1),k,1,n) == 1", "n >= 1"),
    "lacasse": (
        "sum(sum(n!/(j!*k!*(n-j-k)!)*j^j*k^k*(n-j-k)^(n-j-k),k,0,n-j),j,0,n)"
        f" == sum({B}*k^k*(n-k)^(n-k),k,0,n) + n^(n+1)",
        "n >= 0",
    ),
    # Laws.
    "quasi-binomial": (f"sum({B}*p*(p+k*f)^(k-1)*(1-p-k*f)^(n-k),k,0,n) == 1", "n >= 0"),
    "lagrangian-poisson": (
        "sum(a*(a+k*l)^(k-1)*exp(-a-k*l)/k!*b*(b+(n-k)*l)^(n-k-1)*exp(-b-(n-k)*l)/(n-k)!,k,0,n)"
        " == (a+b)*(a+b+n*l)^(n-1)*exp(-a-b-n*l)/n!",
        "n >= 0",
    ),
    # Finite differences.
    "difference": (f"sum((-1)^k*{B}*(x+k)^n,k,0,n) == (-1)^n*n!", "n >= 0"),
    "difference-above": (f"sum((-1)^(n-k)*{B}*k^(n+2),k,0,n) == n*(3*n+1)*(n+2)!/24", "n >= 0"),
    "difference-below": (f"sum((-1)^k*{B}*(x+k)^(n-2),k,0,n) == 0", "n >= 2"),
    "difference-central": (f"sum((-1)^k*{B}*(n-2*k)^n,k,0,n) == 2^n*n!", "n >= 0"),
    "difference-step": (f"sum((-1)^k*{B}*(x-a*k)^n,k,0,n) == a^n*n!", "n >= 0"),
    "difference-any": (f"sum((-1)^k*{B}*(x+k)^m,k,0,n) == 0", "0 <= m < n"),
    "difference-trimmed": (f"sum((-1)^(k-1)*{B}*(n-k)^m,k,1,n) == n^m", "0 <= m < n"),
    # Derangements.
    "factorial-moments": (
        f"sum(binomial(k,m)*{B}*subfactorial(n-k),k,0,n) == n!/m!",
        "0 <= m <= n",
    ),
    "sun": (f"sum({B}*subfactorial(k+1)*(n+1)^(n-k),k,0,n) == n^(n+1)", "n >= 0"),
    "fixed-points": (f"sum({B}*subfactorial(n-k),k,0,n) == n!", "n >= 0"),
    "second-moment": (f"sum(k^2*{B}*subfactorial(n-k),k,0,n) == 2*n!", "n >= 2"),
    "inclusion-exclusion": (f"sum((-1)^(n-k)*{B}*k!,k,0,n) == subfactorial(n)", "n >= 0"),
    "ryser": (f"sum((-1)^k*{B}*(n-k)^k*(n-k-1)^(n-k),k,0,n-1) == subfactorial(n)", "n >= 1"),
    "euler": ("subfactorial(n) == (n-1)*(subfactorial(n-1)+subfactorial(n-2))", "n >= 2"),
    "harris": (
        "sum(k*subfactorial(k)*binomial(n-1,k-1)*n^(n-k),k,2,n) == n!*sum((n-1)^k/k!,k,0,n-2)",
        "n >= 2",
    ),
    "two-derangements": (
        f"sum({B}*subfactorial(k)*subfactorial(n-k),k,0,n) == n!*sum((n-k+1)*(-2)^k/k!,k,0,n)",
        "n >= 0",
    ),
    # Truncated exponentials.
    "poisson-deviation": ("sum((x-k)*x^k/k!,k,0,n) == x^(n+1)/n!", "n >= 0"),
    "poisson-summed": ("sum(sum(x^j/j!,j,0,k),k,0,n) == sum((n+1-k)*x^k/k!,k,0,n)", "n >= 0"),
}
