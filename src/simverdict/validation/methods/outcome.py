"""What every method hands back."""

from dataclasses import dataclass, field

from simverdict._messages import Caution
from simverdict._types import FloatArray
from simverdict.validation.results import Spread


@dataclass
class Outcome:
    """``located`` is the value that the test places among ``resampled``, if not the statistic."""

    statistic: float
    statistic_name: str
    pvalue: float
    adjusted_pvalue: float | None = None
    spread: Spread | None = None
    joint_pvalue: float | None = None
    n_resamples: int | None = None
    enumerated: bool = False
    scheme: str | None = None
    resampled: FloatArray | None = None
    located: float | None = None
    warnings: list[Caution] = field(default_factory=list)
