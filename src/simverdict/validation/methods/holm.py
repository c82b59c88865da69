"""Holm's adjustment of several p-values, for any test."""

import numpy as np

from simverdict._types import FloatArray


def holm(pvalues: FloatArray) -> FloatArray:
    """Holm's adjustment, which needs nothing but the p-values.

    References
    ----------
    Holm (1979), A simple sequentially rejective multiple test procedure. Scandinavian Journal of
    Statistics 6, 65-70.

    Examples
    --------
    >>> holm(np.array([0.04, 0.01, 0.5]))
    array([0.08, 0.03, 0.5 ])
    """
    order = np.argsort(pvalues, kind="stable")
    adjusted = np.empty(len(pvalues))
    adjusted[order] = np.maximum.accumulate(pvalues[order] * np.arange(len(pvalues), 0, -1))
    # Rounding keeps a p-value that equals alpha from landing just above it.
    return np.minimum([float(f"{pvalue:.12g}") for pvalue in adjusted], 1.0)
