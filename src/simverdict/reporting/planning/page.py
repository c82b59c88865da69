"""What the report says of a plan."""

from simverdict._wording import percent
from simverdict.reporting.parts import RUNS, Content, Plot, settings
from simverdict.reporting.planning.text import describe, needed, nouns
from simverdict.validation.planning.plan import PlanResult


def content(result: PlanResult) -> Content:
    table, (run, answer) = result.runs_by_replicates, nouns(result)
    return Content(
        "Plan for a validation",
        f"It takes {needed(result)} to detect a bias of {result.bias:g} "
        f"with a chance of {percent(result.target_power)}",
        "open",
        sentences=describe(result).findings,
        figures=[
            (
                "Replicates a run" if result.paired else "Replications",
                *(f"{replicates:,}" for replicates in table),
            ),
            (f"{run.capitalize()}s needed", *(f"{runs:,}" for runs in table.values())),
        ],
        plots=[Plot(result.plot, f"The chance of detecting the bias, by the number of {run}s.")],
        method=[
            RUNS
            if result.paired
            else f"Without traces, {run}s are set against independent {answer}s.",
            "Power is the chance that the exact test rejects a model whose average is off by the "
            "bias. It was found by simulating the test with the noise of these pilot data.",
        ],
        settings=settings(result),
    )
