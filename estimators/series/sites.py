"""The sites that reported, as a factor on a source's counts."""

import numpy as np

from estimators.numerics.arrays import Floats, Ints
from estimators.series.counts import Counts

LEAST_SHARE = 0.01


def share_of_sites(sites: Counts, days: Ints, completeness: Floats) -> Floats:
    """Return the sites about each of these ordinals, over those of the latest that is complete.

    A day takes the next report of sites, as a week's total does. Where a count is still filling in, the sites
    that are late are part of what its `completeness` already expects to be missing.
    """
    known = (sites.values >= 0).nonzero()[0]
    if not len(known) or not sites.values[known].any():
        return np.ones(len(days))
    at = known.searchsorted(days - sites.start.toordinal()).clip(max=len(known) - 1)
    numbers = sites.values[known[at]]
    is_filling = completeness < 1
    settled = numbers[(numbers > 0) & (completeness >= min(0.95, completeness.max()))]
    shares: Floats = np.maximum(
        numbers / (settled[-1] if len(settled) else sites.values[known].max()), LEAST_SHARE
    )
    is_late = is_filling & (shares < 1)
    shares[is_late] = np.minimum(shares / completeness, 1.0)[is_late]
    return shares
