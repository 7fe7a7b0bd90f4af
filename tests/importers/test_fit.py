from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pytest
import yaml

import spinbid
from cases import simple
from faults import FAULTS
from public_data import SHARED, needs_shared

HEADER = "time,supplier,market,price,MW\n"


def offers(fitted, name, market="energy"):
    return next(r for r in yaml.safe_load(fitted.rivals)["rivals"] if r["name"] == name)[market]


def test_known_beliefs_are_recovered_by_period_and_pooled_where_data_are_few(tmp_path):
    rng, days, rows = np.random.default_rng(0), 400, []
    covariance = [[4, -0.6 * 2 * 0.02], [-0.6 * 2 * 0.02, 0.02**2]]
    for hour in range(0, 24 * days, 12):
        time, by_day = datetime(2023, 1, 1) + timedelta(hours=hour), hour % 24 > 0
        for name, market in [
            ("big", "energy"),
            ("big", "reserve"),
            ("us", "energy"),
            ("rare", "energy"),
        ]:
            if name != "rare" or hour < 60:
                intercept, slope = rng.multivariate_normal([20 + 10 * by_day, 0.2], covariance)
                steps = [(intercept + slope * middle, 25) for middle in (62.5, 12.5, 87.5, 37.5)]
                rows += [f"{time},{name},{market},{price},{mw}\n" for price, mw in steps]
    (tmp_path / "offers.csv").write_text(HEADER + "".join(rows))
    fitted = spinbid.fit(tmp_path / "offers.csv", own="US", period_minutes=720)

    assert [(fit.name, fit.own_periods) for fit in fitted.fits] == [
        ("big", 2),
        ("big", 2),
        ("rare", 0),
    ]
    error = 3.5 / np.sqrt(days)
    for market in ("energy", "reserve"):
        big = offers(fitted, "big", market)
        assert big["intercept"]["mean"] == pytest.approx([20, 30], abs=2 * error)
        assert big["slope"]["mean"] == pytest.approx([0.2, 0.2], abs=0.02 * error)
        assert big["intercept"]["std"] == pytest.approx([2, 2], rel=error / 2**0.5)
        assert big["slope"]["std"] == pytest.approx([0.02, 0.02], rel=error / 2**0.5)
        assert big["correlation"] == pytest.approx([-0.6, -0.6], abs=0.64 * error)
        assert big["max"] == 100
    assert offers(fitted, "rare")["max"] == [100 * 3 / days, 100 * 2 / days]


def test_flat_one_step_and_kinked_offers_by_hand(cli):
    steps = ["one,30,50", "flat,7,10", "flat,7,20", "flat,900,0", "kinked,0,50", "kinked,40,50"]
    rows = [f"2024-01-01 00:00,{s.replace(',', ',Energy,', 1)}\n" for s in steps]
    Path("o.csv").write_text(HEADER + "".join(rows))
    fitted = spinbid.fit("o.csv", out="rivals.yaml")
    # The line through the kinked offer's middles would start at -20, so it runs from 0 to 40.
    assert [
        (f.name, f.intercept, f.slope, f.max, f.price_error, f.r_squared) for f in fitted.fits
    ] == [
        ("flat", 7, 0, 30, 0, None),
        ("kinked", 0, 0.4, 100, 10, 0.75),
        ("one", 30, 0, 50, 0, None),
    ]
    # Just under the flat offer's 7, the kinked rival gives 17.5 MW and the unit all the rest.
    plan = spinbid.plan(case=simple(demand=100, rivals="rivals.yaml"), solver="exact")
    assert plan.total_profit == pytest.approx(82.5 * 6 - 10)
    assert "kinked" in cli("fit", "o.csv", "max_price=20").stdout


@pytest.mark.parametrize(("cumulative", "second"), [("false", 30), ("true", 40)])
def test_a_wide_table_gives_what_the_tidy_one_does(tmp_path, cumulative, second):
    wide = (
        f"Plant;Unit;Day;TP;P 1;Q 1;P 2;Q 2;P 3;Q 3\nA ;1;13/01/2024;48;20,5;10;30;{second};0;0\n"
    )
    (tmp_path / "wide.csv").write_text(wide, "utf-16")
    (tmp_path / "map.yaml").write_text(
        f"tables:\n- file: wide.csv\n  market: energy\n  cumulative: {cumulative}\n"
        "  columns: {time: [Day, TP], supplier: [Plant, Unit], price: 'P {n}', mw: 'Q {n}'}"
    )
    rows = "2024-01-13 23:30,A 1,energy,20.5,10\n2024-01-13 23:30,A 1,energy,30,30\n"
    (tmp_path / "tidy.csv").write_text(HEADER + rows)
    assert spinbid.fit(tmp_path / "map.yaml").fits == spinbid.fit(tmp_path / "tidy.csv").fits


