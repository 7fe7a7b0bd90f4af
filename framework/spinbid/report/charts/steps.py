"""Draw a day's step offers as a column for each period."""

from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from spinbid.report.charts.style import PALETTE, CommonUnitFormatter
from spinbid.results.plan import Step

_MOST_OUTLINED = 100  # periods; with more, the outlines would hide the colours


def draw_step_columns(figure: Figure, axes: Axes, steps: Sequence[Step]) -> None:
    """Stack each period's steps. The colours span the later ones, as a first may ask any price."""
    period, price, top, mw = np.array([(s.period, s.price, s.cumulative_mw, s.mw) for s in steps]).T
    left, right, bottom = period - 0.5, period + 0.5, top - mw
    corners = np.array([(left, bottom), (right, bottom), (right, top), (left, top)])
    later = [step.price for step in steps if step.step > 1] or price.tolist()
    margin = (max(later) - min(later)) / 10 or abs(later[0]) / 10 or 1
    scale = Normalize(max(min(later) - margin, min(price.min(), max(later) - margin)), max(later))
    outline = 0.5 if period.max() <= _MOST_OUTLINED else 0
    boxes = PolyCollection(
        list(corners.transpose(2, 0, 1)),
        array=price,
        cmap=colormaps["cividis"].with_extremes(under=PALETTE[3]),
        norm=scale,
        ec="white",
        lw=outline,
    )
    axes.add_collection(boxes)
    axes.set_ylim(0, 1.05 * top.max())
    extend = "min" if price.min() < min(later) - margin else "neither"
    bar = figure.colorbar(
        boxes, ax=axes, label="Price (per MWh)", extend=extend, format=CommonUnitFormatter()
    )
    if bar.solids:  # as vectors, since a page is to hold no bitmap
        bar.solids.set(rasterized=False, edgecolor="face")
