"""The interval against the effort."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from simverdict._wording import percent
from simverdict.reporting.canvas import canvas, legend_above
from simverdict.reporting.style import BLUE, GREY, VERMILION, series_style
from simverdict.running.results import MultiSequentialInterval, SequentialInterval


def plot(result: SequentialInterval | MultiSequentialInterval, ax: Axes | None) -> Axes:
    """Each look that the rule took."""
    with canvas(ax) as ax:
        if isinstance(result, SequentialInterval):
            _draw_interval(result, ax)
        else:
            _draw_half_widths(result, ax)
        is_run = isinstance(result, SequentialInterval) and result.method == "one_run"
        ax.set(xscale="log", xlabel="Values, with the warm-up" if is_run else "Replications")
        first, last = ax.get_xlim()
        ax.xaxis.set_major_locator(LogLocator(subs=(1,) if last > 300 * first else (1, 2, 5)))
        ax.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
        ax.xaxis.set_minor_formatter(NullFormatter())
        legend_above(ax)
        return ax


def _draw_interval(result: SequentialInterval, ax: Axes) -> None:
    looks = result._looks
    length, estimate, low, high = np.transpose(
        [(look.length, look.estimate, look.low, look.high) for look in looks]
    )
    label = f"{percent(result.confidence_level)} interval"
    ax.fill_between(length, low, high, color=BLUE, alpha=0.2, linewidth=0, label=label)
    ax.vlines(length, low, high, color=BLUE, linewidth=0.6)
    ax.plot(length, estimate, "o-", color=BLUE, label="Estimate at each look")
    if wanted := result.wanted_half_width:
        middle = (result.low + result.high) / 2
        ax.axhline(middle - wanted, color=VERMILION, linestyle="--", label="Width wanted")
        ax.axhline(middle + wanted, color=VERMILION, linestyle="--")
    ax.set_ylabel("Mean")


def _draw_half_widths(result: MultiSequentialInterval, ax: Axes) -> None:
    for index, (name, each) in enumerate(result.responses.items()):
        points = [
            (look.length, (look.high - look.low) / 2 / wanted)
            for look in each._looks
            if look.target and (wanted := look.target.at(look.estimate))
        ]
        if points:
            # Matplotlib would leave a label that starts with an underscore out of the legend.
            ax.plot(*zip(*points, strict=True), label=f" {name}", **series_style(index))
    ax.axhline(1, color=GREY, linewidth=1, linestyle="--", label="Wanted")
    ax.set(ylabel="Half-width, in units of the one wanted", ylim=(0, None))
