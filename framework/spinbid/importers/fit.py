"""Estimate the beliefs about rivals, Eqs. (15) and (16), from their past step offers."""

from collections import defaultdict
from collections.abc import Iterator
from math import gcd
from typing import Any, NamedTuple

import numpy as np

from spinbid.arrays import Floats
from spinbid.case.rivals import MAX_RIVALS
from spinbid.errors import suggest
from spinbid.importers.names import expand_names
from spinbid.importers.past_offers import FitKeys, PastSteps
from spinbid.importers.summaries import Fitted, RivalFit
from spinbid.io.commented_yaml import commented_yaml, simplify
from spinbid.io.document import Document
from spinbid.io.times.auctions import AuctionTime
from spinbid.io.times.clocks import periods_a_day
from spinbid.io.validation import FORMAT

_POOR_R2 = 0.5  # a fit that explains less of the variance of prices gets a note


class _Lines(NamedTuple):
    """Fitted lines have one entry for each offer."""

    intercept: Floats
    slope: Floats
    mw: Floats
    residual_squares: Floats  # Σ MW × (price - line)²
    total_squares: Floats  # Σ MW × (price - mean price)²


class _FittedBelief(NamedTuple):
    intercept: float
    intercept_std: float
    slope: float
    slope_std: float
    correlation: float
    max: float


