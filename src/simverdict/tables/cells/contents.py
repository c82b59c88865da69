"""What one cell holds: a number, a duration, nothing, or text."""

import re
from typing import NamedTuple

from simverdict.tables import vocabulary
from simverdict.tables.cells.dates import is_date

_PLAIN_CHARACTERS = {
    **{code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)},  # full-width forms
    **dict.fromkeys((0x2212, 0x2013, 0x2010, 0x2011), "-"),
    **dict.fromkeys((0xA0, 0x2009, 0x202F, 0x3000), " "),
    **dict.fromkeys((0, 0x1A, 0x200B, 0x200E, 0x200F, 0xFEFF)),
    0x2019: "'",
}
_DRESSED = re.compile(r"([-+]?)(?:[$€£¥₹] ?)?([-+]?)(.*?) ?(?:[$€£¥₹]|(%))?(-?)")
_DURATION = re.compile(
    r"(-?)(?:(\d{1,9}) days?,? \+?)?(\d{1,9}):([0-5]\d)(?::([0-5]\d))?([.,]\d+)?"
)
_WITH_UNIT = re.compile(r"([-+]?[\d.,' ]*\d(?:e[-+]?\d+)?) ?(?:\[([^\d\]][^\]]*)\]|([^\d\s]\S*))")
# A spreadsheet's own numbers arrive with this ending, and are the same under either decimal mark.
TYPED = "e0"
UNSAVED_FORMULA = "=..."


def _grammar(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{thousands} ']\d{{3}})+|[1-9]\d?(?:[{thousands}]\d\d)+,\d{{3}}"
    if decimal == ",":  # The Indian grouping, 12,34,567, goes with a decimal point only.
        grouped = grouped.partition("|")[0]
    return re.compile(rf"(?:(?:{grouped}|\d+)(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:e[-+]?\d+)?")


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}


class Duration(NamedTuple):
    """``seconds`` reads a clock of two parts, such as 2:33, as minutes and seconds."""

    seconds: float
    two_parts: bool


def plain(cell: str) -> str:
    """A cell in ASCII digits and signs, trimmed and in lower case."""
    return cell.translate(_PLAIN_CHARACTERS).strip().lower()


def is_missing(cell: str) -> bool:
    """Whether a cell is empty, or holds one of the usual marks for "no value"."""
    return plain(cell) in vocabulary.MISSING


def as_number(cell: str, decimal: str) -> float | None:
    """The number in a cell, given the decimal mark.

    >>> as_number("1.234,5", ","), as_number("(12%)", "."), as_number("1,5", ".")
    (1234.5, -0.12, None)
    """
    text = plain(cell)
    if text in vocabulary.TRUTH:
        return vocabulary.TRUTH[text]
    if text.endswith(TYPED) and "," not in text:
        decimal = "."
    bracketed = text.startswith("(") and text.endswith(")")
    dressed = _DRESSED.fullmatch(text[1:-1] if bracketed else text)
    if dressed is None:
        return None
    before, after, digits, percent, trailing = dressed.groups()
    signs = before + after + trailing + "-" * bracketed
    if len(signs) > 1 or not _GRAMMARS[decimal].fullmatch(digits):
        return None
    digits = re.sub("[ '.]" if decimal == "," else "[ ',]", "", digits).replace(",", ".")
    if percent and "e" not in digits:
        return float(f"{signs}{digits}e-2")
    return None if percent else float(signs + digits)


def split_unit(cell: str) -> tuple[str, str]:
    """A cell's number and the unit after it; or else the cell as it is, and no unit.

    >>> split_unit("0.25[h]"), split_unit("5 min"), split_unit("5 or so")
    (('0.25', 'h'), ('5', 'min'), ('5 or so', ''))
    """
    match = _WITH_UNIT.fullmatch(plain(cell))
    if match and (match[2] or vocabulary.UNIT.fullmatch(match[3])):
        return match[1], match[2] or match[3]
    return cell, ""


def as_duration(cell: str) -> Duration | None:
    """The duration in a cell such as ``0:02:33`` or ``1 day, 2:00:00.5``."""
    match = _DURATION.fullmatch(plain(cell))
    if match is None:
        return None
    sign, days, first, second, third, fraction = match.groups()
    whole = 60 * int(first) + int(second)
    if third:
        whole = 60 * whole + int(third)
    if days and not third:
        return None
    seconds = float(f"{whole}.{(fraction or '.0')[1:]}")
    if days:  # Python and pandas write a minute below zero as "-1 day, 23:59:00".
        seconds = round(seconds + 86400 * int(sign + days), 9)
    elif sign:
        seconds = -seconds
    return Duration(seconds, two_parts=not (third or fraction))


def shown_decimal(cell: str) -> str | None:
    """The decimal mark that a cell proves: 1.5 and 1,234,567 prove the point, 1.234 nothing."""
    if "." not in cell and "," not in cell and cell.isascii():
        return None
    marks = [mark for mark in ".," if as_number(split_unit(cell)[0], mark) is not None]
    return marks[0] if len(marks) == 1 else None


def is_quantity(cell: str) -> bool:
    """Whether a cell holds a number, under either decimal mark and in any unit, or a duration."""
    return (
        cell.isdecimal()
        or as_number(cell, ".") is not None
        or as_number(cell, ",") is not None
        or as_duration(cell) is not None
        or bool(split_unit(cell)[1])
    )


def is_value(cell: str) -> bool:
    """Whether a cell holds a quantity or a date, as headings and titles do not."""
    return is_quantity(cell) or is_date(cell)
