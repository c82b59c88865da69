"""The plot of a comparison of scenarios."""

from matplotlib.axes import Axes

from simverdict._wording import percent
from simverdict.intervals.comparison import Comparison
from simverdict.reporting.canvas import canvas
from simverdict.reporting.single_run.phrases import subject
from simverdict.reporting.style import INK
from simverdict.reporting.table.plots import draw_intervals, height, tick_label


def plot(result: Comparison, ax: Axes | None) -> Axes:
    with canvas(ax, height(result.differences)) as ax:
        ax.axvline(0, color=INK, linestyle="--", label="No difference")
        draw_intervals(ax, result.differences, f"{percent(result.confidence_level)} together")
        ax.set_xlabel(f"Difference from {tick_label(result.baseline)} in the {subject(result)}")
        return ax
