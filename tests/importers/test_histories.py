import csv
import gzip
from datetime import datetime, timedelta

import pytest

import histories
import spinbid
from faults import FAULTS
from public_data import SHARED, needs_shared
from spinbid.config.run import load_config
from spinbid.errors import InputWarning

JEPX = """電力受渡日,商品コード,入札価格(円/kWh),売入札量累積(MW),買入札量累積(MW),分断エリア連番
20240401,1,0.00,0.0,900.0,
20240401,1,0.00,100.0,900.0,
20240401,1,8.57,700.0,900.0,
20240401,1,9.10,750.5,700.0,
20240401,1,0.00,0.0,5.0,1
"""


def load(case, *words):
    return load_config(words, {"case": case})


def tidy(path, **keys):
    return {"history": {"format": "tidy", "path": path} | keys, "unit": histories.UNIT}


def jepx(path):
    return {"history": {"format": "jepx", "path": str(path)}, "unit": histories.UNIT}


@pytest.mark.parametrize(("encoding", "pack"), [("utf-8-sig", bytes), ("shift_jis", gzip.compress)])
def test_jepx_curves_by_hand(tmp_path, encoding, pack):
    (tmp_path / "spot_bid_curves.csv").write_bytes(pack(JEPX.encode(encoding)))
    (tmp_path / "spot_summary.csv").write_text("a,b,c,d,e,f\n1,2,3,4,5,6")
    config = load(jepx(tmp_path))
    curve = config.forecast.window.days[0].auctions[0].energy
    assert (curve.prices.tolist(), curve.left.tolist()) == ([10, 8570, 9100], [900, 800, 0, -750.5])
    # Bids for 200 MW stop at 8.57, which is just enough: the price goes no higher.
    assert (curve.price_at(0), curve.price_at(800), config.case.period_minutes) == (8570, 10, 30)


@needs_shared
@pytest.mark.parametrize("month", ["2024-04", "2024-07"])
@pytest.mark.slow
def test_every_auction_clears_at_the_published_system_price(month):
    with (SHARED / "jepx/spot_summary_2024.csv").open(encoding="utf-8-sig") as file:
        published = {(row[0].replace("/", "-"), row[1]): row[5] for row in csv.reader(file)}
    days = load(jepx(SHARED / "jepx" / month), "case.history.window=28").forecast.window.days
    found = {
        (str(d.date), str(a.slot + 1)): a.energy.price_at(0) / 1000
        for d in days
        for a in d.auctions
    }
    assert len(found) == 28 * 48
    assert found == pytest.approx({key: float(published[key]) for key in found})


def test_days_are_weighted_by_age_and_kind(tmp_path):
    case = histories.write(
        tmp_path / "h.csv", [[30] * 4, [40] * 4, [50] * 4], first=5
    )  # from a Friday
    words = "case.history.half_life=1", "case.history.other_days=0.1"
    assert load(case, *words).forecast.weights == pytest.approx([0.625, 0.125, 0.25])
    holiday = "case.history.holidays=[2024-01-08]"
    assert load(case, *words, holiday).forecast.weights == pytest.approx([1 / 61, 20 / 61, 40 / 61])
    plan = spinbid.plan(*words, case=case, solver="exact")
    assert plan.total_profit == pytest.approx(24 * (100 * (36.25 - 20) - 100))


@pytest.mark.parametrize(
    ("day", "times", "slots"),
    [
        ("2024-03-31", range(1, 24), [0, 1, *range(3, 24)]),
        ("2024-10-27", range(1, 26), [0, 1, 2, *range(2, 24)]),
        ("2024-10-27", ["01:00+02:00", "02:00+02:00", "02:00+01:00", "03:00+01:00"], [1, 2, 2, 3]),
    ],
)
def test_days_of_unequal_length_keep_to_the_wall_clock(tmp_path, day, times, slots):
    rows = [
        f"{day},{time},{side},{n},9" for n, time in enumerate(times) for side in ("sell", "buy")
    ]
    (tmp_path / "h.csv").write_text("\n".join(["date,period,side,price,mw", *rows]))
    config = load(tidy(tmp_path, stamps="beginning"))
    auctions = config.forecast.window.days[0].auctions
    assert [(a.slot, a.energy.prices[0]) for a in auctions] == list(
        zip(slots, range(99), strict=False)
    )
    assert f"{day} has {len(slots)}" in config.forecast.window.notes[1]


@pytest.mark.parametrize(
    ("word", "text", "message"),
    [
        ("case.demand=5", JEPX, "demand: cannot be given with history"),
        ("case.period_minutes=60", JEPX, "must be 30, as in the history"),
        ("case.history.date=2025-01-01", JEPX, "has no curves in the 14 days before it"),
        (
            "seed=0",
            JEPX.replace("750.5", "650"),
            "line 5: as the price rises, MW sold must not fall",
        ),
        ("seed=0", JEPX.replace(",1,9.10", ",49,9.10"), "line 5: 商品コード: must be a half-hour"),
        ("case.history.format=tidy", "time,side,price,mw\n2024-01-01,sell,1,5", "has no buy step"),
        (
            "case.history.format=tidy",
            "time,side,price,mw\n2024-01-01,ask,1,5",
            "must be sell or buy",
        ),
    ],
    ids=range(7),
)
def test_bad_histories(tmp_path, word, text, message):
    (tmp_path / "h.csv").write_text(text)
    with pytest.raises(spinbid.InputError, match=message):
        load(jepx(tmp_path), word)


