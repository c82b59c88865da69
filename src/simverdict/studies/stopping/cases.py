"""Models whose mean and ideal effort are known exactly.

The rule's constants were chosen on the development cases and their like. The held-out cases had no
say in them.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.signal import lfilter
from scipy.special import ndtri

from simverdict._types import FloatArray
from simverdict.queues import theory
from simverdict.queues.distributions import Exponential
from simverdict.queues.simulate import waiting_times

Rng = np.random.Generator
DEVELOPMENT, HELD_OUT, BEYOND_REACH = "development", "held out", "beyond reach"
RUN_LEVEL, REPLICATION_LEVEL = 0.90, 0.95
_PIECE = 8192


class Case(NamedTuple):
    """``variance`` is the limit of n times that of a mean of n values.

    For one run ``model(rng)`` yields arrays; for replications ``model(rng, n)`` gives n results.
    """

    name: str
    group: str
    model: Callable[..., Any]
    mean: float
    variance: float
    relative_half_width: float = 0.15
    is_central: bool = False

    def ideal(self, level: float) -> float:
        """The length that someone who knew the mean and the variance would choose."""
        half_width = self.relative_half_width * self.mean
        return float(self.variance * (ndtri((1 + level) / 2) / half_width) ** 2)


def mm1_waits(load: float, backlog: float, rng: Rng) -> Iterator[FloatArray]:
    """The work that one piece leaves behind is the first job of the next."""
    while True:
        gaps, services = Exponential().sample(rng, _PIECE), Exponential(load).sample(rng, _PIECE)
        services[0] = backlog
        waits = waiting_times(gaps, services)
        backlog = waits[-1] + services[-1]
        yield waits[1:]


def ar1(phi: float, start: float, rng: Rng) -> Iterator[FloatArray]:
    """An autoregression from ``start``, whose steady state is standard normal."""
    while True:
        shocks = math.sqrt(1 - phi**2) * rng.standard_normal(_PIECE)
        values, _ = lfilter([1], [1, -phi], shocks, zi=[phi * start])
        start = values[-1]
        yield values


def outages(up: float, down: float, rng: Rng) -> Iterator[FloatArray]:
    """1 while a machine is down. It stays up and down for geometric times with these means."""
    while True:
        stays = rng.geometric([1 / up, 1 / down], size=(20, 2))
        yield np.repeat(np.tile([0.0, 1.0], 20), stays.ravel())


def _queue(group: str, load: float, width: float, backlog: float = 0.0) -> Case:
    # Daley's (1968) sum of the waits' autocovariances, at one arrival in a unit of time.
    variance = load**3 * (2 + 5 * load - 4 * load**2 + load**3) / (1 - load) ** 4
    name = f"M/M/1, load {load:g}{', overfull' * bool(backlog)}"
    model = partial(mm1_waits, load, backlog)
    return Case(name, group, model, theory.mm1_wait(load).mean, variance, width)


def _lognormal(group: str, sigma: float) -> Case:
    def draw(rng: Rng, n: int) -> FloatArray:
        return rng.lognormal(-(sigma**2) / 2, sigma, n)

    return Case(f"Lognormal, sigma {sigma:g}", group, draw, 1.0, math.expm1(sigma**2))


def _normal(group: str, deviation: float) -> Case:
    name = f"Normal, deviation {deviation:g}"
    return Case(name, group, lambda rng, n: rng.normal(1, deviation, n), 1.0, deviation**2)


def _zeros(group: str, share: float) -> Case:
    def draw(rng: Rng, n: int) -> FloatArray:
        return (rng.random(n) > share) * rng.exponential(1 / (1 - share), n)

    return Case(f"{share:.0%} zeros", group, draw, 1.0, 2 / (1 - share) - 1)


def _spikes(rng: Rng, n: int) -> FloatArray:
    return rng.normal(1, 0.2, n) + 3 * (rng.random(n) < 0.05)


def _central(*cases: Case) -> list[Case]:
    return [case._replace(is_central=True) for case in cases]


_LAGS = np.abs(np.arange(-300, 301))
RUNS = (
    *_central(
        _queue(DEVELOPMENT, 0.8, 0.15),
        _queue(DEVELOPMENT, 0.8, 0.075),
        _queue(DEVELOPMENT, 0.9, 0.15),
        _queue(DEVELOPMENT, 0.9, 0.075),
    ),
    _queue(HELD_OUT, 0.7, 0.15, backlog=300.0),
    Case(
        "AR(1), 0.95, far start",
        HELD_OUT,
        lambda rng: (1 + values for values in ar1(0.95, 10.0, rng)),
        1.0,
        1.95 / 0.05,
        0.1,
    ),
    Case(
        "AR(1), 0.9, lognormal",
        HELD_OUT,
        lambda rng: map(np.exp, ar1(0.9, 0.0, rng)),
        math.exp(0.5),
        math.e * np.expm1(0.9**_LAGS).sum(),
    ),
    # A two-state chain's autocorrelations are the powers of 1 - 1/up - 1/down, here 17/19.
    Case("Outages", HELD_OUT, partial(outages, 190, 10), 0.05, 0.05 * 0.95 * 18),
)
REPLICATIONS = (
    *_central(
        _normal(HELD_OUT, 1.0),
        Case("Exponential", DEVELOPMENT, lambda rng, n: rng.exponential(size=n), 1.0, 1.0),
        _lognormal(DEVELOPMENT, 1.0),
        _zeros(HELD_OUT, 0.8),
    ),
    _normal(DEVELOPMENT, 0.5),
    _lognormal(HELD_OUT, 1.5),
    Case("Yes in 10%", HELD_OUT, lambda rng, n: 1.0 * (rng.random(n) < 0.1), 0.1, 0.09),
    # Twenty replications often hold no spike, and then look precise.
    Case("Spikes in 5%", BEYOND_REACH, _spikes, 1.15, 0.2**2 + 9 * 0.05 * 0.95),
)
