"""Reporting noise, fitted to residuals: weekday effects, dispersion, outliers and runs. Each may drift."""

import math

import numpy as np

from estimators.contract.forecast import DAYS, LAST_DAYS
from estimators.numerics.arrays import Floats
from estimators.numerics.compilation import REORDER, kernel
from estimators.renewal.algebra.smoothing import nearby_sums
from estimators.renewal.observed.noise import residuals
from estimators.renewal.observed.noise.count_forecast import forecast_of_counts, mishaps_in
from estimators.renewal.observed.noise.likelihood import deviance, expected_totals, misfit, scores_and_weights
from estimators.renewal.observed.reading.observations import Observations
from estimators.renewal.observed.signal import Expected
from estimators.renewal.tuning import Counting, Curve, Tuning

LEAST_DISPERSION, MOST_DISPERSION = 2e-4, 20.0
UNTELLING_DOUBT = 0.1  # from which a report that the fit misses is no fault of the fit
RUN_LENGTH = 5  # observations


class CountNoise:
    """The current estimate of the noise.

    By day: `weekday`, `exposure` (weekday times completeness) and `dispersion` (1 / size, for one day).
    By observation: `sizes`; `typical`, which is 1, less for an outlier and 0 for a dump; `clustering`, the
    factor by which runs of high or low counts inflate the variance of a sum; and `trust`, their ratio.
    """

    def __init__(self, found: Observations, completeness: Floats, dispersion: float, tuning: Tuning) -> None:
        self._tuning, self._forecasting = tuning.counting, tuning.forecasting
        self._found, self._completeness = found, completeness
        self.weekday, self.exposure = np.ones(len(completeness)), completeness
        self.dispersion = np.full(len(completeness), dispersion)
        self.sizes = _sizes(found, self.dispersion)
        self.typical = self.clustering = self.trust = np.ones(len(found.total))

    def means(self, reports: Floats) -> Floats:
        """Return each observation's mean, given the expected reports by day."""
        return expected_totals(self._found.first, self._found.last, reports, self.exposure)

    def first_totals(self) -> Floats:
        """Return the totals for a first guess."""
        return self._found.total

    def misfit(self, means: Floats) -> float:
        """Return the negative log likelihood, less that of a perfect fit."""
        return misfit(self._found.total, means, self.sizes, self.trust)

    def scores_and_weights(self, means: Floats) -> tuple[Floats, Floats]:
        """Return the log likelihood's slope and curvature in each mean."""
        return scores_and_weights(self._found.total, means, self.sizes, self.trust)

    def latest_dispersion(self) -> float:
        """Return the dispersion on the day of the last observation."""
        return float(self.dispersion[self._found.last[-1]])

    def log_likelihood(self, means: Floats) -> float:
        """Return the log likelihood, with the heavier tail that outliers' weights stand for."""
        return residuals.log_likelihood(self._found.total, means, self.sizes, self._tuning.outlier_z)

    def latest_curve(self, means: Floats, plainness: Curve) -> tuple[int, int] | None:
        """Measure the residuals against typical noise, since a missed curve inflates the fitted noise."""
        size = 1 / self._tuning.typical_dispersion
        totals = np.where(self._found.doubt > UNTELLING_DOUBT, means, self._found.total)
        first, last = residuals.latest_curve(totals, means, size, plainness)
        return None if first < 0 else (first, last)

    def quantiles(self, expected: Expected, recent_weeks: Floats) -> Floats:
        """Return a forecast's table of counts."""
        tuning, start = self._forecasting, expected.start
        scatter = self.dispersion[start + LAST_DAYS]
        scatter[DAYS:] *= self.clustering[-1] / 7
        days = slice(start - 7 * len(recent_weeks), start)
        due = (expected.reports[days] * self.exposure[days]).reshape(-1, 7).sum(axis=1)
        mishaps = mishaps_in(recent_weeks, due, self.dispersion[start - 1], tuning)
        return forecast_of_counts(expected, scatter, mishaps, tuning)

    def refit(self, means: Floats, freedom: Floats, leverage: Floats) -> None:
        """Refit all but the weekday effects."""
        self.refit_dispersion(means, freedom)
        self.refit_trust(means, freedom, leverage)

    def refit_weekdays(self, means: Floats) -> Floats:
        """Refit the weekday effects, and return each observation's leverage on them."""
        leverage = _refit_weekdays(self._found, means, self.sizes, self.typical, self.weekday, self._tuning)
        self.exposure = self.weekday * self._completeness
        return leverage

    def refit_dispersion(self, means: Floats, freedom: Floats) -> None:
        """Refit the dispersion. `freedom` is the share of each residual's variance that fitting left."""
        _refit_dispersion(self._found, means, freedom, self.typical, self.dispersion, self._tuning)
        self.sizes = _sizes(self._found, self.dispersion)

    def refit_trust(self, means: Floats, freedom: Floats, leverage: Floats) -> None:
        """Weigh outliers and runs down. `leverage` is each observation's on the infections alone."""
        self.typical = _typicality(self._found.total, means, self.sizes, freedom, self._tuning)
        self.clustering = _clustering(self._found, means, self.sizes, self.typical, leverage, self._tuning)
        self.trust = self.typical / self.clustering


