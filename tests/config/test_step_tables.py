"""Tables of step offers, as `evaluate` takes them and as a plan writes them."""

import csv
import re

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import histories
import spinbid
from seeding import mostly_slow
from spinbid.config.run import load_config
from spinbid.config.step_tables import read_steps

UNIT = {"cost": {"linear": 20}, "min_output": 20, "capacity": [100, 0]}
CASE = {"price": [30, 30], "unit": UNIT}
RULES = {"max_steps": 2, "tick": 0.5, "lot": 5, "floor": -10, "cap": 90}
FIGURES = "total_profit", "periods", "revenue", "cost", "risk", "units", "steps"


def evaluate(tmp_path, text, case=CASE, offers=RULES):
    (file := tmp_path / "s.csv").write_text(text)
    return spinbid.evaluate(case=case, offers=offers, bids=file)


@pytest.mark.parametrize(
    "text",
    [
        "period,price,mw\n1,10,40\n1,35,60",
        "period,price,cumulative_mw\n1,10,40\n1,35,100",
        "Period;Market;Step;Price;MW\n1;Energy;2;35,0;60\n1;energy;1;10,0;40",
        "period,price,mw\n1,10,10\n1,10,30",
    ],
)
def test_a_desks_offer_is_scored_as_it_is_written(text, tmp_path):
    plan = evaluate(tmp_path, text)
    assert (plan.offers, plan.total_profit, plan.gap) == ("steps", 400, 600)


def test_a_first_step_with_a_price_is_not_self_scheduled(tmp_path):
    case = {"price": [30], "unit": UNIT | {"capacity": 100, "self_schedule_minimum": True}}
    plan = evaluate(tmp_path, "period,price,mw\n1,35,100", case)
    assert plan.total_profit == 0
    assert any("the minimum is not self-scheduled" in warning for warning in plan.warnings)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("1,energy,10.2,40,", "line 2: price: in period 1, 10.2 is no multiple of the offers.tick"),
        ("1,energy,10,42,", "mw: in period 1, 42 MW is no multiple of the offers.lot of 5"),
        ("1,energy,-11,40,", "price: in period 1, -11 is below the offers.floor of -10"),
        ("1,energy,91,40,", "price: in period 1, 91 is above the offers.cap of 90"),
        ("1,,1,20,\n1,,2,5,\n1,,3,5,", "line 4: price: in period 1, there are 3 energy steps, but"),
        ("1,,9,20,\n1,,8,5,", "line 3: price: in period 1, must not fall, got 8 after 9"),
        ("1,,9,,30\n1,,10,,25", "cumulative_mw: in period 1, must not fall, got 25 after 30"),
        (
            "1,,9,105,",
            "mw: in period 1, the energy steps add up to 105 MW, but its capacity is 100",
        ),
        ("2,,9,20,", "in period 2, the energy steps add up to 20 MW, but the unit is out"),
        ("1,,9,15,", "in period 1, the first step must cover the min_output of 20, got 15 MW"),
        ("1,,9,25,30", "cumulative_mw: in period 1, it is 30, but mw adds up to 25"),
        ("3,,9,25,", "period: must be one of 1 to 2, got 3"),
        ("1,enrgy,9,25,", "market: is 'enrgy'"),
        ("1,reserve,9,25,", "market: is reserve in period 1, but the case has none"),
        ("1,,,25,", "price: must be a number"),
        ("1,,9,-5,", "mw: must not be negative"),
    ],
)
def test_a_step_that_breaks_a_rule_names_its_field_and_period(rows, message, tmp_path):
    with pytest.raises(spinbid.InputError, match=re.escape(message)):
        evaluate(tmp_path, f"period,market,price,mw,cumulative_mw\n{rows}")


def test_reserve_needs_an_energy_offer(tmp_path):
    with pytest.raises(spinbid.InputError, match="need an energy offer, and period 1 has none"):
        evaluate(tmp_path, "period,market,price,mw\n1,reserve,1,5", CASE | {"reserve_price": 3})


@given(st.lists(st.tuples(st.integers(1, 900), st.integers(1, 90)), min_size=1, max_size=9))
def test_widths_and_ends_read_alike(rises):
    config = load_config(
        [], {"case": {"price": 1, "unit": {"cost": {"linear": 1}, "capacity": 99}}}
    )
    table = pd.DataFrame(rises, columns=["price", "mw"]) / 10
    table = table.assign(period=1, price=table.price.cumsum(), cumulative_mw=table.mw.cumsum())
    for column in ("mw", "cumulative_mw"):
        [[(energy, _)]] = read_steps(table[["period", "price", column]], config)
        assert energy.prices.tolist() == table.price.tolist()
        assert energy.ends == pytest.approx(table.cumulative_mw, abs=1e-9)


@pytest.mark.slow
def test_each_form_of_a_fleets_steps_gives_its_figures(tmp_path):
    words = "case=fleet", "case.demand=[1000]", "scenarios={draws: 8, fresh_draws: 32}"
    plan = spinbid.plan(*words, "offers={kind: steps, max_steps: 3}", out=tmp_path)
    table = tmp_path / "step_offers.csv"
    assert not (tmp_path / "bids.csv").exists()
    for bids in (table, tmp_path, tmp_path / "plan.json", plan, plan.steps.to_frame()):
        again = spinbid.evaluate(tmp_path / "config.yaml", bids=bids)
        assert [getattr(again, name) for name in FIGURES] == [getattr(plan, n) for n in FIGURES]


@pytest.mark.parametrize("kind", mostly_slow(["steps", "curves"], quick=["steps"]))
@pytest.mark.parametrize("price", [10, 30])
def test_a_plans_table_earns_what_its_steps_do_even_if_it_is_empty(kind, price, tmp_path):
    case = histories.write_prices(tmp_path / "p.csv", [[price, price + 4], [price + 2, price]])
    plan = spinbid.plan(case=case, offers={"kind": kind}, out=tmp_path)
    again = spinbid.evaluate(tmp_path / "config.yaml", bids=tmp_path / "step_offers.csv")
    expected = 24 * (100 * 11.5 - 100) if price == 30 else 0
    assert [again.total_profit, plan.steps.step_profit] == pytest.approx([expected] * 2)


def read(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def test_offers_carry_their_periods_through_a_clock_change(tmp_path):
    case = histories.write_prices(tmp_path / "p.csv", [[30] * 24] * 90)
    case["history"] |= {"timezone": "Europe/Berlin", "date": "2024-03-31"}
    spinbid.plan(case=case, offers={"kind": "steps"}, out=tmp_path)
    times = {
        row["period"]: (row["start"], row["end"]) for row in read(tmp_path / "step_offers.csv")
    }
    assert times["2"] == ("2024-03-31T01:00:00+01:00", "2024-03-31T03:00:00+02:00")
    assert times["23"] == ("2024-03-31T23:00:00+02:00", "2024-04-01T00:00:00+02:00")
