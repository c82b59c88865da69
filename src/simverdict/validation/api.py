"""``validate``: the one entry to every test of a model against the real system."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, TypedDict, Unpack, overload

import numpy as np
from numpy.typing import ArrayLike

from simverdict._checks import as_generator, check_positive
from simverdict._messages import InputError
from simverdict._types import Seed
from simverdict.validation.data import inputs
from simverdict.validation.data.inputs import Response, Responses
from simverdict.validation.data.run_table import RunTable
from simverdict.validation.methods.bootstrap.method import run_bootstrap
from simverdict.validation.methods.classical.method import run_classical
from simverdict.validation.methods.exact.method import run_exact
from simverdict.validation.methods.holm import holm
from simverdict.validation.methods.options import Options, check_options
from simverdict.validation.methods.outcome import Outcome
from simverdict.validation.results import MultiValidationResult, ValidationResult
from simverdict.validation.verdict import Tolerance, build_result, combine

Tolerances = float | Mapping[str, float] | None


class _Keywords(TypedDict, total=False):
    method: str
    alpha: float
    tolerance: Tolerances
    relative_tolerance: Tolerances
    transform: str | None
    blocks: int | ArrayLike | None
    statistic: str | Callable[..., ArrayLike] | None
    alternative: str | None
    joint: bool
    n_resamples: int | None
    scheme: str | None
    one_replicate: bool
    rng: Seed


@overload
def validate(
    real: Response, simulated: Response, **options: Unpack[_Keywords]
) -> ValidationResult: ...
@overload
def validate(
    real: Responses, simulated: Response | Responses, **options: Unpack[_Keywords]
) -> MultiValidationResult: ...
@overload
def validate(
    real: Response, simulated: Responses, **options: Unpack[_Keywords]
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
    blocks: int | ArrayLike | None = None,
    statistic: str | Callable[..., ArrayLike] | None = None,
    alternative: str | None = None,
    joint: bool = False,
    n_resamples: int | None = None,
    scheme: str | None = None,
    one_replicate: bool = False,
    rng: Seed = None,
) -> ValidationResult | MultiValidationResult:
    """Test whether a trace-driven model agrees with the real system, and say how closely.

    Parameters
    ----------
    real
        One response for each run, such as each day's mean wait. For several responses, a mapping
        or DataFrame of them by name.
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
    blocks
        Average consecutive runs first, against autocorrelation: so many at a time (the last
        block may be shorter), or by a label for each run, such as its week.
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
        The latter for several responses.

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

    With several replicates, the exact test, ``paired_t`` and ``correlation`` set each real
    response against the mean of its replicates. ``regression``, ``pitman_morgan`` and ``naive``
    compare variances, which averaging would shrink, so they use the first replicate and warn.

    Examples
    --------
    >>> real = [5.1, 7.4, 4.2, 9.0, 6.3, 5.5]
    >>> simulated = [[4.8, 5.6], [6.9, 7.7], [4.5, 3.6], [8.1, 9.2], [6.6, 5.7], [5.0, 5.9]]
    >>> result = validate(real, simulated, tolerance=0.5)
    >>> result.reject, round(result.pvalue, 3), result.tolerance_verdict
    (False, 0.691, 'within')
    >>> validate(real, simulated, method="bootstrap", statistic="T6", rng=1).n_resamples
    1000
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
    generator = as_generator(rng)
    if inputs.has_several_responses(real, simulated):
        responses = inputs.several_responses(real, simulated, blocks)
        tolerances = _tolerances(list(responses), tolerance, relative_tolerance)
        options = replace(options, n_responses=len(responses))
        return _validate_several(responses, options, tolerances, generator)
    runs = inputs.one_response(real, simulated, blocks)
    limit = _tolerance(tolerance, relative_tolerance)
    (outcome,) = _test({None: runs}, options, generator)
    return build_result(runs, outcome, options, limit)


def _validate_several(
    responses: dict[str, RunTable],
    options: Options,
    tolerances: dict[str, Tolerance],
    rng: np.random.Generator,
) -> MultiValidationResult:
    outcomes = _test(responses, options, rng)
    unadjusted = [outcome.pvalue for outcome in outcomes]
    if not options.by_max_statistic:
        for outcome, adjusted in zip(outcomes, holm(np.array(unadjusted)), strict=True):
            outcome.adjusted_pvalue = float(adjusted)
    results = {}
    for (name, runs), outcome in zip(responses.items(), outcomes, strict=True):
        with _concerning(name):
            results[name] = build_result(runs, outcome, options, tolerances[name], response=name)
    return combine(results, unadjusted, options)


def _test(
    responses: Mapping[Any, RunTable], options: Options, rng: np.random.Generator
) -> list[Outcome]:
    tested = []
    for name, runs in responses.items():
        with _concerning(name):
            tested.append(runs.logarithms() if options.transform else runs)
    pending: Iterator[Outcome]
    if options.method == "exact":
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


def _tolerances(
    names: Sequence[str], absolute: Tolerances, relative: Tolerances
) -> dict[str, Tolerance]:
    by_kind: list[dict[str, Any]] = []
    for given in (absolute, relative):
        if not isinstance(given, Mapping):
            by_kind.append(dict.fromkeys(names, given))
            continue
        by_kind.append({str(name): value for name, value in given.items()})
        if unknown := sorted(by_kind[-1].keys() - names):
            raise InputError(
                (f"There is a tolerance for {unknown[0]!r}, which is not one of {names}."),
                code=("invalid_option"),
                option=("tolerance"),
            )
    return {name: _tolerance(by_kind[0].get(name), by_kind[1].get(name)) for name in names}


def _tolerance(absolute: object, relative: object) -> Tolerance:
    if absolute is not None and relative is not None:
        raise InputError(
            "Give a response a tolerance or a relative_tolerance, not both.",
            code=("conflicting_options"),
            option=("tolerance"),
        )
    if relative is None:
        return Tolerance(None if absolute is None else check_positive("tolerance", absolute), None)
    share = check_positive("relative_tolerance", relative)
    if share > 1:
        raise InputError(
            f"relative_tolerance is a share of the real mean, at most 1. For {share:g}%, "
            f"write {share / 100:g}.",
            code="invalid_option",
            option="relative_tolerance",
        )
    return Tolerance(None, share)
