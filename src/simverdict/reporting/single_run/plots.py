"""Plots of single-run results."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from simverdict._checks import check_choice
from simverdict._types import FloatArray
from simverdict.intervals.inputs import MIN_VALUES
from simverdict.intervals.methods import Procedure, find_limits
from simverdict.intervals.precision.sample import Sample
from simverdict.intervals.question import Question
from simverdict.intervals.results import ExceedanceCurve, Interval, ServiceLevel
from simverdict.intervals.single_run import run_quantile
from simverdict.reporting.canvas import canvas, legend_above
from simverdict.reporting.single_run.phrases import capital, line_name, subject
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
            _draw_stretches(axes, result)
        else:
            _draw_convergence(axes, result, *_prefix_intervals(result))
            axes.set_ylabel(capital(subject(result)))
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
        axes.set_ylabel(capital(subject(result.exceedance, within=True)))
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
            axes.plot(x[doubtful], y[doubtful], "o", color=BLUE, mfc="white", label="Too few data")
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


def _draw_series(ax: Axes, result: Interval) -> None:
    log = result._run.log
    values, starts = log.values, np.arange(len(log.values))
    if len(values) > 2 * _MAX_COLUMNS:
        # Each column's least and greatest value look the same as all of them, and draw faster.
        starts = np.arange(_MAX_COLUMNS) * len(values) // _MAX_COLUMNS
        extremes = [np.minimum.reduceat(values, starts), np.maximum.reduceat(values, starts)]
        values, starts = np.column_stack(extremes).ravel(), np.repeat(starts, 2)
    if log.clock is None or log.end is None:
        ax.plot(starts + 1, values.astype(float), color=BLUE, linewidth=0.7)
        across, cut = "Position in the run", float(result.warmup)
    else:
        steps = np.append(log.clock.times[starts], log.end), np.append(values, log.values[-1])
        ax.step(steps[0], steps[1].astype(float), where="post", color=BLUE, linewidth=0.7)
        across, cut = "Time", result.warmup_time or log.first
    if result.threshold is None:
        ax.axhline(result.estimate, color=INK, linestyle="--", label=capital(subject(result)))
    else:
        ax.axhline(result.threshold, color=VERMILION, linestyle="--", label="Threshold")
    if result.warmup:
        ax.axvspan(log.first, cut, color=GREY, alpha=0.3, label=f"Warm-up ({result.warmup:,})")
    ax.set(xlabel=across, ylabel="Value", xlim=(log.first, log.first + log.span))
    _plain_ticks(ax, "x")


def _draw_stretches(ax: Axes, result: Interval) -> None:
    line = result.threshold if result.quantile is None else result.estimate
    sample = result._run.kept.sample
    if result.quantile is not None:
        sample = sample.as_numbers()
    signal = Question(line, result.at_least).signal(sample)
    lengths = signal.runs().lengths * ((result.duration or len(sample)) / len(sample))
    first = int(not signal.above[0])
    above, below = lengths[first::2], lengths[1 - first :: 2]
    for own, side, colour, marker in ((above, "Above", ORANGE, "^"), (below, "Below", BLUE, "o")):
        if len(own):
            distinct, counts = np.unique(own, return_counts=True)
            at_least = np.cumsum(counts[::-1])[::-1] / len(own)
            # Points that are evenly spread on the log scale stand for all.
            shown = len(counts) - np.unique(np.geomspace(1, len(counts), _MAX_COLUMNS).round())
            x, y = distinct[shown.astype(int)], at_least[shown.astype(int)]
            stretches = f"{len(own):,} stretch{'es' * (len(own) > 1)}"
            label = f"{side} the {line_name(result)} ({stretches})"
            ax.plot(x, y, marker, color=colour, markersize=3, label=label)
    ax.set(xscale="log", yscale="log", ylabel="Share of stretches at least this long")
    ax.set_xlabel("Length" if result.duration is None else "Duration")
    ax.set_ylim(top=1.3)
    _plain_ticks(ax, "x", "y")


def _prefix_intervals(result: Interval) -> tuple[FloatArray, FloatArray]:
    """Lengths, and the estimate and limits that the run would have given had it stopped there."""
    kept = result._run.kept.sample
    shortest = max(MIN_VALUES, result._batches_asked or 0, len(kept) // _PREFIXES)
    lengths = np.unique(np.linspace(shortest, len(kept), _PREFIXES).astype(int))
    rows = [_interval_of(kept.head(length), result) for length in lengths[:-1]]
    return lengths.astype(float), np.array([*rows, (result.estimate, result.low, result.high)]).T


def _interval_of(sample: Sample, result: Interval) -> tuple[float, float, float]:
    if result.quantile is not None:
        return run_quantile(sample, result.quantile, result.confidence_level)[:3]
    procedure = Procedure(
        result.method, result.confidence_level, result._batches_asked, result.n_resamples
    )
    signal = Question(result.threshold, result.at_least).signal(sample)
    return signal.mean, *find_limits(signal, procedure, rng=0)[:2]


def _draw_convergence(
    ax: Axes, result: Interval, lengths: FloatArray, intervals: FloatArray
) -> None:
    estimate, low, high = intervals
    label = f"{100 * result.confidence_level:g}% interval"
    # An infinite limit runs to the edge of all that is finite.
    finite = intervals[np.isfinite(intervals)]
    low, high = np.clip([low, high], finite.min(), finite.max())
    ax.fill_between(lengths, low, high, color=BLUE, alpha=0.2, label=label)
    ax.plot(lengths, estimate, color=BLUE, label="Estimate")
    ax.set(xlabel="Values used", xlim=(0, lengths[-1]))
    _plain_ticks(ax, "x")
