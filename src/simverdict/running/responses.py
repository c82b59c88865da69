"""What a model returns: one finite number, or several by name."""

import inspect
import math
import reprlib
import sys
from collections.abc import Mapping
from decimal import Decimal
from numbers import Real
from typing import Any, Protocol, TypeAlias

import numpy as np

from simverdict._messages import InputError

# A lone number stands under the name None.
Responses: TypeAlias = dict[str | None, float]


class _Keyed(Protocol):
    def keys(self) -> Any: ...


class _NamedTuple(Protocol):
    def _asdict(self) -> Any: ...


Named: TypeAlias = _Keyed | _NamedTuple


def read_responses(returned: Any, place: str) -> Responses:
    """Check and copy what the model returned on ``place``."""
    if isinstance(returned, tuple) and hasattr(returned, "_asdict"):
        returned = returned._asdict()
    if not _is_named(returned):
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


def _is_named(returned: object) -> bool:
    # A worker need not import pandas for a model that does without it.
    pandas = sys.modules.get("pandas")
    return isinstance(returned, Mapping | pandas.Series if pandas else Mapping)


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


def names_of(responses: Responses) -> str:
    return "one number" if None in responses else str(list(responses))
