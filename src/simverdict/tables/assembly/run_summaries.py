"""One number from the customers of a run: a mean, a quantile or a share."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from simverdict._messages import InputError
from simverdict._spelling import option
from simverdict._types import FloatArray

_PLAIN: dict[str, Callable[[FloatArray], Any]] = {
    "mean": np.mean,
    "median": np.median,
    "sum": np.sum,
    "max": np.max,
}


@dataclass(frozen=True)
class Summary:
    """A function of a run's values, and its name in words."""

    name: str
    function: Callable[[FloatArray], Any]


def named_summary(text: str) -> Summary:
    """The summary that ``text`` names.

    >>> summary = named_summary("above:20")
    >>> summary.name, float(summary.function(np.array([5.0, 20.0, 30.0, 45.0])))
    ('share above 20', 0.5)
    """
    kind, _, argument = text.strip().lower().partition(":")
    if kind in _PLAIN and not argument:
        return Summary(kind, _PLAIN[kind])
    try:
        number = float(argument)
    except ValueError:
        number = math.nan
    if kind == "quantile" and 0 <= number <= 1:
        return Summary(f"{number:g} quantile", lambda values: np.quantile(values, number))
    if kind == "above" and math.isfinite(number):
        return Summary(f"share above {number:.12g}", lambda values: np.mean(values > number))
    raise InputError(
        f"{option('summary', text)} is not known. Choose mean, median, sum, max, a quantile as in "
        "quantile:0.9, or a share as in above:20.",
        code="invalid_option",
        option="summary",
    )
