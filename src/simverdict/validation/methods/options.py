"""The options of ``validate``, checked against each other before any work is done."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from simverdict._checks import (
    MAX_RESAMPLES,
    check_choice,
    check_count,
    check_flag,
    check_probability,
)
from simverdict._messages import InputError
from simverdict._spelling import named, option
from simverdict._types import FloatArray
from simverdict.validation.methods.schemes import SCHEMES
from simverdict.validation.methods.statistics import Statistic, named_statistic

ALTERNATIVES = ("two-sided", "greater", "less")
DEPENDENCE = ("auto", "none")
# Each method, and the options that it takes beyond those that all take.
METHODS = {
    "exact": ("statistic", "alternative", "n_resamples", "joint"),
    "bootstrap": ("statistic", "alternative", "n_resamples", "scheme", "one_replicate"),
    "regression": (),
    "paired_t": ("alternative",),
    "pitman_morgan": ("alternative",),
    "naive": (),
    "correlation": (),
}
MEAN_DIFFERENCE = named_statistic("mean_difference")


@dataclass(frozen=True)
class Options:
    method: str
    alpha: float
    transform: str | None
    statistic: Statistic
    alternative: str
    n_resamples: int | None
    joint: bool
    scheme: str | None
    one_replicate: bool
    dependence: str = "auto"
    paired: bool = True
    segmented: bool = False
    n_responses: int = 1

    @property
    def by_max_statistic(self) -> bool:
        """Whether several responses are adjusted by the max-statistic, and not by Holm's method."""
        plain = self.method == "exact" and self.statistic is MEAN_DIFFERENCE and not self.joint
        # Segments need not share their runs, so they cannot share the arrangements.
        return plain and not self.segmented

    @property
    def fewest_runs(self) -> int:
        """A fitted line uses up two runs."""
        plain = self.method in ("exact", "bootstrap", "paired_t")
        return 2 if plain and self.statistic.paper_name != "T1" else 3

    @property
    def multiplicity(self) -> int:
        """By how much the least p-value is multiplied before it meets alpha."""
        return (1 + self.joint) * (1 if self.by_max_statistic else self.n_responses)


def check_options(method: str, alpha: float, transform: str | None, **given: Any) -> Options:
    """``given`` holds the options that only some methods take; None and False mean unset."""
    check_choice("method", method, METHODS)
    for name in ("joint", "one_replicate"):
        given[name] = check_flag(name, given[name])
    for name, value in given.items():
        if value is not None and value is not False and name not in METHODS[method]:
            takers = " or ".join(each for each, names in METHODS.items() if name in names)
            raise InputError(
                f"{named(name)} does not apply to the {method} method. Leave it out, or use "
                f"{takers}.",
                code="conflicting_options",
                option=name,
            )
    if transform is not None:
        check_choice("transform", transform, ["log"])
    if given["scheme"] is not None:
        check_choice("scheme", given["scheme"], SCHEMES)
    if given["n_resamples"] is not None:
        given["n_resamples"] = check_count(
            "n_resamples", given["n_resamples"], maximum=MAX_RESAMPLES
        )
    given["statistic"] = statistic = _statistic(given["statistic"])
    if given["alternative"] is None:
        upper = method in ("regression", "naive", "correlation") or not statistic.two_sided
        given["alternative"] = "greater" if upper else "two-sided"
    check_choice("alternative", given["alternative"], ALTERNATIVES)
    return Options(method, check_alpha(alpha), transform, **given)


def check_unpaired(blocks: object, by: object, options: Options | None = None) -> None:
    """Refuse what has no meaning without traces."""
    faults = {
        "blocks": blocks is not None
        and "Take longer periods, such as weeks, on both the real and the simulated side.",
        "by": by is not None and "Give each segment as a response of its own.",
    }
    if options is not None:
        faults["method"] = options.method != "exact" and "Use the exact test."
        faults["statistic"] = (
            options.statistic.paper_name not in (None, "T4")
            and "Use the mean difference, or a function of the two samples."
        )
    for name, fix in faults.items():
        if fix:
            raise InputError(
                f"As given, {named(name)} needs runs that are paired by their traces, which "
                f"{option('paired', False)} rules out. {fix}",
                code="conflicting_options",
                option=name,
            )


def check_alpha(alpha: float) -> float:
    level = check_probability("alpha", alpha)
    if level > 0.5:
        raise InputError(
            f"{named('alpha')} is the chance of rejecting a valid model, and {level:g} is above "
            f"one half. For {100 * level:g}% confidence, use {1 - level:g}.",
            code="invalid_option",
            option="alpha",
        )
    if level < 1e-12:
        raise InputError(
            f"{named('alpha')} must be at least 1e-12, not {level:g}.",
            code="invalid_option",
            option="alpha",
        )
    return level


def _statistic(choice: object) -> Statistic:
    if choice is None:
        return MEAN_DIFFERENCE
    if isinstance(choice, str):
        return named_statistic(choice)
    if not callable(choice):
        raise InputError(
            f"{named('statistic')} must be a name or a function, not {choice!r}.",
            code="invalid_option",
            option="statistic",
        )
    name = getattr(choice, "__name__", "<lambda>")
    return Statistic("custom" if name == "<lambda>" else name, _batched(choice), two_sided=True)


def _batched(function: Callable[..., Any]) -> Callable[[FloatArray, FloatArray], FloatArray]:
    """The user's function over rows. As in SciPy, an ``axis`` argument says it can take many."""
    vectorised = _takes_axis(function)

    def over_rows(real: FloatArray, simulated: FloatArray) -> FloatArray:
        # Copies, so that a function which sorts in place spoils nothing.
        real, simulated = np.array(real), np.array(simulated)
        if vectorised:
            values = function(real, simulated, axis=-1)
        else:
            values = [function(*pair) for pair in zip(real, simulated, strict=True)]
        try:
            numbers = np.asarray(values)
        except ValueError:
            numbers = np.empty(0)
        if numbers.shape != (len(real),) or numbers.dtype.kind not in "biuf":
            raise InputError(
                "statistic(real, simulated) must return one number.",
                code="invalid_option",
                option="statistic",
            )
        return numbers.astype(np.float64)

    return over_rows


def _takes_axis(function: Callable[..., Any]) -> bool:
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):
        return False
    axis = {"axis": -1} if "axis" in signature.parameters else {}
    try:
        signature.bind("real", "simulated", **axis)
    except TypeError as error:
        raise InputError(
            f"{named('statistic')} must take (real, simulated): {error}.",
            code="invalid_option",
            option="statistic",
        ) from error
    return bool(axis)
