"""Under pay-as-bid, each accepted step is paid its own price. The clearing is as ever.

A `Sale` keeps the clearing price, which is that of the dearest accepted offer. The *discount* is by
how much the steps' own prices fall short of it, so that the revenue is award × price - discount.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from spinbid.arrays import Floats
from spinbid.market.money import Sale
from spinbid.market.offers import StepCurve


def find_discount(steps: StepCurve, sale: Sale) -> Floats:
    """Return an hour's discount. Without their last axis, the steps broadcast with the sale.

    Of 40 MW at 20 and 60 more at 30, a clearing at 30 accepts 70. The first 40 are paid 10 less:

    >>> find_discount(StepCurve(np.array([20.0, 30]), np.array([40.0, 100])), Sale(70, 30))
    array(400.)
    """
    discount, start = np.zeros(np.shape(sale.award)), np.zeros(())
    for price, end in zip(*(np.moveaxis(array, -1, 0) for array in steps), strict=True):
        accepted = np.minimum(sale.award, end) - start  # NaN past the last step
        discount += np.where(accepted > 0, accepted * (sale.price - price), 0.0)
        start = end
    return discount


def list_discounts(
    pay_as_bid: Sequence[bool], offers: Iterable[StepCurve], sales: Iterable[Sale]
) -> Floats:
    """Stack each market's discounts, which are 0 under a uniform price."""
    return np.array(
        [
            find_discount(steps, sale) if is_paid_as_bid else np.zeros(np.shape(sale.award))
            for is_paid_as_bid, steps, sale in zip(pay_as_bid, offers, sales, strict=True)
        ]
    )