@pytest.mark.parametrize(
    ("row", "word", "message"),
    [
        ("2024-01-01,a,energy,,5", "own=a", "o.csv, line 2: price: has no value"),
        ("2024-01-01,a,energy,1,-5", "own=a", "line 2: mw: must add 0 to"),
        ("2024-01-01,a,gas,1,5", "own=a", "line 2: market: must be energy or reserve"),
        ("2024-13-01,a,energy,1,5", "own=a", "line 2: time: must be a date"),
        (
            "2024-01-01,Acme,energy,1,5",
            "own=acne",
            "no supplier is named 'acne'; did you mean 'Acme'",
        ),
        ("2024-01-01,a,energy,1,5", "own=a", "no rival's offer"),
        ("", "own=a", "has no rows"),
    ],
)
def test_bad_offers(cli, row, word, message):
    Path("o.csv").write_text(HEADER + row)
    result = cli("fit", "o.csv", word)
    assert (result.exit_code, result.stderr.count("\n"), message in result.stderr) == (2, 1, True)


@needs_shared
def test_new_zealands_offers_fit_and_plan(tmp_path):
    def table(file, market, price, mw):
        columns = {"time": ["Trading_Date", "Trading_Period"], "supplier": "Company"}
        columns |= {"price": f"Band{{n}}_{price}", "mw": f"Band{{n}}_{mw}"}
        return {"file": str(SHARED / "nz" / file), "market": market, "columns": columns}

    tables = [
        table("offers20131212.csv", "energy", "Price", "Power"),
        table("generatorreserves20131212.csv", "reserve", "PLSR_6s_price", "PLSR_6s_max"),
    ]
    fitted = spinbid.fit(tables=tables, own="GENE", max_price=1000, out=tmp_path / "r.yaml")
    assert (fitted.periods, len({fit.name for fit in fitted.fits})) == (48, 11)
    case = simple(demand=3800, reserve_requirement=100, rivals=tmp_path / "r.yaml", bidding={})
    assert spinbid.plan(case=case, solver="exact").periods[0].energy.award > 0


@pytest.mark.parametrize("status", [["ECONOMIC", "MUST_RUN"], {"not": "unavailable"}])
def test_rows_are_picked_by_lists_and_exclusions_and_a_trailer_is_left_out(status):
    (table,) = yaml.safe_load((FAULTS / "tables/isone_list.yaml").read_text())["tables"]
    table |= {"file": str(FAULTS / "tables/isone.csv"), "where": {"Unit Status": status}}
    fits = spinbid.fit(tables=[table], period_minutes=60).fits
    assert [(fit.name, fit.intercept, fit.max) for fit in fits] == [("1", 30, 100), ("2", 20, 50)]


def test_offers_below_zero_stay_there(tmp_path):
    fitted = spinbid.fit(FAULTS / "tables/neg_offers.csv", out=tmp_path / "r.yaml")
    assert [(fit.name, fit.intercept) for fit in fitted.fits] == [("gas", 30), ("wind", -150)]
    case = simple(demand=50, rivals=tmp_path / "r.yaml")
    assert spinbid.plan(case=case, solver="exact").periods[0].energy.price == -150

    # The line -20 + q / 2, cut into four steps.
    rows = [f"2024-01-01,a,energy,{middle / 2 - 20},20\n" for middle in (10, 30, 50, 70)]
    (tmp_path / "o.csv").write_text(HEADER + "".join(rows))
    (fit,) = spinbid.fit(tmp_path / "o.csv").fits
    assert (fit.intercept, fit.slope) == pytest.approx((-20, 0.5))


def test_an_hours_offer_counts_for_each_of_its_quarters(tmp_path):
    hours = [datetime(2025, 9, 28) + timedelta(hours=n) for n in range(72)]
    quarters = [datetime(2025, 10, 1) + timedelta(minutes=15 * n) for n in range(96)]
    rows = [f"{time},a,energy,{time.hour},100\n" for time in hours + quarters]
    (tmp_path / "o.csv").write_text(HEADER + "".join(rows))
    rival = offers(spinbid.fit(tmp_path / "o.csv", min_offers=4), "a")
    assert (rival["intercept"]["mean"], rival["max"]) == ([n // 4 for n in range(96)], 100)


@pytest.mark.parametrize("time", ["{}", "{}:00"], ids=["numbered", "endings"])
def test_auctions_that_are_pooled_into_longer_periods_stay_apart(tmp_path, time):
    rows = [f"2024-01-01,{time.format(hour)},a,5,100" for hour in range(1, 25)]
    (tmp_path / "o.csv").write_text("\n".join(["day,period,supplier,price,mw", *rows]))
    table = {
        "file": str(tmp_path / "o.csv"),
        "market": "energy",
        "columns": {"time": ["day", "period"]},
    }
    (fit,) = spinbid.fit(tables=[table], period_minutes=1440).fits
    assert (fit.offers, fit.max) == (24, 100)


@pytest.mark.parametrize("own", [["north*"], ["North 1,north 2"], ["North 1", "North 2"]])
def test_all_our_units_are_left_out(tmp_path, own):
    rows = (f"2024-01-01 00:00,{name},energy,5,10\n" for name in ("North 1", "North 2", "South"))
    (tmp_path / "o.csv").write_text(HEADER + "".join(rows))
    fitted = spinbid.fit(tmp_path / "o.csv", "stamps=beginning", "period_minutes=60", own=own)
    assert [fit.name for fit in fitted.fits] == ["South"]
