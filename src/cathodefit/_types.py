"""Array types shared by all packages."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Value = float | Array
"""A parameter: one number, or an array that broadcasts against the frequencies."""
