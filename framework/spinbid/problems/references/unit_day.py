"""Choose the method that finds the best day of one unit, with its ramps."""

from spinbid.arrays import Floats
from spinbid.problems.joint.known_price_bids import KnownPriceBids
from spinbid.problems.joint.unit import UnitDayProblem
from spinbid.problems.proof import Reference
from spinbid.problems.references.known_prices.lots import find_best_day_on_lots
from spinbid.problems.references.ramps.lines import SupplyFunctionSearch
from spinbid.progress import Report, no_report


def find_best_day(
    problem: UnitDayProblem, rough: bool = False, report: Report = no_report
) -> Reference[Floats] | None:
    """Return None if no day is feasible. A `rough` search may stop at a coarse lattice."""
    bids = problem.bids
    if isinstance(bids, KnownPriceBids):
        best = find_best_day_on_lots(problem.limits, bids.periods)
        return Reference(bids.rows_selling(best.corridors), best.value) if best else None
    rows = SupplyFunctionSearch(bids, problem.limits, rough, report).find_best_rows(
        problem.repairer
    )
    return None if rows is None else Reference(rows, None)  # a lattice proves nothing
