"""What earlier releases said, found by undoing one release's changes after another."""

import math

import numpy as np

from estimators.numerics.arrays import Floats, Ints
from estimators.numerics.compilation import kernel

_UNCHANGED = math.inf  # no count is infinite


@kernel()
def said_by_each(latest: Floats, days: Ints, releases: int, changes: tuple[Ints, Ints, Floats]) -> Floats:
    """Return a row for each of the earlier `releases`, and then the `latest` values of the same `days`.

    `days` are evenly spaced. `changes` are the `release`, `day` and `value` of Revisions.
    """
    release, day, value = changes
    rows, period = np.zeros((releases + 1, len(days))), days[1] - days[0]
    for k in range(releases + 1):
        for column in range(len(days)):
            rows[k, column] = latest[column] if k == releases else _UNCHANGED
    for i in range(len(day)):
        if days[0] <= day[i] <= days[-1] and (day[i] - days[0]) % period == 0:
            rows[release[i], (day[i] - days[0]) // period] = value[i]
    for k in range(releases - 1, -1, -1):
        for column in range(len(days)):
            if rows[k, column] == _UNCHANGED:
                rows[k, column] = rows[k + 1, column]
    return rows


@kernel()
def windows_of(rows: Floats, through: Ints, period: int, lags: int) -> Floats:
    """Return each row's values by lag, from its own last report back. The rows end with the last one's."""
    windows = np.zeros((len(rows), lags))
    for k in range(len(rows)):
        last = rows.shape[1] - 1 - (through[-1] - through[k]) // period
        for lag in range(lags):
            windows[k, lag] = rows[k, last - lag]
    return windows
