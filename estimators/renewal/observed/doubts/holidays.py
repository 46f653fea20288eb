"""Holidays, behind and ahead."""

import math

import numpy as np

from estimators.renewal.observed.doubts.doubt import NO_DATA, Doubt, Rival, Spans
from estimators.renewal.tuning import Doubting
from estimators.series.days_off import LOST, UNUSUAL, WORKING_DAYS, DaysOff, HolidayEffect

LARGEST_EFFECT = 1.5  # in log counts


def holiday_doubt(
    spans: Spans, days_off: DaysOff, effect: HolidayEffect, period: int, tuning: Doubting
) -> Doubt:
    """A week takes the learnt effect. A single day is only doubted.

    A daily source makes up for some of its days later, and when it does differs from one holiday to the next.
    """
    weights, days = days_off.within(spans.first, spans.last), spans.last - spans.first + 1
    logs, variances = effect.on(weights[:, LOST])
    is_week = days >= WORKING_DAYS
    per_day = is_week * (7 * (tuning.daily_effect if period == 1 else 1) / days)
    by_day = (weights[:, UNUSUAL] @ (tuning.holiday_day_sd, tuning.season_day_sd) / days) ** 2
    # Many sources work through their holidays, and the weeks show which.
    by_day *= min(math.hypot(effect.means[1], effect.sds[1]) / tuning.unknown_effect, 1.0) ** 2
    logs = (per_day * logs).clip(-LARGEST_EFFECT, LARGEST_EFFECT)
    return Doubt("holiday", logs, np.where(is_week, per_day**2 * variances, by_day))


def holiday_rival(spans: Spans, holidays: Doubt, tuning: Doubting) -> Rival | None:
    """The newest week may say nothing at all, if what its holidays did to it is hardly known."""
    if holidays.variances @ spans.newest < tuning.unknown_week**2:
        return None
    return Rival(
        holidays._replace(variances=holidays.variances + NO_DATA * spans.newest), tuning.fault_chance
    )
