"""What the single-run functions return."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

from simverdict._messages import Caution
from simverdict._result import Result
from simverdict._types import FloatArray
from simverdict.intervals.data.cuts import Run

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class Interval(Result):
    """A confidence interval from one run, for a mean, a probability of exceedance or a quantile.

    Attributes
    ----------
    estimate, low, high
        The answer from the values after the warm-up, and its confidence limits. A quantile's limit
        is infinite if the values are too few to give one.
    confidence_level, method
        As they were asked for.
    threshold, at_least, quantile
        What was asked. For a mean, ``threshold`` and ``quantile`` are None.
    n_values, warmup
        How many values were used, and how many were cut before them.
    warmup_time, duration
        The time from which values were used, if the clock counted; and for a time average, the
        time that it covers.
    n_runs
        The number of stretches on either side of the threshold, or of the estimate.
    effective_sample_size
        How many independent values would give as precise an estimate.
    n_batches, n_resamples
        What the method used; None where it uses none.
    wanted_half_width, needed_length
        A half-width, and a rough estimate of the values after the warm-up that it takes.
    warnings
        Plain sentences, each a :class:`Caution` with a code; empty when all is well.
    """

    estimate: float
    low: float
    high: float
    confidence_level: float
    method: str
    threshold: float | None
    n_values: int
    warmup: int
    n_runs: int
    effective_sample_size: float
    n_batches: int | None
    n_resamples: int | None
    wanted_half_width: float
    needed_length: int
    warnings: tuple[Caution, ...]
    at_least: bool
    quantile: float | None
    warmup_time: float | None
    duration: float | None
    _run: Run = field(repr=False, compare=False)
    _batches_asked: int | None = field(repr=False, compare=False)

    _view = "single_run"

    def plot(self, ax: "Axes | None" = None, *, kind: str = "series") -> "Axes":
        """Draw on ``ax``, or on a new figure, and return the axes.

        ``kind`` is ``"series"`` (with the threshold and warm-up), ``"run_lengths"`` (of the
        stretches), or ``"convergence"`` (the interval as the run grows). The result refers to the
        array that it was given, so plot before you overwrite that.
        """
        return self._plot(ax, kind=kind)


@dataclass(frozen=True)
class ServiceLevel(Result):
    """Whether at least a share ``target`` of the values is at or below ``threshold``.

    Attributes
    ----------
    verdict
        ``"met"``, ``"not met"`` or ``"undecided"``.
    estimate, low, high
        The share at or below the threshold, and its confidence limits.
    target, threshold, confidence_level
        As they were asked for.
    needed_length
        If undecided, roughly how many values would decide, were the estimate the truth.
    exceedance
        The :class:`Interval` for the share above the threshold, on which the verdict rests.
    warnings
        Plain sentences, each a :class:`Caution` with a code; empty when all is well.
    """

    verdict: Literal["met", "not met", "undecided"]
    estimate: float
    low: float
    high: float
    target: float
    threshold: float
    confidence_level: float
    needed_length: int | None
    exceedance: Interval
    warnings: tuple[Caution, ...]

    _view = "single_run"

    def plot(self, ax: "Axes | None" = None, *, kind: str = "convergence") -> "Axes":
        """As :meth:`Interval.plot`; ``"convergence"`` shows the share within and the target."""
        return self._plot(ax, kind=kind)


@dataclass(frozen=True, eq=False)
class ExceedanceCurve(Result):
    """The probability of exceedance at many thresholds, with a confidence band.

    Attributes
    ----------
    thresholds, estimate, low, high
        Arrays with one item a threshold, in increasing order of threshold.
    reliable
        For each threshold, False if the run is too short for it.
    confidence_level, band, at_least
        As they were asked for.
    n_replications
        How many replications there were; 1 for one run.
    n_values, warmup, warmup_time, duration
        As in :class:`Interval`.
    warnings
        Plain sentences, each a :class:`Caution` with a code; empty when all is well.
    """

    thresholds: FloatArray
    estimate: FloatArray
    low: FloatArray
    high: FloatArray
    reliable: tuple[bool, ...]
    confidence_level: float
    band: str
    n_values: int
    warmup: int
    warnings: tuple[Caution, ...]
    at_least: bool
    n_replications: int
    warmup_time: float | None
    duration: float | None

    _view = "single_run"

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the curve and its band on ``ax``, or on a new figure, and return the axes."""
        return self._plot(ax)
