"""What a model makes of bids."""

from typing import Any, NamedTuple


class Valuation(NamedTuple):
    """What a search needs to know of each bid, under any model."""

    value: Any
    violation: Any
    output: Any  # the mean energy award
