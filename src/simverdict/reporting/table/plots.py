"""The plot of a table of intervals."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from simverdict._wording import percent
from simverdict.intervals.results import ExceedanceCurve
from simverdict.intervals.table import IntervalTable
from simverdict.reporting.canvas import canvas, legend_above
from simverdict.reporting.single_run.phrases import capital
from simverdict.reporting.style import BLUE, VERMILION, series_style
from simverdict.reporting.table.text import estimated

_MOST_LABELS, _LONGEST_LABEL = 40, 30


def plot(table: IntervalTable[Any], ax: Axes | None) -> Axes:
    first = next(iter(table.intervals.values()))
    if isinstance(first, ExceedanceCurve):
        return _curves(table.intervals, ax)
    with canvas(ax, height(table.intervals)) as ax:
        if target := getattr(first, "target", None):
            ax.axvline(target, color=VERMILION, linestyle="--", label="Target")
        draw_intervals(ax, table.intervals, f"{percent(first.confidence_level)} interval")
        ax.set_xlabel(capital(estimated(first)))
        return ax


def height(rows: Mapping[Any, Any]) -> float:
    """Inches enough for a line each."""
    return 1.5 + 0.22 * min(len(rows), _MOST_LABELS)


def draw_intervals(ax: Axes, rows: Mapping[Any, Any], label: str) -> None:
    """Estimates with their limits, from the top down. An infinite limit runs to the edge."""
    numbers = np.array([(row.estimate, row.low, row.high) for row in rows.values()])
    places = np.arange(len(rows))
    ax.plot(numbers[:, 0], places, "o", color=BLUE, label="Estimate")
    finite = numbers[np.isfinite(numbers)]
    ax.update_datalim([(finite.min(), 0), (finite.max(), 0)])
    ax.autoscale_view()
    edges = ax.get_xlim()
    ax.hlines(places, *np.clip(numbers[:, 1:].T, *edges), color=BLUE, label=label)
    step = -(-len(rows) // _MOST_LABELS)
    ax.set_yticks(places[::step], [tick_label(name) for name in rows][::step])
    ax.set(xlim=edges, ylim=(len(rows) - 0.5, -0.5))
    legend_above(ax)


def _curves(curves: Mapping[Any, ExceedanceCurve], ax: Axes | None) -> Axes:
    with canvas(ax) as ax:
        for index, (name, curve) in enumerate(curves.items()):
            style = series_style(index)
            ax.fill_between(
                curve.thresholds, curve.low, curve.high, color=style["color"], alpha=0.2
            )
            # Matplotlib leaves a label that starts with an underscore out of the legend.
            ax.plot(curve.thresholds, curve.estimate, label=f" {tick_label(name)}", **style)
        ax.set(xlabel="Threshold", ylabel="Probability of exceedance")
        legend_above(ax, 4)
        return ax


def tick_label(name: object) -> str:
    """A user's label, short enough for an axis. No font has a glyph for a control character."""
    text = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in str(name))
    return text if len(text) <= _LONGEST_LABEL else f"{text[: _LONGEST_LABEL - 1]}…"
