"""Murrell and Murrell (2020), "Estimating Rt from Covid-19 data, using SIR models"."""

from dataclasses import replace

import numpy as np

from estimators.contract.estimate import Estimate, NotEstimable
from estimators.contract.method import Method, Problem
from estimators.murrell.filtering import filter_rt
from estimators.murrell.pool import infectious_pool
from estimators.murrell.settings import FilterSettings, PoolSettings
from estimators.numerics.arrays import Floats
from estimators.series.corrections import without_gaps_or_corrections

__all__ = ["FINITE_DIFFERENCE_METHOD", "METHOD"]

INTERVAL = (
    "The estimate is the most likely value, and the range holds the most likely 90% of values: "
    "a highest-density interval, whose ends are not quantiles."
)


def _fit_pool(problem: Problem, settings: PoolSettings) -> tuple[Floats, Estimate]:
    """Return the infectious pool, and an estimate that lacks only its columns, from the pool's second day."""
    counts = problem.counts
    reports, _, marks, notes = without_gaps_or_corrections(counts)
    first = int(np.argmax(reports > 0))
    if reports[first] == 0:
        raise NotEstimable(f"no {problem.signal} were counted")
    delay = problem.delay if problem.delay_is_given else settings.onset_delay(problem.signal)
    pool = infectious_pool(reports[first:], delay, settings)
    start = first + settings.infectious_days
    first_nowcast = len(reports) - settings.average_days // 2 - (len(delay) - 1)
    return pool, Estimate(
        start=counts.date_of(start),
        columns={},
        details={"partial_from": counts.date_of(min(max(start, first_nowcast), len(reports) - 1))},
        marks=marks,
        notes=notes,
    )


def _fit_finite_difference(problem: Problem, settings: PoolSettings) -> Estimate:
    pool, estimate = _fit_pool(problem, settings)
    yesterday = np.where(pool[:-1] >= settings.smallest_pool, pool[:-1], np.nan)
    # Eq. 6. It goes negative when the pool empties faster than recovery alone could empty it.
    rt = np.maximum(1 + settings.infectious_days * (pool[1:] / yesterday - 1), 0.0)
    return replace(estimate, columns={"rt": rt})


def _fit_filter(problem: Problem, settings: FilterSettings) -> Estimate:
    pool, estimate = _fit_pool(problem, settings)
    mode, low, high = filter_rt(pool, settings)
    return replace(
        estimate,
        columns={"rt": mode, "q05": low, "q95": high},
        details={"interval": INTERVAL, **estimate.details},
    )


METHOD = Method(
    title="Murrell, Bayesian filter",
    summary="Follows the day-to-day growth in the number of infectious people, trusting small counts less.",
    signals=("cases", "deaths"),
    settings=FilterSettings,
    fit=_fit_filter,
    uses_delay=True,
)

FINITE_DIFFERENCE_METHOD = Method(
    title="Murrell, finite difference",
    summary="Compares the number of infectious people with the day before, and gives no interval.",
    signals=("cases", "deaths"),
    settings=PoolSettings,
    fit=_fit_finite_difference,
    uses_delay=True,
)
