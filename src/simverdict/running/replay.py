"""Run a user's own simulator on recorded traces, to get the table that ``validate`` takes."""

import copy
import hashlib
import inspect
import math
import pickle
import reprlib
import sys
import warnings
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping, Set
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple

import joblib
import numpy as np
import pandas as pd

from simverdict._checks import as_generator, check_count
from simverdict._messages import InputError
from simverdict._types import Seed

Model = Callable[[Any, np.random.Generator], Any]

_GROUPS = (
    pd.api.typing.DataFrameGroupBy,
    pd.api.typing.SeriesGroupBy,
    pd.api.typing.Resampler,
)


class _Answer(NamedTuple):
    """What one call of the model gave. A lone number is stored under the name None."""

    place: str
    responses: dict[Hashable, float]
    used_rng: bool


def replay(
    model: Model,
    traces: Iterable[Any] | Mapping[Any, Any],
    *,
    n_replicates: int = 10,
    rng: Seed = None,
    n_jobs: int = 1,
) -> pd.DataFrame | dict[Hashable, pd.DataFrame]:
    """Simulate each recorded run several times, with independent random numbers.

    Parameters
    ----------
    model : callable
        ``model(trace, rng)`` simulates one run. It draws all that is random from ``rng``, a
        `numpy.random.Generator`, and returns one number, or several by name: a mapping, a named
        tuple or a Series.
    traces : sequence, mapping, Series or pandas groupby
        The recorded input of each run, in any form that ``model`` understands. Keys, index
        entries or groups label the runs. The items of a list or generator and the rows of an
        array are labelled 0, 1, 2, ... For a log in one DataFrame, pass ``log.groupby("day")``.
    n_replicates : int, default 10
        How often each run is simulated.
    rng : int, numpy.random.Generator or None
        The seed. None gives another result each time.
    n_jobs : int, default 1
        Worker processes, as in joblib: -1 means one for each core.

    Returns
    -------
    DataFrame or dict of DataFrame
        A row for each run and a column for each replicate, from 0. For a model that returns
        named responses, one such table for each name. `validate` takes either.

    Raises
    ------
    InputError
        If the model raises, or returns anything but finite numbers under the same names each
        time. The message names the run and the replicate.

    Warns
    -----
    UserWarning
        If replicates differ although the model never touched ``rng``: no seed can repeat them.

    Notes
    -----
    The stream of a call depends on the seed, the run's label (as text) and the replicate's
    number, and on nothing else. So the result is the same for any ``n_jobs``; adding replicates
    or labelled runs changes none of the others; and replaying ``{label: trace}`` alone repeats
    that run, which helps to find a fault. Two models replayed with one seed get the same streams.

    Each call gets its own copy of the trace, and may change it. The model must carry nothing over
    from one call to the next. A simulator with a global seed is seeded inside the model, as in
    ``ciw.seed(int(rng.integers(2**63)))``.

    Examples
    --------
    >>> import simverdict as sv
    >>> def hours_of_work(orders, rng):
    ...     return rng.exponential(orders).sum()
    >>> days = {"Mon": [1.0, 2.5, 0.5], "Tue": [3.0, 1.5]}
    >>> simulated = sv.replay(hours_of_work, days, n_replicates=3, rng=1)
    >>> simulated.shape, list(simulated.index)
    ((2, 3), ['Mon', 'Tue'])
    >>> tuesday = sv.replay(hours_of_work, {"Tue": days["Tue"]}, n_replicates=3, rng=1)
    >>> tuesday.equals(simulated.loc[["Tue"]])
    True
    """
    if not callable(model):
        raise InputError(
            f"model must be a function model(trace, rng), not {reprlib.repr(model)}.",
            code="invalid_option",
            option="model",
        )
    n_replicates = check_count("n_replicates", n_replicates)
    n_jobs = check_count("n_jobs", n_jobs, minimum=-1024)
    if n_jobs == 0:
        raise InputError(
            "n_jobs must not be 0. Give a number of processes, or -1 for all cores.",
            code="invalid_option",
            option="n_jobs",
        )
    runs = _labelled(traces)
    entropy = as_generator(rng).integers(2**32, size=4).tolist()
    calls = (
        joblib.delayed(_simulate)(model, trace, entropy, _text(label), replicate)
        for label, trace in runs
        for replicate in range(n_replicates)
    )
    try:
        answers = joblib.Parallel(n_jobs=n_jobs, max_nbytes=None)(calls)
    except pickle.PicklingError as error:
        raise InputError(
            "The model or a trace cannot be sent to a worker process. Create open files, "
            "connections and simulation environments inside the model, or use n_jobs=1.",
            code="cannot_copy",
            option="n_jobs",
        ) from error
    tables = _tabulate(answers, pd.Index([label for label, _ in runs]))
    _warn_of_other_randomness(answers, tables.values())
    return tables.get(None, tables)


def _labelled(traces: Any) -> list[tuple[Hashable, Any]]:
    """The pairs of label and trace."""
    if isinstance(traces, pd.DataFrame):
        raise InputError(
            "traces is one DataFrame, which does not say where a run ends. Pass "
            'log.groupby("day") for a log, or dict(table.iterrows()) if each row is a run.',
            code="wrong_shape",
            option="traces",
        )
    if isinstance(traces, _GROUPS):
        runs = _groups(traces)
    elif isinstance(traces, Mapping | pd.Series):
        runs = list(traces.items())
    elif np.iterable(traces) and not isinstance(traces, str | bytes | Set):
        runs = list(enumerate(traces))
    else:
        raise InputError(
            "traces must be a list with a trace for each run, or a mapping from label to trace, "
            f"not {reprlib.repr(traces)}.",
            code="wrong_shape",
            option="traces",
        )
    if not runs:
        raise InputError(
            "traces is empty. Give a trace for each run.", code="no_data", option="traces"
        )
    label, count = Counter(_text(label) for label, _ in runs).most_common(1)[0]
    if count > 1:
        raise InputError(
            f'{count} traces are labelled "{label}". Give each run its own label.',
            code="repeated_run",
            option="traces",
        )
    return runs


