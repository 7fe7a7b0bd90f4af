import csv
import gzip

import pytest

import histories
import spinbid
from public_data import SHARED, needs_shared
from spinbid.planning.config import load_config

JEPX = """電力受渡日,商品コード,入札価格(円/kWh),売入札量累積(MW),買入札量累積(MW),分断エリア連番
20240401,1,0.00,0.0,900.0,
20240401,1,0.00,100.0,900.0,
20240401,1,8.57,700.0,900.0,
20240401,1,9.10,750.5,700.0,
20240401,1,0.00,0.0,5.0,1
"""


def load(case, *words):
    return load_config(words, {"case": case})


def jepx(path):
    return {"history": {"format": "jepx", "path": str(path)}, "unit": histories.UNIT}


@pytest.mark.parametrize(("encoding", "pack"), [("utf-8-sig", bytes), ("shift_jis", gzip.compress)])
def test_jepx_curves_by_hand(tmp_path, encoding, pack):
    (tmp_path / "spot_bid_curves.csv").write_bytes(pack(JEPX.encode(encoding)))
    (tmp_path / "spot_summary.csv").write_text("a,b,c,d,e,f\n1,2,3,4,5,6")
    config = load(jepx(tmp_path))
    curve = config.past.days[0].auctions[0].energy
    assert (curve.prices.tolist(), curve.left.tolist()) == ([0, 8570, 9100], [900, 800, 0, -750.5])
    # Bids for 200 MW stop at 8.57, which is just enough: the price goes no higher.
    assert (curve.price_at(0), curve.price_at(800), config.case.period_minutes) == (8570, 0, 30)


@needs_shared
@pytest.mark.parametrize("month", ["2024-04", "2024-07"])
def test_every_auction_clears_at_the_published_system_price(month):
    with (SHARED / "jepx/spot_summary_2024.csv").open(encoding="utf-8-sig") as file:
        published = {(row[0].replace("/", "-"), row[1]): row[5] for row in csv.reader(file)}
    days = load(jepx(SHARED / "jepx" / month)).past.days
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
    assert load(case, *words).weights == pytest.approx([0.625, 0.125, 0.25])
    holiday = "case.history.holidays=[2024-01-08]"
    assert load(case, *words, holiday).weights == pytest.approx([1 / 61, 20 / 61, 40 / 61])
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
    config = load({"history": {"format": "tidy", "path": tmp_path}, "unit": histories.UNIT})
    auctions = config.past.days[0].auctions
    assert [(a.slot, a.energy.prices[0]) for a in auctions] == list(
        zip(slots, range(99), strict=False)
    )
    assert f"{day} has {len(slots)}" in config.window.notes[1]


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
