"""R from the growth of test positivity (Contaldi 2020, arXiv:2005.12252). See docs/methods/contaldi.md."""

from datetime import date
from functools import cache

import numpy as np

from estimators.contaldi.depletion import depletion
from estimators.contaldi.positivity import Positivity, positivity_of
from estimators.contaldi.settings import ContaldiSettings
from estimators.contract.estimate import Estimate, NotEstimable
from estimators.contract.figures import RT_LEVELS
from estimators.contract.method import Method, Problem
from estimators.numerics.arrays import Floats
from estimators.numerics.smoothing.reports import (
    FEWEST_REPORTS,
    LEVEL_REACH,
    SHORTEST_STRETCH,
    known_span,
    stretches,
)
from estimators.numerics.smoothing.spline import regression_spline
from estimators.numerics.smoothing.windows import moving_mean
from estimators.series.spreading import spreading_notes

__all__ = ["METHOD", "ContaldiSettings"]

LEVELS = {**RT_LEVELS, "q025": 0.025, "q975": 0.975}
INTERVAL = "The spread comes from the serial interval alone, and leaves out the noise in the counts."
FLOOR_NOTE = "Where positivity fell faster than the formula can express, R is given as 0."


def _fit(problem: Problem, settings: ContaldiSettings) -> Estimate:
    cases, tests = problem.counts, problem.region.totals["tests"]
    observed = positivity_of(cases, tests)
    log_positivity, slope = _nyquist_spline(observed, settings)
    span = known_span(log_positivity)
    if span.stop == 0:
        raise NotEstimable(
            f"no stretch of {SHORTEST_STRETCH} days has {FEWEST_REPORTS} reports with positives "
            f"and more tests than positives, and reaches {settings.min_daily_count:g} positives a day"
        )
    start = cases.date_of(span.start)
    infected, invalid_from, notes = depletion(log_positivity[span], start, settings)
    growth = slope[span] + (settings.removal_rate - settings.bias_growth_rate)
    rising, falling = _serial_intervals(settings.serial_interval_shape, settings.serial_interval_scale)
    # Equation 7. In a decline, the longest serial interval gives the lowest R.
    bands = (1 + np.where(growth > 0, rising, falling) * growth) / (1 - infected)
    if (bands[0] < 0).any():
        notes += (FLOOR_NOTE,)
    np.maximum(bands, 0, out=bands)
    details: dict[str, str | date] = {"interval": INTERVAL}
    if invalid_from:
        details["correction_invalid_from"] = invalid_from
    return Estimate(
        start,
        dict(zip(LEVELS, bands, strict=True)),
        details=details,
        marks=observed.marks,
        notes=(spreading_notes(cases) or spreading_notes(tests)) + notes,
    )


def _nyquist_spline(observed: Positivity, settings: ContaldiSettings) -> tuple[Floats, Floats]:
    """Fit each stretch of ln p. Return the fit, and its slope on the days that have enough positives."""
    days = len(observed.log_share)
    wanted = moving_mean(observed.positives, LEVEL_REACH) >= settings.min_daily_count
    fitted, slope = np.full(days, np.nan), np.full(days, np.nan)
    for first, stop in stretches(
        observed.log_share, observed.spacing, wanted, np.zeros_like(wanted)
    ).tolist():
        length = stop - first
        segments = min(max(round(length / settings.days_per_knot), 1), length // 4)
        curve = regression_spline(observed.log_share[first:stop], np.ones(length), segments)
        fitted[first:stop], slope[first:stop] = curve.level, curve.slope
    slope[~wanted] = np.nan
    return fitted, slope


@cache
def _serial_intervals(shape: float, scale: float) -> tuple[Floats, Floats]:
    """Return the gamma distribution's quantiles at LEVELS and at one minus LEVELS, as columns."""
    from scipy import special  # slow to import

    levels = np.array(list(LEVELS.values()))[:, np.newaxis]
    return scale * special.gammaincinv(shape, levels), scale * special.gammaincinv(shape, 1 - levels)


METHOD = Method(
    title="Test positivity (Contaldi)",
    summary="Follows the share of tests that are positive, so more testing does not look like more disease.",
    signals=("positivity",),
    settings=ContaldiSettings,
    fit=_fit,
)
