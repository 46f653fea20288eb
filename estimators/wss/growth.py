"""Daily growth rates by equations 8 to 11, smoothed (section 2.8), with their standard errors."""

from datetime import date

import numpy as np

from estimators.numerics.arrays import Floats
from estimators.numerics.compilation import kernel
from estimators.numerics.smoothing.loess import loess
from estimators.numerics.smoothing.reports import LEVEL_REACH, log_path, stretches
from estimators.numerics.smoothing.spline import smoothing_spline
from estimators.numerics.smoothing.windows import moving_mean
from estimators.wss.corrections import Corrected
from estimators.wss.settings import WssSettings

NOISE_REACH = 28
SMOOTHERS = {"spline": smoothing_spline, "loess": loess}
# Equation 11 is this mean of thirteen daily log ratios.
SEVEN_DAY_TAPS = np.convolve(np.ones(7), np.ones(7)) / 49


def growth_rates(counts: Corrected, start: date, settings: WssSettings) -> tuple[Floats, Floats]:
    """Return (R - 1) / tau by day and its standard error, with NaN where there is no estimate."""
    days = len(counts.daily)
    path, spacing = log_path(counts.daily, counts.closes)
    level = moving_mean(counts.daily, LEVEL_REACH)
    wanted = level >= settings.min_daily_count
    # Weighting a day by its own count would favour high days over low ones, so the level stands in.
    weights = np.sqrt(np.fmax(level, 1e-3))
    restarts = np.zeros(days, np.bool_)
    for day in settings.break_dates:
        if 0 <= (day - start).days < days:
            restarts[(day - start).days] = True

    log_ratio = np.empty(days)
    log_ratio[:1], log_ratio[1:] = np.nan, path[1:] - path[:-1]
    noisy = log_ratio if settings.smooth_cases_first else _in_form(log_ratio, settings.form)
    if settings.form == "7-day" and not settings.smooth_cases_first:
        spacing = np.maximum(spacing, 7)

    growth, error = np.full((2, days), np.nan)
    for first, stop in stretches(noisy, spacing, wanted, restarts).tolist():
        # A ratio rests on its own day and the one before.
        piece, basis = slice(first, stop), slice(first - 1, stop)
        if settings.smoother == "none":
            growth[piece] = noisy[piece]
        elif settings.smooth_cases_first:
            growth[piece], error[piece] = _smooth_cases(
                np.exp(path[basis]), weights[basis], spacing[basis], settings
            )
        else:
            growth[piece], error[piece] = _smooth_ratios(
                noisy[piece], weights[basis], spacing[basis], settings
            )
    if settings.smooth_cases_first:
        growth = _in_form(growth, settings.form)
    growth[~wanted] = np.nan
    return growth, error


def _in_form(log_ratio: Floats, form: str) -> Floats:
    """Turn ln(C(t) / C(t - 1)) into the growth rate of equation 8, 9, 10 or 11."""
    if form == "stratonovich":
        return 2 * np.tanh(log_ratio / 2)
    if form == "ito":
        return np.expm1(log_ratio)
    if form == "7-day":
        return np.convolve(np.pad(log_ratio, 6, constant_values=np.nan), SEVEN_DAY_TAPS, "valid")
    return log_ratio


def _smooth_ratios(
    ratios: Floats, weights: Floats, spacing: Floats, settings: WssSettings
) -> tuple[Floats, Floats]:
    """Smooth the ratios' running sum, and return its slope with the standard error.

    Away from the ends that equals smoothing the ratios. But a day's noise enters two ratios with opposite
    signs. Taking them as independent would follow the last day's noise, and overstate the error.
    """
    running_sum = np.zeros(len(weights))
    ratios.cumsum(out=running_sum[1:])
    curve = SMOOTHERS[settings.smoother](running_sum, weights, settings.smoothing_days)
    scale = noise_scale(running_sum - curve.level, curve.level_variance, weights, spacing)
    # Poisson counts at the level weights^2 are the least noise that there can be.
    variance = np.maximum(scale, 1 / weights) * curve.slope_variance
    return (curve.slope[1:] + curve.slope[:-1]) / 2, np.sqrt(np.abs(variance[1:]))


def _smooth_cases(
    cases: Floats, weights: Floats, spacing: Floats, settings: WssSettings
) -> tuple[Floats, Floats]:
    """Smooth the counts, and return the log ratios of the fit wherever it is clearly above zero."""
    curve = SMOOTHERS[settings.smoother](cases, weights, settings.smoothing_days)
    scale = np.maximum(noise_scale(cases - curve.level, curve.level_variance, weights, spacing), weights**3)
    fit = np.where(curve.level > 2 * np.sqrt(np.abs(scale * curve.level_variance)), curve.level, np.nan)
    return np.log(fit[1:] / fit[:-1]), (np.sqrt(np.abs(scale * curve.slope_variance)) / fit)[1:]


@kernel()
def noise_scale(residuals: Floats, variance: Floats, weights: Floats, spacing: Floats) -> Floats:
    """Return by day the factor that turns a smoother's variances into those of its estimates.

    It is the weighted squared residuals within NOISE_REACH days over their degrees of freedom. A day holds
    1 / spacing of a report, keeps (2 + spacing^-2) / 3 of its variance when interpolated, and uses up its
    leverage, which is weight x variance.
    """
    days = len(residuals)
    squares, freedom = np.empty(days), np.empty(days)
    for day in range(days):
        squares[day] = weights[day] * residuals[day] ** 2
        share = (2 + 1 / spacing[day] ** 2) / 3 / spacing[day]
        freedom[day] = max(share - weights[day] * variance[day], share / 4)
    scale, freedom = moving_mean(squares, NOISE_REACH), moving_mean(freedom, NOISE_REACH)
    for day in range(days):
        scale[day] /= freedom[day]
    return scale
