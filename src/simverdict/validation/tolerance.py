"""The tolerance: its checks, and the verdict of an interval against it.

The verdict is that of two one-sided tests, each at half the interval's alpha.

References
----------
Schuirmann (1987), A comparison of the two one-sided tests procedure and the power approach for
assessing the equivalence of average bioavailability. Journal of Pharmacokinetics and
Biopharmaceutics 15, 657-680.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from simverdict._checks import check_positive
from simverdict._messages import InputError
from simverdict._types import BoolArray
from simverdict.stats.skewed_mean import Bounds
from simverdict.validation.results import ToleranceVerdict

Tolerances = float | Mapping[str, float] | None


class Tolerance(NamedTuple):
    absolute: float | None
    relative: float | None


def is_within(bounds: Bounds, tolerance: float) -> BoolArray:
    return (-tolerance <= bounds.low) & (bounds.high <= tolerance)


def tolerance_verdict(bounds: Bounds, tolerance: float) -> ToleranceVerdict:
    if is_within(bounds, tolerance):
        return "within"
    return "outside" if bounds.low > tolerance or bounds.high < -tolerance else "undecided"


def check_tolerances(
    names: Sequence[str], absolute: Tolerances, relative: Tolerances
) -> dict[str, Tolerance]:
    by_kind: list[dict[str, Any]] = []
    for given in (absolute, relative):
        if not isinstance(given, Mapping):
            by_kind.append(dict.fromkeys(names, given))
            continue
        by_kind.append({str(name): value for name, value in given.items()})
        if unknown := sorted(by_kind[-1].keys() - names):
            raise InputError(
                f"There is a tolerance for {unknown[0]!r}, which is not one of {names}.",
                code="invalid_option",
                option="tolerance",
            )
    return {name: check_tolerance(by_kind[0].get(name), by_kind[1].get(name)) for name in names}


def check_tolerance(absolute: object, relative: object) -> Tolerance:
    if absolute is not None and relative is not None:
        raise InputError(
            "Give a response a tolerance or a relative_tolerance, not both.",
            code="conflicting_options",
            option="tolerance",
        )
    if relative is None:
        return Tolerance(None if absolute is None else check_positive("tolerance", absolute), None)
    share = check_positive("relative_tolerance", relative)
    if share > 1:
        raise InputError(
            f"relative_tolerance is a share of the real mean, at most 1. For {share:g}%, "
            f"write {share / 100:g}.",
            code="invalid_option",
            option="relative_tolerance",
        )
    return Tolerance(None, share)
