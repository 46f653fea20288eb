"""Samples of wastewater. Each covers its day, or in a weekly table its week, and is whole when it comes."""

from dataclasses import replace

import numpy as np

from estimators.contract.estimate import NotEstimable
from estimators.contract.forecast import Unit
from estimators.contract.method import Problem
from estimators.renewal.observed.noise.samples import SampleNoise
from estimators.renewal.observed.reading.observations import Observations
from estimators.renewal.observed.reading.reports import LEADING_ZEROS, LEAST_DAYS, Reports
from estimators.renewal.observed.signal import Noise, Observed, View
from estimators.renewal.tuning import GrowthPrior, Tuning
from estimators.series import rates

USUAL_LOAD = 1000.0  # a day: loads are scaled to this, so far above the model's rules for small counts
FEWEST_DETECTIONS = 4
FEWEST_STAND_INS = 3


class ObservedWastewater(Observed):
    """A value up to the problem's limit is below detection.

    So is a lowest value that comes back again and again, since laboratories put one number in place of such
    results. All of them lie below the lowest that was measured.
    """

    unit = Unit.LEVEL
    shows_outbreaks = False

    def __init__(self, problem: Problem, tuning: Tuning) -> None:
        super().__init__(replace(problem, completeness=None), tuning)

    def noise(self, view: View, dispersion: float) -> Noise:
        assert self.reports.worth is not None
        return SampleNoise(view.found, self.reports.worth > 0, len(view.completeness), self.tuning.sampling)

    @property
    def growth_prior(self) -> GrowthPrior:
        return self.tuning.sampled_growth

    def _read(self) -> Reports:
        counts, limit = self.counts, self.problem.detection_limit
        period, days = counts.period, np.flatnonzero(counts.values >= 0)
        days = days[days >= period - 1]
        level = rates.usual_level(counts.values)
        loads = (counts.values[days] / level).round(rates.DIGITS + 4) * USUAL_LOAD * period
        lowest = loads[loads > 0].min(initial=np.inf)
        is_stand_in = np.count_nonzero(loads == lowest) >= FEWEST_STAND_INS and (loads > lowest).any()
        detected = (loads > (lowest if is_stand_in else 0)) & (counts.values[days] > limit)
        if np.count_nonzero(detected) < FEWEST_DETECTIONS:
            raise NotEstimable(f"fewer than {FEWEST_DETECTIONS} samples are above the limit of detection")
        if np.ptp(days[detected]) + period < LEAST_DAYS:
            raise NotEstimable(f"fewer than {LEAST_DAYS} days of samples")
        marks = {"below_detection": days[~detected], "negative": np.flatnonzero(counts.values < 0)}
        kept = days >= days[detected][0] - LEADING_ZEROS
        loads, days, detected = (
            np.where(detected, loads, loads[detected].min())[kept],
            days[kept],
            detected[kept],
        )
        stop = int(days[-1]) + 1
        return Reports(
            Observations(days + 1 - period, days, loads, np.zeros(len(days))),
            marks | {"dump": days[:0]},
            stop,
            stop,
            np.empty(0),
            unit=level / USUAL_LOAD,
            period=period,
            worth=self.tuning.sampling.worth * detected,
        )
