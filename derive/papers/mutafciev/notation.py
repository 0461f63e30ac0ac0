"""The chances and counts that the paper's formulas are about. Each claim's note names its own."""

from sympy import Function

from derive.papers.mutafciev.formulas import j, k, n, t

P_1, P_2, P_C, J_1, J_2, Q_1, Q_2 = map(Function, ("P_1", "P_2", "P_C", "J_1", "J_2", "Q_1", "Q_2"))
A, B, F, H, K, L, W = map(Function, "ABFHKLW")

SIZES, CYCLES, SHARE = (j >= 2, j <= n), (k >= 2, k <= n), (t > 0, t < 1)