@pytest.mark.slow
def test_jepx_has_a_price_floor_and_a_grid_for_offers(tmp_path):
    (tmp_path / "h.csv").write_text(
        JEPX.replace("100.0", "1e3").replace("700.0,9", "2e3,9").replace("750.5", "3e3")
    )
    plan = spinbid.plan(case=jepx(tmp_path / "h.csv"), solver="exact")
    assert plan.periods[0].energy.price == 10  # what is offered at 0 exceeds all demand

    (tmp_path / "h.csv").write_text(JEPX)
    case = jepx(tmp_path / "h.csv")
    case["unit"] = case["unit"] | {"cost": {"linear": 4321.5, "quadratic": 1.1}}
    steps = spinbid.plan(case=case, solver="exact", out=tmp_path / "out").steps.steps
    assert (steps[0].price, len(steps) > 48) == (0, True)
    assert all(step.price % 10 == 0 and round(step.mw, 1) == step.mw for step in steps)
    offers = load(case, "offers.tick=0", "offers.floor=500").offers
    assert (offers.tick, offers.lot, offers.floor) == (0, 0.1, 500)


def running(plan):
    return len(plan.periods), [period.period for period in plan.periods if period.running]


@pytest.mark.slow
def test_a_day_on_which_the_clock_goes_back_is_planned_whole():
    case = FAULTS / "clock-change/case.yaml"
    plan = spinbid.plan(case=case, solver="exact")
    assert running(plan) == (25, [20])
    assert "set history.timezone" in plan.warnings[0]
    stated = spinbid.plan("case.history.timezone=Europe/Berlin", case=case, solver="exact")
    assert (running(stated), stated.warnings) == ((25, [20]), ())


@pytest.mark.parametrize(
    ("day", "mark", "zone", "hours"),
    [
        ("2025-03-30", "+01:00", None, [0, 1, *range(3, 24)]),
        ("2025-11-02", "-04:00", None, [0, 1, *range(1, 24)]),
        ("2025-03-09", "", "America/Denver", [0, 1, *range(3, 24)]),
        ("2025-03-30", "", None, range(24)),
        ("2025-03-30", "+09:00", None, range(24)),
    ],
)
def test_the_calendar_gives_the_periods_of_the_day_to_plan(tmp_path, day, mark, zone, hours):
    times = (datetime.fromisoformat(day) + timedelta(hours=hour) for hour in range(-24, 0))
    rows = [f"{time}{mark},{side},5,9" for time in times for side in ("sell", "buy")]
    (tmp_path / "h.csv").write_text("\n".join(["time,side,price,mw", *rows]))
    window = load(tidy(tmp_path, timezone=zone, window=1)).forecast.window
    assert list(window.periods.slots) == list(hours)
    assert any("set history.timezone" in note for note in window.notes) == (
        not zone and mark != "+09:00"
    )


def test_a_history_in_utc_is_planned_by_the_local_day():
    case = FAULTS / "utc-history/case.yaml"
    plan = spinbid.plan("case.history.timezone=Europe/Berlin", case=case, solver="exact")
    assert running(plan) == (24, [19])
    with pytest.raises(spinbid.InputError, match=r"are in UTC.* set history\.timezone"):
        load(case)


def test_a_day_that_the_history_has_in_part_is_planned_whole(tmp_path):
    case = histories.write(tmp_path / "h.csv", [[30] * 4, [30, None, 30, 30]])
    assert load(case, "case.history.date=2024-01-02").forecast.period_count == 4


def test_reserve_that_is_bought_in_blocks_holds_for_each_of_their_periods(tmp_path):
    rows = [
        f"2024-01-01 {hour}:00,{market},{side},{hour},9"
        for market, step in (("energy", 1), ("reserve", 4))
        for hour in range(0, 24, step)
        for side in ("sell", "buy")
    ]
    (tmp_path / "h.csv").write_text("\n".join(["time,market,side,price,mw", *rows]))
    auctions = load(tidy(tmp_path)).forecast.window.days[0].auctions
    assert [auction.reserve.prices[0] for auction in auctions] == [h // 4 * 4 for h in range(24)]


def test_another_exchanges_columns_codes_and_rows(tmp_path):
    columns = {"time": ["Fecha", "Hora"], "side": "Tipo Oferta"}
    columns |= {"price": "Precio Compra/Venta", "mw": "Energía Compra/Venta"}
    case = tidy(FAULTS / "tables/omie.txt", columns=columns)
    with pytest.warns(InputWarning, match="both the offers and the part of them that was matched"):
        load(case)
    case["history"]["where"] = {"Ofertada (O)/Casada (C)": "O"}
    curve = load(case).forecast.window.days[0].auctions[0].energy
    assert (curve.prices.tolist(), curve.left.tolist()) == ([40.5, 180.3], [1000, -200, -1200])
    plan = spinbid.plan(case=case, solver="exact", out=tmp_path)
    assert plan.total_profit == pytest.approx(24 * (100 * (40.5 - 20) - 100))
    assert spinbid.plan(tmp_path / "config.yaml") == plan
    with pytest.raises(
        spinbid.InputError, match=r"must be OFF or BID, got 'C'; or set history\.sides"
    ):
        load(case, "case.history.sides={sell: OFF, buy: BID}")
