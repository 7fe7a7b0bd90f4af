"""Read the cells of an xlsx file as text."""

import io
import re
import warnings
from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import cached_property
from pathlib import Path
from typing import Any

from spinbid.errors import InputError, suggest
from spinbid.io.tables.archives import open_zip, report_damage

# Stands before the name of a cell whose formula was never calculated. No text has this character.
NO_VALUE = "\uffff"

_FORMULA = re.compile(rb"<(\w+:)?f[ />]")
_NEVER_CALCULATED = re.compile(rb'fullCalcOnLoad="(1|true)"')


class Workbook:
    def __init__(self, raw: bytes, path: Path) -> None:
        self._raw, self._path = raw, path
        with report_damage(path, "xlsx"):
            archive = open_zip(raw, path)
            sheets = (name for name in archive.namelist() if "worksheets/" in name)
            self._has_formulas = any(_FORMULA.search(archive.read(name)) for name in sheets)
            settings = (name for name in archive.namelist() if name.endswith("workbook.xml"))
            self._is_stale = any(_NEVER_CALCULATED.search(archive.read(name)) for name in settings)
            self._values = self._load(data_only=True)

    def sheets(self, wanted: str | None) -> list[str]:
        """List the sheet that is named, or else all sheets, with the hidden ones last."""
        names = sorted((sheet.title for sheet in self._values.worksheets), key=self.is_hidden)
        chosen = [name for name in names if wanted is None or name.casefold() == wanted.casefold()]
        if wanted is not None and not chosen:
            raise InputError(f"{self._path}: has no sheet '{wanted}'; {suggest(wanted, names)}")
        return chosen

    def is_hidden(self, sheet: str) -> bool:
        return bool(self._values[sheet].sheet_state != "visible")

    def rows(self, sheet: str) -> Iterator[list[str]]:
        with report_damage(self._path, "xlsx"):
            if not self._has_formulas:
                for row in _iterate_rows(self._values[sheet], values_only=True):
                    yield list(map(_as_text, row))
                return
            both = _iterate_rows(self._values[sheet]), _iterate_rows(self._formulas[sheet])
            for stored, written in zip(*both, strict=True):
                yield list(map(self._stored_text, stored, written))

    def _stored_text(self, stored: Any, written: Any) -> str:
        """Return a cell's text, or `NO_VALUE` and its name for an uncalculated formula.

        Scripts store no value for a formula, or a 0 with a request to recalculate.
        """
        is_blank = stored.value is None and stored.data_type != "str"  # not a result of ""
        if written.data_type == "f" and (is_blank or (self._is_stale and stored.value == 0)):
            return f"{NO_VALUE}{written.coordinate}"
        return _as_text(stored.value)

    @cached_property
    def _formulas(self) -> Any:
        return self._load(data_only=False)

    def _load(self, data_only: bool) -> Any:
        from openpyxl import load_workbook

        with warnings.catch_warnings(action="ignore"):  # of styles and extensions, not of values
            return load_workbook(io.BytesIO(self._raw), read_only=True, data_only=data_only)


def _iterate_rows(sheet: Any, values_only: bool = False) -> Any:
    sheet.reset_dimensions()  # some programs state them wrongly
    return sheet.iter_rows(values_only=values_only)


def _as_text(cell: object) -> str:
    if isinstance(cell, datetime):  # Excel's days are floats, so 01:00 may be 00:59:59.999
        return str((cell + timedelta(seconds=0.5)).replace(microsecond=0))
    if isinstance(cell, timedelta):  # a time of 24:00 comes as one
        return "{}:{:02}".format(*divmod(round(cell.total_seconds() / 60), 60))
    return "" if cell is None else str(cell)
