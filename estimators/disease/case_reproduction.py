"""The case reproduction number: how many people those who were infected on a day went on to infect.

Rc(t) = sum over s of g(s) Rt(t + s)
"""

import numpy as np

from estimators.numerics.arrays import Floats

LEAST_KNOWN = 0.95  # of the generation time


def case_reproduction(rt: Floats, generation_time: Floats) -> Floats:
    """Return it for each day of `rt`, or NaN where too many of the days that follow have none."""
    after = (0, len(generation_time) - 1)
    total, known = (
        np.correlate(np.pad(each, after), generation_time, "valid")
        for each in (np.nan_to_num(rt), 1.0 * (rt >= 0))
    )
    return np.where(known >= LEAST_KNOWN, total / np.maximum(known, LEAST_KNOWN), np.nan)
