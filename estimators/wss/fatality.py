"""The case-fatality ratio over time (equation 13), and the deaths that it projects."""

import math
from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np

from estimators.disease.distributions import discretise
from estimators.numerics.arrays import Floats, aligned
from estimators.numerics.compilation import REORDER, kernel
from estimators.numerics.smoothing.reports import known_span, reports_of
from estimators.numerics.smoothing.windows import moving_mean
from estimators.series.counts import Counts, RegionCounts
from estimators.series.spreading import spread_over_gaps
from estimators.wss.settings import WssSettings

PROJECTED_DAYS = 14
FEWEST_DEATHS = 10
FEWEST_CASES_IN_WINDOW = 100
RATIO_DECIMALS = 5
Z95 = 1.6448536269514722
CORRECTIONS_NOTE = "Negative cases were counted as zero, and days with negative deaths were left out."
SUMMED_NOTE = "The region's own counts give no ratio, so this one is from the sum of the age bands."


def fatality_of(region: RegionCounts, settings: WssSettings) -> dict[str, Any] | None:
    """Return a region's `fatality` document, with its age bands, or None with too few cases or deaths."""
    bands = {label: band for label, band in region.by_age.items() if "cases" in band and "deaths" in band}
    overall = _ratios(region.totals, settings)
    if overall is None and bands:
        sums = {name: _sum_of([band[name] for band in bands.values()]) for name in ("cases", "deaths")}
        if overall := _ratios(sums, settings):
            overall["notes"] = [SUMMED_NOTE, *overall.get("notes", ())]
    if overall is None:
        return None
    by_age = {label: _ratios(band, settings) for label, band in bands.items()}
    return overall | {"by_age": [{"label": label, **ratios} for label, ratios in by_age.items() if ratios]}


def _sum_of(series: list[Counts]) -> Counts:
    """Add series by date. A day is unknown only if it is in all of them, as bands can change over time."""
    start = min(counts.start for counts in series)
    days = max((counts.start - start).days + len(counts) for counts in series)
    rows = np.array(
        [aligned(reports_of(counts).daily, (start - counts.start).days, days) for counts in series]
    )
    return Counts.daily(start, np.where(np.isnan(rows).all(axis=0), np.nan, np.nansum(rows, axis=0)))


def _ratios(measures: Mapping[str, Counts], settings: WssSettings) -> dict[str, Any] | None:
    """Return the ratio and the projection of a region or an age band."""
    cases, deaths = measures.get("cases"), measures.get("deaths")
    if cases is None or deaths is None:
        return None
    daily_cases = np.maximum(spread_over_gaps(cases), 0)
    daily_deaths = aligned(reports_of(deaths).daily, (cases.start - deaths.start).days, len(daily_cases))
    if daily_deaths[daily_deaths > 0].sum() < FEWEST_DEATHS:
        return None
    delay, run_in = _delay(settings.death_delay)
    # Deaths before this day may follow cases from before the series.
    daily_deaths[: int(np.isnan(cases.values).argmin()) + run_in] = np.nan
    days = known_span(daily_deaths).stop
    future_cases = np.full(PROJECTED_DAYS, daily_cases[-7:].sum() / len(daily_cases[-7:]))
    shifted = shift(np.concatenate((daily_cases, future_cases)), delay)
    bands = ratio_with_band(daily_deaths[:days], shifted[:days], 7 * settings.fatality_window_weeks // 2)
    span = known_span(bands[0])
    if span.stop == 0:
        return None
    projected = bands[0, span.stop - 1] * shifted[days : days + PROJECTED_DAYS]
    ratio, low, high = bands[:, span].round(RATIO_DECIMALS)
    document = {
        "start": cases.date_of(span.start),
        "ratio": ratio,
        "q05": low,
        "q95": high,
        "projected_deaths": {"start": cases.date_of(days), "values": projected.round(2)},
    }
    if (cases.values < 0).any() or (daily_deaths < 0).any():
        document["notes"] = [CORRECTIONS_NOTE]
    return document


@cache
def _delay(specification: str) -> tuple[Floats, int]:
    """Return the delay by day, and its 95th percentile."""
    delay = discretise(specification)
    return delay, int(np.searchsorted(delay.cumsum(), 0.95))


@kernel(fastmath=REORDER)
def shift(cases: Floats, delay: Floats) -> Floats:
    """Return the sum over lags of delay[lag] x cases[day - lag]: the deaths, were every case fatal."""
    shifted = np.zeros(len(cases))
    for lag in range(min(len(delay), len(cases))):
        later, share = shifted[lag:], delay[lag]
        for day in range(len(later)):
            later[day] += share * cases[day]
    return shifted


@kernel()
def ratio_with_band(deaths: Floats, shifted: Floats, reach: int) -> Floats:
    """Return three rows: deaths over shifted cases within `reach` days, and its 5th and 95th percentiles.

    Unknown and negative days are left out of both sums. The square root of a sum of deaths is taken as normal
    with the variance dispersion / 4. The dispersion, at least 1, is measured on weekly sums, which have no
    weekday effect.
    """
    days = len(deaths)
    died, exposed = np.empty(days), np.empty(days)
    for day in range(days):
        is_known = deaths[day] >= 0
        died[day] = deaths[day] if is_known else 0.0
        exposed[day] = shifted[day] if is_known else 0.0
    mean_died, mean_exposed = moving_mean(died, reach), moving_mean(exposed, reach)
    for day in range(days):
        ratio = mean_died[day] / mean_exposed[day]
        died[day] -= ratio * exposed[day] if mean_exposed[day] > 0 else 0.0
    squares = moving_mean(died, 3)
    for day in range(days):
        squares[day] *= 7 * squares[day]
    # A week's residual loses this share of its variance to the window that it is part of.
    freedom = 1 - 7 / (2 * reach + 1)
    squares = moving_mean(squares, reach)
    bands = np.empty((3, days))
    for day in range(days):
        width = min(day + reach + 1, days) - max(day - reach, 0)
        total, cases = mean_died[day] * width, mean_exposed[day] * width
        if np.isnan(deaths[day]) or cases < FEWEST_CASES_IN_WINDOW:
            cases = np.nan
        dispersion = max(squares[day] / mean_died[day] / freedom, 1.0) if total > 0 else 1.0
        margin = Z95 * math.sqrt(dispersion) / 2
        bands[0, day] = total / cases
        bands[1, day] = max(math.sqrt(total) - margin, 0.0) ** 2 / cases
        bands[2, day] = (math.sqrt(total + 1) + margin) ** 2 / cases
    return bands
