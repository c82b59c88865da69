"""``plan``: how many runs and replicates the exact test needs."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from simverdict._checks import (
    as_generator,
    check_choice,
    check_count,
    check_number,
    check_probability,
)
from simverdict._messages import Caution, InputError
from simverdict._result import Result
from simverdict._spelling import named
from simverdict._types import FloatArray, Seed
from simverdict.validation.data import inputs
from simverdict.validation.data.inputs import Response
from simverdict.validation.data.run_table import RunTable
from simverdict.validation.diagnostics import data_warnings
from simverdict.validation.methods.exact import randomization
from simverdict.validation.methods.exact.arrangements import Arrangements
from simverdict.validation.methods.options import ALTERNATIVES, check_alpha
from simverdict.validation.planning.noise import Noise
from simverdict.validation.planning.power import MOST_RUNS, Design, PowerCurve

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_USUAL_REPLICATES = (1, 2, 5, 10, 20)
_MOST_REPLICATES = 1_000
_LEAST_ALPHA = 0.001
# The real responses are pooled with the replicates unless the spread test is this sure.
_UNLIKE = 0.01
_SOUND_PILOT = 100
# Two relative standard errors of the pilot's variance. A sound normal pilot stays below this.
_SHAKY_VARIANCE = 0.4


@dataclass(frozen=True)
class PlanResult(Result):
    """What the exact test can detect, and what it would need.

    Attributes
    ----------
    power
        The chance of rejecting a model with this ``bias``, given ``n_runs`` and ``n_replicates``.
    runs_needed
        The fewest runs that reach ``target_power`` with ``n_replicates``.
    replicates_needed
        The fewest replicates, among those of ``runs_by_replicates``, that reach it with
        ``n_runs``; None if only more runs will do.
    runs_by_replicates
        The runs needed for each of several numbers of replicates.
    warnings
        Plain sentences, each a :class:`Caution` with a code; empty when all is well.
    bias, alpha, alternative, target_power, n_runs, n_replicates
        The options, with defaults filled in.
    """

    power: float
    runs_needed: int
    replicates_needed: int | None
    runs_by_replicates: dict[int, int]
    bias: float
    alpha: float
    alternative: str
    target_power: float
    n_runs: int
    n_replicates: int
    warnings: tuple[Caution, ...]
    _curves: dict[int, tuple[FloatArray, FloatArray]] = field(repr=False, compare=False)

    _view = "planning"

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw power against the number of runs, for several numbers of replicates."""
        return self._plot(ax)


def plan(
    real: Response,
    simulated: Response,
    *,
    bias: float,
    alpha: float = 0.05,
    power: float = 0.8,
    n_runs: int | None = None,
    n_replicates: int | None = None,
    alternative: str = "two-sided",
    blocks: int | ArrayLike | None = None,
    rng: Seed = None,
) -> PlanResult:
    """From pilot data, the exact test's power to detect a bias, and the runs needed for it.

    Parameters
    ----------
    real, simulated
        The pilot: one response, in any form that :func:`validate` takes.
    bias
        The mean of real minus simulated that should not go unnoticed, in the response's units.
        Its sign matters when responses are skewed.
    alpha, alternative
        Those of the test to come.
    power
        The wanted chance of rejecting a model with that bias.
    n_runs, n_replicates
        The design whose power is wanted; by default the pilot's.
    blocks
        As in :func:`validate`. The plan then counts blocks in place of runs.
    rng
        A seed or NumPy generator, for a repeatable answer.

    Returns
    -------
    PlanResult

    Notes
    -----
    The pilot supplies the noise only; its own bias is taken out. Runs are drawn from that noise,
    the real response is shifted by ``bias``, and the test is carried out 4,000 times, which
    leaves a Monte Carlo error below 0.01. Beyond 100 runs a skew-corrected normal limit takes over.
    The larger error is the pilot's own: it should hold a few hundred values in all. A fault
    that also changes the model's variance is outside the plan, unless the pilot has that fault.

    Examples
    --------
    >>> pilot = np.random.default_rng(1).normal(size=(100, 11))
    >>> design = plan(pilot[:, 0], pilot[:, 1:], bias=1.0, n_runs=10, rng=1)
    >>> round(design.power, 1), design.runs_needed
    (0.8, 10)
    """
    if inputs.has_several_responses(real, simulated):
        raise InputError(
            "plan takes one response. Plan for each, and take the most runs.",
            code=("wrong_shape"),
            option=("real"),
        )
    data, generator = inputs.one_response(real, simulated, blocks), as_generator(rng)
    bias, alpha = check_number("bias", bias), check_alpha(alpha)
    target = check_probability("power", power)
    _check_aim(bias, alpha, target, alternative)
    runs = len(data) if n_runs is None else n_runs
    runs = check_count("n_runs", runs, minimum=2, maximum=MOST_RUNS)
    if n_replicates is None:
        n_replicates = min(int(np.median(data.counts)), _MOST_REPLICATES)
    replicates = check_count("n_replicates", n_replicates, maximum=_MOST_REPLICATES)

    pilot, seed, curves = Pilot(data, generator), int(generator.integers(2**63)), {}
    for count in sorted({*_USUAL_REPLICATES, replicates}):
        # A row of the table is the same whichever design was asked for.
        stream = np.random.default_rng([seed, count])
        design = pilot.design(bias, count, alpha, alternative, stream)
        curves[count] = PowerCurve(design, runs, target, stream)
    needed = {count: curve.runs_needed for count, curve in curves.items()}
    shown = np.unique(np.geomspace(2, 2 * max(runs, *needed.values()), 200).round())
    return PlanResult(
        power=float(curves[replicates].power(np.array(runs))),
        runs_needed=needed[replicates],
        replicates_needed=min((count for count in needed if needed[count] <= runs), default=None),
        runs_by_replicates=needed,
        bias=bias,
        alpha=alpha,
        alternative=alternative,
        target_power=target,
        n_runs=runs,
        n_replicates=replicates,
        warnings=tuple(pilot.warnings()),
        _curves={count: (shown, curve.power(shown)) for count, curve in curves.items()},
    )


