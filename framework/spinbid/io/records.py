"""Give every command's result its JSON, its data frames, and a table in a notebook."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, fields, is_dataclass
from html import escape
from typing import Any, ClassVar, TypeVar, cast

from spinbid.errors import InputError, suggest
from spinbid.io.rounding import round_noise
from spinbid.io.validation import FORMAT

Figures = TypeVar("Figures")

JSON_MARK = '{\n "format": '  # how each result's JSON begins

# Fields that are written as they are. An offer's last digit can decide whether it is accepted, and
# a user's own setting or a p-value may rightly be tiny.
_VERBATIM = frozenset({
    "intercept", "slope", "energy_min", "energy_max", "total_max", "limit_price", "mw", "steps",
    "final_states", "values", "target", "tolerance", "p_value", "objectives",
})  # fmt: skip
_RESIDUE = 5e-7  # of money or MW, in a value that is only reported


@dataclass(frozen=True)
class Result:
    _TABLES: ClassVar[tuple[str, ...]]  # the fields that hold rows, the main one first

    def to_json(self) -> str:
        """Write the result as `--json` prints it.

        Returns:
            All fields, after the number of the format. Numbers have full precision, except that
            reported values lose their floating-point noise.
        """
        values = asdict(self)
        own = {name: values[name] for name in self._json_fields()}
        return json.dumps({"format": FORMAT, **strip_noise(own)}, indent=1, allow_nan=False)

    def to_frame(self, table: str | None = None) -> Any:
        """Make a pandas data frame of one of the result's tables.

        Args:
            table: The name of a field that holds rows. It defaults to the main one.

        Returns:
            A row for each record, with nested fields side by side, as in `energy_award`.

        Raises:
            InputError: If there is no such table, or pandas is not installed.
        """
        if table is not None and table not in self._TABLES:
            raise InputError(f"there is no table '{table}'; {suggest(table, self._TABLES)}")
        try:
            import pandas
        except ImportError:
            raise InputError("data frames need pandas: pip install pandas") from None
        return pandas.DataFrame(self._records(table or self._TABLES[0]))

    def _records(self, table: str) -> list[dict[str, Any]]:
        return [dict(flat(row)) for row in getattr(self, table) or ()]

    def _json_fields(self) -> list[str]:
        return [field.name for field in fields(self) if field.compare]

    def _rows_to_show(self) -> Sequence[Any]:
        return tuple(getattr(self, self._TABLES[0]))

    def _repr_html_(self) -> str:
        totals = {name: value for name, value in flat(self) if isinstance(value, int | float)}
        notes = "".join(f"<p>{escape(text)}</p>" for text in getattr(self, "warnings", ()))
        rows = [dict(flat(row)) for row in self._rows_to_show()]
        return _format_html([totals]) + _format_html(rows) + notes


def strip_noise(value: Figures) -> Figures:
    """Return a copy of a record or of plain values, with no rounding noise in any number."""
    kind: Any = type(value)
    tidy: Any = value
    if isinstance(value, float):
        tidy = round_noise(float(value), _RESIDUE)
    elif isinstance(value, dict):
        tidy = {key: own if key in _VERBATIM else strip_noise(own) for key, own in value.items()}
    elif isinstance(value, list | tuple):
        tidy = kind(map(strip_noise, value))
    elif is_dataclass(value):
        tidy = kind(**strip_noise(vars(value)))
    return cast(Figures, tidy)


def flat(record: Any, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Yield a record's scalar fields by name, with nested ones named as `energy_award` is."""
    for field in fields(record):
        value = getattr(record, field.name)
        if is_dataclass(value) and field.compare:
            yield from flat(value, f"{prefix}{field.name}_")
        elif isinstance(value, dict):
            own = "" if field.name == "values" else f"{prefix}{field.name}_"  # a sweep's own keys
            for name, each in value.items():
                yield from (
                    flat(each, f"{own}{name}_") if is_dataclass(each) else [(own + name, each)]
                )
        elif isinstance(value, tuple) and value and isinstance(value[0], float):
            yield from ((f"{prefix}{field.name}_{n}", each) for n, each in enumerate(value, 1))
        elif field.compare and not isinstance(value, tuple):
            yield prefix + field.name, value


def _format_html(rows: Sequence[dict[str, Any]]) -> str:
    def cell(value: Any) -> str:
        if isinstance(value, float):
            return f"{value:.6g}"
        return escape("" if value is None else str(value))

    if not rows or not rows[0]:
        return ""
    head = "".join(f"<th>{escape(name.replace('_', ' '))}</th>" for name in rows[0])
    body = ("".join(f"<td>{cell(value)}</td>" for value in row.values()) for row in rows)
    return f"<table><tr>{head}</tr>{''.join(f'<tr>{line}</tr>' for line in body)}</table>"
