"""Counts of cases, admissions or deaths."""

from datetime import timedelta
from functools import cached_property

from estimators.pooling.borrowing import Borrowed, borrowed_from
from estimators.renewal.observed.count_noise import CountNoise
from estimators.renewal.observed.reading.reports import Reports, read_reports
from estimators.renewal.observed.signal import Noise, Observed, View
from estimators.series.rates import in_counts


class ObservedCounts(Observed):
    """Negative binomial reports, in which a silent day's count may come with the next."""

    def _read(self) -> Reports:
        return read_reports(self.counts, self.shares, self.tuning.reading, self.arrivals)

    def noise(self, view: View, dispersion: float) -> Noise:
        return CountNoise(view.found, view.completeness, dispersion, self.tuning)

    @property
    def may_fill_in_unseen(self) -> bool:
        return self.problem.completeness is None

    @cached_property
    def borrowed(self) -> Borrowed | None:
        family, nowcast = self.problem.family, self.problem.nowcast
        if family is None or self.reports.period != self.counts.period:
            return None
        final = in_counts(nowcast.applied_to(self.counts) if nowcast else self.counts, self._one_count)
        return borrowed_from(family, final, self.end_day - timedelta(1), self.tuning.pooling)

    @property
    def _one_count(self) -> float:
        """What one count adds to a report."""
        return 1.0
