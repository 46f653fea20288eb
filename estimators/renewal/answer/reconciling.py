"""Bring a whole's Rt and forecast into line with what its parts' add up to. The ranges keep their width."""

import numpy as np

from estimators.contract.forecast import DAYS
from estimators.numerics.arrays import Floats
from estimators.pooling.parts import Parts
from estimators.renewal.observed.signal import Observed

FADING_IN = 56  # days, at the start of what is kept of the parts


def shift_of_log_rt(whole: Observed, log_rt: Floats) -> Floats | float:
    """Return what to add to log Rt, by day from the whole's first. Days past its reports keep the last."""
    parts = whole.problem.parts
    if parts is None or parts.share_of(whole.counts, whole.end_day) is None:
        return 0.0
    days = (parts.start - whole.first_day).days + np.arange(-len(parts.rt), 0)
    known = (days >= 0) & (parts.rt > 0)
    if not known.any():
        return 0.0
    weights = _trust(whole, parts) * np.minimum(np.arange(len(days)) / FADING_IN, 1.0)
    gaps = weights[known] * (np.log(parts.rt[known]) - log_rt[days[known]])
    shift: Floats = np.interp(np.arange(len(log_rt)), days[known], gaps, left=0.0)
    return shift


def reconciled_weeks(whole: Observed, table: Floats) -> Floats | None:
    """Return the weeks of a forecast as log(1 + total), moved toward the parts', if those speak for it."""
    parts = whole.problem.parts
    if parts is None or (share := parts.share_of(whole.counts, whole.end_day)) is None:
        return None
    own = np.log1p(table[:, DAYS:])
    # One part whose forecast runs away must not take the whole with it.
    summed = np.log1p(parts.weeks / share).clip(own[0], own[-1])
    weeks: Floats = np.maximum(own + _trust(whole, parts) * (summed - own[2]), 0)
    return weeks


def _trust(whole: Observed, parts: Parts) -> float:
    """Parts with few counts say little more than their prior, while their whole may say much."""
    return parts.typical / (parts.typical + whole.tuning.following.small_part)
