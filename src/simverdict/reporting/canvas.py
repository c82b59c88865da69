"""The axes on which a result draws itself."""

from collections.abc import Iterator
from contextlib import contextmanager

from matplotlib.axes import Axes

from simverdict.reporting.style import house_style

WIDTH_INCHES = 7.0


@contextmanager
def canvas(ax: Axes | None, height: float = 3.6) -> Iterator[Axes]:
    """The caller's axes or new ones, in the house style. Only new ones need pyplot."""
    with house_style():
        if ax is None:
            from matplotlib import pyplot

            ax = pyplot.subplots(figsize=(WIDTH_INCHES, height))[1]
        yield ax


def legend_above(ax: Axes, columns: int = 3) -> None:
    """A legend that covers neither the data nor a text such as 1e12 above the vertical axis."""
    formatter = ax.yaxis.get_major_formatter()
    formatter.set_locs(list(ax.yaxis.get_majorticklocs()))
    corner = (0.18 if formatter.get_offset() else 0, 1)
    ax.legend(
        loc="lower left", bbox_to_anchor=corner, ncols=columns, borderaxespad=0.2, columnspacing=1.2
    )
