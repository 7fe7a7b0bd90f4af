"""Columns that are to be MW, but whose title or row of units says otherwise."""

import re
from dataclasses import dataclass
from typing import Self

from spinbid.errors import warn
from spinbid.io.tables.table import Table

_UNIT = re.compile(r"(?<![a-z/])([kmgt]w)(h?)(?![a-z]|\s*/)", re.IGNORECASE)


@dataclass
class Scale:
    """What turns a column's figures into MW."""

    factor: float = 1.0
    per_period: bool = False  # whether they are MWh, which it takes the period's length to turn
    warning: str | None = None  # for the first time that that changes a figure

    @classmethod
    def of(cls, table: Table, column: str, stated: float | None) -> Self:
        if stated is not None or not (units := _UNIT.findall(table.unit(column))):
            return cls(1.0 if stated is None else stated)
        power, hours = units[-1]
        where, setting = f"{table.path}: {column}", f"{table.dialect.setting}scale"
        if power.casefold() != "mw":
            warn(f"{where}: seems to be in {power}{hours}, but is read as MW; set {setting}")
            return cls()
        remedy = f"if its figures are MW already, set {setting} to 1"
        return cls(
            1.0, bool(hours), f"{where}: is in MWh a period, and is turned into MW; {remedy}"
        )

    def to_mw(self, minutes: float) -> float:
        if not self.per_period or minutes == 60:
            return self.factor
        if self.warning:
            warn(self.warning)
            self.warning = None
        return 60 / minutes
