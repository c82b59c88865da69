"""Two functions timed in alternation, so that a drift of the machine hits both alike."""

import os
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any

import numpy as np

# A fast function is repeated for about this long, and its mean time is one measurement.
_SECONDS = 0.2


@dataclass(frozen=True)
class Measurement:
    """Medians over the rounds, and the least and the greatest ratio of a round."""

    work: str
    peer: str
    unit: str
    ours: float
    theirs: float
    ratio: float
    ratio_low: float
    ratio_high: float
    at_least: float | None = None
    at_most: float | None = None
    first_call: float | None = None


def measure(module: str, name: str) -> list[Measurement]:
    """Run one benchmark in a process that has not imported Numba: on one core, with no cache."""
    with tempfile.TemporaryDirectory() as cache:
        if name not in ("workflow", "two_workers"):
            os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
            os.environ["NUMBA_CACHE_DIR"] = cache
        return list(getattr(import_module(f"benchmarks.{module}"), name)())


def race(
    work: str,
    peer: str,
    ours: Callable[[], Any],
    theirs: Callable[[], Any],
    agree: Callable[[Any, Any], bool] | None,
    *,
    at_least: float | None = None,
    at_most: float | None = None,
    as_cost: bool = False,
    rounds: int = 9,
) -> Measurement:
    """The ratio is our cost over theirs with ``at_most`` or ``as_cost``, else our speed-up.

    The first call, which compiles, is timed apart. Its answer must ``agree`` with the peer's.
    """
    start = time.perf_counter()
    answer = ours()
    first_call = time.perf_counter() - start
    expected = theirs()
    if agree and not agree(answer, expected):
        raise AssertionError(f"{work}: we answer {answer}, but {peer} answers {expected}.")
    our_times, their_times = np.transpose([[_time(ours), _time(theirs)] for _ in range(rounds)])
    ratios = our_times / their_times if at_most or as_cost else their_times / our_times
    ours_median, theirs_median, ratio = np.median([our_times, their_times, ratios], axis=1)
    spread = ratios.min(), ratios.max()
    return Measurement(
        work, peer, "s", ours_median, theirs_median, ratio, *spread, at_least, at_most, first_call
    )


def _time(function: Callable[[], Any]) -> float:
    start, calls = time.perf_counter(), 0
    while (elapsed := time.perf_counter() - start) < _SECONDS:
        function()
        calls += 1
    return elapsed / calls
