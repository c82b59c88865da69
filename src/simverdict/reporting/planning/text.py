"""A plan in plain words."""

from simverdict._wording import counted, number, percent
from simverdict.reporting.parts import Words
from simverdict.validation.planning.plan import PlanResult


def nouns(plan: PlanResult) -> tuple[str, str]:
    """What ``n_runs`` and ``n_replicates`` count."""
    if not plan.paired:
        return "real period", "replication"
    return "block" if plan.blocked else "run", "replicate"


def needed(plan: PlanResult) -> str:
    """The runs needed, and the replications too if those of the design are too few."""
    run, answer = nouns(plan)
    runs = counted(plan.runs_needed, run)
    if plan.n_replicates in plan.runs_by_replicates:
        return runs
    return f"{runs} and {counted(min(plan.runs_by_replicates), answer)}"


def describe(plan: PlanResult) -> Words:
    run, answer = nouns(plan)
    runs, each = counted(plan.n_runs, run), " a run" if plan.paired else ""
    chance = "over 99%" if plan.power > 0.99 else f"{plan.power:.0%}"
    sides = "" if plan.alternative == "two-sided" else "one-sided "
    choices = ", ".join(
        f"{need:,} with {count:,}" for count, need in plan.runs_by_replicates.items()
    )
    if plan.replicates_needed is None:
        instead = f"With {runs}, even {max(plan.runs_by_replicates):,} {answer}s are too few."
    else:
        instead = f"With {runs}, {counted(plan.replicates_needed, answer)}{each} will do."
    lines = [
        f"Power {chance} to detect a bias of {plan.bias:g} ({sides}exact test, alpha = "
        f"{plan.alpha:g}; {runs}, {counted(plan.n_replicates, answer)}).",
        f"A power of {percent(plan.target_power)} takes {needed(plan)}.",
        instead,
    ]
    if plan.effective_runs < plan.n_runs:
        lines.append(
            f"The pilot's errors linger, so {runs} are worth about "
            f"{number(float(f'{plan.effective_runs:.2g}'))} independent ones. A bias counts as "
            "detected only if its interval shows it too."
        )
    if plan.segment is not None:
        lines.append(f"This is for the noisiest segment, {plan.segment}, at its share of alpha.")
    return Words(lines, [f"{run.capitalize()}s needed, by {answer}s{each}: {choices}."])
