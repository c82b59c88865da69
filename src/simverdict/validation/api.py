"""``validate``: the one entry to every test of a model against the real system."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, Literal, TypedDict, Unpack, overload

import numpy as np
from numpy.typing import ArrayLike

from simverdict._checks import as_generator, check_choice, check_flag
from simverdict._messages import InputError
from simverdict._types import Seed
from simverdict.validation.data import grouping, inputs
from simverdict.validation.data.inputs import Response, Responses
from simverdict.validation.data.run_table import RunTable
from simverdict.validation.data.samples import Samples
from simverdict.validation.methods.bootstrap.method import run_bootstrap
from simverdict.validation.methods.classical.method import run_classical
from simverdict.validation.methods.exact.method import run_exact, run_unpaired
from simverdict.validation.methods.holm import holm
from simverdict.validation.methods.options import (
    DEPENDENCE,
    Options,
    check_options,
    check_unpaired,
)
from simverdict.validation.methods.outcome import Outcome
from simverdict.validation.results import MultiValidationResult, ValidationResult
from simverdict.validation.tolerance import Tolerance, Tolerances, check_tolerance, check_tolerances
from simverdict.validation.verdict import build_result, combine


class _Keywords(TypedDict, total=False):
    method: str
    alpha: float
    tolerance: Tolerances
    relative_tolerance: Tolerances
    transform: str | None
    dependence: str
    blocks: int | Literal["auto"] | ArrayLike | None
    paired: bool
    statistic: str | Callable[..., ArrayLike] | None
    alternative: str | None
    joint: bool
    n_resamples: int | None
    scheme: str | None
    one_replicate: bool
    rng: Seed


@overload
def validate(
    real: Response, simulated: Response, *, by: None = None, **options: Unpack[_Keywords]
) -> ValidationResult: ...
@overload
def validate(
    real: Response, simulated: Response, *, by: ArrayLike, **options: Unpack[_Keywords]
) -> MultiValidationResult: ...
@overload
def validate(
    real: Responses,
    simulated: Response | Responses,
    *,
    by: ArrayLike | None = None,
    **options: Unpack[_Keywords],
) -> MultiValidationResult: ...
@overload
def validate(
    real: Response,
    simulated: Responses,
    *,
    by: ArrayLike | None = None,
    **options: Unpack[_Keywords],
) -> MultiValidationResult: ...
def validate(
    real: Response | Responses,
    simulated: Response | Responses,
    *,
    method: str = "exact",
    alpha: float = 0.05,
    tolerance: Tolerances = None,
    relative_tolerance: Tolerances = None,
    transform: str | None = None,
    dependence: str = "auto",
    blocks: int | Literal["auto"] | ArrayLike | None = None,
    by: ArrayLike | None = None,
    paired: bool = True,
    statistic: str | Callable[..., ArrayLike] | None = None,
    alternative: str | None = None,
    joint: bool = False,
    n_resamples: int | None = None,
    scheme: str | None = None,
    one_replicate: bool = False,
    rng: Seed = None,
) -> ValidationResult | MultiValidationResult:
    """Test whether a model agrees with the real system, and say how closely.

    Parameters
    ----------
    real
        One response for each run, such as each day's mean wait, in time order or indexed by
        date. For several responses, a mapping or DataFrame of them by name.
    simulated
        The model's responses to the same traces, shaped (runs,) or (runs, replicates). For
        unequal numbers of replicates, a list for each run or a masked array; NaN is refused.
        For several responses, a mapping of these by name. pandas inputs are matched by index.
    method
        ``"exact"``, the randomization test; or a procedure of Kleijnen and his co-authors:
        ``"bootstrap"``, ``"regression"`` (equal means and variances), ``"paired_t"`` (means),
        ``"pitman_morgan"`` (variances), ``"correlation"`` (the preliminary test, which the model
        passes if p is small) or ``"naive"`` (unit slope, which valid models fail).
    alpha
        The accepted chance of rejecting a valid model. The bias interval has level 1 - alpha.
    tolerance, relative_tolerance
        The largest bias that does not matter: in the response's units, or as a share of the real
        mean (0.05 for 5%). For several responses, one for all or a mapping by name.
    transform
        ``"log"`` tests the logarithms. The bias and the tolerance keep the original units.
    dependence
        ``"auto"`` lets the bias interval, and so the tolerance's verdict, allow for errors that
        linger from run to run. ``"none"`` takes the runs as independent. Neither moves the p-value.
    blocks
        Gather runs that err alike, and count each block as one run: so many consecutive runs at a
        time, or by a label for each run, such as its week or site, in any order. ``"auto"`` cuts
        one long series into subruns. Every run keeps its weight in the bias.
    by
        A label for each row, such as its hour. Each segment is validated on its own rows, with the
        chance of any false rejection held at alpha.
    paired
        False if the model was not given the real inputs. ``real`` then holds one or more real
        periods, and ``simulated`` independent replications of such a period.
    statistic
        For the exact test and the bootstrap: ``"T1"`` to ``"T6"``, or in that order
        ``"regression_f"``, ``"mean_absolute_difference"``, ``"mean_squared_difference"``,
        ``"mean_difference"`` (the default), ``"mean_ratio"`` and ``"distribution_distance"``.
        Or a function ``statistic(real, simulated)`` from two arrays shaped (runs,) to a number;
        if it has an ``axis`` argument it gets many resamples at once.
    alternative
        ``"two-sided"``, ``"greater"`` or ``"less"``: which values of the statistic count against
        the model. For the mean difference, ``"greater"`` detects a real mean above the model's.
        The default is two-sided, but ``"greater"`` for the distances T1, T2, T3 and T6.
    joint
        Let the exact test's ``reject`` and ``pvalue`` rest on statistic and spread together.
    n_resamples
        By default 9,999 for the exact test and 1,000 for the bootstrap, or more if alpha needs
        it. The exact test lists every arrangement if there are no more than ``n_resamples``, or
        by default no more than 100,000.
    scheme
        How the bootstrap draws pairs: ``"paired"`` (the default for one or two replicates),
        ``"conditional"`` (the default for more), ``"unconditional_runs"`` or
        ``"unconditional_table"``.
    one_replicate
        Let the bootstrap compare the real responses with one random replicate, and not with all
        under Bonferroni's inequality. Then 2 / alpha - 1 resamples suffice.
    rng
        A seed or NumPy generator, for a repeatable p-value.

    Returns
    -------
    ValidationResult or MultiValidationResult
        The latter for several responses, or with ``by``.

    Raises
    ------
    InputError
        If the data cannot be used, or an option does not apply to the method.

    Notes
    -----
    The exact test's null hypothesis is that, given the traces, runs are independent and each
    real response is exchangeable with its replicates. A model with the right mean and the wrong
    variance violates it. ``bias`` and ``tolerance_verdict`` concern the mean alone, and hold
    whatever the model's variance. Give every run and replicate its own random stream, and do not
    fit the model on the runs that validate it.

    Without traces the null hypothesis is that real periods and replications are exchangeable. A
    custom statistic then gets the two samples, and of the named ones only T4 applies.

    With several replicates, the exact test, ``paired_t`` and ``correlation`` set each real
    response against the mean of its replicates. ``regression``, ``pitman_morgan`` and ``naive``
    compare variances, which averaging would shrink, so they use the first replicate and warn.

    References
    ----------
    Kleijnen, Cheng and Bettonvil (2001), Validation of trace-driven simulation models: bootstrap
    tests. Management Science 47, 1533-1538.
    Fisher (1935), The Design of Experiments, and Pitman (1937), Significance tests which may be
    applied to samples from any populations: the exact tests.
    Schuirmann (1987), Journal of Pharmacokinetics and Biopharmaceutics 15, 657-680: the tolerance.
    The allowances for skewness and dependence, and the choice of subruns, are ours.

    Examples
    --------
    >>> real = [5.1, 7.4, 4.2, 9.0, 6.3, 5.5]
    >>> simulated = [[4.8, 5.6], [6.9, 7.7], [4.5, 3.6], [8.1, 9.2], [6.6, 5.7], [5.0, 5.9]]
    >>> result = validate(real, simulated, tolerance=0.6)
    >>> result.reject, round(result.pvalue, 3), result.tolerance_verdict
    (False, 0.691, 'within')
    >>> validate(real, simulated, method="bootstrap", statistic="T6", rng=1).n_resamples
    1000
    >>> validate(7.9, np.linspace(4, 8, 99), paired=False).pvalue
    0.08
    """
    options = check_options(
        method,
        alpha,
        transform,
        statistic=statistic,
        alternative=alternative,
        joint=joint,
        n_resamples=n_resamples,
        scheme=scheme,
        one_replicate=one_replicate,
    )
    options = replace(
        options,
        dependence=check_choice("dependence", dependence, DEPENDENCE),
        paired=check_flag("paired", paired),
        segmented=by is not None,
    )
    generator, segments = as_generator(rng), None
    responses: Mapping[Any, RunTable | Samples]
    if not options.paired:
        check_unpaired(blocks, by, options)
        responses = inputs.unpaired_responses(real, simulated)
        names = list(responses)
    else:
        given = inputs.paired_responses(real, simulated, blocks, by)
        names = list(given.responses)
        if by is None:
            responses = grouping.in_blocks(given.responses, given.blocks)
        else:
            segments = grouping.in_segments(
                given.responses, given.by, given.blocks, options.fewest_runs
            )
            responses = segments.responses
    if names == [None]:
        limits = [check_tolerance(tolerance, relative_tolerance)]
    else:
        limits = list(check_tolerances(names, tolerance, relative_tolerance).values())
    if None in responses:
        (outcome,) = _test(responses, options, generator)
        return build_result(responses[None], outcome, options, limits[0])
    options = replace(options, n_responses=len(responses))
    limits = [limit for limit in limits for _ in range(len(responses) // len(limits))]
    return _validate_several(responses, options, limits, generator, segments)


def _validate_several(
    responses: Mapping[str, RunTable | Samples],
    options: Options,
    tolerances: Sequence[Tolerance],
    rng: np.random.Generator,
    segments: grouping.Segments | None,
) -> MultiValidationResult:
    outcomes = _test(responses, options, rng)
    unadjusted = [outcome.pvalue for outcome in outcomes]
    if not options.by_max_statistic:
        for outcome, adjusted in zip(outcomes, holm(np.array(unadjusted)), strict=True):
            outcome.adjusted_pvalue = float(adjusted)
    results = {}
    for (name, runs), outcome, limit in zip(responses.items(), outcomes, tolerances, strict=True):
        with _concerning(name):
            results[name] = build_result(runs, outcome, options, limit, response=name)
    return combine(results, unadjusted, options, segments)


def _test(
    responses: Mapping[Any, RunTable | Samples], options: Options, rng: np.random.Generator
) -> list[Outcome]:
    tested: list[Any] = []
    for name, runs in responses.items():
        with _concerning(name):
            tested.append(runs.logarithms() if options.transform else runs)
    pending: Iterator[Outcome]
    if not options.paired:
        pending = run_unpaired(tested, options, rng)
    elif options.method == "exact" and options.segmented:
        pending = (next(run_exact([runs], options, rng)) for runs in tested)
    elif options.method == "exact":
        pending = run_exact(tested, options, rng)
    elif options.method == "bootstrap":
        pending = (run_bootstrap(runs, options, rng) for runs in tested)
    else:
        pending = (run_classical(runs, options) for runs in tested)
    outcomes = []
    for name in responses:
        with _concerning(name):
            outcomes.append(next(pending))
    return outcomes


@contextmanager
def _concerning(response: str | None) -> Iterator[None]:
    """Name the response in any complaint about it."""
    try:
        yield
    except InputError as error:
        if response is None:
            raise
        raise error._about(response) from error
