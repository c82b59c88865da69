"""What the reader asks, or warns of, when a column divides rows that would be taken as one."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from simverdict._messages import InputError
from simverdict._spelling import option
from simverdict.tables import vocabulary
from simverdict.tables.cells.contents import is_missing
from simverdict.tables.grid.table import Table
from simverdict.tables.label_text import listed, quoted
from simverdict.tables.meaning import roles
from simverdict.tables.meaning.contrasts import Contrast
from simverdict.tables.meaning.factors import factor
from simverdict.tables.values.keys import as_key


@dataclass(frozen=True)
class Division:
    """A factor that divides the rows, how that shows, and what else the factor may be.

    With ``ties_clock``, its levels share their times, so that no sorting makes one run of them.
    ``clock`` is a column by which the rows may be sorted into one run after all.
    """

    contrast: Contrast
    sign: str
    is_sure: bool
    may_number_runs: bool = False
    may_be_clock: bool = False
    ties_clock: bool = False
    clock: int | None = None


def raise_or_warn(table: Table, divisions: Sequence[Division]) -> None:
    """Ask about the division that matters most, if any is sure. Warn of the rest otherwise."""
    ranked = sorted(divisions, key=_urgency)
    if not any(each.is_sure for each in ranked):
        for each in ranked[:3]:
            text, argument = _described(table, each)
            table.warn(
                f"all rows were taken together, but {text}", code="pooled_rows", option=argument
            )
        return
    text, argument = _described(table, ranked[0])
    if others := [each.contrast.factor.column for each in ranked[1:]]:
        text += f" The rows are also divided by {table.titles(others, most=8)}."
    raise InputError(f"{table.name}: {text}", code="mixed_rows", option=argument)


def _urgency(division: Division) -> tuple[float, ...]:
    found = division.contrast
    differs = found.explains(0.1)
    # Of the rest, the outer loop is the likeliest to number replications.
    return (
        not differs,
        not division.is_sure,
        division.may_be_clock,
        division.may_number_runs,
        -found.share if differs else found.factor.changes,
    )


def _described(table: Table, division: Division) -> tuple[str, str]:
    found = division.contrast
    title = table.title(found.factor.column)
    text = f"{quoted(title)} {division.sign}: it holds {found.in_words()}."
    choice = remedies(title, found.factor.levels[0])
    replications = f"If it numbers replications, give {option('replicate', title)}."
    if division.may_number_runs and not found.explains(0.5):
        text, argument = f"{text} {replications} If not, {choice}", "replicate"
    else:
        text, argument = f"{text} To settle it, {choice}", "where"
        text += f" {replications}" * division.may_number_runs
    if division.may_be_clock:
        text += f" If it is the clock, give {option('order_by', title)}."
    if division.clock is not None:
        order = option("order_by", table.title(division.clock))
        text += f" If the rows are one run, sort them with {order} (and a time of day after it)."
    return text, argument


def remedies(title: str, level: str) -> str:
    """The three things that can be done about a column that divides the rows."""
    return (
        f"pick one with {option('where', f'{title}={level}')}, take each in turn with "
        f"{option('by', title)}, or mix them on purpose with {option('pool', title)}."
    )


def refuse_named_mixture(table: Table, spared: Collection[int], *, stations: bool) -> None:
    """Refuse rows headed as several scenarios, or as stations that the user did not choose."""
    for column, heading in enumerate(table.headings):
        is_station = (
            roles.is_headed(heading, vocabulary.STATION) and column not in table.filtered_by
        )
        mixes = roles.is_headed(heading, vocabulary.SCENARIO) or (stations and is_station)
        if mixes and column not in {*spared, *table.settled}:
            levels = [level for level in factor(table, column).levels if not is_missing(level)]
            if len(set(map(as_key, levels))) > 1:
                raise InputError(
                    f"{table.name}: column {quoted(heading)} holds {listed(levels)}. To settle "
                    f"it, {remedies(heading, levels[0])}",
                    code="mixed_rows",
                    option="where",
                )
