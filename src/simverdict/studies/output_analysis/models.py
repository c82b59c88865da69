"""Runs with a transient, and logs of changes, whose steady state is known exactly."""

import numpy as np

from simverdict._types import FloatArray
from simverdict.queues.simulate import waiting_times
from simverdict.studies.single_run.models import Draw, Rng


def mm1_from(load: float, backlog: float | None) -> Draw:
    """Waits in M/M/1 that opens with this much work, or with None in its steady state."""

    def draw(rng: Rng, n: int) -> FloatArray:
        services = rng.exponential(load, n + 1)
        gaps = rng.standard_exponential(n + 1)
        # An unseen first job brings the work that the second finds.
        steady = (rng.random() < load) * rng.exponential(load / (1 - load))
        services[0], gaps[1] = steady if backlog is None else backlog, 0.0
        return waiting_times(gaps, services)[1:]

    return draw


def mean_waits(load: float, draws: FloatArray) -> FloatArray:
    """Each replication's mean wait in M/M/1, from its steady state.

    ``draws`` are standard exponential, for (gaps and services, replications, jobs). Loads that
    share them have common random numbers.
    """
    gaps, services = draws[0].copy(), load * draws[1]
    # An unseen first job finds the system empty, and brings the steady state's work.
    services[:, 0] = np.maximum(draws[1, :, 0] + np.log(load), 0) * load / (1 - load)
    gaps[:, :2] = services.sum(), 0.0
    return waiting_times(gaps.ravel(), services.ravel()).reshape(gaps.shape)[:, 1:].mean(axis=1)


def fading(steady: Draw, height: float, share: float) -> Draw:
    """A start ``height`` above the steady state, which falls by a factor e in each ``share``."""
    return lambda rng, n: steady(rng, n) + height * np.exp(np.arange(n) / (-share * n))


def ramp(steady: Draw, share: float) -> Draw:
    """Values that grow in a straight line from nothing to the steady state, within ``share``."""
    return lambda rng, n: steady(rng, n) * np.minimum(np.arange(n) / (share * n), 1)


def overshooting(steady: Draw, height: float, share: float) -> Draw:
    """A start that swings through the steady state as it fades."""

    def draw(rng: Rng, n: int) -> FloatArray:
        time = np.arange(n) / (share * n)
        return steady(rng, n) - height * np.exp(-time) * np.cos(2 * time)

    return draw


def number_in_system(rng: Rng, load: float, changes: int) -> tuple[FloatArray, FloatArray]:
    """The number in M/M/1 after each change, and the times, from the steady state."""
    # An event is an arrival or an attempt at service, which fails if the system is empty.
    events = round(1.2 * changes * (1 + load) / (2 * load)) + 100
    steps = np.where(rng.random(events) < load / (1 + load), 1.0, -1.0)
    steps[0] = rng.geometric(1 - load) - 1
    walk = steps.cumsum()
    numbers = walk - np.minimum(np.minimum.accumulate(walk), 0)
    changed = np.flatnonzero(np.diff(numbers, prepend=-1))[:changes]
    return numbers[changed], rng.standard_exponential(events).cumsum()[changed]


def infinite_servers(rng: Rng, busy: float, changes: int) -> tuple[FloatArray, FloatArray]:
    """The number in M/G/infinity, with lognormal stays and a clock that ticks in whole units.

    Many changes fall at one time. Rounding every time down leaves the mean stay as it was.
    """
    jobs, stay = changes // 2 + 2000, 10.0
    arrivals = rng.exponential(stay / busy, jobs).cumsum()
    departures = arrivals + stay * rng.lognormal(-0.5, 1, jobs)
    times = np.append(arrivals, departures)
    order = np.argsort(times)
    numbers = np.where(order < jobs, 1.0, -1.0).cumsum()
    return numbers[2000 : 2000 + changes], np.floor(times[order][2000 : 2000 + changes])


def breakdowns(rng: Rng, changes: int) -> tuple[FloatArray, FloatArray]:
    """A machine that is up (1) for 9 on average, and down for a lognormal time of mean 1."""
    up = np.arange(changes) % 2 == 0
    holds = np.where(up, rng.gamma(2, 4.5, changes), rng.lognormal(-0.5, 1, changes))
    return up.astype(float), holds.cumsum() - holds
