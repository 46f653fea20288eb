"""What one region takes from its family, and how much: as far as the family foretold this region's past."""

import math
from datetime import date
from typing import NamedTuple

import numpy as np

from estimators.contract.forecast import WEEKS
from estimators.numerics.arrays import Floats, Ints
from estimators.pooling.deviation import LAG, agreement_sums, levels_of, terms_of
from estimators.pooling.family import FEWEST_MEMBERS, Family
from estimators.pooling.tuning import POOLING, Pooling
from estimators.series.counts import Counts
from estimators.series.weeks import weekly_totals

LATEST = 7  # days by which a region's reports may pass its family's
_WEEKS_FADING = np.array([1, 2, 3, 4, 5, 6, 7, 8, 8])  # the last is only there to be smoothed with
_DAILY_SMOOTHER = np.array([1, 2, 1]) / 4 / 7


class Borrowed(NamedTuple):
    """`trust` runs from 0 to 1, and `siblings` is the part of it that does not rest on the season alone.

    By week ahead, `log_totals` and `variances` forecast log(1 + total), or are NaN.
    """

    family: Family
    trust: float
    siblings: float
    log_totals: Floats
    variances: Floats
    fading: float

    def log_curve(self, origin: date, days: Ints, later: float) -> Floats:
        """Return the log of the family's reports `later` days after each day from `origin`, smoothed."""
        family = self.family
        logs = np.concatenate((family.curve - (family.shocks if len(family.shocks) else 0), family.change))
        growth = logs[1:] - logs[:-1]
        faded = growth[-1] * self.fading**_WEEKS_FADING
        growth = np.correlate(np.concatenate((growth[:1], growth, faded)), _DAILY_SMOOTHER)
        # The growth between two weeks' totals is that of the day on which the earlier one ends.
        first = (family.end - origin).days + 0.5 - 7 * (len(family.curve) - 1) - later
        rates = np.interp(days, first + 7 * np.arange(len(growth)), growth, left=0.0)
        curve = np.zeros(len(days))
        ((rates[1:] + rates[:-1]) / 2 * (days[1:] - days[:-1])).cumsum(out=curve[1:])
        return curve


def borrowed_from(family: Family, counts: Counts, end: date, tuning: Pooling = POOLING) -> Borrowed | None:
    """Judge the family by the region's counts up to `end`. Returns None if it is not to be trusted."""
    weeks, lead = len(family.curve), (end - family.end).days
    if not -7 * (weeks - 1) <= lead <= LATEST:
        return None
    known_at = np.arange(1 - weeks, WEEKS + 1)
    wanted = known_at + lead / 7
    curve = np.interp(wanted, known_at, np.append(family.curve, family.change), left=np.nan)
    family_variance = np.interp(wanted[weeks - 1 :], np.arange(WEEKS + 1), np.append(0.0, family.variance))
    totals = weekly_totals(counts, end, weeks)
    deviations, levels = np.log1p(totals) - curve[:weeks], levels_of(totals, tuning)

    siblings = 0.0
    if family.members >= FEWEST_MEMBERS:
        shared, spread = agreement_sums(totals, curve[:weeks], family.members, tuning)
        agreement = float(shared + family.agreement * tuning.family_spread) / (
            max(float(spread), 0) + tuning.family_spread
        )
        siblings = min(
            max((agreement - tuning.least_agreement) / (tuning.full_agreement - tuning.least_agreement), 0.0),
            1.0,
        )
    trust = (
        siblings
        if family.members >= FEWEST_MEMBERS
        else min(family.season_skill / tuning.full_season_skill, 1.0)
    )
    strayed = deviations[-1] - deviations[-1 - min(LAG, weeks - 1)]
    if not math.isnan(strayed):
        usual = family.deviation_variance[LAG - 1] + 1 / levels[-1] + 1 / levels[-1 - min(LAG, weeks - 1)]
        kept = 1 / (1 + (strayed**2 / usual / tuning.strayed_z**2) ** 2)
        trust, siblings = trust * kept, siblings * kept
    if trust == 0:
        return None

    log_totals = (
        deviations[-1] + family.coefficients @ terms_of(deviations, levels, tuning)[-1] + curve[weeks:]
    )
    chance = 1 / levels[-1] + np.exp(-np.maximum(log_totals, 0))
    variances = family_variance[1:] + family.deviation_variance + chance
    return Borrowed(family, trust, siblings, log_totals, variances, tuning.fading)
