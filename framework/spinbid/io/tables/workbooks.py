"""Read the cells of an xlsx file as text."""

import io
import re
import warnings
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from functools import cached_property
from pathlib import Path
from typing import Any

from spinbid.errors import InputError, suggest
from spinbid.garbage import pause_garbage_collector
from spinbid.io.tables.archives import open_zip, report_damage

# Stands before the name of a cell whose formula was never calculated. No text has this character.
NO_VALUE = "\uffff"

_FORMULA = re.compile(rb"f(?<=[<:]f)[ />]")  # a tag `f`; few places begin so, and that is quick
_NEVER_CALCULATED = re.compile(rb'fullCalcOnLoad="(1|true)"')


# calamine reads an error value as an empty cell, and holds a sheet as a whole grid, which one far
# cell would make huge. So it gets no error value, no second column letter and no millionth row.
_NOT_PLAIN = re.compile(rb't="e"'), re.compile(rb"""r=(?:'|"[A-Z](?:[A-Z]|\d{7}))""")


class Workbook:
    """Plain values are read by calamine, which is many times as quick, and the rest by openpyxl."""

    def __init__(self, raw: bytes, path: Path) -> None:
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        self._raw, self._path, self._grids = raw, path, dict[str, Any]()
        with report_damage(path, "xlsx"):
            archive = open_zip(raw, path)
            sheets = [archive.read(name) for name in archive.namelist() if "worksheets/" in name]
            self._has_formulas = any(map(_FORMULA.search, sheets))
            self._is_plain = not any(sign.search(own) for sign in _NOT_PLAIN for own in sheets)
            settings = (name for name in archive.namelist() if name.endswith("workbook.xml"))
            self._is_stale = any(_NEVER_CALCULATED.search(archive.read(name)) for name in settings)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        self._is_hidden = {
            sheet.name: sheet.visible != SheetVisibleEnum.Visible
            for sheet in self._book.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet
        }

    def sheets(self, wanted: str | None) -> list[str]:
        """List the sheet that is named, or else all sheets, with the hidden ones last."""
        names = sorted(self._is_hidden, key=self.is_hidden)
        chosen = [name for name in names if wanted is None or name.casefold() == wanted.casefold()]
        if wanted is not None and not chosen:
            raise InputError(f"{self._path}: has no sheet '{wanted}'; {suggest(wanted, names)}")
        return chosen

    def is_hidden(self, sheet: str) -> bool:
        return self._is_hidden[sheet]

    def rows(self, sheet: str) -> Iterator[list[str]]:
        with report_damage(self._path, "xlsx"):
            if self._has_formulas:
                both = _iterate_rows(self._values[sheet]), _iterate_rows(self._formulas[sheet])
                for stored, written in zip(*both, strict=True):
                    yield list(map(self._stored_text, stored, written))
                return
            for row in self._read_values(sheet):
                yield [cell if type(cell) is str else _as_text(cell) for cell in row]

    def _read_values(self, sheet: str) -> Any:
        if not self._is_plain:
            return _iterate_rows(self._values[sheet], values_only=True)
        if sheet not in self._grids:
            # calamine 0.12 asks whether to load merged ranges. Either default serves, and
            # earlier versions lack the argument.
            with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
                cells = self._book.get_sheet_by_name(sheet)
            with pause_garbage_collector():
                self._grids[sheet] = cells.to_python(skip_empty_area=False)
        return self._grids[sheet]

    def _stored_text(self, stored: Any, written: Any) -> str:
        """Return a cell's text, or `NO_VALUE` and its name for an uncalculated formula.

        Scripts store no value for a formula, or a 0 with a request to recalculate.
        """
        is_blank = stored.value is None and stored.data_type != "str"  # not a result of ""
        if written.data_type == "f" and (is_blank or (self._is_stale and stored.value == 0)):
            return f"{NO_VALUE}{written.coordinate}"
        return _as_text(stored.value)

    @cached_property
    def _values(self) -> Any:
        return self._load(data_only=True)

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
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if type(cell) is date:
        return f"{cell} 00:00:00"
    if isinstance(cell, datetime):  # Excel's days are floats, so 01:00 may be 00:59:59.999
        return str((cell + timedelta(seconds=0.5)).replace(microsecond=0))
    if isinstance(cell, timedelta):  # a time of 24:00 comes as one
        return "{}:{:02}".format(*divmod(round(cell.total_seconds() / 60), 60))
    return "" if cell is None else str(cell)
