"""Scores of weekly forecasts and of named directions, for a backtest and for the track record alike."""

from datetime import date

import numpy as np

from estimators.contract.forecast import LEVELS, WEEKS
from estimators.numerics.arrays import Floats, Ints
from estimators.series.counts import Counts
from estimators.series.weeks import weekly_values

BASELINE_WEEKS = 26
LEVEL_OFFSET = 0.05  # of a rate's or a load's usual week


def offset_of(weeks: Floats, is_level: bool) -> float:
    """Return what is added to a week before its log is taken: one count, or a little of the usual level."""
    positive = weeks[weeks > 0]
    return LEVEL_OFFSET * float(np.median(positive)) if is_level and len(positive) else 1.0


def interval_scores(quantiles: Floats, outcomes: Floats, offsets: Floats | float = 1.0) -> Floats:
    """Return the weighted interval score on log(offset + value), with five quantiles on the last axis.

    It is twice the mean pinball loss, so the score of a forecast without spread is its absolute error.
    """
    offsets = np.asarray(offsets)[..., None]
    miss = np.log(outcomes[..., None] + offsets) - np.log(np.maximum(quantiles, 0) + offsets)
    scores: Floats = 2 * np.maximum(LEVELS * miss, (LEVELS - 1) * miss).mean(axis=-1)
    return scores


def baseline_after(counts: Counts, end: date, is_level: bool) -> Floats | None:
    """Return the baseline's forecast of the weeks after `end`."""
    past = weekly_values(counts, end, BASELINE_WEEKS, is_level)
    return baseline_weeks(past, offset_of(past, is_level))


def baseline_weeks(past: Floats, offset: float) -> Floats | None:
    """Return five quantiles for each week ahead, or None if no week of the `past` is known.

    The baseline repeats the last known week, with the spread of the series' own changes, up and down alike.
    """
    logs = np.log(past[-BASELINE_WEEKS:] + offset)
    known = logs[logs == logs]
    if not len(known):
        return None
    rows, spread = [], np.zeros(len(LEVELS))
    for ahead in range(1, WEEKS + 1):
        changes = logs[ahead:] - logs[:-ahead]
        if len(changes := changes[changes == changes]):
            spread = np.quantile(np.concatenate((changes, -changes)), LEVELS)
        rows.append(known[-1] + spread)
    weeks: Floats = np.maximum(np.exp(rows) - offset, 0)
    return weeks


def direction_of(trend: str | None) -> int:
    """Return 1 for a trend that names growth, likely or sure, -1 for one that names a decline, else 0."""
    return (trend or "").endswith("growing") - (trend or "").endswith("declining")


def changes_around(weeks: Floats) -> Ints:
    """Return for each row of five weeks the sign of its last two less its first two, or 0 if any is unknown.

    A trend that is assessed with data to the middle week is right if it names this direction.
    """
    before, after = weeks[:, :2].sum(axis=1), weeks[:, 3:].sum(axis=1)
    changes: Ints = np.where(np.isclose(before, after, atol=0), 0, 1 * (after > before) - (after < before))
    return changes
