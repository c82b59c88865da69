"""The workflow's files: shards, result tables and figures, each written whole or not at all."""

import pickle
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import pandas as pd

from simverdict._atomic import atomic_path

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Tables: TypeAlias = Mapping[str, pd.DataFrame]


def concatenate(parts: Iterable[Tables]) -> Tables:
    """Stack the tables of the same name, in the order given."""
    stacks = defaultdict(list)
    for part in parts:
        for name, table in part.items():
            stacks[name].append(table)
    return {name: pd.concat(stack, ignore_index=True) for name, stack in stacks.items()}


def write_shard(outcomes: Tables, path: Path) -> None:
    """Shards are pickles: they are exact, and never outlive the environment that wrote them."""
    with _writing(path) as scratch:
        scratch.write_bytes(pickle.dumps(outcomes))


def read_shards(paths: Iterable[Path]) -> Tables:
    """The outcomes of all shards, stacked."""
    return concatenate(pickle.loads(path.read_bytes()) for path in paths)


def write_table(table: pd.DataFrame, path: Path) -> None:
    """Six significant digits hide the last-bit differences between processors."""
    with _writing(path) as scratch:
        table.to_csv(scratch, index=False, float_format="%.6g", lineterminator="\n")


def read_tables(paths: Iterable[Path]) -> Tables:
    """CSV files by their stem."""
    return {path.stem: pd.read_csv(path) for path in paths}


def write_figure(figure: "Figure", path: Path) -> None:
    """A PNG without the metadata that would differ between installations."""
    with _writing(path) as scratch:
        figure.savefig(scratch, format="png", metadata={"Software": None})


@contextmanager
def _writing(path: Path) -> Iterator[Path]:
    path.parent.mkdir(parents=True, exist_ok=True)
    with atomic_path(path) as scratch:
        yield scratch