@kernel(fastmath=REORDER)
def _sizes(found: Observations, dispersion: Floats) -> Floats:
    """Return each total's size, as a sum of independent days."""
    first, last, _, doubt = found
    sizes = np.zeros(len(last))
    for i in range(len(sizes)):
        span = last[i] - first[i] + 1
        sizes[i] = span / (dispersion[np.uint64(last[i])] + span * doubt[i])
    return sizes


@kernel(fastmath=REORDER)
def _refit_weekdays(
    found: Observations, means: Floats, sizes: Floats, trust: Floats, effects: Floats, tuning: Counting
) -> Floats:
    """Set each day's effect to what that weekday reported in nearby weeks over what was due, with mean 1."""
    first, last, total, _ = found
    days = len(effects)
    seen, due = np.zeros(days), np.zeros(days)
    for i in range(len(means)):
        span = last[i] - first[i] + 1
        if span < 7:
            information = trust[i] * sizes[i] / ((means[i] + sizes[i]) * span)
            for day in range(first[i], last[i] + 1):
                seen[np.uint64(day)] = information * total[i] * effects[np.uint64(day)]
                due[np.uint64(day)] = information * means[i]
    ratio, due_nearby = (
        nearby_sums(seen, tuning.weekday_memory, 7),
        nearby_sums(due, tuning.weekday_memory, 7),
    )
    for day in range(days):
        ratio[day] = (ratio[day] + tuning.weekday_precision) / (due_nearby[day] + tuning.weekday_precision)
    for day in range(days):
        start, week = min(max(day - 3, 0), days - 7), 0.0
        for other in range(7):
            week += ratio[np.uint64(start + other)]
        effects[day] = 7 * ratio[day] / week
    leverage = np.zeros(len(means))
    for i in range(len(means)):
        leverage[i] = due[np.uint64(last[i])] / (due_nearby[np.uint64(last[i])] + tuning.weekday_precision)
    return leverage


