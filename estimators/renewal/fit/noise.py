"""Reporting noise, fitted to residuals: weekday effects, dispersion, outliers and runs. Each may drift."""

import math

import numpy as np

from estimators.arrays import Floats
from estimators.compilation import REORDER, kernel
from estimators.renewal.algebra.smoothing import nearby_sums
from estimators.renewal.fit.likelihood import deviance, expected_totals, misfit, scores_and_weights
from estimators.renewal.reporting.observations import Observations

WEEKDAY_MEMORY = 0.85  # a week
WEEKDAY_PRECISION = 10.0  # of the prior on an effect, about 1

TYPICAL_DISPERSION = 0.04
LEAST_DISPERSION, MOST_DISPERSION = 2e-4, 20.0
DISPERSION_MEMORY = math.exp(-1 / 20)  # a day
SEASON_MEMORY = math.exp(-1 / 80)
SEASON_WEIGHT = 8.0  # in observations: how hard the dispersion of these weeks is pulled to that of the season

OUTLIER_Z, DUMP_Z = 2.5, 4.0

RUN_LENGTH = 5  # observations
RUN_MEMORY = 0.97  # an observation
RUN_PRIOR_WEIGHT = 15.0
MOST_CLUSTERING = 4.0


class Noise:
    """The current estimate of the noise.

    By day: `weekday`, `exposure` (weekday times completeness) and `dispersion` (1 / size, for one day).
    By observation: `sizes`; `typical`, which is 1, less for an outlier and 0 for a dump; `clustering`, the
    factor by which runs of high or low counts inflate the variance of a sum; and `trust`, their ratio.
    """

    def __init__(self, found: Observations, completeness: Floats, dispersion: float = 0.1) -> None:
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

    def refit(self, means: Floats, freedom: Floats, leverage: Floats) -> None:
        """Refit all but the weekday effects."""
        self.refit_dispersion(means, freedom)
        self.refit_trust(means, freedom, leverage)

    def refit_weekdays(self, means: Floats) -> Floats:
        """Refit the weekday effects, and return each observation's leverage on them."""
        leverage = _refit_weekdays(self._found, means, self.sizes, self.typical, self.weekday)
        self.exposure = self.weekday * self._completeness
        return leverage

    def refit_dispersion(self, means: Floats, freedom: Floats) -> None:
        """Refit the dispersion. `freedom` is the share of each residual's variance that fitting left."""
        _refit_dispersion(self._found, means, freedom, self.typical, self.dispersion)
        self.sizes = _sizes(self._found, self.dispersion)

    def refit_trust(self, means: Floats, freedom: Floats, leverage: Floats) -> None:
        """Weigh outliers and runs down. `leverage` is each observation's on the infections alone."""
        self.typical = _typicality(self._found.total, means, self.sizes, freedom)
        self.clustering = _clustering(self._found, means, self.sizes, self.typical, leverage)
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
    found: Observations, means: Floats, sizes: Floats, trust: Floats, effects: Floats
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
    ratio, due_nearby = nearby_sums(seen, WEEKDAY_MEMORY, 7), nearby_sums(due, WEEKDAY_MEMORY, 7)
    for day in range(days):
        ratio[day] = (ratio[day] + WEEKDAY_PRECISION) / (due_nearby[day] + WEEKDAY_PRECISION)
    for day in range(days):
        start, week = min(max(day - 3, 0), days - 7), 0.0
        for other in range(7):
            week += ratio[np.uint64(start + other)]
        effects[day] = 7 * ratio[day] / week
    leverage = np.zeros(len(means))
    for i in range(len(means)):
        leverage[i] = due[np.uint64(last[i])] / (due_nearby[np.uint64(last[i])] + WEEKDAY_PRECISION)
    return leverage


