"""Clear bids against many draws of a period's markets. This is the hottest loop of all."""

from typing import NamedTuple, Self

import numpy as np

from spinbid.arrays import Flags, Floats
from spinbid.jit import compiled, inlined
from spinbid.market.clearing import clear
from spinbid.market.curves import Curves
from spinbid.market.period import Sale, Terms, headroom, paid, profit
from spinbid.market.supply import Supply, real_slope, tolerance
from spinbid.threads import in_threads, slices, thread_count

_PER_THREAD = 20_000  # settlements; fewer do not repay the hand-over
_BLOCK = 128  # draws whose curves stay in the processor's cache while all bids go by


class Scenarios(NamedTuple):
    energy: Curves
    reserve: Curves
    utilisation: Floats
    weights: Floats  # they add up to 1


class Outcomes(NamedTuple):
    """One bid in each draw. Where it is not dispatched it sells nothing, and earns 0."""

    energy: Sale
    reserve: Sale
    profit: Floats
    dispatched: Flags

    @classmethod
    def of(cls, rows: Floats) -> Self:
        return cls(Sale(rows[0], rows[1]), Sale(rows[2], rows[3]), rows[4], rows[0] > 0)


class Tally(NamedTuple):
    """Weighted means over the draws, for each bid."""

    profit: (
        Floats  # with a draw that drops the unit at no more than it would have earned by staying
    )
    output: Floats
    dropped: Floats  # the chance of no energy award
    lack: Floats  # MW of reserve that the market lacks, where no price cap clears that


def tally(terms: Terms, scenarios: Scenarios, bids: Floats, keep: Floats | None = None) -> Tally:
    """`keep` gets the profit of each bid in each draw. No sum depends on threads or other bids."""
    bids, sums = np.ascontiguousarray(bids, float), np.zeros((len(bids), len(Tally._fields)))
    profits = np.empty((len(bids), 0)) if keep is None else keep
    threads = min(thread_count(), max(len(bids) * len(scenarios.weights) // _PER_THREAD, 1))
    parts = slices(len(bids), max(-(-len(bids) // threads), 1))
    in_threads(lambda part: _tally(terms, scenarios, bids[part], sums[part], profits[part]), parts)
    return Tally(*sums.T)


@compiled
def dispatches(terms: Terms, energy: Curves, draws: int, bid: Floats) -> int:
    """The number of draws in which a bid gets an energy award."""
    own, count = _energy_offer(terms, bid[0], bid[1]), 0
    for draw in range(draws):
        count += _sell_energy(terms, energy, draw, own)[1]
    return count


@inlined
def _energy_offer(terms: Terms, intercept: float, slope: float) -> Supply:
    slope = real_slope(intercept, slope, terms.capacity)
    return Supply(intercept, slope, terms.min_output, terms.capacity)


@inlined
def _sell_energy(terms: Terms, curves: Curves, draw: int, own: Supply) -> tuple[Sale, bool]:
    """The sale if the unit stays in, and whether it is dispatched."""
    cleared, removed = clear(curves, draw, own, terms.firm)
    dispatched = not removed and cleared.award > tolerance(curves.bands[draw].demand)
    return Sale(max(cleared.award, own.min), paid(terms, cleared.price)), dispatched


@inlined
def _sell_reserve(
    terms: Terms, curves: Curves, draw: int, output: float, intercept: float, slope: float
) -> Sale:
    most = headroom(terms, output)
    if intercept != intercept:
        intercept = slope = most = 0.0
    own = Supply(intercept, real_slope(intercept, slope, most), 0.0, most)
    cleared, _ = clear(curves, draw, own, False)
    return Sale(cleared.award, paid(terms, cleared.price))


@compiled
def outcomes(terms: Terms, scenarios: Scenarios, bid: Floats) -> Floats:
    """The rows of `Outcomes`."""
    out, own = np.zeros((5, len(scenarios.weights))), _energy_offer(terms, bid[0], bid[1])
    for draw in range(len(scenarios.weights)):
        energy, dispatched = _sell_energy(terms, scenarios.energy, draw, own)
        reserve = _sell_reserve(terms, scenarios.reserve, draw, energy.award, bid[2], bid[3])
        out[1, draw], out[3, draw] = energy.price, reserve.price
        if dispatched:
            out[0, draw], out[2, draw] = energy.award, reserve.award
            out[4, draw] = profit(terms, energy, reserve, scenarios.utilisation[draw])
    return out


@compiled
def _tally(terms: Terms, scenarios: Scenarios, bids: Floats, sums: Floats, keep: Floats) -> None:
    energies, reserves, utilisation, weights = scenarios
    for start in range(0, len(weights), _BLOCK):
        for i in range(len(bids)):
            own = _energy_offer(terms, bids[i, 0], bids[i, 1])
            total = output = dropped = lack = 0.0
            for draw in range(start, min(start + _BLOCK, len(weights))):
                energy, dispatched = _sell_energy(terms, energies, draw, own)
                reserve = _sell_reserve(terms, reserves, draw, energy.award, bids[i, 2], bids[i, 3])
                earned, weight = profit(terms, energy, reserve, utilisation[draw]), weights[draw]
                if earned != earned:
                    earned = 0.0
                    lack += dispatched * weight * (reserves.bands[draw].unmet - reserve.award)
                if dispatched:
                    output += weight * energy.award
                else:  # or a search would steer a losing unit out of the market
                    earned = min(earned, 0.0)
                    dropped += weight
                total += weight * earned
                if keep.shape[1]:
                    keep[i, draw] = earned
            sums[i, 0] += total
            sums[i, 1] += output
            sums[i, 2] += dropped
            sums[i, 3] += lack