@kernel(fastmath=REORDER)
def _refit_dispersion(
    found: Observations, means: Floats, freedom: Floats, trust: Floats, dispersion: Floats, tuning: Counting
) -> None:
    """Match moments over nearby weeks, shrunk to the season's value, and that to the whole series'."""
    first, last, total, doubt = found
    excess, information = np.zeros(len(dispersion)), np.zeros(len(dispersion))
    all_excess, all_information = tuning.typical_dispersion, 1.0
    for i in range(len(means)):
        if trust[i] == 0:
            continue
        day, mean = np.uint64(last[i]), means[i]
        unit = mean * mean / (last[i] - first[i] + 1)
        known = mean + doubt[i] * mean * mean
        squared = min(
            (total[i] - mean) ** 2 / freedom[i], tuning.dump_z**2 * (known + dispersion[day] * unit)
        )
        # Small counts say little, since chance alone explains their scatter.
        visible = (dispersion[day] + 0.01) * unit
        information[day] = freedom[i] * (visible / (known + visible)) ** 2
        excess[day] = information[day] * (squared - known) / unit
        all_excess += excess[day]
        all_information += information[day]
    overall = math.sqrt(max(all_excess / all_information, LEAST_DISPERSION) * tuning.typical_dispersion)
    season_excess = nearby_sums(excess, tuning.season_memory, 1)
    season_information = nearby_sums(information, tuning.season_memory, 1)
    excess = nearby_sums(excess, tuning.dispersion_memory, 1)
    information = nearby_sums(information, tuning.dispersion_memory, 1)
    for t in range(len(dispersion)):
        season = (season_excess[t] + overall) / (season_information[t] + 1)
        local = (excess[t] + tuning.season_weight * season) / (information[t] + tuning.season_weight)
        dispersion[t] = min(max(local, LEAST_DISPERSION), MOST_DISPERSION)


@kernel(fastmath=REORDER)
def _typicality(totals: Floats, means: Floats, sizes: Floats, freedom: Floats, tuning: Counting) -> Floats:
    """Return weights that fall as 1 / z^2 beyond `outlier_z`, for z the leave-one-out deviance residual."""
    weights = np.zeros(len(totals))
    for i in range(len(totals)):
        total, mean = totals[i], means[i]
        if mean / 2 < total and (total - mean) ** 2 < 2 * freedom[i] * (mean + mean * mean / sizes[i]):
            weights[i] = 1.0  # the usual case, which needs no logarithm
            continue
        squared = deviance(total, mean, sizes[i]) / freedom[i]
        if squared <= tuning.dump_z**2 or total <= 2 * mean + 4:
            weights[i] = tuning.outlier_z**2 / max(squared, tuning.outlier_z**2)
    return weights


@kernel(fastmath=REORDER)
def _clustering(
    found: Observations, means: Floats, sizes: Floats, trust: Floats, leverage: Floats, tuning: Counting
) -> Floats:
    """Compare the squared sums of neighbouring residuals with what independent ones would give.

    Holidays and laboratory backlogs move several days together. Taken for independent evidence, they would
    be deconvolved into swings of Rt.
    """
    first, last, total, _ = found
    count, half = len(means), RUN_LENGTH // 2
    scores, squares = np.zeros(count), np.zeros(count)
    for i in range(count):
        z = (total[i] - means[i]) / math.sqrt(means[i] + means[i] ** 2 / sizes[i]) if trust[i] > 0 else 0.0
        scores[i] = min(max(z, -tuning.outlier_z), tuning.outlier_z)
        squares[i] = scores[i] ** 2 / max(1 - leverage[i], 0.1)
    seen, due = np.zeros(count), np.zeros(count)
    for i in range(half, count - half):
        run, square, freedom = 0.0, 0.0, 1.0
        for offset in range(RUN_LENGTH):
            j = np.uint64(i - half + offset)
            run, square, freedom = run + scores[j], square + squares[j], freedom - leverage[j]
        if freedom > 0 and last[i] - first[i] < 3:
            seen[i], due[i] = run * run / RUN_LENGTH, freedom * square / RUN_LENGTH
    ratio, due = nearby_sums(seen, tuning.run_memory, 1), nearby_sums(due, tuning.run_memory, 1)
    for i in range(count):
        ratio[i] = min(
            max((ratio[i] + tuning.run_prior_weight) / (due[i] + tuning.run_prior_weight), 1.0),
            tuning.most_clustering,
        )
    return ratio
