"""Local averages in linear time, for whatever drifts over a long series."""

import numpy as np

from estimators.numerics.arrays import Floats
from estimators.numerics.compilation import REORDER, kernel


@kernel(fastmath=REORDER)
def nearby_sums(values: Floats, memory: float, stride: int) -> Floats:
    """Return the sum over j of values[i + j * stride] * memory^|j|, for each i."""
    size = len(values)
    sums = np.zeros(size)
    for phase in range(min(stride, size)):
        carried, last = 0.0, phase
        for i in range(phase, size, stride):
            carried = values[np.uint64(i)] + memory * carried
            sums[np.uint64(i)], last = carried, i
        carried = 0.0
        for i in range(last, -1, -stride):
            sums[np.uint64(i)] += memory * carried
            carried = values[np.uint64(i)] + memory * carried
    return sums
