"""From reports to the infectious pool: the middle of Algorithm 1 in Murrell and Murrell (2020)."""

import math

import numpy as np

from estimators.contract.estimate import NotEstimable
from estimators.murrell.settings import PoolSettings
from estimators.numerics.arrays import Floats
from estimators.numerics.compilation import kernel
from estimators.numerics.smoothing.windows import moving_mean

# Without a limit, a dump in the regression's window can carry the nowcast to infinity.
FASTEST_GROWTH = math.log(2)


def infectious_pool(reports: Floats, delay: Floats, settings: PoolSettings) -> Floats:
    """Return the pool I(t) of eq. 7, in people, from day `infectious_days - 1` of `reports` to their last.

    `reports` are daily, finite and not negative. They are averaged, extended by the nowcast, and moved to
    their onset, O(t) = sum over d of delay[d] C(t + d). I(t) sums O over the infectious period up to t.
    """
    width = settings.average_days
    needed = max(settings.infectious_days + 1, width)
    if len(reports) < needed:
        raise NotEstimable(f"fewer than {needed} days have passed since the first count")
    averaged = np.zeros(len(reports) + len(delay) - 1)
    averaged[: len(reports)] = moving_mean(reports, width // 2)
    # A window cut short by the series' end would lag and carry the weekday effect into the regression,
    # so the nowcast takes over at the last whole one.
    known = len(reports) - width // 2
    extend_by_nowcast(averaged, known, min(settings.regression_days, known))
    return np.correlate(averaged, np.convolve(delay, np.ones(settings.infectious_days)))


@kernel()
def extend_by_nowcast(series: Floats, known: int, window: int) -> None:
    """Fill `series[known:]` a day at a time, by a line through the logs of the `window` days before it.

    With y(1..s) those logs, the next is 2 (3 sum i y(i) - (s + 2) sum y(i)) / (s (s - 1)): eq. 9. A zero has
    no log, so a window that holds one gives no trend, and the last value stands.
    """
    has_trend = window > 1
    ceiling = 0.0
    for day in range(known - window, known):
        has_trend &= series[day] > 0
        ceiling = max(ceiling, series[day])
    if not has_trend:
        for day in range(known, len(series)):
            series[day] = series[known - 1]
        return

    for day in range(known - window, known):
        series[day] = math.log(series[day])
    for day in range(known, len(series)):
        total = 0.0
        for i in range(1, window + 1):
            total += (3 * i - window - 2) * series[day - window + i - 1]
        limit = math.log(ceiling) + FASTEST_GROWTH * (day - known + 1)
        series[day] = min(2 * total / (window * (window - 1)), limit)
    for day in range(known - window, len(series)):
        series[day] = math.exp(series[day])
