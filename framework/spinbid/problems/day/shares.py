"""A solver's number from 0 to 1 as a share of a range, with room at both ends.

The best output is often a limit, which a search by chance would otherwise never quite reach.
"""

import numpy as np

from spinbid.arrays import Floats

_NONE, _WHOLE = 0.3, 0.85  # the numbers below and above which a share is 0 and 1


def saturated(genes: Floats) -> Floats:
    """
    >>> saturated(np.array([0.1, 0.3, 0.575, 0.9])).round(6)
    array([0. , 0. , 0.5, 1. ])
    """
    return np.asarray(((genes - _NONE) / (_WHOLE - _NONE)).clip(0, 1))


def unsaturated(shares: Floats) -> Floats:
    return np.asarray(_NONE + (_WHOLE - _NONE) * shares.clip(0, 1))


def share(part: Floats, whole: Floats) -> Floats:
    """From 0 to 1, and 0 of nothing."""
    part, whole = np.broadcast_arrays(part, whole)
    return np.asarray(np.divide(part, whole, out=np.zeros(part.shape), where=whole > 0).clip(0, 1))
