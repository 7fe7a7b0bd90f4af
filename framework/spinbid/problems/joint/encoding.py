"""Map a solver's variables, or genes, each from 0 to 1, to shares of ranges and back."""

import numpy as np

from spinbid.arrays import Floats

LINE_GENES = "energy_intercept", "energy_slope", "reserve_intercept", "reserve_slope"

_ZERO_BELOW, _ONE_ABOVE = 0.2, 0.85  # the genes below and above which a share is 0 and 1


def saturate(genes: Floats) -> Floats:
    """Map genes to shares, with a dead band at each end, since the best is often at a limit.

    >>> saturate(np.array([0.1, 0.2, 0.525, 0.9])).round(6)
    array([0. , 0. , 0.5, 1. ])
    """
    return np.asarray(((genes - _ZERO_BELOW) / (_ONE_ABOVE - _ZERO_BELOW)).clip(0, 1))


def unsaturate(shares: Floats) -> Floats:
    """Return the genes that `saturate` maps to these shares."""
    return np.asarray(_ZERO_BELOW + (_ONE_ABOVE - _ZERO_BELOW) * shares.clip(0, 1))


def fold(genes: Floats, legs: int) -> Floats:
    """Map genes by a triangle wave, from 0 up to 1 and back down, in so many legs.

    Dividing by `legs` inverts it. Most values of a choice between two things make no difference,
    and a search that takes small steps would never cross them. Folded, the other choice is always
    near.

    >>> fold(np.array([0, 0.25, 0.5, 0.75, 1]), 2)
    array([0. , 0.5, 1. , 0.5, 0. ])
    """
    return np.asarray(1 - np.abs(genes * legs % 2 - 1))


def share(part: Floats, whole: Floats) -> Floats:
    """Return part / whole, clipped to lie from 0 to 1, and 0 where the whole is 0."""
    shares = np.zeros(np.broadcast(part, whole).shape)
    return np.asarray(np.divide(part, whole, out=shares, where=whole > 0).clip(0, 1))
