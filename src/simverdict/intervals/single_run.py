"""What the intervals from one run share: the signal, its precision, its limits and its warnings."""

from simverdict._checks import as_generator, check_positive
from simverdict._types import Seed
from simverdict.intervals.diagnostics import diagnose
from simverdict.intervals.methods import (
    Procedure,
    find_limits,
)
from simverdict.intervals.precision.cycles import measure_precision
from simverdict.intervals.precision.drift import drifts
from simverdict.intervals.precision.signal import deviations, exceedances
from simverdict.intervals.precision.warmup import CutRun
from simverdict.intervals.results import Interval


def run_interval(
    run: CutRun, threshold: float | None, procedure: Procedure, wanted: float | None, rng: Seed
) -> Interval:
    """For the share above ``threshold``, or for the mean if that is None."""
    wanted = None if wanted is None else check_positive("half_width", wanted)
    generator = as_generator(rng)
    signal = deviations(run.kept) if threshold is None else exceedances(run.kept, threshold)
    precision = measure_precision(signal)
    limits = find_limits(signal, procedure, generator, precision)
    wanted, needed, warnings = diagnose(
        signal, precision, procedure, limits, wanted, drifts(signal)
    )
    return Interval(
        estimate=signal.mean,
        low=limits.low,
        high=limits.high,
        confidence_level=procedure.level,
        method=procedure.method,
        threshold=threshold,
        n_values=len(signal),
        warmup=run.warmup,
        n_runs=signal.n_runs,
        effective_sample_size=precision.effective_size,
        n_batches=limits.n_batches,
        n_resamples=procedure.n_resamples,
        wanted_half_width=wanted,
        needed_length=needed,
        warnings=procedure.warnings + run.warnings + warnings,
        _values=run.values,
        _batches_asked=procedure.n_batches,
    )
