"""Terms that steer a search, and are no part of anybody's money."""

from typing import Any

import numpy as np

from spinbid.jit import formula
from spinbid.market.money import UnitParameters


@formula
def dearness(entry_price: Any) -> Any:
    """Above -1 and rising with the price: it shows a search the way back from a dropped bid."""
    below_zero = np.minimum(entry_price, 0.0)
    return np.maximum(entry_price, 0.0) + below_zero / (1 - below_zero)


@formula
def charged(parameters: UnitParameters, value: Any, output: Any, charge: float) -> Any:
    """Eq. (19): a profit, less a charge for each MW away from the minimum output."""
    return value - charge * abs(output - parameters.min_output)
