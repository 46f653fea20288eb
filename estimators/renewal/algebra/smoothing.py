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
        steps = (size - 1 - phase) // stride
        before = after = 0.0  # both ways at once, so that neither sum waits for itself alone
        for step in range(steps + 1):
            up, down = np.uint64(phase + step * stride), np.uint64(phase + (steps - step) * stride)
            before = values[up] + memory * before
            sums[up] += before
            sums[down] += memory * after
            after = values[down] + memory * after
    return sums
