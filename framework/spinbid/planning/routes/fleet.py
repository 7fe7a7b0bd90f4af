"""Plan several units as one company, in one joint search."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property

import numpy as np

from spinbid.arrays import Flags, Floats
from spinbid.config.run import Config
from spinbid.lazy import LazySequence
from spinbid.market.rows import CORRIDOR, HIGH, LINES, LOW, ROW_LENGTH, TOP
from spinbid.planning.curves.clearing import FleetClearing
from spinbid.planning.curves.rebid import ReserveSearch
from spinbid.planning.fleet import Fleet
from spinbid.planning.outcome import DayOutcome
from spinbid.planning.posed import PosedProblem, Rows, SearchSetup, pose_bids
from spinbid.planning.routes.bid_searches import MAX_BENEFIT
from spinbid.planning.routes.curves import CurveRoute
from spinbid.planning.routes.route import UnitPeriods
from spinbid.planning.routes.stand_alone import plan_each_alone
from spinbid.planning.routes.together import PortfolioRoute
from spinbid.problems.fleet.period_bids import RESERVE_GENES
from spinbid.problems.fleet.problem import GENES, FleetDayProblem
from spinbid.problems.fleet.units import FleetUnit
from spinbid.problems.proof import Reference
from spinbid.problems.references.fleet.evolution import SinglePeriodProblem
from spinbid.problems.references.fleet.search import find_fleet_reference
from spinbid.problems.references.fleet.stand_alone import repair_stand_alone_plans
from spinbid.progress import Progress
from spinbid.results.plan import PeriodPlan

_WHOLE_RANGE = 1e-3  # MW; a corridor that is this near to the unit's limits is none


class FleetRoute(PortfolioRoute, CurveRoute):
    why_one_search, joined_by = "a fleet is planned in one search", ("units",)
    joins_units, remedy_for_drops = True, "widen bidding"

    def __init__(
        self, config: Config, progress: Progress, choose_stand_alone: Callable[[Config], CurveRoute]
    ) -> None:
        super().__init__(config, progress)
        self._choose_stand_alone = choose_stand_alone

    @cached_property
    def fleet(self) -> Fleet:
        return Fleet(self.portfolio)

    @cached_property
    def problem(self) -> FleetDayProblem:
        return FleetDayProblem(self.fleet.units, self.fleet.periods, self._find_reference)

    @cached_property
    def stand_alone_bids(self) -> Floats | None:
        """These are the units' own references, made to hold together, or None if they cannot."""
        if self._own_references is None:
            return None
        pairs = zip(self.fleet.units, self._own_references, strict=True)
        by_unit = [unit.limits.complete_corridors(own.bids[:, 0]) for unit, own in pairs]
        return repair_stand_alone_plans(self.problem, np.stack(by_unit, axis=1))

    @cached_property
    def start(self) -> Floats | None:
        """This is the better of any warm start and the units' stand-alone plans."""
        days = [] if self.stand_alone_bids is None else [self.stand_alone_bids]
        if self.config.warm_start is not None:
            days.insert(0, self._complete_warm_start(self.config.warm_start))
        return self.problem.point(self.problem.pick_best_day(*days)[0]) if days else None

    def name_variables(self) -> Sequence[str]:
        numbers, names = range(1, len(self.fleet.periods) + 1), self.portfolio.names
        return [f"{name}.{gene}_{n}" for n in numbers for name in names for gene in GENES]

    def decode(self, point: Floats) -> Floats:
        return self.problem.rows(point)

    def read_bids(self, given: object) -> Floats:
        return self.fleet.read_bids(given)

    def pose_day(self) -> PosedProblem:
        self.check_feasible()
        return super().pose_day()

    def pose_hour(self, index: int) -> PosedProblem:
        """Pose one period in which all units that can run do so, and no ramp holds them."""
        config, units = self.config, self.fleet.units
        rows = np.full((len(units), ROW_LENGTH), np.nan)
        for row, unit in zip(rows, units, strict=True):
            if not (own := unit.periods[index].unit).is_out:
                row[:] = *unit.at_cost[index, LINES], own.min_output, own.capacity, own.capacity
        is_capped = config.case.max_sales is not None
        searched = [[True] * 4 + [unit.may_offer_less or is_capped] for unit in units]
        problem = SinglePeriodProblem(units, self.fleet.periods[index], index, rows, searched)
        variables = [f"{name}.{gene}" for name in self.portfolio.names for gene in problem.genes]

        def decode_rows(point: Floats) -> Rows:
            return self.join_tables(self.tabulate(problem.rows(point[None]), first=index + 1))

        only, names = slice(index, index + 1), (MAX_BENEFIT, index)
        setup = SearchSetup(config.hourly, config.seed, names, left_out=self.value_contracts(only))
        return pose_bids(problem, config, variables, setup, decode_rows, only)

    def pose_rebids(self, awards: Floats) -> Sequence[ReserveSearch | None]:
        units = self.fleet.units
        pairs = zip(units, awards.T, strict=True)
        tops = np.transpose([unit.limits.tops(sold > 0, sold) for unit, sold in pairs])
        rows = np.full((*awards.shape, ROW_LENGTH), np.nan)
        rows[..., LINES] = np.stack([unit.at_cost for unit in units], axis=1)
        rows[..., CORRIDOR] = np.stack([awards, awards, np.maximum(tops, awards)], axis=-1)
        rows[awards == 0] = np.nan

        def pose(index: int) -> ReserveSearch:
            period = self.fleet.periods[index].after_selling(awards[index], tops[index])
            problem = SinglePeriodProblem(units, period, index, rows[index], RESERVE_GENES)
            return ReserveSearch(FleetClearing(period), problem, lambda x: problem.rows(x[None])[0])

        return LazySequence(len(awards), pose)

    def list_reported_corridors(self, bids: Floats) -> Floats:
        """Leave out the corridors that say nothing, since the search gives every bid one."""
        is_reported = np.transpose(list(map(_is_restricted, self.fleet.units, bids.swapaxes(0, 1))))
        return np.where(is_reported[..., None], bids[..., CORRIDOR], np.nan)

    def warn_of_outcome(
        self, outcome: DayOutcome, by_unit: UnitPeriods, totals: Sequence[PeriodPlan]
    ) -> Iterator[str]:
        yield from super().warn_of_outcome(outcome, by_unit, totals)
        yield from self._warn_of_fleet(outcome)

    @cached_property
    def _own_references(self) -> list[Reference[Floats]] | None:
        return plan_each_alone(self.portfolio, self._choose_stand_alone, self.progress)

    def _search_reference(self) -> Reference[Floats]:
        return find_fleet_reference(self.problem, self.stand_alone_bids, self.progress)

    def _complete_warm_start(self, listed: Floats) -> Floats:
        """Give the bids corridors. Where ramps bind, a bid with none starts at its mean award."""
        day, has_none = (
            self.fleet.complete_bids(listed),
            np.isnan(listed[:, self.portfolio.order, LOW]),
        )
        has_none &= [unit.has_binding_ramps for unit in self.fleet.units]
        for rows, period, own in zip(day, self.fleet.periods, has_none, strict=True):
            awards = period.settle(rows[None]).energy.award[0] @ period.scenarios.weights
            rows[own, LOW:TOP] = np.where(awards > 0, awards, np.nan)[own, None]
        return day


def _is_restricted(unit: FleetUnit, bids: Floats) -> Flags:
    """Tell in which periods a corridor keeps a ramp, or is narrower than the unit's limits."""
    limits, ramp, low = unit.periods.columns.parameters, unit.unit.ramp, bids[:, LOW]
    gaps = np.abs([low - limits.min_output, bids[:, HIGH] - limits.capacity])
    idles = limits.self_scheduled & (low > 0) & (limits.min_output == 0)
    is_whole = (gaps <= _WHOLE_RANGE).all(axis=0) & ~idles
    return np.asarray(~is_whole | bool(ramp and ramp.binding))
