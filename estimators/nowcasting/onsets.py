"""Give a day of onset to each case that has only a day of report, and the reverse.

    cases with onset on day t that are reported k days later, and say so = curve(t) delay(k) stated(t + k)

`stated` is the share of a day's reports that have an onset, and is zero after the last day. A case reported
on day r without an onset then had it on day r - k with a chance in proportion to curve(r - k) delay(k). This
takes it that, among one day's reports, those without an onset are like the others.
"""

import numpy as np

from estimators.disease.distributions import LONGEST_LAG
from estimators.numerics.arrays import Bools, Floats, Ints

ROUNDS = 50
# In days, over which the weight of a neighbouring day falls to about a third.
CURVE_DAYS, SHARE_DAYS, REGION_DAYS = 1.0, 1.5, 3.0
_GOLDEN = (5**0.5 - 1) / 2


def stated_shares(reports: Ints, has_onset: Bools, days: int) -> Floats:
    """Return by day of report the share of the cases that have an onset."""
    stated, every = (np.bincount(each, minlength=days) for each in (reports[has_onset], reports))
    # A busy day speaks for itself, and a quiet one leans on its neighbours.
    nearby = (_smoothed(stated, SHARE_DAYS) + 1e-6 * has_onset.mean()) / (_smoothed(every, SHARE_DAYS) + 1e-6)
    shares: Floats = (stated + 20 * nearby) / (every + 20)
    return shares


def shared_out(onsets: Ints, reports: Ints, regions: Ints) -> tuple[Ints, Ints]:
    """Return both days of every case. Days count from 0, a missing one is -1, and no case lacks both.

    The result does not depend on the order of the cases, and nothing is drawn at random.
    """
    days, lags = int(max(onsets.max(), reports.max())) + 1, reports - onsets
    is_reported, has_onset = reports >= 0, onsets >= 0
    is_whole = is_reported & has_onset & (lags >= 0) & (lags <= LONGEST_LAG)
    stated = stated_shares(reports[is_reported], has_onset[is_reported], days)
    known = np.bincount(onsets[is_whole], minlength=days)
    delay, exposure = _delay_and_exposure(known, np.bincount(lags[is_whole]), stated)
    curve = (_smoothed(known, CURVE_DAYS) + 1e-6) / (_smoothed(exposure, CURVE_DAYS) + 1e-6)
    onsets, reports, steps = onsets.copy(), reports.copy(), np.arange(len(delay))

    order = np.lexsort((onsets, reports, regions))
    for own in np.split(order, np.flatnonzero(np.diff(regions[order])) + 1):
        if len(lacking := own[~has_onset[own]]):
            there = np.bincount(onsets[own[is_whole[own]]], minlength=days)
            local = curve * (there.sum() + 0.5) / (known.sum() + 0.5)
            for width in (REGION_DAYS, CURVE_DAYS, CURVE_DAYS):  # as far as its own cases bear it out
                local *= (_smoothed(there, width) + 0.5) / (_smoothed(local * exposure, width) + 0.5)
            when, row = np.unique(reports[lacking], return_inverse=True)
            before = when[:, None] - steps
            onsets[lacking] = reports[lacking] - _spread(delay * local[before.clip(0)] * (before >= 0), row)
        if len(lacking := own[~is_reported[own]]):
            when, row = np.unique(onsets[lacking], return_inverse=True)
            reports[lacking] = onsets[lacking] + _spread(delay * (when[:, None] + steps < days), row)
    return onsets, reports


def _delay_and_exposure(by_onset: Ints, by_lag: Ints, stated: Floats) -> tuple[Floats, Floats]:
    """Fit the curve and the delay in turn. The exposure is the share of a day's onsets that are known."""
    seen = np.lib.stride_tricks.sliding_window_view(np.pad(stated, (0, len(by_lag) - 1)), len(by_lag))
    delay = by_lag / by_lag.sum()
    for _ in range(ROUNDS):
        delay = by_lag / (by_onset / (seen @ delay + 1e-9) @ seen + 1e-9)
        delay /= delay.sum()
    return delay, seen @ delay


def _smoothed(values: Ints | Floats, days: float) -> Floats:
    reach = round(12 * days)
    weights = np.exp(-np.abs(np.arange(-reach, reach + 1)) / days)
    return np.convolve(values, weights / weights.sum())[reach:-reach]


def _spread(weights: Floats, rows: Ints) -> Ints:
    """Give each case a column of its row of weights. Steps of the golden ratio fill the quantiles evenly."""
    weights[:, 0] += 1e-100
    edges = weights.cumsum(axis=1) / weights.sum(axis=1)[:, None] + np.arange(len(weights))[:, None]
    quantiles = (0.5 + _GOLDEN * np.arange(len(rows))) % 1
    columns: Ints = np.searchsorted(edges.ravel(), rows + quantiles) - rows * weights.shape[1]
    return columns.clip(0, weights.shape[1] - 1)
