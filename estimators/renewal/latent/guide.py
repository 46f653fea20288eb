"""A family's curve as a prior on a region's own."""

import math
from typing import NamedTuple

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
    borrowed: Borrowed | None, timeline: Timeline, end: int, mean_delay: float, tuning: Following
) -> Guide | None:
    """Return the guide of a family that is trusted, for reports that stop before the day `end`."""
    if borrowed is None or borrowed.siblings < tuning.least_trust:
        return None
    curve = borrowed.log_curve(timeline.origin, spline.centres(timeline.days), mean_delay)
    first = (end - tuning.days) // spline.KNOT_SPACING
    return Guide(curve, first, math.log(tuning.odds * borrowed.siblings**2))
