"""Numbers and counts as they stand in sentences."""

import math


def number(value: float, *, against: float | None = None) -> str:
    """Three significant digits, or more if it takes more to resolve the distance ``against``.

    >>> number(0.012345), number(12345.6), number(1000.26, against=0.5)
    ('0.0123', '12,346', '1,000.26')
    """
    if not math.isfinite(value) or value == 0:
        return f"{value + 0:g}"
    size = math.floor(math.log10(abs(value)))
    digits = max(3, size + 1 if size < 9 else 0)
    if against:
        # Seventeen digits tell any two floats apart.
        digits = max(digits, min(size - math.floor(math.log10(against)) + 2, 17))
    return f"{value:,.{digits}g}"


def with_limits(estimate: float, low: float, high: float) -> tuple[str, str, str]:
    """The three numbers, with enough digits to show two of the interval's width."""
    if low == high:
        return verbatim(estimate), verbatim(low), verbatim(high)
    width = high - low
    return number(estimate, against=width), number(low, against=width), number(high, against=width)


def verbatim(value: float) -> str:
    """A number that the user gave, such as a threshold: every digit, but no rounding error.

    >>> verbatim(19.775), verbatim(0.1 + 0.2)
    ('19.775', '0.3')
    """
    return f"{value:.{12 if abs(value) < 1e9 else 15}g}"


def percent(share: float) -> str:
    """
    >>> percent(0.95), percent(1 - 0.05 / 3), percent(0.9999)
    ('95%', '98.3%', '99.99%')
    """
    return f"{number(100 * share, against=100 * (1 - share) if 0.99 < share < 1 else None)}%"


def pvalue(value: float, alpha: float) -> str:
    """With enough digits to show on which side of ``alpha`` it lies.

    >>> pvalue(0.3124, 0.05), pvalue(0.0502, 0.05), pvalue(1e-9, 0.05)
    ('p = 0.31', 'p = 0.0502', 'p < 0.0001')
    """
    if value < 1e-4 <= alpha:
        return "p < 0.0001"
    texts = (f"{value:.{digits}g}" for digits in range(2, 18))
    return "p = " + next(text for text in texts if (float(text) <= alpha) == (value <= alpha))


def counted(amount: int, noun: str) -> str:
    return f"{amount:,} {noun}{'' if amount == 1 else 's'}"
