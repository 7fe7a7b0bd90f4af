"""Try bids on draws that no search has seen."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

import numpy as np

from spinbid.arrays import Floats
from spinbid.config.run import Config
from spinbid.market.past import past_scenarios
from spinbid.market.period import Period
from spinbid.market.sampling import FreshShocks, energy_curves, scenarios
from spinbid.market.scenarios import Outcomes, Scenarios, dispatches, outcomes
from spinbid.search.seeds import generator
from spinbid.threads import in_threads, slices

Item = TypeVar("Item")

_OFFERS_AT_ONCE, _DRAWS_AT_ONCE = 2**18, 2048  # for each thread


def dispatch_probability(period: Period, bid: Floats, config: Config) -> float:
    """For when nothing else is wanted: it spares the reserve market's draws."""
    reach = period.energy_reach._replace(exact_to=period.unit.min_output)

    def count(shocks: FreshShocks) -> int:
        curves = energy_curves(period, shocks.demand, shocks.rivals("energy"), reach)
        return dispatches(period.terms, curves, len(shocks.demand), bid)

    return sum(_in_batches(count, period, config)) / config.sampling.fresh_draws


def fresh_outcomes(period: Period, bids: Floats, config: Config) -> list[Outcomes]:
    """For each row of bids. A row of NaN gets the prices of the market without the unit."""
    if len(made := np.flatnonzero(~np.isnan(bids[:, 0]))) == len(bids):
        return _outcomes(period, bids, config)
    result = _outcomes(period.without_us(), np.zeros((1, 4)), config) * len(bids)
    for row, drawn in zip(made, _outcomes(period, bids[made], config), strict=True):
        result[row] = drawn
    return result


def _outcomes(period: Period, bids: Floats, config: Config) -> list[Outcomes]:
    def settle(drawn: Scenarios) -> list[Floats]:
        return [outcomes(period.terms, drawn, bid) for bid in bids]

    return over_fresh_draws(settle, period, config) if len(bids) else []


def over_fresh_draws(
    settle: Callable[[Scenarios], list[Floats]], period: Period, config: Config
) -> list[Outcomes]:
    """A history has no more days than the search has seen, so there they are the same ones."""
    if config.window:
        batches = [settle(past_scenarios(period, config.window.weights))]
    else:
        batches = _in_batches(
            lambda shocks: settle(scenarios(period, shocks.all())), period, config
        )
    return [Outcomes.of(np.hstack(parts)) for parts in zip(*batches, strict=True)]


def _in_batches(work: Callable[[FreshShocks], Item], period: Period, config: Config) -> list[Item]:
    case, sampling = config.case, config.sampling
    step = min(max(_OFFERS_AT_ONCE // (len(case.rivals) + 1), 1), _DRAWS_AT_ONCE)
    generators = partial(generator, sampling.seed, "fresh")
    return in_threads(
        lambda batch: work(FreshShocks(case, period.index, batch, generators)),
        slices(sampling.fresh_draws, step),
    )
