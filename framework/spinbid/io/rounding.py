"""Take floating-point noise off numbers: 28.070999999999998 is 28.071, 2.8e-14 is 0."""

import math
import re

import numpy as np

from spinbid.arrays import Floats

_RUN = re.compile(r"(?=0{4}|9{4})")  # of decimals, after which the rest may be noise
_RELATIVE_TOLERANCE = 1e-9  # of a number, that sums and the clearing's tolerance may leave in it


def round_noise(value: float, residue: float = 1e-9) -> float:
    """Return the short decimal that a number misses only by rounding, or else the number itself.

    Any difference up to `residue` counts as rounding, however small the number is.

    >>> [round_noise(x) for x in (28.070999999999998, -2.8e-14, 1 / 3, 4.99999, 2e-8)]
    [28.071, 0.0, 0.3333333333333333, 4.99999, 2e-08]
    """
    for run in _RUN.finditer(f"{value:.17f}".partition(".")[2]):
        short = round(value, run.start())
        if math.isclose(short, value, rel_tol=_RELATIVE_TOLERANCE, abs_tol=residue):
            return short + 0.0  # which turns -0.0 into 0.0
    return value


def round_noise_in_array(values: Floats) -> Floats:
    distinct, places = np.unique(values, return_inverse=True)
    return np.array([*map(round_noise, distinct.tolist())])[places].reshape(values.shape)
