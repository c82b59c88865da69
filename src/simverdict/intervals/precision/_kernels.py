"""The compiled loops. Each passes over the series without making a copy of it.

Values are centred before they are added, so that a large offset costs no precision.
"""

import numpy as np

from simverdict._jit import kernel
from simverdict._types import BoolArray, FloatArray, IntArray
from simverdict.intervals.inputs import Values

# Values handled at a time, for speed alone.
_BLOCK = 64
_ENDS = 1024


@kernel
def stretch_edges(above: BoolArray, stretches: int, step: int) -> IntArray:
    """Where every ``step``-th of the first ``stretches`` starts, and where the last ends."""
    edges = np.zeros((stretches - 1) // step + 2, dtype=np.int64)
    found, pending = 1, step
    for start in range(0, len(above) - 1, _BLOCK):
        after = above[start + 1 : start + 1 + _BLOCK]
        before = above[start : start + len(after)]
        # Counting is vectorised, so blocks without an edge cost next to nothing.
        changes = 0
        for offset in range(len(after)):
            changes += after[offset] != before[offset]
        if changes < pending:
            pending -= changes
            continue
        for offset in range(len(after)):
            pending -= after[offset] != before[offset]
            if pending == 0:
                edges[found] = start + 1 + offset
                if found == len(edges) - 1:
                    return edges
                found += 1
                pending = step
    edges[found] = len(above)
    return edges


@kernel
def stretch_length_counts(above: BoolArray, cap: int) -> tuple[IntArray, IntArray]:
    """Stretches of zeros (row 0) and ones (row 1): counts by length below ``cap``, then the rest.

    The second array lists the lengths from ``cap`` up, padded with zeros.
    """
    counts = np.zeros((2, cap), dtype=np.int64)
    long_ones = np.zeros((2, len(above) // cap + 1), dtype=np.int64)
    ends = np.empty(_ENDS + 1, dtype=np.int64)
    start = listed = 0
    kind = int(above[0])
    for first in range(0, len(above), _ENDS):
        after = above[first + 1 : first + 1 + _ENDS]
        before = above[first : first + len(after)]
        # Noting every position, and moving on only at a change, needs no branch.
        found = np.uint64(0)
        for offset in range(len(after)):
            ends[found] = first + 1 + offset
            found += np.uint64(after[offset] != before[offset])
        if len(after) < _ENDS:
            ends[found] = len(above)
            found += np.uint64(1)
        for end in ends[:found]:
            if end - start < cap:
                counts[kind, end - start] += 1
            else:
                long_ones[kind, listed] = end - start
                listed += 1
            start, kind = end, 1 - kind
    return counts, long_ones


@kernel
def centred_sums(values: Values, centre: float, edges: IntArray) -> FloatArray:
    """The sum of ``values - centre`` between each pair of edges."""
    sums = np.empty(len(edges) - 1)
    for piece in range(len(sums)):
        part = values[edges[piece] : edges[piece + 1]]
        # Four totals, because one would wait for each addition to finish.
        a = b = c = d = 0.0
        for quad in range(len(part) // 4):
            a += part[4 * quad] - centre
            b += part[4 * quad + 1] - centre
            c += part[4 * quad + 2] - centre
            d += part[4 * quad + 3] - centre
        for value in part[len(part) // 4 * 4 :]:
            a += value - centre
        sums[piece] = (a + b) + (c + d)
    return sums


@kernel
def count_ones(above: BoolArray, edges: IntArray) -> FloatArray:
    """The number of ones between each pair of edges."""
    counts = np.empty(len(edges) - 1)
    for piece in range(len(counts)):
        part, total = above[edges[piece] : edges[piece + 1]], 0
        for offset in range(len(part)):
            total += part[offset]
        counts[piece] = total
    return counts


@kernel
def window_mean_square(values: Values, centre: float, scale: float, size: int) -> float:
    """The mean square of the sums of ``(values - centre) / scale`` over all windows of ``size``."""
    window = 0.0
    for position in range(size):
        window += values[position] - centre
    total = (window / scale) ** 2
    for position in range(size, len(values)):
        window += (values[position] - centre) - (values[position - size] - centre)
        total += (window / scale) ** 2
    return total / (len(values) - size + 1)


@kernel
def mser_cuts(values: Values, scale: float, size: int, least_kept: int) -> tuple[int, int]:
    """The batches to cut that minimise MSER: within the first half, and anywhere.

    Welford's update runs backwards from the last batch. Ties go to the smaller cut.
    """
    batches = len(values) // size
    origin = np.float64(values[batches * size - 1])
    mean = squares = 0.0
    least_early = least = np.inf
    early_cut = cut = 0
    for batch in range(batches - 1, -1, -1):
        total = 0.0
        for position in range(batch * size, (batch + 1) * size):
            total += values[position] - origin
        kept = batches - batch
        step = total / scale - mean
        mean += step / kept
        squares += step * (total / scale - mean)
        score = squares / kept / kept
        if kept >= least_kept and score <= least:
            least, cut = score, batch
        if kept >= least_kept and 2 * batch <= batches and score <= least_early:
            least_early, early_cut = score, batch
    return early_cut, cut


@kernel
def weighted_sums(
    values: Values, durations: FloatArray, centre: float, edges: IntArray
) -> tuple[FloatArray, FloatArray]:
    """The time between each pair of edges, and the integral of ``values - centre`` over it."""
    lengths, sums = np.empty(len(edges) - 1), np.empty(len(edges) - 1)
    for piece in range(len(sums)):
        length = total = 0.0
        for position in range(edges[piece], edges[piece + 1]):
            length += durations[position]
            total += (values[position] - centre) * durations[position]
        lengths[piece], sums[piece] = length, total
    return lengths, sums


@kernel
def weighted_mean_square(
    values: Values, durations: FloatArray, centre: float, scale: float
) -> float:
    """The time average of the square of ``(values - centre) / scale``. Durations average one."""
    total = 0.0
    for position in range(len(values)):
        total += ((values[position] - centre) / scale) ** 2 * durations[position]
    return total / len(values)


@kernel
def slot_averages(
    values: Values, durations: FloatArray, centre: float, width: float, count: int
) -> FloatArray:
    """The time average of ``values - centre`` in each of the first ``count`` slots of ``width``."""
    averages = np.zeros(count)
    slot, room = 0, 1.0
    for position in range(len(values)):
        height, left = values[position] - centre, durations[position] / width
        while left >= room:
            averages[slot] += height * room
            slot, left, room = slot + 1, left - room, 1.0
            if slot == count:
                return averages
        averages[slot] += height * left
        room -= left
    return averages
