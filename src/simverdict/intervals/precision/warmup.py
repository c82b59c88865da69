"""How much of the start of a run to leave out."""

from typing import Literal, NamedTuple, TypeAlias

from simverdict._checks import check_count
from simverdict._messages import Caution, InputError
from simverdict._spelling import named
from simverdict.intervals.inputs import MIN_VALUES, Values, check_series, extremes
from simverdict.intervals.precision import _kernels

Warmup: TypeAlias = int | Literal["auto"]

_BATCH = 5


class CutRun(NamedTuple):
    """A checked series, of which the first ``warmup`` values are left out."""

    values: Values
    warmup: int
    warnings: tuple[Caution, ...]

    @property
    def kept(self) -> Values:
        return self.values[self.warmup :]


def cut_run(series: object, warmup: Warmup) -> CutRun:
    """Check ``series`` and find its warm-up."""
    values, warnings = check_series(series)
    if isinstance(warmup, str):
        if warmup != "auto":
            raise InputError(
                f'{named("warmup")} must be a number of values or "auto", not {warmup!r}.',
                code=("invalid_option"),
                option=("warmup"),
            )
        cut, unrestricted = mser5(values)
        if unrestricted > cut:
            warnings += (
                Caution(
                    f"The warm-up may not be over: MSER-5 would cut {unrestricted:,} of "
                    f"{len(values):,} values, more than half the run. Its best cut within the "
                    f"first half, {cut:,}, was used. Make the run longer, or set the warm-up "
                    "yourself.",
                    code=("warmup_not_over"),
                    option=("warmup"),
                ),
            )
        if cut and len(set(extremes(values[cut:]))) == 1:
            warnings += (
                Caution(
                    (
                        f"MSER-5 cut {cut:,} values, and all the rest are equal. If what it cut "
                        "were rare events and no transient, the estimate leaves them out: set the "
                        "warm-up yourself."
                    ),
                    code=("warmup_cut_all_events"),
                    option=("warmup"),
                ),
            )
        return CutRun(values, cut, warnings)
    cut = check_count("warmup", warmup, minimum=0)
    if len(values) - cut < MIN_VALUES:
        raise InputError(
            f"A warm-up of {cut:,} leaves fewer than {MIN_VALUES} of the {len(values):,} values. "
            "Shorten the warm-up or lengthen the run.",
            code="too_few_values",
            option="warmup",
        )
    return CutRun(values, cut, warnings)


def mser5(values: Values) -> tuple[int, int]:
    """The cuts that minimise MSER-5: within the first half of the run, and anywhere in it.

    The last fifth is always kept, because a quiet ending has a small variance by chance.
    """
    batches = len(values) // _BATCH
    least_kept = max(batches // 5, min(batches, 5))
    least, most = extremes(values)
    early, anywhere = _kernels.mser_cuts(values, (most - least) or 1.0, _BATCH, least_kept)
    return early * _BATCH, anywhere * _BATCH
