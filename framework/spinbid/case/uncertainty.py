"""State what is uncertain apart from each rival's bid in one period."""

from spinbid.case.per_period import Fraction, Fractions
from spinbid.io.validation import Schema


class Uncertainty(Schema):
    """These keys size the forecast errors, and tie them together over the day.

    A persistence is the correlation between the errors of any two periods of the day.
    """

    demand_std: Fractions = 0.0  # as a share of demand
    demand_persistence: Fraction = 0.0
    utilisation_std: Fractions = 0.0
    rival_persistence: Fraction = 0.0
