"""Where the calls are made: here, or in joblib's processes or on its cluster. Never on threads."""

import multiprocessing
import pickle
import time
import traceback
from collections import deque
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import NamedTuple, TypeAlias

import joblib
from joblib.parallel import SequentialBackend, get_active_backend

from simverdict._checks import check_count
from simverdict._messages import InputError
from simverdict._spelling import named, option
from simverdict.running.calls import Answer, Call, Key, Model, YieldsValues, make_call
from simverdict.running.copies import Watch, pickled
from simverdict.running.turns import is_in_model, is_main_thread, own_turn

# A failure is handed on as a value, and raised when its turn comes in the order of the calls.
Outcome: TypeAlias = Answer | InputError | YieldsValues

# Quick calls travel in batches, long enough to hide a round trip and short enough to lose.
_BATCH_SECONDS = 0.1
# Once their calls are not needed, workers get this long to finish. Killing them costs a restart.
_GRACE_SECONDS = 0.5


class CarriesOver(Exception):
    """The model's copies do not answer as the model would, so their answers are void."""


class WorkerError(Exception):
    """The traceback, as text, of an exception in another process."""


def check_jobs(n_jobs: int) -> int:
    if check_count("n_jobs", n_jobs, minimum=-1024) == 0:
        raise InputError(
            f"{named('n_jobs')} must not be 0. Give a number of processes, or -1 for all cores.",
            code="invalid_option",
            option="n_jobs",
        )
    return int(n_jobs)


def outcome_of(model: Model, call: Call) -> Outcome:
    try:
        return make_call(model, call)
    except (InputError, YieldsValues) as failure:
        return failure


def workers_for(model: Model, n_jobs: int) -> "Workers | None":
    """Those of joblib's present backend, or None if the calls are to be made here."""
    backend, _ = get_active_backend()
    if isinstance(backend, SequentialBackend):
        return None
    on_threads = getattr(backend, "uses_threads", False)
    # A model that calls us holds its process's turn, which a cluster's worker might wait for.
    if on_threads or is_in_model() or not backend.supports_return_generator:
        is_usable = n_jobs != 1 and is_main_thread() and _can_be_sent(model)
        if not is_usable or multiprocessing.current_process().daemon:
            return None
        return Workers(model, n_jobs, "loky")
    return Workers(model, n_jobs, None) if joblib.effective_n_jobs(n_jobs) > 1 else None


class _Report(NamedTuple):
    """A batch's outcomes, the calls that it had no time for, and the traceback of a failure.

    ``reseeds`` says that the model's own generators moved, and that this proved harmless.
    """

    outcomes: list[tuple[Key, Outcome]]
    undone: Sequence[Call] = ()
    seconds: float = 0.0
    cause: str = ""
    carries_over: bool = False
    reseeds: bool = False


class Workers:
    """Makes calls in other processes.

    joblib's own batches may last long, and a kill would lose their finished calls. Ours end on
    time, and hand back the rest.
    """

    def __init__(self, model: Model, n_jobs: int, backend: str | None) -> None:
        self._model, self._n_jobs, self._backend = model, n_jobs, backend
        self._batch_size, self._has_begun = 1, False
        self._may_draw = Watch(model).has_generators
        self._new: Iterator[Call] = iter(())
        self._undone: deque[Call] = deque()

    def outcomes(self, calls: Iterable[Call]) -> Generator[tuple[Key, Outcome], None, None]:
        """As they come. No new call is begun after a failure; all earlier ones are finished."""
        self._new = iter(calls)
        yield from self._round()
        while self._undone:
            yield from self._round()

    def _round(self) -> Iterator[tuple[Key, Outcome]]:
        parallel = joblib.Parallel(
            self._n_jobs, self._backend, return_as="generator_unordered", batch_size=1
        )
        reports = parallel(self._batches())
        try:
            for report in reports:
                if report.carries_over:
                    raise CarriesOver
                self._take_note(report)
                yield from report.outcomes
        except (GeneratorExit, CarriesOver):
            self._new, self._undone = iter(()), deque()
            parallel.timeout = _GRACE_SECONDS
            with suppress(Exception):
                deque(reports, maxlen=0)
            raise

    def _batches(self) -> Iterator[object]:
        while True:
            size = self._batch_size
            calls = [self._undone.popleft() for _ in range(min(size, len(self._undone)))]
            if not (calls := calls or list(islice(self._new, size))):
                return
            is_first, self._has_begun = not self._has_begun, True
            # Dask's backend hangs on a task that it cannot pack or unpack, so we do both.
            try:
                parcel = pickled((self._model, calls))
            except Exception as error:
                raise _cannot_send(error) from error
            yield joblib.delayed(_work)(parcel, calls[0].key, is_first, self._may_draw)

    def _take_note(self, report: _Report) -> None:
        self._undone.extend(report.undone)
        self._may_draw &= not report.reseeds
        fitting = int(len(report.outcomes) * _BATCH_SECONDS / max(report.seconds, 1e-6))
        self._batch_size = max(1, min(fitting, 4 * len(report.outcomes)))
        _, last = report.outcomes[-1]
        if not isinstance(last, Answer):
            last.__cause__ = WorkerError(f"\n{report.cause}") if report.cause else None
            self._new = iter(())


@own_turn()
def _work(parcel: bytes, first: Key, is_first: bool, may_draw: bool) -> _Report:
    """What a worker does with a batch.

    The very first call is watched for any change to the model, and the others for a draw from its
    own generators, which a quiet first run may never need.
    """
    try:
        model, calls = pickle.loads(parcel)
    except Exception as error:
        return _Report([(first, _cannot_send(error))], cause=traceback.format_exc())
    watch, reseeds = Watch(model) if is_first or may_draw else None, False
    outcomes: list[tuple[Key, Outcome]] = []
    start, seconds = time.monotonic(), 0.0
    for call in calls:
        outcome = outcome_of(model, call)
        outcomes.append((call.key, outcome))
        seconds = time.monotonic() - start
        if not isinstance(outcome, Answer):
            cause = traceback.format_exception(outcome.__cause__) if outcome.__cause__ else []
            return _Report(outcomes, cause="".join(cause))
        if watch and (watch.has_moved() or (is_first and watch.has_changed())):
            if watch.carries_over(call, outcome):
                return _Report([], carries_over=True)
            reseeds, watch = watch.has_moved(), None
        if seconds > 2 * _BATCH_SECONDS:
            break
    return _Report(outcomes, calls[len(outcomes) :], seconds, reseeds=reseeds)


def _can_be_sent(model: Model) -> bool:
    with suppress(Exception):
        return bool(pickled(model))
    return False


def _cannot_send(error: Exception) -> InputError:
    return InputError(
        f"The model or a trace cannot be sent to a worker process ({error}). Create open files, "
        "connections and simulation environments inside the model, and see that the workers can "
        f"import what it imports, or use {option('n_jobs', 1)}.",
        code="cannot_copy",
        option="n_jobs",
    )
