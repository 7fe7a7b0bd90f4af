"""One run of periods, written in many shapes, as a series, as a history and as offers."""

import re
import warnings
from datetime import UTC, date, datetime, time, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import histories
import spinbid
from cases import simple
from spinbid.config.run import load_config
from spinbid.errors import InputError, InputWarning

MIDDLE_DAYS = [
    ("Europe/Berlin", date(2025, 3, 30)),
    ("Europe/Berlin", date(2025, 10, 26)),
    ("America/Chicago", date(2025, 3, 9)),
    ("America/Chicago", date(2025, 11, 2)),
    ("Asia/Tokyo", date(2025, 6, 17)),
]
HEADERS = {
    "beginning": "Interval Start",
    "ending": "INTERVALENDTIME",
    "untitled beginning": "time",
    "untitled ending": "time",
    "ending by the new clock": "Hour Ending",
    "offset": "start",
    "utc": "start",
    "range": "MTU",
    "date and time": "Date,Start Time",
    "date and period": "Date,Period",
    "year, month, day and period": "Year,Month,Day,Period",
}


class Period(NamedTuple):
    start: datetime  # in its zone
    number: int
    value: int


class Sample(NamedTuple):
    """Three days, of which the first and the last may be cut short."""

    zone: str
    day: date
    minutes: int
    shape: str
    periods: list[Period]

    def stamp(self, period):
        start, step = period.start, timedelta(minutes=self.minutes)
        end = start + step  # by the wall clock, whatever it does
        new_clock = (start.astimezone(UTC) + step).astimezone(start.tzinfo)
        return {
            "beginning": f"{start:%F %R}",
            "ending": f"{end:%F %R}",
            "ending by the new clock": f"{new_clock if self.minutes <= 60 else end:%F %R}",
            "offset": start.isoformat(),
            "utc": f"{start.astimezone(UTC):%FT%RZ}",
            "range": f"{start:%d.%m.%Y %R} - {end:%d.%m.%Y %R}",
            "date and time": f"{start:%Y%m%d},{start:%R}",
            "date and period": f"{start:%F},{period.number}",
            "year, month, day and period": f"{start:%Y,%m,%d},{period.number}",
        }[self.shape.removeprefix("untitled ")]

    def write(self, path, header, rows):
        lines = [f"{self.stamp(period)},{row}" for period in self.periods for row in rows(period)]
        path.write_text("\n".join([f"{HEADERS[self.shape]},{header}", *lines]))
        return str(path)

    def on_the_day(self):
        return [period for period in self.periods if period.start.date() == self.day]

    def settle(self, read):
        """What `read(keys, case keys)` gives, once each question that it asks has its answer."""
        stamps = "ending" if "ending" in self.shape else "beginning"
        answers = {"stamps": stamps, "timezone": self.zone, "period_minutes": self.minutes}
        keys = {}
        while True:
            try:
                with warnings.catch_warnings():
                    warnings.simplefilter("error", InputWarning)
                    warnings.filterwarnings("ignore", ".* has too few periods")  # no question
                    own = {key: keys[key] for key in keys if key != "period_minutes"}
                    return read(own, {key: keys[key] for key in keys.keys() - own})
            except (InputError, InputWarning) as question:
                asked = re.search(rf"set (\w+\.)?({'|'.join(answers)})", str(question))
                if not asked or asked[2] in keys:
                    raise
                keys[asked[2]] = answers[asked[2]]


def day_of(day, zone, minutes):
    """Blocks of several hours keep to the wall clock, and shorter periods to real time."""
    first, end = (datetime.combine(d, time(), zone) for d in (day, day + timedelta(days=1)))
    if 60 % minutes == 0:
        first, end = first.astimezone(UTC), end.astimezone(UTC)
    step = timedelta(minutes=minutes)
    return [(first + n * step).astimezone(zone) for n in range((end - first) // step)]


@st.composite
def samples(draw, lengths=(5, 10, 15, 20, 30, 60, 120, 180, 240), shapes=tuple(HEADERS)):
    zone, day = draw(st.sampled_from(MIDDLE_DAYS))
    minutes, shape = draw(st.sampled_from(lengths)), draw(st.sampled_from(shapes))
    if shape in ("offset", "utc") and minutes == 120:
        minutes = 240  # no instant is 02:00 on the day that the clock goes forward
    days = (day_of(day + timedelta(days=n), ZoneInfo(zone), minutes) for n in (-1, 0, 1))
    starts = [pair for starts in days for pair in enumerate(starts, 1)]
    periods = [Period(start, number, 100 + i) for i, (number, start) in enumerate(starts)]
    cuts = st.just(0) | st.integers(0, 1440 // minutes)
    head, tail = draw(cuts), draw(cuts)
    # Untitled stamps that are cut just so are, to the letter, whole days of the other kind.
    if (shape, head, tail) == ("untitled ending", 1440 // minutes - 1, 1):
        tail = 0
    if (shape, head, tail) == ("untitled beginning", 1, 1440 // minutes - 1):
        tail = 0
    return Sample(zone, day, minutes, shape, periods[head : len(periods) - tail])


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("shapes") / "table.csv"


@pytest.mark.slow
@settings(max_examples=200)
@given(samples(), st.booleans())
def test_a_series_is_read_the_same_or_asks_for_the_setting(path, sample, whole_file):
    file = sample.write(path, "MW", lambda period: [period.value])
    source = {"file": file, "column": "MW"} | ({} if whole_file else {"date": str(sample.day)})
    case = sample.settle(
        lambda keys, more: load_config([], {"case": simple(demand=source | keys, **more)}).case
    )
    expected = sample.periods if whole_file else sample.on_the_day()
    assert (case.demand, case.period_minutes) == (tuple(p.value for p in expected), sample.minutes)


@pytest.mark.slow
@given(samples((15, 30, 60, 240), ("offset", "utc", "date and period")))
def test_a_history_keeps_each_auction_at_its_time(path, sample):
    file = sample.write(path, "side,price,mw", lambda p: [f"sell,{p.value},9", "buy,9999,5"])

    def read(keys, more):
        history = {"format": "tidy", "path": file} | keys
        return load_config(
            [], {"case": {"history": history, "unit": histories.UNIT} | more}
        ).forecast.window

    (day,) = [day for day in sample.settle(read).days if day.date == sample.day]
    assert [(a.slot * day.minutes, a.energy.price_at(0)) for a in day.auctions] == [
        (60 * period.start.hour + period.start.minute, period.value)
        for period in sample.on_the_day()
    ]
    assert day.minutes == sample.minutes


@given(samples((30, 60, 240), ("beginning", "ending", "untitled ending", "utc", "date and period")))
def test_offers_have_the_same_periods(path, sample):
    file = sample.write(path, "supplier,price,mw", lambda period: ["rival,5,9"])
    table = {
        "file": file,
        "market": "energy",
        "columns": {"time": HEADERS[sample.shape].split(",")},
    }
    fitted = sample.settle(lambda keys, more: spinbid.fit(tables=[table], **keys, **more))
    assert fitted.periods == 1440 // sample.minutes
