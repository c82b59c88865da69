"""Exact steady-state waiting times of first-come-first-served queues."""

import math
from dataclasses import dataclass

import numpy as np

from simverdict._checks import check_count, check_number, check_positive, check_probability
from simverdict._messages import InputError
from simverdict.queues.distributions import Distribution


@dataclass(frozen=True)
class WaitingTime:
    """A wait that is zero, or with ``probability_of_waiting`` exponential with ``rate``.

    Every queue with exponential servers has a steady-state wait of this form.
    """

    probability_of_waiting: float
    rate: float

    @property
    def mean(self) -> float:
        """The mean wait, counting those who do not wait."""
        return self.probability_of_waiting / self.rate

    def exceedance(self, threshold: float) -> float:
        """The probability of waiting longer than ``threshold``."""
        if check_number("threshold", threshold) < 0:
            return 1.0
        return self.probability_of_waiting * math.exp(-self.rate * threshold)

    def quantile(self, level: float) -> float:
        """The least wait that a share ``level`` of the customers do not exceed."""
        tail = 1 - check_probability("level", level)
        return math.log(max(self.probability_of_waiting / tail, 1.0)) / self.rate


def mm1_wait(load: float, *, arrival_rate: float = 1.0) -> WaitingTime:
    """The wait in M/M/1.

    References
    ----------
    Kleinrock (1975). Queueing Systems, Volume 1: Theory. Wiley.

    Examples
    --------
    >>> round(mm1_wait(0.9).quantile(0.9), 3)
    19.775
    """
    _check_stable(load)
    return WaitingTime(load, check_positive("arrival_rate", arrival_rate) * (1 - load) / load)


def mg1_mean_wait(service: Distribution, *, arrival_rate: float = 1.0) -> float:
    """The mean wait in M/G/1, by the Pollaczek-Khinchine formula.

    References
    ----------
    Kleinrock (1975). Queueing Systems, Volume 1: Theory. Wiley.
    """
    load = check_positive("arrival_rate", arrival_rate) * service.mean
    _check_stable(load)
    return arrival_rate * (service.variance + service.mean**2) / (2 * (1 - load))


def dmc_wait(load: float, servers: int, *, arrival_rate: float = 1.0) -> WaitingTime:
    """The wait in D/M/c, where ``load`` is the utilisation of each server.

    The number of customers that an arrival finds is a Markov chain. From ``servers - 1`` upwards
    its stationary probabilities fall geometrically, by the root of r = exp((r - 1) / load); those
    below follow from the flow across each level.

    References
    ----------
    Kleinrock (1975). Queueing Systems, Volume 1: Theory. Wiley.

    Examples
    --------
    >>> round(dmc_wait(0.9, 10).quantile(0.9), 4)
    7.7016
    """
    from scipy.linalg import expm
    from scipy.special import lambertw

    _check_stable(load)
    servers = check_count("servers", servers, maximum=500)
    arrival_rate = check_positive("arrival_rate", arrival_rate)
    root = float(-load * lambertw(-math.exp(-1 / load) / load).real)
    # A gap sees Poisson(1 / load) departures at most, so higher states cannot reach the low ones.
    states = servers + math.ceil(60 + 3 / load)
    departure_rates = np.minimum(np.arange(states), servers) / (load * servers)
    after_gap = expm(np.diag(departure_rates[1:], -1) - np.diag(departure_rates))
    at_most = np.cumsum(after_gap, axis=1)

    found = np.zeros(states - 1)
    found[servers - 1 :] = root ** np.arange(states - servers)
    for level in range(servers - 2, -1, -1):
        downward_flow = found[level + 1 :] @ at_most[level + 2 :, level]
        found[level] = downward_flow / after_gap[level + 1, level + 1]
        found /= found.max()
    waiting = found[servers - 1] * root / (1 - root)
    probability = float(waiting / (waiting + found[:servers].sum()))
    return WaitingTime(probability, arrival_rate * (1 - root) / load)


def _check_stable(load: float) -> None:
    if check_positive("load", load) >= 1:
        raise InputError(
            f"A queue with load {load:g} has no steady state. Use a load below 1.",
            code="invalid_option",
        )
