"""Find the best rising step curve, by dynamic programming over prices and quantities.

A step matters only in the scenarios that accept all steps before it, and there it does not matter
what those asked. So a curve earns what its first step earns, plus what each later step adds on top
of its start, sold at any price. That gain depends on the step's own price, start and end alone.

Say that the demand left to us pays 50 for up to 40 MW on one day, and 30 for up to 100 on another,
and 10 for any more. With no costs, a first step of 40 MW at 20 earns 2,000 and 1,200. A second step
to 100 MW at 25 gains 1,800 on the second day, but on the first it sets the price, and loses 1,000.
"""

from typing import NamedTuple

import numpy as np

from spinbid.arrays import Floats


class StepValues(NamedTuple):
    """These tables are over rising prices and rising ends. A value of -inf forbids a step."""

    first: Floats  # prices × ends: what a first step earns
    gains: Floats  # prices × starts × ends: what a later step adds


class RisingCurves:
    """This holds the best curve that finishes at each price and end.

    value[k, p, q] = max over p' < p and q' < q of value[k - 1, p', q'] + gains[p, q', q]
    """

    def __init__(self, steps: StepValues, max_steps: int) -> None:
        self._values, self._starts = [steps.first], [np.zeros(steps.first.shape, int)]
        best = steps.first
        while len(self._values) < max_steps:
            cheaper = np.maximum.accumulate(self._values[-1], axis=0)[:-1]
            before = np.vstack([np.full(best.shape[1], -np.inf), cheaper])
            totals = before[:, :, None] + steps.gains
            values = totals.max(axis=1)
            if not (values > best).any():  # nor will any further step gain
                break
            self._values.append(values)
            self._starts.append(totals.argmax(axis=1))
            best = np.maximum(best, values)
        self.by_end: Floats = best.max(axis=0)  # the best value of a curve with each last end

    def trace(self, end: int) -> tuple[list[int], list[int]]:
        """Return the places of the prices and of the ends, for the best curve to that end."""
        finishes = np.array([values[:, end] for values in self._values])
        count, price = divmod(int(finishes.argmax()), finishes.shape[1])
        prices, ends = [price], [end]
        for step in range(count, 0, -1):
            ends.append(int(self._starts[step][prices[-1], ends[-1]]))
            prices.append(int(self._values[step - 1][: prices[-1], ends[-1]].argmax()))
        return prices[::-1], ends[::-1]
