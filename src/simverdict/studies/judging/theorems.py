"""What the convergence study says about the theorems of the two bootstrap papers."""

import numpy as np
import pandas as pd

from simverdict.studies.engine.rates import one_row, select
from simverdict.studies.judging.criteria import Verdict
from simverdict.studies.judging.findings import AGREEMENT


def converges(distances: pd.DataFrame, schemes: list[str]) -> Verdict:
    """Both laws are asymptotically normal, so once centred they agree if their variances do."""
    last = select(distances, scheme=schemes, runs=distances["runs"].max())
    z = (last["variance_ratio"] - 1) / last["variance_ratio_std_error"]
    ratios = "; ".join(
        f"{row.scheme}, s = {row.replicates}: {row.variance_ratio:.3f} "
        f"(error {row.variance_ratio_std_error:.3f})"
        for row in last.itertuples()
    )
    return f"variance ratios: {ratios}", bool((z.abs() <= AGREEMENT).all())


def converges_as_printed(distances: pd.DataFrame, scheme: str, replicates: int) -> Verdict:
    """From the least n to the largest, the distance loses three quarters of its excess."""
    floor = select(distances, scheme="perfect")["distance"].mean()
    first, last = (
        one_row(distances, scheme=scheme, replicates=replicates, runs=runs)
        for runs in (distances["runs"].min(), distances["runs"].max())
    )
    start, end = first["distance_as_printed"], last["distance_as_printed"]
    evidence = (
        f"distance {start:.3f} at n = {first['runs']}, {end:.3f} at n = {last['runs']} (error "
        f"{last['distance_as_printed_std_error']:.4f}); a perfect bootstrap has {floor:.3f}"
    )
    return evidence, bool(end - floor < (start - floor) / 4)


def nearer_with_replicates(distances: pd.DataFrame) -> Verdict:
    steps = ", ".join(
        f"{row.distance:.3f} at s = {row.replicates}" for row in distances.itertuples()
    )
    error = distances["distance_std_error"].max()
    return f"{steps} (error at most {error:.3f})", bool((np.diff(distances["distance"]) < 0).all())
