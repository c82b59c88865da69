"""Coverage and effort, case by case."""

import numpy as np
from matplotlib.figure import Figure

from simverdict.reporting.style import GREY, series_style
from simverdict.studies.engine.files import Tables
from simverdict.studies.engine.plotting import panels, shared_legend
from simverdict.studies.engine.rates import select

RULES = {"run_until": "run_until", "textbook": "Student's interval after each replication"}
MEASURES = {"coverage": "Coverage", "effort": "Mean length over the ideal"}


def stopping(tables: Tables) -> Figure:
    figure, axes = panels(2, 2, height=2.5, sharey="row", sharex="col")
    for row, kind in zip(axes, ("one run", "replications"), strict=True):
        cases = select(tables["stopping"], kind=kind, rule="run_until")
        level, places = cases["level"].iloc[0], np.arange(len(cases))
        names = [f"{c.case}, ±{100 * c.relative_half_width:g}%" for c in cases.itertuples()]
        for ax, measure, aim in zip(row, MEASURES, (level, 1), strict=True):
            for rule, rows in select(tables["stopping"], kind=kind).groupby("rule"):
                series = list(RULES).index(rule)
                style = series_style(series) | {"linestyle": "none", "capsize": 2}
                errors = 2 * rows[f"{measure}_std_error"]
                y = places + 0.25 * series
                ax.errorbar(rows[measure], y, xerr=errors, label=RULES[rule], **style)
            ax.axvline(aim, color=GREY, linewidth=1, linestyle="--", label="Nominal, or ideal")
        row[0].set_yticks(places, names)
        row[0].set(title=f"{kind.capitalize()}, at {level:.0%}", ylim=(len(cases) - 0.4, -0.6))
    for ax, label in zip(axes[-1], MEASURES.values(), strict=True):
        ax.set_xlabel(label)
    shared_legend(figure)
    return figure


FIGURES = {"stopping": stopping}