@kernel(fastmath=REORDER)
def _refit_dispersion(
    found: Observations, means: Floats, freedom: Floats, trust: Floats, dispersion: Floats
) -> None:
    """Match moments over nearby weeks, shrunk to the season's value, and that to the whole series'."""
    first, last, total, doubt = found
    excess, information = np.zeros(len(dispersion)), np.zeros(len(dispersion))
    all_excess, all_information = TYPICAL_DISPERSION, 1.0
    for i in range(len(means)):
        if trust[i] == 0:
            continue
        day, mean = np.uint64(last[i]), means[i]
        unit = mean * mean / (last[i] - first[i] + 1)
        known = mean + doubt[i] * mean * mean
        squared = min((total[i] - mean) ** 2 / freedom[i], DUMP_Z**2 * (known + dispersion[day] * unit))
        # Small counts say little, since chance alone explains their scatter.
        visible = (dispersion[day] + 0.01) * unit
        information[day] = freedom[i] * (visible / (known + visible)) ** 2
        excess[day] = information[day] * (squared - known) / unit
        all_excess += excess[day]
        all_information += information[day]
    overall = math.sqrt(max(all_excess / all_information, LEAST_DISPERSION) * TYPICAL_DISPERSION)
    season_excess = nearby_sums(excess, SEASON_MEMORY, 1)
    season_information = nearby_sums(information, SEASON_MEMORY, 1)
    excess = nearby_sums(excess, DISPERSION_MEMORY, 1)
    information = nearby_sums(information, DISPERSION_MEMORY, 1)
    for t in range(len(dispersion)):
        season = (season_excess[t] + overall) / (season_information[t] + 1)
        local = (excess[t] + SEASON_WEIGHT * season) / (information[t] + SEASON_WEIGHT)
        dispersion[t] = min(max(local, LEAST_DISPERSION), MOST_DISPERSION)


@kernel(fastmath=REORDER)
def _typicality(totals: Floats, means: Floats, sizes: Floats, freedom: Floats) -> Floats:
    """Return weights that fall as 1 / z^2 beyond OUTLIER_Z, for z the leave-one-out deviance residual."""
    weights = np.zeros(len(totals))
    for i in range(len(totals)):
        total, mean = totals[i], means[i]
        if mean / 2 < total and (total - mean) ** 2 < 2 * freedom[i] * (mean + mean * mean / sizes[i]):
            weights[i] = 1.0  # the usual case, which needs no logarithm
            continue
        squared = deviance(total, mean, sizes[i]) / freedom[i]
        if squared <= DUMP_Z**2 or total <= 2 * mean + 4:
            weights[i] = OUTLIER_Z**2 / max(squared, OUTLIER_Z**2)
    return weights


@kernel(fastmath=REORDER)
def _clustering(found: Observations, means: Floats, sizes: Floats, trust: Floats, leverage: Floats) -> Floats:
    """Compare the squared sums of neighbouring residuals with what independent ones would give.

    Holidays and laboratory backlogs move several days together. Taken for independent evidence, they would
    be deconvolved into swings of Rt.
    """
    first, last, total, _ = found
    count, half = len(means), RUN_LENGTH // 2
    residuals, squares = np.zeros(count), np.zeros(count)
    for i in range(count):
        z = (total[i] - means[i]) / math.sqrt(means[i] + means[i] ** 2 / sizes[i]) if trust[i] > 0 else 0.0
        residuals[i] = min(max(z, -OUTLIER_Z), OUTLIER_Z)
        squares[i] = residuals[i] ** 2 / max(1 - leverage[i], 0.1)
    seen, due = np.zeros(count), np.zeros(count)
    for i in range(half, count - half):
        run, square, freedom = 0.0, 0.0, 1.0
        for offset in range(RUN_LENGTH):
            j = np.uint64(i - half + offset)
            run, square, freedom = run + residuals[j], square + squares[j], freedom - leverage[j]
        if freedom > 0 and last[i] - first[i] < 3:
            seen[i], due[i] = run * run / RUN_LENGTH, freedom * square / RUN_LENGTH
    ratio, due = nearby_sums(seen, RUN_MEMORY, 1), nearby_sums(due, RUN_MEMORY, 1)
    for i in range(count):
        ratio[i] = min(max((ratio[i] + RUN_PRIOR_WEIGHT) / (due[i] + RUN_PRIOR_WEIGHT), 1.0), MOST_CLUSTERING)
    return ratio
