"""All printed numbers at a glance."""

import numpy as np
from matplotlib.figure import Figure

from simverdict.reporting.style import PALE, series_style
from simverdict.studies.engine.files import Tables
from simverdict.studies.engine.plotting import panels, shared_legend
from simverdict.studies.judging.findings import AGREEMENT

STATUSES = {
    "agrees": (0, "Agrees"),
    "explained": (1, "Explained"),
    "unexplained": (7, "Unexplained"),
}


def comparison(tables: Tables) -> Figure:
    numbers = tables["comparison"]
    groups = numbers["paper"].where(
        numbers["paper"] != "kcb2000",
        "kcb2000, Table " + numbers["table"] + ", " + numbers["cell"].str.split(";").str[0],
    )
    places, names = groups.str.replace("k=1000", "k=1,000").str.replace("k=", "k = ").factorize()
    # A fixed spread within each row keeps equal values apart.
    heights = places + 0.5 * ((np.arange(len(numbers)) * 0.618) % 1 - 0.5)
    figure, axes = panels(1, 1, height=3.8)
    ax = axes[0, 0]
    ax.axvspan(-AGREEMENT, AGREEMENT, color=PALE, label="Within Monte Carlo error")
    for status, (series, label) in STATUSES.items():
        chosen = (numbers["status"] == status).to_numpy()
        size = 9 if status == "unexplained" else 4
        style = series_style(series) | {"linestyle": "none", "markersize": size}
        ax.plot(numbers["z"][chosen], heights[chosen], label=label, **style)
    ax.set_yticks(range(len(names)), names)
    ax.invert_yaxis()
    ax.set_xlabel("Ours (procedure as written) minus published, in standard errors")
    shared_legend(figure)
    return figure


FIGURES = {"comparison": comparison}