class Pilot:
    """Checked pilot data in a safe unit, and whether real and simulated scatter alike in them."""

    def __init__(self, runs: RunTable, rng: np.random.Generator) -> None:
        if np.ptp(runs.differences) <= runs.rounding:
            raise InputError(
                "The pilot's differences are the same in every run, so it shows no noise to plan "
                "with. Use a pilot with more runs.",
                code="method_unsuited",
            )
        self.runs, self.unit = runs.rescaled(shift=True)
        scores = randomization.Scores(self.runs.table[..., None], runs.counts).without_bias()
        spread = randomization.spread_pvalue(
            scores, Arrangements.choose(runs.counts + 1, 1_999, rng)
        )
        # One replicate cannot show how the noise divides between the two sides.
        self.alike = bool(spread[0] > _UNLIKE or runs.counts.max() == 1)

    def design(
        self, bias: float, replicates: int, alpha: float, alternative: str, rng: np.random.Generator
    ) -> Design:
        # A bias a million times the data's range is as easy to detect as any larger one.
        shift = math.copysign(min(abs(bias), 1e6 * self.unit) / self.unit, bias)
        noise = Noise.of(self.runs, replicates, rng, alike=self.alike)
        return Design(noise, shift, alpha, alternative)

    def warnings(self) -> Iterator[Caution]:
        yield from data_warnings(self.runs)
        if not self.alike:
            yield (
                Caution(
                    (
                        "The model's spread differs from the real system's, so the exact test does "
                        "not reject at the rate alpha even without a bias. Judge the mean by a "
                        "tolerance."
                    ),
                    code=("unequal_spread"),
                )
            )
        informative = int(self.runs.counts.sum()) if self.alike else len(self.runs)
        if informative < _SOUND_PILOT:
            yield (
                Caution(
                    (
                        "The pilot is small: the runs needed may be off by "
                        f"{(8 / informative) ** 0.5:.0%} or more. Plan again when there are more "
                        "runs or replicates."
                    ),
                    code="weak_pilot",
                )
            )
        elif (error := self._variance_error()) > _SHAKY_VARIANCE:
            yield (
                Caution(
                    (
                        "A few runs hold much of the pilot's noise, so another pilot could give "
                        f"quite another plan: its variance is uncertain by {error:.0%} or more. "
                        "Allow spare runs, and plan again when there are more."
                    ),
                    code="weak_pilot",
                )
            )

    def _variance_error(self) -> float:
        """Two standard errors of the noise's variance, as a share of it."""
        if self.alike:
            scores = randomization.Scores(
                self.runs.table[..., None], self.runs.counts
            ).without_bias()
            squares = (scores.deviations**2).sum(axis=(1, 2)) / self.runs.counts
        else:
            squares = (self.runs.differences - self.runs.differences.mean()) ** 2
        return float(2 * np.std(squares / squares.mean(), ddof=1) / math.sqrt(len(squares)))


def _check_aim(bias: float, alpha: float, power: float, alternative: str) -> None:
    check_choice("alternative", alternative, ALTERNATIVES)
    if bias == 0:
        raise InputError(
            f"{named('bias')} must not be zero. Give the smallest bias that would matter.",
            code=("invalid_option"),
            option=("bias"),
        )
    if alternative == ("less" if bias > 0 else "greater"):
        raise InputError(
            f'The alternative "{alternative}" cannot detect a bias of {bias:g}, which is real '
            "minus simulated. Change the sign or the alternative.",
            code="conflicting_options",
            option=("alternative"),
        )
    if power <= alpha:
        raise InputError(
            f"{named('power')} must be above alpha, which is {alpha:g}; it is {power:g}.",
            code=("conflicting_options"),
            option=("power"),
        )
    if alpha < _LEAST_ALPHA:
        raise InputError(
            f"plan needs an alpha of at least {_LEAST_ALPHA}, not {alpha:g}.",
            code=("invalid_option"),
            option=("alpha"),
        )
