"""The plot of an interval across replications."""

from matplotlib.axes import Axes

from simverdict._wording import percent
from simverdict.intervals.replications import ReplicationInterval
from simverdict.reporting.canvas import canvas, legend_above
from simverdict.reporting.replications.text import subject
from simverdict.reporting.style import BLUE, INK, VERMILION


def plot(result: ReplicationInterval, ax: Axes | None) -> Axes:
    """Each replication's result, and the interval for their expectation."""
    with canvas(ax) as ax:
        label = f"{percent(result.confidence_level)} interval"
        ax.axhspan(result.low, result.high, color=BLUE, alpha=0.2, linewidth=0, label=label)
        ax.axhline(result.estimate, color=BLUE, label="Estimate")
        ax.plot(range(1, len(result._each) + 1), result._each, "o", color=INK, label="Replication")
        if result.target is not None:
            ax.axhline(result.target, color=VERMILION, linestyle="--", label="Target")
        ax.set(xlabel="Replication, counted from 1", ylabel=subject(result).capitalize())
        ax.locator_params(axis="x", integer=True)
        legend_above(ax, 4)
        return ax
