"""Write tables as CSV, in which a user's text stays text."""

import csv
import io
import re
from collections.abc import Iterable
from dataclasses import astuple, fields
from typing import Any

_FORMULA = re.compile(r"\s*[=+@-]")


def format_records(kind: type[Any], records: Iterable[Any]) -> str:
    """Format flat dataclasses as CSV, under the names of their fields."""
    return format_csv([[field.name for field in fields(kind)], *map(astuple, records)])


def format_csv(rows: Iterable[Iterable[object]]) -> str:
    """Format rows as CSV at full precision, with an apostrophe before text like a formula."""
    writer = csv.writer(text := io.StringIO(), lineterminator="\n")
    for row in rows:
        writer.writerow(
            f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell for cell in row
        )
    return text.getvalue()
