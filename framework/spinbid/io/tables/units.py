"""Convert or warn of columns that should be in MW or per MWh, but whose file says otherwise."""

import re
from dataclasses import dataclass
from typing import Self

from spinbid.errors import warn
from spinbid.io.tables.header import tidy
from spinbid.io.tables.table import Table

_UNIT = re.compile(r"(?<![a-z/])([kmgt]w)(h?)(?![a-z]|\s*/)", re.IGNORECASE)
_PER_MWH = re.compile(r"(?i)mwh?(?![a-z])")
_PER_OTHER = re.compile(r"(?i)(?:/|per|pro|je|par|por)[\s_]*([kg]?wh|[kg]w)(?![a-z])|(kwh|千瓦时)")
_CENTS = re.compile(r"(?i)(?<![a-z])(?<!per )(?:cents?|pence|öre|øre|ct(?=\s*/))(?![a-z])|¢")
_THOUSANDS = re.compile(r"(?i)(?<![a-z])(?:k|t(?=eur|€)|tsd\.? ?)(?:eur|usd|gbp|[€$£])")
_UNIT_COLUMN = re.compile(r"(.*_)?(units?|uom|currency|einheit|unidad|unité)(_of_measure(ment)?)?")
_UNIT_CELL = re.compile(r"(?i)(.*/\s*)?[kmgt]wh?")  # and so no generating unit's name


def warn_of_price_unit(table: Table, column: str, remedy: str | None = None) -> None:
    """Warn if prices seem not to be per MWh. The file's caption counts if the column is silent."""
    for text in (_gather_unit_text(table, column), tidy(table.caption)):
        other, is_per_mwh = _PER_OTHER.search(text), _PER_MWH.search(text)
        if other and not is_per_mwh:
            seems = f"seems to be per {other[1] or other[2]}, but is read as per MWh"
        elif not other and _CENTS.search(text):
            seems = "seems to be in cents, but is read as whole money per MWh"
        elif is_per_mwh and _THOUSANDS.search(text):
            seems = "seems to be in thousands, but is read as whole money per MWh"
        elif is_per_mwh:
            return
        else:
            continue
        example = "such as 1000 for EUR/kWh, 10 for ct/kWh, or 1 to keep it"
        remedy = remedy or f"set {table.dialect.setting}scale, {example}"
        warn(f"{table.path}: {column}: {seems}; {remedy}")
        return


def warn_of_step_price_unit(table: Table, column: str) -> None:
    """Warn if a table of steps seems not to be per MWh. Its `scale` applies only to its MW."""
    warn_of_price_unit(table, column, "convert the column, since scale applies only to the MW")


def _gather_unit_text(table: Table, column: str) -> str:
    """Join the column's title, its entry in a row of units, and those in a column of units."""
    of_units = (index for index, name in enumerate(table.names) if _UNIT_COLUMN.fullmatch(name))
    cells = {tidy(row[index]) for index in of_units for row in table.rows}
    return " ".join([*sorted(filter(_UNIT_CELL.fullmatch, cells)), table.unit(column)])


@dataclass
class Scale:
    """A scale converts a column's values into MW."""

    factor: float = 1.0
    per_period: bool = False  # whether values are MWh a period, so that its length matters
    warning: str | None = None  # given the first time that the conversion changes a value

    @classmethod
    def of(cls, table: Table, column: str, stated: float | None) -> Self:
        # A caption may speak of other columns, so it gives a warning but converts no value.
        above = [unit for unit in _UNIT.findall(table.caption)[-1:] if unit[0].casefold() != "mw"]
        if stated is not None:
            return cls(stated)
        if not (units := _UNIT.findall(_gather_unit_text(table, column)) or above):
            return cls()
        power, hours = units[-1]
        where, setting = f"{table.path}: {column}", f"{table.dialect.setting}scale"
        if power.casefold() != "mw":
            warn(f"{where}: seems to be in {power}{hours}, but is read as MW; set {setting}")
            return cls()
        remedy = f"if its figures are MW already, set {setting} to 1"
        warning = f"{where}: is in MWh a period, and is turned into MW; {remedy}"
        return cls(1.0, bool(hours), warning)

    def to_mw(self, minutes: float) -> float:
        """Return the factor that gives MW, for periods of this length."""
        if not self.per_period or minutes == 60:
            return self.factor
        if self.warning:
            warn(self.warning)
            self.warning = None
        return 60 / minutes
