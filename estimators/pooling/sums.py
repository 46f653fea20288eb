"""Find the regions whose counts are the sum of others'."""

import numpy as np

from estimators.numerics.arrays import Floats, Ints

FEWEST_WEEKS = 2
FEWEST_COUNTS = 30.0  # in the weeks compared
EXACT = 0.2  # of the scatter that chance would give two separate counts
MANY_PARTS, UNLISTED = 8, 0.03  # a sum of so many may lack this share, as of small territories
SPARE_WEEKS = 8  # beyond the number of regions, to solve for which of them are the parts


def wholes_of(totals: Floats) -> dict[int, int]:
    """Return the row of each part's whole, from totals by region and week.

    The smallest wholes are found first, and then stand for their parts, so that there may be several levels.
    """
    filled = np.nan_to_num(totals)
    sizes = filled.sum(axis=1)
    wholes: dict[int, int] = {}
    is_free, free_sum = np.zeros(len(totals), np.bool_), np.zeros(totals.shape[1])
    for row in np.argsort(sizes, kind="stable").tolist():
        weeks = (filled[row] > 0) & (free_sum > 0)
        whole = filled[row, weeks]
        if len(whole) >= FEWEST_WEEKS and whole.sum() >= FEWEST_COUNTS:
            free = is_free.nonzero()[0]
            # Regions and age groups in one table each add up to the whole.
            times = max(round(free_sum[weeks].sum() / whole.sum()), 1)
            parts = free if _adds_up(whole, free_sum[weeks] / times, len(free) // times) else free[:0]
            if len(free) + SPARE_WEEKS <= len(whole) and not (len(parts) and times == 1):
                parts = max(parts, _some_of(free, filled[np.ix_(free, weeks)], whole), key=len)
            wholes |= dict.fromkeys(parts.tolist(), row)
            is_free[parts] = False
            free_sum -= filled[parts].sum(axis=0)
        is_free[row] = sizes[row] > 0
        free_sum += filled[row]
    return wholes


def _some_of(rows: Ints, totals: Floats, whole: Floats) -> Ints:
    """Return the rows that add up to the whole, if a regression on all of them shows some that do."""
    noise = np.sqrt(whole)
    chosen = np.linalg.lstsq((totals / noise).T, whole / noise)[0] > 0.5
    adds_up = _adds_up(whole, totals[chosen].sum(axis=0), min(int(chosen.sum()), MANY_PARTS - 1))
    return rows[chosen & adds_up]


def _adds_up(whole: Floats, summed: Floats, parts: int) -> bool:
    """Most weeks must agree, since a part may be late or suppressed in some."""
    if parts < 2:
        return False
    gaps = np.abs(whole - summed)
    is_exact = gaps <= EXACT * np.sqrt(whole) * (len(whole) >= SPARE_WEEKS)
    is_near = (gaps <= UNLISTED * whole) & (parts >= MANY_PARTS and len(whole) >= SPARE_WEEKS)
    return bool(np.average(is_exact | is_near, weights=np.sqrt(whole)) >= 0.8)
