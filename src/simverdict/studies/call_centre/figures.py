"""The case study's figures."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import DateFormatter, DayLocator
from matplotlib.figure import Figure

from simverdict.reporting.style import GREY, INK, PALE, series_style
from simverdict.studies.call_centre.protocol import FITTING_ENDS, TOLERANCES
from simverdict.studies.engine.files import Tables
from simverdict.studies.engine.plotting import draw_estimates, panels, shared_legend
from simverdict.studies.engine.rates import one_row, select

_RESPONSES = {
    "mean_wait": ("Mean wait", "seconds", 1),
    "long_waits": ("Long waits", "% of calls", 100),
    "hang_ups": ("Hang-ups", "% of calls", 100),
}
_DIFFERENCE_UNITS = {"seconds": "seconds", "% of calls": "% points"}
_MODELS = {"crude": ("Crude", 1), "careful": ("Careful", 0), "roster": ("Roster", 2)}
_GROUPINGS = {"hour": "Hour of arrival", "load": "Load in that hour", "weekday": "Weekday"}


def verdicts(tables: Tables) -> Figure:
    """Each bias interval against its tolerance."""
    table = select(tables["call_centre_verdicts"], period="validation", unit="week")
    figure, axes = panels(1, 3, height=2.1, sharey=True)
    for ax, (response, (title, unit, scale)) in zip(axes[0], _RESPONSES.items(), strict=True):
        limit = scale * TOLERANCES[response]
        ax.axvspan(-limit, limit, color=PALE, label="Tolerance")
        ax.axvline(0, color=GREY, linewidth=0.8)
        for place, (model, (_, series)) in enumerate(_MODELS.items()):
            row = one_row(table, model=model, response=response)
            low, bias, high = scale * row[["low", "bias", "high"]]
            style = series_style(series) | {"markersize": 6, "capsize": 3}
            ax.errorbar(bias, place, xerr=[[bias - low], [high - bias]], **style)
            ax.text(bias, place - 0.18, row["tolerance_verdict"], ha="center", fontsize=8.5)
        ax.set(
            title=title, xlabel=f"Real minus model ({_DIFFERENCE_UNITS[unit]})", ylim=(2.5, -0.6)
        )
        ax.set_yticks(range(len(_MODELS)), [label for label, _ in _MODELS.values()])
        ax.grid(visible=False)
    shared_legend(figure)
    return figure


def days(tables: Tables) -> Figure:
    """The real responses and two models', day by day."""
    figure, axes = panels(3, 1, height=1.9, sharex=True)
    for ax, (response, (title, unit, scale)) in zip(axes[:, 0], _RESPONSES.items(), strict=True):
        for model in ("crude", "careful"):
            table = select(tables["call_centre_days"], model=model, response=response)
            # Missing days break the lines at weekends.
            table = table.set_index(pd.to_datetime(table["day"])).asfreq("D")
            label, series = _MODELS[model]
            means, errors = scale * table["simulated"], scale * table["std_error"]
            draw_estimates(
                ax, table.index, means, errors, series=series, label=label, markersize=3, capsize=0
            )
        ax.plot(table.index, scale * table["real"], "x-", color=INK, linewidth=1, label="Real")
        first, last = table.index[0], pd.Timestamp(FITTING_ENDS)
        margin = pd.Timedelta(hours=12)
        ax.axvspan(first - margin, last + margin, color=PALE, alpha=0.6, label="Used for fitting")
        ax.set(ylabel=f"{title}\n({unit})", ylim=(0, None), xmargin=0.01)
        ax.xaxis.set_major_locator(DayLocator([1, 15]))
        ax.xaxis.set_major_formatter(DateFormatter("%d %b"))
    shared_legend(figure)
    return figure


def breakdown(tables: Tables) -> Figure:
    """The bias by hour, load and weekday."""
    figure, axes = panels(3, 3, height=1.9, sharex="col", sharey="row", width_ratios=[5, 3.4, 2.6])
    for row, (response, (title, unit, scale)) in zip(axes, _RESPONSES.items(), strict=True):
        for ax, by in zip(row, _GROUPINGS, strict=True):
            table = select(tables["call_centre_breakdown"], by=by, response=response)
            _draw_groups(ax, table, scale)
            limit = scale * TOLERANCES[response]
            ax.axhspan(-limit, limit, color=PALE, label="Tolerance", zorder=0)
        row[0].set_ylabel(f"{title}\n({_DIFFERENCE_UNITS[unit]})")
    for ax, label in zip(axes[-1], _GROUPINGS.values(), strict=True):
        ax.set_xlabel(label)
    for tick in axes[-1, 1].get_xticklabels():
        tick.set(rotation=40, ha="right", rotation_mode="anchor")
    figure.supylabel("Real minus model")
    figure.align_labels()
    shared_legend(figure)
    return figure


def _draw_groups(ax: Axes, table: pd.DataFrame, scale: float) -> None:
    for model, offset in (("crude", -0.08), ("careful", 0.08)):
        rows, (label, series) = select(table, model=model), _MODELS[model]
        places = np.arange(len(rows))
        bias, errors = scale * rows["bias"], scale * rows["std_error"]
        draw_estimates(ax, places + offset, bias, errors, series=series, label=label, capsize=0)
    step = 2 if len(rows) > 8 else 1
    ax.set_xticks(places[::step], rows["group"][::step])
    ax.axhline(0, color=GREY, linewidth=0.8)
    ax.grid(visible=False)


FIGURES = {
    "call_centre_verdicts": verdicts,
    "call_centre_days": days,
    "call_centre_breakdown": breakdown,
}
