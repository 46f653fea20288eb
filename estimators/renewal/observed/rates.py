"""A rate, read as the counts that it is worth. It says nothing about the days without a report."""

from dataclasses import replace

import numpy as np

from estimators.contract.estimate import NotEstimable
from estimators.contract.forecast import Unit
from estimators.contract.method import Problem
from estimators.renewal.observed.counts import ObservedCounts
from estimators.renewal.observed.reading.reports import Reports, read_reports
from estimators.renewal.tuning import Tuning
from estimators.series import rates
from estimators.series.counts import RATE, Counts, DayFlag


class ObservedRate(ObservedCounts):
    """Counts of an unknown unit."""

    unit = Unit.LEVEL

    def __init__(self, problem: Problem, tuning: Tuning) -> None:
        super().__init__(replace(problem, sites=None), tuning)  # a rate is of the sites that reported

    def _read(self) -> Reports:
        counts = self.counts
        period, flags = counts.period, counts.flags
        if period == 1 and rates.is_rolling_week(counts.values):
            assert counts.last_report is not None
            is_kept = (np.arange(len(counts)) - (counts.last_report - counts.start).days) % 7 == 0
            is_kept[:6] = False
            period, flags = 7, np.where(is_kept, flags, DayFlag.CARRIED)
            counts = Counts(counts.start, np.where(is_kept, counts.values, np.nan), flags, period)
        is_lost = np.isnan(counts.values) & ((flags != DayFlag.CARRIED) | (period == 1))
        if period > 1:
            is_lost[: max(int(np.argmax(~np.isnan(counts.values))) + 1 - period, 0)] = True
        counts = replace(counts, flags=np.where(is_lost, DayFlag.SUPPRESSED, flags))
        unit = rates.unit_of(RATE, counts)
        try:
            reports = read_reports(
                rates.in_counts(counts, unit), self.shares, self.tuning.reading, silence_is_lost=True
            )
        except NotEstimable as error:
            raise NotEstimable("the rate is reported too seldom, or is too near zero", error.status) from None
        return replace(reports, unit=unit * period, period=period)

    @property
    def may_fill_in_unseen(self) -> bool:
        return False

    @property
    def _one_count(self) -> float:
        return self.reports.unit / self.reports.period
