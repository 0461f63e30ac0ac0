"""Array types. Each is contiguous: a matrix if its name ends in Grid, and otherwise a vector."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Int32s = NDArray[np.int32]
Words = NDArray[np.uint64]
Flags = NDArray[np.bool_]
FloatGrid = NDArray[np.float64]
IntGrid = NDArray[np.int64]
Int32Grid = NDArray[np.int32]
