"""One unit's day, from the outcome of each period's bid: its switching costs, and its plan."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from spinbid.arrays import Flags, Floats
from spinbid.config.run import Config
from spinbid.market.auction import Auction
from spinbid.market.columns import Columns
from spinbid.market.money import Sale
from spinbid.market.rows import ENERGY, RESERVE
from spinbid.planning.outcomes import MeanOutcome
from spinbid.planning.ramps import Outputs, binding_ramps
from spinbid.problems.commitment import Commitment
from spinbid.results.plan import OfferedLine, PeriodPlan, Strategy

_NEAR_MINIMUM = 0.01  # of capacity: the paper's "equal to or a little larger than" the minimum
_NO_MARKET = OfferedLine(None, None, 0.0, None)


@dataclass(frozen=True)
class Account:
    """Arrays have an entry or a row for each period."""

    config: Config  # of the unit alone
    columns: Columns
    commitment: Commitment  # for its costs and rules, and not its profits
    bids: Floats
    corridors: Floats  # those to report, with NaN for none
    outcome: MeanOutcome

    @cached_property
    def running(self) -> Flags:
        return np.asarray(self.outcome.energy_award > 0)

    @cached_property
    def startup_costs(self) -> Floats:
        return np.asarray(self.commitment.startup_costs(self.running[None])[0])

    @cached_property
    def shutdown_costs(self) -> Floats:
        return np.asarray(self.commitment.shutdown_costs(self.running[None])[0])

    @property
    def net_profits(self) -> Floats:
        return np.asarray(self.outcome.profit - self.startup_costs - self.shutdown_costs)

    @cached_property
    def outputs(self) -> Outputs:
        """The corridors, with the most that any scenario awards; or else the mean awards."""
        outcome, ends = self.outcome, self.corridors[:, :2].T
        low, high = np.where(np.isnan(ends), outcome.energy_award, ends)
        mean_total = outcome.energy_award + outcome.reserve_award
        total = np.where(np.isnan(ends[0]), mean_total, outcome.most_total)
        return Outputs(self.running, low, high, np.maximum(high, total))

    def periods(self) -> tuple[PeriodPlan, ...]:
        config, columns, outcome = self.config, self.columns, self.outcome
        fields = (  # in the order of a `PeriodPlan`'s
            range(1, len(self.bids) + 1),
            self.running.tolist(),
            self._strategies(),
            outcome.profit.tolist(),
            self.startup_costs.tolist(),
            outcome.chance.tolist(),
            _offered_lines(self.bids[:, ENERGY], outcome.energy, columns.energy.is_open),
            _offered_lines(self.bids[:, RESERVE], outcome.reserve, columns.reserve.is_open),
            self.shutdown_costs.tolist(),
            *_none_for_nan(self.corridors.T),
            binding_ramps(
                config.case.only_unit, self.outputs, config.period_hours, config.offers.lot
            ),
        )
        return tuple(PeriodPlan(*period) for period in zip(*fields, strict=True))

    def _strategies(self) -> list[Strategy]:
        parameters, outcome = self.columns.parameters, self.outcome
        is_least = (
            outcome.least_award <= parameters.min_output + _NEAR_MINIMUM * parameters.capacity
        )
        flags = ((outcome.profit < 0) & is_least).tolist(), self.running.tolist()
        return [
            "min-stable" if is_held else "max-benefit" if runs else "off"
            for is_held, runs in zip(*flags, strict=True)
        ]


def offered_line(line: Floats, sale: Sale, auction: Auction) -> OfferedLine:
    in_arrays = Sale(*np.array(sale, float)[:, None])
    return _offered_lines(line[None], in_arrays, np.array([auction.is_open]))[0]


def _offered_lines(lines: Floats, sales: Sale, is_open: Flags) -> list[OfferedLine]:
    offers, shown = [_NO_MARKET] * len(lines), np.flatnonzero(is_open | (sales.award != 0))
    figures = _none_for_nan(np.array([*lines.T, *sales])[:, shown])
    for index, offer in zip(shown.tolist(), map(OfferedLine, *figures), strict=True):
        offers[index] = offer
    return offers


def _none_for_nan(figures: Floats) -> list[list[Any]]:
    cells = figures.astype(object)
    cells[np.isnan(figures)] = None
    return list(cells.tolist())
