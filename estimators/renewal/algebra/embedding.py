"""Move banded things between the spline's coefficients and a longer vector that has them at `places`.

The places rise, and other unknowns stand between them, so that everything stays near the diagonal.
"""

import numpy as np

from estimators.numerics.arrays import Floats, Ints
from estimators.numerics.compilation import kernel
from estimators.renewal.algebra.banded import Rows


@kernel()
def spread_rows(rows: Rows, places: Ints, wider: Rows) -> None:
    """Write each row's values at their places in `wider`, whose rows span them."""
    values, start, stop = rows
    spread, first, _ = wider
    for i in range(len(start)):
        for m in range(stop[i] - start[i]):
            spread[i, np.uint64(places[np.uint64(start[i] + m)] - first[i])] = values[i, m]


@kernel()
def spread_band(band: Floats, places: Ints, wider: Floats) -> None:
    """Add a band's entries at their places in `wider`, which is wide enough for those that are not zero."""
    for k in range(len(places)):
        for m in range(min(band.shape[1], len(places) - k)):
            if band[k, m] != 0:
                wider[np.uint64(places[k]), np.uint64(places[np.uint64(k + m)] - places[k])] += band[k, m]


@kernel()
def gather_covariance(wider: Floats, places: Ints, reach: Ints, covariance: Floats) -> None:
    """Write the covariance of the unknowns at `places`, within their own `reach`."""
    middle, wider_middle = covariance.shape[1] // 2, wider.shape[1] // 2
    for k in range(len(places)):
        for m in range(reach[k]):
            entry = wider[
                np.uint64(places[k]), np.uint64(wider_middle + places[np.uint64(k + m)] - places[k])
            ]
            covariance[k, np.uint64(middle + m)] = covariance[np.uint64(k + m), np.uint64(middle - m)] = entry
