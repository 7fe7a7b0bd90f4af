"""No offer depends on its own day's auctions, on a later day's, or on a later forecast."""

import numpy as np
import pytest

import histories
import spinbid
from seeding import mostly_slow
from spinbid.planning.curves import step_offers
from spinbid.planning.routes import blocks

WINDOW = 28


@pytest.fixture
def made(monkeypatch):
    """The offers of every strategy, as they go to the exchange."""
    offers, steps_of, traded = [], step_offers.cut_lines, blocks.trade_group

    def record_steps(period, planned, config, largest_sale):
        steps = steps_of(period, planned, config, largest_sale)
        offers.append((config.forecast.window.date, [each.tolist() for each in steps.energy]))
        return steps

    def record_group(day, group, actual):
        offers.append((day.config.forecast.window.date, [each.tolist() for each in group]))
        return traded(day, group, actual)

    monkeypatch.setattr(step_offers, "cut_lines", record_steps)
    monkeypatch.setattr(blocks, "trade_group", record_group)
    return offers


@pytest.mark.parametrize("source", ["prices", "curves"])
@pytest.mark.parametrize("kind", ["curves", "blocks"])
@pytest.mark.parametrize(
    "forecaster", mostly_slow(["recent", "regression", "given"], quick=["recent"])
)
def test_changing_a_day_changes_only_later_offers(tmp_path, made, forecaster, kind, source):
    prices, forecasts = np.random.default_rng(0).integers(5, 40, (2, WINDOW + 2, 4)).tolist()

    def offers():
        made.clear()
        write = histories.write_prices if source == "prices" else histories.write
        case = write(tmp_path / "h.csv", prices)
        histories.write_prices(tmp_path / "f.csv", forecasts)
        keys = {
            "window": WINDOW,
            "forecaster": forecaster,
            "forecast": {"file": tmp_path / "f.csv"},
        }
        unit = {"cost": {"linear": 15, "quadratic": 0.1}, "startup": {"fixed": 900}}
        case |= {"history": case["history"] | keys, "unit": case["unit"] | unit}
        words = f"offers.kind={kind}", "offers.max_blocks=3", "backtest.forecasters=[]"
        assert not any(
            "short" in w for w in spinbid.backtest(*words, case=case, solver="exact").warnings
        )
        return [[offer for day, offer in made if day.day == number] for number in (29, 30)]

    first, second = offers()
    prices[WINDOW:], forecasts[-1] = [[300, -200, 300, -200], [-90] * 4], [70, 0, 70, 0]
    first_again, second_again = offers()
    assert first
    assert first_again == first
    assert second_again != second
