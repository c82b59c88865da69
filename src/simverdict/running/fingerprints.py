"""How a checkpoint knows a model and a trace again, in another process or on another day.

What this module computes is stored, so a change to it takes a new version of the format.
"""

import copyreg
import datetime
import hashlib
import inspect
import json
import os
import sys
from collections.abc import Iterator, Mapping, Set
from contextlib import suppress
from decimal import Decimal
from enum import Enum
from functools import partial
from types import BuiltinFunctionType, CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from simverdict._messages import InputError
from simverdict.running.calls import Model

# Compiled code differs between versions of Python, so only that of one version can be compared.
CODE = f"code for {sys.implementation.cache_tag}"


def model_name(model: Model) -> str:
    """The name without its module. A partial's has its arguments, and a lambda's its code.

    >>> model_name(partial(round, ndigits=2))
    'round(ndigits=2)'
    """
    if isinstance(model, partial):
        arguments = [_plain(value) or "..." for value in model.args]
        arguments += [f"{k}={_plain(v) or '...'}" for k, v in sorted(model.keywords.items())]
        return f"{model_name(model.func)}({', '.join(arguments)})"
    if isinstance(model, FunctionType) and model.__name__ == "<lambda>":
        return f"<lambda {_code_digest(model.__code__)}>"
    return str(getattr(model, "__qualname__", type(model).__qualname__))


def model_settings(model: Model) -> dict[str, object]:
    """Its own code, and the plain values among its attributes, defaults and outer variables.

    Numbers stand as they are. Of the rest there is only a digest, since a text may be a password.
    """
    while isinstance(model, partial):
        model = model.func
    values = dict(getattr(getattr(model, "__self__", model), "__dict__", {}))
    routine = model if inspect.isroutine(model) else type(model).__call__
    function = getattr(routine, "__func__", routine)
    settings: dict[str, object] = {}
    if isinstance(function, FunctionType):
        settings[CODE] = _code_digest(function.__code__)
        values = _variables(function) | values
    for name, value in values.items():
        if text := _plain(value):
            settings[name] = value if type(value) in (int, float, bool) else trace_digest(text)[:8]
    return settings


def trace_digest(trace: object) -> str:
    """Equal for traces that hold the same, whatever their places in memory."""
    try:
        return _digest(trace, {}).hex()[:32]
    except RecursionError:
        raise InputError(
            "A trace is a chain of objects too long for a checkpoint to follow. Pass its data as "
            "lists or a table, and link the objects inside the model.",
            code="cannot_copy",
            option="traces",
        ) from None


def _plain(value: object) -> str | None:
    """The spelling of a value that cannot change: a number, a text, or a tuple of such."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, Enum):
        return value.name
    if isinstance(value, tuple):
        items = [_plain(item) or "..." for item in value]
        return f"({', '.join(items)})"
    return json.dumps(value) if isinstance(value, int | float | str | None) else None


def _variables(function: FunctionType) -> dict[str, object]:
    """The global and enclosing variables that a function names, and its defaults."""
    code = function.__code__
    names = {name for inner in _with_inner(code) for name in inner.co_names}
    values = {name: value for name, value in function.__globals__.items() if name in names}
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        # The variable may have no value yet.
        with suppress(ValueError):
            values[name] = cell.cell_contents
    parameters = inspect.signature(function, follow_wrapped=False).parameters
    return values | {name: parameter.default for name, parameter in parameters.items()}


def _with_inner(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _with_inner(constant)


def _code_digest(code: CodeType) -> str:
    """Blind to the file and the lines on which the code stands."""
    parts = [
        (each.co_code, each.co_names, [c for c in each.co_consts if not isinstance(c, CodeType)])
        for each in _with_inner(code)
    ]
    return trace_digest(parts)[:8]


def _digest(value: Any, seen: dict[int, tuple[object, bytes]]) -> bytes:
    """``seen`` has each container so far, and keeps it alive so that its id is not used again."""
    if id(value) in seen:
        return seen[id(value)][1]
    kind, content = _contents(value)
    if isinstance(content, bytes):
        return hashlib.sha256(f"{kind}:".encode() + content).digest()
    # This stands for the container wherever it is part of itself.
    seen[id(value)] = value, b"itself"
    parts = [_digest(item, seen) for item in content]
    whole = b"".join(sorted(parts) if kind == "unordered" else parts)
    seen[id(value)] = value, hashlib.sha256(f"{kind}:".encode() + whole).digest()
    return seen[id(value)][1]


def _contents(value: Any) -> tuple[str, Any]:
    """The kind of a value, and its bytes or its parts."""
    if isinstance(value, np.number | np.bool_) and not isinstance(value, np.timedelta64):
        value = value.item()
    if value is None or type(value) in (bool, int, float, complex, Decimal):
        return "number", repr(value).encode()
    if isinstance(value, str | bytes | os.PathLike):
        text = os.fspath(value)
        return "text", text if isinstance(text, bytes) else text.encode(errors="backslashreplace")
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return "time", str(value).encode()
    if isinstance(value, list | tuple):
        return "sequence", value
    if isinstance(value, Mapping | Set):
        return "unordered", value.items() if isinstance(value, Mapping) else value
    if type(value) in (np.ndarray, np.memmap):
        cells = value.ravel()
        if value.dtype.kind not in "biufmM" or value.dtype.itemsize > 8:
            return "array", (value.shape, cells.tolist())
        cells = cells.astype(value.dtype.newbyteorder("<"), copy=False)
        return "array", (value.shape, cells.dtype.str, cells.tobytes())
    if pandas := sys.modules.get("pandas"):
        if isinstance(value, pandas.Index):
            return "index", [np.asarray(value)]
        if isinstance(value, pandas.Series):
            return "series", (value.index, np.asarray(value))
        if isinstance(value, pandas.DataFrame):
            return "table", (value.index, *((name, np.asarray(c)) for name, c in value.items()))
    return "object", _state(value)


def _state(value: Any) -> list[Any]:
    """What a copy of any other object would be built from."""
    if isinstance(value, type | FunctionType | BuiltinFunctionType | ModuleType):
        return [value.__name__]
    reduce = copyreg.dispatch_table.get(type(value), lambda value: value.__reduce_ex__(2))
    try:
        parts = reduce(value)
    except Exception:
        return [type(value).__name__]
    return [list(part) if isinstance(part, Iterator) else part for part in parts]
