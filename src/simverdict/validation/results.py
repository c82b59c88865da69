"""What ``validate`` returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal, TypeAlias

from simverdict._messages import Caution
from simverdict._result import Result
from simverdict._types import FloatArray
from simverdict.validation.data.run_table import RunTable
from simverdict.validation.data.samples import Samples

if TYPE_CHECKING:
    from matplotlib.axes import Axes

ToleranceVerdict: TypeAlias = Literal["within", "outside", "undecided"]
PLOT_KINDS = ("runs", "differences", "null", "bias")


@dataclass(frozen=True)
class Bias:
    """The mean of real minus simulated, from ``low`` to ``high`` at ``confidence_level``.

    One real figure without a trace cannot bound it, and then the ends are infinite.
    """

    estimate: float
    low: float
    high: float
    confidence_level: float


@dataclass(frozen=True)
class Spread:
    """The exact test of spread. ``ratio`` is the real standard deviation over the model's.

    With replicates this is the scatter within a run, given its trace, and the ratio is 0 if the
    model's scatter hides the real one. With one replicate, or no traces, it is that across runs.
    """

    ratio: float
    pvalue: float
    reject: bool


@dataclass(frozen=True, eq=False)
class PlotData:
    """The runs in the user's units, and the resampled statistics with the value set among them.

    The last two fields tell why the test may reject where the interval holds zero.
    """

    runs: RunTable | Samples
    resampled: FloatArray | None
    located: float
    response: str | None = None
    widening: float = 1.0
    unadjusted_pvalue: float = 0.0

    @property
    def n_rows(self) -> int:
        """The runs as they were given, before any blocks."""
        return len(self.runs.unblocked if isinstance(self.runs, RunTable) else self.runs)


@dataclass(frozen=True)
class ValidationResult(Result):
    """The verdict on one response. ``str()`` gives it in plain words.

    Attributes
    ----------
    reject
        Whether the model fails, that is ``pvalue <= alpha``. Under ``method="correlation"`` a
        small p-value is good news, so there the model fails when ``pvalue > alpha``.
    pvalue, statistic, statistic_name
        The test that decides. ``statistic`` is on the scale of ``transform``.
    bias
        The mean of real minus simulated, always in the data's own units: ``estimate``, ``low``,
        ``high`` and ``confidence_level``.
    relative_bias
        The same as a share of the real mean; None without a relative tolerance.
    tolerance_verdict
        ``"within"``, ``"outside"`` or ``"undecided"``; None without a tolerance.
    spread
        The exact test of spread: ``ratio`` (the real standard deviation over the model's),
        ``pvalue`` and ``reject``. None for other methods, and for one real figure.
    joint_pvalue
        For ``statistic`` and spread together. None for other methods than the exact one.
    warnings
        Plain sentences, each a :class:`Caution` with a code; empty when all is well.
    real_mean, simulated_mean
        Over all runs, each run counting once.
    n_runs, blocked
        The number of runs, and whether each is the mean of a block.
    effective_runs
        How many independent runs (or equal blocks) would fix the bias as well: a best guess,
        which exceeds ``n_runs`` if the errors alternate. The interval also allows for its error.
    n_replicates, min_replicates
        The most and the fewest replicates that a run has. Without traces, the replications.
    share_below
        For one real figure without a trace, the share of replications below it, a tie counting
        half. Otherwise None.
    n_resamples, enumerated
        How many resamples or arrangements were used, and whether those were all that exist.
    method, alpha, alternative, transform, joint, scheme, one_replicate, tolerance, \
relative_tolerance, dependence, paired
        The options, with defaults filled in.
    """

    method: str
    reject: bool
    pvalue: float
    statistic: float
    statistic_name: str
    alpha: float
    alternative: str
    transform: str | None
    bias: Bias
    relative_bias: Bias | None
    tolerance: float | None
    relative_tolerance: float | None
    tolerance_verdict: ToleranceVerdict | None
    spread: Spread | None
    joint: bool
    joint_pvalue: float | None
    real_mean: float
    simulated_mean: float
    n_runs: int
    blocked: bool
    n_replicates: int
    min_replicates: int
    n_resamples: int | None
    enumerated: bool
    scheme: str | None
    one_replicate: bool
    warnings: tuple[Caution, ...]
    _plot_data: PlotData = field(repr=False, compare=False)
    dependence: str
    paired: bool
    effective_runs: float
    share_below: float | None

    _view = "validation"

    def plot(self, ax: "Axes | None" = None, kind: str = "runs") -> "Axes":
        """Draw one view of the result, on ``ax`` or in a new figure, and return the axes.

        ``kind`` is ``"runs"`` (real against simulated, by run), ``"differences"`` (against
        sums; without traces, the two distributions), ``"null"`` (the statistic's distribution)
        or ``"bias"`` (against the tolerance).
        """
        return self._plot(ax, kind=kind)


@dataclass(frozen=True)
class MultiValidationResult(Result):
    """The verdict on several responses or segments, with any false rejection held at alpha.

    Attributes
    ----------
    reject, pvalue
        Whether any response fails, and the p-value that decides it.
    responses
        A :class:`ValidationResult` for each name. Its ``pvalue`` and ``reject`` are adjusted for
        the others, and the bias intervals hold simultaneously. Its ``spread`` is not adjusted.
    segments
        With ``by``, the segments' labels; otherwise None. They are then the names in
        ``responses``, or for several responses the second halves of names such as ``"wait, 8"``.
    unadjusted_pvalues
        Each response's p-value on its own.
    adjustment
        ``"max_statistic"`` for the exact test of the mean difference without segments, otherwise
        ``"holm"``.
    tolerance_verdict
        ``"outside"`` if any response is, ``"within"`` if all that have a tolerance are, and
        otherwise ``"undecided"``; None without a tolerance.
    warnings
        Those of all responses, each with the names that it concerns.
    method, alpha, n_runs, n_replicates
        As for one response; of segments, the most that any has.
    """

    method: str
    reject: bool
    pvalue: float
    alpha: float
    adjustment: str
    tolerance_verdict: ToleranceVerdict | None
    n_runs: int
    n_replicates: int
    responses: Mapping[str, ValidationResult]
    unadjusted_pvalues: Mapping[str, float]
    warnings: tuple[Caution, ...]
    segments: tuple[str, ...] | None = None
    _families: tuple[str, ...] = field(default=(), repr=False)

    _view = "validation"

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the bias intervals side by side. Each of ``responses`` has its own four plots."""
        return self._plot(ax)
