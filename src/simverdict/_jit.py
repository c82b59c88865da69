"""How kernels are compiled.

Numba's cache notices edits to a kernel's own file only, so a kernel calls no kernel from another
file. There is no ``fastmath``: results must not depend on the processor's vector width.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache

Function = TypeVar("Function", bound=Callable[..., Any])


class _OptionalCache(FunctionCache):
    """Saves time where it works. A damaged file or a full disk only means compiling again."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # Unpickling a damaged file can raise anything.
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):  # Saving reads the index too.
            super().save_overload(sig, data)


def kernel(function: Function) -> Function:
    """Compile ``function`` on first use, and keep the machine code on disk where possible."""
    compiled = numba.njit(function, nogil=True, error_model="numpy")
    # This is what cache=True does. It raises if no folder for the cache is writable.
    with suppress(RuntimeError):
        compiled._cache = _OptionalCache(function)
    return cast(Function, compiled)
