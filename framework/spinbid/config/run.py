"""A config holds a run's settings and its case, checked and ready to use."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from spinbid.arrays import Floats
from spinbid.case import Case
from spinbid.case.combinations import Feature
from spinbid.config.after import SettledBefore
from spinbid.config.bid_tables import read_bids
from spinbid.config.checks import (
    check_block_size,
    check_combinations,
    check_draws,
    check_product_size,
    check_searches,
    list_features,
)
from spinbid.config.exchanges import EXCHANGES
from spinbid.config.keys import OfferRules, RiskLimits, RunKeys
from spinbid.config.objectives import PROFIT_CVAR, Objective, find_objective
from spinbid.config.stacking import STAGES, ConfigStack, Source
from spinbid.config.stages import Stage, read_day_stage, read_stage
from spinbid.forecast.choice import read_forecast
from spinbid.forecast.forecast import Forecast, Sampling
from spinbid.io.builtin import read_named
from spinbid.io.document import Document, Key
from spinbid.io.table_keys import TableKeys
from spinbid.io.validation import validate
from spinbid.market.contracts import Position
from spinbid.market.rows import LOW, TOP
from spinbid.market.ticks import floor_to_tick, round_to_grid
from spinbid.problems.objective import ChanceConstraint, MeanCvar
from spinbid.problems.outcomes import OutcomeSetup
from spinbid.results.saving import BID_COLUMNS, CORRIDOR_COLUMNS, UNIT
from spinbid.search.solver import Options, Solver

# A fleet's default budget: so many awards in all, of a unit in a period and a scenario.
FLEET_AWARDS, LEAST_FLEET_BUDGET = 10**7, 2000
ALL_PERIODS = slice(None)
FRONT_SOLVER = "pymoo-nsga2"  # the default for `profit-cvar`
# The same for a user's objective, which has no reference to fall back on.
OWN_OBJECTIVE_AWARDS, MOST_OWN_OBJECTIVE_BUDGET = 3 * 10**8, 50_000


@dataclass(frozen=True)
class Config:
    case: Case
    case_document: Document  # for messages that point into the case
    forecast: Forecast
    hourly: Stage
    commitment: Stage
    day: Stage
    seed: int
    model: str
    sampling: Sampling
    risk: RiskLimits
    offers: OfferRules
    tables: TableKeys
    versions: Mapping[str, str]  # those of the run that this config repeats, if any
    warm_start: Floats | None = None  # periods × units × `market.rows`, with NaN for no bid
    own_objective: Objective | None = None  # which a search maximises in place of `objective`
    is_cold: bool = False  # whether the day's search is given no start
    asks_for_steps: bool = False  # even of a plan that is not saved
    guaranteed: bool = True  # whether risk.dispatch_probability binds
    rough: bool = False  # whether the whole day's reference may stop at a coarse lattice
    workers: int = 1  # processes; no result depends on it

    @property
    def period_hours(self) -> float:
        return self.forecast.period_minutes / 60

    @cached_property
    def ramps_bind(self) -> bool:
        return any(unit.ramps_bind(self.period_hours) for unit in self.case.portfolio)

    @property
    def has_independent_units(self) -> bool:
        """Each unit earns the same, whatever the others bid."""
        return self.forecast.is_price_taker and self.case.max_sales is None

    @property
    def objective(self) -> MeanCvar:
        """The paper's model has one mean scenario, and so no risk to weigh."""
        if self.model == "mean":
            return MeanCvar()
        return MeanCvar(self.risk.cvar_level, self.risk.cvar_weight)

    @cached_property
    def chance_constraint(self) -> ChanceConstraint:
        if self.model == "mean":  # a bid that drops out of the one mean scenario is no bid
            return ChanceConstraint(0.0)
        if not self.guaranteed:
            return ChanceConstraint()
        return ChanceConstraint.of(self.risk.dispatch_probability, self.forecast.in_sample_count)

    @property
    def bids_blocks(self) -> bool:
        return self.offers.kind == "blocks"

    @property
    def bids_steps(self) -> bool:
        return self.offers.kind == "steps"

    @cached_property
    def lowest_offer_price(self) -> float:
        """No offer asks less than this, which is -inf with no floor.

        Where offers at the exchange's floor are rationed, its orders at any price stand below it.
        """
        floor, tick, name = self.offers.floor, self.offers.tick, self.offers.exchange
        if floor is None:
            return -math.inf
        exchange = self.forecast.offer_rules
        if name:
            exchange = EXCHANGES[name].keys if EXCHANGES[name].has_orders_below_floor else {}
        if floor == exchange.get("floor"):
            return floor_to_tick(floor - exchange["tick"], tick)
        return round_to_grid(floor, tick, math.ceil)

    @property
    def looks_ahead(self) -> bool:
        """Curves or steps count a terminal value at midnight. Blocks do so for any history."""
        forecast = self.forecast
        has_a_week = forecast.midnight_step is not None and forecast.in_sample_count >= 7
        return forecast.curves_look_ahead or (self.bids_steps and has_a_week)

    @property
    def is_one_search(self) -> bool:
        """The whole day is searched at once, and not in the paper's two stages."""
        return self.offers.kind != "curves" or self.joins_periods or self.case.is_fleet

    @property
    def joins_periods(self) -> bool:
        """A unit's periods cannot be searched one by one, and so its lines get corridors."""
        return self.ramps_bind or self.own_objective is not None

    def set_up_outcomes(self, periods: slice = ALL_PERIODS) -> OutcomeSetup:
        awards = _count_awards(self.case, self.forecast, self.model) * len(self.case.markets)
        contracts = None
        if self.case.contracts:
            slots = self.forecast.in_columns(self.case).columns.slots
            contracts = Position(*self.case.sum_contracts(slots[periods]))
        return OutcomeSetup(self.period_hours, self.risk.cvar_level, awards, contracts)

    @property
    def stages(self) -> tuple[Stage, ...]:
        """A plan searches these stages."""
        return (self.day,) if self.is_one_search else (self.hourly, self.commitment)

    @property
    def solvers(self) -> tuple[Solver, ...]:
        return tuple(stage.solver for stage in self.stages)

    def alone(self, index: int) -> Self:
        """Make the config of one unit, as if the company had no other."""
        if not self.case.units:
            return self
        document = replace(self.case_document, aliases={"unit": ("units", index)})
        case = self.case.alone(index)
        alone = replace(self, case=case, case_document=document, warm_start=None, workers=1)
        return replace(alone, own_objective=None)

    def warm_start_keys(self) -> dict[str, Any]:
        """Return the warm start as plain rows, so that a saved run needs no other run's files."""
        if self.warm_start is None:
            return {}
        if self.case.is_fleet:
            return {"warm_start": list(_list_named_rows(self.warm_start, self.case.names))}
        has_corridors = not np.isnan(self.warm_start[..., LOW:TOP]).all()
        bids = self.warm_start[:, 0, : TOP if has_corridors else LOW].tolist()
        return {"warm_start": [[None if math.isnan(x) else x for x in bid] for bid in bids]}

    @classmethod
    def of(
        cls,
        settings: Document,
        case: Document,
        read: Callable[[Document, Sampling], tuple[Case, Forecast]] = read_forecast,
        *,
        for_comparison: bool = False,
        commands: Sequence[Feature] = (),
    ) -> Self:
        """Check the settings and the case, and that they suit the `commands` that will use them.

        A comparison keeps the paper's solver as its default, whatever the case.
        """
        keys = validate(RunKeys, settings, settings.data)
        seed = keys.seed if keys.scenarios.seed is None else keys.scenarios.seed
        sampling = Sampling(keys.scenarios.draws, keys.scenarios.fresh_draws, seed)
        if keys.after is None:
            checked, forecast = read(case, sampling)
        else:
            before = SettledBefore.read(keys.after, settings)
            checked, forecast = read(case := before.move_to_next_day(case), sampling)
            checked = before.carry_states_into(checked, forecast)
        needs_steps = checked.has_products_or_storage or any(checked.pay_as_bid)
        if needs_steps and keys.offers.kind == "curves":
            keys = keys.model_copy(update={"offers": keys.offers.of_kind("steps")})
        features = list_features(keys, checked, forecast) | dict.fromkeys(commands, True)
        check_combinations(features, settings, case)
        if bids_blocks := features[Feature.BLOCKS]:
            check_block_size(forecast, settings)
        warm_start = None
        if keys.warm_start is not None:
            name = f"{settings.place(('warm_start',))}: warm_start"
            warm_start = read_bids(keys.warm_start, name, checked, forecast, keys.tables)
        hourly = read_stage("hourly", keys.hourly, keys.solver, settings)
        commitment = read_stage("commitment", keys.commitment, keys.solver, settings)
        day = read_day_stage(keys.day, (hourly, commitment), settings)
        objective = None if keys.objective is None else find_objective(keys.objective, settings)
        takes_mean = forecast.has_mean and keys.offers.kind == "curves" and objective != PROFIT_CVAR
        model = keys.model if takes_mean else "scenarios"
        if _is_left_out(("day", "budget"), settings):
            awards = _count_awards(checked, forecast, model)
            if objective:
                budget = min(OWN_OBJECTIVE_AWARDS // awards, MOST_OWN_OBJECTIVE_BUDGET)
                day = replace(day, budget=max(budget, LEAST_FLEET_BUDGET))
            elif checked.is_fleet and not bids_blocks:
                budget = min(FLEET_AWARDS // awards, day.budget)
                day = replace(day, budget=max(budget, LEAST_FLEET_BUDGET))
        if objective == PROFIT_CVAR and not _chooses_a_solver(settings):
            day = replace(read_stage("day", keys.day, FRONT_SOLVER, settings), budget=day.budget)
        if checked.units:  # so that messages about the unit point to where it stands
            place: Key = ("units",) if checked.units[1:] else ("units", 0)
            case = replace(case, aliases={"unit": place})
        offers = keys.offers.with_exchange_rules(forecast.offer_rules)
        config = cls(
            case=checked,
            case_document=case,
            forecast=forecast,
            hourly=hourly,
            commitment=commitment,
            day=day,
            seed=keys.seed,
            model=model,
            offers=validate(OfferRules, settings, offers, ("offers",)),
            sampling=sampling,
            risk=keys.risk,
            tables=keys.tables,
            versions=keys.versions or {},
            warm_start=warm_start,
            own_objective=objective,
            asks_for_steps=keys.asks_for_steps,
            workers=keys.workers,
        )
        check_product_size(checked, forecast.period_count, config.ramps_bind, case)
        if model == "scenarios":
            check_draws(checked, forecast, config.is_one_search, settings)
        is_papers_job = checked.has_rivals and not config.is_one_search
        if objective and not for_comparison:
            shared = settings.get(("day", "solver")) == settings.get(("solver",))
            check_searches(day, settings, ("solver",) if shared else ("day", "solver"))
        if is_papers_job or for_comparison or objective or _chooses_a_search(settings):
            return config
        return config.with_exact_solver()

    def with_exact_solver(self, budget: int | None = None) -> Self:
        """Use `exact` in all stages. With no `budget` each keeps its own, for a saved config."""
        hourly, commitment, day = (
            Stage.of(stage.name, "exact", Options(), budget or stage.budget)
            for stage in (self.hourly, self.commitment, self.day)
        )
        return replace(self, hourly=hourly, commitment=commitment, day=day, own_objective=None)


def _chooses_a_search(settings: Document) -> bool:
    """Tell whether a solver is named, or a stage has a budget or options meant for `rga`."""
    has_budget = not all(_is_left_out((stage, "budget"), settings) for stage in STAGES)
    # The key `solver` sets every stage's.
    keys = [(stage, name) for stage in STAGES for name in ("solver", "options")]
    return has_budget or any(settings.get(key) for key in keys)


def _chooses_a_solver(settings: Document) -> bool:
    return any(settings.get((stage, "solver")) for stage in STAGES)


def _count_awards(case: Case, forecast: Forecast, model: str) -> int:
    """Count the awards that one point has in a market: units × periods × scenarios."""
    scenarios = 1 if model == "mean" else forecast.in_sample_count
    return len(case.portfolio) * forecast.period_count * scenarios


def _is_left_out(key: Key, settings: Document) -> bool:
    return settings.place(key) == read_named("default", "runs").place(key)


def _list_named_rows(bids: Floats, names: Sequence[str]) -> Iterator[dict[str, Any]]:
    for period, by_unit in enumerate(bids.tolist(), 1):
        for name, row in zip(names, by_unit, strict=True):
            cells = zip((*BID_COLUMNS, *CORRIDOR_COLUMNS), row, strict=False)
            given = {column: None if math.isnan(x) else x for column, x in cells}
            yield {"period": period, UNIT: name, **given}


# A stored result must not bring in code by naming a solver or an objective.
NO_OWN_CODE = {"solver": "exact", "objective": None}


def load_config(
    sources: Sequence[Source], keywords: Mapping[str, Any], *commands: Feature
) -> Config:
    stack = ConfigStack(sources, keywords)
    return Config.of(stack.settings(), stack.case(), commands=commands)
