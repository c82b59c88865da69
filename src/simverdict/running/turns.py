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

import numpy as np

# The generators behind the functions of these two modules.
GLOBAL_GENERATORS = {"random": vars(random)["_inst"], "numpy": vars(np.random.mtrand)["_rand"]}

# Where Dask draws from ``random`` of its own accord: to size up a message, to try compressing it,
# to choose a peer, and to pause before it connects again.
_DASKS_DRAWS = (
    ("dask.sizeof", "random"),
    ("distributed.protocol.compression", "randint"),
    ("distributed.utils_comm", "random"),
    ("distributed.comm.core", "random"),
)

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
    """Dask sends its messages from a thread that takes no turns, and has no setting for this.

    So a heartbeat would change a model's result, even in a worker of one thread. Dask needs no
    particular numbers. The ``random`` module itself, and so the user's own tasks, are left alone.
    """
    # It has no state, so it is never taken for a generator that the model holds.
    spare = random.SystemRandom()
    for module, name in _DASKS_DRAWS:
        if hasattr(sys.modules.get(module), name):
            setattr(sys.modules[module], name, spare if name == "random" else getattr(spare, name))
