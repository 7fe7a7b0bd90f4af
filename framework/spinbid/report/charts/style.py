"""Give all charts one style. They are the width of a phone or of a paper's column."""

import io
import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import Formatter

from spinbid.report.tables import choose_precise_format

# Paul Tol's palettes, which stay apart for colour-blind readers.
BLUE, RED, GOLD, GREY = "#004488", "#BB5566", "#DDAA33", "#666666"
PALETTE = [
    "#332288",
    "#CC6677",
    "#117733",
    "#88CCEE",
    "#DDCC77",
    "#882255",
    "#44AA99",
    "#000000",
    "#999933",
    "#AA4499",
]

_WIDTH, _HEIGHT, _LINE = 5.0, 2.9, 0.2  # inches
_UNITS = ((1e9, 1e9, "bn"), (1e6, 1e6, "M"), (1e4, 1e3, "k"))  # threshold, size and suffix
_METADATA = {"svg": ("Creator", "Date", "Format", "Type"), "pdf": ("CreationDate",), "png": ()}
_STYLE = {
    "font.size": 10,
    "font.family": "sans-serif",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e6e6e6",
    "legend.frameon": False,
    "legend.fontsize": 9,
    "text.parse_math": False,  # a user's $ is a dollar
    "text.usetex": False,
    "svg.fonttype": "none",
    "pdf.fonttype": 42,  # TrueType, since many journals refuse Type 3
}


class Chart(NamedTuple):
    title: str
    caption: str
    figure: Figure


@contextmanager
def styled() -> Iterator[None]:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing")  # an SVG's reader has its own fonts
        yield


def canvas(x: str, y: str, rows: int = 0) -> tuple[Figure, Axes]:
    """Make a figure with labelled axes. With `rows`, it is as tall as that many named rows need."""
    height = 1 + 1.3 * _LINE * max(rows, 3) if rows else _HEIGHT
    figure = Figure(figsize=(_WIDTH, height), layout="constrained")
    return figure, figure.add_subplot(xlabel=x, ylabel=y)


def legend(figure: Figure, handles: Sequence[Any], labels: Sequence[str]) -> None:
    """Add a legend under the axes, where it covers nothing. The figure grows to hold it."""
    labels = [short(label) for label in labels]
    columns = max(min(58 // (max(map(len, labels)) + 6), len(labels)), 1)
    figure.legend(handles, labels, loc="outside lower center", ncols=columns, columnspacing=1.2)
    figure.set_figheight(figure.get_figheight() + _LINE * math.ceil(len(labels) / columns))


def short(label: str) -> str:
    return label if len(label) <= 22 else f"{label[:12]}…{label[-9:]}"


class CommonUnitFormatter(Formatter):
    """This formats all ticks of an axis in one unit, so that 7,500 does not stand beside 10k."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self.format_ticks([x])[0]

    def format_ticks(self, values: Sequence[float]) -> list[str]:
        largest = max(map(abs, values), default=0)
        size, mark = next(((size, mark) for at, size, mark in _UNITS if largest >= at), (1, ""))
        ticks = [round(value / size, 12) for value in values]  # a locator's 0 can be 1e-17
        spec = choose_precise_format(ticks, 6)
        return [f"{tick:,{spec}}{mark}".replace("-", "−") if tick else "0" for tick in ticks]


class LogFormatter(Formatter):
    """This gives each tick of a logarithmic axis a unit of its own: 10, 100, 1k, 10k."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        size, mark = next(((size, mark) for _, size, mark in _UNITS if x >= size), (1, ""))
        return f"{x / size:g}{mark}"


def image(figure: Figure, kind: str, salt: str = "") -> bytes:
    """Render a figure as `svg`, `png` or `pdf`. The salt makes an SVG's ids unique."""
    blank = dict.fromkeys(_METADATA[kind])  # so that the same figure gives the same bytes
    with styled(), matplotlib.rc_context({"svg.hashsalt": salt or "spinbid"}):
        figure.savefig(data := io.BytesIO(), format=kind, dpi=300, metadata=blank)
    return data.getvalue()
