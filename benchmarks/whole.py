"""The whole of ./reproduce in a fresh clone of the last commit, on two cores."""

import os
import subprocess
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.timing import Measurement

ROOT = Path(__file__).parents[1]
_PROMISED_SECONDS = 600


def workflow() -> Iterator[Measurement]:
    seconds, busy = _seconds()
    work, share, cores = "./reproduce on 2 cores", seconds / _PROMISED_SECONDS, busy / seconds
    yield Measurement(work, "Ten minutes", "s", seconds, _PROMISED_SECONDS, *[share] * 3, at_most=1)
    yield Measurement(work, "Its processor time", "s", seconds, busy, *[cores] * 3, at_least=1.7)


def _seconds() -> tuple[float, float]:
    """By the clock, and of the processors. Compiling the kernels counts, and the set-up not."""
    with tempfile.TemporaryDirectory() as clone:
        run = partial(subprocess.run, cwd=clone, check=True)
        run(["git", "clone", "--quiet", ROOT, "."])
        run(["./reproduce", "--version"])
        allowed = sorted(os.sched_getaffinity(0))[:2]
        start, busy_before = time.perf_counter(), _busy_seconds()
        run(
            ["./reproduce", "--cores", "2", "--quiet", "rules"],
            preexec_fn=partial(os.sched_setaffinity, 0, allowed),
        )
        seconds = time.perf_counter() - start, _busy_seconds() - busy_before
        run(["git", "--no-pager", "diff", "--exit-code", "--stat", "data/results"])
    return seconds


def _busy_seconds() -> float:
    times = os.times()
    return times.children_user + times.children_system
