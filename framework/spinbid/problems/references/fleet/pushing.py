"""Draw random bids that just push a rival out, for a search to start from.

A rival is withdrawn if we offer more than its room at its entry price. The best such bids offer
just that much there, and rise as steeply as they can beyond it. They fill a narrow region, which
uniform draws would seldom hit.
"""

from typing import NamedTuple

import numpy as np

from spinbid.arrays import Flags, Floats
from spinbid.market.rows import ENERGY, HIGH
from spinbid.problems.fleet.period_bids import PeriodBids
from spinbid.problems.references.fleet.price_curves import get_curves

_MARGIN = 1e-6  # MW beyond a rival's room
_BISECTIONS = 24
_SHARE_FULL = 0.7  # of steep lines, that offer all their MW
_ROOM_LEVELS = 40  # over the fleet's capacity; a rival's rooms on one level count as one


class PushOut(NamedTuple):
    choice: int  # of the units that run
    price_setter: int  # the unit that offers its share of the room on a steep line
    room: float
    entry_price: float


def list_push_outs(bids: PeriodBids, choices: Flags) -> list[PushOut]:
    """List each rival that each choice of units can push out, with each unit as price setter."""
    stages = get_curves(bids.period, "energy").stages
    stages = np.sort(stages[np.isfinite(stages["room"])], order="room")[::-1]
    levels = np.floor(stages["room"] / bids.period.company.unit.capacity * _ROOM_LEVELS)
    stages = stages[np.unique(stages["turn"] + 1j * levels, return_index=True)[1]]
    return [
        PushOut(choice, unit, room, entry_price)
        for choice, is_on in enumerate(choices)
        for unit in np.flatnonzero(is_on).tolist()
        for room, entry_price in stages[["room", "entry_price"]].tolist()
        if room < bids.ceiling @ is_on
    ]


def draw_push_out_bids(
    bids: PeriodBids, points: Floats, push_out: PushOut, is_on: Flags, rng: np.random.Generator
) -> Floats:
    """Give points energy offers that just exceed a rival's room, in random shares.

    The price setter's line is its steepest through its share. The other units offer theirs at any
    price, and no more. So does the price setter, if ramps leave it no line to choose.
    """
    rows, most = bids.rows(points), bids.ceiling * is_on
    mw = _split_at_random(push_out.room + _MARGIN, bids.floor * is_on, most, len(points), rng)
    rows[..., ENERGY] = [unit.lower[bids.index, ENERGY] for unit in bids.units]
    rows[..., HIGH] = mw
    if not bids.units[push_out.price_setter].has_binding_ramps:
        own, share = rows[:, push_out.price_setter], mw[:, push_out.price_setter]
        own[:, 1] = (push_out.entry_price - own[:, 0]) / np.maximum(share, _MARGIN)
        fraction = np.minimum(rng.random(len(points)) / (1 - _SHARE_FULL), 1.0)
        own[:, HIGH] += fraction * (most[push_out.price_setter] - share)
    return bids.point(rows)


def _split_at_random(
    total: float, least: Floats, most: Floats, count: int, rng: np.random.Generator
) -> Floats:
    """Share a total between the units in so many random ways, as nearly as their limits allow."""
    leads, shift = rng.uniform(-1, 1, (count, len(least))), np.full((count, 1), 2.0)

    def find_outputs(shift: Floats) -> Floats:
        return np.asarray(least + (most - least) * (leads + shift).clip(0, 1))

    for digit in range(_BISECTIONS):
        lower = shift - 2 * 0.5**digit
        shift = np.where(find_outputs(lower).sum(axis=1, keepdims=True) >= total, lower, shift)
    return find_outputs(shift)
