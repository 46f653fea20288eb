"""Counts of cases, admissions or deaths."""

from dataclasses import replace
from datetime import timedelta
from functools import cached_property

import numpy as np

from estimators.numerics.arrays import Floats
from estimators.pooling.borrowing import Borrowed, borrowed_from
from estimators.pooling.family import WEEKS_READ, effect_of_holidays
from estimators.renewal.observed.doubts import effort, surprises
from estimators.renewal.observed.doubts.doubt import STAND_IN, Doubt, Rival
from estimators.renewal.observed.doubts.holidays import holiday_doubt, holiday_rival
from estimators.renewal.observed.noise.counts import CountNoise
from estimators.renewal.observed.reading.reports import Reports, read_reports
from estimators.renewal.observed.signal import Noise, Observed, View
from estimators.series.counts import Counts
from estimators.series.rates import in_counts
from estimators.series.weeks import weekly_totals


class ObservedCounts(Observed):
    """Negative binomial reports, in which a silent day's count may come with the next."""

    def _read(self) -> Reports:
        return read_reports(self.counts, self.shares, self.tuning.reading, self.arrivals)

    def noise(self, view: View, dispersion: float) -> Noise:
        return CountNoise(view.found, view.completeness, dispersion, self.tuning)

    @property
    def may_fill_in_unseen(self) -> bool:
        return self.problem.completeness is None

    def _doubts(self) -> list[Doubt | None]:
        problem, spans, tuning = self.problem, self.spans, self.tuning.doubting
        family, found = problem.family, list[Doubt | None]()
        if (days_off := problem.days_off) is not None:
            effect = problem.holiday_effect
            if effect is None:
                end = self.end_day - timedelta(1)
                totals = weekly_totals(self._final_counts(), end, WEEKS_READ)
                effect = effect_of_holidays(
                    totals[None], days_off.by_week(end, WEEKS_READ), problem.signal, self.tuning.pooling
                )
            found.append(holiday_doubt(spans, days_off, effect, self.reports.period, tuning))
        if problem.sites is not None:
            found.append(effort.sites_doubt(spans, problem.sites, self._completeness(), tuning))
        if family:
            found.append(surprises.shared_doubt(spans, family))
        if self.reports.period > 1:
            found.append(
                self.zeros_beside(surprises.siblings_totals(spans, self.reports.found.total, family))
            )
        return found

    def zeros_beside(self, others: Floats) -> Doubt | None:
        if self.reports.period == 1:
            return None  # daily zeros are judged as the series is read
        return surprises.false_zeros(self.spans, self.reports.found.total, others, self.tuning.doubting)

    def rival(self) -> Rival | None:
        reports, tuning, own = self.reports, self.tuning.doubting, slice(self.spans.observations)
        tests = self.problem.region.totals.get("tests") if self.problem.signal == "cases" else None
        if reports.latest + 1 < reports.end:
            return None
        if tests and (found := effort.testing_rival(self.spans, reports.found.total, tests, tuning)):
            return found
        if reports.found.last[-1] - reports.found.first[-1] < 6:
            return None  # one odd day has little weight
        for doubt in self.doubts:
            if doubt.cause == "holiday" and (found := holiday_rival(self.spans, doubt, tuning)):
                return found
        logs, variances = (each[own] for each in self.doubted)
        totals = reports.found.total / self._completeness() / np.exp(logs)
        family = self.borrowed.family if self.borrowed else None
        return surprises.odd_report(
            self.spans, totals, variances + self._errors_by_report() ** 2, family, tuning
        )

    @cached_property
    def borrowed(self) -> Borrowed | None:
        family, reports, own = self.problem.family, self.reports, slice(self.spans.observations)
        if family is None or reports.period != self.counts.period:
            return None
        final, (logs, variances) = self._final_counts(), self.doubted
        if self.doubts:
            # As the family's own totals are: without holidays, and with the same sites throughout.
            is_lost = (variances[own] >= STAND_IN) & (reports.found.total == 0)
            values = final.values.copy()
            values[reports.found.last] *= np.where(is_lost, np.nan, np.exp(-logs[own]))
            final = replace(final, values=values)
        return borrowed_from(family, final, self.end_day - timedelta(1), self.tuning.pooling)

    def _final_counts(self) -> Counts:
        nowcast = self.problem.nowcast
        return in_counts(nowcast.applied_to(self.counts) if nowcast else self.counts, self._one_count)

    def _completeness(self) -> Floats:
        return self._by_report(self.shares, 1.0)

    @property
    def _one_count(self) -> float:
        """What one count adds to a report."""
        return 1.0
