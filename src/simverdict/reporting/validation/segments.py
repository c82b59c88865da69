"""The segments of a result, response by response."""

from simverdict.validation.results import MultiValidationResult, ValidationResult


def by_response(result: MultiValidationResult) -> dict[str, dict[str, ValidationResult]]:
    """For each response, its results by segment. A lone response has an empty name."""
    assert result.segments
    grouped: dict[str, dict[str, ValidationResult]] = {}
    for number, each in enumerate(result.responses.values()):
        segment = result.segments[number % len(result.segments)]
        grouped.setdefault(result._families[number // len(result.segments)], {})[segment] = each
    return grouped
