"""How far an answer is from a reference, where the accuracy promise applies."""

import numpy as np
from numpy.typing import ArrayLike


def worst_error(answer: ArrayLike, exact: ArrayLike) -> float:
    found, true = np.asarray(answer, np.float64), np.asarray(exact, np.float64)
    promised = true > 1e-290
    return float(np.abs(found[promised] / true[promised] - 1).max())
