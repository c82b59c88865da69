"""The one standard of evidence for the papers' claims.

A claim says that some quantities lie in a range. Each estimate reaches three standard errors either
way. It holds if all of that reach is inside the range, fails if all is outside, and is otherwise
inconclusive. So not being refuted is not holding, and chance must move an estimate by six standard
errors to turn one into the other.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

REACH = 3.0
HOLDS, FAILS, INCONCLUSIVE = "holds", "fails", "inconclusive"


class Measured(NamedTuple):
    """Estimates of one kind, with their Monte Carlo errors. ``what`` names them in the evidence."""

    what: str
    values: ArrayLike
    errors: ArrayLike


class Judgement(NamedTuple):
    evidence: str
    verdict: str


def every(measured: Measured, low: float = -math.inf, high: float = math.inf) -> Judgement:
    """Every quantity lies in the range."""
    inside, outside = _standings(measured, low, high)
    verdict = FAILS if outside.any() else HOLDS if inside.all() else INCONCLUSIVE
    return Judgement(_evidence(measured, inside, outside), verdict)


def some(measured: Measured, low: float = -math.inf, high: float = math.inf) -> Judgement:
    """At least one quantity lies in the range."""
    inside, outside = _standings(measured, low, high)
    verdict = HOLDS if inside.any() else FAILS if outside.all() else INCONCLUSIVE
    return Judgement(_evidence(measured, inside, outside), verdict)


def exactly(measured: Measured, target: float, *, proved: bool) -> Judgement:
    """Every quantity equals ``target``, which simulation can refute but never establish.

    So this holds only if the book has ``proved`` it. A proof that the measurement contradicts
    is inconclusive.
    """
    _, outside = _standings(measured, target, target)
    evidence = f"{_span(measured)}; {outside.sum()} of {outside.size} clearly off {target:g}"
    if proved:
        return Judgement(f"{evidence}; proved", INCONCLUSIVE if outside.any() else HOLDS)
    return Judgement(evidence, FAILS if outside.any() else INCONCLUSIVE)


def all_of(judgements: Iterable[Judgement]) -> Judgement:
    """A claim of several parts is as weak as the weakest."""
    evidence, verdicts = zip(*judgements, strict=True)
    return Judgement(". ".join(evidence), min(verdicts, key=[FAILS, INCONCLUSIVE, HOLDS].index))


def _standings(measured: Measured, low: float, high: float) -> tuple[np.ndarray, np.ndarray]:
    """Which estimates are clearly inside the range, and which clearly outside. NaN is neither."""
    values, reach = np.atleast_1d(measured.values), REACH * np.atleast_1d(measured.errors)
    if not values.size:
        raise LookupError(f"There is nothing to judge: no {measured.what}.")
    least, most = values - reach, values + reach
    return (low <= least) & (most <= high), (most < low) | (high < least)


def _evidence(measured: Measured, inside: np.ndarray, outside: np.ndarray) -> str:
    counts = f"of {inside.size}, {inside.sum()} clearly inside and {outside.sum()} clearly outside"
    return _span(measured) if inside.size == 1 else f"{_span(measured)}; {counts}"


def _span(measured: Measured) -> str:
    values, error = np.atleast_1d(measured.values), np.max(measured.errors)
    digits = 4 if error < 0.002 else 3
    if values.size == 1:
        return f"{measured.what} {values[0]:.{digits}f} ± {error:.{digits}f}"
    extremes = f"{values.min():.{digits}f} to {values.max():.{digits}f}"
    return f"{measured.what} {extremes} (± at most {error:.{digits}f})"
