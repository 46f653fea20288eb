"""A family's curve as a prior on a region's own."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from estimators.numerics.arrays import Floats
from estimators.pooling.borrowing import Borrowed
from estimators.renewal.algebra import spline
from estimators.renewal.latent.timeline import Timeline
from estimators.renewal.tuning import Following


class Guide(NamedTuple):
    """A family's log infections by knot, from the knot `first` on, and the log odds of following them."""

    curve: Floats
    first: int
    log_odds: float


def guide_from(
    families: Sequence[tuple[Borrowed | None, float, float]], timeline: Timeline, end: int, tuning: Following
) -> Guide | None:
    """Return the guide of the families that are trusted, for reports that stop before the day `end`.

    Each signal's family comes with that signal's mean delay and its share in the fit.
    """
    curves, weights = [], []
    for family, delay, share in families:
        if family and family.siblings >= tuning.least_trust:
            curves.append(family.log_curve(timeline.origin, spline.centres(timeline.days), delay))
            weights.append(share * family.siblings)
    if (trust := sum(weights)) < tuning.least_trust:
        return None
    curve = np.dot(np.divide(weights, trust), curves)
    return Guide(curve, (end - tuning.days) // spline.KNOT_SPACING, math.log(tuning.odds * trust**2))
