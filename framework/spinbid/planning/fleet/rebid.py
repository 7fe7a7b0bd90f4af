"""A fleet's reserve bids, once energy has cleared."""

from math import fsum

import numpy as np

from spinbid.arrays import Floats
from spinbid.market.fleet_settlement import FleetBids
from spinbid.market.money import Sale
from spinbid.market.rows import CORRIDOR, LINES, RESERVE, ROW_LENGTH, TOP
from spinbid.planning import advice
from spinbid.planning.accounts import offered_line
from spinbid.planning.fleet.assessment import settle_for_figures
from spinbid.planning.fleet.day import Fleet
from spinbid.planning.fleet.totals import total_sale
from spinbid.planning.tidy_bids import tidy_fleet_bids
from spinbid.problems.fleet.period_bids import RESERVE_GENES
from spinbid.problems.references.fleet.evolution import PeriodChoice
from spinbid.results.rebid import Rebid, RebidPeriod, UnitRebid


def rebid_fleet(fleet: Fleet, listed: Floats) -> Rebid:
    """`listed` are the energy awards, as periods × the case's units."""
    awards, members = fleet.as_planned(listed), fleet.members
    tops = [m.limits.tops(own > 0, own) for m, own in zip(members, awards.T, strict=True)]
    rows = np.full((*awards.shape, ROW_LENGTH), np.nan)
    rows[..., LINES] = np.stack([member.at_cost for member in members], axis=1)
    rows[..., CORRIDOR] = np.stack([awards, awards, np.maximum(np.transpose(tops), awards)], -1)
    rows[awards == 0] = np.nan
    by_period = [_rebid_period(fleet, n, awards[n], rows[n]) for n in range(len(awards))]

    units = map(UnitRebid, fleet.names, zip(*by_period, strict=True))
    periods = tuple(
        RebidPeriod(
            own[0].period,
            fsum(each.energy_award for each in own),
            fsum(each.headroom for each in own),
            fsum(each.profit for each in own),
            total_sale([each.reserve for each in own]),
        )
        for own in by_period
    )
    pivotal = [p.index for p in fleet.day.periods if p.reserve.pivotal and awards[p.index].any()]
    return Rebid(
        total_profit=fsum(period.profit for period in periods),
        warnings=(advice.pivotal(fleet.config, "reserve", pivotal),) if pivotal else (),
        periods=periods,
        units=tuple(fleet.as_listed(list(units))),
    )


def _rebid_period(fleet: Fleet, index: int, awards: Floats, rows: Floats) -> list[RebidPeriod]:
    config, period = (
        fleet.config,
        fleet.periods[index].after_selling(awards, np.nan_to_num(rows[:, TOP])),
    )
    fleet.day.progress("Searching reserve bids", index, len(fleet.periods))
    choice = PeriodChoice(fleet.members, period, index, rows, RESERVE_GENES)
    found = config.hourly.solve(choice, config.seed, "rebid", index)
    rows = tidy_fleet_bids(period, choice.rows(found.best.x[None])[0])[None]
    if period.at_mean:
        settled, weights = period.settle(rows), np.ones(1)
    else:
        settled = settle_for_figures(config.forecast, period, FleetBids.of_rows(rows))
        weights = config.forecast.weights
    if np.isnan(settled.profit).any():
        cause = f"is not met in period {index + 1} with the headroom that these awards leave"
        remedy = "set price_cap to clear a shortage at that price"
        raise config.case_document.error(("reserve_requirement",), f"{cause}; {remedy}")

    own = settled.of_bid(0)
    price, profits = own.reserve.price[0] @ weights, own.profit @ weights

    def of_unit(place: int) -> RebidPeriod:
        member, row, award = period.members[place], rows[0, place], float(awards[place])
        room = float(min(row[TOP] - award, member.unit.max_reserve)) if award else 0.0
        line = row[RESERVE] if room else np.full(2, np.nan)
        offer = offered_line(line, Sale(own.reserve.award[place] @ weights, price), member.reserve)
        return RebidPeriod(index + 1, award, room, float(profits[place]) + 0.0, offer)

    return list(map(of_unit, range(len(awards))))
