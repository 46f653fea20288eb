"""Quantiles of Rt over the wild bootstrap's replicates: steps 4 to 6 in section 6 of the method paper.

All replicates advance together, a day at a time, so only the smoothing's eleven days are ever held.
"""

from typing import NamedTuple

import numpy as np

from estimators.contract.figures import QUANTILES
from estimators.numerics.arrays import Bools, Floats, Ints, Singles
from estimators.numerics.compilation import REORDER, kernel
from estimators.sirb.draws import Draws, draws_for
from estimators.sirb.replicates import Resampling, draw_cases, normalise, resampling_of
from estimators.sirb.selection import Scratch, order_statistics, scratch_for
from estimators.sirb.settings import SirbSettings
from estimators.sirb.smoothing import REACH, TAPS
from estimators.sirb.trend import Trend

# Replicates are padded to a multiple of this, so that no vectorised loop has a remainder.
BLOCK = 16


class Formula(NamedTuple):
    """How a replicate becomes Rt, and on which days that is wanted."""

    weights: Singles
    recovery: float
    testing: float
    wanted: Bools


def bootstrap_quantiles(
    cases: Floats, trend: Trend, weights: Floats, wanted: Bools, settings: SirbSettings, seed: int
) -> Floats:
    """Return the QUANTILES of Rt over the replicates, shape (days, 4), and NaN on days that are not `wanted`.

    The quantile p is the replicate of rank p (replicates + 1), rounded. Where eq. 12 is negative, a
    replicate's Rt counts as zero. The last day cannot be wanted, since eq. 12 needs the next.
    """
    if wanted.shape != cases.shape or weights.shape != (len(cases), TAPS) or wanted[-1]:
        raise ValueError("each day needs its weights and its flag, and the last day has no Rt")
    replicates = settings.replicates
    draws = draws_for(seed, len(trend.fitted), _padded(replicates))
    formula = Formula(weights.astype(np.float32), settings.recovery_rate, settings.testing_rate, wanted)
    ranks = np.array([round(level * (replicates + 1)) - 1 for level in QUANTILES.values()])
    quantiles = np.full((len(cases), len(ranks)), np.nan)
    state = _aligned_zeros(TAPS + 6, _padded(replicates))
    _run(resampling_of(cases, trend), draws, formula, ranks, state, scratch_for(replicates), quantiles)
    return quantiles


def _padded(replicates: int) -> int:
    return (replicates + BLOCK - 1) // BLOCK * BLOCK


def _aligned_zeros(rows: int, columns: int) -> Singles:
    """Start on a cache line. A vector that straddles two takes twice as long to load."""
    room = np.zeros(rows * columns + BLOCK, np.float32)
    first = -room.ctypes.data // room.itemsize % BLOCK
    return room[first : first + rows * columns].reshape(rows, columns)


@kernel(fastmath=REORDER, allocates=False)
def _run(
    resampling: Resampling,
    draws: Draws,
    formula: Formula,
    ranks: Ints,
    state: Singles,
    scratch: Scratch,
    quantiles: Floats,
) -> None:
    replicates = len(scratch.candidates)
    recent = state[:TAPS]
    means, scales, tested = state[TAPS], state[TAPS + 1], state[TAPS + 2]
    today, tomorrow, rt = state[TAPS + 3], state[TAPS + 4], state[TAPS + 5]
    normalise(resampling, draws, means, scales)

    days = len(formula.wanted)
    while days > 0 and not formula.wanted[days - 1]:
        days -= 1
    # Rt on `day` needs the next day's smoothed cases, and they need REACH days more.
    for day in range(-REACH - 1, days):
        newest = day + 1 + REACH
        draw_cases(resampling, draws, newest, means, scales, recent[newest % TAPS])
        if newest == 0:
            for replicate in range(len(tested)):
                tested[replicate] = recent[0, replicate]
        if day >= -1:
            today, tomorrow = tomorrow, today
            _smooth(recent, formula.weights[day + 1], (newest + 1) % TAPS, tomorrow)
        if day >= 0:
            _advance(today, tomorrow, formula, tested, rt)
            if formula.wanted[day]:
                order_statistics(rt[:replicates], ranks, scratch, quantiles[day])


@kernel(fastmath=REORDER)
def _smooth(recent: Singles, weights: Singles, oldest: int, smoothed: Singles) -> None:
    """`recent` is a ring of TAPS days, and weights[0] belongs to its row `oldest`."""
    for replicate in range(len(smoothed)):
        total = np.float32(0)
        for row in range(TAPS):
            total += weights[np.uint64(row + TAPS - oldest) % np.uint64(TAPS)] * recent[row, replicate]
        smoothed[replicate] = total


@kernel(fastmath=REORDER)
def _advance(today: Singles, tomorrow: Singles, formula: Formula, tested: Singles, rt: Singles) -> None:
    """Apply eq. 12 as `reproduction_number` does, and move the tested infectious on by a day."""
    recovery, testing = np.float32(formula.recovery), np.float32(formula.testing)
    unrecovered = np.float32(1 - formula.recovery)
    for replicate in range(len(rt)):
        numerator = tomorrow[replicate] - (unrecovered - testing) * today[replicate]
        ratio = numerator / (recovery * (today[replicate] + testing * tested[replicate]))
        rt[replicate] = ratio if ratio > 0 else np.float32(0)
        tested[replicate] = unrecovered * tested[replicate] + today[replicate]
