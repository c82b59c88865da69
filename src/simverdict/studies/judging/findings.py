"""A printed number or a stated conclusion, beside what we find.

A paper's study has a module ``findings`` with ``numbers(tables) -> list[PrintedNumber]`` and
``claims(tables) -> list[Claim]``. The tables are its results and its published values, by stem.
"""

import math
from dataclasses import dataclass
from statistics import NormalDist
from typing import NamedTuple

from simverdict.studies.judging.evidence import REACH

AGREEMENT = REACH
STATUSES = ("agrees", "explained", "conjectured", "unexplained")
# What a page calls each paper.
PAPER_NAMES = {
    "kbg1996": "Kleijnen et al. 1996",
    "kcb2000": "Kleijnen et al. 2000",
    "kcb2001": "Kleijnen et al. 2001",
    "kim": "Kim",
}


class Estimate(NamedTuple):
    """``std_error`` is our own Monte Carlo error; ``z`` counts the paper's too."""

    value: float
    std_error: float
    z: float


class Account(NamedTuple):
    """A number's status, the reading behind it, and the ``rivals`` that fit its block as well."""

    status: str
    cause: str = ""
    reading: str = ""
    rivals: tuple[str, ...] = ()


@dataclass(frozen=True)
class PrintedNumber:
    """One number of a paper beside ours.

    ``reproduced`` follows the library's defaults, and ``literal`` the paper's own words; it is None
    where they leave open a choice that matters. ``otherwise`` accounts for a number that does not
    agree. A ``misprint`` is one that the papers themselves show, so agreement with it is chance.
    """

    table: str
    cell: str
    published: float
    reproduced: Estimate
    literal: Estimate | None
    otherwise: Account
    misprint: str = ""
    reprint_of: str = ""

    @property
    def account(self) -> Account:
        if self.misprint:
            return Account("explained", f"Misprint: {self.misprint}")
        if self.literal and abs(self.literal.z) <= AGREEMENT:
            return Account("agrees")
        return self.otherwise


@dataclass(frozen=True)
class Claim:
    """A conclusion that a paper states in words, and what our results say to it.

    The ``verdict`` is on the procedure as written; ``library_verdict`` is given where it differs.
    """

    section: str
    claim: str
    criterion: str
    evidence: str
    verdict: str
    library_verdict: str = ""


def rate_z(published: float, trials: int, reproduced: float, replications: int) -> float:
    """Our rate minus the paper's, in standard errors of that difference.

    The two are pooled for the error, which stays right when one of them is 0 or 1.
    """
    pooled = (published * trials + reproduced * replications) / (trials + replications)
    variance = pooled * (1 - pooled) * (1 / trials + 1 / replications)
    return (reproduced - published) / math.sqrt(variance) if variance else 0.0


def draw_z(share_below_published: float, draws: int) -> float:
    """For a printed statistic that is one draw: the normal score of its rank among our draws."""
    return -NormalDist().inv_cdf((share_below_published * draws + 0.5) / (draws + 1))
