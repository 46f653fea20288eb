"""All that a fit is made from."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from estimators.numerics.arrays import Floats
from estimators.renewal.algebra import spline
from estimators.renewal.algebra.smoothing import nearby_sums
from estimators.renewal.latent.guide import Guide, guide_from
from estimators.renewal.latent.rt_walk import LEAD
from estimators.renewal.latent.timeline import Timeline
from estimators.renewal.latent.transmission import Transmission
from estimators.renewal.observed.reading.imported import imported_infections
from estimators.renewal.observed.signal import Observed, View
from estimators.renewal.solve.unknowns import Start
from estimators.renewal.tuning import Tuning


@dataclass(frozen=True)
class Model:
    """The first of the `views` is the lead: the answer begins with its reports, and is in its unit.

    `shares` are the signals' parts in what is known of the last months' growth. By day, `disagreement`
    is a variance of log Rt that the fit cannot show.
    """

    timeline: Timeline
    views: Sequence[View]
    transmission: Transmission
    tuning: Tuning
    shares: Sequence[float] = (1.0,)
    start: Start | None = None
    disagreement: Floats | None = None

    @cached_property
    def end(self) -> int:
        """The day after the last of the estimate."""
        return max(view.end for view in self.views)

    @classmethod
    def of(cls, signals: Sequence[Observed]) -> "Model":
        """Lay signals on one timeline. Several need `shares` and a `start` before they are solved."""
        lead = signals[0]
        imported, generation = lead.problem.imported, spline.lags_of(lead.problem.generation_time)
        # The spline starts early enough to explain the first report and to give the first Rt.
        early = max(generation.longest + LEAD, *(each.delay.longest for each in signals))
        first, end = min(each.first_day for each in signals), max(each.end_day for each in signals)
        timeline = Timeline.around(first, end, early)
        views = [each.on(timeline) for each in signals]
        elsewhere = None if imported is None else imported_infections(imported, *timeline, lead.delay)
        return cls(timeline, views, Transmission(generation, elsewhere), lead.tuning)

    def led_by(self, lead: Observed) -> "Model":
        """Return the model with the lead's reports taken in another way."""
        return replace(self, views=[lead.on(self.timeline), *self.views[1:]])

    @cached_property
    def guide(self) -> Guide | None:
        """What the signals' families say of the infections, if any is trusted."""
        families = [
            (view.observed.borrowed, view.delay.mean, share)
            for view, share in zip(self.views, self.shares, strict=True)
        ]
        return guide_from(families, self.timeline, self.end, self.tuning.following)


def first_guess(view: View, totals: Floats) -> Start:
    """Return the log of one signal's smoothed totals, moved back by the mean delay."""
    found, completeness = view.found, view.completeness
    middle = (found.first + found.last) // 2
    sums, days = np.zeros(len(completeness)), np.zeros(len(completeness))
    sums[middle], days[middle] = totals, found.sums_of(completeness)
    for _ in range(2):
        sums, days = nearby_sums(sums, 0.65, 1), nearby_sums(days, 0.65, 1)
    level = np.log(sums[middle] / days[middle] + 0.05)
    return Start(np.interp(spline.centres(len(completeness)) + view.delay.mean, middle, level))
