"""The plot of a control chart."""

import numpy as np
from matplotlib.axes import Axes

from simverdict.intervals.chart import ControlChart
from simverdict.reporting.canvas import canvas, legend_above
from simverdict.reporting.single_run.phrases import capital, subject
from simverdict.reporting.style import BLUE, GREY, INK, VERMILION


def plot(chart: ControlChart, ax: Axes | None) -> Axes:
    """The baseline's subgroups, then the monitored ones."""
    shares = np.append(chart.baseline_shares, chart.shares)
    places, start = np.arange(1, len(shares) + 1), len(chart.baseline_shares)
    signals = start + np.array(chart.signals, dtype=int)
    with canvas(ax) as ax:
        ax.axvspan(0.5, start + 0.5, color=GREY, alpha=0.15, linewidth=0, label="Baseline")
        ax.plot(places, shares, color=BLUE, linewidth=0.7, marker="o", markersize=2.5)
        ax.axhline(chart.centre, color=INK, linewidth=0.8, label="Centre")
        ax.axhline(chart.lower, color=VERMILION, linestyle="--", label="Limits")
        ax.axhline(chart.upper, color=VERMILION, linestyle="--")
        if len(signals):
            ax.plot(places[signals], shares[signals], "D", color=VERMILION, label="Signal")
        ax.set(xlabel="Subgroup", ylabel=capital(subject(chart)), xlim=(0.5, len(shares) + 1))
        legend_above(ax, 4)
        return ax
