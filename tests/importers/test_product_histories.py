"""A product's past prices are lined up with the energy's, day by day."""

import numpy as np
import pytest

import reserves
import spinbid
from reserves import UNIT, up

FLAT, EMPTY = [10] * 4, [None] * 4


def case_with(tmp_path, days, **keys):
    """Energy pays 10 on each of four days, and the product has a file of its own."""
    case = reserves.write_history(tmp_path / "energy.csv", energy=[FLAT] * 4)
    reserves.write_history(tmp_path / "a.csv", A=days)
    history = {"path": str(tmp_path / "a.csv"), "column": "A"} | keys
    return case | {"products": [up("A", history=history)], "unit": UNIT | {"max_switches": 0}}


def first_award(*words, case):
    sale = spinbid.plan(*words, case=case).periods[0].products["A"]
    return sale.award, sale.price


def test_a_scenario_has_the_reserve_price_of_the_day_that_it_stems_from(tmp_path, monkeypatch):
    def shifted_second_day(past):
        return spinbid.PriceScenarios(past.prices[[1]] + 1, days=[1])

    forecasters = spinbid.forecast.forecaster.installed_forecasters().items
    monkeypatch.setitem(forecasters, "mine", spinbid.Forecaster("mine", shifted_second_day))
    case = case_with(tmp_path, [[x] * 4 for x in (1, 2, 3, 4)])
    assert first_award("case.history.forecaster=mine", case=case) == (80, 2)


def test_a_product_has_no_market_before_it_begins(tmp_path):
    case = case_with(tmp_path, [EMPTY, EMPTY, [4] * 4, [8] * 4])
    assert first_award(case=case) == (40, 6)
    before = spinbid.plan("case.history.date=2024-01-03", case=case)
    assert {step.market for step in before.steps.steps} == {"energy"}
    assert before.periods[0].products["A"].price is None


def test_earlier_files_may_lack_its_column_or_its_values(tmp_path):
    (folder := tmp_path / "reserve").mkdir()
    for day, (title, cell) in enumerate([("B", 1), ("A", ""), ("A", 4), ("A", 8)], 1):
        rows = [f"2024-01-0{day} {hour}:00,{cell}" for hour in (0, 6, 12, 18)]
        (folder / f"{day}.csv").write_text("\n".join([f"time,{title}", *rows]))
    assert first_award(case=case_with(tmp_path, [FLAT], path=str(folder))) == (40, 6)
    (folder / "1.csv").write_text((folder / "4.csv").read_text().replace("-04", "-01"))
    with pytest.raises(spinbid.InputError, match="'A' has no prices for 2024-01-02; add that day"):
        spinbid.plan("case.history.window=3", case=case_with(tmp_path, [FLAT], path=str(folder)))


def test_an_empty_period_has_no_market_and_gets_a_warning(tmp_path):
    case = case_with(tmp_path, [FLAT, [None, 10, 10, 10], FLAT, FLAT])
    with pytest.warns(UserWarning, match="'A' has no price in some periods of 2024-01-02"):
        assert first_award(case=case) == (60, 10)


def test_an_empty_cell_of_a_known_price_is_no_market(tmp_path):
    reserves.write_history(
        path := tmp_path / "p.csv", energy=[FLAT] * 2, A=[EMPTY, [1, None, 3, None]]
    )
    price, own = ({"file": str(path), "column": name} for name in ("energy", "A"))
    plan = spinbid.plan(case={"price": price, "products": [up("A", own)], "unit": UNIT})
    assert [p.products["A"].price for p in plan.periods] == [*EMPTY, 1, None, 3, None]


@pytest.mark.parametrize(
    ("days", "keys", "message"),
    [
        ([FLAT, EMPTY, FLAT, FLAT], {}, "a.csv: the product 'A' has no prices for 2024-01-02"),
        ([FLAT] * 3, {}, "'A' has no prices for 2024-01-04; its history ends on 2024-01-03"),
        (np.ones((4, 8)), {}, "'A' has periods of 180 minutes on 2024-01-01, but energy has 360"),
        ([FLAT] * 4, {"column": "AA"}, "a.csv.*no column 'AA'"),
        ([EMPTY] * 4, {}, "a.csv: A: has no value in any row"),
        ([FLAT] * 4, {"timezone": "Asia/Tokyo"}, "timezone: is that of the energy prices"),
    ],
)
def test_a_fault_names_the_product_and_the_day(tmp_path, days, keys, message):
    with pytest.raises(spinbid.InputError, match=message):
        spinbid.plan(case=case_with(tmp_path, days, **keys))


@pytest.mark.slow
def test_a_missing_day_outside_the_window_does_no_harm(tmp_path):
    case = case_with(tmp_path, [FLAT, EMPTY, FLAT, FLAT])
    sweep = spinbid.sweep(case=case, over={"case.history.window": [1, 2]})
    assert [row.total_profit for row in sweep.rows] == [24 * (800 - 200)] * 2
