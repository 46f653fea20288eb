"""Waves that cross the invented continent, and the untidy way in which its districts report them."""

from collections.abc import Callable
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from batch.demo_world.places import DEGREES_EAST_PER_DEGREE_NORTH, Place
from estimators.numerics.arrays import Floats, Ints

DAYS = 300
DATES = [date(2021, 1, 4) + timedelta(day) for day in range(DAYS)]
WEEKDAY_EFFECTS = np.resize([0.95, 1.18, 1.2, 1.12, 1.05, 0.85, 0.65], DAYS)  # from a Monday

WEEKLY_REPORTER = "XB_C_02"
NO_WEEKEND_REPORTS = "XD_B_04"
DUMPED_BACKLOG = "XA_B_03"
CORRECTED = "XC_A_01"
WENT_QUIET = "XE_D_05"
JOINED_LATE = "XF_E_03"


class Wave(NamedTuple):
    """A wave peaks at its origin on `day` and spreads at `speed` degrees a day."""

    latitude: float
    longitude: float
    day: float
    speed: float
    daily_cases_per_person: float
    growth_rate: float


WAVES = (
    Wave(-31.0, -152.0, 40, 0.65, 5e-4, 0.11),
    Wave(-47.0, -102.0, 135, 0.7, 8e-4, 0.10),
    Wave(-39.0, -127.0, 268, 0.4, 6e-4, 0.12),
)
DAILY_CASES_PER_PERSON_BETWEEN_WAVES = 2.5e-5


def reported_counts(districts: list[Place], rng: np.random.Generator) -> dict[str, Floats]:
    """Return counts by district and day, under upstream's names for them. NaN is no report."""
    population = np.array([[district.population] for district in districts])
    cases = expected_cases(WAVES, districts, rng)
    weekday = WEEKDAY_EFFECTS ** rng.uniform(0.4, 1.3, population.shape)
    weekday /= weekday.mean(axis=1, keepdims=True)
    confirmed = overdispersed(cases(0) * weekday, 80, rng)
    fatality = np.interp(np.arange(DAYS), [100, 240], [0.02, 0.008])
    drawn = {
        "confirmed": confirmed,
        "tested": confirmed + rng.poisson(0.004 * population * weekday),
        "hospitalized_patients": rng.poisson(0.07 * cases(3)),
        "deceased": rng.poisson(fatality * (cases(8) + 2 * cases(14) + cases(22)) / 4 * weekday),
    }
    counts = {measure: values.astype(np.float64) for measure, values in drawn.items()}
    _add_accidents(counts, {district.key: row for row, district in enumerate(districts)})
    return counts


def expected_cases(
    waves: tuple[Wave, ...], districts: list[Place], rng: np.random.Generator
) -> Callable[[int], Floats]:
    """Draw each wave's severity in each district. Return the cases by district and day, given their lag."""
    severity = rng.lognormal(0, 0.25, (len(waves), len(districts), 1))
    latitude = np.array([[district.latitude] for district in districts])
    longitude = np.array([[district.longitude] for district in districts])
    population = np.array([[district.population] for district in districts])

    def cases(lag: int) -> Floats:
        incidence = np.full((len(districts), DAYS), DAILY_CASES_PER_PERSON_BETWEEN_WAVES)
        for wave, scale in zip(waves, severity, strict=True):
            east = (longitude - wave.longitude) / DEGREES_EAST_PER_DEGREE_NORTH
            peak = wave.day + np.hypot(latitude - wave.latitude, east) / wave.speed
            since_peak = np.arange(DAYS) - lag - peak
            # The shape of a mild SIR epidemic: exponential on both sides of its peak.
            incidence += scale * wave.daily_cases_per_person / np.cosh(wave.growth_rate * since_peak / 2) ** 2
        expected: Floats = population * incidence
        return expected

    return cases


def overdispersed(expected: Floats, size: int, rng: np.random.Generator) -> Ints:
    """Draw negative binomial counts."""
    return rng.poisson(expected * rng.gamma(size, 1 / size, expected.shape))


def _add_accidents(counts: dict[str, Floats], row_of: dict[str, int]) -> None:
    weekday = np.arange(DAYS) % 7
    for values in counts.values():
        _hold_back(values[row_of[WEEKLY_REPORTER]], np.flatnonzero(weekday != 4))
        _hold_back(values[row_of[NO_WEEKEND_REPORTS]], np.flatnonzero(weekday >= 5))
        values[row_of[WENT_QUIET], 205:] = np.nan
        values[row_of[JOINED_LATE], :-5] = np.nan
    cases, tests = counts["confirmed"], counts["tested"]
    backlog = cases[row_of[DUMPED_BACKLOG], 100:112].sum() * 2
    cases[row_of[DUMPED_BACKLOG], 121] += backlog
    tests[row_of[DUMPED_BACKLOG], 121] += backlog
    cases[row_of[CORRECTED], 163] = -cases[row_of[CORRECTED], 160:163].sum()


def _hold_back(values: Floats, silent_days: Ints) -> None:
    """Report zero on the silent days, and their counts with the next report."""
    for day in silent_days:
        if day + 1 < len(values):
            values[day + 1] += values[day]
        values[day] = 0
