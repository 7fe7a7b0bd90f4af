"""Fill in the figures that a case takes from columns of files.

The column of `price` or `demand` sets the periods, and other dated columns are lined up with it.
With a history, dated columns are left for `case/by_day.py`, since each day has its own periods.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from spinbid.case.columns import FigureColumn
from spinbid.case.paths import is_history
from spinbid.case.period_length import same_length, stated_minutes
from spinbid.case.starts_key import stated_starts
from spinbid.errors import InputError, warn
from spinbid.garbage import pause_garbage_collector
from spinbid.io.document import Document, Key, show_key
from spinbid.io.table_keys import TableFile
from spinbid.io.tables.table import Table
from spinbid.io.times.lengths import StatedMinutes
from spinbid.io.times.series import Span
from spinbid.io.times.starts import PeriodStarts
from spinbid.io.times.zero_days import find_zero_days, warn_of_zero_days


class FilledCase(NamedTuple):
    document: Document  # with lists in place of columns, and the period length that those have
    starts: PeriodStarts | None  # of its lists, if the input gives them
    dated: list[FigureColumn]  # the columns that are still to be filled in, beside a history


@pause_garbage_collector()
def fill_in_series(case: Document, has_history: bool) -> FilledCase:
    minutes, tables = stated_minutes(case), dict[TableFile, Table]()
    period = StatedMinutes(round(minutes) if minutes else None)
    columns = {key: FigureColumn(case, key, period, tables) for key in _find_column_keys(case.data)}
    dated = [column for column in columns.values() if has_history and column.is_dated]
    reader = _SeriesReader(case, minutes)
    reader.read_leading(columns, "demand" if case.data.get("price") is None else "price")
    for key, column in columns.items():
        if key not in reader.values and column not in dated:
            reader.read_following(column)

    data = with_values(case.data, reader.values)
    data.pop("starts", None)
    if reader.minutes != minutes:
        data["period_minutes"] = reader.minutes
    return FilledCase(Document(data, case.source, case.places), reader.starts, dated)


def with_values(
    data: Any,
    values: Mapping[Key, list[float]],
    change_list: Callable[[list[Any]], list[Any]] = lambda given: given,
) -> Any:
    """Copy a case's data with `values` under their keys, and a change to each other list."""

    def walk(value: Any, key: Key) -> Any:
        if key in values:
            return values[key]
        if isinstance(value, dict) and not is_history(key):
            return {name: walk(inner, (*key, name)) for name, inner in value.items()}
        if isinstance(value, list) and any(isinstance(item, dict) for item in value):
            return [walk(item, (*key, index)) for index, item in enumerate(value)]
        return change_list(value) if isinstance(value, list) else value

    return walk(data, ())


def _find_column_keys(value: Any, key: Key = ()) -> Iterator[Key]:
    if isinstance(value, list):
        for index, item in enumerate(value):
            if isinstance(item, dict):
                yield from _find_column_keys(item, (*key, index))
    elif isinstance(value, dict) and not is_history(key):
        if key and {"file", "column"} & value.keys():
            yield key
        else:
            for name, inner in value.items():
                yield from _find_column_keys(inner, (*key, name))


def _has_list(data: Any) -> bool:
    return bool(with_values(data, {}, lambda _: []) != data)


def _take_own_span(column: FigureColumn) -> Span:
    if column.series.fill:
        raise column.error("fill is for a column beside a history, or a dated price or demand")
    return column.own_span()


class _SeriesReader:
    def __init__(self, case: Document, minutes: float | None) -> None:
        self._case, self.minutes = case, minutes
        self.values: dict[Key, list[float]] = {}
        self.starts: PeriodStarts | None = None  # of the case's periods
        self._leader: FigureColumn | None = None  # the column that gave them
        self._first_dated: tuple[str, PeriodStarts] | None = None  # with its key

    def read_leading(self, columns: Mapping[Key, FigureColumn], name: str) -> None:
        """Read the figure that sets the periods: `price` or `demand`."""
        if not (column := columns.get((name,))):
            given = self._case.data.get(name)
            count = len(given) if isinstance(given, list) else 1
            self.starts = stated_starts(self._case, self.minutes or 60, count)
            self._first_dated = (name, self.starts) if self.starts else None
            return
        self._take(column, span := _take_own_span(column))
        self._leader, self.starts = column, span.starts
        saved = stated_starts(self._case, self.minutes or 60, len(span.rows))
        own = span.starts
        if saved and own and not saved.begins_with(own) and _has_list(self._case.data):
            first = saved.first.date()
            warn(
                f"{name} begins on {own.first.date()}, but the case's lists on {first}; "
                "give their columns again, or set starts to null"
            )
        warn_of_zero_days(column.source, find_zero_days(span, self.values[column.key]))

    def read_following(self, column: FigureColumn) -> None:
        """Read a further column, by its dates if the case's periods have any."""
        if not (self.starts and column.is_dated):
            self._take(column, _take_own_span(column))
            return
        column.keep_to_clock(self.starts.zone)
        try:
            self._look_up(column, self.starts)
        except InputError:
            # The same count of rows from other days may be meant as a profile, so it only warns.
            with suppress(InputError):
                span = _take_own_span(column)
                if (len(span.rows), span.minutes) == (self.starts.count, self.starts.minutes):
                    self._take(column, span)
                    return
            raise

    def _look_up(self, column: FigureColumn, starts: PeriodStarts) -> None:
        series, walls = column.series, starts.walls()
        if series.date:
            if series.days != (days := (walls[-1].day - walls[0].day).days + 1):
                cause = f"must be {days}, as the case has, got {series.days}"
                raise self._case.error((*column.key, "days"), f"{cause}; or leave out date")
            if shift := series.date - walls[0].day:
                walls = [wall._replace(day=wall.day + shift) for wall in walls]
        (self.values[column.key],) = column.values_in([(walls, round(starts.minutes))])
        if series.date and series.date != starts.first.date():
            self._warn_of_other_days(column, str(series.date))
        assert column.timeline
        is_row_for_row = len(column.timeline) == starts.count and not (series.date or series.fill)
        if not is_row_for_row:  # so it matters which day a row belongs to
            for each in filter(None, (self._leader, column)):
                each.settle_days()
        column.warn_of_other_clock(starts)

    def _take(self, column: FigureColumn, span: Span) -> None:
        """Take a span's rows as the case's periods, one by one."""
        if (own := span.minutes) and self.minutes and not same_length(own, self.minutes):
            raise column.error(f"has periods of {own} minutes, but the case has {self.minutes:g}")
        self.minutes = own or self.minutes
        self.values[column.key] = column.values_of(span)
        if starts := span.starts:
            if not self._first_dated:
                self._first_dated = show_key(column.key), starts
            elif not starts.begins_with(self._first_dated[1]):
                self._warn_of_other_days(column, starts.first.isoformat(" ", "minutes"))

    def _warn_of_other_days(self, column: FigureColumn, first: str) -> None:
        assert self._first_dated
        name, starts = self._first_dated
        warn(
            f"{column.source}: {show_key(column.key)} begins on {first}, but {name} on "
            f"{starts.first.isoformat(' ', 'minutes')}; they are lined up from there"
        )
