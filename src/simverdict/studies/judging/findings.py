"""How a printed number or a stated conclusion is judged.

A paper's study has a module ``findings`` with ``numbers(tables) -> list[PrintedNumber]`` and
``claims(tables) -> list[Claim]``. The tables are its results and its published values, by stem.
"""

import math
from dataclasses import dataclass

AGREEMENT = 3.0


@dataclass(frozen=True)
class PrintedNumber:
    """One number of a paper beside ours, which always follows the procedure as written.

    ``std_error`` is our own Monte Carlo error; ``z`` counts the paper's too. ``explanation`` names
    an alternative reading that agrees with the number's whole block, or a demonstrated misprint.
    ``remark`` says what was tried when there is no such explanation.
    """

    table: str
    cell: str
    published: float
    reproduced: float
    std_error: float
    z: float
    explanation: str = ""
    remark: str = ""

    @property
    def status(self) -> str:
        if abs(self.z) <= AGREEMENT:
            return "agrees"
        return "explained" if self.explanation else "unexplained"

    @property
    def cause(self) -> str:
        return "" if self.status == "agrees" else self.explanation or self.remark


@dataclass(frozen=True)
class Claim:
    """A conclusion that a paper states in words, and what our results say to it."""

    section: str
    claim: str
    criterion: str
    evidence: str
    holds: bool


def rate_z(published: float, trials: int, reproduced: float, replications: int) -> float:
    """Our rate minus the paper's, in standard errors of that difference.

    The two are pooled for the error, which stays right when one of them is 0 or 1.
    """
    pooled = (published * trials + reproduced * replications) / (trials + replications)
    variance = pooled * (1 - pooled) * (1 / trials + 1 / replications)
    return (reproduced - published) / math.sqrt(variance) if variance else 0.0
