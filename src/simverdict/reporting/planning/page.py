"""What the report says of a plan."""

from simverdict._wording import counted, percent
from simverdict.reporting.parts import RUNS, Content, Plot, settings
from simverdict.reporting.planning.text import describe
from simverdict.validation.planning.plan import PlanResult


def content(result: PlanResult) -> Content:
    needed = result.runs_by_replicates
    return Content(
        "Plan for a validation",
        f"It takes {counted(result.runs_needed, 'run')} to detect a bias of {result.bias:g} "
        f"with a chance of {percent(result.target_power)}",
        "open",
        sentences=describe(result).findings,
        figures=[
            ("Replicates a run", *(f"{replicates:,}" for replicates in needed)),
            ("Runs needed", *(f"{runs:,}" for runs in needed.values())),
        ],
        plots=[Plot(result.plot, "The chance of detecting the bias, by the number of runs.")],
        method=[
            RUNS,
            "Power is the chance that the exact test rejects a model whose average is off by the "
            "bias. It was found by simulating the test with the noise of these pilot data.",
        ],
        settings=settings(result),
    )
