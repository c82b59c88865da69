"""What ``run_until`` returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

from simverdict._messages import Caution
from simverdict._result import Result
from simverdict._types import FloatArray
from simverdict.running.stopping import Look

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class SequentialInterval(Result):
    """The interval for a model's mean, at the point where the model was stopped.

    Attributes
    ----------
    estimate, low, high, confidence_level
        The mean and its confidence limits, which allow for the stopping.
    reached
        Whether the interval is as narrow as was asked, and nothing speaks against it.
    method
        ``"replications"``, or ``"one_run"`` for a model that yields its values.
    n_values, warmup
        How many replications or values were used, and how many values were cut before them.
    wanted_half_width
        The half-width that was asked for, in the estimate's unit; None if none was.
    needed_values
        If it was not reached, a rough estimate of the ``max_values`` that would reach it.
    warnings
        Plain sentences, each a :class:`Caution` with a code; empty when all is well.
    """

    estimate: float
    low: float
    high: float
    confidence_level: float
    reached: bool
    method: Literal["replications", "one_run"]
    n_values: int
    warmup: int
    wanted_half_width: float | None
    needed_values: int | None
    warnings: tuple[Caution, ...]
    _values: FloatArray = field(repr=False, compare=False)
    _looks: tuple[Look, ...] = field(repr=False, compare=False)

    _view = "sequential"

    @property
    def values(self) -> FloatArray:
        """The ``n_values`` results or values that were used, in order, for further questions."""
        return self._values

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the interval against the effort on ``ax``, or on a new figure; return the axes."""
        return self._plot(ax)


@dataclass(frozen=True)
class MultiSequentialInterval(Result):
    """The intervals for several results of the same replications.

    Attributes
    ----------
    responses
        A :class:`SequentialInterval` for each name. Each has a higher level, by Bonferroni's
        inequality, so that all hold together with ``confidence_level``.
    reached, needed_values
        Whether all reached their half-widths, and otherwise the most that any needs.
    warnings
        Those of all responses, each with the names that it concerns.
    confidence_level, n_values
        As for one response.
    """

    responses: Mapping[str, SequentialInterval]
    confidence_level: float
    reached: bool
    n_values: int
    needed_values: int | None
    warnings: tuple[Caution, ...]

    _view = "sequential"

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw each half-width against the effort. Each of ``responses`` has its own plot."""
        return self._plot(ax)
