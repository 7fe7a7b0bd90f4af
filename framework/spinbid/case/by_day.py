"""This module is the one place that makes a given day's case, where a history leaves it open."""

from collections.abc import Iterator, Sequence
from datetime import date
from itertools import chain
from typing import Any

from pydantic import BaseModel

from spinbid.case.columns import FigureColumn, WantedPeriods
from spinbid.case.schema import Case
from spinbid.case.series import FilledCase, with_values
from spinbid.errors import InputError
from spinbid.io.document import Key, show_key
from spinbid.io.times.clocks import DAY_MINUTES, periods_a_day
from spinbid.io.times.starts import PeriodStarts, wall_times
from spinbid.io.validation import validate


class DatedCase(Case):
    """A dated case's lists have a value for each period of certain days, one day after another.

    The lists of any other case with a history follow the wall clock of an ordinary day.
    """

    day_spans: dict[date, tuple[int, int]]  # where each day's values begin and end in a list

    def __iter__(self) -> Any:
        return (item for item in super().__iter__() if item[0] != "day_spans")

    @property
    def periods(self) -> int:
        return max(end for _, end in self.day_spans.values())

    def slots_on(self, day: PeriodStarts) -> list[int]:
        return list(range(*self.day_spans[day.first.date()]))


class DailyCases:
    """The case of any day is made from one whose figures may come from dated columns."""

    def __init__(self, filled: FilledCase) -> None:
        """Take a filled case, whose `period_minutes` is the period length of its own lists."""
        self._document, self._saved_starts, self._columns = filled
        self._minutes = int(self._document.data["period_minutes"])

    def on(self, days: Sequence[PeriodStarts]) -> list[Case]:
        """Make each day's case. It has no figure of any other day, unless a `date` asks for one."""
        for column in self._columns:
            self._prepare(column, days[-1])
        if not (self._saved_starts or any(map(self._needs_own_periods, self._columns))):
            values = {c.key: c.values_in([self._ordinary_day(c)])[0] for c in self._columns}
            case = validate(Case, self._document, with_values(self._document.data, values))
            return [case] * len(days)
        by_key = {
            c.key: c.values_in([_list_periods(c, day) for day in days]) for c in self._columns
        }
        return [
            self._case_on(day, {key: values[index] for key, values in by_key.items()})
            for index, day in enumerate(days)
        ]

    def fixed_days(self) -> Iterator[tuple[str, date, str]]:
        """Name the figures that keep to one day, with that day and the way to free them."""
        for column in self._columns:
            if column.series.date:
                name = show_key(column.key)
                yield name, column.series.date, f"leave out {name}.date to follow the day"
        if self._saved_starts:
            remedy = "give their columns again, and set starts to null"
            yield "each dated figure of the saved case", self._saved_starts.first.date(), remedy

    def _prepare(self, column: FigureColumn, day: PeriodStarts) -> None:
        if column.series.days > 1:
            raise self._document.error((*column.key, "days"), "must be 1 with a history")
        column.keep_to_clock(day.zone)
        column.settle_days()
        column.warn_of_other_clock(day)

    def _needs_own_periods(self, column: FigureColumn) -> bool:
        """Tell whether an ordinary day's wall clock cannot hold all of a column's values."""
        if not (pinned_date := column.series.date):
            return True
        assert column.timeline
        if column.timeline.daily_rows is not None:
            return False
        with column.timeline.blaming_several_series():
            minutes, rows, _ = column.timeline.rows_on(pinned_date, keeps_strays=True)
        return minutes < self._minutes or minutes * len(rows) != DAY_MINUTES

    def _ordinary_day(self, column: FigureColumn) -> WantedPeriods:
        assert column.series.date
        starts = range(0, DAY_MINUTES, self._minutes)
        return list(wall_times(column.series.date, starts)), self._minutes

    def _case_on(self, day: PeriodStarts, values: dict[Key, list[float]]) -> Case:
        when, slots = day.first.date(), [wall.minute // self._minutes for wall in day.walls()]

        def spread_over_periods(given: list[Any]) -> list[Any]:
            if len(given) != periods_a_day(self._minutes):  # a saved one is by period already
                return given
            return [given[slot] for slot in slots]

        data = with_values(self._document.data, values, spread_over_periods)
        try:
            return validate(DatedCase, self._document, data | {"day_spans": {when: (0, day.count)}})
        except InputError as error:
            if "period " not in str(error):  # a fault that names no period is one on any day
                raise
            raise InputError(f"{error}, on {when}") from None


def _list_periods(column: FigureColumn, day: PeriodStarts) -> WantedPeriods:
    """Return the periods to read from a column: the day's own, or those on the column's `date`."""
    walls = day.walls()
    if pinned_date := column.series.date:
        walls = [wall._replace(day=pinned_date) for wall in walls]
    return walls, round(day.minutes)


def join_days(cases: Sequence[Case]) -> Case:
    """Make one case for all the days that `DailyCases.on` gave, for a plan of the whole span."""
    if not (dated := [case for case in cases if isinstance(case, DatedCase)]):
        return cases[0]
    spans, first = {}, 0
    for case in dated:
        (day,) = case.day_spans
        spans[day] = first, first + case.periods
        first += case.periods
    whole: Case = _join_lists(dated).model_copy(update={"day_spans": spans})
    return whole


def _join_lists(parts: Sequence[Any]) -> Any:
    """Join like records by chaining their lists. All else is the same in each."""
    first = parts[0]
    if isinstance(first, BaseModel):
        fields = {name: _join_lists([getattr(part, name) for part in parts]) for name, _ in first}
        return first.model_copy(update=fields)
    if isinstance(first, dict):
        return {name: _join_lists([part[name] for part in parts]) for name in first}
    if not (isinstance(first, tuple) and first):
        return first
    if isinstance(first[0], float):
        return tuple(chain.from_iterable(parts))
    return tuple(map(_join_lists, zip(*parts, strict=True)))
