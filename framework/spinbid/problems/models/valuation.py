"""Both models report their valuation of bids in this one form."""

from typing import Any, NamedTuple


class Valuation(NamedTuple):
    """This holds what a search needs to know of each bid, under any model."""

    value: Any
    violation: Any
    output: Any  # the mean energy award
