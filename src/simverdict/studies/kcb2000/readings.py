"""Procedures other than the paper's text, with which its printed rates may be consistent.

A reading concerns every printed cell that it yields a rate for; ``judging.grades`` does the rest.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy.special import fdtri

from simverdict._types import BoolArray, FloatArray
from simverdict.studies.engine.bootstrap_trials import (
    NAMES,
    TWO_SIDED,
    Trials,
    rejected,
)
from simverdict.studies.engine.laboratory import Laboratory, Responses
from simverdict.studies.engine.rates import Row
from simverdict.studies.kcb2000.design import ALPHA, CLASSIC, DISTANCES, MINIMAL, REPLICATES
from simverdict.studies.kcb2000.procedure import bootstrap_rows, f_table, f_table_rows
from simverdict.studies.kcb2000.rules import Sides, by_any, by_majority, by_median
from simverdict.validation.methods.bootstrap.resampling import Tails
from simverdict.validation.methods.statistics import Statistic

SHORT, LONG = (10,), (1000,)
# A mean wait can be zero, so T5 of waiting times is undefined without a further convention.
WITHOUT_T5 = tuple(name for name in NAMES if name != "T5")
_T5 = NAMES.index("T5")


@dataclass(frozen=True)
class Setting:
    """One laboratory of the printed tables. Readings that resample alike share the work."""

    trials: Trials
    responses: dict[str, Responses]
    jobs: int
    loads: Sequence[float]
    _tails: dict[object, dict[int, Tails]] = field(default_factory=dict)

    def printed_loads(self, replicates: int) -> Sequence[float]:
        """The valid model alone where Table 3 has no bootstrap of its own, only a copy or none."""
        has_power = replicates > 2 or (replicates == 2 and self.jobs in LONG)
        return self.loads if has_power else [1.0]

    def tails(self, response: str, replicates: int, **options: Any) -> dict[int, Tails]:
        key = response, replicates, *((name, value) for name, value in options.items() if value)
        if key not in self._tails:
            real, simulated = self.responses[response]
            models = [self.loads.index(load) for load in self.printed_loads(replicates)]
            self._tails[key] = self.trials.tails(
                Responses(real, simulated[models]), replicates, [MINIMAL, CLASSIC], **options
            )
        return self._tails[key]


def setting_of(trials: Trials, laboratory: Laboratory, observed: dict[str, Responses]) -> Setting:
    """T5 of the reciprocal sojourn times is the inverse ratio, and comes from the fast kernel."""
    real, simulated = observed["sojourn"]
    responses = observed | {"reciprocal": Responses(1 / real, 1 / simulated)}
    return Setting(trials, responses, laboratory.jobs, laboratory.model_loads)


@dataclass(frozen=True)
class Bootstrap:
    """The bootstrap tests with the distances in their upper tail alone, and further departures."""

    response: str = "sojourn"
    replicates: Sequence[int] = (2, 5, 10)
    names: Sequence[str] = tuple(NAMES)
    scheme: str | None = None
    leaves_one_out: bool = False
    rule: Callable[[Tails, float, Sides], BoolArray] = by_any
    inverts_ratio: bool = False

    def __call__(self, setting: Setting) -> Iterator[Row]:
        for replicates in self.replicates:
            tested = self._verdicts(setting, self.response, replicates)
            if self.inverts_ratio:
                for size, inverted in self._verdicts(setting, "reciprocal", replicates).items():
                    tested[size][..., _T5] = inverted[..., _T5]
            loads = setting.printed_loads(replicates)
            for size, verdicts in tested.items():
                yield from bootstrap_rows(verdicts, loads, replicates, size, self.names)

    def _verdicts(
        self, setting: Setting, response: str, replicates: int, **options: Any
    ) -> dict[int, BoolArray]:
        # With two replicates, resampling draws runs and no replicate.
        options |= {"skip": int(self.leaves_one_out and replicates > 2), "scheme": self.scheme}
        tails = setting.tails(response, replicates, **options)
        skip = int(self.leaves_one_out and replicates > 1)
        return {
            CLASSIC: self.rule(tails[CLASSIC], ALPHA, TWO_SIDED),
            MINIMAL: rejected(setting.trials.one_replicate(tails[MINIMAL], skip=skip), ALPHA),
        }


class ZeroRejects(Bootstrap):
    """T5 alone, inverted, where an experiment with a real response of zero is a rejection."""

    def __call__(self, setting: Setting) -> Iterator[Row]:
        has_zero = (setting.responses[self.response].real == 0).any(axis=1)
        for replicates in self.replicates:
            tested = self._verdicts(setting, self.response, replicates, statistics=_INVERSE_RATIOS)
            for size, verdicts in tested.items():
                # One statistic's tails were broadcast against the sidedness of all six.
                events = verdicts | has_zero[:, None, None]
                loads = setting.printed_loads(replicates)
                yield from bootstrap_rows(events, loads, replicates, size, ["T5"])


def _inverse_ratio(real: FloatArray, simulated: FloatArray) -> FloatArray:
    """The mean of real over simulated, where a zero denominator gives a zero term."""
    return np.mean(real / np.where(simulated > 0, simulated, np.inf), axis=-1)


_INVERSE_RATIOS = (Statistic("inverse_ratio", _inverse_ratio, two_sided=True),)


def _without_logarithms(setting: Setting) -> list[Row]:
    pvalues = f_table(*setting.responses["sojourn"], logs=False).pvalue
    return f_table_rows(pvalues <= ALPHA, setting.loads)


def _with_lower_critical_value(setting: Setting) -> list[Row]:
    f = f_table(*setting.responses["sojourn"], logs=True).statistic
    return f_table_rows(f > fdtri(2, 25 - 2, 1 - ALPHA), setting.loads)


@dataclass(frozen=True)
class Reading:
    """``rerun`` marks a candidate for explaining cells, which is simulated again on fresh seeds."""

    name: str
    description: str
    rows: Callable[[Setting], Iterator[Row] | list[Row]]
    jobs: tuple[int, ...] = SHORT + LONG
    rerun: bool = False


_ONE_LEFT_OUT = Bootstrap(leaves_one_out=True)
_MAJORITY = Bootstrap("waiting", REPLICATES, WITHOUT_T5, leaves_one_out=True, rule=by_majority)

READINGS = (
    Reading(
        "upper_tail",
        "T1, T2, T3 and T6 reject in their upper tail alone.",
        Bootstrap(names=DISTANCES),
    ),
    Reading(
        "one_left_out",
        "Upper tails, and one replicate is left out of every random choice.",
        _ONE_LEFT_OUT,
    ),
    Reading(
        "inverse_ratio",
        "Upper tails, one replicate left out, and T5 as real over simulated.",
        replace(_ONE_LEFT_OUT, replicates=REPLICATES, inverts_ratio=True),
        LONG,
        rerun=True,
    ),
    Reading(
        "majority",
        "Upper tails, one replicate left out, waiting times, and rejection when most of the s "
        "statistics leave the 1 - alpha interval (T5 aside).",
        _MAJORITY,
        SHORT,
        rerun=True,
    ),
    Reading(
        "median",
        "As the majority, but the median rank of the s statistics decides.",
        replace(_MAJORITY, rule=by_median),
        SHORT,
        rerun=True,
    ),
    Reading(
        "majority_of_all",
        "As the majority, but no replicate is left out.",
        replace(_MAJORITY, leaves_one_out=False),
        SHORT,
    ),
    Reading(
        "majority_on_sojourns",
        "As the majority, but on sojourn times and at both run lengths.",
        replace(_MAJORITY, response="sojourn"),
    ),
    Reading(
        "zero_rejects",
        "As the majority, for T5 as real over simulated; a zero denominator gives a zero term, and "
        "a real response of zero a rejection.",
        ZeroRejects("waiting", leaves_one_out=True, rule=by_majority),
        SHORT,
        rerun=True,
    ),
    Reading(
        "waiting_times",
        "Upper tails, and waiting times (T5 aside).",
        Bootstrap("waiting", names=WITHOUT_T5),
        SHORT,
    ),
    Reading(
        "whole_table",
        "Upper tails, and waiting times resampled from the whole table (T5 aside).",
        Bootstrap("waiting", (5, 10), WITHOUT_T5, "unconditional_table"),
        SHORT,
    ),
    Reading(
        "random_order",
        "Upper tails, and with two replicates each resampled pair comes in random order.",
        Bootstrap(replicates=(2,), scheme="unconditional_runs"),
    ),
    Reading("no_logarithms", "The F test on untransformed responses.", _without_logarithms),
    Reading(
        "lower_critical_value",
        "The F test with a lower critical value, here the one for 25 runs.",
        _with_lower_critical_value,
    ),
)
