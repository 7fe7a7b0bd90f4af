"""A solver's numbers, each from 0 to 1, as shares of ranges."""

import numpy as np

from spinbid.arrays import Floats

_NONE, _WHOLE = 0.2, 0.85  # the numbers below and above which a share is 0 and 1


def saturated(genes: Floats) -> Floats:
    """With room at both ends. The best is often a limit, which chance would never quite reach.

    >>> saturated(np.array([0.1, 0.2, 0.525, 0.9])).round(6)
    array([0. , 0. , 0.5, 1. ])
    """
    return np.asarray(((genes - _NONE) / (_WHOLE - _NONE)).clip(0, 1))


def unsaturated(shares: Floats) -> Floats:
    return np.asarray(_NONE + (_WHOLE - _NONE) * shares.clip(0, 1))


def folded(genes: Floats, legs: int) -> Floats:
    """From 0 up to 1 and back down, in so many legs. Divide by `legs` to go the other way.

    Most numbers of a choice between two things make no difference, and a search that takes small
    steps would never cross them. Folded, the other choice is always near.

    >>> folded(np.array([0, 0.25, 0.5, 0.75, 1]), 2)
    array([0. , 0.5, 1. , 0.5, 0. ])
    """
    return np.asarray(1 - np.abs(genes * legs % 2 - 1))


def share(part: Floats, whole: Floats) -> Floats:
    """From 0 to 1, and 0 of nothing."""
    part, whole = np.broadcast_arrays(part, whole)
    return np.asarray(np.divide(part, whole, out=np.zeros(part.shape), where=whole > 0).clip(0, 1))
