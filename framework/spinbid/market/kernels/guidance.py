"""These penalties steer a search, and are no part of any profit that is reported."""

from typing import Any

import numpy as np

from spinbid.jit import formula
from spinbid.market.money import UnitParameters


@formula
def entry_price_penalty(entry_price: Any) -> Any:
    """Return a penalty that rises with the entry price, and is always above -1.

    It gives a search a gradient that leads from a dropped bid back to a dispatched one.
    """
    below_zero = np.minimum(entry_price, 0.0)
    return np.maximum(entry_price, 0.0) + below_zero / (1 - below_zero)


@formula
def apply_output_charge(parameters: UnitParameters, value: Any, output: Any, charge: float) -> Any:
    """Return a profit less a charge for each MW away from the minimum output: Eq. (19)."""
    return value - charge * abs(output - parameters.min_output)
