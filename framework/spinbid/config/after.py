"""Start a plan on the day after a settled one, from the state in which that day ended."""

from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path
from typing import Any, NamedTuple, Self

from pydantic import TypeAdapter, ValidationError

from spinbid.case import Case
from spinbid.case.fleet import Units
from spinbid.case.names import name_key
from spinbid.case.unit import Initial, State, Unit
from spinbid.errors import InputError, quote, warn
from spinbid.forecast.forecast import Forecast
from spinbid.io.document import Document, Key, show_key
from spinbid.io.table_keys import Date
from spinbid.io.validation import Schema, plain, read_result, validate
from spinbid.io.yaml_text import read_yaml
from spinbid.results.saving import CONFIG, PLAN, SETTLEMENT
from spinbid.results.settled_day import SettledDay, UnitState


class _SavedUnits(Schema):
    unit: Unit | None
    units: Units | None


class SettledBefore(NamedTuple):
    folder: Path
    day: SettledDay
    next_day: date
    settings: Document  # for messages

    @classmethod
    def read(cls, given: str, settings: Document) -> Self:
        folder = Path(given)
        if not (path := folder / SETTLEMENT).is_file():
            cause = f"{folder} has no settled day; name the --out of a plan, once it is settled"
            if (folder / PLAN).is_file():
                cause = f"the plan in {folder} is not settled yet; run: spinbid settle {folder}"
            raise settings.error(("after",), cause)
        day: SettledDay = read_result(SettledDay, path)
        if not (settled := _read_date(day.date)):
            raise InputError(f"{path}: date: must be a date, got {quote(day.date)}")
        return cls(folder, day, settled + timedelta(days=1), settings)

    def move_to_next_day(self, case: Document) -> Document:
        """Have a history plan the next day."""
        if not isinstance(history := case.get(("history",)), dict):
            return case
        if history.get("date") is not None:
            self._check_day(_read_date(history["date"]), "leave out history.date")
            return case
        next_day = Document(str(self.next_day), self.settings.place(("after",)))
        return case.updated(next_day, ("history", "date"))

    def carry_states_into(self, case: Case, forecast: Forecast) -> Case:
        """Check that the case follows the settled day, and start its units where they ended."""
        if forecast.starts:
            self._check_day(forecast.starts.first.date(), "give that day's figures")
        names, ended = case.names or [""], {name_key(s.name): s for s in self.day.final_states}
        is_renamed = len(names) == len(ended) == 1 and "" in (*names, *ended)  # `unit` has no name
        if not is_renamed and set(map(name_key, names)) != ended.keys():
            before = [state.name for state in self.day.final_states]
            raise self._error(
                f"the units have changed: {self.folder} has {_list_units(before)}, but the case "
                f"has {_list_units(names)}; leave out after, and give each unit its initial"
            )
        states = list(ended.values()) if is_renamed else [ended[name_key(name)] for name in names]
        carried = case.with_states(list(map(self._read_state, case.portfolio, states)))
        self._warn_of_changes(case)
        return carried

    def _read_state(self, unit: Unit, ended: UnitState) -> State:
        if (unit.storage is None) != (ended.level is None):
            was = "a thermal unit" if unit.storage else "a store"
            who = quote(ended.name) if ended.name else "the unit"
            raise self._error(f"the units have changed: in {self.folder}, {who} is {was}")
        if ended.level is not None:
            return ended.level
        keys = {key: getattr(ended, key) for key in Initial.model_fields}
        return validate(Initial, Document(keys, str(self.folder / SETTLEMENT)), keys)

    def _check_day(self, planned: date | None, remedy: str) -> None:
        if planned and planned != self.next_day:
            raise self._error(
                f"{self.folder} holds {self.day.date}, so the next day is {self.next_day}, but "
                f"{planned} is planned; {remedy}, or settle the days between"
            )

    def _warn_of_changes(self, case: Case) -> None:
        """Name the single values that differ. Lists are left out, since they follow the day."""
        if not (self.folder / CONFIG).is_file():
            return
        saved = read_yaml(self.folder / CONFIG).part("case")
        keys = {key: saved.get((key,)) for key in _SavedUnits.model_fields}
        units = validate(_SavedUnits, saved, keys)
        by_name = {name_key(unit.name): unit for unit in units.units or ()}
        for name, unit in zip(case.names or [""], case.portfolio, strict=True):
            before = units.unit or by_name.get(name_key(name)) or next(iter(by_name.values()), None)
            old, new = (plain(own, defaults=False) for own in (before, unit))
            if changes := list(_list_changes(old, new, ())):
                who = f"the unit {quote(name)}" if name else "the unit"
                warn(
                    f"{who} has changed since {self.day.date} ({', '.join(changes)}), but starts "
                    f"from the state in which that day ended"
                )

    def _error(self, cause: str) -> InputError:
        return self.settings.error(("after",), cause)


def _read_date(text: object) -> date | None:
    try:
        day: date = TypeAdapter(Date).validate_python(text)
    except ValidationError:
        return None
    return day


def _list_units(names: list[str]) -> str:
    return ", ".join(map(quote, names)) if any(names) else "one unit"


def _list_changes(old: Any, new: Any, key: Key) -> Iterator[str]:
    def by_key(value: Any) -> Any:
        is_records = isinstance(value, list) and value and isinstance(value[0], dict)
        return dict(enumerate(value)) if is_records else value

    old, new = by_key(old), by_key(new)
    if isinstance(old, dict) or isinstance(new, dict):
        old, new = (own if isinstance(own, dict) else {} for own in (old, new))
        for name in dict.fromkeys([*old, *new]):
            if name not in ("initial", "name"):
                yield from _list_changes(old.get(name), new.get(name), (*key, name))
    elif old != new and not isinstance(old, list) and not isinstance(new, list):
        was, now = (
            "the default" if own is None else f"{own:g}" if isinstance(own, float) else own
            for own in (old, new)
        )
        yield f"{show_key(key)} was {was} and is {now}"
