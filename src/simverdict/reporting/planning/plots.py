"""The plot of a plan."""

from matplotlib.axes import Axes

from simverdict._wording import counted
from simverdict.reporting.canvas import canvas, legend_above
from simverdict.reporting.planning.text import nouns
from simverdict.reporting.style import GREY, INK, series_style
from simverdict.validation.planning.plan import PlanResult


def plot(plan: PlanResult, ax: Axes | None) -> Axes:
    run, answer = nouns(plan)
    with canvas(ax) as ax:
        for index, (replicates, (runs, power)) in enumerate(reversed(plan._curves.items())):
            ax.plot(
                runs,
                power,
                label=counted(replicates, answer),
                markevery=0.15,
                **series_style(index),
            )
        ax.axhline(plan.target_power, color=GREY, linewidth=1, label="Wanted power")
        ax.plot(plan.n_runs, plan.power, "*", color=INK, markersize=11, label="This design")
        ax.set(
            xlabel=f"{run.capitalize()}s",
            ylabel=f"Power to detect a bias of {plan.bias:g}",
            xlim=(0, 1.2 * max(plan.n_runs, *plan.runs_by_replicates.values())),
            ylim=(0, 1.03),
        )
        ax.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
        legend_above(ax, 4)
        return ax
