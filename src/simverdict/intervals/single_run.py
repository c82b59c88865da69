"""What the intervals from one run share: the signal, its precision, its limits and its warnings."""

import math
from functools import partial
from typing import Any

from simverdict._checks import as_generator, check_positive
from simverdict._types import Seed
from simverdict.intervals.data.cuts import Run
from simverdict.intervals.diagnostics import diagnose, diagnose_quantile, is_too_short
from simverdict.intervals.methods import Procedure, find_limits
from simverdict.intervals.precision.cycles import has_few_cycles, measure_precision
from simverdict.intervals.precision.drift import drifts
from simverdict.intervals.precision.ranks import QuantileLimits, Worth, quantile_limits
from simverdict.intervals.precision.sample import Sample
from simverdict.intervals.precision.signal import Signal
from simverdict.intervals.question import Question
from simverdict.intervals.results import Interval


def run_interval(
    run: Run, question: Question, procedure: Procedure, wanted: float | None, rng: Seed
) -> Interval:
    """The answer to ``question`` from what the run's warm-up leaves."""
    wanted = None if wanted is None else check_positive("half_width", wanted)
    generator, sample = as_generator(rng), run.kept.sample
    if question.quantile is None:
        signal = question.signal(sample)
        precision = measure_precision(signal)
        limits = find_limits(signal, procedure, generator, precision)
        diagnosis = diagnose(signal, precision, procedure, limits, wanted, drifts(signal))
        estimate, (low, high, n_batches), size = signal.mean, limits, precision.effective_size
    else:
        found = run_quantile(sample, question.quantile, procedure.level)
        signal = _beyond(sample, found.estimate, at_least=False)
        diagnosis = diagnose_quantile(signal, found, question.quantile, wanted, drifts(signal))
        (estimate, low, high, size, *_), n_batches = found, None
    return Interval(
        estimate=estimate,
        low=low,
        high=high,
        confidence_level=procedure.level,
        method=procedure.method,
        **question._asdict(),
        **run_fields(run),
        n_runs=signal.n_stretches,
        effective_sample_size=size,
        n_batches=n_batches,
        n_resamples=procedure.n_resamples,
        wanted_half_width=diagnosis.wanted,
        needed_length=diagnosis.needed,
        warnings=procedure.warnings + run.warnings + diagnosis.warnings,
        _run=run,
        _batches_asked=procedure.n_batches,
    )


def run_fields(run: Run) -> dict[str, Any]:
    """What every result says of the values that it used."""
    sample, warmup, start, duration = run.kept
    return {"n_values": len(sample), "warmup": warmup, "warmup_time": start, "duration": duration}


def run_quantile(sample: Sample, quantile: float, level: float) -> QuantileLimits:
    """A quantile's limits, from the cycles around its estimate."""
    return quantile_limits(sample, quantile, level, partial(_worth, sample))


def _worth(sample: Sample, point: float, at_least: bool) -> Worth:
    signal = _beyond(sample, point, at_least)
    precision = measure_precision(signal)
    # With few cycles the effective size is a cautious one already.
    df = math.inf if has_few_cycles(signal) else precision.df
    return Worth(signal.mean, precision.effective_size, df, is_too_short(signal, precision))


def _beyond(sample: Sample, point: float, at_least: bool) -> Signal:
    return Question(point, at_least).signal(sample.as_numbers())
