"""Where a result's data came from: what the reader hands on, and the report shows."""

from dataclasses import dataclass
from typing import NamedTuple

from simverdict._messages import Caution


class InputFile(NamedTuple):
    name: str
    size: int
    sha256: str


@dataclass(frozen=True)
class Origin:
    """``subject`` names the columns read. ``warnings`` are doubts, and ``notes`` decisions."""

    subject: str = ""
    inputs: tuple[InputFile, ...] = ()
    notes: tuple[str, ...] = ()
    warnings: tuple[Caution, ...] = ()
