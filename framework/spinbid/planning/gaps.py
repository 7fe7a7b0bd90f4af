"""What a plan says of its gap to the reference."""

from dataclasses import replace

from spinbid.problems.proof import exceeds
from spinbid.results.plan import Plan

NOTABLE_GAP = 0.005  # of the reference's profit


def with_gap_noted(plan: Plan) -> Plan:
    """Say so if the plan beats its reference, or if its solver falls well short of it."""
    if (best := plan.reference_profit) is None or plan.gap is None:
        return plan
    is_searched = plan.hourly is not None
    if exceeds(plan.total_profit, best):
        why = "is therefore not the best plan"
        if not is_searched:
            why = "keeps to the bidding ranges and to the unit's rules"
        warning = f"these bids beat the reference by {-plan.gap:.6g}; the reference {why}"
        return replace(plan, reference_is_exact=False, warnings=(*plan.warnings, warning))
    if is_searched and exceeds(best, plan.total_profit) and plan.gap > NOTABLE_GAP * abs(best):
        warning = f"solver=exact would earn {best:.2f}, which is {plan.gap:.2f} more than this plan"
        return replace(plan, warnings=(*plan.warnings, warning))
    return plan
