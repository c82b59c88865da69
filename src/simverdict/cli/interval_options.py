"""The options that the commands on simulated output share."""

import re
from dataclasses import asdict, dataclass
from typing import Annotated

from simverdict._messages import InputError
from simverdict.cli.job import Settings
from simverdict.cli.options import ANALYSIS, DATA, flag, offer

AtLeast = Annotated[bool, flag(ANALYSIS, "--at-least", "Count a value equal to T too.")]
By = Annotated[
    str | None, offer(DATA, "COLUMN", "An answer for each scenario, setting or metric in it.")
]
HalfWidth = Annotated[
    float | None, offer(ANALYSIS, "H", "Estimate the length or replications that it takes.")
]


@dataclass(frozen=True, kw_only=True)
class EstimateOptions:
    """Which values count, for how much, and how sure the answer is to be."""

    confidence_level: Annotated[float, offer(ANALYSIS, "L", "Default: 0.95.")] = 0.95
    warmup: Annotated[
        str, offer(ANALYSIS, "N|auto|mser5", "Values to leave out at the start. Default: 0.")
    ] = "0"
    warmup_time: Annotated[
        float | None, offer(ANALYSIS, "TIME", "Leave out what comes before this time instead.")
    ] = None
    times: Annotated[
        str | None,
        offer(
            ANALYSIS,
            "COLUMN",
            "The clock of a log of changes: each value counts for as long as it held.",
            "--time-weighted",
        ),
    ] = None
    end_time: Annotated[
        float | None, offer(ANALYSIS, "TIME", "When such a run stopped. Default: its last row.")
    ] = None

    def settings(self) -> Settings:
        """The library's arguments. The clock reaches it with the series."""
        settings = asdict(self) | {"warmup": _warmup(self.warmup)}
        del settings["times"]
        return settings


@dataclass(frozen=True, kw_only=True)
class MethodOptions:
    """What the classical methods for one run take."""

    n_batches: Annotated[int | None, offer(ANALYSIS, "N", "For batch means.")] = None
    n_resamples: Annotated[int | None, offer(ANALYSIS, "N", "For a bootstrap.")] = None


def _warmup(text: str) -> int | str:
    if text in ("auto", "mser5"):
        return text
    if not re.fullmatch(r"[0-9]{1,18}", text):
        raise InputError(
            f"--warmup must be a number of values, auto or mser5; not {text!r}. To cut by the "
            "clock, give --warmup-time.",
            code="invalid_option",
            option="warmup",
        )
    return int(text)
