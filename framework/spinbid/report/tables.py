"""Format tables and numbers as text, for a terminal of 100 columns and in Markdown."""

import io
import re
import textwrap
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

import rich.table
from rich import box
from rich.console import Console
from rich.text import Text

WIDTH = 100


class Heading(NamedTuple):
    text: str


class TextTable(NamedTuple):
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    words: Collection[str] = ()  # the columns that hold words, and so align left

    def as_text(self) -> str:
        header, rows, words = self
        widest = sum(max(map(len, column)) for column in zip(header, *rows, strict=True))
        has_room = set(words) >= set(header) or widest + 2 * (len(header) - 1) <= WIDTH
        gap = 1 if has_room else 0
        table = rich.table.Table(
            box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, gap, 0, 0)
        )
        for name in header:
            table.add_column(
                Text(name), justify="left" if name in words else "right", overflow="fold"
            )
        for row in rows:
            table.add_row(*map(Text, row))  # as Text, so that brackets in a name are not markup
        text = io.StringIO()
        Console(file=text, width=WIDTH, color_system=None, force_jupyter=False).print(table)
        return "\n".join(line.rstrip() for line in text.getvalue().replace("─", "-").splitlines())

    def as_markdown(self) -> str:
        rule = ["---" if name in self.words else "--:" for name in self.header]
        lines = [map(escape, self.header), rule, *(map(escape, row) for row in self.rows)]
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


def figure(value: float) -> str:
    """Format a number with two decimals, or fewer for the large sums of some currencies."""
    decimals = 2 if abs(value) < 1000 else 0
    return f"{value:.{decimals}f}" if abs(value) < 1e9 else f"{value:.3g}"