def _groups(grouped: Any) -> list[tuple[Hashable, Any]]:
    # Grouping by a list of one column labels the groups with tuples of one item.
    runs = [(key[0] if type(key) is tuple and len(key) == 1 else key, run) for key, run in grouped]
    lost = len(grouped.obj) - sum(len(run) for _, run in runs)
    if lost:
        raise InputError(
            f"The groups leave out {lost:,} of the rows, whose key is missing. "
            "Fill in the keys, or drop those rows first.",
            code="missing_label",
            option="traces",
        )
    return runs


def _text(label: Hashable) -> str:
    """A label's spelling, which is the same for Python's and NumPy's numbers."""
    return ", ".join(map(_text, label)) if isinstance(label, tuple) else str(label)


def _simulate(model: Model, trace: Any, entropy: list[int], run: str, replicate: int) -> _Answer:
    place = f'run "{run}", replicate {replicate}'
    digest = hashlib.sha256(run.encode(errors="backslashreplace")).digest()
    seeds = np.random.SeedSequence(entropy, spawn_key=(int.from_bytes(digest), replicate))
    rng = np.random.default_rng(seeds)
    untouched = rng.bit_generator.state
    trace = _own_copy(trace, run)
    try:
        returned = model(trace, rng)
    except Exception as error:
        raise InputError(
            f"The model failed on {place}: {type(error).__name__}: {error}",
            code="model_failed",
            option="model",
        ) from error
    used_rng = rng.bit_generator.state != untouched or seeds.n_children_spawned > 0
    return _Answer(place, _responses(returned, place), used_rng)


def _own_copy(trace: Any, run: str) -> Any:
    try:
        # Quicker than deepcopy, and it also copies the objects in a DataFrame's cells.
        return pickle.loads(pickle.dumps(trace))
    except (pickle.PicklingError, AttributeError, TypeError):
        try:
            return copy.deepcopy(trace)
        except TypeError as error:
            raise InputError(
                f'The trace of run "{run}" cannot be copied for each replicate ({error}). '
                "Read generators and open files into lists first.",
                code="cannot_copy",
                option="traces",
            ) from error


def _responses(returned: Any, place: str) -> dict[Hashable, float]:
    if isinstance(returned, tuple) and hasattr(returned, "_asdict"):
        returned = returned._asdict()
    if not isinstance(returned, Mapping | pd.Series):
        return {None: _number(returned, f"on {place}")}
    names = list(returned.keys())
    if not names or len(set(names)) < len(names) or not all(isinstance(n, str) for n in names):
        raise InputError(
            f"The model returned responses named {reprlib.repr(names)} on {place}. Return one "
            'number, or numbers under distinct names, such as {"mean_wait": 3.2}.',
            code="bad_response",
            option="model",
        )
    return {name: _number(returned[name], f'for "{name}" on {place}') for name in names}


def _number(value: Any, where: str) -> float:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if isinstance(value, Real | Decimal | np.bool_) and not isinstance(value, np.timedelta64):
        if isinstance(value, int) and abs(value) > sys.float_info.max:
            raise InputError(
                f"The model returned too large a number {where}. Use a larger unit.",
                code="bad_response",
                option="model",
            )
        if math.isfinite(value):
            return float(value)
        shown, fix = str(value), "A response must be finite. Was it the mean of an empty list?"
    elif inspect.isgenerator(value):
        shown, fix = "a generator", "Run the process inside the model, and return its response."
    elif value is None:
        shown, fix = "None", "Does it end with a return statement?"
    else:
        shown, fix = reprlib.repr(value), "A response is one number, such as the run's mean wait."
    raise InputError(
        f"The model returned {shown} {where}. {fix}", code="bad_response", option="model"
    )


def _tabulate(answers: list[_Answer], labels: pd.Index) -> dict[Hashable, pd.DataFrame]:
    first = answers[0]
    for answer in answers:
        if answer.responses.keys() != first.responses.keys():
            raise InputError(
                f"The model returned {_names(answer)} on {answer.place}, but {_names(first)} on "
                f"{first.place}. It must return the same responses each time.",
                code="bad_response",
                option="model",
            )
    index = labels.rename("run") if labels.nlevels == 1 else labels
    return {
        name: pd.DataFrame(
            np.reshape([answer.responses[name] for answer in answers], (len(index), -1)), index
        ).rename_axis(columns="replicate")
        for name in first.responses
    }


def _names(answer: _Answer) -> str:
    return "one number" if None in answer.responses else str(list(answer.responses))


def _warn_of_other_randomness(answers: list[_Answer], tables: Iterable[pd.DataFrame]) -> None:
    if any(answer.used_rng for answer in answers):
        return
    if any(np.ptp(table.to_numpy(), axis=1).any() for table in tables):
        warnings.warn(
            "The replicates differ although the model never drew from its rng argument, so no "
            "seed can repeat them. Draw from rng, or seed the simulator from it inside the model: "
            "random.seed(int(rng.integers(2**63))).",
            stacklevel=3,
        )