def fit_rivals(steps: PastSteps, keys: FitKeys, document: Document) -> Fitted:
    suppliers = {name.casefold(): name for name in reversed(steps.supplier)}
    if keys.own:
        keys = keys.model_copy(update={"own": tuple(expand_names(keys.own, suppliers.values()))})
    for name in keys.own or ():
        if name.casefold() not in suppliers:
            cause = f"no supplier is named '{name}'; {suggest(name, suppliers.values())}"
            raise document.error(("own",), cause)
    if len(suppliers) > MAX_RIVALS:
        raise document.error(("tables",), f"have more than the limit of {MAX_RIVALS:,} suppliers")
    own = {name.casefold() for name in keys.own or ()}

    held: dict[str, dict[AuctionTime, None]] = defaultdict(dict)  # each market's auctions
    rows: dict[tuple[str, str], list[int]] = defaultdict(list)
    max_price = np.inf if keys.max_price is None else keys.max_price
    is_kept = (steps.mw > 0) & (steps.price <= max_price)
    for row, (auction, supplier, market) in enumerate(zip(*steps[:3], strict=True)):
        held[market][auction] = None
        if is_kept[row] and supplier.casefold() not in own:
            rows[suppliers[supplier.casefold()], market].append(row)
    if not rows:
        raise document.error(("tables",), "have no rival's offer of more than 0 MW")
    auctions = list({auction: None for market in held.values() for auction in market})
    minutes = keys.period_minutes or gcd(*(auction.minutes for auction in auctions))
    count = periods_a_day(minutes)
    number = {auction: index for index, auction in enumerate(auctions)}
    covers = np.zeros((len(auctions), count), bool)  # an hourly offer covers each of its quarters
    for periods, auction in zip(covers, auctions, strict=True):
        periods[auction.start // minutes :][: max(auction.minutes // minutes, 1)] = True
    auction_counts = {m: covers[[number[a] for a in held[m]]].sum(axis=0) for m in held}

    fits, rivals = [], defaultdict[str, dict[str, Any]](dict)
    for (name, market), chosen in sorted(rows.items()):
        auction_numbers = [number[steps.auction[row]] for row in chosen]
        which, offer = np.unique(auction_numbers, return_inverse=True)
        lines = _fit_lines(offer, steps.price[chosen], steps.mw[chosen])
        beliefs, pooled, own_periods = _fit_beliefs(
            lines, covers[which], auction_counts[market], keys.min_offers
        )
        rivals[name][market] = _as_keys(beliefs)
        flat = int((lines.total_squares == 0).sum())
        residual, total = float(lines.residual_squares.sum()), float(lines.total_squares.sum())
        error = float(np.sqrt(residual / lines.mw.sum()))
        quality = error, 1 - residual / total if total else None
        fits.append(RivalFit(name, market, len(which), flat, own_periods, *pooled, *quality))

    left_out = float(steps.mw[~is_kept].sum() / steps.mw.sum())
    notes = tuple(_write_notes(fits, keys, count, auctions, left_out))
    named = [{"name": name, **offers} for name, offers in rivals.items()]
    data = simplify({"format": FORMAT, "rivals": named}, digits=6)
    return Fitted(count, tuple(fits), notes, commented_yaml(notes, data))


def _fit_lines(offer: Any, price: Floats, mw: Floats) -> _Lines:
    """Fit a line to each offer's steps by least squares, with every MW weighing the same."""
    order = np.lexsort((price, offer))
    offer, price, mw = offer[order], price[order], mw[order]

    def mean(values: Floats) -> Floats:
        return np.asarray(np.bincount(offer, mw * values) / total)

    total = np.bincount(offer, mw).astype(float)
    middle = np.cumsum(mw) - mw / 2 - (np.cumsum(total) - total)[offer]
    level = mean(price)
    price_deviation = price - level[offer]
    price_deviation[np.abs(price_deviation) <= 1e-12 * np.abs(price)] = 0
    mw_deviation = middle - total[offer] / 2
    # Through the steps' middles, which recovers a line that was cut into steps. But if one step is
    # most of the offer, that would pass through a sliver of MW at a far higher price.
    slope = mean(mw_deviation * price_deviation) / np.maximum(mean(mw_deviation**2), total**2 / 24)
    intercept = level - slope * total / 2
    # An offer that ends in a steep rise would start far too low. Lift its start, at the same mean.
    lowest = _find_least_intercept(offer, price, middle)
    slope = np.where(intercept < lowest, 2 * (level - lowest) / total, slope).clip(0)
    intercept = np.maximum(intercept, lowest)
    mean_square = mean((price - intercept[offer] - slope[offer] * middle) ** 2)
    return _Lines(intercept, slope, total, mean_square * total, mean(price_deviation**2) * total)


def _find_least_intercept(offer: Any, price: Floats, middle: Floats) -> Floats:
    """Return each offer's least allowed intercept.

    That is 0, or for an offer that starts below 0, the intercept of its first two steps' line.
    """
    _, first, count = np.unique(offer, return_index=True, return_counts=True)
    second = np.where(count > 1, first + 1, first)
    run = np.where(count > 1, middle[second] - middle[first], np.inf)
    start = price[first] - (price[second] - price[first]) / run * middle[first]
    return np.where(price[first] < 0, start, 0.0)


def _fit_beliefs(
    lines: _Lines, covers: Any, auction_counts: Any, min_offers: int
) -> tuple[list[_FittedBelief], _FittedBelief, int]:
    """Return each period's belief, the pooled one, and the count of periods with their own.

    `covers` flags the periods of each offer, and `auction_counts` counts each period's auctions. An
    auction in which the rival made no offer counts as 0 MW.
    """
    mean_mw = (lines.mw * covers.sum(axis=1)).sum() / auction_counts.sum()
    pooled = _fit_belief(lines.intercept, lines.slope, mean_mw)
    beliefs, own = [], 0
    for index, auctions in enumerate(auction_counts):
        here = covers[:, index]
        mw = float(lines.mw[here].sum() / auctions) if auctions >= min_offers else pooled.max
        if here.sum() >= min_offers:
            beliefs.append(_fit_belief(lines.intercept[here], lines.slope[here], mw))
            own += 1
        else:
            beliefs.append(pooled._replace(max=mw))
    return beliefs, pooled, own


def _fit_belief(intercept: Floats, slope: Floats, mw: float) -> _FittedBelief:
    means = np.array([intercept.mean(), slope.mean()])
    covariance = np.cov(intercept, slope) if len(slope) > 1 else np.zeros((2, 2))
    stds = np.sqrt(covariance.diagonal())
    stds[stds <= 1e-9 * np.abs(means)] = 0
    correlation = np.clip(covariance[0, 1] / stds.prod(), -1, 1) if stds.all() else 0
    return _FittedBelief(*map(float, (means[0], stds[0], means[1], stds[1], correlation, mw)))


def _as_keys(beliefs: list[_FittedBelief]) -> dict[str, Any]:
    columns = (simplify(values, digits=6) for values in zip(*beliefs, strict=True))
    intercept, intercept_std, slope, slope_std, correlation, mw = (
        values if len(set(values)) > 1 else values[0] for values in columns
    )
    return {
        "intercept": {"mean": intercept, "std": intercept_std},
        "slope": {"mean": slope, "std": slope_std},
        "correlation": correlation,
        "max": mw,
    }


def _write_notes(
    fits: list[RivalFit], keys: FitKeys, count: int, auctions: list[AuctionTime], left_out: float
) -> Iterator[str]:
    days = sorted({auction.day for auction in auctions})
    counted = f"{len(auctions):,} auction{'s' if len(auctions) > 1 else ''}"
    yield f"Fitted to {counted}, {count} a day, from {days[0]} to {days[-1]}."
    if keys.own:
        yield f"Left out as ours: {', '.join(keys.own)}."
    else:
        yield "No supplier was left out as ours; set own."
    if left_out:
        yield f"Left out above max_price: {left_out:.1%} of all MW."
    if pooled := sum(fit.own_periods < count for fit in fits):
        yield (
            f"{pooled} of {len(fits)} fits have periods with fewer than {keys.min_offers} offers. "
            "Those take the belief of all periods together."
        )
    if once := [f"{fit.name} ({fit.market})" for fit in fits if fit.offers == 1]:
        yield f"One offer shows no spread, so these are taken as certain: {', '.join(once)}."
    poor_fits = (fit for fit in fits if fit.r_squared is not None and fit.r_squared < _POOR_R2)
    if poor := [f"{fit.name} ({fit.market})" for fit in poor_fits]:
        yield (
            f"A line fits poorly for {', '.join(poor)}. If the last MW are offered far above any "
            "likely price, set max_price to leave them out."
        )
