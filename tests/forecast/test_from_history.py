"""Lines and steps on past curves, and steps among rivals, against the plain rules."""

import numpy as np
import pytest

import histories
import oracle
from cases import random_period
from spinbid.case import Case
from spinbid.config.run import load_config
from spinbid.forecast.from_rivals import draw_scenarios, make_rival_periods
from spinbid.forecast.shocks import draw_sobol_shocks
from spinbid.market.offers import Bid, Line, StepCurve
from spinbid.market.settlement import settle
from spinbid.problems.references.foresight import find_best_sale_with_foresight


def period_of(tmp_path, steps, **unit):
    case = histories.write(tmp_path / "h.csv", [[steps]])
    case |= {
        "reserve_utilisation": 0.5,
        "unit": {"cost": {"linear": 10, "quadratic": 0.2}, "capacity": 100} | unit,
    }
    config = load_config([], {"case": case})
    period = config.forecast.periods(config.case)[0]
    return period, config.forecast.in_sample_scenarios(period)


def sold(period, scenarios, offer):
    """Rows of awards and of prices."""
    return np.array(settle(period.parameters, scenarios, Bid(offer)).energy)


def steps_of(own):
    prices, widths = np.array(own, dtype=float).T
    return StepCurve(prices.copy(), widths.cumsum())


@pytest.mark.parametrize("seed", range(40))
def test_steps_and_lines_clear_as_by_walking_up_the_prices(tmp_path, seed):
    rng = np.random.default_rng(seed)
    steps = histories.random_steps(rng)
    period, scenarios = period_of(tmp_path, steps)
    prices = np.sort(rng.choice(np.arange(-30, 60, 2.5), 4, replace=False))
    own = list(zip(prices, [10, 40, 20, 30], strict=True))
    award, price = histories.clear(steps, own)
    found = sold(period, scenarios, steps_of(own))[:, 0]
    assert found == pytest.approx([award, price])

    line = [(-20.1 + 0.7 * (mw + 0.25), 0.5) for mw in np.arange(0, 100, 0.5)]
    found = sold(period, scenarios, Line(-20.1, 0.7))[:, 0]
    assert found == pytest.approx(histories.clear(steps, line), abs=0.5)


@pytest.mark.parametrize("seed", range(25))
def test_steps_among_rivals_clear_as_so_many_flat_offers(seed):
    mapping = random_period(seed) | {"price_cap": 1e6, "reserve_requirement": None}
    mapping["demand"] *= 0.6  # so that no one is held, which would turn on who owns the steps
    mapping["unit"] |= {"min_output": 0, "capacity": 60}
    case = Case.model_validate(mapping)
    period, shocks = (
        make_rival_periods(case)[0],
        draw_sobol_shocks(4, len(case.rivals), np.random.default_rng(0)),
    )
    own = [(1.5, 10), (2.5, 25), (4, 25)]
    found = sold(period, draw_scenarios(period, shocks), steps_of(own))
    for draw, rivals in enumerate(period.energy.bids.draw(shocks.energy).tolist()):
        price, awards = oracle.clear(
            [*((p, 0, 0, mw) for p, mw in own), *rivals], mapping["demand"]
        )
        award = float(sum(awards[:3]))
        assert found[:2, draw] == pytest.approx([award, float(price)])


@pytest.mark.parametrize("seed", range(12))
def test_foresight_is_the_best_of_all_blocks_that_the_unit_could_offer(tmp_path, seed):
    rng = np.random.default_rng(seed)
    energy, reserve = histories.random_steps(rng), histories.random_steps(rng)
    period, known = period_of(
        tmp_path, energy + [(*step, "reserve") for step in reserve], min_output=15
    )

    def prices(steps, sizes):
        """Just short of a size, a block gets the top of a jump there. None sells past all bids."""
        bid_for = sum(mw for side, _, mw in steps if side == "buy")
        return np.array(
            [
                histories.clear(steps, [(-99, mw - 1e-6)])[1] if mw <= bid_for else np.nan
                for mw in sizes
            ]
        )

    output, held = np.arange(15, 100.1, 0.5)[:, None], np.arange(0, 85.1, 0.5)
    used = output + 0.5 * held
    revenue = prices(energy, output[:, 0])[:, None] * output + np.append(
        0, prices(reserve, held[1:]) * held[1:]
    )
    best = 6 * np.nanmax(np.where(output + held <= 100, revenue - (10 + 0.2 * used) * used, np.nan))
    found = find_best_sale_with_foresight(period, known).profit
    assert best - 1e-6 <= found <= best + 0.5
