"""The filter's grid of Rt values, and the tables that depend on nothing else."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from estimators.murrell.lanes import WIDTH
from estimators.murrell.settings import FilterSettings
from estimators.numerics.arrays import Floats, Ints, Singles

# The log prior bends no faster than the smoothing kernel, so a cubic follows it between knots this close.
KNOT_GAP_IN_SDS = 0.9
WIDEST_KNOT_GAP = 0.16
END_POINTS = 4


class Grid(NamedTuple):
    """Points 0 to `last`, one step apart. Knot i lies on point (i - 1) `gap`, so some lie beyond the ends."""

    last: int
    gap: int
    smoothing_sd: float
    """In steps."""
    growth: Floats
    """At each knot, tomorrow's expected pool over today's, 1 + (Rt - 1) / infectious_days (eq. 10)."""
    log_growth: Floats
    sharpest_bend: float
    """The largest second derivative of -ln(growth) on the grid, by the step."""
    cubic: Singles
    """Four rows, end to end: the weights of four knots for each point between the middle two."""
    strides: Ints
    """At index n, the longest stride up to n that ends on the last point."""
    end_weights: Floats
    """By stride, log2 of the weights of the first points in a sum that takes that stride."""


@lru_cache(maxsize=8)
def grid_for(settings: FilterSettings) -> Grid:
    """Return the grid that the settings describe."""
    step, days = settings.grid_step, settings.infectious_days
    last = round(settings.grid_maximum / step)
    gap = max(1, int(min(KNOT_GAP_IN_SDS * settings.smoothing_sd, WIDEST_KNOT_GAP) / step + 1e-9))
    knots = np.arange(_whole_vectors(last // gap + 4)) - 1
    growth = 1 + (knots * gap * step - 1) / days

    x = np.arange(_whole_vectors(gap)) / gap
    cubic = [
        -x * (x - 1) * (x - 2) / 6,
        (x + 1) * (x - 1) * (x - 2) / 2,
        -(x + 1) * x * (x - 2) / 2,
        (x + 1) * x * (x - 1) / 6,
    ]
    candidates = np.arange(min(gap, last // (2 * END_POINTS)) + 1).clip(min=1)
    return Grid(
        last=last,
        gap=gap,
        smoothing_sd=settings.smoothing_sd / step,
        growth=growth,
        log_growth=np.log(growth),
        sharpest_bend=(step / (days - 1)) ** 2,
        cubic=np.concatenate(cubic).astype(np.float32),
        strides=np.maximum.accumulate(np.where(last % candidates == 0, candidates, 1)),
        end_weights=np.log2([_end_weights(stride) for stride in candidates]),
    )


def _whole_vectors(length: int) -> int:
    return math.ceil(length / WIDTH) * WIDTH


def _end_weights(stride: int) -> Floats:
    """Weights that let every `stride`-th term stand for a whole sum that is cut off at its first term.

    This is Lubbock's summation formula, to third differences. Further terms weigh 1.
    """
    e = 1 / stride
    factors = [-(1 - e) / 2, (1 - e**2) / 12, -(1 - e**2) / 24, (1 - e**2) * (19 - e**2) / 720]
    differences = np.array([[1, 0, 0, 0], [-1, 1, 0, 0], [1, -2, 1, 0], [-1, 3, -3, 1]])
    weights: Floats = 1 + np.array(factors) @ differences
    return weights
