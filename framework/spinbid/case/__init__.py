"""A case holds what is known before the auction: demand, the unit, and beliefs about rivals."""

from spinbid.case.bidding import BidRanges, Range
from spinbid.case.per_period import Figure, at, over
from spinbid.case.rivals import MARKETS, Belief, Market, Rival
from spinbid.case.schema import Case
from spinbid.case.unit import Rating, Unit

__all__ = [
    "MARKETS",
    "Belief",
    "BidRanges",
    "Case",
    "Figure",
    "Market",
    "Range",
    "Rating",
    "Rival",
    "Unit",
    "at",
    "over",
]
