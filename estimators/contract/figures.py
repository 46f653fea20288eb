"""Which quantiles are published, and to how many digits a rate or a load is."""

from statistics import NormalDist

import numpy as np

from estimators.numerics.arrays import Floats

QUANTILES = {"q05": 0.05, "q25": 0.25, "q75": 0.75, "q95": 0.95}
RT_LEVELS = {"rt": 0.5, **QUANTILES}
RT_SCORES = np.array([[NormalDist().inv_cdf(level)] for level in RT_LEVELS.values()])
"""Their normal scores, as a column."""
COUNT_QUANTILES = ("q05", "q25", "median", "q75", "q95")  # of a nowcast or a forecast
LEVEL_DIGITS = 4


def significant(values: Floats) -> Floats:
    """Round to LEVEL_DIGITS significant digits, since a rate or a load may have any unit."""
    usable = np.isfinite(values) & (values != 0)
    shift = LEVEL_DIGITS - 1 - np.floor(np.log10(np.abs(np.where(usable, values, 1.0))))
    up, down = 10.0 ** np.maximum(shift, 0), 10.0 ** np.maximum(-shift, 0)
    rounded: Floats = (values * up / down).round() * down / up
    return rounded
