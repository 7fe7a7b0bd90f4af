"""Draws of the paper's market, cleared in vectorised NumPy. It shares no code with spinbid.

It covers sloped offers in a market with capacity to spare: nobody is held, and nothing is short.
"""

import numpy as np

LINEAR = np.array([2.00, 1.75, 1.50, 1.90, 1.80])
QUADRATIC = np.array([0.0125, 0.0175, 0.02, 0.0125, 0.0125])
MIN, MAX = np.array([40.0, 40, 30, 40, 40]), np.array([160.0, 140, 120, 170, 180])
RESERVE_MAX = np.array([30.0, 20, 20, 30, 20])


def draw(rng, count, ratio=1.0):
    """The rivals' intercepts and slopes, as rivals × draws: Eqs. (27) and (28), corrected."""
    normal = rng.multivariate_normal([0, 0], [[1, -0.1], [-0.1, 1]], (5, count))
    costs = np.array([LINEAR, 2 * QUADRATIC])[..., None]
    return ratio * costs * (1.1 + 0.0375 * np.moveaxis(normal, 2, 0))


def clear(own, rivals, minimums, maximums, demand):
    """Our award and the price, as bids × draws. `own` is intercept, slope, min and max."""
    shape = len(own[0]), rivals.shape[2]
    intercept, slope, low, high = (
        np.concatenate(
            [np.broadcast_to(ours, (1, *shape)), np.broadcast_to(theirs, (5, *shape))]
        ).reshape(6, -1)
        for ours, theirs in zip(
            own,
            [*rivals[:, :, None], minimums[:, None, None], maximums[:, None, None]],
            strict=True,
        )
    )
    price, award, todo = np.empty(high.shape[1]), np.empty(high.shape[1]), np.arange(high.shape[1])
    while len(todo):
        price[todo] = level = _price(intercept, slope, high, demand)
        awards = np.clip((level - intercept) / slope, 0, high)
        award[todo] = awards[0]
        short = (awards < low - 1e-9) & (high > 0)
        again = short.any(axis=0)
        todo, short = todo[again], short[:, again]
        intercept, slope, low, high = (x[:, again] for x in (intercept, slope, low, high))
        worst = np.where(short, intercept + slope * low, -np.inf).argmax(axis=0)
        high[worst, np.arange(len(todo))] = 0
    return award.reshape(shape), price.reshape(shape)


def _price(intercept, slope, high, demand):
    """Solve Eq. (4), fix those past a limit on the side that is violated more, and solve again."""
    weight = (high > 0) / slope
    rest, price, todo = np.full(high.shape[1], float(demand)), np.empty(high.shape[1]), slice(None)
    index = np.arange(len(price))
    while len(index):
        price[todo] = level = (rest + (weight * intercept).sum(axis=0)) / weight.sum(axis=0)
        awards = (level - intercept) * weight
        over, under = np.maximum(awards - high, 0), np.maximum(-awards, 0)
        excess = over.sum(axis=0) - under.sum(axis=0)
        again = np.abs(excess) > 1e-9
        todo = index = index[again]
        capped = (over[:, again] > 0) & (excess[again] > 0)
        fixed = capped | ((under[:, again] > 0) & (excess[again] < 0))
        intercept, high, weight = intercept[:, again], high[:, again], weight[:, again] * ~fixed
        rest = rest[again] - (capped * high).sum(axis=0)
    return price


def settle(bids, energy_rivals, reserve_rivals, demand):
    """Whether each bid is dispatched in each draw, and its profit."""
    a, b, c, d = np.asarray(bids).T[..., None]
    energy, price = clear((a, b, 40, 100), energy_rivals, MIN, MAX, demand)
    headroom = (energy > 0) * (100 - energy)
    reserve, fee = clear((c, d, 0, headroom), reserve_rivals, 0 * MIN, RESERVE_MAX, demand / 10)
    output = energy + 0.2 * reserve
    cost = 58 + (1.85 + 0.0275 * output) * output
    return energy > 0, (energy > 0) * (price * energy + fee * reserve - cost)
