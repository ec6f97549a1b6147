"""Array aliases. Shapes and units stand in the docstring of whatever takes or holds the array."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
