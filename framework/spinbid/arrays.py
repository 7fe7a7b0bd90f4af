"""This module names the kinds of NumPy array."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]
Records = NDArray[Any]  # with named fields, which compiled code reads as attributes
