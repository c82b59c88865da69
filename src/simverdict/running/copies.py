"""Copies of a model for the workers, and whether copies would answer as the model does.

They would not if it carries something over from call to call, above all a generator of its own:
every copy would start that generator at the same place, and repeat the others' replicates.
"""

import hashlib
import io
import pickle
import random
import sys
from contextlib import suppress
from types import FunctionType
from typing import Any

import cloudpickle
import numpy as np

from simverdict.running.calls import Answer, Call, Model, make_call
from simverdict.running.turns import GLOBAL_GENERATORS

_GENERATORS = (np.random.Generator, np.random.RandomState, np.random.BitGenerator, random.Random)


def pickled(value: object) -> bytes:
    """``value`` for another process of this program. Nothing that is stored is pickled."""
    file = io.BytesIO()
    _Pickler(file).dump(value)
    return file.getvalue()


class Watch:
    """Notes the state of a model, to tell afterwards what its calls left behind."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._before = _Snapshot(model)
        self.has_generators = bool(self._before.generators)

    def has_moved(self) -> bool:
        """Whether a generator that the model held has been drawn from, or seeded."""
        return [_state(each) for each in self._before.generators] != self._before.states

    def has_changed(self) -> bool:
        now = _Snapshot(self._model)
        return (now.digest, now.states) != (self._before.digest, self._before.states)

    def carries_over(self, call: Call, answer: Answer) -> bool:
        """Whether the change that this call made to the model affects the next one.

        A counter, a cache and a generator that is seeded anew all change it harmlessly. So the
        model is copied. After another call, the copy must give the same answer again, and leave
        its generators in the same state.
        """
        if self.has_moved() and not answer.used_rng:
            return True
        states = set(_Snapshot(self._model).states)
        with suppress(Exception):
            twin = pickle.loads(pickled(self._model))
            # An average over all calls so far would not change if this one were merely repeated.
            make_call(twin, call._replace(number=call.number + 1))
            again = make_call(twin, call)
            return again.responses != answer.responses or set(_Snapshot(twin).states) != states
        return False


class _Snapshot:
    """A digest of all that a model holds, and the generators within its reach."""

    def __init__(self, model: Model) -> None:
        self._hash = hashlib.sha256()
        pickler = _Pickler(self)
        # What cannot be pickled is seen only up to there.
        with suppress(Exception):
            pickler.dump(model)
        self.digest = self._hash.digest()
        self.generators = list({id(each): each for each in pickler.generators}.values())
        self.states = [_state(generator) for generator in self.generators]

    def write(self, data: bytes) -> None:
        self._hash.update(data)


class _Pickler(cloudpickle.Pickler):
    """Lists the generators that it passes, and lets the global ones stay global."""

    def __init__(self, file: Any) -> None:
        super().__init__(file, protocol=4)
        self.generators: list[Any] = []

    def reducer_override(self, value: Any) -> Any:
        for module, generator in GLOBAL_GENERATORS.items():
            # After "from random import gauss", a copy would not be the one that random.seed sets.
            if value is generator:
                return _global_generator, (module,)
        if isinstance(value, _GENERATORS):
            self.generators.append(value)
        elif isinstance(value, FunctionType | type):
            self.generators += _at_top_of(sys.modules.get(value.__module__))
        return super().reducer_override(value)


def _at_top_of(module: object) -> list[Any]:
    """A function that is imported is pickled by name, without its module's generators."""
    if module is None or module is sys.modules["__main__"]:
        return []
    found = (each for each in list(vars(module).values()) if type(each) in _GENERATORS)
    return [each for each in found if each not in GLOBAL_GENERATORS.values()]


def _global_generator(module: str) -> object:
    return GLOBAL_GENERATORS[module]


def _state(generator: Any) -> bytes:
    if isinstance(generator, random.Random):
        state: object = None if isinstance(generator, random.SystemRandom) else generator.getstate()
    elif isinstance(generator, np.random.RandomState):
        state = generator.get_state(legacy=False)
    else:
        bits = getattr(generator, "bit_generator", generator)
        state = bits.state, getattr(bits.seed_seq, "n_children_spawned", 0)
    return pickle.dumps(state)
