"""Plots of single-run results."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from simverdict._checks import check_choice
from simverdict._types import FloatArray
from simverdict._wording import counted
from simverdict.intervals.inputs import MIN_VALUES, Values
from simverdict.intervals.methods import Procedure, find_limits
from simverdict.intervals.precision.pools import run_pools
from simverdict.intervals.precision.signal import Signal, deviations, exceedances
from simverdict.intervals.results import ExceedanceCurve, Interval, ServiceLevel
from simverdict.reporting.canvas import canvas, legend_above
from simverdict.reporting.style import BLUE, GREY, INK, ORANGE, VERMILION

KINDS = ("series", "run_lengths", "convergence")

_MAX_COLUMNS = 2000
_PREFIXES = 30
_PLAIN_NUMBERS = "{:,.10g}"


def plot(
    result: Interval | ServiceLevel | ExceedanceCurve, ax: Axes | None, kind: str = ""
) -> Axes:
    if isinstance(result, ExceedanceCurve):
        return _curve(result, ax)
    if isinstance(result, ServiceLevel):
        return _service_level(result, ax, kind)
    return _interval(result, ax, kind)


def _interval(result: Interval, ax: Axes | None, kind: str) -> Axes:
    """One of the three plots of an interval."""
    check_choice("kind", kind, KINDS)
    with canvas(ax, 3.2) as axes:
        if kind == "series":
            _draw_series(axes, result)
        elif kind == "run_lengths":
            _draw_run_lengths(axes, result)
        else:
            _draw_convergence(axes, result, *_prefix_intervals(result))
            above = f"Probability above {result.threshold or 0:.6g}"
            axes.set_ylabel("Mean" if result.threshold is None else above)
        legend_above(axes)
    return axes


def _service_level(result: ServiceLevel, ax: Axes | None, kind: str) -> Axes:
    """The share within the threshold as the run grows, against the target."""
    if kind != "convergence":
        return _interval(result.exceedance, ax, kind)
    with canvas(ax, 3.2) as axes:
        lengths, intervals = _prefix_intervals(result.exceedance)
        _draw_convergence(axes, result.exceedance, lengths, 1 - intervals)
        axes.axhline(result.target, color=VERMILION, linestyle="--", label="Target")
        axes.set_ylabel(f"Share at or below {result.threshold:.6g}")
        legend_above(axes)
    return axes


def _curve(result: ExceedanceCurve, ax: Axes | None) -> Axes:
    """The curve in its band, on a log scale unless it reaches zero."""
    with canvas(ax, 3.2) as axes:
        label = f"{100 * result.confidence_level:g}% {result.band} band"
        x, y, doubtful = result.thresholds, result.estimate, ~np.array(result.reliable)
        axes.fill_between(x, result.low, result.high, color=BLUE, alpha=0.2, label=label)
        axes.plot(x, y, color=BLUE, marker="o", label="Estimate")
        if doubtful.any():
            axes.plot(x[doubtful], y[doubtful], "o", color=BLUE, mfc="white", label="Run too short")
        if result.low.min() > 0:
            axes.set_yscale("log")
            axes.set_ylim(bottom=max(result.low.min(), y.min() / 20) / 1.2)
            _plain_ticks(axes, "y")
        axes.set(xlabel="Threshold", ylabel="Probability of exceedance")
        legend_above(axes)
    return axes


def _plain_ticks(ax: Axes, *names: str) -> None:
    """Log axes label their ticks with formulas, which the house style shows as raw text."""
    for name in names:
        axis = getattr(ax, f"{name}axis")
        axis.set_major_formatter(FuncFormatter(lambda value, _: _PLAIN_NUMBERS.format(value)))
        least, most = axis.get_view_interval()
        if axis.get_scale() == "log" and most < 300 * least:
            axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axis.set_minor_formatter(NullFormatter())


def _signal(result: Interval, values: Values) -> Signal:
    return deviations(values) if result.threshold is None else exceedances(values, result.threshold)


def _draw_series(ax: Axes, result: Interval) -> None:
    values = result._values
    if len(values) <= 2 * _MAX_COLUMNS:
        ax.plot(np.arange(1, len(values) + 1), values.astype(float), color=BLUE, linewidth=0.7)
    else:
        # Each column's least and greatest value look the same as all of them, and draw faster.
        starts = np.arange(_MAX_COLUMNS) * len(values) // _MAX_COLUMNS
        extremes = [np.minimum.reduceat(values, starts), np.maximum.reduceat(values, starts)]
        heights = np.column_stack(extremes).ravel().astype(float)
        ax.plot(np.repeat(starts + 1, 2), heights, color=BLUE, linewidth=0.7)
    if result.threshold is None:
        ax.axhline(result.estimate, color=INK, linestyle="--", label="Mean")
    else:
        ax.axhline(result.threshold, color=VERMILION, linestyle="--", label="Threshold")
    if result.warmup:
        ax.axvspan(0, result.warmup, color=GREY, alpha=0.3, label=f"Warm-up ({result.warmup:,})")
    ax.set(xlabel="Position in the run", ylabel="Value", xlim=(0, len(values)))
    _plain_ticks(ax, "x")


def _draw_run_lengths(ax: Axes, result: Interval) -> None:
    below, above = run_pools(_signal(result, result._values[result.warmup :]).above)
    line = "mean" if result.threshold is None else "threshold"
    for pool, side, colour, marker in ((above, "Above", ORANGE, "^"), (below, "Below", BLUE, "o")):
        if len(pool.lengths):
            at_least = np.cumsum(pool.shares[::-1])[::-1]
            lengths, first = np.unique(pool.lengths, return_index=True)
            label = f"{side} the {line} ({counted(int(pool.counts.sum()), 'run')})"
            ax.plot(lengths, at_least[first], marker, color=colour, markersize=3, label=label)
    ax.set(xscale="log", yscale="log", xlabel="Length", ylabel="Share of runs at least this long")
    ax.set_ylim(top=1.3)
    _plain_ticks(ax, "x", "y")


def _prefix_intervals(result: Interval) -> tuple[FloatArray, FloatArray]:
    """Lengths, and the estimate and limits that the run would have given had it stopped there."""
    kept = result._values[result.warmup :]
    shortest = max(MIN_VALUES, result._batches_asked or 0, len(kept) // _PREFIXES)
    lengths = np.unique(np.linspace(shortest, len(kept), _PREFIXES).astype(int))
    procedure = Procedure(
        result.method, result.confidence_level, result._batches_asked, result.n_resamples
    )
    rows = []
    for length in lengths[:-1]:
        signal = _signal(result, kept[:length])
        rows.append((signal.mean, *find_limits(signal, procedure, rng=0)[:2]))
    return lengths.astype(float), np.array([*rows, (result.estimate, result.low, result.high)]).T


def _draw_convergence(
    ax: Axes, result: Interval, lengths: FloatArray, intervals: FloatArray
) -> None:
    estimate, low, high = intervals
    label = f"{100 * result.confidence_level:g}% interval"
    ax.fill_between(lengths, low, high, color=BLUE, alpha=0.2, label=label)
    ax.plot(lengths, estimate, color=BLUE, label="Estimate")
    ax.set(xlabel="Values used", xlim=(0, lengths[-1]))
    _plain_ticks(ax, "x")
