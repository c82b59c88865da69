"""A plan in plain words."""

from simverdict._wording import counted, percent
from simverdict.reporting.parts import Words
from simverdict.validation.planning.plan import PlanResult


def describe(plan: PlanResult) -> Words:
    chance = "over 99%" if plan.power > 0.99 else f"{plan.power:.0%}"
    sides = "" if plan.alternative == "two-sided" else "one-sided "
    choices = ", ".join(f"{runs:,} with {each:,}" for each, runs in plan.runs_by_replicates.items())
    if plan.replicates_needed is None:
        most = max(plan.runs_by_replicates)
        instead = f"With {counted(plan.n_runs, 'run')}, even {most:,} replicates are too few."
    else:
        needed = counted(plan.replicates_needed, "replicate")
        instead = f"With {counted(plan.n_runs, 'run')}, {needed} a run will do."
    lines = [
        f"Power {chance} to detect a bias of {plan.bias:g} ({sides}exact test, alpha = "
        f"{plan.alpha:g}; {counted(plan.n_runs, 'run')}, "
        f"{counted(plan.n_replicates, 'replicate')}).",
        f"A power of {percent(plan.target_power)} takes {counted(plan.runs_needed, 'run')}.",
        instead,
    ]
    return Words(lines, [f"Runs needed, by replicates a run: {choices}."])
