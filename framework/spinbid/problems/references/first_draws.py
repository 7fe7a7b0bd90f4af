"""A search without a proof may take its early steps on the first few of many random draws."""

from spinbid.market.period import Period
from spinbid.problems.objective import MeanCvar

_MANY_DRAWS, FIRST_DRAWS = 512, 128


def has_spare_draws(period: Period, draws: int, objective: MeanCvar) -> bool:
    """Tell whether the first draws will do. They would miss a CVaR's tail, or a rare shortage."""
    is_many = period.is_drawn and draws >= _MANY_DRAWS
    return is_many and objective.is_separable and not period.reserve.is_unbounded
