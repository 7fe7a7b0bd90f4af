"""Decode the genes of several units' schedules and corridors, whichever offers fill those."""

from collections.abc import Sequence

import numpy as np

from spinbid.arrays import Flags, Floats
from spinbid.market.rows import HIGH, LOW
from spinbid.problems.joint.encoding import fold, saturate, share, unsaturate
from spinbid.problems.joint.limits import MW_TOLERANCE, round_to_lot
from spinbid.problems.joint.problem import OFF_BELOW, OUTPUT, RUNNING, WIDTH
from spinbid.problems.joint.repair import DayRepairer, RepairedDays

CORRIDOR_GENES = "running", "output", "width"
_RUNNING_LEGS = 4
_SURE_STOP = 100.0  # a preference that outweighs those of the periods around it


class FleetCorridors:
    """Genes are points × periods × units × `CORRIDOR_GENES`, and other arrays periods × units.

    A corridor runs from the unit's minimum to its output, unless it `has_own_low`: the output is
    then its middle. Where the corridors add up to more than `max_sales`, each gives up the same
    share of what it has above its minimum.
    """

    def __init__(
        self,
        repairers: Sequence[DayRepairer],
        max_sales: Floats,
        has_own_low: Flags,
        may_offer_less: Flags,
        is_strict: bool = False,
    ) -> None:
        """Take a repairer and two flags for each unit.

        A decoder that `is_strict` does more to keep `max_sales`: it stops the units whose minimums
        do not fit, rounds the MW that it cuts down to the lot, and ramps down to them in time.
        """
        self._is_strict = is_strict
        self._repairers, self._has_own_low = repairers, has_own_low
        self.floor = np.column_stack([each.limits.floor for each in repairers])
        ceiling = np.column_stack([each.limits.ceiling for each in repairers])
        self._down = np.column_stack([each.limits.down for each in repairers])
        self.can_run = self.floor <= ceiling + MW_TOLERANCE
        self._span = (ceiling - self.floor).clip(0)
        self.has_range = self._span > 0
        self.has_corridor = has_own_low | may_offer_less | np.isfinite(max_sales)[:, None]
        self.has_output = self.has_corridor & self.has_range

    def encode(self, rows: Floats) -> Floats:
        """Return the genes of one day's corridors."""
        running = ~np.isnan(rows[..., LOW])
        low, high = np.nan_to_num(rows[..., LOW]), np.nan_to_num(rows[..., HIGH])
        output = np.where(self._has_own_low, (low + high) / 2, high)
        width = np.where(self._has_own_low, high - low, 0.0)
        output_gene = unsaturate(share(output - self.floor, self._span))
        width_gene = unsaturate(share(width, self._span) ** 0.5)
        return np.dstack([running / _RUNNING_LEGS, output_gene, width_gene])

    def decode(self, genes: Floats, max_sales: Floats) -> list[RepairedDays]:
        """Return each unit's days, repaired to keep its rules. `max_sales` may differ by point."""
        to_run = self._decode_schedules(genes[..., RUNNING], max_sales)
        output_share = np.where(self.has_output, saturate(genes[..., OUTPUT]), 1.0)
        output = self.floor + self._span * output_share
        half_width = self._span * saturate(genes[..., WIDTH]) ** 2 / 2
        lows = np.where(self._has_own_low, output - half_width, self.floor)
        repaired = self._repair(to_run, lows, output + half_width)
        if np.isfinite(max_sales).any():
            repaired = self._cut_to_max_sales(to_run, repaired, max_sales)
        return repaired

    def _decode_schedules(self, genes: Floats, max_sales: Floats) -> Floats:
        """Return each unit's preference to run, which is negative for off."""
        to_run = fold(genes, _RUNNING_LEGS) - OFF_BELOW
        if not (self._is_strict and (self.floor.sum(axis=1) > max_sales).any()):
            return to_run
        is_before = to_run[..., None, :] >= to_run[..., None]  # each other unit, in preference
        needed = (is_before * (self.floor * self.can_run)[:, None]).sum(axis=-1)
        return np.where(needed > max_sales[..., None] + MW_TOLERANCE, -_SURE_STOP, to_run)

    def _repair(self, to_run: Floats, lows: Floats, highs: Floats) -> list[RepairedDays]:
        return [
            repairer.find_nearest(to_run[..., n], lows[..., n], highs[..., n])
            for n, repairer in enumerate(self._repairers)
        ]

    def _cut_to_max_sales(
        self, to_run: Floats, repaired: list[RepairedDays], max_sales: Floats
    ) -> list[RepairedDays]:
        running, low, high = np.moveaxis(np.array([own[:3] for own in repaired], float), 0, -1)
        least, most = (running * self.floor).sum(axis=2), (running * high).sum(axis=2)
        if not (is_over := most > max_sales + MW_TOLERANCE).any():
            return repaired
        kept = np.where(is_over, share(max_sales - least, most - least), 1.0)
        high = self.floor + (high - self.floor) * kept[..., None]
        if self._is_strict:
            high = round_to_lot(high, self._repairers[0].limits.lot, -1)
            for t in range(len(self._down) - 1, 0, -1):  # high[t - 1] <= high[t] + down[t]
                reach = np.where(running[:, t], high[:, t] + self._down[t], np.inf)
                high[:, t - 1] = np.minimum(high[:, t - 1], reach)
        return self._repair(to_run, np.minimum(low, high), high)
