"""Each rule's coverage, and its mean length over the ideal."""

from simverdict.studies.engine.files import Tables
from simverdict.studies.engine.rates import binomial_error

_LABELS = ["kind", "case", "group", "level", "relative_half_width", "ideal", "rule"]


def summarise(outcomes: Tables) -> Tables:
    stops = outcomes["stops"].assign(effort=lambda stops: stops["length"] / stops["ideal"])
    table = stops.groupby(_LABELS, sort=False).agg(
        replications=("covers", "size"),
        reached=("reached", "mean"),
        coverage=("covers", "mean"),
        effort=("effort", "mean"),
        effort_std_error=("effort", "sem"),
    )
    table.insert(3, "coverage_std_error", binomial_error(table["coverage"], table["replications"]))
    return {"stopping": table.reset_index()}
