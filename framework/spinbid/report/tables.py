"""Format tables and numbers as text, for a terminal of 100 columns and in Markdown."""

import io
import math
import re
import textwrap
from collections.abc import Collection, Iterable, Sequence
from decimal import Decimal
from typing import NamedTuple

import rich.table
from rich import box
from rich.console import Console
from rich.text import Text

WIDTH = 100
_NOISE = 1e-6  # a column with nothing larger shows zeros

Cell = str | float | None  # a number takes the format of its column, and None is blank


class Heading(NamedTuple):
    text: str


class TextTable(NamedTuple):
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    words: Collection[str] = ()  # the columns that hold words, and so align left

    def format_rows(self, *, compact: bool = False) -> list[tuple[str, ...]]:
        columns = (_format_column(cells, compact) for cells in zip(*self.rows, strict=True))
        return list(zip(*columns, strict=True))

    def fits(self, gap: int = 1, *, compact: bool = False) -> bool:
        """Say whether no cell would wrap in a terminal, with `gap` spaces between the columns."""
        columns = zip(self.header, *self.format_rows(compact=compact), strict=True)
        return sum(max(map(len, column)) + gap for column in columns) - gap <= WIDTH

    def as_text(self) -> str:
        header, words, compact = self.header, self.words, not self.fits()
        gap = 1 if set(words) >= set(header) or self.fits(2, compact=compact) else 0
        table = rich.table.Table(
            box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, gap, 0, 0)
        )
        for name in header:
            table.add_column(
                Text(name), justify="left" if name in words else "right", overflow="fold"
            )
        for row in self.format_rows(compact=compact):
            table.add_row(*map(Text, row))  # as Text, so that brackets in a name are not markup
        text = io.StringIO()
        Console(file=text, width=WIDTH, color_system=None, force_jupyter=False).print(table)
        return "\n".join(line.rstrip() for line in text.getvalue().replace("─", "-").splitlines())

    def as_markdown(self) -> str:
        rule = ["---" if name in self.words else "--:" for name in self.header]
        lines = [map(escape, self.header), rule, *(map(escape, row) for row in self.format_rows())]
        return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def format_totals(totals: Iterable[tuple[str, str]]) -> list[str]:
    """Put each name before its text, which goes on under itself if it is too long."""
    return [
        textwrap.fill(f"{name:17}{text}", WIDTH, subsequent_indent=" " * 17, break_on_hyphens=False)
        for name, text in totals
    ]


def escape(text: str) -> str:
    """Keep a user's text from being read as Markdown or HTML."""
    return re.sub(r"([\\`*_\[\]|~$&#!])", r"\\\1", text).replace("<", "&lt;")


def money(value: float, decimals: int = 2) -> str:
    return f"{value:z,.{decimals}f}"


def choose_precise_format(values: Iterable[float | None], digits: int) -> str:
    """Choose the one format spec that shows each value to `digits` significant digits.

    It has no more decimals than some value needs, and an exponent if it would be mostly zeros.
    """
    shown = [Decimal(f"{x:.{digits}g}").normalize() for x in values if x and math.isfinite(x)]
    needed = max((len(x.as_tuple().digits) for x in shown), default=1)
    whole = max([1, *(x.adjusted() + 1 for x in shown)])
    decimals = max([0, *(-int(x.as_tuple().exponent) for x in shown)])
    return f".{decimals}f" if whole + decimals <= max(needed + 4, 9) else f".{needed - 1}e"


def format_precisely(values: Sequence[float], digits: int) -> list[str]:
    """Format a column of settings or coefficients, for which two decimals would not do."""
    spec = choose_precise_format(values, digits)
    return [f"{value:z{spec}}" for value in values]


def _format_column(cells: Sequence[Cell], compact: bool) -> list[str]:
    """Give all numbers the format that suits the largest. A compact one is shorter from 1,000."""
    sizes = (abs(x) for x in cells if x and not isinstance(x, str) and math.isfinite(x))
    largest = max(sizes, default=0)
    if largest >= (1e9 if compact else 1e12):
        spec = ".2e"
    elif largest >= (1e3 if compact else 1e5):
        spec = ".0f" if compact else ",.0f"
    elif _NOISE <= largest < 0.1:
        spec = f".{2 - math.floor(math.log10(largest))}f"  # three significant digits
    else:
        spec = ",.2f"
    return [x if isinstance(x, str) else "" if x is None else f"{x:z{spec}}" for x in cells]
