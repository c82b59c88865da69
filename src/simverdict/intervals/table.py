"""The same question for each of several scenarios or metrics."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from simverdict._messages import Caution, InputError
from simverdict._origin import Origin
from simverdict._result import Result
from simverdict.intervals.data.logs import was_read

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Row = TypeVar("Row", bound=Result, covariant=True)
Answer = TypeVar("Answer")

_LABELS_SHOWN = 8


@dataclass(frozen=True)
class IntervalTable(Result, Generic[Row]):
    """An interval for each label. Each holds on its own; to tell them apart, use :func:`compare`.

    Attributes
    ----------
    intervals
        The result for each label, in the order given.
    warnings
        Those of all the results, each led by the labels that it concerns.
    """

    intervals: Mapping[Any, Row]
    warnings: tuple[Caution, ...]

    _view = "table"

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the intervals one below another on ``ax``, or on a new figure; return the axes."""
        return self._plot(ax)


def tabulate(ask: Callable[[Any], Row], groups: Mapping[Any, Any]) -> IntervalTable[Row]:
    """Put the same question to each group."""
    if not groups:
        raise InputError("The mapping is empty. Give it a series for each label.", code="no_data")
    rows = for_each(ask, groups)
    table = IntervalTable(
        rows, gathered_warnings({label: row.warnings for label, row in rows.items()})
    )
    return table._with_origin(joint_origin(groups.values()))


def for_each(ask: Callable[[Any], Answer], groups: Mapping[Any, Any]) -> dict[Any, Answer]:
    """An error about one group's data is led by its label."""
    answers = {}
    for label, group in groups.items():
        try:
            answers[label] = ask(group)
        except InputError as error:
            raise error if error.code == "invalid_option" else error._about(str(label)) from None
    return answers


def gathered_warnings(warnings: Mapping[Hashable, Iterable[Caution]]) -> tuple[Caution, ...]:
    """Each warning once, led by the labels that it concerns unless it concerns them all."""
    concerned: dict[Caution, list[str]] = {}
    for label, own in warnings.items():
        for warning in dict.fromkeys(own):
            concerned.setdefault(warning, []).append(str(label))
    return tuple(
        warning if len(labels) == len(warnings) else warning._about(_listed(labels))
        for warning, labels in concerned.items()
    )


def joint_origin(groups: Iterable[object]) -> Origin:
    """The files and notes of all groups that a reader gave, and the doubts that they share."""
    origins = [group._origin for group in groups if was_read(group)]
    if not origins:
        return Origin()
    return Origin(
        ", ".join(dict.fromkeys(origin.subject for origin in origins)),
        tuple(dict.fromkeys(file for origin in origins for file in origin.inputs)),
        tuple(dict.fromkeys(note for origin in origins for note in origin.notes)),
        tuple(w for w in origins[0].warnings if all(w in each.warnings for each in origins)),
    )


def _listed(labels: list[str]) -> str:
    more = len(labels) - _LABELS_SHOWN
    return ", ".join(labels[:_LABELS_SHOWN]) + (f" and {more:,} more" if more > 0 else "")
