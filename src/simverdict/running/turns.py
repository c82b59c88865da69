"""Keeping the global random streams for one model at a time.

A simulator that is seeded globally, as Ciw is, repeats itself only if nothing else in its process
draws from those streams meanwhile.
"""

import random
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from types import BuiltinMethodType, MethodType, SimpleNamespace

import numpy as np

# The generators behind the functions of these two modules.
GLOBAL_GENERATORS = {"random": vars(random)["_inst"], "numpy": vars(np.random.mtrand)["_rand"]}

_TURN = threading.RLock()
_this_thread = threading.local()


@contextmanager
def own_turn() -> Iterator[None]:
    """Keep the models of other threads waiting."""
    if "distributed.worker" in sys.modules:
        _give_dask_its_own_stream()
    with _TURN:
        outer, _this_thread.is_in_model = is_in_model(), True
        try:
            yield
        finally:
            _this_thread.is_in_model = outer


def is_in_model() -> bool:
    """Whether the caller is itself a model that is being run."""
    return getattr(_this_thread, "is_in_model", False)


def is_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()


@cache
def _give_dask_its_own_stream() -> None:
    """Dask draws from ``random`` in a thread of its own, to size up each message that it sends.

    So a heartbeat would change a model's result, even in a worker of one thread. Dask needs no
    particular numbers, so its modules get the same functions from another generator.
    """
    shared, spare = GLOBAL_GENERATORS["random"], random.Random()

    def from_spare(value: object) -> object:
        if isinstance(value, MethodType | BuiltinMethodType) and value.__self__ is shared:
            return getattr(spare, value.__name__)
        return value

    stand_in = SimpleNamespace(**{name: from_spare(each) for name, each in vars(random).items()})
    for name, module in list(sys.modules.items()):
        if module and (name == "dask.sizeof" or name.startswith("distributed.")):
            for key, value in list(vars(module).items()):
                if (own := stand_in if value is random else from_spare(value)) is not value:
                    setattr(module, key, own)
