"""From the last look to the result, which says why the model stopped if it was not precise."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

from simverdict._messages import Caution
from simverdict._spelling import option
from simverdict._types import FloatArray
from simverdict.intervals.diagnostics import rounded_length
from simverdict.intervals.table import labelled
from simverdict.running.results import MultiSequentialInterval, SequentialInterval
from simverdict.running.stopping import Look, Name


class Ending(NamedTuple):
    """How the looks were taken. ``level`` is for all results together, and ``own_level`` each's."""

    method: Literal["replications", "one_run"]
    level: float
    own_level: float
    most: int
    model_ended: bool
    warnings: tuple[Caution, ...]


def conclude(
    history: list[dict[Name, Look]], values: Mapping[Name, FloatArray], ending: Ending
) -> SequentialInterval | MultiSequentialInterval:
    results = {
        name: _interval(tuple(looks[name] for looks in history), each, ending)
        for name, each in values.items()
    }
    if None in results:
        return results[None]
    return MultiSequentialInterval(
        responses={str(name): result for name, result in results.items()},
        confidence_level=ending.level,
        reached=all(result.reached for result in results.values()),
        n_values=max(result.n_values for result in results.values()),
        needed_values=max(result.needed_values or 0 for result in results.values()) or None,
        warnings=labelled({name: result.warnings for name, result in results.items()}),
    )


def _interval(looks: tuple[Look, ...], values: FloatArray, ending: Ending) -> SequentialInterval:
    last = looks[-1]
    used = values[last.warmup :].copy()
    used.flags.writeable = False
    shortfall = () if last.reached else (_not_reached(last, ending),)
    return SequentialInterval(
        estimate=last.estimate,
        low=last.low,
        high=last.high,
        confidence_level=ending.own_level,
        reached=last.reached,
        method=ending.method,
        n_values=len(used),
        warmup=last.warmup,
        wanted_half_width=last.target.at(last.estimate) if last.target else None,
        needed_values=None if last.reached else last.needed,
        warnings=(*ending.warnings, *shortfall, *last.doubts),
        _values=used,
        _looks=looks,
    )


def _not_reached(look: Look, ending: Ending) -> Caution:
    unit = "replications" if ending.method == "replications" else "values"
    cause, fix = "The time ran out", "max_seconds"
    if look.length == ending.most:
        cause, fix = "The budget ran out", "max_values"
    elif ending.model_ended:
        cause, fix = "The model ended", "model"
    remedy = "Let it yield more" if fix == "model" else f"Allow more with {option(fix)}"
    return Caution(
        f"{cause} after {look.length:,} {unit}. It would take about "
        f"{rounded_length(look.needed, look.length)}{', perhaps far more' * bool(look.doubts)}. "
        f"{remedy}{'' if look.doubts else ', or accept a wider interval'}.",
        code="not_reached",
        option=fix,
    )
