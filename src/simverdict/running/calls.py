"""One call of a model: its random stream, its own copy of the trace, and its answer."""

import copy
import hashlib
import pickle
import reprlib
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from simverdict._checks import as_generator
from simverdict._messages import InputError
from simverdict._spelling import named
from simverdict._types import Seed
from simverdict.running.responses import Responses, read_responses
from simverdict.running.turns import own_turn

Model: TypeAlias = Callable[..., Any]
# A run's label as text, or None for the replications of run_until, and the call's number in it.
Key: TypeAlias = tuple[str | None, int]


class Call(NamedTuple):
    """A replicate of a run or, where ``run`` is None, a replication, which has no trace."""

    entropy: tuple[int, ...]
    run: str | None
    number: int
    trace: Any = None

    @property
    def key(self) -> Key:
        return self.run, self.number

    @property
    def place(self) -> str:
        if self.run is None:
            return f"replication {self.number}"
        return f'run "{self.run}", replicate {self.number}'


class Answer(NamedTuple):
    responses: Responses
    used_rng: bool


class YieldsValues(Exception):
    """What was called for a replication's result turns out to be one long run."""

    def __init__(self, items: Iterator[Any] | None = None) -> None:
        self.items = items

    def __reduce__(self) -> tuple[Any, ...]:
        # A generator cannot leave its worker.
        return YieldsValues, ()


class Stream:
    """A call's random numbers, which depend on its entropy, run and number alone."""

    def __init__(self, call: Call) -> None:
        label = "0" if call.run is None else call.run
        digest = hashlib.sha256(label.encode(errors="backslashreplace")).digest()
        key = int.from_bytes(digest), call.number
        self._seeds = np.random.SeedSequence(call.entropy, spawn_key=key)
        self.rng = np.random.default_rng(self._seeds)
        self._untouched = self.rng.bit_generator.state

    @property
    def is_used(self) -> bool:
        return self.rng.bit_generator.state != self._untouched or self._seeds.n_children_spawned > 0


def entropy_from(rng: Seed) -> tuple[int, ...]:
    return tuple(as_generator(rng).integers(2**32, size=4).tolist())


def check_model(model: object, form: str) -> None:
    if not callable(model):
        raise InputError(
            f"{named('model')} must be a function {form}, not {reprlib.repr(model)}.",
            code="invalid_option",
            option="model",
        )


def make_call(model: Model, call: Call) -> Answer:
    stream = Stream(call)
    arguments = () if call.run is None else (_own_copy(call.trace, call.run),)
    with own_turn():
        try:
            returned = model(*arguments, stream.rng)
        except Exception as error:
            raise model_failed(error, f"on {call.place}") from error
        if call.key == (None, 0) and isinstance(returned, Iterator):
            raise YieldsValues(returned)
        if call.run is None and isinstance(returned, list | np.ndarray) and np.iterable(returned):
            raise InputError(
                f"The model returned a series on {call.place}. Return its mean to have it "
                "replicated, or yield its values as one long run.",
                code="bad_response",
                option="model",
            )
        return Answer(read_responses(returned, call.place), stream.is_used)


def model_failed(error: Exception, where: str) -> InputError:
    return InputError(
        f"The model failed {where}: {type(error).__name__}: {error}",
        code="model_failed",
        option="model",
    )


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
