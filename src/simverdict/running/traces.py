"""The traces that ``replay`` is given, each under a label of its own."""

import reprlib
from collections import Counter
from collections.abc import Hashable, Mapping, Set
from typing import Any

import numpy as np
import pandas as pd

from simverdict._messages import InputError

_GROUPS = (
    pd.api.typing.DataFrameGroupBy,
    pd.api.typing.SeriesGroupBy,
    pd.api.typing.Resampler,
)


def labelled(traces: Any) -> list[tuple[Hashable, Any]]:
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
    label, count = Counter(label_text(label) for label, _ in runs).most_common(1)[0]
    if count > 1:
        raise InputError(
            f'{count} traces are labelled "{label}". Give each run its own label.',
            code="repeated_run",
            option="traces",
        )
    return runs


def label_text(label: Hashable) -> str:
    """A label's spelling, which is the same for Python's and NumPy's numbers."""
    return ", ".join(map(label_text, label)) if isinstance(label, tuple) else str(label)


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
