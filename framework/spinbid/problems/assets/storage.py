"""This module holds a store, which offers a schedule at any price.

A step that the market might reject would leave the level unknown, and later sales in doubt. So a
store has one step in each market, and all are self-scheduled. In its rows, the energy step of a
purchase ends below 0.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from spinbid.arrays import Floats, Indices
from spinbid.case import Unit, over
from spinbid.io.document import Key
from spinbid.market.offers import StepCurve
from spinbid.market.period import Period
from spinbid.market.products import Awards
from spinbid.market.step_rows import interleave, make_step_rows, read_markets
from spinbid.market.storage import StoreParameters, find_flows, find_levels, measure_breaches
from spinbid.problems.assets.asset import Asset, ProductMarkets, StoreOperation
from spinbid.problems.joint.limits import round_to_lot
from spinbid.problems.steps.rules import StepRules

_ROUNDING = 1e-7  # of the store's energy or MW, by which a limit may be missed


class Store(Asset):
    """A `schedule` is markets × … × periods, in MW, with purchases of energy below 0."""

    def __init__(
        self,
        unit: Unit,
        company: Sequence[Period],
        markets: ProductMarkets,
        rules: StepRules,
        days: Indices,
        final: float,
    ) -> None:
        """Take the day that each period is in, from 0, and the least level at the end."""
        assert unit.storage
        self.storage, self._days, self._final = unit.storage, days, final
        super().__init__(unit, company, markets, rules)

    @cached_property
    def parameters(self) -> StoreParameters:
        own, rating, products = self.storage, self.periods.columns.parameters, self.products
        # A level cannot rise by less than a lot's charge, so it may have to end that far from full.
        fullest = own.energy - self.rules.lot * rating.hours.max() * own.efficiency.charge
        # With a called product, the level would hang on whether a scenario has its market.
        is_unsure = np.isnan(self.markets.prices[1:]).any(axis=1) & (products.utilisation > 0)
        return StoreParameters(
            capacity=rating.capacity,
            charge=self._charge,
            max_reserve=rating.max_reserve,
            hours=rating.hours,
            kept=(1 - own.loss) ** rating.hours,
            days=self._days,
            energy=own.energy,
            min_level=own.min_level,
            initial=own.first_level,
            final=float(max(min(self._final, fullest), own.min_level)),
            charge_efficiency=own.efficiency.charge,
            discharge_efficiency=own.efficiency.discharge,
            max_discharge=np.inf if own.max_cycles is None else own.max_cycles * own.energy,
            signs=products.signs,
            durations=products.durations,
            utilisation=products.utilisation,
            most=np.where(is_unsure, 0.0, products.most),
        )

    @property
    def span(self) -> Floats:
        return np.asarray(self.periods.columns.parameters.capacity + self._charge)

    def make_schedule_rows(self, schedule: Floats) -> Floats:
        """Offer a schedule at any price, as … × periods × `market.step_rows`."""
        (lowest, highest), net = self._any_prices, schedule[0]
        energy = StepCurve(np.where(net < 0, highest, lowest)[..., None], net[..., None])
        held = np.where(schedule[1:] > 0, schedule[1:], np.nan)[..., None]
        reserve = interleave([StepCurve(lowest + 0 * mw, mw) for mw in held])
        return make_step_rows(energy, reserve, net, net, np.zeros(net.shape, bool))

    def read_schedule(self, rows: Floats) -> Floats:
        curves = read_markets(rows, len(self.products.names))
        return np.nan_to_num([curve.ends[..., 0] for curve in curves])

    def make_day(self, by_period: Sequence[Sequence[StepCurve]]) -> Floats:
        schedule = [[curve.ends.sum() for curve in curves] for curves in by_period]
        return self.make_schedule_rows(np.transpose(schedule))

    def clear(self, days: Floats) -> Awards:
        has_market = ~np.isnan(self.markets.prices)[:, None]
        schedule = self.read_schedule(days)[:, :, None]
        schedule[1:] = np.minimum(schedule[1:], self.products.most[:, None, None])
        return Awards(mw := schedule * has_market, np.ones(mw.shape[1:], bool))

    def output(self, mw: Floats) -> Floats:
        """Return the MW that are discharged, since those wear it."""
        return find_flows(self.parameters, mw)[0]

    def operate(self, mw: Floats) -> StoreOperation:
        is_broken = np.any([excess > 0 for excess in self._measure_breaches(mw).values()], axis=0)
        levels, discharged = (
            find_levels(self.parameters, mw),
            self.output(mw) * self.parameters.hours,
        )
        return StoreOperation(levels, discharged, is_broken)

    def measure_violation(self, days: Floats) -> Floats:
        breaches = self._measure_breaches(self.read_schedule(days))
        return np.asarray(np.sum([*breaches.values()], axis=0).sum(axis=-1))

    def list_breaches(self, rows: Floats) -> Iterator[tuple[str, Indices]]:
        for key, excess in self._measure_breaches(self.read_schedule(rows)).items():
            if excess.any():
                yield key, np.flatnonzero(excess)

    def find_infeasibility(self) -> tuple[Key, str] | None:
        store, highest = self.parameters, self.highest_levels
        if len(short := np.flatnonzero(highest < store.min_level - self._tolerance)):
            left = f"at most {highest[short[0]]:.6g} MWh in period {short[0] + 1}"
            return ("storage", "min_level"), f"cannot be kept: the loss leaves {left}"
        if highest[-1] >= store.final - self._tolerance:
            return None
        wanted = f"{store.final:g} MWh" + (", the default," if self.storage.final is None else "")
        cause = f"{wanted} cannot be reached: the level ends at most at {highest[-1]:.6g}"
        return ("storage", "final"), cause

    @cached_property
    def highest_levels(self) -> Floats:
        """These are the levels at each period's end, if it charges all that it can."""
        store, levels = self.parameters, [self.parameters.initial]
        inflows = self.most_charge * store.charge_efficiency * store.hours
        for kept, inflow in zip(store.kept.tolist(), inflows.tolist(), strict=True):
            levels.append(min(kept * levels[-1] + inflow, store.energy))
        return np.array(levels[1:])

    def cut_off(self, rows: Floats, mw: Floats) -> Floats:
        """Give up nothing, since a sale that is cut would change every later level."""
        return rows

    def secure_dispatch(self, rows: Floats) -> Floats:
        return rows

    @cached_property
    def most_charge(self) -> Floats:
        """These are the most MW that it can buy, on the lot."""
        return round_to_lot(self._charge, self.rules.lot, -1)

    @cached_property
    def _charge(self) -> Floats:
        return over(self.unit.charge, self.periods.columns.slots)

    @cached_property
    def _tolerance(self) -> float:
        return _ROUNDING * max(self.storage.energy, float(self.span.max()))

    def _measure_breaches(self, mw: Floats) -> dict[str, Floats]:
        breaches = measure_breaches(self.parameters, mw).items()
        return {key: np.where(excess > self._tolerance, excess, 0.0) for key, excess in breaches}

    @cached_property
    def _any_prices(self) -> tuple[float, float]:
        """These are the exchange's floor and cap, or else prices far beyond those foreseen."""
        largest = np.nanmax(np.abs(self.markets.prices), initial=1000.0)
        far = 10.0 ** (math.ceil(math.log10(largest)) + 3)
        rules = self.rules
        ends = [
            rules.lowest if rules.lowest > -np.inf else -far,
            rules.highest if rules.highest < np.inf else far,
        ]
        lowest, highest = rules.round_prices(np.array(ends)).tolist()
        return lowest, highest
